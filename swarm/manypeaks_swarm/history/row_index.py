"""A map from 64-bit keys to row numbers, in a sixth of the memory of a dict."""

from collections.abc import Iterable
from itertools import repeat

import numpy as np

from manypeaks_swarm.arrays import Ints

_MOST_RECENT = 1 << 16
_FEW = 8  # keys, for which arrays are not worth making


class RowIndex:
    """The methods are those of a dict. Recent entries are in one, and the rest are in sorted arrays."""

    def __init__(self) -> None:
        self._recent: dict[int, int] = {}
        self._keys = self._rows = np.empty(0, dtype=np.int64)

    def __len__(self) -> int:
        return len(self._recent) + len(self._keys)

    def __contains__(self, key: int) -> bool:
        return self.get(key) >= 0

    def __getitem__(self, key: int) -> int:
        if (row := self.get(key)) < 0:
            raise KeyError(key)
        return row

    def __setitem__(self, key: int, row: int) -> None:
        if (place := self._place(key)) >= 0:
            self._rows[place] = row
            return
        self._recent[key] = row
        self._compact()

    def get(self, key: int) -> int:
        """The row, or -1 if there is none."""
        row = self._recent.get(key, -1)
        if row < 0 and (place := self._place(key)) >= 0:
            return int(self._rows[place])
        return row

    def setdefault(self, key: int, row: int) -> int:
        if (known := self.get(key)) >= 0:
            return known
        self[key] = row
        return row

    def get_all(self, keys: list[int]) -> list[int]:
        """`get` for each key."""
        if len(keys) < _FEW:
            return list(map(self.get, keys))
        older: Iterable[int] = repeat(-1)
        if len(self._keys):
            wanted = np.array(keys, dtype=np.int64)
            places = np.minimum(self._keys.searchsorted(wanted), len(self._keys) - 1)
            older = np.where(self._keys[places] == wanted, self._rows[places], -1).tolist()
        return list(map(self._recent.get, keys, older))

    def add_if_new(self, keys: list[int], rows: Iterable[int]) -> bool:
        """Add all these entries, or none if any key is known or is given twice."""
        new = dict(zip(keys, rows, strict=True))
        if len(new) < len(keys) or max(self.get_all(keys), default=-1) >= 0:
            return False
        self._recent.update(new)
        self._compact()
        return True

    def _compact(self) -> None:
        if len(self._recent) >= _MOST_RECENT:
            self._keys, self._rows = self.save()
            self._recent = {}

    def _place(self, key: int) -> int:
        if size := len(self._keys):
            place = int(self._keys.searchsorted(key))
            if place < size and self._keys.item(place) == key:
                return place
        return -1

    def save(self) -> tuple[Ints, Ints]:
        """New arrays of all the keys, sorted, and of their rows."""
        keys, rows = (np.fromiter(each, np.int64) for each in (self._recent, self._recent.values()))
        order = np.argsort(keys)
        places = self._keys.searchsorted(keys[order])
        return np.insert(self._keys, places, keys[order]), np.insert(self._rows, places, rows[order])

    def load(self, keys: Ints, rows: Ints) -> None:
        self._recent, self._keys, self._rows = {}, keys.copy(), rows.copy()
