"""Swarms that talk only through their elite particles, as Tribe-PSO, RMS-PSO and AMT-PSO share them.

Equations are those of Tatsumi, Yukami and Tanino, "Restarting Multi-type Particle Swarm Optimization Using an
Adaptive Selection of Particle Type". Eq. 3 is for standard particles and eq. 4 for elite ones, although
sections III and IV swap them. The elite is the member with the best personal best, so a swarm whose elite
restarts or leaves keeps its best and gets another. Taking the particle that found the swarm best, even after
its restart, is far slower in a long valley.

The paper does not say when the swarm bests and the global best are refreshed. We come closest to its table
when that is after each particle: `order="particle"`. The particles then move swarm by swarm, and the elites
are chosen once a step, as section II-B has it.
"""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.motion import Motion, Rule
from manypeaks_swarm.parts.swarm import ALL, Evaluating, Swarm
from manypeaks_swarm.parts.topology import niche_leaders
from manypeaks_swarm.stepped.order import OptionsT, Ordered

TYPES = {"A": Rule(0.5, 1.85, 1.85), "B": Rule(0.6, 1.85, 1.0)}

_WINDOW = 20


def swarm_size_option() -> int:
    return option(10, "particles in each of the swarms", low=1, high=1000)


@dataclass
class Tribes(Swarm):
    tribe: Ints  # each particle's swarm
    tribe_position: Floats  # s, for each swarm
    tribe_score: Floats
    global_position: Floats  # g
    global_score: float

    @staticmethod
    def fields(swarm: Swarm, tribes: int) -> dict[str, Any]:
        return vars(swarm) | {
            "tribe": np.arange(len(swarm)) % tribes,
            "tribe_position": swarm.position[:tribes].copy(),
            "tribe_score": swarm.score[:tribes].copy(),
            "global_position": swarm.position[0].copy(),
            "global_score": float(swarm.score[0]),
        }

    def elect(self) -> Ints:
        """Bring the swarm bests and the global best up to date, and give the elite particles."""
        elite = niche_leaders(self.tribe, self.best_score)
        record = elite[self.best_score[elite] <= self.tribe_score[self.tribe[elite]]]
        self.tribe_position[self.tribe[record]], self.tribe_score[self.tribe[record]] = self.bests(record)
        best = self.tribe_score.argmin()
        if self.tribe_score[best] <= self.global_score:
            self.global_position = self.tribe_position[best].copy()
            self.global_score = float(self.tribe_score[best])
        return elite

    def turns(self) -> Ints:
        """Particles with a lower number move first."""
        return self.tribe

    def line_up(self) -> None:
        order = self.turns().argsort(kind="stable")
        for rows in (*vars(self.part(ALL)).values(), self.tribe):
            rows[:] = rows[order]

    def pull(self, motion: Motion, rule: Rule, elite: Ints, which: slice) -> Floats:
        """Move these particles by eqs. 3 and 4. Gives their swarms' best scores."""
        part, tribe = self.part(which), self.tribe[which]
        elite = elite[elite >= which.start] - which.start
        near, far = part.best_position.copy(), self.tribe_position[tribe]
        near[elite], far[elite] = far[elite], self.global_position
        motion.move(part, motion.velocity(part, rule.inertia, (rule.cognitive, near), (rule.social, far)))
        return self.tribe_score[tribe]


@dataclass(kw_only=True)
class Restarting(Tribes):
    threshold: float = 1e-3  # v_th
    restarts: int = 0  # p_r
    steps: int = 0

    def inactive(self) -> Bools:
        """Eq. 6."""
        speeds = np.einsum("ij,ij->i", self.velocity, self.velocity)
        slow: Bools = speeds < self.velocity.shape[1] * self.threshold**2
        return slow

    def count(self, restarts: int) -> None:
        """End a step."""
        self.restarts += restarts
        self.steps += 1
        if self.steps % _WINDOW == 0:
            if self.restarts < 0.1 * len(self):
                self.threshold *= 1.07  # eq. 7
            elif self.restarts > 0.2 * len(self):
                self.threshold *= 0.8  # eq. 8
            self.restarts = 0


TribesT = TypeVar("TribesT", bound=Tribes)


class Tribal(Ordered[OptionsT, TribesT]):
    many_optima = False

    def elites(self, swarm: TribesT) -> Ints:
        """Begin a step."""
        if self.options.order == "particle":
            swarm.line_up()
        return swarm.elect()

    def refresh(self, swarm: TribesT) -> None:
        swarm.elect()


RestartingT = TypeVar("RestartingT", bound=Restarting)


class RestartingTribal(Tribal[OptionsT, RestartingT]):
    @abstractmethod
    def rule(self, swarm: RestartingT, which: slice) -> Rule:
        """The weights for these particles."""

    def advance(self, swarm: RestartingT) -> Evaluating[Bools]:
        """Move the active particles and restart the others, which are returned."""
        elite, inactive = self.elites(swarm), swarm.inactive()

        def move(which: slice) -> Floats:
            bars = swarm.pull(self.motion, self.rule(swarm, which), elite, which)
            if inactive[which].any():
                self.motion.restart(swarm.part(which), inactive[which])
            return bars

        yield from self.sweep(swarm, move)
        swarm.count(int(np.count_nonzero(inactive)))
        return inactive
