"""Carrying on after a process pool has broken, as it does for good when one of its processes dies."""

import functools
import inspect
import re
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from typing import Any

# What Dask, Ray, Parsl, Pebble and Celery raise for a task whose process died. They themselves carry on.
_CRASH = re.compile(r"KilledWorker|WorkerCrashedError|WorkerLost(Error)?|ProcessExpired")
# A pool's arguments, and where the standard library's pool and loky's keep them.
_COPIED = {
    "mp_context": "_mp_context",
    "context": "_context",
    "initializer": "_initializer",
    "initargs": "_initargs",
    "max_tasks_per_child": "_max_tasks_per_child",
    "env": "_env",
}
_KNOWN_MODULES = re.compile(r"concurrent\.futures\.process|(.*\.)?loky\.\w+")


def is_crash(error: BaseException) -> bool:
    """The executor itself says that this task killed its process."""
    return bool(_CRASH.fullmatch(type(error).__name__))


class SeparatePools(Executor):
    """A pool for each process, so that a crash takes one task with it and no other."""

    def __init__(self, new_pool: Callable[[], Executor]) -> None:
        self._new_pool = new_pool
        self._latest: dict[Executor, Future[Any]] = {}

    def submit(self, function: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        while True:
            idle = next((pool for pool, future in self._latest.items() if future.done()), None)
            pool = idle or self._new_pool()
            try:
                future = self._latest[pool] = pool.submit(function, *args, **kwargs)
                return future
            except BrokenExecutor:
                self._latest.pop(pool, None)
                pool.shutdown()
                if idle is None:
                    raise

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Never waits for a task."""
        while self._latest:
            pool, future = self._latest.popitem()
            pool.shutdown(wait=wait and future.done())


def is_known(executor: Executor) -> bool:
    """It is a process pool that `replacement` can imitate."""
    return bool(_KNOWN_MODULES.fullmatch(getattr(type(executor).submit, "__module__", "")))


def replacement(broken: Executor, task: object) -> SeparatePools | None:
    """Pools that are set up like `broken`. None if they cannot even load `task`."""
    kind = next(
        each
        for each in type(broken).__mro__
        if each.__name__ == "ProcessPoolExecutor" and _KNOWN_MODULES.fullmatch(each.__module__)
    )
    accepted = inspect.signature(kind).parameters
    settings = {
        name: vars(broken)[kept]
        for name, kept in _COPIED.items()
        if name in accepted and kept in vars(broken)
    }
    pools = SeparatePools(functools.partial(kind, 1, **settings))
    if pools.submit(callable, task).exception():
        pools.shutdown()
        return None
    return pools
