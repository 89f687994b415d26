"""Brings every open database to rest for a fork, and cuts the child off from them.

Neither SQLite nor libpq lets a connection cross a fork. SQLite also keeps one record of its locks for the
whole process, so a connection that the child merely inherits would mislead each new one that it makes.
"""

import contextlib
import os
import threading
import time
import weakref
from collections.abc import Iterator
from typing import Any, Protocol


class Gate:
    """Lets any number of threads through at once, until it is shut.

    Each thread holds a lock of its own while it is inside. That is quicker than a shared count, and Ctrl-C
    cannot leave it wrong.
    """

    def __init__(self) -> None:
        self._keeper = threading.RLock()
        self._all: weakref.WeakSet[Any] = weakref.WeakSet()
        self._local = threading.local()

    def passage(self) -> Any:
        """What this thread holds, by `with`, while it is inside."""
        try:
            return self._local.lock
        except AttributeError:
            with self._keeper:
                self._local.lock = lock = threading.RLock()
                self._all.add(lock)
            return lock

    @contextlib.contextmanager
    def shut(self, seconds: float | None = None) -> Iterator[bool]:
        """Waits for the other threads to leave, and keeps them out. Says whether all left in time."""
        deadline = time.monotonic() + (seconds or 0)
        with contextlib.ExitStack() as held:

            def take(lock: Any) -> bool:
                if taken := lock.acquire(timeout=max(0, deadline - time.monotonic()) if seconds else -1):
                    held.callback(lock.release)
                return bool(taken)

            yield take(self._keeper) and all(list(map(take, list(self._all))))


class Forkable(Protocol):
    def at_rest(self) -> contextlib.AbstractContextManager[None]:
        """Held from before a fork until after it."""

    def disown(self) -> bool:
        """Called in the child. Must not disturb the parent. False if the child has a copy of its own."""


#: Held across a fork, and taken before any gate.
lock = threading.RLock()
_watched: "weakref.WeakSet[Forkable]" = weakref.WeakSet()
_forking = threading.local()
_inherited: list[Forkable] = []  # kept for good, so that no finaliser runs on what is the parent's


def watch(forkable: Forkable) -> None:
    with lock:
        _watched.add(forkable)


def _before() -> None:
    _forking.held = held = contextlib.ExitStack()
    held.enter_context(lock)
    for each in list(_watched):
        held.enter_context(each.at_rest())


def _in_parent() -> None:
    vars(_forking).pop("held", contextlib.ExitStack()).close()


def _in_child() -> None:
    for each in list(_watched):
        if each.disown():
            _watched.discard(each)
            _inherited.append(each)
    _in_parent()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
