"""The product's own command, run as a user would run it."""

import contextlib
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil

MANYPEAKS = [sys.executable, "-m", "manypeaks"]
ROOT = Path(__file__).parents[2]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def environment(**extra):
    return {name: text for name, text in os.environ.items() if not name.startswith("MANYPEAKS_")} | extra


def wait_until(condition, seconds=90):
    """The condition's first true value. The limit only ends a hang, so it is generous."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


@contextlib.contextmanager
def suspended(pid):
    """A process that we started, and its children, stand still."""
    with contextlib.ExitStack() as stack:
        parent = psutil.Process(pid)
        parent.suspend()
        stack.callback(parent.resume)
        for child in parent.children():
            with contextlib.suppress(psutil.NoSuchProcess):
                child.suspend()
                stack.callback(_resume, child)
        yield


def _resume(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        process.resume()


def run(*arguments, cwd=None, env=None, status=0):
    """Run `manypeaks`, and check its exit status and that no traceback of ours shows."""
    done = subprocess.run(
        [*MANYPEAKS, *map(str, arguments)],
        cwd=cwd,
        env=environment(**env or {}),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert not re.search(r'File ".*manypeaks(_\w+)?/(_|\w+\.py)', done.stderr), done.stderr
    return done


class Process:
    """A command that goes on while the test does. Its stdout and stderr go to `log`."""

    def __init__(self, command, cwd=None, env=None):
        self._log = tempfile.NamedTemporaryFile("ab", suffix=".log")  # noqa: SIM115 - it lives as long as we do
        self.process = subprocess.Popen(
            command,
            cwd=cwd,
            env=environment(**env or {}),
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
        )

    @property
    def log(self):
        return Path(self._log.name).read_text(errors="replace")

    def wait(self):
        """The exit status."""
        with contextlib.suppress(subprocess.TimeoutExpired):
            return self.process.wait(timeout=240)
        raise AssertionError(f"it did not stop:\n{self.log}")

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.process.terminate()
        return self.wait()

    def kill(self):
        self.process.kill()
        self.wait()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()
        self._log.close()


class Background(Process):
    """A `manypeaks` command."""

    def __init__(self, *arguments, cwd=None, env=None):
        super().__init__([*MANYPEAKS, *map(str, arguments)], cwd, env)


class Server(Background):
    """`manypeaks serve` on free loopback ports, ready when it has been made."""

    def __init__(self, database, *flags, env=None):
        self.database, self._flags, self._env = str(database), flags, env
        self._launch(0, 0)

    def _launch(self, grpc_port, http_port):
        ports = ["--grpc-port", grpc_port, "--http-port", http_port]
        super().__init__("serve", "--db", self.database, *ports, *self._flags, env=self._env)

        def addresses():
            assert self.process.poll() is None, self.log
            return re.search(r"at (grpcs?://\S+) and (https?://\S+)\n", self.log)

        self.grpc, self.http = wait_until(addresses).groups()

    def start_again(self):
        """After `kill` or `stop`, on the same ports."""
        self._log.close()
        self._launch(self.grpc.rpartition(":")[2], self.http.rpartition(":")[2])
