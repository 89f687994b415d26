"""Questions to a study's search that change nothing: its optima, and whether it has settled."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from manypeaks_server.definition import Definition
from manypeaks_server.searches import recovery
from manypeaks_server.searches.cache import Found, Slot, Slots
from manypeaks_server.searches.changes import UNLOCKED_ATTEMPTS, Changes
from manypeaks_server.searches.recovery import StaleError
from manypeaks_storage.database import Database
from manypeaks_storage.errors import RaceError
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.search import Search

T = TypeVar("T")

_PATIENCE_SECONDS = 0.5
_MOST_TRIALS_READ_ANEW = 10_000  # by GetStudy, while a search awaits its rebuild


class Question(NamedTuple):
    """What a reader wants of a search beside its optima."""

    margin: float | None = None
    settled: bool = False
    within: float | None = None
    limit: int | None = None

    def about(self, definition: Definition) -> "Question":
        """Without what the answer does not depend on. A search selects trade-offs, but lists all optima."""
        if definition.goals.are_several:
            return self._replace(margin=None)
        return Question(self.margin, self.settled)

    def put_to(self, search: Search[Any]) -> Found:
        settled = bool(search.settled()) if self.settled else None
        if search.problem.objectives == 1:
            return Found(search.optima(self.margin), self.margin or search.margin(), settled)
        listed = whole = search.trade_offs(self.within)
        if self.limit is not None and self.limit < len(whole):
            listed = search.trade_offs(self.within, self.limit) if self.limit else []
        return Found(listed, None, settled, whole)


class Readers:
    def __init__(self, database: Database, slots: Slots, changes: Changes) -> None:
        self._database, self._slots, self._changes = database, slots, changes

    def with_optima(self, name: str, view: Callable[[Reading, Found], T], question: Question) -> T:
        """Give `view` one moment of a study, and its search's optima as of that moment."""
        slot = self._slots.get(name)
        for _ in range(UNLOCKED_ATTEMPTS):
            with contextlib.suppress(StaleError, RaceError):
                return self._read(name, slot, view, question)
            # This has the search rebuilt, and leaves its answer in the slot.
            self._changes.with_search(name, lambda change, _: self._optima(change, slot, slot, question))
        return self._changes.with_search(
            name, lambda change, _: view(change, self._optima(change, slot, slot, question)), locked=True
        )

    def _read(self, name: str, shared: Slot, view: Callable[[Reading, Found], T], question: Question) -> T:
        # Rather than wait out a slow step, read from a copy of the search.
        slot = shared if shared.searching.acquire(timeout=_PATIENCE_SECONDS) else Slot()
        with contextlib.ExitStack() as transaction:
            try:
                reading = transaction.enter_context(self._database.read(name, slow=True))
                found = self._optima(reading, slot, shared, question)
            finally:
                if slot is shared:
                    shared.searching.release()
            return view(_resumed(reading) if self._database.is_memory else reading, found)

    def _optima(self, reading: Reading, slot: Slot, shared: Slot, question: Question) -> Found:
        study = reading.study
        question = question.about(Definition.parse(study.definition))
        if not study.completed:
            return Found([], question.margin, settled=False)
        key, last = (
            (study.uid, study.generation, study.journal_end, question._replace(settled=False)),
            shared.found,
        )
        if last and last[0] == key and not study.stale and not (question.settled and last[1].settled is None):
            return last[1]
        found = self._consult(reading, slot, shared, question.put_to)
        shared.found = key, found
        return found

    def _consult(self, reading: Reading, slot: Slot, shared: Slot, question: Callable[[Search[Any]], T]) -> T:
        try:
            live = slot.borrow(reading)
            reading.pause()
            with recovery.guarded:
                answer = question(live.search)
            slot.confirm()
        finally:
            slot.discard()
        self._slots.keep(shared, reading.study)
        return answer

    def is_settled(self, name: str) -> bool | None:
        """None rather than a long wait or a fault. It never rebuilds, which would change later trials."""
        slot = self._slots.get(name)
        if not slot.searching.acquire(timeout=_PATIENCE_SECONDS):
            return None
        try:
            with self._database.read(name, slow=True) as reading, contextlib.suppress(StaleError, RaceError):
                return self._consult(reading, slot, slot, lambda search: bool(search.settled()))
        finally:
            slot.searching.release()
        with self._database.read(name, slow=True) as reading, contextlib.suppress(StaleError):
            if reading.study.last_trial <= _MOST_TRIALS_READ_ANEW:
                search = recovery.from_results(reading)
                reading.pause()
                with recovery.guarded:
                    return bool(search.settled())
        return None


def _resumed(reading: Reading) -> Reading:
    """A database in memory keeps no past moments, so there the view may have results that the optima lack."""
    later = reading.renewed()
    if recovery.search_of(later.study) != recovery.search_of(reading.study):
        raise RaceError(reading.study.name)
    later.study.updated_at = reading.study.updated_at  # so that the dashboard looks again
    return later
