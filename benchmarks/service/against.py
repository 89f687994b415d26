"""Trials a second of this code against those of an earlier commit, client and server alike, in one run."""

import argparse
import contextlib
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import manypeaks
from benchmarks import earlier
from benchmarks.service import load, speed
from tests.support.postgres import Postgres
from tests.support.processes import ROOT, Server, environment

_WAYS = ["embedded", "grpc", "http", "embedded, PostgreSQL", "grpc, PostgreSQL"]
_LOADS = {"pso x1": ("pso", 1), "auto x1": ("auto", 1), "pso x100": ("pso", 100)}


@contextlib.contextmanager
def _driver(target: str, variables: dict[str, str]) -> Iterator[subprocess.Popen[str]]:
    command = [sys.executable, "-m", __spec__.name, "--drive", target]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=ROOT, env=environment(**variables), **pipes) as process:
        yield process


def _setup(driver: subprocess.Popen[str], algorithm: str, count: int) -> speed.Setup:
    def setup(seconds: float) -> float:
        print(algorithm, count, seconds, file=driver.stdin, flush=True)
        return float(driver.stdout.readline())

    return setup


def _drive(target: str) -> None:
    """Each round has a new study with the same seed, so that both sides do the same work."""
    with manypeaks.connect(target) as client:
        for line in sys.stdin:
            algorithm, count, seconds = line.split()
            study = load.new_study(client, algorithm)
            load.cycle(study, int(count), 0)
            print(speed.ours(study, int(count))(float(seconds)), flush=True)


def compare(
    folder: Path, commit: str, rounds: int, seconds: float, ways: list[str], loads: list[str]
) -> None:
    before = earlier.extract(commit, folder / "earlier")
    with contextlib.closing(Postgres(durable=True)) as postgres:
        for way in ways:
            with contextlib.ExitStack() as stack:
                drivers = {}
                for side, root in {"now": ROOT, commit: before}.items():
                    variables = earlier.variables(root)
                    target = (
                        postgres.new_database() if "," in way else str(folder / f"{way}-{side == 'now'}.db")
                    )
                    if not way.startswith("embedded"):
                        target = getattr(stack.enter_context(Server(target, env=variables)), way[:4])
                    drivers[side] = stack.enter_context(_driver(target, variables))
                for name in loads:
                    setups = {
                        f"{way}, {name}, {side}": _setup(driver, *_LOADS[name])
                        for side, driver in drivers.items()
                    }
                    speed.print_ratio(speed.interleave(setups, rounds, seconds), *setups)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="HEAD")
    parser.add_argument("--rounds", type=int, default=21)
    parser.add_argument("--seconds", type=float, default=0.5, help="of each setup in each round")
    parser.add_argument("--ways", nargs="+", choices=_WAYS, default=_WAYS)
    parser.add_argument("--loads", nargs="+", choices=_LOADS, default=list(_LOADS))
    parser.add_argument("--drive", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.drive:
        return _drive(arguments.drive)
    with tempfile.TemporaryDirectory(prefix=".benchmark-", dir=".") as folder:  # on a real disk
        return compare(
            Path(folder).resolve(),
            arguments.commit,
            arguments.rounds,
            arguments.seconds,
            arguments.ways,
            arguments.loads,
        )


if __name__ == "__main__":
    main()
