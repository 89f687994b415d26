"""The worker: asks, evaluates and tells until the study is done."""

import contextlib
import logging
import threading
import time
import weakref
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from manypeaks import _records, _requests
from manypeaks._connection import Connection, pauses
from manypeaks._records import Trial
from manypeaks._worker import executors, identity
from manypeaks._worker.evaluation import Evaluate, Outcome, SetUpFault, error_of, failure
from manypeaks._worker.outbox import Outbox
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError, UnavailableError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2

LEASE_SECONDS = 60.0
MAX_FAILURES = 50  # more than a swarm's first round, all of which may fall where the simulator fails

_log = logging.getLogger("manypeaks.worker")
_LONG_POLL_SECONDS = 10
_IDLE_SECONDS = 0.25  # between asks, while some evaluations run and there is room for more
_PARTING_SECONDS = 3  # how long a worker that is stopping tries to reach the service
_PARTING_CALL_SECONDS = 5
_HANG_SECONDS = 3
_RESIZE_SECONDS = 5
_MOST_SET_UP_FAULTS = 3


class ObjectiveError(ManypeaksError):
    """The objective failed so many times in a row that the worker stopped, to save the budget."""

    status = "OBJECTIVE_FAILED"


@dataclass(frozen=True)
class Settings:
    workers: int | None = None
    executor: futures.Executor | None = None
    lease_seconds: float = LEASE_SECONDS
    max_failures: int = MAX_FAILURES
    folder: Path = field(default_factory=Path.cwd)  # for results that cannot be sent
    on_result: Callable[[Trial, Outcome], None] | None = None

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


def _has_value(future: "futures.Future[Outcome]") -> bool:
    return future.done() and not (future.cancelled() or future.exception() or error_of(future.result()))


