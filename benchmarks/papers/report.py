"""Repeating runs, keeping their outcomes, and printing tables."""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from manypeaks_swarm.arrays import Floats


@dataclass(frozen=True)
class Plan:
    runs: int | None = None  # None: as many as each table asks for
    cache: Path | None = None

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


def header(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)
