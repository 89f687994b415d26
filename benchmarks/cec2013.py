"""The CEC 2013 niching suite and its scoring.

Li, Engelbrecht and Epitropakis, "Benchmark functions for CEC'2013 special session and competition on niching
methods for multimodal function optimization". The functions come from `ioh`. Its metadata departs from the
report (F5's bounds and optimum, the radius of F7 and F9), so those figures are listed here.
"""

from collections.abc import Callable
from dataclasses import dataclass

import ioh
import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space import Space

ACCURACIES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)


@dataclass(frozen=True)
class Function:
    """One problem, turned into what a search sees: a cost to minimise over the unit cube."""

    number: int
    name: str
    bounds: list[tuple[float, float]]
    optima: int
    radius: float
    height: float  # of the global maxima
    budget: int

    @property
    def space(self) -> Space:
        return Space.box(self.bounds)

    def objective(self) -> Callable[[Floats], Floats]:
        """Maps points of the unit cube, shape (n, d), to their negated heights."""
        function = ioh.get_problem(1100 + self.number, 1, len(self.bounds), ioh.ProblemClass.CEC2013)
        space = self.space
        return lambda points: np.array([-function(row) for row in space.settings(points).tolist()])

    def found(self, points: Floats, costs: Floats) -> list[int]:
        """How many global optima are among these points of the unit cube, at each of `ACCURACIES`."""
        errors = np.abs(costs + self.height)
        close = [index for index in np.argsort(costs, kind="stable") if errors[index] <= max(ACCURACIES)]
        places = self.space.settings(points)
        kept: list[int] = []
        for index in close:
            if np.all(np.linalg.norm(places[kept] - places[index], axis=1) > self.radius):
                kept.append(index)
        return [min(self.optima, int(np.sum(errors[kept] <= accuracy))) for accuracy in ACCURACIES]

    def peak_ratios(self, points: Floats, costs: Floats) -> Floats:
        """The share of the global optima that were found, at each of `ACCURACIES`."""
        return np.array(self.found(points, costs)) / self.optima

    def f1(self, points: Floats, costs: Floats) -> Floats:
        """The harmonic mean of the peak ratio and the share of the points that count, at each accuracy."""
        return 2 * np.array(self.found(points, costs)) / (self.optima + len(points))


FUNCTIONS = (
    Function(1, "Five-uneven-peak trap", [(0, 30)], 2, 0.01, 200.0, 50_000),
    Function(2, "Equal maxima", [(0, 1)], 5, 0.01, 1.0, 50_000),
    Function(3, "Uneven decreasing maxima", [(0, 1)], 1, 0.01, 1.0, 50_000),
    Function(4, "Himmelblau", [(-6, 6)] * 2, 4, 0.01, 200.0, 50_000),
    Function(5, "Six-hump camel back", [(-1.9, 1.9), (-1.1, 1.1)], 2, 0.5, 1.031628453489877, 50_000),
    Function(6, "Shubert", [(-10, 10)] * 2, 18, 0.5, 186.7309088310239, 200_000),
    Function(7, "Vincent", [(0.25, 10)] * 2, 36, 0.2, 1.0, 200_000),
    Function(8, "Shubert", [(-10, 10)] * 3, 81, 0.5, 2709.09350557282, 400_000),
    Function(9, "Vincent", [(0.25, 10)] * 3, 216, 0.2, 1.0, 400_000),
    Function(10, "Modified Rastrigin", [(0, 1)] * 2, 12, 0.01, -2.0, 200_000),
    Function(11, "Composition 1", [(-5, 5)] * 2, 6, 0.01, 0.0, 200_000),
    Function(12, "Composition 2", [(-5, 5)] * 2, 8, 0.01, 0.0, 200_000),
    Function(13, "Composition 3", [(-5, 5)] * 2, 6, 0.01, 0.0, 200_000),
    Function(14, "Composition 3", [(-5, 5)] * 3, 6, 0.01, 0.0, 400_000),
    Function(15, "Composition 4", [(-5, 5)] * 3, 8, 0.01, 0.0, 400_000),
    Function(16, "Composition 3", [(-5, 5)] * 5, 6, 0.01, 0.0, 400_000),
    Function(17, "Composition 4", [(-5, 5)] * 5, 8, 0.01, 0.0, 400_000),
    Function(18, "Composition 3", [(-5, 5)] * 10, 6, 0.01, 0.0, 400_000),
    Function(19, "Composition 4", [(-5, 5)] * 10, 8, 0.01, 0.0, 400_000),
    Function(20, "Composition 4", [(-5, 5)] * 20, 8, 0.01, 0.0, 400_000),
)
