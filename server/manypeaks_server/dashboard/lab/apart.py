"""Reading an upload in a process of its own.

A small file can take a great deal of memory or time to read. Apart, it can be stopped, and it never holds
the interpreter's lock against the workers' calls. The process runs only our own readers.
"""

import contextlib
import logging
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import IO, Any, TypeVar

import psutil

from manypeaks_files.importing.stored import Call
from manypeaks_proto.errors import InternalError, ManypeaksError, TooLargeError

T = TypeVar("T")

MOST_MEMORY_MIB = 1024
MOST_SECONDS = 300
_WATCH_SECONDS = 0.02
# What a message between the two processes holds: a call of the service, an answer, or an exception.
_CALL, _VALUE, _ERROR, _CRASH = range(4)

_log = logging.getLogger("manypeaks.server")


def run(work: Callable[..., T], call: Call, *arguments: Any) -> T:
    """`work(call, *arguments)`, with its calls answered here. It raises the refusals that `work` does."""
    command = [sys.executable, "-P", "-m", __name__]  # -P: no module comes from the working folder
    pipe, done, excess = subprocess.PIPE, threading.Event(), list[str]()
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)
    watcher = threading.Thread(target=_watch, args=(child, done, excess), name="upload", daemon=True)
    watcher.start()
    try:
        result: T = _converse(child, call, (work, arguments))
        return result
    except (EOFError, OSError, pickle.UnpicklingError) as error:
        if isinstance(error, ManypeaksError):
            raise
        if excess:
            raise TooLargeError(f"reading the upload takes more than {excess[0]}; split it up") from None
        raise InternalError("the process that reads uploads was stopped; try again") from None
    finally:
        done.set()
        watcher.join()
        child.kill()
        with contextlib.suppress(OSError):
            child.communicate()


def _converse(child: Any, call: Call, task: object) -> Any:
    _send(child.stdin, _VALUE, task)
    while True:
        kind, content = pickle.load(child.stdout)
        if kind != _CALL:
            return _outcome(kind, content)
        _send(child.stdin, *_attempt(call, content))


def _watch(child: subprocess.Popen[bytes], done: threading.Event, excess: list[str]) -> None:
    deadline = time.monotonic() + MOST_SECONDS
    with contextlib.suppress(psutil.Error):
        process = psutil.Process(child.pid)
        while not excess and not done.wait(_WATCH_SECONDS):
            # On Windows, a virtual environment's Python is only a launcher.
            family = [process, *(process.children() if sys.platform == "win32" else ())]
            if sum(each.memory_info().rss for each in family) > MOST_MEMORY_MIB * 2**20:
                excess.append(f"{MOST_MEMORY_MIB} MiB of memory")
            elif time.monotonic() > deadline:
                excess.append(f"{MOST_SECONDS} seconds")
    if excess:
        child.kill()


def _send(stream: IO[bytes], kind: int, content: object) -> None:
    pickle.dump((kind, content), stream)
    stream.flush()


def _attempt(function: Callable[..., object], *arguments: object) -> tuple[int, object]:
    try:
        return _VALUE, function(*arguments)
    except ManypeaksError as error:
        return _ERROR, error
    except Exception:
        return _CRASH, traceback.format_exc()


def _outcome(kind: int, content: Any) -> Any:
    if kind == _CRASH:
        _log.error("reading an upload failed:\n%s", content)
        raise InternalError("manypeaks failed to read the upload; see the server's log")
    if kind == _ERROR:
        raise content
    return content


def _serve() -> None:
    source, sink, sys.stdout = sys.stdin.buffer, sys.stdout.buffer, sys.stderr

    def call(request: object) -> Any:
        _send(sink, _CALL, request)
        return _outcome(*pickle.load(source))

    work, arguments = _outcome(*pickle.load(source))
    _send(sink, *_attempt(work, call, *arguments))


if __name__ == "__main__":
    _serve()
