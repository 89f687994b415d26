"""NichePSO: Brits, Engelbrecht and van den Bergh, "A niching particle swarm optimizer".

Equation numbers are those of the account by Matanga, Sun and Wang. Departures:
- The threshold for a particle that has settled is a share of the spread of the first values.
- The swarm starts on a Sobol sequence rather than a Faure one.
- Subswarms that merge too readily are the method's known fault, so by default their radius is capped. The
  published method is `max_radius` = 100.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import values
from manypeaks_swarm.parts.guaranteed import Guaranteed
from manypeaks_swarm.parts.motion import Rule, falling
from manypeaks_swarm.parts.sequences import sobol
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, particles_option
from manypeaks_swarm.parts.topology import FREE, components, niche_guides, niche_leaders
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.stepped.driver import Stepped

_ACCELERATION = 1.2
_WINDOW = 3
_SETTLED = 1e-4  # delta


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(50, high=MOST_PAIRED)
    merge: bool = option(True, "merge subswarms that overlap")
    merge_distance: float = option(
        1e-3, "subswarms this close merge whatever their radii, where each range is 1 (mu)", low=0, high=100
    )
    max_radius: float = option(0.02, "cap on a subswarm's radius, where each range is 1", low=0, high=100)


@dataclass
class Subswarms(Guaranteed):
    niche: Ints  # the particle that founded the subswarm, or FREE in the main swarm
    recent: Floats  # each particle's latest scores, one row a step
    spread: float


class NichePso(Stepped[Options, Subswarms]):
    """Particles search alone until they settle, then found subswarms, which absorb and merge."""

    name = "nichepso"
    summary = "Lone particles found subswarms where they settle (Brits, Engelbrecht and van den Bergh)"
    many_optima = True
    options_type = Options
    swarm_type = Subswarms

    def start(self) -> Evaluating[Subswarms]:
        swarm = yield from self.scatter(sobol(self.options.particles, self.space.dimensions, self.rng))
        return Subswarms(
            **vars(swarm),
            **Guaranteed.fields(len(swarm)),
            niche=np.full(len(swarm), FREE),
            recent=values.finite(swarm.score)[None],
            spread=values.spread(swarm.score),
        )

    def step(self, swarm: Subswarms) -> Step:
        """Algorithm 5."""
        leaders = niche_leaders(swarm.niche, swarm.best_score)
        subswarms, bests = swarm.niche[leaders], swarm.best_score[leaders]
        inertia = falling(self.progress, 0.7, 0.2)
        rule = Rule(inertia, _ACCELERATION, _ACCELERATION * (swarm.niche != FREE)[:, None])
        guides = niche_guides(swarm.niche, swarm.best_score)
        velocity = self.motion.guided(swarm, swarm.best_position[guides], rule)
        velocity[leaders] = swarm.leader_velocity(leaders, subswarms, inertia, self.space, self.rng)
        self.motion.move(swarm, velocity)
        swarm.remember((yield swarm.position))

        leaders = niche_leaders(swarm.niche, swarm.best_score)
        swarm.adapt(subswarms, swarm.best_score[leaders] < bests)
        if len(leaders):
            self.absorb_and_merge(swarm, leaders)
        self.partition(swarm)

    def absorb_and_merge(self, swarm: Subswarms, leaders: Ints) -> None:
        leaders = leaders[np.argsort(swarm.best_score[leaders], kind="stable")]
        subswarms, bests = swarm.niche[leaders], swarm.best_position[leaders]
        away = distances(self.space, bests, swarm.position)
        radius = (away * (swarm.niche == subswarms[:, None])).max(axis=1)  # eq. 4
        radius = np.minimum(radius, self.options.max_radius)

        inside = (away <= radius[:, None]) & (swarm.niche == FREE)  # eq. 5
        absorbed = inside.any(axis=0)
        swarm.niche[absorbed] = subswarms[inside.argmax(axis=0)[absorbed]]
        if self.options.merge:
            reach = np.maximum(radius[:, None] + radius, self.options.merge_distance)  # eq. 6
            renamed = np.arange(len(swarm))
            renamed[subswarms] = subswarms[components(distances(self.space, bests, bests) < reach)]
            swarm.niche = np.where(swarm.niche == FREE, FREE, renamed[swarm.niche])

    def partition(self, swarm: Subswarms) -> None:
        """A particle whose values have settled founds a subswarm with its nearest free neighbour."""
        swarm.recent = np.vstack([swarm.recent[1 - _WINDOW :], values.finite(swarm.score)])
        if len(swarm.recent) < _WINDOW or FREE not in swarm.niche:
            return
        change = np.clip(swarm.recent - swarm.recent[-1], -swarm.spread, swarm.spread) / swarm.spread
        settled = (change.std(axis=0) < _SETTLED) & (swarm.score < np.inf)
        for founder in np.flatnonzero(settled & (swarm.niche == FREE)).tolist():
            if swarm.niche[founder] == FREE:
                swarm.niche[founder] = founder
                if len(free := np.flatnonzero(swarm.niche == FREE)):
                    away = self.space.distance(swarm.position[free], swarm.position[founder])
                    swarm.niche[free[away.argmin()]] = founder
