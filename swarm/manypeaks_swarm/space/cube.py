"""The unit cube that every algorithm searches: its axes, their grids, and distances."""

import math
from collections.abc import Sequence

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space.parameters import Parameter, Range

_LONGEST_TURN = 0.45  # along a periodic axis; past a half, a step would be measured the other way round
_FEW_LEVELS = 5


class Cube:
    """Points have the shape (n, dimensions). It knows of no rules: `Space` adds those."""

    def __init__(self, parameters: Sequence[Parameter]) -> None:
        #: The parameter on each axis.
        self.axes = tuple(parameters)
        self.dimensions = len(parameters)
        #: The number of levels on each axis, or 0 where it is continuous.
        self.levels = np.array([parameter.levels for parameter in parameters], dtype=np.int64)
        #: False for choices, where being near on the axis means nothing.
        self.ordered = np.array([parameter.ordered for parameter in parameters])
        self.periodic = np.array([parameter.periodic for parameter in parameters])
        #: How many different points there are, or None when an axis is continuous.
        self.size = math.prod(self.levels.tolist()) or None
        self.move_only(self.ordered)
        #: True for choices and for a few levels in a row. In a table every axis is so coarse.
        self.coarse = ~self.ordered | ((self.levels > 0) & (self.levels <= _FEW_LEVELS) & ~self.periodic)
        self.is_table = bool(self.coarse.all())
        self.has_choices = not self.ordered.all()
        #: The same number for parameters that differ only in name, and the place of zero, if it is inside.
        shapes = [_shape(parameter) for parameter in parameters]
        self.kinds: Ints = np.array([shapes.index(each) for each in shapes])
        self.zeros = np.array([_zero(parameter) for parameter in parameters])
        self._grids = [(axis, each) for axis, each in enumerate(parameters) if each.levels]
        self._wraps = bool(self.periodic.any())
        # Plain continuous axes, the usual kind, are mapped all at once, and the others one by one.
        plain = [_plain_bounds(parameter) for parameter in parameters]
        self._low, self._high = np.array([bounds or (0.0, 1.0) for bounds in plain]).T
        self._width = self._high - self._low
        self._special = [(axis, each) for axis, each in enumerate(parameters) if plain[axis] is None]

    def move_only(self, free: Bools) -> None:
        """Let no local search move along the other axes."""
        #: The axes that a local search can move along, and those of them that have no grid.
        self.movable: Ints = np.flatnonzero(free & self.ordered & (self.levels != 1))
        self.continuous: Ints = np.flatnonzero(free & self.ordered & (self.levels == 0))
        self.has_grid = len(self.continuous) < len(self.movable)

    def by_size(self, counts: tuple[int, int]) -> int:
        """The first count, and the second for each axis."""
        return counts[0] + counts[1] * self.dimensions

    def settings(self, points: Floats) -> Floats:
        """Each point's values on continuous axes and level indices on the others.

        Two points are the same experiment exactly when their settings are equal.
        """
        settings: Floats = np.minimum(self._low + np.maximum(points, 0.0) * self._width, self._high)
        settings = np.where(points >= 1, self._high, settings) + 0.0  # adding zero turns -0.0 into 0.0
        for axis, parameter in self._special:
            settings[:, axis] = parameter.settings(points[:, axis])
        return settings

    def points(self, settings: Floats) -> Floats:
        """The inverse of `settings`: exact on a grid, and to rounding on a continuous axis."""
        points: Floats = np.clip((settings - self._low) / self._width, 0.0, 1.0)
        for axis, parameter in self._special:
            points[:, axis] = parameter.unit(settings[:, axis])
        return points

    def snap_to_grids(self, points: Floats) -> Floats:
        """The nearest points that the axes have: clipped or wrapped into the cube, and on the grid."""
        snapped = np.minimum(np.maximum(points, 0.0), 1.0)
        if self._wraps:
            snapped[:, self.periodic] = points[:, self.periodic] % 1.0 % 1.0  # -1e-20 % 1.0 is 1.0
        for axis, parameter in self._grids:
            snapped[:, axis] = parameter.unit(parameter.settings(snapped[:, axis]))
        return snapped

    def difference(self, to: Floats, start: Floats) -> Floats:
        """`to - start`, broadcast, going the short way round on periodic axes."""
        difference = to - start
        return difference - self.periodic * np.rint(difference) if self._wraps else difference

    def distance(self, a: Floats, b: Floats) -> Floats:
        """Euclidean distance between snapped points, broadcast. Different choices are 1 apart."""
        difference = self.difference(a, b)
        if self.has_choices:
            difference = np.where(self.ordered, difference, difference != 0)
        distance: Floats = np.sqrt(np.einsum("...i,...i->...", difference, difference))
        return distance

    def circles(self, points: Floats) -> list[Floats]:
        """Two blocks of columns, in which each periodic axis is a circle of circumference 1."""
        angles = 2 * np.pi * points[:, self.periodic]
        return [np.cos(angles) / (2 * np.pi), np.sin(angles) / (2 * np.pi)]

    def room(self, origin: Floats, axes: Ints) -> tuple[Floats, Floats]:
        """The least and greatest offsets along `axes` that stay in the cube."""
        place, wraps = origin[axes], self.periodic[axes]
        return np.where(wraps, -_LONGEST_TURN, -place), np.where(wraps, _LONGEST_TURN, 1 - place)

    def neighbours(self, origin: Floats) -> Floats:
        """Two points: `origin` one level down on every grid, and one level up."""
        levels = self.levels
        settings = self.settings(origin[None]) + np.outer([-1, 1], levels > 0)
        wrapped = np.where(self.periodic, settings % np.maximum(levels, 1), np.clip(settings, 0, levels - 1))
        return np.where(levels > 0, self.points(np.where(levels > 0, wrapped, settings)), origin)

    def grid_steps(self, origin: Floats) -> Floats:
        """The distance to the farther neighbouring level on each axis, or 0 where there is no grid."""
        if not self.has_grid:
            return np.zeros(len(origin))
        gaps = np.abs(self.difference(self.neighbours(origin), origin)).max(axis=0)
        return np.where(self.ordered, gaps, 0.0)


def _plain_bounds(parameter: Parameter) -> tuple[float, float] | None:
    if isinstance(parameter, Range) and not (parameter.levels or parameter.log or parameter.periodic):
        return parameter.low, parameter.high
    return None


def _shape(parameter: Parameter) -> object:
    if isinstance(parameter, Range):
        return parameter.low, parameter.high, parameter.log, parameter.periodic, parameter.levels
    return parameter.values(np.arange(parameter.levels, dtype=float))


def _zero(parameter: Parameter) -> float:
    if isinstance(parameter, Range) and parameter.low < 0 < parameter.high:
        return parameter.start / (parameter.start - parameter.stop)
    return math.nan
