"""A problem with several objectives whose Pareto sets are known."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space import Space

Function = Callable[[Floats], Floats]  # of n rows of settings, with a row for each


def unconstrained(x: Floats) -> Floats:
    return np.empty((len(x), 0))


@dataclass(frozen=True)
class Front:
    name: str
    bounds: Sequence[tuple[float, float]]
    objectives: Function  # all are minimised
    sets: Sequence[Floats]  # for each family, settings that are spread over its Pareto set
    constraints: Function = unconstrained  # feasible when all are <= 0

    @property
    def dimensions(self) -> int:
        return len(self.bounds)

    @property
    def objective_count(self) -> int:
        return self.objectives(self.sets[0][:1]).shape[1]

    @property
    def space(self) -> Space:
        return Space.box(self.bounds)

    @property
    def reference(self) -> Floats:
        return np.vstack(self.sets)

    @property
    def families(self) -> Ints:
        """Of each row of `reference`, from 0."""
        return np.repeat(np.arange(len(self.sets)), [len(each) for each in self.sets])

    def settings(self, points: Floats) -> Floats:
        """Of points in the unit cube."""
        low, high = np.transpose(self.bounds)
        return low + points * (high - low)

    def points(self, settings: Floats) -> Floats:
        low, high = np.transpose(self.bounds)
        return (settings - low) / (high - low)
