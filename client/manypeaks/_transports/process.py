"""What the user's program may do to the process in which a client runs: fork it, or let SIGPIPE kill it."""

import os
import signal
import threading
import time
import weakref
from typing import Protocol

# A call this old is waiting for its reply, and a thread that waits holds no lock.
_SETTLED_SECONDS = 1.0
_POLL_SECONDS = 0.001


class Inherited(Protocol):
    def after_fork(self) -> None:
        """In the child: forget the parent's connections, and say nothing on them."""


class _Forks:
    """`with forks:` makes a fork by another thread wait until the block ends or has settled.

    gRPC and OpenSSL work without the GIL, and a lock that they hold at a fork stays held in the child.
    """

    def __init__(self) -> None:
        self.watchers: weakref.WeakSet[Inherited] = weakref.WeakSet()
        self._gate = threading.RLock()
        self._started: dict[int, float] = {}  # by thread

    def __enter__(self) -> None:
        with self._gate:
            self._started[threading.get_ident()] = time.monotonic()

    def __exit__(self, *_: object) -> None:
        self._started.pop(threading.get_ident(), None)

    def before(self) -> None:
        self._gate.acquire()
        while any(
            thread != threading.get_ident() and time.monotonic() - started < _SETTLED_SECONDS
            for thread, started in self._started.copy().items()
        ):
            time.sleep(_POLL_SECONDS)

    def in_parent(self) -> None:
        self._gate.release()

    def in_child(self) -> None:
        self._gate, self._started = threading.RLock(), {}
        for watcher in list(self.watchers):
            watcher.after_fork()


forks = _Forks()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=forks.before, after_in_parent=forks.in_parent, after_in_child=forks.in_child)

_CAN_HOLD_SIGNALS = hasattr(signal, "sigtimedwait")  # Windows has no SIGPIPE, and macOS no such call


class NoSigpipe:
    """Within it, writing to a closed socket raises, even after a script has set SIGPIPE to its default.

    TLS writes cannot be given MSG_NOSIGNAL, so the signal is held back in this thread, and then dropped.
    """

    def __enter__(self) -> None:
        self._held = _CAN_HOLD_SIGNALS and signal.SIGPIPE not in signal.pthread_sigmask(
            signal.SIG_BLOCK, [signal.SIGPIPE]
        )

    def __exit__(self, *_: object) -> None:
        if self._held:
            signal.sigtimedwait([signal.SIGPIPE], 0)
            signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGPIPE])