class Worker:
    def __init__(
        self, connection: Connection, study: str, uid: str, evaluate: Evaluate, settings: Settings
    ) -> None:
        self._connection, self._study, self._uid = connection, study, uid
        self._evaluate, self._settings = evaluate, settings
        self._name = identity.new_name()
        self._outbox = Outbox(connection, study, uid, self._name, settings.folder)
        self._executor = settings.executor or (
            executors.Threads() if (settings.workers or 1) > 1 else executors.InPlace()
        )
        self._size, self._sized_at = settings.workers or 1, -float(_RESIZE_SECONDS)
        self._running: dict[futures.Future[Outcome], Trial] = {}
        self._posted: weakref.WeakSet[futures.Future[Outcome]] = weakref.WeakSet()
        self._posting = threading.Lock()
        self._held: set[int] = set()  # the trials being evaluated, for the heartbeats
        self._unanswered: pb.AskRequest | None = None
        self._failures_in_a_row, self._last_error = 0, ""
        self._set_up_faults, self._has_worked = 0, False
        self._evaluated = 0
        self._rounds = 0  # of the main loop
        self._paused = False

    def run(self) -> int:
        """Returns how many trials were evaluated here."""
        self._outbox.adopt_files()
        self._hasten_dead_workers()
        stop = threading.Event()
        for name, task in (("heartbeat", self._beat), ("keeper", self._keep_safe)):
            threading.Thread(target=task, args=(stop,), name=f"manypeaks-{name}", daemon=True).start()
        try:
            self._work()
        except BaseException:
            self._leave()
            raise
        finally:
            stop.set()
        return self._evaluated

    def _work(self) -> None:
        outage = None
        while True:
            self._rounds += 1
            self._collect()
            try:
                self._outbox.deliver()
                done = self._failing or self._start_more()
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
                timeout = _IDLE_SECONDS if len(self._running) < self._size else _RESIZE_SECONDS
                futures.wait(self._running, timeout, futures.FIRST_COMPLETED)
            elif self._failing:
                raise ObjectiveError(
                    f"stopped after {self._failures_in_a_row} failures in a row. Once the cause is mended, "
                    "run it again; `manypeaks retry` offers the failed points again. The last error was:\n"
                    f"{self._last_error}"
                )
            elif done:
                return

    @property
    def _failing(self) -> bool:
        hopeless = self._set_up_faults >= _MOST_SET_UP_FAULTS and not self._has_worked
        return self._settings.max_failures > 0 and (
            hopeless or self._settings.max_failures <= self._failures_in_a_row
        )

    def _start_more(self) -> bool:
        """Fill the free places. True if the study is done."""
        repeated = self._unanswered is not None
        if self._unanswered is None:
            free = self._capacity() - len(self._running)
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
        self._unanswered.wait_seconds = 0 if self._running or repeated else _LONG_POLL_SECONDS
        batch = _records.batch(self._connection.call(self._unanswered, retry_seconds=0))
        lost = self._heartbeat([trial.id for trial in batch]) if repeated and batch else []
        self._unanswered = None
        for trial in batch:
            if trial.id not in lost:
                self._held.add(trial.id)
                self._running[self._executor.submit(self._evaluate, trial.id, trial.params)] = trial
        if batch.reason == "PAUSED" and not self._paused:
            _log.warning("the study is paused; waiting until it is resumed")
        self._paused = batch.reason == "PAUSED"
        if not (batch or batch.done or self._running):
            time.sleep(_IDLE_SECONDS)  # a server that has too many long polls answers at once
        return batch.done

    def _capacity(self) -> int:
        """A cluster may grow and shrink."""
        executor = self._settings.executor
        if executor and not self._settings.workers and time.monotonic() - self._sized_at >= _RESIZE_SECONDS:
            self._size, self._sized_at = min(executors.capacity(executor), limits.BATCH), time.monotonic()
        return self._size

    def _collect(self) -> None:
        """Move finished evaluations to the outbox. A fault of the executor is raised after all are safe."""
        fault: BaseException | None = None
        for future, trial in [item for item in self._running.items() if item[0].done()]:
            try:
                self._record(future, trial, future.result())
            except BaseException as error:
                if type(error).__name__ == "KilledWorker":  # Dask's word for a task that keeps killing them
                    self._record(future, trial, failure(f"{type(error).__name__}: {error}"))
                else:
                    fault = error
            del self._running[future]
            self._held.discard(trial.id)
        if fault:
            raise fault

    def _post(self, future: "futures.Future[Outcome]", trial: Trial, outcome: Outcome) -> None:
        """Once, whichever thread comes first."""
        with self._posting:
            if future not in self._posted:
                self._outbox.add(trial.id, trial.params, outcome)
                self._posted.add(future)

    def _record(self, future: "futures.Future[Outcome]", trial: Trial, outcome: Outcome) -> None:
        self._post(future, trial, outcome)
        self._evaluated += 1
        error = error_of(outcome)
        self._failures_in_a_row = self._failures_in_a_row + 1 if error else 0
        self._last_error = error or self._last_error
        self._set_up_faults += isinstance(outcome, SetUpFault)
        self._has_worked |= not error
        if self._settings.on_result:
            self._settings.on_result(trial, outcome)

    def _leave(self) -> None:
        """Send what has been computed, and give back the rest."""
        for future in list(self._running):
            # A failure now is more likely due to the signal that stops us than to its point.
            if future.cancel() or not _has_value(future):
                del self._running[future]
        try:
            self._collect()
        finally:
            self._outbox.save()  # first, since a scheduler will not wait for a server that hangs
        release = pb.ReleaseRequest(study=self._study, worker=self._name)
        with contextlib.suppress(ManypeaksError):
            self._outbox.deliver(_PARTING_SECONDS, _PARTING_CALL_SECONDS)
            self._connection.call(release, retry_seconds=_PARTING_SECONDS, timeout=_PARTING_CALL_SECONDS)

    def _keep_safe(self, stop: threading.Event) -> None:
        """Put results on disk while the main loop hangs in a call, in case this worker is then killed."""
        seen = self._rounds
        while not stop.wait(_HANG_SECONDS):
            if seen == self._rounds:
                for future, trial in self._running.copy().items():
                    if _has_value(future):
                        self._post(future, trial, future.result())
                self._outbox.save()
            seen = self._rounds

    def _beat(self, stop: threading.Event) -> None:
        while not stop.wait(min(self._settings.lease_seconds / 4, 3600)):
            if held := [*self._held, *self._outbox.trials]:
                # The main loop reports an outage, and leases get a fresh term after one.
                with contextlib.suppress(ManypeaksError, ValueError):
                    self._heartbeat(held[: limits.BATCH])

    def _heartbeat(self, trials: list[int], lease_seconds: float = 0) -> Any:
        request = pb.HeartbeatRequest(study=self._study, trials=trials, lease_seconds=lease_seconds)
        return self._connection.call(request, retry_seconds=0).lost

    def _hasten_dead_workers(self) -> None:
        """End the leases of workers that died on this machine, so that a rerun need not wait for them.

        They run out rather than being released, so that a point which kills its worker is given up in time.
        """
        request = pb.ListTrialsRequest(study=self._study, state=study_pb2.TRIAL_STATE_PENDING)
        with contextlib.suppress(UnavailableError):
            pending = self._connection.call(request, retry_seconds=0).trials
            if orphans := [each.id for each in pending if identity.has_died(each.worker)]:
                self._heartbeat(orphans, lease_seconds=1e-6)
                time.sleep(0.01)  # SQLite's clock counts milliseconds
