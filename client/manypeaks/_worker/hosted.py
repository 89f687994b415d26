"""An objective that is a Python function in a file, run in processes of its own.

So evaluations really run in parallel, a timeout can end one, and a crash fails one trial and no more.
"""

import contextlib
import json
import os
import queue
import subprocess
import sys
import threading
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from manypeaks._worker import programs
from manypeaks._worker.evaluation import Outcome, SetUpFault, failure
from manypeaks._worker.outputs import Expected
from manypeaks._worker.processes import POLL_SECONDS, Children, exit_text, wait
from manypeaks._worker.scratch import Launch, Scratch
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1.study_pb2 import Output

#: Starts each reply, since whatever Python prints as it starts reaches the same pipe.
MARK = b"manypeaks-reply "
IS_SET_UP_FAULT = "is_set_up_fault"  # a key of each reply, since JSON loses an outcome's class

_READ_BYTES = 65_536
_LEAVING_SECONDS = 2
_LAST_REPLY_SECONDS = 1  # for what a process wrote just before it died


class _Host:
    """One process. A thread reads its replies, since its children may keep the pipe open after its death."""

    def __init__(self, process: "subprocess.Popen[bytes]") -> None:
        self.process = process
        self._replies: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, name="manypeaks-host", daemon=True).start()

    def _listen(self) -> None:
        assert self.process.stdout
        unfinished = b""
        with contextlib.suppress(OSError), self.process.stdout as pipe:
            while part := os.read(pipe.fileno(), _READ_BYTES):
                *lines, unfinished = (unfinished + part).split(b"\n")
                for line in lines:
                    if line.startswith(MARK):
                        self._replies.put(line.removeprefix(MARK))
        self._replies.put(None)

    def exchange(self, request: Any) -> Outcome | None:
        """None if the process has died, or closed its pipes."""
        assert self.process.stdin
        try:
            if request is not None:
                self.process.stdin.write(json.dumps(request).encode() + b"\n")
                self.process.stdin.flush()
            reply = self._next_reply()
            return None if reply is None else dict(json.loads(reply))
        except (OSError, ValueError, queue.Empty):
            return None

    def _next_reply(self) -> bytes | None:
        while self.process.poll() is None:
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=POLL_SECONDS)
        return self._replies.get(timeout=_LAST_REPLY_SECONDS)


class HostedFunction:
    """`function` is "file.py:name" or "package.module:name"; `host` is the other end."""

    def __init__(self, folder: Path, function: str, timeout_seconds: float | None = None) -> None:
        self._folder, self._function, self._timeout = (
            programs.working_folder(folder),
            function,
            timeout_seconds,
        )
        self._expected: Expected | None = None
        self._children = Children()
        self._idle: list[_Host] | None = []
        host, greeting = self._start()
        if "error" in greeting:
            raise InvalidArgumentError(f"objective: cannot load {function}: {greeting['error']}")
        self._file = greeting["file"]
        self._idle.append(host)

    def __getstate__(self) -> dict[str, Any]:
        """A copy on a cluster lives for one evaluation, so it keeps no process for the next."""
        return vars(self) | {"_idle": None}

    def expect(self, outputs: Sequence[Output]) -> None:
        """Give it the study's outputs, once they are known."""
        self._expected = Expected.of(outputs)

    def sources(self) -> list[bytes]:
        return [Path(self._file).read_bytes()] if self._file and Path(self._file).is_file() else []

    def close(self) -> None:
        while self._idle:
            self._dismiss(self._idle.pop())
        self._children.close()

    def __call__(
        self, trial: int, params: dict[str, Any], metadata: Mapping[str, str] | None = None
    ) -> Outcome:
        with Scratch(trial) as scratch:
            return self.evaluate_in(scratch, params)

    def evaluate_in(
        self, scratch: Scratch, params: dict[str, Any], metadata: Mapping[str, str] | None = None
    ) -> Outcome:
        scratch.announce(Launch(params, self._folder, function=self._function))
        host = self._idle_host()
        if host is None:
            host, greeting = self._start()
            if "error" in greeting:
                return SetUpFault(failure(f"cannot load {self._function}: {greeting['error']}"))
        with self._children.time_limit(host.process, self._timeout) as timed_out:
            outcome = host.exchange(self._request(scratch, params))
        if timed_out.is_set() or outcome is None or self._idle is None:
            self._dismiss(host)
        else:
            self._idle.append(host)
        if outcome is None and timed_out.is_set():
            return failure(f"the function timed out after {self._timeout:g} s")
        if outcome and outcome.pop(IS_SET_UP_FAULT):
            return SetUpFault(outcome)
        return outcome or failure(f"the function's process {exit_text(wait(host.process))}")

    def _request(self, scratch: Scratch, params: dict[str, Any]) -> dict[str, Any]:
        return {
            "trial": scratch.trial,
            "params": params,
            "expected": vars(self._expected) if self._expected else None,
            "environment": scratch.environment,
            "logs": list(map(str, scratch.logs.values())),
        }

    def _idle_host(self) -> _Host | None:
        with contextlib.suppress(IndexError):
            while self._idle:
                host = self._idle.pop()
                if host.process in self._children and host.process.poll() is None:  # not so after a fork
                    return host
                self._dismiss(host)
        return None

    def _start(self) -> tuple[_Host, Outcome]:
        command = [sys.executable, "-P", "-m", "manypeaks._worker.host", self._function]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        host = _Host(self._children.start(command, self._folder, {}, **pipes))
        with self._children.time_limit(host.process, None):
            greeting = host.exchange(None)
        if greeting is None or "error" in greeting:
            self._dismiss(host)
        return host, greeting or failure(f"its process {exit_text(wait(host.process))}")

    def _dismiss(self, host: _Host) -> None:
        """With its input closed it leaves by itself, and so runs the user's exit handlers."""
        assert host.process.stdin
        with contextlib.suppress(OSError):
            host.process.stdin.close()
        if host.process in self._children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                host.process.wait(timeout=_LEAVING_SECONDS)
            self._children.end(host.process)
