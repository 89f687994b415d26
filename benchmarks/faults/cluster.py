"""The system under test: a database, its servers, the workers, and a relay on every link between them."""

import contextlib
import dataclasses
import multiprocessing
from pathlib import Path

from benchmarks.faults import worker
from benchmarks.faults.forking import PROCESSES, Server
from benchmarks.faults.relay import Relay
from tests.support.http import metric
from tests.support.postgres import Postgres
from tests.support.processes import wait_until

ALGORITHMS = ("pso", "auto", "kpso", "spso")


@dataclasses.dataclass(frozen=True)
class Load:
    workers: int = 32
    budget: int = 400
    evaluation_seconds: float = 0.5
    lease_seconds: float = 4.0
    algorithms: tuple[str, ...] = ALGORITHMS


class Cluster(contextlib.ExitStack):
    """One server on SQLite, or two on `postgres`. Half of the workers speak gRPC, and half HTTP."""

    def __init__(self, folder: Path, load: Load, postgres: Postgres | None) -> None:
        super().__init__()
        self.folder, self.load, self.postgres = folder, load, postgres
        self.database = postgres.new_database() if postgres else str(folder / "faults.db")
        self.servers: list[Server] = []
        self.database_relays: list[Relay] = []
        self.workers: list[multiprocessing.Process] = []
        self.crashes: list[str] = []
        self._relays: dict[str, list[Relay]] = {"grpc": [], "http": []}

    def start(self) -> None:
        for number in range(2 if self.postgres else 1):
            server = Server(self._route_to_database(), self.folder / f"server{number}.log")
            self.callback(server.kill)
            self.servers.append(server)
            for scheme, relays in self._relays.items():
                relays.append(self._relay(server.ports[scheme]))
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

    def replace_worker(self, number: int) -> None:
        old = self.workers[number]
        self._note_crash(old)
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
        for each in self.workers:
            self._note_crash(each)

    def _note_crash(self, process: multiprocessing.Process) -> None:
        if process.exitcode:
            self.crashes.append(f"a worker ended with status {process.exitcode}")

    def _relay(self, port: int) -> Relay:
        return self.enter_context(contextlib.closing(Relay(port)))

    def _route_to_database(self) -> str:
        if not self.postgres:
            return self.database
        self.database_relays.append(self._relay(self.postgres.port))
        return self.database.replace(f":{self.postgres.port}/", f":{self.database_relays[-1].port}/")

    def _start_worker(self, number: int) -> multiprocessing.Process:
        load, scheme = self.load, ("grpc", "http")[number % 2]
        job = worker.Job(
            self.folder,
            [f"{scheme}://127.0.0.1:{relay.port}" for relay in self._relays[scheme]],
            load.algorithms[number // 2 % len(load.algorithms)],
            load.budget,
            load.evaluation_seconds,
            load.lease_seconds,
        )
        process = PROCESSES.Process(target=worker.work, args=(job,))
        process.start()
        return process

    def _end_workers(self) -> None:
        for each in self.workers:
            each.kill()
            each.join()
