"""An objective that is a Python function in a file, run in processes of its own.

So evaluations really run in parallel, a timeout can end one, and a crash fails one trial and no more.
"""

import contextlib
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from manypeaks._worker.evaluation import Outcome, failure
from manypeaks._worker.processes import Children, exit_text, wait
from manypeaks_proto.errors import InvalidArgumentError


class HostedFunction:
    """`function` is "file.py:name" or "package.module:name"; `host` is the other end."""

    def __init__(self, folder: Path, function: str, timeout_seconds: float | None = None) -> None:
        self._folder, self._function, self._timeout = folder.resolve(), function, timeout_seconds
        self._children = Children()
        self._idle: list[subprocess.Popen[bytes]] | None = []
        host, greeting = self._start()
        if "error" in greeting:
            raise InvalidArgumentError(f"objective: cannot load {function}: {greeting['error']}")
        self._file = greeting["file"]
        self._idle.append(host)

    def __getstate__(self) -> dict[str, Any]:
        """A copy on a cluster lives for one evaluation, so it keeps no process for the next."""
        return vars(self) | {"_idle": None}

    def sources(self) -> list[bytes]:
        return [Path(self._file).read_bytes()] if self._file and Path(self._file).is_file() else []

    def close(self) -> None:
        while self._idle:
            self._dismiss(self._idle.pop())
        self._children.close()

    def __call__(self, trial: int, params: dict[str, Any]) -> Outcome:
        host = self._idle_host()
        if host is None:
            host, greeting = self._start()
            if "error" in greeting:
                return greeting
        with self._children.time_limit(host, self._timeout) as timed_out:
            outcome = self._exchange(host, {"trial": trial, "params": params})
        if timed_out.is_set() or outcome is None or self._idle is None:
            self._dismiss(host)
        else:
            self._idle.append(host)
        if outcome is None and timed_out.is_set():
            return failure(f"the function timed out after {self._timeout:g} s")
        return outcome or failure(f"the function's process {exit_text(wait(host))}")

    def _idle_host(self) -> "subprocess.Popen[bytes] | None":
        with contextlib.suppress(IndexError):
            while self._idle:
                host = self._idle.pop()
                if host.poll() is None:
                    return host
                self._dismiss(host)
        return None

    def _start(self) -> tuple["subprocess.Popen[bytes]", Outcome]:
        command = [sys.executable, "-P", "-m", "manypeaks._worker.host", self._function]
        host = self._children.start(command, self._folder, {}, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        with self._children.time_limit(host, None):
            greeting = self._exchange(host, None) or failure(f"its process {exit_text(host.wait())}")
        if "error" in greeting:
            self._dismiss(host)
        return host, greeting

    @staticmethod
    def _exchange(host: "subprocess.Popen[bytes]", request: Any) -> Outcome | None:
        """None if the process has died."""
        assert host.stdin and host.stdout
        try:
            if request is not None:
                host.stdin.write(json.dumps(request).encode() + b"\n")
                host.stdin.flush()
            return dict(json.loads(host.stdout.readline()))
        except (OSError, ValueError):
            return None

    def _dismiss(self, host: "subprocess.Popen[bytes]") -> None:
        """With its input closed it leaves by itself, and so runs the user's exit handlers."""
        for stream in filter(None, (host.stdin, host.stdout)):
            with contextlib.suppress(OSError):
                stream.close()
        with contextlib.suppress(subprocess.TimeoutExpired):
            host.wait(timeout=2)
        self._children.end(host)
