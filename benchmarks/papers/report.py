"""Planning runs, keeping their outcomes, and printing tables."""

import argparse
import json
from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from manypeaks_swarm.arrays import Floats


@dataclass(frozen=True)
class Plan:
    runs: int | None = None  # None: as many as each table asks for
    cache: Path | None = None

    def within(self, folder: str) -> "Plan":
        return Plan(self.runs, self.cache and self.cache / folder)

    def repeat(self, method: str, row: str, runs: int, once: Callable[[int], object]) -> Floats:
        """The outcomes of `once` for seeds 0, 1, ..."""
        runs = self.runs or runs
        path = self.cache and self.cache / method / f"{row}.json"
        outcomes = json.loads(path.read_text()) if path and path.exists() else []
        for seed in range(len(outcomes), runs):
            outcomes.append(once(seed))
            if path:
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(json.dumps(outcomes))
        return np.array(outcomes[:runs], dtype=float)


def command_line(module: str, description: str, noun: str, known: Collection[str]) -> tuple[list[str], Plan]:
    """Those of `known` that it names, or else all of them, and its plan."""
    parser, choices = (
        argparse.ArgumentParser(f"python -m {module}", description=description),
        ", ".join(known),
    )
    parser.add_argument("names", nargs="*", metavar=noun.upper(), help=f"from {choices} (default: all)")
    parser.add_argument("--runs", type=int, help="runs for each figure (default: those in the manual)")
    parser.add_argument(
        "--cache", type=Path, help="a folder that keeps finished runs; empty it when an algorithm changes"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"unknown {noun} {unknown.pop()!r}; choose from {choices}")
    if arguments.runs is not None and arguments.runs < 1:
        parser.error("--runs must be at least 1")
    return arguments.names or list(known), Plan(arguments.runs, arguments.cache)


def header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
