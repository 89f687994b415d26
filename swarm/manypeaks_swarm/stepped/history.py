"""Every result that a search has been given, and which settings they cover."""

from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import Results, feasible
from manypeaks_swarm.row_index import RowIndex
from manypeaks_swarm.space import Space

CHUNK = 1 << 15  # rows worked on at once, which bounds the temporary memory

_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


def fingerprints(rows: Floats) -> Ints:
    """A 64-bit hash of each row. Among a million rows, the chance that any two collide is 3e-8.

    Saved states hold these, so a change here needs a new format.
    """
    bits: Any = np.ascontiguousarray(rows).view(np.uint64)
    mixed = bits + np.arange(1, rows.shape[1] + 1, dtype=np.uint64) * _ODD
    for _ in range(2):
        mixed ^= mixed >> _HALF
        mixed *= _ODD
    mixed ^= mixed >> _HALF
    hashes: Ints = mixed.sum(axis=1).view(np.int64)
    return hashes


class History:
    """Results in order of arrival. Rows are only ever appended, so a row number stays valid."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self._buffers: dict[str, Any] = {
            "ids": np.empty(0, dtype=np.int64),
            "points": np.empty((0, space.dimensions)),
            "values": np.empty(0),
            "scores": np.empty(0),
            "keys": np.empty(0, dtype=np.int64),
        }
        self._expose(0)
        #: The best row for each setting, by its key.
        self.known = RowIndex()

    def __len__(self) -> int:
        return len(self.ids)

    def keys_of(self, points: Floats) -> Ints:
        """Numbers that are equal for points that are the same experiment."""
        return fingerprints(self.space.settings(points))

    def ranked(self, rows: Ints) -> Ints:
        """These rows, best first. Huge values that have the same score are still told apart."""
        scores = self.scores[rows]
        return rows[np.lexsort((self.ids[rows], np.where(feasible(scores), self.values[rows], 0.0), scores))]

    def add(self, results: Results) -> range:
        """Append the results, and give their rows."""
        return self._append(results.ids, results.points, results.values, results.scores)

    def save(self) -> dict[str, Any]:
        """Views rather than copies, which is safe because rows never change."""
        return {"ids": self.ids, "points": self.points, "values": self.values, "scores": self.scores}

    def load(self, saved: dict[str, Any]) -> None:
        self._append(saved["ids"], saved["points"], saved["values"], saved["scores"])

    def _append(self, ids: Ints, points: Floats, values: Floats, scores: Floats) -> range:
        start, stop = len(self), len(self) + len(ids)
        if stop > len(self._buffers["ids"]):
            self._grow(max(stop, 256 + start * 3 // 2))
        self._expose(stop)
        self.ids[start:], self.points[start:] = ids, points
        self.values[start:], self.scores[start:] = values, scores
        for first in range(start, stop, CHUNK):
            self.keys[first : first + CHUNK] = self.keys_of(self.points[first : first + CHUNK])
        if len(ids) > 1000 + start // 8:  # then sorting everything is quicker than adding row by row
            self._index_all()
        else:
            self._index(start)
        return range(start, stop)

    def _index_all(self) -> None:
        order = np.lexsort((self.scores, self.keys))
        keys = self.keys[order]
        first = np.append(True, keys[1:] != keys[:-1])
        self.known.load(keys[first], order[first])

    def _index(self, start: int) -> None:
        known, scores, keys = self.known, self.scores, self.keys[start:].tolist()
        if known.add_if_new(keys, range(start, len(self))):
            return
        for row, key in enumerate(keys, start):
            earlier = known.setdefault(key, row)
            if earlier != row and scores[row] < scores[earlier]:
                known[key] = row

    def _grow(self, capacity: int) -> None:
        for name, old in self._buffers.items():
            self._buffers[name] = np.empty((capacity, *old.shape[1:]), dtype=old.dtype)
            self._buffers[name][: len(self)] = old[: len(self)]

    def _expose(self, size: int) -> None:
        self.ids: Ints = self._buffers["ids"][:size]
        self.points: Floats = self._buffers["points"][:size]
        self.values: Floats = self._buffers["values"][:size]
        self.scores: Floats = self._buffers["scores"][:size]
        self.keys: Ints = self._buffers["keys"][:size]
