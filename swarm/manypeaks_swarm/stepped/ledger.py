"""Tickets, and the batch of points that a step is waiting for."""

from itertools import islice
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.log import ResultLog
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Proposals

_NO_SLOT = -1
_SWARM = int(Origin.SWARM)


class Ledger:
    """Finds a row of the history for each slot of the open batch, asking only for what it must.

    Slots and tickets meet through a key. That is the key of the settings, so that equal settings share one
    evaluation, or in a noisy problem the slot's own number, so that none do.
    """

    def __init__(self, history: ResultLog, noisy: bool) -> None:
        self._history, self._noisy = history, noisy
        self.issued = 0  # tickets so far
        self.pending: dict[int, int] = {}  # ticket -> key
        self._origins: dict[int, int] = {}  # of the pending tickets that it did not ask for
        self.close()

    def close(self) -> None:
        """Forget the batch."""
        self._points = np.empty((0, self._history.space.dimensions))
        self.rows: list[int] = []  # for each slot, or -1 while it waits
        self._waiting: dict[int, list[int]] = {}  # key -> slots
        self._unasked: dict[int, int] = {}  # key -> its first slot

    def open(self, points: Floats) -> None:
        """Start on a batch of snapped points."""
        keys = self._keys(points)
        rows = [-1] * len(keys) if self._noisy else self._history.known.get_all(keys)
        self._lay_out(points, keys, rows)
        pending = set(self.pending.values())
        self._unasked = {key: slots[0] for key, slots in self._waiting.items() if key not in pending}

    @property
    def complete(self) -> bool:
        return not self._waiting

    @property
    def has_unasked(self) -> bool:
        return bool(self._unasked)

    def covers(self, size: int | None) -> bool:
        """Whether this many settings are known or pending, so that none may be asked for."""
        known = self._history.known
        if self._noisy or size is None or len(known) + len(self.pending) < size:
            return False
        return len(known) + len({key for key in self.pending.values() if key not in known}) == size

    def are_new(self, points: Floats) -> Bools:
        known, pending = self._history.known, set(() if self._noisy else self.pending.values())
        keys = self._history.keys_of(points).tolist()
        return np.array([key not in known and key not in pending for key in keys], dtype=bool)

    def ask(self, count: int) -> Proposals:
        keys = list(islice(self._unasked, max(count, 0)))
        slots = list(map(self._unasked.pop, keys))
        return Proposals(self._issue(keys), self._points.take(slots, axis=0), np.full(len(keys), _SWARM))

    def expect(self, points: Floats, origins: Ints | None) -> Ints:
        keys = [_NO_SLOT] * len(points) if self._noisy else self._keys(points)
        for key in keys:
            self._unasked.pop(key, None)
        tickets = self._issue(keys)
        self._origins.update(
            zip(tickets.tolist(), [0] * len(keys) if origins is None else origins.tolist(), strict=True)
        )
        return tickets

    def tell(self, tickets: Ints, results: Results) -> list[int]:
        """Record the results, and give the rows of those that the batch was not waiting for."""
        told = tickets.tolist()
        if len(told) != len(results) or len(self.pending.keys() & told) != len(told):
            raise ValueError("each result needs one outstanding ticket of its own")
        origins = [self._origins.pop(each, _SWARM) for each in told] if self._origins else _SWARM
        keys = list(map(self.pending.pop, told))
        as_asked = self._are_as_asked(keys, results.points)
        rows = self._history.add(results, np.asarray(origins), keys if as_asked else None)
        others = [row for key, row in zip(keys, rows, strict=True) if not self._fill(key, row)]
        if not as_asked:
            self._spare(rows)
        return others

    def observe(self, results: Results) -> range:
        rows = self._history.add(results, np.asarray(0 if results.origins is None else results.origins))
        self._spare(rows)
        return rows

    def save(self) -> dict[str, Any]:
        return {
            "issued": self.issued,
            "pending": np.array(list(self.pending.items()), dtype=np.int64),
            "origins": np.array(list(self._origins.items()), dtype=np.int64),
            "rows": np.array(self.rows, dtype=np.int64),
            "unasked": np.array(list(self._unasked.values()), dtype=np.int64),
        }

    def load(self, saved: dict[str, Any], points: Floats) -> None:
        """`points` is the open batch, which the driver has worked out again."""
        self.issued = saved["issued"]
        self.pending, self._origins = dict(saved["pending"].tolist()), dict(saved["origins"].tolist())
        keys = self._keys(points)
        self._lay_out(points, keys, saved["rows"].tolist())
        self._unasked = {keys[slot]: slot for slot in saved["unasked"].tolist()}

    def _keys(self, points: Floats) -> list[int]:
        return list(range(len(points))) if self._noisy else self._history.keys_of(points).tolist()

    def _are_as_asked(self, keys: list[int], points: Floats) -> bool:
        """If so they have these keys, which would take far longer to work out again."""
        if self._noisy or not self._waiting.keys() >= set(keys):
            return False
        slots = [self._waiting[key][0] for key in keys]
        return self._points.take(slots, axis=0).tobytes() == points.tobytes()

    def _lay_out(self, points: Floats, keys: list[int], rows: list[int]) -> None:
        self._points, self.rows, self._waiting = points, rows, {}
        for slot, (key, row) in enumerate(zip(keys, rows, strict=True)):
            if row < 0:
                self._waiting.setdefault(key, []).append(slot)

    def _issue(self, keys: list[int]) -> Ints:
        first, self.issued = self.issued, self.issued + len(keys)
        self.pending.update(enumerate(keys, first))
        return np.arange(first, self.issued, dtype=np.int64)

    def _fill(self, key: int, row: int) -> bool:
        slots = self._waiting.pop(key, [])
        for slot in slots:
            self.rows[slot] = row
        return bool(slots)

    def _spare(self, rows: range) -> None:
        """New results may have landed on settings that were about to be asked for."""
        if self._unasked and not self._noisy:
            for key in self._keys(self._history.table.points[rows.start : rows.stop]):
                if self._unasked.pop(key, None) is not None:
                    self._fill(key, self._history.known[key])
