"""What one process keeps in memory for each study. It is all cache, or ways for threads to take turns."""

import threading
import time
import weakref
from collections import OrderedDict
from collections.abc import Sequence
from typing import NamedTuple

from manypeaks_server.definition import Definition
from manypeaks_server.searches import recovery
from manypeaks_server.searches.groups import Group
from manypeaks_server.searches.recovery import Live
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.search import Optimum

_MOST_STUDIES = 200
_MOST_BYTES = 150_000_000
_IDLE_SECONDS = 900


class Found(NamedTuple):
    """What a search makes of its results."""

    optima: list[Optimum]
    margin: float | None  # that their ranges are for
    settled: bool | None = None  # unless nobody asked
    unthinned: Sequence[Optimum] = ()  # with several objectives, the trade-offs without a `limit`


class Slot:
    def __init__(self) -> None:
        self.searching = threading.RLock()  # held by whoever uses the search
        self.writing = threading.RLock()  # changes queue here, and not each on a connection of its own
        self.group = Group()
        self.poll_turn = threading.Lock()  # of all the long polls, only its holder keeps asking
        self.changed = threading.Event()  # wakes that one
        self.found: tuple[object, Found] | None = None  # the last, with all that it depends on
        self.weight = 0  # rough bytes
        self.used_at = time.monotonic()
        self._live: Live | None = None
        self.lent: Live | None = None  # in use by the current transaction

    def wake(self) -> None:
        if not self.changed.is_set():
            self.changed.set()

    def borrow(self, reading: Reading) -> Live:
        """The search, which returns to the cache only by `confirm`: a failed transaction drops it."""
        cached, self._live = self.lent or self._live, None
        self.lent = recovery.resume(reading, cached)
        return self.lent

    def confirm(self) -> None:
        if self.lent:
            self._live, self.lent = self.lent, None

    def discard(self) -> None:
        """After a failed transaction."""
        self.lent = None

    def forget(self) -> None:
        self._live = self.lent = self.found = None


class Slots:
    """One slot a study. A slot lasts while it is in use, and longer if its search is worth keeping."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._all: weakref.WeakValueDictionary[str, Slot] = weakref.WeakValueDictionary()
        self._kept: OrderedDict[str, Slot] = OrderedDict()
        self._bytes = 0

    def __len__(self) -> int:
        return len(self._kept)

    def get(self, name: str) -> Slot:
        with self._lock:
            slot = self._all.get(name)
            if slot is None:
                slot = self._all[name] = Slot()
            return slot

    def keep(self, slot: Slot, study: StudyRow) -> None:
        name, trials, definition = study.name, study.last_trial, Definition.parse(study.definition)
        numbers = len(definition.parameters) + definition.goals.width  # that the search holds for a trial
        trials += definition.candidates["count"] if definition.candidates else 0  # it keeps them alive
        with self._lock:
            self._drop(name)
            slot.weight, slot.used_at = (trials + 100) * (12 * numbers + 150), time.monotonic()
            self._kept[name] = slot
            self._bytes += slot.weight
            # The heaviest study does not count, or a huge one would be reloaded whenever another is used.
            while len(self._kept) > _MOST_STUDIES or (
                self._bytes > _MOST_BYTES
                and self._bytes - max(each.weight for each in self._kept.values()) > _MOST_BYTES / 2
            ):
                self._drop(next(iter(self._kept)))

    def drop(self, name: str) -> None:
        with self._lock:
            self._drop(name)

    def drop_idle(self) -> None:
        with self._lock:
            for name, slot in list(self._kept.items()):
                if time.monotonic() - slot.used_at > _IDLE_SECONDS:
                    self._drop(name)

    def _drop(self, name: str) -> None:
        if slot := self._kept.pop(name, None):
            self._bytes -= slot.weight
