"""Processes that are forked from one which has done the imports, so that a restart costs milliseconds."""

import multiprocessing
import os
import re
import sys
from pathlib import Path

from manypeaks import _cli
from tests.support.processes import wait_until
from tests.support.proxies import DISGUISED_LOOPBACK

PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(
    [
        __name__,
        "benchmarks.faults.worker",
        "psycopg",
        "manypeaks_server.server",
        "scipy.stats",
        "sklearn.cluster",
    ]
)


class Server:
    """`manypeaks serve`, on the same loopback ports and with the same log every time that it is started."""

    def __init__(self, database: str, log: Path) -> None:
        self._database, self._log = database, log
        self.ports = {"grpc": 0, "http": 0}
        log.touch()
        self.start()

    @property
    def log(self) -> str:
        return self._log.read_text(errors="replace")

    def start(self) -> None:
        flags = [f"--{scheme}-port={port}" for scheme, port in self.ports.items()]
        seen = len(self.log)
        self.process = PROCESSES.Process(
            target=_serve,
            args=(["--db", self._database, "--allow-host", DISGUISED_LOOPBACK, *flags], self._log),
        )
        self.process.start()

        def addresses() -> re.Match[str] | None:
            assert self.process.is_alive(), self.log[seen:]
            return re.search(r"at grpc://\S+:(?P<grpc>\d+) and http://\S+:(?P<http>\d+)\n", self.log[seen:])

        self.ports = {scheme: int(port) for scheme, port in wait_until(addresses).groupdict().items()}

    def kill(self) -> None:
        self.process.kill()
        self.process.join()


def _serve(flags: list[str], log: Path) -> None:
    os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND), sys.stderr.fileno())
    sys.argv = ["manypeaks", "serve", *flags]
    _cli.main()
