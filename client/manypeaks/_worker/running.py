"""The trials that a worker holds, from their ask until their outcome is known."""

import logging
import time
from collections import deque
from collections.abc import Callable, Container, Iterable
from concurrent import futures
from dataclasses import dataclass

from manypeaks._records import Trial
from manypeaks._worker import executors, pools
from manypeaks._worker.evaluation import Evaluate, Function, Outcome, crash, error_of
from manypeaks_proto import limits

_log = logging.getLogger("manypeaks.worker")
_IDLE_SECONDS = 0.25  # between asks, while some evaluations run and there is room for more
_RESIZE_SECONDS = 2
_BREAKING_SECONDS = 5  # for a broken pool to fail all its tasks


@dataclass(eq=False)
class Job:
    trial: Trial
    alone: bool = False  # it may be what kills processes, and must show that with no other beside it
    was_broken_off: bool = False


class Running:
    """For the worker's main thread. Other threads may read `trials` and `valued`."""

    def __init__(self, evaluate: Evaluate, executor: futures.Executor | None, workers: int | None) -> None:
        self._evaluate, self._sizer = evaluate, None if workers else executor
        self._executor = executor or (executors.Threads() if (workers or 1) > 1 else executors.InPlace())
        self._size, self._sized_at = workers or 1, -float("inf")
        self._jobs: dict[futures.Future[Outcome], Job] = {}
        self._queue: deque[Job] = deque()
        self._held: set[int] = set()
        self._has_started = False

    def __bool__(self) -> bool:
        return bool(self._jobs or self._queue)

    @property
    def trials(self) -> list[int]:
        return list(self._held)

    @property
    def suspects(self) -> list[int]:
        """Trials that were running when the executor broke, and have not run since."""
        return [job.trial.id for job in self._queue if job.was_broken_off]

    def valued(self) -> list[tuple[Job, Outcome]]:
        return [(job, future.result()) for future, job in self._jobs.copy().items() if _has_value(future)]

    def room(self) -> int:
        if self._queue or any(job.alone for job in self._jobs.values()):
            return 0
        if self._sizer and time.monotonic() - self._sized_at >= _RESIZE_SECONDS:  # a cluster may grow
            self._size, self._sized_at = min(executors.capacity(self._sizer), limits.BATCH), time.monotonic()
        return self._size - len(self._jobs)

    def add(self, trials: Iterable[Trial], last_chance: Container[int]) -> list[int]:
        """Returns those to give back. Any trial held beside a last chance would share its fate."""
        # Only a function shares its process with other evaluations.
        shares = isinstance(self._evaluate, Function) and not self._is_separate
        jobs = [Job(trial, alone=shares and trial.id in last_chance) for trial in trials]
        surplus = [job for job in jobs if job.alone][1:]
        for job in sorted(set(jobs) - set(surplus), key=lambda job: (job.alone, job.trial.id)):
            self._held.add(job.trial.id)
            self._queue.append(job)
        return [job.trial.id for job in surplus]

    def start(self) -> None:
        while self._queue and not (self._jobs and (self._queue[0].alone or self._one_runs_alone)):
            job = self._queue[0]
            try:
                future = self._executor.submit(
                    self._evaluate, job.trial.id, job.trial.params, job.trial.metadata
                )
            except futures.BrokenExecutor:
                if self._jobs:
                    return  # `collect` hears of it too
                if not (self._has_started and self._replace()):
                    raise
                continue
            self._jobs[future], self._has_started = self._queue.popleft(), True

    def wait(self) -> None:
        timeout = _IDLE_SECONDS if len(self._jobs) < self._size else _RESIZE_SECONDS
        futures.wait(self._jobs, timeout, futures.FIRST_COMPLETED)

    def collect(self, record: Callable[[Job, Outcome], None]) -> None:
        """Hand over the finished evaluations. A fault of the executor is raised after all are safe."""
        if not self._is_separate and any(map(_is_broken_off, self._jobs)):
            futures.wait(self._jobs, _BREAKING_SECONDS)
        fault: BaseException | None = None
        broken: dict[Job, BaseException] = {}
        for future, job in [item for item in self._jobs.items() if item[0].done()]:
            try:
                self._finish(job, future.result(), record)
            except BaseException as error:
                if _is_broken_off(future):
                    broken[job] = error
                elif pools.is_crash(error):
                    self._finish(job, _crash(error), record)
                else:
                    fault = error
                    continue  # if that was Ctrl-C, the job may still have a value to give
            del self._jobs[future]
        if broken:
            self._after_break(broken, record)
        if fault:
            raise fault

    def close(self) -> None:
        for future in self._jobs:
            future.cancel()
        if isinstance(self._evaluate, Function):
            self._evaluate.close()
        if self._is_separate:
            self._executor.shutdown()

    @property
    def _is_separate(self) -> bool:
        return isinstance(self._executor, pools.SeparatePools)

    @property
    def _one_runs_alone(self) -> bool:
        return next(iter(self._jobs.values())).alone

    def _finish(self, job: Job, outcome: Outcome, record: Callable[[Job, Outcome], None]) -> None:
        record(job, outcome)
        self._held.discard(job.trial.id)

    def _after_break(self, broken: dict[Job, BaseException], record: Callable[[Job, Outcome], None]) -> None:
        """A pool does not say which of its tasks broke it. Unless that is plain, each runs again alone."""
        size, separate = executors.capacity(self._executor), self._is_separate
        is_plain = separate or (len(broken) == 1 and not self._jobs)
        if not separate and pools.is_known(self._executor):
            if not self._replace():
                raise next(iter(broken.values()))  # it breaks whatever the point
            is_plain &= size == 1  # or an idle process may have been killed
        for job, error in broken.items():
            if is_plain:
                self._finish(job, _crash(error), record)
            else:
                job.alone, job.was_broken_off = True, True
                self._queue.appendleft(job)
        for job in self._queue:
            job.alone &= not self._is_separate

    def _replace(self) -> bool:
        new = pools.replacement(self._executor, self._evaluate) if pools.is_known(self._executor) else None
        if new:
            _log.warning("a process of the pool has died, which breaks the pool; going on with new processes")
            self._executor = new
        return bool(new)


def _has_value(future: "futures.Future[Outcome]") -> bool:
    return future.done() and not (future.cancelled() or future.exception() or error_of(future.result()))


def _is_broken_off(future: "futures.Future[Outcome]") -> bool:
    return future.done() and not future.cancelled() and isinstance(future.exception(), futures.BrokenExecutor)


def _crash(error: BaseException) -> Outcome:
    return crash(f"{type(error).__name__}: {error}")
