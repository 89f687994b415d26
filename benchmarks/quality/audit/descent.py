"""A thorough local search that stays in the basin where it starts, made of SciPy's solvers."""

import itertools
from collections.abc import Iterator

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.quality.audit.landscape import Landscape, Point

STRIDE = 0.02  # the longest move along a range; no problem has an optimum this near the rim of its basin
LEAST_GAIN = 1e-9  # of the depth
MOST_STRIDES = 300
CLEARANCE = 1e-7  # from a limit, since SLSQP may end a little beyond where it aims
PROBE_RADII = np.geomspace(1e-5, STRIDE / 2, 60)[:, None]


def descend(landscape: Landscape, start: Point, depth: float) -> Point:
    """The bottom of the basin of `start`. Choices stay fixed.

    On a grid it tries every next level, diagonals included, each with a descent along the other axes.
    """
    point = _slide(landscape, start, depth)
    while landscape.grid_axes:
        slid = (_slide(landscape, each, depth, polish=False) for each in _next_levels(landscape, point))
        best = min(slid, key=landscape.cost)
        if not landscape.cost(best) < landscape.cost(point) - LEAST_GAIN * depth:
            break
        point = best
    return point


def _next_levels(landscape: Landscape, point: Point) -> Iterator[Point]:
    axes = landscape.grid_axes
    levels = np.array([landscape.axes[i].level for i in axes])
    for steps in itertools.product((-1, 0, 1), repeat=len(axes)):
        moved = point.copy()
        moved[axes] += levels * steps
        if any(steps) and np.all(np.abs(moved[axes] - 0.5) < 0.5 + 1e-9):
            yield moved


def _slide(landscape: Landscape, point: Point, depth: float, polish: bool = True) -> Point:
    """Strides along the continuous axes, until none of the methods gains any more."""
    rng = np.random.default_rng(0)
    for _ in range(MOST_STRIDES if landscape.free_axes else 0):
        box = _Box(landscape, point, depth)
        for method in (box.slsqp, box.probe, box.simplex) if polish else (box.slsqp,):
            place = method(rng)
            if box.cost(place) < box.cost(box.middle) - LEAST_GAIN:
                point = box.point(place)
                break
        else:
            break
    return point


class _Box:
    """The continuous axes within one stride of a point, with costs in depths."""

    def __init__(self, landscape: Landscape, centre: Point, depth: float) -> None:
        self._landscape, self._centre, self._depth = landscape, centre, depth
        self._offset = landscape.unlimited_cost(centre)
        self.middle = np.clip(centre[landscape.free_axes], 0, 1)
        self._low, self._high = np.maximum(self.middle - STRIDE, 0), np.minimum(self.middle + STRIDE, 1)

    def point(self, place: Point) -> Point:
        point = self._centre.copy()
        point[self._landscape.free_axes] = np.minimum(np.maximum(place, self._low), self._high)
        return point

    def cost(self, place: Point) -> float:
        return min((self._landscape.cost(self.point(place)) - self._offset) / self._depth, 1e30)

    def slsqp(self, rng: np.random.Generator) -> Point:
        """It is given the limits that a study only meets as a wall, and starts a little off any saddle."""

        def room(place: Point) -> Point:
            return -np.array(self._landscape.limits(self.point(place))) - CLEARANCE

        return minimize(
            lambda place: (self._landscape.unlimited_cost(self.point(place)) - self._offset) / self._depth,
            np.clip(self.middle + rng.normal(0, STRIDE / 20, len(self.middle)), self._low, self._high),
            method="SLSQP",
            bounds=Bounds(self._low, self._high),
            constraints=[{"type": "ineq", "fun": room}] if self._landscape.problem.limits else [],
            options={"ftol": 1e-13, "maxiter": 40},
        ).x

    def probe(self, rng: np.random.Generator) -> Point:
        return min(
            self.middle + PROBE_RADII * rng.normal(size=(len(PROBE_RADII), len(self.middle))), key=self.cost
        )

    def simplex(self, rng: np.random.Generator) -> Point:
        """For kinks, where gradients mislead."""
        size = len(self.middle)
        corners = np.vstack([self.middle, self.middle + rng.normal(0, STRIDE / 20, (size, size))])
        options = {"initial_simplex": corners, "xatol": 1e-6, "fatol": 1e-7, "maxfev": 100 * size}
        return minimize(self.cost, self.middle, method="Nelder-Mead", options=options).x
