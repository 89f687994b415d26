"""The process that runs a user's function: one line of JSON in for each trial, and one line out."""

import contextlib
import ctypes
import dataclasses
import importlib
import importlib.util
import json
import operator
import os
import sys
import traceback
from collections.abc import Iterator
from importlib.machinery import SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any, TextIO

from manypeaks._worker.evaluation import Function, SetUpFault, failure
from manypeaks._worker.hosted import IS_SET_UP_FAULT, MARK
from manypeaks._worker.outputs import Expected


def _import(source: str) -> ModuleType:
    if not source.lower().endswith(".py"):
        sys.path.insert(0, os.getcwd())
        return importlib.import_module(source)
    file = Path(source).resolve()
    spec = importlib.util.spec_from_file_location(
        file.stem, file, loader=SourceFileLoader(file.stem, str(file))
    )
    if not (file.is_file() and spec and spec.loader):
        raise FileNotFoundError(f"there is no file {file}")
    sys.path.insert(0, str(file.parent))
    module = importlib.util.module_from_spec(spec)
    sys.modules.setdefault(file.stem, module)
    spec.loader.exec_module(module)
    return module


class _Pipes:
    """Moved aside, so that whatever the function prints goes to stderr and it reads nothing."""

    def __init__(self) -> None:
        self.requests, self._replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        self._stderr, self._nothing = os.dup(2), os.open(os.devnull, os.O_RDWR)
        os.dup2(self._nothing, 0)
        os.dup2(2, 1)
        sys.stdout = sys.stderr
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._let_go)

    def _let_go(self) -> None:
        """A child that the function forks must neither use the pipes nor keep them open."""
        for pipe in (self.requests, self._replies):
            with contextlib.suppress(OSError):
                os.dup2(self._nothing, pipe.fileno(), inheritable=False)

    def reply(self, content: Any) -> None:
        self._replies.write(b"\n" + MARK + json.dumps(content).encode() + b"\n")
        self._replies.flush()

    def reopen_streams(self) -> None:
        """What one trial has closed, the next may still print to."""
        for descriptor, name in ((1, "stdout"), (2, "stderr")):
            try:
                os.fstat(descriptor)
            except OSError:
                os.dup2(self._stderr, descriptor)
            if getattr(getattr(sys, name), "closed", False):
                setattr(sys, name, _text_stream(descriptor))

    @contextlib.contextmanager
    def printing_to(self, logs: list[str]) -> Iterator[None]:
        """Meanwhile stdout and stderr go to these two files, if there are any."""
        if not logs:
            yield
            return
        _flush()
        if sys.stdout is sys.stderr:
            sys.stdout = _text_stream(1)
        for descriptor, log in enumerate(logs, 1):
            with contextlib.suppress(OSError), open(log, "wb") as file:
                os.dup2(file.fileno(), descriptor)
        try:
            yield
        finally:
            _flush()
            for descriptor in (1, 2):
                os.dup2(self._stderr, descriptor)


def _text_stream(descriptor: int) -> TextIO:
    return os.fdopen(descriptor, "w", 1, errors="backslashreplace", closefd=False)


def _flush() -> None:
    """The C library's buffers too, or what compiled code has printed would land among a later trial's."""
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(Exception):
            stream.flush()
    with contextlib.suppress(Exception):
        ctypes.CDLL(None).fflush(None)


def _return_if_deleted(folder: str) -> None:
    """A function may leave this process in a temporary folder that is gone."""
    try:
        os.getcwd()
    except OSError:
        os.chdir(folder)


def main(reference: str) -> None:
    pipes, folder = _Pipes(), os.getcwd()
    source, _, name = reference.rpartition(":")
    file, sys.argv = os.path.realpath(source), [source]  # a script may parse its arguments as it is imported
    try:
        module = _import(source)
        function = Function(operator.attrgetter(name)(module))
    except (Exception, SystemExit) as error:
        lines = [
            frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == file
        ]
        pipes.reply(failure(f"{type(error).__name__}: {error}" + (f" (line {lines[-1]})" if lines else "")))
        return
    pipes.reply({"file": module.__file__})
    for line in pipes.requests:
        request = json.loads(line)
        os.environ.update(request["environment"])
        pipes.reopen_streams()
        _return_if_deleted(folder)
        expected = request["expected"] and Expected(**request["expected"])
        with pipes.printing_to(request["logs"]):
            outcome = dataclasses.replace(function, expected=expected)(request["trial"], request["params"])
        pipes.reply(outcome | {IS_SET_UP_FAULT: isinstance(outcome, SetUpFault)})


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):  # the worker has died
        main(sys.argv[1])
