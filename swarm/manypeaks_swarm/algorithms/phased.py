"""The three phases that TImPSO and EDHC-PSO share: a preliminary search, niches formed once, a fine search.

Equations are those of Matanga, Sun and Wang, "An improved clustering-based multi-swarm PSO using local
diversification and topology information". Departures:
- Eq. 18 holds only in two dimensions; its square root becomes the n-th root.
- Eq. 19 gives no window or threshold. A particle has stalled when `patience` steps have gained less than a
  ten-thousandth of the spread of the first values. It goes from scouting to searching to rest, never back.
- The paper gives no Vmax. It is the scouting radius, which keeps a niche from straying onto the next peak.
- The preliminary search ends after a quarter of the budget at the latest.
"""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import topology, values
from manypeaks_swarm.parts.motion import TOP_SPEED, Rule, falling
from manypeaks_swarm.parts.sequences import halton
from manypeaks_swarm.parts.swarm import Evaluating, Step, Swarm, SwarmOptions
from manypeaks_swarm.stepped.driver import Stepped

SCOUTING, SEARCHING, RESTING = range(3)

_PRELIMINARY_RULE = Rule(0.729, 2.0, 2.0)  # Tables 2 and 3
_PRELIMINARY_SHARE = 0.25
_STALLED = 1e-4
_SCOUTING_POINTS = 128
_AT_REST = 1e-9  # a speed


def preliminary_option(default: str) -> str:
    return option(
        default,
        "the first phase: Halton scouting, cognition only, or following the nearest neighbour",
        choices=("scouting", "cognitive", "euclidean"),
    )


def patience_option() -> int:
    return option(10, "steps without gain after which a particle has stalled", low=1, high=1000)


class PhasedOptions(SwarmOptions, Protocol):
    @property
    def preliminary(self) -> str: ...
    @property
    def patience(self) -> int: ...


OptionsT = TypeVar("OptionsT", bound=PhasedOptions)


@dataclass
class Phases(Swarm):
    home: Floats  # x0, the centre of each particle's scouting
    pattern: Floats  # e_k
    stage: Ints
    mark: Floats  # each particle's best score at its last real gain
    waited: Ints  # steps since then
    spread: float
    niche: Ints  # empty during the preliminary search
    neighbours: Ints  # empty unless niches have a topology of their own
    steps: int = 0


class Phased(Stepped[OptionsT, Phases]):
    swarm_type = Phases
    many_optima = True

    @abstractmethod
    def form_niches(self, swarm: Phases) -> Step:
        """Set `swarm.niche`."""

    @abstractmethod
    def guides(self, swarm: Phases) -> Ints:
        """Each particle's neighbourhood best in the fine search."""

    @property
    def scouting_radius(self) -> float:
        """Eq. 18."""
        return float(math.sqrt(0.5) * self.options.particles ** (-1 / self.space.dimensions))

    @property
    def speed_limit(self) -> float:
        return min(self.scouting_radius, TOP_SPEED)

    def start(self) -> Evaluating[Phases]:
        count, dimensions = self.options.particles, self.space.dimensions
        swarm = yield from self.scatter(halton(count, dimensions, self.rng))
        return Phases(
            **vars(swarm),
            home=swarm.position.copy(),
            pattern=halton(_SCOUTING_POINTS, dimensions, self.rng),
            stage=np.full(count, SCOUTING if self.options.preliminary == "scouting" else SEARCHING),
            mark=values.finite(swarm.score),
            waited=np.zeros(count, dtype=np.int64),
            spread=values.spread(swarm.score),
            niche=np.empty(0, dtype=np.int64),
            neighbours=np.empty((0, 0), dtype=np.int64),
        )

    def step(self, swarm: Phases) -> Step:
        if len(swarm.niche):
            rule = Rule(falling(self.progress), 2.0, 2.0)
            self.motion.follow(swarm, swarm.best_position[self.guides(swarm)], rule, self.speed_limit)
            swarm.remember((yield swarm.position))
        elif (swarm.stage != RESTING).any() and self.progress < _PRELIMINARY_SHARE:
            yield from self.explore(swarm)
        else:
            yield from self.form_niches(swarm)

    def finished(self, swarm: Phases) -> bool:
        lost = len(swarm.niche) and swarm.best_score.min() == np.inf
        return bool(lost or (len(swarm.niche) and np.abs(swarm.velocity).max() < _AT_REST))

    def explore(self, swarm: Phases) -> Step:
        """One step of the preliminary search, for the particles that have not stalled."""
        guides, rule = np.arange(len(swarm)), _PRELIMINARY_RULE._replace(social=0.0)  # eq. 12
        if self.options.preliminary == "euclidean":  # eq. 13
            nearest = topology.nearest(self.space, swarm.position, 1)
            guides, rule = topology.best_neighbour(nearest, swarm.best_score), _PRELIMINARY_RULE
        velocity = self.motion.guided(swarm, swarm.best_position[guides], rule)

        scouting, active = swarm.stage == SCOUTING, swarm.stage != RESTING
        offset = self.scouting_radius * (2 * swarm.pattern[swarm.steps % _SCOUTING_POINTS] - 1)
        velocity[scouting] = self.space.difference(swarm.home + offset, swarm.position)[scouting]  # eq. 17
        self.motion.move(
            swarm, velocity, limit=np.where(scouting, np.inf, self.speed_limit)[:, None], which=active
        )
        swarm.remember((yield swarm.position[active]), active)
        swarm.steps += 1

        best = values.finite(swarm.best_score)
        gained = swarm.mark - best > _STALLED * swarm.spread
        swarm.mark = np.where(gained, best, swarm.mark)
        swarm.waited = np.where(gained, 0, swarm.waited + 1)
        stalled = active & (swarm.waited >= self.options.patience)
        swarm.stage[stalled] += 1
        swarm.waited[stalled] = 0
