"""Where evaluations run when the user gives no executor, and how many an executor can take."""

import os
import threading
from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Any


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
    """The Executor interface does not say, so this asks the kinds that it knows."""
    if size := getattr(executor, "_max_workers", None):
        return int(size)
    if type(executor).__module__.startswith("distributed"):
        return max(1, sum(vars(executor)["_client"].nthreads().values()))
    return os.cpu_count() or 1
