"""WoSP: Hendtlass, "WoSP: a multi-optima particle swarm algorithm".

An interpretation, from the outline by Schoeman and Engelbrecht, which has no equations or constants. The
short-range force is K / distance^2, with K set so that it takes over at a fiftieth of the search scale. A
particle remembers its last few promotion points. One that is left alone in an old wave, or is barred from its
wave's best, moves on to the newest. The best of a wave that has emptied is polished by pattern search.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.local_search import pattern_search
from manypeaks_swarm.parts.motion import CONSTRICTION, TOP_SPEED
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluated, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import niche_guides
from manypeaks_swarm.space.geometry import distances_apart
from manypeaks_swarm.stepped.driver import Stepped

_CONTACT = 0.02  # of the search scale
_REMEMBERED = 8
_POLISH_ROUNDS = 40


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30, high=MOST_PAIRED)
    search_scale: float = option(
        0.1, "how far a particle keeps from where it was promoted, where each range is 1", low=1e-6, high=1
    )
    promotion_factor: float = option(
        2.0, "how many times its other pulls the short-range force must be, to promote", low=0.1, high=1000
    )


@dataclass
class Waves(Swarm):
    wave: Ints
    wave_position: Floats  # the best of each particle's wave, which outlasts the member that found it
    wave_score: Floats
    promoted_at: Floats  # (particles, _REMEMBERED, d), used in rotation
    promotions: Ints


class WavesOfSwarmParticles(Stepped[Options, Waves]):
    """Particles that converge fling each other out into a new wave, which must look elsewhere."""

    name = "wosp"
    summary = "Converging particles are thrown out in waves that search elsewhere (an interpretation)"
    many_optima = True
    options_type = Options
    swarm_type = Waves

    def start(self) -> Evaluating[Waves]:
        swarm = yield from self.scatter()
        return Waves(
            **vars(swarm),
            wave=np.zeros(len(swarm), dtype=np.int64),
            wave_position=swarm.position.copy(),
            wave_score=swarm.score.copy(),
            promoted_at=np.zeros((len(swarm), _REMEMBERED, self.space.dimensions)),
            promotions=np.zeros(len(swarm), dtype=np.int64),
        )

    def step(self, swarm: Waves) -> Step:
        self.share_wave_bests(swarm)
        velocity = self.motion.guided(swarm, swarm.wave_position, CONSTRICTION)
        force = self.short_range_force(swarm)
        ejected = np.linalg.norm(force, axis=1) > self.options.promotion_factor * np.linalg.norm(
            velocity, axis=1
        )
        alone = (swarm.wave[:, None] == swarm.wave).sum(axis=1) == 1
        shut_out = self.repulsion(swarm, swarm.wave_position)[1]
        ended = self.promote(swarm, ejected, (alone | shut_out) & (swarm.wave < swarm.wave.max()))
        scale = self.options.search_scale
        allowance = _POLISH_ROUNDS * 2 * ended.points.size
        yield from pattern_search(self.space, ended, _CONTACT * scale, allowance, shortest=1e-4 * scale)

        self.motion.move(swarm, velocity + force + self.repulsion(swarm, swarm.position)[0])
        evaluated = yield swarm.position
        barred = self.repulsion(swarm, swarm.position)[1]
        swarm.remember(Evaluated(evaluated.points, np.where(barred, np.inf, evaluated.scores)))

    def share_wave_bests(self, swarm: Waves) -> None:
        better = swarm.best_score <= swarm.wave_score
        swarm.wave_position[better], swarm.wave_score[better] = swarm.bests(better)
        holders = niche_guides(swarm.wave, swarm.wave_score)
        swarm.wave_position, swarm.wave_score = swarm.wave_position[holders], swarm.wave_score[holders]

    def short_range_force(self, swarm: Waves) -> Floats:
        """The pull of the nearest particle of the same wave, which at short range outweighs all others."""
        apart = np.where(
            swarm.wave[:, None] == swarm.wave, distances_apart(self.space, swarm.position), np.inf
        )
        distance = np.maximum(apart.min(axis=1, keepdims=True), 1e-15)
        contact = _CONTACT * self.options.search_scale
        towards = self.space.difference(swarm.position[apart.argmin(axis=1)], swarm.position) / distance
        force: Floats = towards * np.minimum(contact**3 / distance**2, TOP_SPEED)
        return force

    def promote(self, swarm: Waves, ejected: Bools, stranded: Bools) -> Evaluated:
        """Move these particles to the newest wave, or from it to a new one. Gives emptied waves' bests."""
        left, one_of_each = np.unique(swarm.wave, return_index=True)
        bests = Evaluated(swarm.wave_position[one_of_each], swarm.wave_score[one_of_each])
        swarm.promoted_at[ejected, swarm.promotions[ejected] % _REMEMBERED] = swarm.position[ejected]
        swarm.promotions[ejected] += 1
        which = ejected | stranded
        swarm.wave[which] = left[-1] + (swarm.wave[which] == left[-1])
        swarm.forget(which)
        swarm.wave_score[which] = np.inf
        emptied = ~np.isin(left, swarm.wave)
        return Evaluated(bests.points[emptied], bests.scores[emptied])

    def repulsion(self, swarm: Waves, points: Floats) -> tuple[Floats, Bools]:
        """A push away from each promotion point within the search scale, and who is that near to one."""
        offsets = self.space.difference(points[:, None], swarm.promoted_at)
        distance = np.linalg.norm(offsets, axis=2)
        near = (distance < self.options.search_scale) & (np.arange(_REMEMBERED) < swarm.promotions[:, None])
        push = offsets * (near * self.options.search_scale / np.maximum(distance, 1e-15))[:, :, None]
        return push.sum(axis=1), near.any(axis=1)
