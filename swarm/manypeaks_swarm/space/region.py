"""The part of the cube that the rules allow."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space import chart as charts
from manypeaks_swarm.space.chart import Chart
from manypeaks_swarm.space.parameters import Range
from manypeaks_swarm.space.rules import Rules
from manypeaks_swarm.space.settings import REPAIR
from manypeaks_swarm.space.settings import RULES as SETTINGS

_FARTHEST = 1e100  # stands for the level of a rule that is undefined, and keeps squares in range


class Walls(NamedTuple):
    """The rules as seen from one point: a move is allowed, to first order, if `normals @ move <= gaps`."""

    normals: Floats  # of length 1, or less
    gaps: Floats
    #: Gives the Hessian of the walls' sum, from a weight for each. It and the next are None if all are flat.
    bend: Callable[[Floats], Floats] | None = None
    #: Gives the gaps that are really left after a move.
    after: Callable[[Floats], Floats] | None = None

    @classmethod
    def none(cls, size: int) -> "Walls":
        return cls(np.zeros((0, size)), np.zeros(0))

    def along(self, free: Bools, made: Floats) -> "Walls":
        """For moves along some of its axes, after one along the others."""
        if free.all():
            return self
        return Walls(self.normals[:, free], np.maximum(self.gaps - self.normals @ made, 0.0))

    def block(self, moves: Floats) -> bool:
        """Whether any of these moves would cross one."""
        return len(self.gaps) > 0 and bool((moves @ self.normals.T > self.gaps).any())


class Region:
    """It has a *row* for each inequality, and then one for each bound of a dependent parameter."""

    def __init__(self, chart: Chart, rules: Rules) -> None:
        self.chart, self.cube, self.rules = chart, chart.cube, rules
        (dependent, matrix), spent = chart.equalities[:2], chart.equalities.spent
        self._kept = kept = np.flatnonzero(~spent)
        reads = rules.reads[kept] | (rules.reads[kept][:, dependent] @ (matrix != 0))
        is_fine = np.array([not each.levels for each in chart.parameters]) & reads
        is_fine[:, dependent] = False
        self._on_grid, self._is_strict = ~is_fine.any(axis=1), rules.is_strict[kept]
        self._has_grid_rows, self._has_strict = bool(self._on_grid.any()), bool(self._is_strict.any())
        self._matrix = rules.matrix[kept] if rules.is_linear[kept].all() else None
        self._offsets = rules.offsets[kept]
        self._stepped = [
            (each, at) for each, at in zip(chart.dependents, dependent, strict=True) if each.levels
        ]

        named = np.flatnonzero(reads.any(axis=0) | matrix.any(axis=0)).tolist()
        named += chart.conditions.ancestors(named + dependent.tolist())
        #: The axes on which it depends.
        self.ruled: Bools = np.isin(chart.columns, named)
        bounds = np.zeros(2 * len(dependent), dtype=bool)
        axes = list(itertools.compress(self.cube.axes, self.ruled))
        is_bent = any(not isinstance(each, Range) or each.log for each in axes)
        self.is_curved: Bools = np.append(~rules.is_linear[kept], bounds) | is_bent
        margin = charts.margin(axes)
        #: By row, the distance that a proposal keeps. A share may be exactly 0.
        self.margins: Floats = margin * np.append(~self._on_grid | self._is_strict, bounds)
        self.count = len(self.margins)
        self._last: tuple[bytes, Floats] = b"", np.zeros(0)
        # Where all rows are planes in the cube, they are worked out once.
        self._planes: tuple[Floats, Floats] | None = None
        if not (self.is_curved.any() or (chart.conditions and self._reads_conditional(named))):
            middle = np.full((1, self.cube.dimensions), 0.5)
            normals = self.slopes(np.tile(middle, (self.count, 1)), np.eye(self.count))
            offsets = self.excess(middle)[0] - normals @ middle[0]
            self._planes = (
                normals,
                offsets + np.linalg.norm(normals, axis=1) * self.margins / 2,
            )

    def _reads_conditional(self, positions: list[int]) -> bool:
        return bool(
            self.chart.conditions.is_conditional[[*positions, *self.chart.equalities.dependent]].any()
        )

    def rough_excess(self, points: Floats) -> Floats:
        """As `excess`, to rounding, and often far quicker."""
        return self.excess(points) if self._planes is None else points @ self._planes[0].T + self._planes[1]

    def chords(self, points: Floats, moves: Floats) -> Floats | None:
        """Shape (2, points): the least and greatest multiple of each move that is allowed, among planes."""
        if self._planes is None:
            return None
        gaps = np.hstack([-self.rough_excess(points), points, 1 - points])
        rates = np.hstack([moves @ self._planes[0].T, -moves, moves]) / np.maximum(gaps, 1e-100)
        return np.array(
            [1 / np.minimum(rates.min(axis=1), -1e-100), 1 / np.maximum(rates.max(axis=1), 1e-100)]
        )

    def normals(self, points: Floats, rows: Ints) -> Floats:
        """The gradient of one row at each point."""
        return (
            self.slopes(points, np.eye(self.count)[rows]) if self._planes is None else self._planes[0][rows]
        )

    def excess(self, points: Floats) -> Floats:
        """Shape (points, rows), and at most 0 where the row holds. It must not be written to."""
        if len(points) != 1:
            return self._excess(points)
        if (last := self._last)[0] != (key := points.tobytes()):  # a step is asked about several times
            last = self._last = key, self._excess(points)
        return last[1]

    def _excess(self, points: Floats) -> Floats:
        chart, rules, kept = self.chart, self.rules, self._kept
        present = chart.present(points)
        numbers = chart.numbers(points, present)
        if self._matrix is None:
            levels = rules.levels(numbers)[:, kept]
        else:
            with np.errstate(over="ignore", invalid="ignore"):
                levels = numbers @ self._matrix.T + self._offsets
        levels = np.maximum(np.fmin(levels, _FARTHEST), -_FARTHEST)
        if self._has_grid_rows:
            slight = SETTINGS.grid_rounding * rules.sizes(numbers)[:, kept] * self._on_grid
            levels += np.where(self._is_strict, slight, -slight)
        if self._has_strict:
            levels += 1e-300 * self._is_strict
        if (lapsed := rules.lapsed(present)) is not False:
            levels[np.asarray(lapsed)[:, kept]] = -_FARTHEST
        if not chart.dependents:
            return levels
        own, exists = numbers[:, chart.equalities.dependent], present[:, chart.equalities.dependent]
        beyond = (
            np.where(exists, each.clip(-_FARTHEST, _FARTHEST), -_FARTHEST)
            for each in (chart.low - own, own - chart.high)
        )
        return np.hstack([levels, *beyond])

    def off_grid(self, points: Floats) -> Floats:
        """How far the dependent parameters lie from their steps."""
        gaps = np.zeros(len(points))
        if self._stepped:
            present = self.chart.present(points)
            numbers = self.chart.numbers(points, present)
            for parameter, at in self._stepped:
                gaps += charts.nearest_settings(parameter, numbers[:, at])[1] * present[:, at]
        return gaps

    def allows(self, points: Floats) -> Bools:
        """For points that are in the cube and on its grids."""
        allowed: Bools = np.asarray((self.excess(points) <= 0).all(axis=1))
        return allowed & (self.off_grid(points) == 0) if self._stepped else allowed

    def slopes(self, points: Floats, weights: Floats) -> Floats:
        """The gradient of a weighted sum of the rows, at each point."""
        chart, count = self.chart, len(self._kept)
        present = chart.present(points)
        if self._matrix is None:
            all_weights = np.zeros((len(points), len(self.rules.rule)))
            all_weights[:, self._kept] = weights[:, :count]
            slopes = self.rules.slopes(chart.numbers(points, present), all_weights)
        else:
            slopes = weights[:, :count] @ self._matrix
        if size := len(chart.dependents):
            slopes[:, chart.equalities.dependent] += weights[:, -size:] - weights[:, count:-size]
        with np.errstate(over="ignore", invalid="ignore"):
            pulled: Floats = np.fmax(np.fmin(chart.pull(points, present, slopes), _FARTHEST), -_FARTHEST)
        return pulled

    def walls(self, point: Floats, axes: Ints) -> Walls:
        normals = self.normals(np.broadcast_to(point, (self.count, len(point))), np.arange(self.count))[
            :, axes
        ]
        sizes, excess = np.sqrt(np.einsum("ij,ij->i", normals, normals)), self.rough_excess(point[None])[0]
        rows = np.flatnonzero(-excess < np.sqrt(len(axes)) * sizes)
        rows = rows[sizes[rows] > 0]

        def bend(weights: Floats) -> Floats:
            by_row = np.zeros((len(axes) + 1, self.count))
            by_row[:, rows] = weights / sizes[rows]
            steps = np.where(point[axes] < 0.5, REPAIR.bend_step, -REPAIR.bend_step)
            points = np.tile(point, (len(axes) + 1, 1))
            points[np.arange(len(axes)), axes] += steps
            slopes = self.slopes(points, by_row)[:, axes]
            hessian: Floats = (slopes[:-1] - slopes[-1]) / steps[:, None]
            return (hessian + hessian.T) / 2

        def after(move: Floats) -> Floats:
            end = point.copy()
            end[axes] += move
            gaps: Floats = -self.excess(end[None])[0, rows] / sizes[rows] - self.margins[rows]
            return gaps

        walls = Walls(
            normals[rows] / sizes[rows, None],
            np.maximum(-excess[rows] / sizes[rows] - self.margins[rows], 0.0),
        )
        return walls._replace(bend=bend, after=after) if self.is_curved[rows].any() else walls

    def reach(self, point: Floats, rooms: Floats) -> Floats:
        """Cuts these distances, back and ahead on each axis, to where the first rule is met."""
        cube, axes = self.cube, np.flatnonzero(self.ruled & self.cube.ordered)
        if not len(axes):
            return rooms
        ways = np.vstack([-np.eye(len(point))[axes], np.eye(len(point))[axes]])
        near, far, each = np.zeros(len(ways)), rooms[:, axes].ravel(), np.arange(len(ways))
        for _ in range(REPAIR.reach_rounds):
            stops = np.linspace(near, far, REPAIR.reach_stops)
            tried = cube.snap_to_grids((point + stops[1:, :, None] * ways).reshape(-1, len(point)))
            last = np.cumprod((self.excess(tried) <= 0).all(axis=1).reshape(-1, len(ways)), axis=0).sum(
                axis=0
            )
            near, far = stops[last, each], stops[np.minimum(last + 1, len(stops) - 1), each]
        ends = np.abs(cube.difference(cube.snap_to_grids(point + near[:, None] * ways), point)).max(axis=1)
        rooms = rooms.copy()
        rooms[:, axes] = np.where(np.tile(cube.levels[axes] > 0, 2), ends, near).reshape(2, -1)
        return rooms

    def at_fault(self, points: Floats) -> Bools:
        """By row of the rules: those that none of these points satisfies, or else all."""
        never = np.zeros(len(self.rules.rule), dtype=bool)
        never[self._kept] = (self.excess(points)[:, : len(self._kept)] > 0).all(axis=0)
        return never if never.any() else ~never
