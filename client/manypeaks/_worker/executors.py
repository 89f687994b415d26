"""Where evaluations run when the user gives no executor, and how many an executor can take."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any

_WAITING_TASKS = 8  # Dask adds a worker for each 5 s of waiting work, so short tasks need several


class InPlace(Executor):
    """Runs in the calling thread, where debuggers, signals and thread-bound simulators all work."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(function(*args, **kwargs))
        return future


class Threads(Executor):
    """Daemon threads, so that after Ctrl-C a day-long evaluation does not hold up the exit."""

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()

        def run() -> None:
            try:
                future.set_result(function(*args, **kwargs))
            except BaseException as error:
                future.set_exception(error)

        threading.Thread(target=run, name="manypeaks-evaluation", daemon=True).start()
        return future


def capacity(executor: Executor) -> int:
    """How many evaluations to give it. The interface does not say, so this asks the kinds that it knows."""
    if size := getattr(executor, "_max_workers", None):
        return int(size)
    if type(executor).__module__.startswith("distributed"):
        return _dask_capacity(vars(executor)["_client"])
    return os.cpu_count() or 1


def _dask_capacity(client: Any) -> int:
    """An adaptive cluster grows only while tasks wait for it.

    But a point that waits was chosen with fewer results in hand, so any other cluster gets no more than it
    has threads for.
    """
    sizes = list(client.nthreads().values())
    threads = sum(sizes)
    if client.cluster is None:  # known by its address; only one that has a manager can adapt
        managed = client.get_metadata("cluster-manager-info", None)
        return threads + threads // 4 + _WAITING_TASKS if managed else max(1, threads)
    adaptive = getattr(client.cluster, "_adaptive", None)
    most = getattr(adaptive, "maximum", 0) * max(sizes, default=1)
    return int(max(1, threads, min(most, 2 * threads + _WAITING_TASKS)))
