"""The table of evaluations, and the units in which their numbers are measured."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.table import Table
from manypeaks_swarm.results import HUGE, Results, compressed, feasible
from manypeaks_swarm.units import Unit

_LONGEST = HUGE**0.5


@dataclass
class Evaluations(Table):
    """One row for each evaluation. The scores are in `unit`; the other numbers are as they were told."""

    ids: Ints
    scores: Floats  # NaN until the result is in
    values: Floats
    constraints: Floats
    residuals: Floats  # no columns unless it is a fit
    origins: Ints
    arrivals: Ints  # the first `count` are the rows that have results of their own, in order of arrival
    count: int = 0
    best: int = -1  # the row with the least score
    unit: Unit = field(default_factory=Unit)
    constraint_units: list[Unit] = field(default_factory=list)
    objectives: Floats | None = None  # if there are several; then `values` are their blend

    @classmethod
    def empty(cls, dimensions: int) -> Self:
        table = super().empty(dimensions)
        table.constraints, table.residuals = np.zeros((0, 0)), np.zeros((0, 0))
        return table

    @property
    def has_constraints(self) -> bool:
        return bool(self.constraints.shape[1])

    @property
    def is_fit(self) -> bool:
        return bool(self.residuals.shape[1])

    def arrived(self) -> Ints:
        return self.arrivals[: self.count]

    def ranking(self, rows: Ints) -> Ints:
        """The order that puts these rows best first. Huge values with the same score are still told apart."""
        scores = self.scores[rows]
        return np.lexsort((self.ids[rows], np.where(feasible(scores), self.values[rows], 0.0), scores))

    def ranked(self, rows: Ints) -> Ints:
        return rows[self.ranking(rows)]

    def results(self, rows: Ints) -> Results:
        return Results(self.ids[rows], self.points[rows], self.values[rows], self.constraints[rows])

    def open(self, point: Floats, origin: int) -> int:
        """A new row, whose result is not in yet."""
        row = self.grow(1)
        self.points[row], self.scores[row], self.origins[row] = point, np.nan, origin
        return row

    def fill(self, rows: Sequence[int], results: Results, scores: Floats) -> None:
        """Store results. `scores` are in `unit`."""
        if not rows:
            return
        is_run = len(rows) == 1 or isinstance(rows, range)
        at = slice(rows[0], rows[-1] + 1) if is_run else np.array(rows)  # a slice is much quicker
        self.arrivals[self.count : self.count + len(rows)] = rows
        self.count += len(rows)
        self.points[at], self.ids[at] = results.points, results.ids
        self.scores[at], self.values[at] = scores, results.values
        given, held = results.constraints.shape[1], self.constraints.shape[1]
        if given > held:
            self.constraints = np.pad(self.constraints, ((0, 0), (0, given - held)), constant_values=np.nan)
        if given or held:
            self.constraints[at] = np.nan
            self.constraints[at, :given] = results.constraints
        if results.residuals is not None and not self.is_fit:
            self.residuals = np.zeros((len(self.points), results.residuals.shape[1]))
            self.residuals[: self.size, :1] = np.nan
        if self.is_fit:
            self.residuals[at] = np.nan if results.residuals is None else results.residuals
        if self.objectives is not None:
            self.objectives[at] = np.nan if results.objectives is None else results.objectives
        best = rows[int(scores.argmin())]
        if self.best < 0 or self.scores[best] < self.scores[self.best]:
            self.best = best

    def copy_result(self, row: int, to: int) -> None:
        for column in (self.ids, self.scores, self.values, self.constraints, self.residuals, self.objectives):
            if column is not None:
                column[to] = column[row]

    def revalue(self, rows: Ints, values: Floats) -> None:
        """Give other values to all the results. They must need no unit."""
        self.values[rows] = values
        self.scores[rows] = self.results(rows).scores
        self.best = int(rows[self.scores[rows].argmin()])

    def heights(self, rows: list[int] | Ints) -> Floats:
        """The values for a model, which uses those of infeasible results too."""
        return self.unit.measure(self.values[rows])

    def has_vectors(self, rows: int | list[int] | Ints) -> Bools:
        """Which of these results of a fit came with their residuals."""
        known: Bools = ~np.isnan(self.residuals[rows, 0] + self.values[rows] + self.scores[rows])
        return known

    def vectors(self, rows: int | list[int] | Ints) -> Floats:
        """The residuals for a model, in a unit that makes their squares add up to the heights."""
        vectors: Floats = self.residuals[rows] * 2.0 ** (-self.unit.exponent / 2)
        return np.clip(vectors, -_LONGEST, _LONGEST, out=vectors)

    def levels(self, rows: int | list[int] | Ints) -> Floats:
        """The constraints for a model, each in a unit of its own."""
        told = self.constraints[rows]
        if not told.size:
            return told
        levels: Floats = np.clip(told, -HUGE, HUGE)
        for column, unit in enumerate(self.constraint_units):
            if unit.exponent:
                levels[..., column] = unit.measure(told[..., column])
        return levels

    def learn_units(self, values: Floats, scores: Floats, constraints: Floats) -> bool:
        """Take in new results. True if the earlier ones had to be scored again, in another unit."""
        for column in range(constraints.shape[1]):
            if column == len(self.constraint_units):
                self.constraint_units.append(Unit())
            self.constraint_units[column].learn(constraints[:, column])
        if not self.unit.learn(values, scores):
            return False
        rows = np.flatnonzero(feasible(self.scores[: self.size]))
        self.scores[rows] = compressed(self.values[rows], self.unit.exponent)
        if len(rows):
            self.best = min(self.best, int(rows[self.scores[rows].argmin()]), key=self.scores.item)
        return True
