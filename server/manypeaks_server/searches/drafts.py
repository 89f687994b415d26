"""What a search has answered to a change, kept in case another call commits first.

The search works while the study is unlocked. If a tell or a heartbeat overtakes it, the change is gathered
again, under the lock and from these answers. Its asks then enter the journal before the results that overtook
them, since that is the order in which the search meets them.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from manypeaks_server.searches import journal, recovery
from manypeaks_server.searches.cache import Slot
from manypeaks_server.searches.journal import Ask
from manypeaks_server.searches.recovery import Live
from manypeaks_storage.errors import RaceError
from manypeaks_storage.transactions import Change
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.search import Proposals
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Value

T = TypeVar("T")
_Key = tuple[int, int]  # an ask's place, and the position of a start, or 0 for the rest of the ask


class NeedsLockError(Exception):
    """The change must be made with its study locked from the start."""


class Draft(NamedTuple):
    """The search's answer to one call for points."""

    ask: Ask
    proposals: Proposals
    settings: list[list[Value | None]]
    exhausted: bool

    def answers(self, ask: Ask) -> bool:
        return len(self.settings) <= ask.most and self.ask._replace(most=ask.most) == ask


class Verdict(NamedTuple):
    settled: bool
    results: int  # that it is about


class Work:
    """One change's use of its study's search. An ask is known by its `place` among those of the change."""

    def __init__(self, slot: Slot, change: Change, *, locked: bool, in_memory: bool) -> None:
        self.slot = slot
        self._is_locked, self._in_memory = locked, in_memory
        self._start = change.study.journal_end
        self._mark = b""  # the search's, as of `_start`
        self._drafts: dict[_Key, Draft] = {}
        self._journalled: list[_Key] = []  # those with points, until a repeat hands them out
        self._verdict: Verdict | None = None
        self._is_repeat = self._has_checkpoint = False

    def can_search(self, change: Change) -> bool:
        """The search may learn no result that has yet to be committed."""
        own_entries = change.study.journal_end - self._start
        return not self._is_repeat and own_entries == len(self._journalled)

    def can_answer(self, change: Change, place: int) -> bool:
        """Whether the search can be asked now, or has already worked for this ask."""
        return self.can_search(change) or any(key[0] == place for key in self._drafts)

    def drafted(self, place: int) -> int:
        """How many points the search has already given to this ask, starts aside."""
        return len(self._drafts[place, 0].settings) if (place, 0) in self._drafts else 0

    def propose(self, change: Change, place: int, ask: Ask, start: int = 0) -> Draft:
        """Points that are in the journal and must be handed out. `start` is a place in the queue."""
        key = place, start
        if self.can_search(change):
            draft = self._drafts[key] = self._ask(change, key, ask)
        elif key in self._drafts and (draft := self._drafts[key]).answers(ask):
            if draft.settings:
                self._journalled.remove(key)
        else:
            raise RaceError(change.study.name)
        change.study.exhausted = draft.exhausted
        return draft

    def _ask(self, change: Change, key: _Key, ask: Ask) -> Draft:
        live = self._borrow(change)
        with live.at_work():
            proposals = ask.put_to(live.search)
            settings = _settings(live.search.problem.space, ask, proposals.points)
        if settings:
            if not self._journalled:
                self._mark = live.mark
            self._journalled.append(key)
            journal.record_ask(change, ask, proposals)
        recovery.note_state(change, live)
        return Draft(ask, proposals, settings, change.study.exhausted)

    def verdict(self, change: Change) -> Verdict | None:
        """Whether the study has settled. None if the search cannot be asked now."""
        if self.can_search(change):
            live = self._borrow(change)
            with recovery.guarded:
                self._verdict = Verdict(bool(live.search.settled()), change.study.results)
        return self._verdict

    def hold(self, change: Change) -> Live:
        """The search itself, for any other use. That needs the lock, but it catches up before taking it."""
        live = self._borrow(change)
        if not self._is_locked:
            self.slot.confirm()
            raise NeedsLockError
        return live

    def _borrow(self, change: Change) -> Live:
        live = self.slot.borrow(change)
        change.pause()
        return live

    def gather(self, change: Change, action: Callable[[Change, "Work"], T]) -> T:
        reply = action(change, self)
        self._checkpoint_if_due(change)
        return reply

    def gather_again(self, change: Change, action: Callable[[Change, "Work"], T]) -> T:
        """In a change that holds the lock. Raises `RaceError` if the search's work is lost."""
        self._is_repeat, self._has_checkpoint = True, False
        self._keep_what_holds(change)
        reply = action(change, self)
        if self._journalled:  # the search would wait for points that nobody has
            raise RaceError(change.study.name)
        return reply

    def _keep_what_holds(self, change: Change) -> None:
        live, study = self.slot.lent, change.study
        holds = live is not None and live.is_of(study)
        if not holds:
            self._verdict = None
        if live and self._journalled:
            if not holds:
                raise RaceError(study.name)
            self._put_asks_first(change, live)
        elif not (holds and study.pending):
            self._drafts = {}  # what the search was waiting for has come

    def _put_asks_first(self, change: Change, live: Live) -> None:
        study, drafts = change.study, [self._drafts[key] for key in self._journalled]
        if not study.checkpoint_at <= self._start <= study.journal_end:
            raise RaceError(study.name)
        later = recovery.entries_after(change, self._start, study.journal_end, self._mark)
        if later is None or not _can_follow(later, drafts, live):
            raise RaceError(study.name)
        journal.take_back(change, later)
        for draft in drafts:
            journal.record_ask(change, draft.ask, draft.proposals)
        self._checkpoint_if_due(change)
        journal.put_back(change, later)

    def _checkpoint_if_due(self, change: Change) -> None:
        if live := self.slot.lent:
            self._has_checkpoint = recovery.checkpoint_if_due(change, live, in_memory=self._in_memory)

    def confirm(self) -> None:
        """After the commit."""
        if self._has_checkpoint and (live := self.slot.lent):
            live.seconds, live.mark = 0.0, b""
        self.slot.confirm()


def _settings(space: Space, ask: Ask, points: Floats) -> list[list[Value | None]]:
    """Values that are held come back exactly as they were given, and those that are shared exactly equal."""
    rows = (space.hold(ask.held) if ask.held else space).decode(points)
    for position in map(space.names.index, ask.same if space.listed is None else ()):
        for row in rows:
            row[position] = rows[0][position]
    return rows


def _can_follow(entries: list[bytes], drafts: list[Draft], live: Live) -> bool:
    """Only results can, and none at settings that are about to be handed out, unless repeats are wanted."""
    problem = live.search.problem
    with recovery.guarded:
        if not all(map(journal.mark_of, entries)):
            return False
        if problem.noisy or not entries:
            return True
        told = np.concatenate([journal.points_in(entry) for entry in entries])
    proposed = {tuple(each) for draft in drafts for each in problem.space.decode(draft.proposals.points)}
    return proposed.isdisjoint(map(tuple, problem.space.decode(told)))
