"""A study's search: resumed from its checkpoint and journal, or built anew from its trials."""

import contextlib
import itertools
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from manypeaks_proto import limits
from manypeaks_server.definition import Definition
from manypeaks_server.searches import journal, observations
from manypeaks_storage.errors import RaceError, StorageError
from manypeaks_storage.rows import COMPLETED, FAILED, PENDING, StudyRow, TrialRow
from manypeaks_storage.transactions import Change, Reading
from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.search import Search

# A checkpoint costs time in proportion to the study, about a microsecond a trial, so the gaps between them
# grow with it. One is due when the journal is slow to replay, or is heavy and not quick to replay.
_LEAST_WEIGHT = 1_000
_HEAVY_WEIGHT_PER_TRIAL = 0.25
_QUICK_SECONDS_PER_TRIAL = 4e-6
_SLOW_SECONDS_PER_TRIAL = 8e-6
_RESIDUALS_A_TRIAL = 20  # take as long to save as the rest of a trial
_SLOW_SECONDS = 1.0  # a model's asks can be slow enough for a light journal to delay a restart
_MOST_RESIDUALS_IN_MEMORY = 2_000_000  # such a database sees no restart, and a checkpoint there is a copy
_JOURNAL_PAGE = 50
_REBUILD_PAGE_VALUES = 200_000
_RESIDUALS_A_VALUE = 5  # in an array, they take as much memory as one parsed setting


class StaleError(Exception):
    """The search must be rebuilt. Its text, if any, is the fault behind that."""


class _Guard:
    """Whatever goes wrong inside an algorithm, the remedy is to rebuild it from the trials."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, snapshot.SnapshotError | journal.ReplayError):
            raise StaleError(str(error)) from None
        if isinstance(error, Exception):
            raise StaleError(f"the algorithm failed: {error!r}") from error


guarded = _Guard()


@dataclass
class Live:
    """A search in memory, and the place in its study's history that it stands for."""

    search: Search[Any]
    uid: str
    generation: int
    position: int  # the last journal entry applied
    spent_before: int  # of the budget, when it was built
    seconds: float = 0.0  # that the search has worked since its checkpoint, as a replay would again
    mark: bytes = b""  # of the entry at `position`, if another process may yet put an ask before that

    @contextlib.contextmanager
    def at_work(self) -> Iterator[None]:
        started = time.perf_counter()
        with guarded:
            yield
        self.seconds += time.perf_counter() - started

    def is_of(self, study: StudyRow) -> bool:
        return search_of(study) == (self.uid, self.generation, False)

    def can_reach(self, study: StudyRow) -> bool:
        return self.is_of(study) and study.checkpoint_at <= self.position <= study.journal_end


def search_of(study: StudyRow) -> tuple[str, int, bool]:
    """While this stays the same, the study's results are only added to."""
    return study.uid, study.generation, bool(study.stale)


def resume(reading: Reading, cached: Live | None) -> Live:
    """The search as of this transaction, made from `cached` if that is possible."""
    study = reading.study
    if study.stale:
        raise StaleError
    try:
        if cached and cached.can_reach(study) and _catch_up(reading, cached):
            return cached
        live = _load(reading)
        if _catch_up(reading, live):
            return live
    except StorageError:
        raise
    except Exception:
        if not _is_outdated(reading):
            raise
    raise RaceError(study.name)


def _is_outdated(reading: Reading) -> bool:
    """Without the lock, its queries may have seen another checkpoint than its row tells of."""
    then, now = reading.study, reading.renewed().study
    return (search_of(then), then.checkpoint_at) != (search_of(now), now.checkpoint_at)


def _catch_up(reading: Reading, live: Live) -> bool:
    """False if the journal has since put an ask before results that `live` has had."""
    end, problem = reading.study.journal_end, live.search.problem
    while live.position < end:
        last = min(live.position + _JOURNAL_PAGE, end)
        entries = entries_after(reading, live.position, last, live.mark)
        if entries is None:
            return False
        for entry in entries:
            vectors = _vectors(reading, entry) if problem.residuals or problem.objectives > 1 else None
            reading.pause()
            with live.at_work():
                journal.replay(live.search, entry, live.spent_before, vectors)
        live.position, live.mark = last, journal.mark_of(entries[-1])
    return True


def entries_after(reading: Reading, position: int, last: int, mark: bytes) -> list[bytes] | None:
    """None if the entry with this `mark`, if there is one, cannot be seen to be at `position` still."""
    if position == last:
        return []
    if mark and position == reading.study.checkpoint_at:
        return None
    after = position - bool(mark)
    entries = reading.journal(after, last)
    if len(entries) != last - after:
        raise StaleError("the journal has a gap")
    return None if mark and journal.mark_of(entries.pop(0)) != mark else entries


