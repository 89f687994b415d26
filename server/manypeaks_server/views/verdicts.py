"""Whether each study has settled, for GetStudy, which must stay cheap however often it is called."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from manypeaks_server.studies import progress, settling
from manypeaks_storage.rows import StudyRow

_MOST_KEPT = 10_000
_REST = 20  # times as long as a verdict took, so that polling has a twentieth of the study's time at most
_SMALL_STUDY = 2_000  # results


class _Verdict(NamedTuple):
    settled: bool | None
    search: tuple[object, ...]  # which search gave it
    progress: tuple[int, ...]  # and how far the study had come
    results: int
    rest_until: float


class Verdicts:
    """The last verdict on each study. It stands in for a new one while that would cost too much."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[str, _Verdict] = OrderedDict()

    def on(self, study: StudyRow, judge: Callable[[], bool | None]) -> bool | None:
        """`judge` gives a new verdict, or None if it cannot now."""
        if not study.completed:
            return False
        with self._lock:
            last = self._kept.get(study.uid)
        if last and last.search != _search(study):
            last = None
        if last and _stands(last, study):
            return last.settled
        started = time.monotonic()
        settled = judge()
        ended = time.monotonic()
        # With no new verdict the old one serves, but is not taken for one on the present results.
        new = _Verdict(settled, _search(study), _progress(study), study.results, 0.0)
        if settled is None:
            new = new._replace(settled=last.settled if last else None, progress=())
        with self._lock:
            self._kept[study.uid] = new._replace(rest_until=ended + _REST * (ended - started))
            self._kept.move_to_end(study.uid)
            if len(self._kept) > _MOST_KEPT:
                self._kept.popitem(last=False)
        return new.settled


def _search(study: StudyRow) -> tuple[object, ...]:
    return study.name, study.generation, bool(study.stale), hash(study.definition)


def _progress(study: StudyRow) -> tuple[int, ...]:
    """An expired trial can count as a failure. Until a rebuild, one result can replace another."""
    return study.results, study.expired, study.revision if study.stale else 0


def _stands(last: _Verdict, study: StudyRow) -> bool:
    if last.progress == _progress(study):
        return True
    if progress.is_done(study) or time.monotonic() >= last.rest_until:
        return False
    # A caller that looks between its own rounds should not have its answer depend on how quick they are.
    between_rounds = not study.pending and study.results <= _SMALL_STUDY
    return not between_rounds or 0 < study.results - last.results < settling.GROWTH * last.results
