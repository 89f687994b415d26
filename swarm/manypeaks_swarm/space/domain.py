"""A study's space: the user's parameters, rules and candidates, and the cube that stands for them."""

import copy
import math
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space import census, equalities, holds, layout
from manypeaks_swarm.space.chart import Chart, nearest_settings
from manypeaks_swarm.space.conditions import Conditions, When
from manypeaks_swarm.space.cube import Cube
from manypeaks_swarm.space.holds import Hold
from manypeaks_swarm.space.interior import Interior
from manypeaks_swarm.space.listing import Listing
from manypeaks_swarm.space.parameters import Fixed, Parameter, Range, Row, Value
from manypeaks_swarm.space.region import Region, Walls
from manypeaks_swarm.space.rules import Rules
from manypeaks_swarm.space.settings import REPAIR, RULES, SCATTER
from manypeaks_swarm.space.survey import Columns, Survey

_KEPT_HOLDS = 8


class Space(Cube):
    """A *row* has a value for each parameter, or None where that is absent. A *point* has one for each axis.

    A fixed parameter has no axis, and nor has one that an equality makes dependent on the others.
    Algorithms use only the points. Raises ParameterError for a space that is wrong or empty.
    """

    def __init__(
        self,
        parameters: Sequence[Parameter],
        rules: Sequence[str] = (),
        when: When | None = None,
        candidates: Columns | None = None,
        lenient: bool = False,
    ) -> None:
        """If `lenient`, candidates and values in `when` that lie outside are left out, and not refused."""
        self.parameters, self.rules = tuple(parameters), tuple(rules)
        self.names = layout.checked_names(parameters)
        self.conditions = Conditions(parameters, when or {}, lenient)
        self.has_conditions = bool(self.conditions)
        with np.errstate(over="ignore", invalid="ignore"):  # bounds may be as wide as floats go
            self._build(candidates, lenient)
        if self.has_walls and not lenient:
            holds.check_absences(self, self._rules)

    def _build(self, candidates: Columns | None, lenient: bool) -> None:
        parameters, rules = self.parameters, self.rules
        self._rules = Rules(rules, parameters, self.conditions)
        self._survey = Survey(self.parameters, self.conditions, self._rules)
        self._equalities = equalities.solve(self._rules, parameters, self.conditions)
        #: The positions of the dependent parameters.
        self.dependent = self._equalities.dependent
        self._table = None if candidates is None else self._survey.table(candidates, lenient)
        bounds = self._table.bounds if self._table else equalities.bounds(self._rules)
        #: The position of the parameter on each axis.
        self.columns, axes = layout.axes(parameters, self.dependent, self.conditions, bounds)
        has_fixed = any(isinstance(each, Fixed) for each in parameters)
        #: Axis i is parameter i, and every point of the cube is allowed.
        self.is_plain = not (rules or self.conditions or self._table or has_fixed)
        self._middle = layout.nearest(axes, self._equalities.middle[None, self.columns])
        self._lay_out(axes)

    def _lay_out(self, axes: Sequence[Parameter]) -> None:
        super().__init__(axes)
        self._chart = Chart(self, self.parameters, self.columns, self.conditions, self._equalities)
        self._resting = self.snap_to_grids(np.full((1, self.dimensions), 0.5))[0]
        self._views: dict[bytes, Self] = {}
        self._holds: dict[str, Hold] = {}
        self._region: Region | None = None
        self._interior: Interior | None = None
        self._listing: Listing | None = None
        self._counted: Floats | None = None
        if self._table:
            points = self._from_settings(self._table.settings, self._table.present)
            self._listing = Listing(self, points, self._table.rows)
            self._counted = self._listing.points
            self.move_only(np.zeros(self.dimensions, dtype=bool))
        elif self.rules or self.conditions:
            is_ruled = len(self.dependent) or not self._equalities.spent.all()
            self._region = Region(self._chart, self._rules) if is_ruled else None
            self._counted = census.all_points(self._chart, self._region, self._resting) if self.size else None
            self._interior = Interior(self._region, self._counted, self._middle) if self._region else None
        #: The distinct candidates, if the study has any.
        self.listed = self._listing.points if self._listing else None
        #: Whether some points of the cube are not allowed, or stand for others.
        self.is_restricted = bool(self._listing or self._region or self.conditions)
        #: Whether rules cut into the cube.
        self.has_walls = self._region is not None
        if self.is_restricted:
            self.size = None if self._counted is None else len(self._counted)

    @classmethod
    def box(cls, bounds: Sequence[tuple[float, float]]) -> Self:
        """Continuous parameters x0, x1, ... with these bounds."""
        return cls([Range(f"x{axis}", low, high) for axis, (low, high) in enumerate(bounds)])

    def with_axes(self, axes: Sequence[Parameter]) -> Self:
        """The same cube with other grids."""
        other = copy.copy(self)
        other._lay_out(axes)
        return other

    # Points.

    def snap(self, points: Floats) -> Floats:
        """The nearest points that can be evaluated, or nearly so. Those that can stay as they are."""
        snapped = self.snap_to_grids(points)
        if not self.is_restricted or not len(points):
            return snapped
        if self._listing:
            return self._listing.snap(self._at_rest(snapped))
        return self._at_rest(self._interior.nearest(snapped) if self._interior else snapped)

    def are_on_wall(self, points: Floats, within: float) -> Bools:
        """Which are about this near to a rule."""
        if self._interior is None:
            return np.zeros(len(points), dtype=bool)
        return self._interior.repair.are_on_wall(points, within)

    def identities(self, snapped: Floats) -> Floats:
        """Equal for points that are one experiment. Each way into a corner of the rules ends a hair apart."""
        if self._interior is None:
            return snapped
        is_rough = self.are_on_wall(snapped, REPAIR.on_wall)[:, None] & (self.levels == 0)
        return np.where(is_rough, np.rint(snapped * REPAIR.wall_cells) / REPAIR.wall_cells, snapped)

    def spread(self, units: Floats) -> Floats:
        """Allowed points that are as evenly spread as these are in the cube."""
        if self._listing:
            return self._listing.spread(units)
        return self._at_rest(self._interior.spread(units)) if self._interior else self.snap(units)

    def by_room(self, counts: tuple[int, int]) -> int:
        """As `by_size`, for points that are to cover the space. Fewer will do for what rules leave of it."""
        side = max(self._interior.side, SCATTER.least_side) if self._interior else 1.0
        return math.ceil(side * self.by_size(counts))

    def allows(self, points: Floats) -> Bools:
        """Which of these keep the rules, once they are in the cube and on its grids."""
        if self._region is None:
            return np.ones(len(points), dtype=bool)
        return self._region.allows(self.snap_to_grids(points))

    def settled(self, points: Floats) -> Floats:
        """Those of these that keep the rules, or can be made to by moving only the continuous axes."""
        if self._interior is None or not len(points):
            return points
        points = self._interior.repair.settled(self.snap_to_grids(points))
        return points[self.allows(points)]

    def walls(self, point: Floats, axes: Ints) -> Walls:
        """The rules that limit moves from a point along these axes."""
        return self._region.walls(point, axes) if self._region else Walls.none(len(axes))

    def reach(self, point: Floats) -> Floats:
        """Shape (2, dimensions): how far each axis alone may go back and ahead. A circle has half a turn."""
        first, last = self.snap_to_grids(np.array([0 * point, 0 * point + 1]))
        rooms = np.where(self.periodic, 0.5, [point - first, last - point])
        return self._region.reach(point, rooms) if self._region else rooms

    def slopes(self, point: Floats, axes: Ints) -> tuple[Ints, Floats]:
        """The positions of the parameters that change along these axes, and a row of slopes for each."""
        rates = np.diag(self._chart.rates(point[None])[0])[:, axes]
        dependent = self._equalities.matrix[:, self.columns] @ rates
        dependent *= self._chart.present(point[None])[0, self.dependent, None]
        positions, slopes = np.append(self.columns, self.dependent), np.vstack([rates, dependent])
        return positions[slopes.any(axis=1)], slopes[slopes.any(axis=1)]

    def at(self, point: Floats) -> Self:
        """The same space, in which the axes that are absent at this point cannot move."""
        if not self.has_conditions or self._listing:
            return self
        exists = self._chart.present(point[None])[0, self.columns]
        if (view := self._views.get(key := exists.tobytes())) is None:
            view = self._views[key] = copy.copy(self)
            view.move_only(exists)
        return view

    def numbered(self, numbers: range) -> Floats:
        """Some of all `size` points."""
        if self._counted is not None:
            return self._counted[numbers]
        left, settings = np.array(numbers), np.empty((len(numbers), self.dimensions))
        for axis, levels in enumerate(self.levels):
            left, settings[:, axis] = np.divmod(left, levels)
        return self.points(settings)

    def nearest_listed(self, points: Floats, count: int) -> Ints:
        """Shape (points, count), or fewer: the indices in `listed` of the nearest candidates."""
        assert self._listing
        return self._listing.nearest(points, count)

    def candidate_rows(self, points: Floats) -> Ints:
        """The first row of the table at each point."""
        assert self._listing
        return self._listing.rows[self._listing.nearest(points, roughly=True)[:, 0]]

    def hold(self, given: Mapping[str, Value | None]) -> Hold:
        """Raises ParameterError unless some allowed settings have these values. None means absent."""
        if (hold := self._holds.get(key := repr(sorted(given.items())))) is None:
            hold = Hold(self, given)
            self._holds = dict(list(self._holds.items())[-_KEPT_HOLDS:]) | {key: hold}
        return hold

    def hold_like(self, point: Floats, names: Sequence[str]) -> Hold:
        """With the point's values of these parameters. One that is absent there stays so."""
        row, positions = self.decode(point[None])[0], [self.names.index(name) for name in names]
        positions += self.conditions.ancestors([each for each in positions if row[each] is None])
        return self.hold({self.names[each]: row[each] for each in positions})

    def exchanged(self, points: Floats, others: Floats, position: int) -> Floats:
        """With one parameter taken from `others`. In a mixture the other shares keep their proportions."""
        chart = self._chart
        present, theirs = chart.present(points), chart.present(others)
        changed = np.where(present[:, self.columns] & (self.columns != position), points, others)
        if self._rules.matrix[self._rules.is_equality, position].any():
            numbers, wanted = chart.numbers(points, present), chart.numbers(others, theirs)[:, position]
            numbers = self._rules.rebalanced(numbers, present, position, wanted)
            is_share = self._rules.matrix[self._rules.is_equality][:, self.columns].any(axis=0)
            changed = np.where(is_share, layout.nearest(self.axes, numbers[:, self.columns]), changed)
        return self._at_rest(self.snap_to_grids(changed)) if self._listing else self.snap(changed)

    def _at_rest(self, points: Floats) -> Floats:
        """An absent axis is always at the same place, so that it makes no two points distinct."""
        if not self.has_conditions:
            return points
        return np.where(self._chart.present(points)[:, self.columns], points, self._resting)

    # Rows.

    def parameter_settings(self, points: Floats) -> tuple[Floats, Bools]:
        """As `settings`, but for each parameter; and which of those exist."""
        present, settings = self._chart.present(points), np.zeros((len(points), len(self.parameters)))
        settings[:, self.columns] = self.settings(points)
        if len(self.dependent):
            numbers = self._chart.numbers(points, present)
            for position in self.dependent:
                settings[:, position] = nearest_settings(self.parameters[position], numbers[:, position])[0]
        return settings, present

    def decode(self, points: Floats) -> list[Row]:
        """The values at each point, always inside their bounds and exactly on their grids."""
        if self.is_plain:
            return self._survey.rows(self.settings(points), None)
        if self._table and len(points):
            places = np.searchsorted(self._table.rows, self.candidate_rows(points))
            return self._survey.rows(self._table.settings[places], self._table.present[places])
        return self._survey.rows(*self.parameter_settings(points))

    def encode(self, rows: Sequence[Sequence[Value | None]], measured: bool = False) -> tuple[Floats, Floats]:
        """The nearest point to each row, and how far outside it is, as a share of the range.

        A row that was `measured` may miss an equality by a weighing error.
        """
        found = self._survey.of(rows, measured)
        points, beyond = self._from_settings(found.settings, found.present), found.beyond
        if self._listing and len(rows):
            nearest = self._listing.points[self._listing.nearest(points)[:, 0]]
            gaps = np.abs(self.difference(nearest, points))
            gaps = np.where(self.ordered | (gaps == 0), gaps, math.inf).max(axis=1)
            return nearest, np.maximum(beyond, np.where(gaps > RULES.equality_rounding, gaps, 0.0))
        for index in np.flatnonzero(~self.allows(points)):  # one by one, so the others cannot change a bit
            points[index] = self.snap(points[index][None])[0]
        return points, beyond

    def placed(self, rows: Sequence[Sequence[Value | None]]) -> Floats:
        """Where these rows lie in the cube, whether or not they keep the rules."""
        return self._from_settings(*self._survey.located(rows)[:2])

    def present(self, row: Sequence[Value | None]) -> list[bool]:
        """Which parameters exist, given the row's values of their parents."""
        return list(self._survey.located([row])[1][0].tolist())

    def fault(self, row: Sequence[Value | None], between_candidates: bool = False) -> str | None:
        """What puts a row outside the space."""
        fault = self._survey.fault(row)
        if not (fault or between_candidates) and self._listing and self.encode([row])[1][0]:
            return "it is not one of the candidates"
        return fault

    def holding(self, row: Sequence[Value | None]) -> list[str]:
        """The rules on whose edge a row lies, or which on grids forbid a next level."""
        return self._survey.holding(row) if self.rules else []

    def _from_settings(self, settings: Floats, present: Bools) -> Floats:
        if self.is_plain:
            return self.points(settings)
        points = np.where(self.levels == 1, self._resting, self.points(settings[:, self.columns]))
        return np.where(present[:, self.columns], points, self._resting)
