"""Every point that was planned, handed out or evaluated, so that none is paid for twice."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.lattice import Lattice
from manypeaks_swarm.history.replicates import Replicates
from manypeaks_swarm.history.row_index import RowIndex
from manypeaks_swarm.results import Results, is_feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.rounding import Rounding, rounded

_LAST_DRAWS = 4096  # that must all be known, before a region counts as used up


class History:
    """The table of evaluations, and an index from settings to its rows. Others name a result by its row."""

    def __init__(self, space: Space, noisy: bool) -> None:
        self._declared, self.noisy = space, noisy
        self._use({})
        self.table = Evaluations.empty(space.dimensions)
        self.replicates = Replicates()
        self.index = RowIndex()
        self.outbox: dict[int, None] = {}  # rows that are planned and not yet handed out, in order
        self._swept = 0  # the position in the list of all settings of a finite space
        self._is_dry = False  # no new point is to be found in a region whose points were not counted

    @property
    def size(self) -> int:
        return self.table.size

    @property
    def best(self) -> float:
        table = self.table
        return float(table.scores[table.best]) if table.best >= 0 else math.inf

    @property
    def is_full(self) -> bool:
        """Whether every point of the space has been handed out."""
        return (self._is_dry or len(self.index) >= self.lattice.size) and not self.outbox

    @property
    def is_mostly_full(self) -> bool:
        return 2 * len(self.index) > self.lattice.size

    def score(self, row: int) -> float:
        """A result that was given up on counts as a failure."""
        score: float = self.table.scores.item(row)
        return math.inf if math.isnan(score) else score

    def repeats(self, row: int) -> list[int]:
        """In a noisy study, the feasible results at the same point."""
        return self.replicates.groups.get(self.first_at(row), [row])

    def mean(self, row: int) -> float:
        return float(self.table.scores[self.repeats(row)].mean()) if self.noisy else self.score(row)

    def point(self, row: int) -> Floats:
        point: Floats = self.table.points[row].copy()
        return point

    def space_at(self, row: int) -> Space:
        """See `Space.at`."""
        return self.space.at(self.table.points[row])

    def offsets(self, rows: list[int] | Ints, origin: Floats) -> Floats:
        return self.space.difference(self.table.points[rows], origin)

    def distance(self, row: int, other: int) -> float:
        return float(self.space.distance(self.table.points[row], self.table.points[other]))

    def first_at(self, row: int) -> int:
        return self.index[self.lattice.keys(self.table.points[row : row + 1])[0]]

    def plan(self, points: Floats, origin: int, repeat: bool = False, loose: bool = False) -> list[int]:
        """The row of each point. Those that are new, or all of them if `repeat`, go to the outbox.

        `loose` points are not moved on to the learned grids, which puts those to the test.
        """
        points = (Lattice(self._declared) if loose and self.roundings else self.lattice).snap(points)
        rows = []
        for point, key in zip(points, self.lattice.keys(points), strict=True):
            row = -1 if repeat else self.index.get(key)
            if row < 0:
                row = self.table.open(point, origin)
                self.index.setdefault(key, row)
                self.outbox[row] = None
            rows.append(row)
        return rows

    def sweep(self, origin: int, rng: np.random.Generator) -> None:
        """Plan a new point where few are left, if any is."""
        space, first = self.space, self.size
        if space.is_restricted and not space.size:
            for point in space.spread(rng.random((_LAST_DRAWS, space.dimensions))):
                if self.size == first:
                    self.plan(point[None], origin)
            self._is_dry = self.size == first
            return
        while self._swept < self.lattice.size and self.size == first:
            self.plan(self.lattice.numbered(self._swept), origin)
            self._swept += 1
        self._is_dry = space.is_restricted and self.size == first

    def hand_out(self, count: int) -> list[int]:
        rows = list(itertools.islice(self.outbox, count))
        for row in rows:
            del self.outbox[row]
        return rows

    def adopt(self, points: Floats, origins: Ints | None) -> list[int]:
        """Rows for points that were chosen elsewhere. One that was in the outbox need not be handed out."""
        rows = []
        for point, key in zip(points, self.lattice.keys(points), strict=True):
            row = self.index.get(key)
            if row in self.outbox:
                del self.outbox[row]
            else:
                row = self.table.open(point, 0)
                self.index.setdefault(key, row)
            rows.append(row)
        self.table.origins[rows] = 0 if origins is None else origins
        return rows

    def lay_grids(self, roundings: dict[int, Rounding], pending: Iterable[int]) -> None:
        """From now on, plan only points that the rounding leaves as they are. Any outbox is dropped."""
        self._use(roundings)
        rows = [*self.table.arrived().tolist(), *pending]
        self.index, self.outbox = RowIndex(), {}
        for row, key in zip(rows, self.lattice.keys(self.table.points[rows]), strict=True):
            self.index.setdefault(key, row)

    def _use(self, roundings: dict[int, Rounding]) -> None:
        self.roundings = {axis: Rounding(*each) for axis, each in roundings.items()}
        self.space = rounded(self._declared, self.roundings)
        self.lattice = Lattice(self.space, learned=bool(roundings))

    def learn_units(self, results: Results, scores: Floats) -> bool:
        """Call before `record`. True if the unit has changed, which spoils scores kept elsewhere."""
        old = self.table.unit.exponent
        if changed := self.table.learn_units(results.values, scores, results.constraints):
            self.replicates.change_unit(old, self.table.unit)
        return changed

    def record(self, rows: list[int], results: Results, scores: Floats) -> list[int]:
        """Fill in results, with their `Results.scores`, and return the rows that they answer.

        If a point was adjusted, its row stands for both the asked and the real one.
        """
        table, scores = self.table, self.table.unit.scores(results.values, scores)
        table.fill(rows, results, scores)
        answered = list(rows)
        for row, key, score in zip(rows, self.lattice.keys(results.points), scores.tolist(), strict=True):
            known = self.index.setdefault(key, row)
            if self.noisy:
                if is_feasible(score):
                    self.replicates.add(row, known, table.scores)
            elif known in self.outbox:  # it was adjusted to a planned point, and answers for that
                del self.outbox[known]
                answered.append(known)
                table.copy_result(row, known)
            elif score < table.scores[known]:
                self.index[key] = row
        return answered

    def save(self) -> dict[str, Any]:
        return {
            "table": self.table.trimmed(),
            "replicates": self.replicates,
            "index": self.index.save(),
            "outbox": list(self.outbox),
            "roundings": self.roundings,
            "sweep": [self._swept, self._is_dry],
        }

    def load(self, state: dict[str, Any]) -> None:
        self.table, self.replicates = state["table"], state["replicates"]
        self.outbox = dict.fromkeys(state["outbox"])
        self.index.load(*state["index"])
        self._swept, self._is_dry = state["sweep"]
        self._use(state["roundings"])
