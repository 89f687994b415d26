"""The worker: asks, evaluates and tells until the study is done."""

import contextlib
import logging
import sys
import tempfile
import threading
import time
import weakref
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from manypeaks import _replies, _requests
from manypeaks._connection import pauses
from manypeaks._records import Trial
from manypeaks._worker import awaiting, identity, notes, resuming
from manypeaks._worker.evaluation import Evaluate, LastingFault, Outcome, SetUpFault, awaits_score, error_of
from manypeaks._worker.outbox import Outbox
from manypeaks._worker.running import Job, Running
from manypeaks._worker.stopping import Stopper, Stops
from manypeaks_proto import limits, score_errors
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError, UnavailableError
from manypeaks_proto.v1 import service_pb2 as pb

if TYPE_CHECKING:
    from manypeaks._study.handle import Handle

LEASE_SECONDS = 60.0
MAX_FAILURES = 50  # more than a swarm's first round, all of which may fall where the simulator fails

_log = logging.getLogger("manypeaks.worker")
_LONG_POLL_SECONDS = 10
_IDLE_SECONDS = 0.25
_PARTING_SECONDS = 3  # how long a worker that is stopping tries to reach the service
_PARTING_CALL_SECONDS = 5
_HANG_SECONDS = 3
_MOST_REMARKS = 10
_MOST_SET_UP_FAULTS = 3


def _can_be_shown(_: logging.LogRecord) -> bool:
    """An objective may have closed stderr, and `logging` would then raise."""
    return not getattr(sys.stderr, "closed", False)


for _part in ("worker", "server", "storage"):
    logging.getLogger(f"manypeaks.{_part}").addFilter(_can_be_shown)


class ObjectiveError(ManypeaksError):
    """The objective failed so many times in a row that the worker stopped, to save the budget."""

    status = "OBJECTIVE_FAILED"


def _working_folder() -> Path:
    try:
        return Path.cwd()
    except FileNotFoundError:  # an earlier objective stayed in a scratch folder, and removed it
        return Path(tempfile.gettempdir())


@dataclass(frozen=True)
class Settings:
    workers: int | None = None
    executor: futures.Executor | None = None
    lease_seconds: float = LEASE_SECONDS
    max_failures: int = MAX_FAILURES
    folder: Path = field(default_factory=_working_folder)  # for results that cannot be sent
    stops: Stops = field(default_factory=Stops)
    on_result: Callable[[Trial, Outcome], None] | None = None
    on_unusable: Callable[[int, str], None] | None = None  # a trial that its outputs have failed, and why

    def __post_init__(self) -> None:
        if self.workers is not None and not (
            hasattr(self.workers, "__index__") and 1 <= self.workers <= limits.BATCH
        ):
            raise InvalidArgumentError(
                f"workers must be a whole number from 1 to {limits.BATCH}, not {self.workers!r}"
            )
        if not 0 < self.lease_seconds <= limits.LEASE_SECONDS:
            raise InvalidArgumentError(f"lease_seconds must be a positive number, not {self.lease_seconds!r}")
        if self.max_failures < 0:
            raise InvalidArgumentError(f"max_failures must be at least 0, not {self.max_failures!r}")