def _vectors(reading: Reading, entry: bytes) -> Floats | None:
    """The reading is not guarded, since a fault of the database is no reason for a rebuild."""
    with guarded:
        ids = journal.trials_in(entry)
    found = reading.trials(ids)
    definition = Definition.of(reading)
    return observations.vectors(reading, definition, [found[number] for number in ids])


def note_state(change: Change, live: Live) -> None:
    """Call after using the search and recording that in the journal."""
    study = change.study
    if live.position != study.journal_end:
        live.position, live.mark = study.journal_end, b""
    with guarded:
        study.exhausted = bool(live.search.exhausted)


def checkpoint_if_due(change: Change, live: Live, *, in_memory: bool) -> bool:
    """Whether it was. The search may not be used again before the commit, since the two share arrays."""
    study = change.study
    residuals = live.search.problem.residuals
    if in_memory and residuals * study.last_trial > _MOST_RESIDUALS_IN_MEMORY:
        return False
    is_slow = live.seconds >= _SLOW_SECONDS
    if (study.journal_weight < _LEAST_WEIGHT and not is_slow) or live.position != study.journal_end:
        return False
    size = study.last_trial * (1 + residuals / _RESIDUALS_A_TRIAL)
    heavy = study.journal_weight >= _HEAVY_WEIGHT_PER_TRIAL * study.last_trial
    if is_due := live.seconds >= (_QUICK_SECONDS_PER_TRIAL if heavy else _SLOW_SECONDS_PER_TRIAL) * size:
        _checkpoint(change, live)
    return is_due


def drop_stale_checkpoint(change: Change) -> None:
    """Before a rebuild in memory, where a transaction keeps a copy of whatever it overwrites."""
    if change.study.stale and change.study.generation:
        change.set_checkpoint([b""])


def from_results(reading: Reading) -> Search[Any]:
    """A new search that has observed every stored result."""
    study = reading.study
    definition = Definition.of(reading)
    seed = _seed(definition.seed, study.generation)
    with guarded:
        search = definition.new_search(study.budget - study.spent, seed)
    numbers = 2 * len(definition.parameters) + definition.goals.width // _RESIDUALS_A_VALUE
    for page in reading.pages(size=max(1, _REBUILD_PAGE_VALUES // numbers)):
        for group in observations.of_like_width(list(filter(_is_observed, page))):
            points, inside = observations.locate(definition, group, {})
            if inside.any():
                usable = list(itertools.compress(group, inside))
                results = observations.results(definition, group, points).take(inside)
                vectors = observations.vectors(reading, definition, usable)
                with guarded:
                    search.observe(journal.with_vectors(search, results, vectors))
    return search


def _is_observed(trial: TrialRow) -> bool:
    if trial.state == FAILED:
        return not observations.lacks_outputs(trial)
    return trial.state == COMPLETED or observations.is_abandoned(trial)


def rebuild(change: Change) -> Live:
    """Replace the study's search with one from its results, which expects those that are pending."""
    study, search = change.study, from_results(change)
    _expect(change, Definition.of(change), search, change.each(PENDING) + change.offers(limits.INT32))
    study.generation += 1
    study.stale = False
    with guarded:
        study.exhausted = bool(search.exhausted)
    live = Live(search, study.uid, study.generation, study.journal_end, study.spent)
    _checkpoint(change, live)
    return live


def _expect(change: Change, definition: Definition, search: Search[Any], open_trials: list[TrialRow]) -> None:
    """Give the new search's tickets to open trials. One that it could not have asked for gets none."""
    points, possible = observations.locate_asked(definition, open_trials)
    for trial in open_trials:
        observations.set_ticket(change, trial, None)
    if possible.any():
        with guarded:
            tickets = search.expect(points[possible], observations.origins(open_trials)[possible])
        for row, ticket in zip(np.flatnonzero(possible), tickets.tolist(), strict=True):
            observations.set_ticket(change, open_trials[row], ticket, observations.pack(points[row]))


def _seed(seed: int, generation: int) -> int:
    """Later searches get seeds of their own, or they would scout the very points already paid for."""
    return int(np.random.SeedSequence([seed, generation]).generate_state(1)[0]) if generation else seed


def _checkpoint(change: Change, live: Live) -> None:
    with guarded:
        change.set_checkpoint(
            snapshot.pieces({"spent_before": live.spent_before, "search": live.search.save()})
        )


def _load(reading: Reading) -> Live:
    study = reading.study
    definition = Definition.of(reading)
    content = reading.checkpoint()
    reading.pause()
    with guarded:
        saved = snapshot.loads(content)
        spent_before = saved["spent_before"]
        search = definition.new_search(
            study.budget - spent_before, _seed(definition.seed, study.generation - 1)
        )
        search.load(saved["search"])
    return Live(search, study.uid, study.generation, study.checkpoint_at, spent_before)
