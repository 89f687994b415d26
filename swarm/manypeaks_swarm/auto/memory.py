"""Every point that was planned, handed out or evaluated, so that none is paid for twice."""

import itertools
import math
from dataclasses import dataclass, field
from hashlib import blake2b
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.table import Table
from manypeaks_swarm.parameters import Range
from manypeaks_swarm.results import HUGE, Results, compressed, feasible
from manypeaks_swarm.row_index import RowIndex
from manypeaks_swarm.space import Space
from manypeaks_swarm.units import Unit

_FINEST = 2.0**-48


@dataclass
class Ledger(Table):
    """One row for each evaluation. The scores are in `unit`; values and constraints are as they were told."""

    ids: Ints
    scores: Floats  # NaN until the result is in
    values: Floats
    constraints: Floats
    best: int = -1  # the row with the least score
    unit: Unit = field(default_factory=Unit)
    constraint_units: list[Unit] = field(default_factory=list)

    def heights(self, rows: list[int] | Ints) -> Floats:
        """The values for a model, which uses those of infeasible results too."""
        return self.unit.measure(self.values[rows])

    def levels(self, rows: int | list[int] | Ints) -> Floats:
        """The constraints for a model, each in a unit of its own."""
        told = self.constraints[rows]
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


class Memory:
    """The ledger, and an index from settings to its rows.

    Proposals lie on a lattice a few floats wide. A point's place on it survives the trip to the user's units
    and back, so it names the experiment even in results that were stored and read again.
    """

    def __init__(self, space: Space) -> None:
        self.space = space
        self.ledger = Ledger.empty(space.dimensions)
        self.ledger.constraints = np.zeros((0, 0))
        self.index = RowIndex()
        self.outbox: dict[int, None] = {}  # rows that are planned and not yet handed out, in order
        self._cells = np.array(
            [_cells(each) if isinstance(each, Range) else 1 / _FINEST for each in space.parameters]
        )
        self._counts = [
            each.levels or int(cells) + (not each.periodic)
            for each, cells in zip(space.parameters, self._cells, strict=True)
        ]
        #: How many points there are to propose. Even a continuous axis has only so many floats.
        self.size = math.prod(self._counts)

    @property
    def is_full(self) -> bool:
        return len(self.index) >= self.size and not self.outbox

    def numbered(self, number: int) -> Floats:
        """One of all `size` points."""
        digits = np.zeros((1, len(self._counts)))
        for axis, count in enumerate(self._counts):
            number, digits[0, axis] = divmod(number, count)
        grid = self.space.levels > 0
        return np.where(
            grid,
            self.space.points(np.where(grid, digits, self.space.settings(0 * digits))),
            digits / self._cells,
        )

    def find(self, points: Floats) -> list[int] | None:
        """The rows of these points, if all of them have results."""
        rows = [self.index.get(key) for key in self._keys(self.snap(points))]
        return None if -1 in rows or np.isnan(self.ledger.scores[rows]).any() else rows

    def first_at(self, row: int) -> int:
        return self.index[self._keys(self.ledger.points[row : row + 1])[0]]

    def hand_out(self, count: int) -> list[int]:
        rows = list(itertools.islice(self.outbox, count))
        for row in rows:
            del self.outbox[row]
        return rows

    def snap(self, points: Floats) -> Floats:
        """The nearest points that may be proposed."""
        return self.space.snap(np.rint(points * self._cells) / self._cells)

    def _keys(self, snapped: Floats) -> list[int]:
        """A 64-bit hash of each point's place on the lattice. Saved states hold these."""
        places = np.rint(snapped * self._cells).astype("<i8", order="C")
        rows = places.view(f"V{8 * places.shape[1]}").ravel().tolist()
        return [int.from_bytes(blake2b(row, digest_size=8).digest(), "little", signed=True) for row in rows]

    def plan(self, points: Floats, repeat: bool = False) -> list[int]:
        """The row of each point. Those that are new, or all of them if `repeat`, go to the outbox."""
        points = self.snap(points)
        rows = []
        for point, key in zip(points, self._keys(points), strict=True):
            row = -1 if repeat else self.index.get(key)
            if row < 0:
                row = self._open(point)
                self.index.setdefault(key, row)
                self.outbox[row] = None
            rows.append(row)
        return rows

    def adopt(self, points: Floats) -> list[int]:
        """Rows for points that were chosen elsewhere. One that was in the outbox need not be handed out."""
        rows = []
        for point, key in zip(points, self._keys(points), strict=True):
            row = self.index.get(key)
            if row in self.outbox:
                del self.outbox[row]
            else:
                row = self._open(point)
                self.index.setdefault(key, row)
            rows.append(row)
        return rows

    def record(self, rows: list[int], results: Results, scores: Floats, noisy: bool) -> list[int]:
        """Fill in results, with their `Results.scores`, and return the rows that they answer.

        If a point was adjusted, its row stands for both the asked and the real one.
        """
        ledger, scores = self.ledger, self.ledger.unit.scores(results.values, scores)
        at = slice(rows[0], rows[0] + 1) if len(rows) == 1 else np.array(rows)  # a slice is much quicker
        ledger.points[at], ledger.ids[at] = results.points, results.ids
        ledger.scores[at], ledger.values[at] = scores, results.values
        given, held = results.constraints.shape[1], ledger.constraints.shape[1]
        if given > held:
            ledger.constraints = np.pad(
                ledger.constraints, ((0, 0), (0, given - held)), constant_values=np.nan
            )
        if given or held:
            ledger.constraints[at] = np.nan
            ledger.constraints[at, :given] = results.constraints
        keys = self._keys(results.points)
        answered = list(rows)
        for row, key, score in zip(rows, keys, scores.tolist(), strict=True):
            known = self.index.setdefault(key, row)
            if known in self.outbox and not noisy:  # it was adjusted to a planned point, and answers for that
                del self.outbox[known]
                answered.append(known)
                for column in (ledger.ids, ledger.scores, ledger.values, ledger.constraints):
                    column[known] = column[row]
            elif not noisy and score < ledger.scores[known]:  # replicates are known by their first row
                self.index[key] = row
            if ledger.best < 0 or score < ledger.scores[ledger.best]:
                ledger.best = row
        return answered

    def _open(self, point: Floats) -> int:
        row = self.ledger.grow(1)
        self.ledger.points[row], self.ledger.scores[row] = point, np.nan
        return row

    def state(self) -> dict[str, Any]:
        return {"ledger": self.ledger.trimmed(), "index": self.index.save(), "outbox": list(self.outbox)}

    def resume(self, state: dict[str, Any]) -> None:
        self.ledger, self.outbox = state["ledger"], dict.fromkeys(state["outbox"])
        self.index.load(*state["index"])


def _cells(axis: Range) -> float:
    """How many lattice cells span an axis: a power of two, so that rounding to them is exact."""
    if axis.levels:
        return 1 / _FINEST
    largest = max(abs(axis.start), abs(axis.stop), float(axis.log))
    width = max(_FINEST, 8 * math.ulp(largest) / (axis.stop - axis.start))
    return 2.0 ** max(0, -math.ceil(math.log2(width)))
