"""The results of a published swarm, and which settings they cover."""

from typing import Any

import numpy as np

from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.row_index import RowIndex
from manypeaks_swarm.history.table import CHUNK, fingerprints
from manypeaks_swarm.results import Results
from manypeaks_swarm.space import Space
from manypeaks_swarm.units import Unit

_MANY = 1000  # results, for which sorting everything is quicker than adding row by row,
_MANY_DIVISOR = 8  # with this part of those that are there


class ResultLog:
    """The table of evaluations, with rows in order of arrival, and an index from settings to them."""

    def __init__(self, space: Space) -> None:
        self.space, self.table = space, Evaluations.empty(space.dimensions)
        #: The best row for each setting, by its key.
        self.known = RowIndex()

    def __len__(self) -> int:
        return self.table.size

    def keys_of(self, points: Floats) -> Ints:
        """Numbers that are equal for points that are the same experiment."""
        return fingerprints(self.space.settings(self.space.identities(points)))

    def add(self, results: Results, origins: Ints, keys: list[int] | None = None) -> range:
        """Append the results, and give their rows. `keys` are those of their points, if they are at hand."""
        table, scores = self.table, results.scores
        table.learn_units(results.values, scores, results.constraints)
        rows = range(table.grow(len(results)), table.size)
        table.origins[rows.start : rows.stop] = origins
        table.fill(rows, results, table.unit.scores(results.values, scores))
        if len(rows) > _MANY + rows.start // _MANY_DIVISOR:
            self._index_all()
        else:
            self._index(rows, keys or self.keys_of(results.points).tolist())
        return rows

    def save(self) -> dict[str, Any]:
        saved: dict[str, Any] = snapshot.flatten(self.table.trimmed(), copy=False)
        return saved

    def load(self, saved: dict[str, Any]) -> None:
        self.table = snapshot.restore(saved, [Evaluations, Unit])
        if len(self):
            self._index_all()

    def _index_all(self) -> None:
        points = self.table.points[: len(self)]
        keys = np.concatenate(
            [self.keys_of(points[first : first + CHUNK]) for first in range(0, len(self), CHUNK)]
        )
        order = np.lexsort((self.table.scores[: len(self)], keys))
        first = np.append(True, keys[order[1:]] != keys[order[:-1]])
        self.known.load(keys[order[first]], order[first])

    def _index(self, rows: range, keys: list[int]) -> None:
        known, scores = self.known, self.table.scores
        if known.add_if_new(keys, rows):
            return
        for row, key in zip(rows, keys, strict=True):
            earlier = known.setdefault(key, row)
            if earlier != row and scores[row] < scores[earlier]:
                known[key] = row
