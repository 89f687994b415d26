"""The system under test: a database, its servers, the workers, and a relay on every link between them."""

import contextlib
import dataclasses
import multiprocessing
import os
import signal
from pathlib import Path

import psutil

from benchmarks.faults import habits, worker
from benchmarks.faults.forking import PROCESSES, Server
from benchmarks.faults.relay import Relay
from tests.support.http import metric
from tests.support.postgres import Postgres
from tests.support.processes import wait_until
from tests.support.proxies import Nginx, Tinyproxy, disguised

ALGORITHMS = ("pso", "auto", "kpso", "spso")
#: How the workers reach the studies, in turn, and whether they evaluate in a pool.
KINDS = (
    ("grpc", False),
    ("database", False),
    ("nginx", False),
    ("database", True),
    ("tinyproxy", False),
    ("grpc", True),
    ("http", False),
    ("http", True),
)


@dataclasses.dataclass(frozen=True)
class Load:
    workers: int = 32
    budget: int = 400
    evaluation_seconds: float = 0.5
    lease_seconds: float = 4.0
    algorithms: tuple[str, ...] = ALGORITHMS


class Cluster(contextlib.ExitStack):
    """One server on SQLite, or two on `postgres`. The workers are of all the `KINDS`."""

    def __init__(self, folder: Path, load: Load, postgres: Postgres | None) -> None:
        super().__init__()
        self.folder, self.load, self.postgres = folder, load, postgres
        self.database = postgres.new_database() if postgres else str(folder / "case/faults.db")
        self.servers: list[Server] = []
        self.database_relays: list[Relay] = []
        self.workers: list[multiprocessing.Process] = []
        self.proxies: list[Nginx | Tinyproxy] = []
        self.crashes: list[str] = []
        self._relays: dict[str, list[Relay]] = {"grpc": [], "http": []}

    def start(self) -> None:
        for name in ("case", "orders"):
            (self.folder / name).mkdir()
        for number in range(2 if self.postgres else 1):
            server = Server(self._route_to_database(), self.folder / f"server{number}.log")
            self.callback(server.kill)
            self.servers.append(server)
            for scheme, relays in self._relays.items():
                relays.append(self._relay(server.ports[scheme]))
        self.proxies += [self.enter_context(Nginx(url)) for url in self._urls("http")]
        self.proxies.append(self.enter_context(Tinyproxy()))
        self.callback(self._end_workers)
        for number in range(self.load.workers):
            self.workers.append(self._start_worker(number))

    @property
    def service_relays(self) -> list[Relay]:
        return self._relays["grpc"] + self._relays["http"]

    @property
    def log(self) -> str:
        return "".join(server.log for server in self.servers)

    def refusals(self) -> float:
        """How many calls the servers now running have refused for want of their database."""
        urls = [f"http://127.0.0.1:{server.ports['http']}" for server in self.servers]
        return sum(metric(url, "manypeaks_calls_total", status="UNAVAILABLE") for url in urls)

    def numbers_of(self, *ways: str, pooled: bool | None = None) -> list[int]:
        """The workers that go one of these ways, or any."""
        kinds = ((number, *KINDS[number % len(KINDS)]) for number in range(len(self.workers)))
        return [number for number, way, pool in kinds if way in (ways or [way]) and pooled in (None, pool)]

    def order(self, numbers: list[int], habit: str) -> None:
        """Returns once each of these workers has begun it."""
        files = [habits.order_file(self.folder, self.workers[number].pid) for number in numbers]
        for file in files:
            file.with_suffix(".draft").write_text(habit)
            file.with_suffix(".draft").replace(file)
        wait_until(lambda: not any(file.exists() for file in files))

    def children_of(self, number: int) -> list[psutil.Process]:
        return psutil.Process(self.workers[number].pid).children()

    def replace_worker(self, number: int) -> None:
        """A pool's processes go with it, since they would wait for ever. Any other child ends by itself."""
        old = self.workers[number]
        self._note_crash(old)
        if number in self.numbers_of(pooled=True):
            _kill_group(old.pid)
        old.kill()
        old.join()
        old.close()
        self.workers[number] = self._start_worker(number)

    def await_progress(self) -> None:
        """Until a result is acknowledged, so that the next fault meets a system at work."""
        sizes = {file: file.stat().st_size for file in self.folder.glob("*.ledger")}

        def told(file: Path) -> bool:
            with file.open("rb") as ledger:
                ledger.seek(sizes.get(file, 0))
                return b'"call": "tell"' in ledger.read()

        wait_until(lambda: any(map(told, self.folder.glob("*.ledger"))))

    def finish(self, seconds: float = 240) -> None:
        """Let the workers finish the studies that have been begun."""
        (self.folder / "stop").touch()
        with contextlib.suppress(AssertionError):  # the audit names what is unfinished
            wait_until(lambda: not any(each.is_alive() for each in self.workers), seconds)
            wait_until(lambda: not any(self.folder.glob("*.child")), seconds)
        for each in self.workers:
            self._note_crash(each)
        self.crashes += [file.read_text() for file in self.folder.glob("*.crash")]

    def _note_crash(self, process: multiprocessing.Process) -> None:
        if process.exitcode:
            self.crashes.append(f"a worker ended with status {process.exitcode}")

    def _relay(self, port: int) -> Relay:
        return self.enter_context(contextlib.closing(Relay(port)))

    def _route_to_database(self) -> str:
        if not self.postgres:
            return self.database
        self.database_relays.append(self._relay(self.postgres.port))
        return self._by_relay(self.database_relays[-1])

    def _by_relay(self, relay: Relay) -> str:
        return self.database.replace(f":{self.postgres.port}/", f":{relay.port}/")

    def _urls(self, scheme: str) -> list[str]:
        return [f"{scheme}://127.0.0.1:{relay.port}" for relay in self._relays[scheme]]

    def _targets(self, way: str, number: int) -> list[str]:
        match way:
            case "database" if self.postgres:
                return [self._by_relay(self.database_relays[number // len(KINDS) % 2])]
            case "database":
                return [self.database]
            case "nginx":
                return [proxy.url for proxy in self.proxies[:-1]]
            case "tinyproxy":
                return list(map(disguised, self._urls("http")))
        return self._urls(way)

    def _start_worker(self, number: int) -> multiprocessing.Process:
        load, (way, pooled) = self.load, KINDS[number % len(KINDS)]
        job = worker.Job(
            self.folder,
            self._targets(way, number),
            pooled,
            self.proxies[-1].environment if way == "tinyproxy" else {},
            load.algorithms[number // len(KINDS) % len(load.algorithms)],
            load.budget,
            load.evaluation_seconds,
            load.lease_seconds,
        )
        process = PROCESSES.Process(target=worker.work, args=(job,))
        process.start()
        return process

    def _end_workers(self) -> None:
        for each in self.workers:
            if each.is_alive():
                _kill_group(each.pid)
            each.kill()
            each.join()


def _kill_group(group: int) -> None:
    with contextlib.suppress(ProcessLookupError):
        os.killpg(group, signal.SIGKILL)
