"""Trials a second through the service, beside the floor and Optuna's gRPC proxy.

A shared machine's speed drifts, so the setups take turns in short rounds, and each ratio is the median of the
ratios within a round.
"""

import argparse
import contextlib
import functools
import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import manypeaks
from benchmarks.service import load, peers
from benchmarks.service.peers import Cycle
from manypeaks_storage.backup import back_up
from tests.support.databases import execute
from tests.support.postgres import Postgres
from tests.support.processes import Server

ALGORITHMS = ("pso", "auto")
#: Runs for about this many seconds, and returns trials a second.
Setup = Callable[[float], float]
Rates = dict[str, list[float]]


def timed(cycle: Cycle, workers: int = 1) -> Setup:
    def work(deadline: float) -> int:
        trials = 0
        while time.perf_counter() < deadline:
            trials += cycle()
        return trials

    def setup(seconds: float) -> float:
        started = time.perf_counter()
        with ThreadPoolExecutor(workers) as pool:
            trials = sum(pool.map(work, [started + seconds] * workers))
        return trials / (time.perf_counter() - started)

    return setup


def ours(study: manypeaks.Study, count: int = 1, workers: int = 1) -> Setup:
    return timed(functools.partial(load.cycle, study, count, 0.5 * (workers > 1)), workers)


def interleave(setups: dict[str, Setup], rounds: int, seconds: float) -> Rates:
    rates: Rates = {name: [] for name in setups}
    for turn in range(rounds + 1):  # the first round warms up
        for name in list(setups)[:: -1 if turn % 2 else 1]:
            rates[name].append(setups[name](seconds))
    for name, measured in rates.items():
        del measured[0]
        print(f"  {name:<42}{statistics.median(measured):>10.1f} trials/s", flush=True)
    return rates


def print_ratio(rates: Rates, above: str, below: str) -> None:
    ratios = sorted(a / b for a, b in zip(rates[above], rates[below], strict=True))
    print(
        f"{above} / {below}: {statistics.median(ratios):.2f} (from {ratios[0]:.2f} to {ratios[-1]:.2f})",
        flush=True,
    )


def against_peers(folder: Path, rounds: int, seconds: float) -> None:
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        postgres = enter(contextlib.closing(Postgres(durable=True)))
        on_sqlite, on_postgres = enter(Server(folder / "peers.db")), enter(Server(postgres.new_database()))
        grpc, http, grpc_postgres = (
            enter(manypeaks.connect(url)) for url in (on_sqlite.grpc, on_sqlite.http, on_postgres.grpc)
        )
        floor, floor_postgres = (
            enter(peers.floor(str(folder / "floor.db"))),
            enter(peers.floor(postgres.new_database())),
        )
        setups = {
            "Optuna's proxy": timed(enter(peers.optuna_proxy(str(folder / "optuna.db")))),
            "auto": ours(load.new_study(grpc, "auto")),
            "floor": timed(floor(1)),
            "pso": ours(load.new_study(grpc, "pso")),
            "pso, HTTP": ours(load.new_study(http, "pso")),
            "floor, batches": timed(floor(100)),
            "pso, batches": ours(load.new_study(grpc, "pso"), 100),
            "pso, batches, HTTP": ours(load.new_study(http, "pso"), 100),
            "floor, batches, PostgreSQL": timed(floor_postgres(100)),
            "pso, batches, PostgreSQL": ours(load.new_study(grpc_postgres, "pso"), 100),
        }
        rates = interleave(setups, rounds, seconds)
    for above, below in [
        ("pso", "floor"),
        ("pso", "Optuna's proxy"),
        ("auto", "Optuna's proxy"),
        ("pso, batches", "floor, batches"),
        ("pso, batches, PostgreSQL", "floor, batches, PostgreSQL"),
        ("pso, HTTP", "pso"),
        ("pso, batches, HTTP", "pso, batches"),
    ]:
        print_ratio(rates, above, below)


def many_workers(folder: Path, rounds: int, seconds: float) -> None:
    """The workers are threads of this process. An error in any of them ends the benchmark."""
    with Server(folder / "workers.db") as server, manypeaks.connect(server.grpc, retry_seconds=0) as client:
        setups = {
            f"{name}, {workers} at once": ours(load.new_study(client, name), 1, workers)
            for name in ALGORITHMS
            for workers in (1, 64)
        }
        rates = interleave(setups, rounds, 2 * seconds)
    for name in ALGORITHMS:
        print_ratio(rates, f"{name}, 64 at once", f"{name}, 1 at once")


def large_studies(folder: Path, rounds: int, seconds: float) -> None:
    with contextlib.ExitStack() as stack:
        enter = stack.enter_context
        postgres = enter(contextlib.closing(Postgres(durable=True)))
        on_sqlite, on_postgres = (
            enter(manypeaks.connect(enter(Server(database)).grpc))
            for database in (folder / "large.db", postgres.new_database())
        )
        makers = {name: functools.partial(load.new_study, on_sqlite, name) for name in ALGORITHMS}
        makers["pso on PostgreSQL"] = functools.partial(load.new_study, on_postgres, "pso")
        large = {name: load.grow(make(), 100_000) for name, make in makers.items()}
        setups = {}
        for name, make in makers.items():
            small = [load.grow(make(), 1_000) for _ in range(rounds + 1)]
            setups[f"{name} at 1,000"] = lambda seconds, small=small: ours(small.pop())(seconds)
            setups[f"{name} at 100,000"] = ours(large[name])
        rates = interleave(setups, rounds, seconds)
        for name in makers:
            print_ratio(rates, f"{name} at 1,000", f"{name} at 100,000")
        for name in ALGORITHMS:
            _copy_before_a_checkpoint(folder / "large.db", large[name], folder / "longest.db")
            asks = [_restart_in_asks(folder / "longest.db", large[name].name) for _ in range(3)]
            print(
                f"{name}: the first ask after a restart costs {statistics.median(asks):.0f} ordinary asks "
                f"(from {min(asks):.0f} to {max(asks):.0f})",
                flush=True,
            )


def _copy_before_a_checkpoint(database: Path, study: manypeaks.Study, copy: Path) -> None:
    """The worst moment for a restart, when the journal is at its longest."""
    query = "SELECT checkpoint_at FROM manypeaks_studies WHERE name = ?", study.name
    before = execute(database, *query)
    while execute(database, *query) == before:
        back_up(str(database), copy, overwrite=True)
        load.grow(study, 1_000)


def _restart_in_asks(original: Path, name: str) -> float:
    with tempfile.TemporaryDirectory(dir=original.parent) as folder:
        back_up(str(original), Path(folder, "copy.db"), overwrite=False)
        with Server(Path(folder, "copy.db")) as server, manypeaks.connect(server.grpc) as client:
            study, seconds = client.study(name), []
            for _ in range(201):
                started = time.perf_counter()
                [trial] = study.ask()
                seconds.append(time.perf_counter() - started)
                study.tell(trial, load.rastrigin(trial))
    return seconds[0] / statistics.median(seconds[1:])


def main() -> None:
    parts = {"peers": against_peers, "workers": many_workers, "large": large_studies}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts)
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--seconds", type=float, default=0.7, help="of each setup in each round")
    arguments = parser.parse_args()
    # In the working folder, since the system's temporary one may be in memory, where a commit costs nothing.
    with tempfile.TemporaryDirectory(prefix=".benchmark-", dir=".") as folder:
        for name in [arguments.only] if arguments.only else parts:
            parts[name](Path(folder).resolve(), arguments.rounds, arguments.seconds)


if __name__ == "__main__":
    main()
