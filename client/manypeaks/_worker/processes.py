"""Child processes that can be ended with everything they started."""

import contextlib
import os
import secrets
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import psutil

WINDOWS = sys.platform == "win32"
#: Windows lets no Ctrl-C through while a thread waits, so a long wait is made of short ones.
POLL_SECONDS = 0.1

_SECRETS = ("MANYPEAKS_TOKEN", "MANYPEAKS_DB")  # a database's URL may hold a password
_SIGNAL_SPREAD_SECONDS = 0.5
_GRACE_SECONDS = 2  # between SIGTERM and SIGKILL, for a simulator to hand back its licence
_NEW_PROCESS_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # Windows has no sessions
_FIRST_WINDOWS_STATUS = 0x8000_0000
_WINDOWS_STATUSES = {
    0xC0000005: "an access violation",
    0xC00000FD: "a stack overflow",
    0xC0000135: "a DLL was not found",
    0xC000013A: "Ctrl-C",
    0xC0000409: "it aborted",
}
# What a scheduler's SIGTERM does to a simulator, or a closed console on Windows.
_ENDED_WITH_US = (-signal.SIGTERM, 128 + signal.SIGTERM, 0xC000013A)

#: Tells this process's objectives from those of others that use the same cluster.
ORIGIN = secrets.token_hex(8)
_all: "weakref.WeakKeyDictionary[Children, str]" = weakref.WeakKeyDictionary()


def close_all(origin: str) -> None:
    """To be run on a cluster's workers: ends what they have started for that process."""
    for children, its_origin in list(_all.items()):
        if its_origin == origin:
            children.close()


def _disown_all() -> None:
    for children in list(_all):
        children._start_empty()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)


class Children:
    """The processes of one objective. A copy starts empty, whether it is sent away or made by a fork."""

    def __init__(self, origin: str = ORIGIN) -> None:
        self._start_empty()
        self._closed = False
        _all[self] = origin

    def _start_empty(self) -> None:
        self._alive: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()

    def __contains__(self, process: "subprocess.Popen[bytes]") -> bool:
        return process in self._alive

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return Children, (_all[self],)

    def start(
        self, command: Sequence[str], cwd: Path, extra: dict[str, str], **streams: Any
    ) -> "subprocess.Popen[bytes]":
        environment = {name: text for name, text in os.environ.items() if name not in _SECRETS} | extra
        with self._lock:
            if self._closed:
                raise InterruptedError("the worker is stopping")
            # In a session of its own it can be ended as a group, and Ctrl-C reaches only the worker.
            process = subprocess.Popen(
                command,
                cwd=cwd,
                env=environment,
                start_new_session=True,
                creationflags=_NEW_PROCESS_GROUP,
                **streams,
            )
            self._alive.add(process)
        return process

    def forget(self, process: "subprocess.Popen[bytes]") -> None:
        """For one that has exited by itself."""
        self._alive.discard(process)

    def end(self, *processes: "subprocess.Popen[bytes]") -> None:
        _end_trees([each for each in processes if each in self])
        self._alive.difference_update(processes)

    def close(self) -> None:
        with self._lock:
            self._closed = True
        self.end(*self._alive)

    @contextlib.contextmanager
    def time_limit(
        self, process: "subprocess.Popen[bytes]", seconds: float | None
    ) -> Iterator[threading.Event]:
        """End `process` if the block outlasts the limit, which sets the event, or if the block raises."""
        timed_out = threading.Event()

        def expire() -> None:
            timed_out.set()
            self.end(process)

        timer = threading.Timer(min(seconds or 0, threading.TIMEOUT_MAX), expire)
        timer.daemon = True
        if seconds:
            timer.start()
        try:
            yield timed_out
        except BaseException:
            self.end(process)
            raise
        finally:
            timer.cancel()
            if timed_out.is_set():
                timer.join()


def wait(process: "subprocess.Popen[bytes]") -> int:
    """Its exit status.

    A scheduler that ends a job signals the simulator too. So news of that is held back until the worker has
    had its own signal, and it gives the trial back instead of reporting a failure.
    """
    while WINDOWS and process.returncode is None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(POLL_SECONDS)
    code = process.wait()
    if code in _ENDED_WITH_US:
        time.sleep(_SIGNAL_SPREAD_SECONDS)
    return code


def exit_text(code: int) -> str:
    if code >= _FIRST_WINDOWS_STATUS:
        meaning = f" ({_WINDOWS_STATUSES[code]})" if code in _WINDOWS_STATUSES else ""
        return f"exited with status 0x{code:08X}{meaning}"
    if code >= 0:
        return f"exited with status {code}"
    with contextlib.suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    return f"was killed by signal {-code}"


def _end_trees(roots: Sequence["subprocess.Popen[bytes]"]) -> None:
    """The group covers children whose parent has gone, and the tree those that left it, as MPI's do."""
    descendants: list[psutil.Process] = []
    for root in roots:
        with contextlib.suppress(psutil.Error):
            descendants += (
                psutil.Process(root.pid).children(recursive=True) if root.returncode is None else []
            )
    for forceful in (False, True):
        for root in roots:
            with contextlib.suppress(OSError):
                if WINDOWS:
                    root.kill()
                else:
                    os.killpg(root.pid, signal.SIGKILL if forceful else signal.SIGTERM)
        for process in descendants:
            with contextlib.suppress(psutil.Error):
                process.kill() if forceful else process.terminate()
        deadline = time.monotonic() + _GRACE_SECONDS
        while time.monotonic() < deadline and (
            any(root.poll() is None for root in roots) or any(map(_runs, descendants))
        ):
            time.sleep(0.01)


def _runs(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False
