"""The true answers of a problem: its optima, their basins and their ranges."""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from benchmarks.quality.audit.descent import LEAST_GAIN, STRIDE, descend
from benchmarks.quality.audit.landscape import Landscape, Point
from benchmarks.quality.audit.problem import Problem

EXACT = 1e-4  # of the depth: a gain that nobody would miss
NOISY = 2  # standard deviations: the same, where readings are noisy
GOOD = 0.2  # of the depth: a noisy study's good settings are this close to the best
MARGIN = 0.01  # of the depth: the margin at which ranges are judged
ALONG = np.concatenate([[0], np.geomspace(1e-3, 0.04, 5), np.linspace(0.08, 1, 24)])  # where a line is tested


class Truth:
    """A basin is named by the index of its optimum. All values are costs: the lower, the better."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.landscape = landscape = Landscape(problem)
        starts = [
            landscape.point(dict(zip(problem.parameters, each, strict=True))) for each in problem.optima
        ]
        costs = [cost for cost in map(landscape.cost, landscape.sample(1000)) if cost < math.inf]
        quartile = float(np.quantile(costs, 0.25))
        rough_depth = quartile - min(map(landscape.cost, starts))
        self.optima = [descend(landscape, each, rough_depth) for each in starts]
        self.costs = [landscape.cost(each) for each in self.optima]
        self.best = min(self.costs)
        self.depth = quartile - self.best  # from the lower quartile of the feasible space
        self.slack = max(problem.tolerance or 0, EXACT * self.depth, NOISY * problem.noise)
        self.margin = MARGIN * self.depth
        self._bottoms: dict[bytes, Point] = {}

    @property
    def of_interest(self) -> set[int]:
        """All basins, or those that `within` admits, or the good ones of a noisy problem."""
        reach = self.problem.within or (GOOD * self.depth if self.problem.noise else math.inf)
        return {basin for basin, cost in enumerate(self.costs) if cost <= self.best + reach}

    @property
    def is_smooth(self) -> bool:
        problem = self.problem
        return not (problem.noise or problem.limits or problem.kinked or self.landscape.grid_axes)

    def bottom(self, point: Point) -> Point:
        key = point.tobytes()
        if key not in self._bottoms:
            self._bottoms[key] = descend(self.landscape, point, self.depth)
        return self._bottoms[key]

    def basin(self, point: Point) -> int | None:
        """The nearest optimum, if a straight line falls all the way to it; or else where a descent ends."""
        nearest = self._nearest(point)
        if self.problem.continuum or self._falls(point, self.optima[nearest]):
            return nearest
        bottom = self.bottom(point)
        nearest = self._nearest(bottom)
        arrived = self.landscape.distance(bottom, self.optima[nearest]) < STRIDE / 2
        return nearest if arrived or self._falls(bottom, self.optima[nearest]) else None

    def gain(self, point: Point) -> float:
        """How much better its basin gets, by a descent or by the known answer, whichever says more."""
        basin = self.basin(point)
        known = math.inf if basin is None else self.costs[basin]
        return self.landscape.cost(point) - min(known, self.landscape.cost(self.bottom(point)))

    def best_in_basins(self, points: Iterable[Point], reach: float) -> dict[int, float]:
        """The least cost among `points` in each basin where one is within `reach` of the bottom."""
        groups = defaultdict(list)
        for point in points:
            nearest, cost = self._nearest(point), self.landscape.cost(point)
            if abs(cost - self.costs[nearest]) <= reach:
                groups[nearest].append((cost, point))
        best = {}
        for basin, group in groups.items():
            for cost, point in sorted(group, key=lambda each: each[0])[:5]:  # each may cost a descent
                if self.basin(point) == basin:
                    best[basin] = cost
                    break
        return best

    def reach(self, point: Point, axis: int, direction: int) -> float:
        """How far one coordinate may move before it meets its bound or the cost has risen by the margin."""
        ceiling = self.landscape.cost(point) + self.margin
        room = max(1 - point[axis] if direction > 0 else point[axis], 0)

        def is_over(distance: float) -> bool:
            moved = point.copy()
            moved[axis] += direction * distance
            return self.landscape.cost(moved) > ceiling

        inside = 0.0
        for outside in np.linspace(0, room, 101)[1:].tolist():
            if is_over(outside):
                for _ in range(25):
                    middle = (inside + outside) / 2
                    inside, outside = (inside, middle) if is_over(middle) else (middle, outside)
                break
            inside = outside
        return inside

    def _nearest(self, point: Point) -> int:
        if self.problem.continuum:
            return self.problem.continuum(*self.landscape.settings(point))
        return min(range(len(self.optima)), key=lambda i: self.landscape.distance(point, self.optima[i]))

    def _falls(self, start: Point, end: Point) -> bool:
        if self.landscape.distance(start, end) == math.inf:
            return False
        costs = np.array([self.landscape.cost(start + share * (end - start)) for share in ALONG])
        return bool(np.isfinite(costs).all() and np.diff(costs).max() <= LEAST_GAIN * self.depth)


@functools.cache
def truth_of(problem: Problem) -> Truth:
    return Truth(problem)
