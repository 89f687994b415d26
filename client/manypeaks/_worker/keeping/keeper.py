"""Saves and sweeps in the background, so that neither can delay or lose a result."""

import contextlib
import logging
import queue
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from manypeaks._connection import Connection
from manypeaks._worker.evaluation import Evaluate, Outcome, awaits_score, error_of
from manypeaks._worker.keeping.shelf import Shelf
from manypeaks._worker.keeping.sweeping import Sweeper, is_asked_for
from manypeaks._worker.objectives import Objective
from manypeaks._worker.pacing import Pace
from manypeaks._worker.processes import POLL_SECONDS
from manypeaks._worker.scratch import Scratch
from manypeaks_files.run_keys import OPTIMA, Keep
from manypeaks_proto.errors import ManypeaksError
from manypeaks_proto.v1.study_pb2 import Study

_log = logging.getLogger("manypeaks.worker")
_SWEEP_SECONDS = 1.0  # the least between sweeps
_PARTING_SECONDS = 5  # for noting the last folders after Ctrl-C
_MOST_UNSAVED = 8  # folders; then new evaluations wait, or a slow disk would fill the temporary one


@dataclass
class _Saving:
    """The objective, with its folders saved. A copy on a cluster saves its own, which only it can reach."""

    objective: Objective
    shelf: Shelf
    keep: Keep
    unsaved: "queue.Queue[tuple[Scratch, Outcome] | None] | None"
    problems: set[int | None] = field(default_factory=set)  # the kinds that have been warned of

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"unsaved": None}

    def __call__(self, trial: int, params: dict[str, Any], metadata: Mapping[str, str]) -> Outcome:
        while self.unsaved and self.unsaved.qsize() >= _MOST_UNSAVED:
            time.sleep(POLL_SECONDS / 10)
        with contextlib.ExitStack() as stack:
            scratch = stack.enter_context(Scratch(trial, recording=True))
            outcome = self.objective.evaluate_in(scratch, params, metadata)
            if self._may_want(trial, outcome):
                stack.pop_all()
                self.unsaved.put((scratch, outcome)) if self.unsaved else self.save(scratch, outcome)
        return outcome

    def _may_want(self, trial: int, outcome: Outcome) -> bool:
        failed = bool(error_of(outcome))
        return is_asked_for(self.keep, trial, failed or awaits_score(outcome)) or (
            OPTIMA in self.keep and not failed
        )

    def save(self, scratch: Scratch, outcome: Outcome) -> None:
        try:
            with scratch:
                self.shelf.put(scratch, outcome, self.keep)
        except Exception as error:
            if (kind := getattr(error, "errno", None)) not in self.problems:
                self.problems.add(kind)
                why = getattr(error, "strerror", None) or error
                _log.warning("cannot keep the files of trial %d: %s. Its result is safe", scratch.trial, why)


class Keeper:
    """Give the worker `evaluate`, and run it inside `watching`."""

    def __init__(
        self, connection: Connection, study: Study, objective: Objective, keep: Keep, beside: Path
    ) -> None:
        self.shelf = Shelf(beside, study.name, study.uid)
        self._unsaved: queue.Queue[tuple[Scratch, Outcome] | None] = queue.Queue()
        self._saving = _Saving(objective, self.shelf, keep, self._unsaved)
        self._sweeper = Sweeper(connection, study, self.shelf, keep)
        self._news, self._stop = threading.Event(), threading.Event()
        self._sweeping = threading.Lock()
        self.evaluate: Evaluate = self._saving

    def trials(self) -> set[int]:
        """Those that have a folder."""
        with contextlib.suppress(OSError):
            return {each.trial for each in self._sweeper.folders()}
        return set()

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
        saver = _started(self._save_all)
        _started(self._sweep_often)
        try:
            yield
        except BaseException:
            self._wind_down(saver)
            _started(self._note_places).join(_PARTING_SECONDS)
            raise
        self._wind_down(saver)

    def finish(self, *, spares: bool) -> None:
        """The last sweep. `spares` are for a run that is likely to be resumed."""
        try:
            with self._sweeping:
                self._sweeper.sweep(spares=spares)
        except (ManypeaksError, OSError) as error:
            _log.warning("cannot tidy the kept files: %s. The next run will", error)

    def _wind_down(self, saver: threading.Thread) -> None:
        self._stop.set()
        self._unsaved.put(None)
        while saver.is_alive():
            saver.join(POLL_SECONDS)

    def _save_all(self) -> None:
        with contextlib.suppress(OSError):
            self.shelf.remove_drafts()
        while item := self._unsaved.get():
            self._saving.save(*item)
            self._news.set()

    def _sweep_often(self) -> None:
        pace = Pace(_SWEEP_SECONDS)
        while not self._stop.wait(pace.pause):
            if self._news.is_set():
                self._news.clear()
                with self._sweeping, pace.timing():
                    if not self._stop.is_set() and not self._try_sweep():
                        self._news.set()

    def _try_sweep(self) -> bool:
        """True if it has left nothing open."""
        with contextlib.suppress(ManypeaksError, OSError):  # the worker reports an outage
            return not self._sweeper.sweep(spares=not self._saving.problems)  # they may be what fills a disk
        return False

    def _note_places(self) -> None:
        with self._sweeping, contextlib.suppress(ManypeaksError, OSError):
            self._sweeper.note_places()


def _started(task: Callable[[], None]) -> threading.Thread:
    thread = threading.Thread(target=task, name="manypeaks-keep", daemon=True)
    thread.start()
    return thread
