"""AMT-PSO: section IV of Tatsumi, Yukami and Tanino, "Restarting Multi-type Particle Swarm Optimization Using
an Adaptive Selection of Particle Type".

Departures, besides those in `tribes`:
- Eq. 10 is 0/0 when nothing has improved; each type then has an even chance.
- After eq. 11 it is the number of swarms that changes by one, not the number of particles.
- A deleted swarm's members fill the smallest swarms first. The paper says the largest, which would undo the
  balance that it is after.
- A new swarm's best is that of its members.
- When the bests are refreshed after each particle, the swarms of type A move first. Eq. 9 measures from the
  step before, so it favours the later ones. Type B then takes over in a long valley, as in the paper's
  Fig. 6, more often than if the types alternate or B moves first.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.algorithms.tribes import TYPES, Restarting, RestartingTribal, swarm_size_option
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.parts.motion import Rule
from manypeaks_swarm.parts.swarm import Evaluating, Step, particles_option
from manypeaks_swarm.results import feasible
from manypeaks_swarm.stepped.order import order_option

_WEIGHTS = np.array(list(TYPES.values())).T[:, :, None]  # (weight, type, 1)
_MOST_GAINS = 4096  # steps that eq. 9 looks back on, so that the state stays bounded


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(80)
    swarm_size: int = swarm_size_option()
    order: str = order_option()


@dataclass
class Typed(Restarting):
    tribe_type: Ints  # for each swarm: 0 for A, 1 for B
    gains: Floats  # a row of (step, gain by A, gain by B) for each recent step that improved the global best

    def turns(self) -> Ints:
        turns: Ints = self.tribe_type[self.tribe] * len(self.tribe_type) + self.tribe
        return turns


class AdaptiveMultiTypePso(RestartingTribal[Options, Typed]):
    """RMS-PSO with both types of particle. A restarted one takes the type that has lately gained more."""

    name = "amt-pso"
    summary = "RMS-PSO that learns which type of particle suits the problem (Tatsumi)"
    options_type = Options
    swarm_type = Typed

    def start(self) -> Evaluating[Typed]:
        swarm = yield from self.scatter()
        tribes = max(len(swarm) // self.options.swarm_size, 2)
        return Typed(**Typed.fields(swarm, tribes), tribe_type=np.arange(tribes) % 2, gains=np.empty((0, 3)))

    def step(self, swarm: Typed) -> Step:
        record = min(swarm.global_score, float(swarm.best_score.min()))
        restarted = yield from self.advance(swarm)
        for particle in np.flatnonzero(restarted).tolist():
            self.assign(swarm, particle, int(self.rng.random() < self.chance_of_b(swarm)))
        self.credit(swarm, record)

    def rule(self, swarm: Typed, which: slice) -> Rule:
        return Rule(*_WEIGHTS[:, swarm.tribe_type[swarm.tribe[which]]])

    def credit(self, swarm: Typed, record: float) -> None:
        """Note the terms of eq. 9 for this step, before which the global best scored `record`."""
        if swarm.score.min() < record and feasible(np.array(record)):
            gain = np.maximum(record - swarm.score, 0.0)
            by_type = np.bincount(swarm.tribe_type[swarm.tribe], gain, minlength=2)
            recent = swarm.gains[np.searchsorted(swarm.gains[:, 0], 0.8 * swarm.steps) :]
            swarm.gains = np.concatenate([recent[-_MOST_GAINS:], [[swarm.steps, *by_type]]])

    def chance_of_b(self, swarm: Typed) -> float:
        gains = swarm.gains[np.searchsorted(swarm.gains[:, 0], 0.8 * swarm.steps) :, 1:].sum(axis=0)
        contribution = gains / np.bincount(swarm.tribe_type[swarm.tribe])  # eq. 9
        return float(contribution[1] / contribution.sum()) if contribution.any() else 0.5  # eq. 10

    def assign(self, swarm: Typed, particle: int, kind: int) -> None:
        """Give a restarted particle its type, unless that would drain the other type's last swarm."""
        own = swarm.tribe[particle]
        if kind == swarm.tribe_type[own] or np.count_nonzero(swarm.tribe_type != kind) == 1:
            return
        if np.count_nonzero(swarm.tribe_type[swarm.tribe] != kind) == 1:
            return
        swarm.tribe[particle] = self.smallest(swarm, kind)
        particles = np.count_nonzero(swarm.tribe_type[swarm.tribe] == kind)
        if particles / self.options.swarm_size - np.count_nonzero(swarm.tribe_type == kind) > 1:  # eq. 11
            self.reform(swarm, kind)

    def reform(self, swarm: Typed, kind: int) -> None:
        """Delete the other type's smallest swarm, and form one of this type from its swarms' surplus."""
        donors = np.flatnonzero(swarm.tribe_type == kind)
        new = self.smallest(swarm, 1 - kind)
        swarm.tribe_type[new], swarm.tribe_score[new] = kind, np.inf
        for particle in np.flatnonzero(swarm.tribe == new):
            swarm.tribe[particle] = self.smallest(swarm, 1 - kind)
        for donor in donors:
            members = self.rng.permutation(np.flatnonzero(swarm.tribe == donor))
            swarm.tribe[members[self.options.swarm_size :]] = new

    @staticmethod
    def smallest(swarm: Typed, kind: int) -> int:
        sizes = np.bincount(swarm.tribe, minlength=len(swarm.tribe_type))
        return int(np.where(swarm.tribe_type == kind, sizes, len(swarm) + 1).argmin())