class Worker:
    def __init__(self, study: "Handle", evaluate: Evaluate, settings: Settings) -> None:
        self._connection, self._study, self._uid = study._connection, study.name, study._uid
        self._settings = settings
        self._name = identity.new_name()
        self._outbox = Outbox(study, self._name, settings.folder, self._note_stored)
        self._stopper = Stopper(study, settings.stops)
        self._running = Running(evaluate, settings.executor, settings.workers)
        self._posted: weakref.WeakSet[Job] = weakref.WeakSet()
        self._posting = threading.Lock()
        self._remarks: set[str] = set()
        self._unanswered: pb.AskRequest | None = None
        self._failures_in_a_row, self._last_error = 0, ""
        self._set_up_faults, self._successes = 0, 0
        self._lasting_faults = 0  # also curves that are refused since a penalty has fixed their length at 1
        self._evaluated = 0
        self._rounds = 0  # of the main loop
        self._paused = False

    @property
    def has_unsent(self) -> bool:
        return len(self._outbox) > 0

    @property
    def stopped_by(self) -> str | None:
        """The argument that has ended the run, if the study has not."""
        return self._stopper.reason

    def run(self) -> int:
        """Returns how many trials were evaluated here."""
        self._outbox.adopt_files()
        with contextlib.suppress(UnavailableError):
            self._outbox.deliver()  # first, since they may be the first results that the study has
            resuming.Leftovers(self._connection, self._study, self._uid).settle()
        stop = threading.Event()
        for name, task in (("heartbeat", self._beat), ("keeper", self._keep_safe)):
            threading.Thread(target=task, args=(stop,), name=f"manypeaks-{name}", daemon=True).start()
        try:
            with awaiting.interruptible():
                self._work()
        except BaseException:
            self._leave()
            raise
        finally:
            stop.set()
            self._running.close()
            self._stopper.close()
        if self._unanswered:  # it has stopped in an outage, and may hold trials that it never heard of
            self._leave()
        if self._stopper.error:
            raise self._stopper.error
        if self.stopped_by:
            _log.info("stopped by %s; the study can be resumed", self.stopped_by)
        return self._evaluated

    def _work(self) -> None:
        outage = None
        while True:
            self._rounds += 1
            self._running.collect(self._record)
            try:
                self._outbox.deliver()
                done = self._stopper.should_stop() or self._failing or self._ask_for_more()
            except UnavailableError as error:
                if outage is None:
                    _log.warning("%s; trying again until it is back", error)
                    outage = pauses(longest=5)
                self._outbox.save()
                time.sleep(next(outage))
                continue
            if outage is not None:
                _log.warning("the service is back")
                outage = None
            if self._running:
                self._running.start()
                self._running.wait()
            elif self._failing and not self._stopper.error:
                failures = f"{self._failures_in_a_row} failures in a row"
                if self._lasting_faults > self._failures_in_a_row:
                    failures = f"{self._lasting_faults} failures"
                raise ObjectiveError(
                    f"stopped after {failures}. Once the cause is mended, "
                    "run it again. If nothing has worked yet, that gives back their budget; otherwise "
                    "`manypeaks retry` offers the failed points again. The last error was:\n"
                    f"{self._last_error}"
                )
            elif done:
                return

    @property
    def _failing(self) -> bool:
        hopeless = self._set_up_faults >= _MOST_SET_UP_FAULTS and not self._successes
        hopeless |= self._lasting_faults >= _MOST_SET_UP_FAULTS
        return self._settings.max_failures > 0 and (
            hopeless or self._settings.max_failures <= self._failures_in_a_row
        )

    def _ask_for_more(self) -> bool:
        """Fill the free places. True if the study is done."""
        repeated = self._unanswered is not None
        if self._unanswered is None:
            free = self._running.room()
            if free <= 0:
                return False
            self._unanswered = pb.AskRequest(
                study=self._study,
                study_uid=self._uid,
                count=free,
                request_id=_requests.new_id(),
                worker=self._name,
                lease_seconds=self._settings.lease_seconds,
            )
        # After a lost reply the very same request goes again, or its trials would wait out their lease.
        patience = min(_LONG_POLL_SECONDS, self._stopper.seconds_left)
        self._unanswered.wait_seconds = 0 if self._running or repeated else patience
        reply = self._connection.call(self._unanswered, retry_seconds=0)
        batch = _replies.batch(reply)
        lost = self._heartbeat([trial.id for trial in batch]) if repeated and batch else []
        self._unanswered = None
        if surplus := self._running.add(
            (each for each in batch if each.id not in lost), set(reply.last_chance)
        ):
            self._connection.call(pb.ReleaseRequest(study=self._study, trials=surplus))
        if batch.reason == "PAUSED" and not self._paused:
            _log.warning("the study is paused; waiting until it is resumed")
        self._paused = batch.reason == "PAUSED"
        if not (batch or batch.done or self._running):
            time.sleep(_IDLE_SECONDS)  # a server that has too many long polls answers at once
        return batch.done

    def _post(self, job: Job, outcome: Outcome) -> None:
        """Once, whichever thread comes first."""
        with self._posting:
            if job not in self._posted:
                self._outbox.add(job.trial.id, job.trial.params, outcome)
                self._posted.add(job)

    def _record(self, job: Job, outcome: Outcome) -> None:
        self._post(job, outcome)
        self._evaluated += 1
        if not awaits_score(outcome):
            self._count(error_of(outcome))
        self._set_up_faults += isinstance(outcome, SetUpFault)
        self._lasting_faults += isinstance(outcome, LastingFault)
        if self._settings.on_result:
            self._settings.on_result(job.trial, outcome)
        remark = outcome.get("metadata", {}).get(notes.REMARK)
        if remark and remark not in self._remarks and len(self._remarks) < _MOST_REMARKS:
            self._remarks.add(remark)
            _log.warning("trial %d: %s", job.trial.id, remark)

    def _note_stored(self, trial: int, result: Outcome, score: pb.Score | None) -> None:
        self._stopper.on_stored(trial, result, score)
        if score is not None and awaits_score(result):
            self._note_score(trial, score.error)

    def _note_score(self, trial: int, error: str) -> None:
        if error == self._last_error and score_errors.is_wrong_shape(error):  # twice is no chance
            self._set_up_faults += 1
            if self._successes == 1 and score_errors.is_unlike_earlier(error):
                self._successes = 0  # the result that fixed the length was the odd one
        self._lasting_faults += score_errors.is_curve_after_number(error)
        self._count(error)
        if error and self._settings.on_unusable:
            self._settings.on_unusable(trial, error)
        elif error and not self._successes and self._failures_in_a_row == 1:
            # So that a wrong name or length is mended early.
            _log.warning("trial %d failed: %s", trial, error)

    def _count(self, error: str) -> None:
        self._failures_in_a_row = self._failures_in_a_row + 1 if error else 0
        self._last_error = error or self._last_error
        self._successes += not error

    def _leave(self) -> None:
        """Send what has been computed, and give back the rest."""
        try:
            # A failure now is more likely due to the signal that stops us than to its point.
            for job, outcome in self._running.valued():
                self._record(job, outcome)
        finally:
            self._outbox.save()  # first, since a scheduler will not wait for a server that hangs
        release = pb.ReleaseRequest(study=self._study, worker=self._name)
        with contextlib.suppress(ManypeaksError):
            self._outbox.deliver(_PARTING_SECONDS, _PARTING_CALL_SECONDS)
            if suspects := self._running.suspects:
                resuming.lapse(self._connection, self._study, suspects, _PARTING_CALL_SECONDS)
                release.trials.extend(set(self._running.trials) - set(suspects))
            if release.trials or not suspects:
                self._connection.call(release, retry_seconds=_PARTING_SECONDS, timeout=_PARTING_CALL_SECONDS)

    def _keep_safe(self, stop: threading.Event) -> None:
        """Put results on disk while the main loop hangs in a call, in case this worker is then killed."""
        seen = self._rounds
        while not stop.wait(_HANG_SECONDS):
            if seen == self._rounds:
                for job, outcome in self._running.valued():
                    self._post(job, outcome)
                self._outbox.save()
            seen = self._rounds

    def _beat(self, stop: threading.Event) -> None:
        while not stop.wait(min(self._settings.lease_seconds / 4, 3600)):
            if held := [*self._running.trials, *self._outbox.trials]:
                # The main loop reports an outage, and leases get a fresh term after one.
                with contextlib.suppress(ManypeaksError, ValueError):
                    self._heartbeat(held[: limits.BATCH])

    def _heartbeat(self, trials: list[int]) -> Any:
        return self._connection.call(
            pb.HeartbeatRequest(study=self._study, trials=trials), retry_seconds=0
        ).lost
