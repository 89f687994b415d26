"""What the service is measured against. Run as a program, this serves one of them on a loopback port.

The *floor* is the least that any durable ask-tell service must do: a bare grpcio server on the plain database
driver, with two calls and two commits a batch, one row a point, raw bytes, and no validation or search.
"""

import contextlib
import socket
import sqlite3
import subprocess
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
import numpy as np

from tests.support.processes import ROOT, free_port, wait_until

DIMENSIONS = 10
#: Asks for and tells one batch, and returns how many trials that was.
Cycle = Callable[[], int]


class _Floor:
    def __init__(self, database: str) -> None:
        self._connection: Any
        if database.startswith("postgresql://"):
            import psycopg

            self._connection, self._mark, blob = psycopg.connect(database), "%s", "bytea"
        else:
            self._connection, self._mark, blob = (
                sqlite3.connect(database, check_same_thread=False),
                "?",
                "blob",
            )
            self._connection.execute("PRAGMA journal_mode = WAL")
            self._connection.execute("PRAGMA synchronous = FULL")
        self._connection.execute(
            f"CREATE TABLE points (id integer PRIMARY KEY, x {blob}, value double precision)"
        )
        self._connection.commit()
        self._rng, self._count = np.random.default_rng(1), 0

    def _write(self, sql: str, rows: list[tuple[Any, ...]]) -> None:
        self._connection.cursor().executemany(sql.replace("?", self._mark), rows)
        self._connection.commit()

    def ask(self, request: bytes, _: object) -> bytes:
        points, first = self._rng.random((int(request), DIMENSIONS)), self._count
        self._count += len(points)
        self._write(
            "INSERT INTO points (id, x) VALUES (?, ?)",
            [(first + i, x.tobytes()) for i, x in enumerate(points)],
        )
        return np.column_stack([np.arange(first, self._count), points]).tobytes()

    def tell(self, request: bytes, _: object) -> bytes:
        results = np.frombuffer(request).reshape(-1, 2).tolist()
        self._write("UPDATE points SET value = ? WHERE id = ?", [(value, int(id_)) for id_, value in results])
        return b""


def _serve_floor(database: str, port: int) -> None:
    floor, server = _Floor(database), grpc.server(ThreadPoolExecutor(4))
    handlers = {name: grpc.unary_unary_rpc_method_handler(getattr(floor, name)) for name in ("ask", "tell")}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("floor", handlers)])
    server.add_insecure_port(f"127.0.0.1:{port}")
    server.start()
    server.wait_for_termination()


def _serve_optuna(database: str, port: int) -> None:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    storage = optuna.storages.get_storage(f"sqlite:///{database}")
    optuna.storages.run_grpc_proxy_server(storage, host="127.0.0.1", port=port)


@contextlib.contextmanager
def _served(kind: str, database: str) -> Iterator[int]:
    port = free_port()

    def listening() -> bool:
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen(
        [sys.executable, "-W", "ignore", "-m", __name__, kind, database, str(port)], cwd=ROOT
    ) as process:
        try:
            wait_until(listening)
            yield port
        finally:
            process.kill()


@contextlib.contextmanager
def floor(database: str) -> Iterator[Callable[[int], Cycle]]:
    """Gives the cycle for any size of batch."""
    with (
        _served("floor", database) as port,
        grpc.insecure_channel(f"127.0.0.1:{port}", [("grpc.enable_http_proxy", 0)]) as channel,
    ):
        ask, tell = channel.unary_unary("/floor/ask"), channel.unary_unary("/floor/tell")

        def cycle(count: int) -> int:
            rows = np.frombuffer(ask(b"%d" % count)).reshape(count, -1)
            tell(np.column_stack([rows[:, 0], (rows[:, 1:] ** 2).sum(axis=1)]).tobytes())
            return count

        yield lambda count: lambda: cycle(count)


@contextlib.contextmanager
def optuna_proxy(database: str) -> Iterator[Cycle]:
    """Optuna's random sampler, through its gRPC storage proxy on SQLite."""
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    with _served("optuna", database) as port:
        storage = optuna.storages.GrpcStorageProxy(host="127.0.0.1", port=port)
        study = optuna.create_study(storage=storage, sampler=optuna.samplers.RandomSampler(1))

        def cycle() -> int:
            trial = study.ask()
            study.tell(trial, sum(trial.suggest_float(f"x{axis}", -5, 5) ** 2 for axis in range(DIMENSIONS)))
            return 1

        yield cycle


if __name__ == "__main__":
    {"floor": _serve_floor, "optuna": _serve_optuna}[sys.argv[1]](sys.argv[2], int(sys.argv[3]))
