"""How many of a library's best 2% of rows are tried in 100 evaluations, and what an ask costs in a large one.

    python -m benchmarks.spaces.library [--problems FILE.csv synthetic-1 ...] [--round 1] [--budget 100]
        [--seeds 20] [--first-seed 1] [--vary GROUP.constant=VALUE ...]
    python -m benchmarks.spaces.library --cost

A file has only numbers and no heading: the shares of a mixture, and last the value, which is minimised. Two
measured ones, by Langner et al., "Beyond ternary OPV", are in the PyPI package `olymp`, as
`olympus/datasets/dataset_photo_{pce10,wf3}/data.csv`. Rows with equal shares count as one, with their mean.
The made-up libraries have a few wells, a fixed error of measurement, and rows that lie unevenly.
"""

import argparse
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.quality.few import runs
from benchmarks.quality.fits import table
from benchmarks.quality.methods import Auto, Campaign
from manypeaks_swarm import tuning
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range

BEST_SHARE = 0.02
EVALUATIONS = 100
SYNTHETIC = {f"synthetic-{seed}": seed for seed in range(1, 7)}
LARGE = 100_000  # rows
STAGES = (100, 300, 1100, 2000)  # results; the model is out in the last stage


class Library(NamedTuple):
    name: str
    space: Space
    values: Floats  # by row

    def at(self, points: Floats) -> Floats:
        return self.values[self.space.candidate_rows(points)]


def space_of(rows: Floats) -> Space:
    columns = {f"x{axis}": column.tolist() for axis, column in enumerate(rows.T)}
    return Space([Range(name, 0, 1) for name in columns], candidates=columns)


def wells(points: Floats, seed: int) -> Floats:
    rng = np.random.RandomState(seed)  # NumPy has frozen this generator's stream
    centres, size = rng.uniform(0.1, 0.9, (4, points.shape[1])), math.sqrt(points.shape[1])
    offsets = (points[:, None] - centres) / (size * rng.uniform(0.06, 0.2, centres.shape))
    return -np.exp(-0.5 * np.sum(offsets**2, axis=2)) @ rng.uniform(0.7, 1, len(centres))


def synthetic(name: str) -> Library:
    seed = SYNTHETIC[name]
    rng = np.random.RandomState(100 + seed)
    rows = rng.beta(*rng.uniform(0.7, 2, (2, 2 + seed)), (1000 * (1 + seed % 3), 2 + seed))
    values = wells(rows, seed)
    return Library(name, space_of(rows), values + 0.1 * (seed % 3) * values.std() * rng.randn(len(rows)))


def read(path: Path) -> Library:
    numbers = np.loadtxt(path, delimiter=",")
    rows, groups = np.unique(numbers[:, :-1], axis=0, return_inverse=True)
    return Library(
        path.parent.name, space_of(rows), np.bincount(groups, numbers[:, -1]) / np.bincount(groups)
    )


def share_found(library: Library, budget: int, size: int, seed: int) -> float:
    campaign = Campaign("auto", Problem(library.space, budget), library.at, seed)
    while len(campaign.values) < EVALUATIONS and campaign.step(size):
        pass
    best = math.ceil(BEST_SHARE * len(library.values))
    return float(np.sum(campaign.values[:EVALUATIONS] <= np.sort(library.values)[best - 1])) / best


def show_costs() -> None:
    """The CPU time of an ask. The two studies take turns."""
    table.heading("parameters", "results", "box, ms", "library, ms", "ratio")
    for size in (3, 10):
        spaces = Space.box([(0, 1)] * size), space_of(np.random.default_rng(0).random((LARGE, size)))
        studies = [Auto(Problem(each, LARGE), 1) for each in spaces]
        for first, last in zip((0, *STAGES), STAGES, strict=False):
            spent = np.zeros(2)
            for _ in range(first, last):
                for index, study in enumerate(studies):
                    began = time.process_time()
                    points = study.ask(1)
                    spent[index] += 1000 * (time.process_time() - began) / (last - first)
                    study.tell(wells(points, 1))
            table.line(size, f"{first} to {last}", *(f"{each:.2f}" for each in (*spent, spent[1] / spent[0])))


def _library(text: str) -> Library:
    try:
        return synthetic(text) if text in SYNTHETIC else read(Path(text))
    except (OSError, ValueError) as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--problems", type=_library, nargs="+", default=map(_library, SYNTHETIC))
    parser.add_argument("--round", type=runs.positive, default=1)
    parser.add_argument("--budget", type=runs.positive, default=EVALUATIONS)
    parser.add_argument("--cost", action="store_true")
    runs.add_seeds(parser, seeds=20)
    arguments = parser.parse_args(words)
    if arguments.cost:
        show_costs()
        return
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    table.heading("library", "rows", "parameters", "share of the best found", "times chance")
    for library in arguments.problems:
        with tuning.varied(dict(arguments.vary)):
            shares = [share_found(library, arguments.budget, arguments.round, seed) for seed in seeds]
        rows, error = len(library.values), np.std(shares) / math.sqrt(max(1, len(shares) - 1))
        times = np.mean(shares) * rows / EVALUATIONS
        table.line(
            library.name,
            rows,
            library.space.dimensions,
            f"{np.mean(shares):.2f} ± {error:.2f}",
            f"{times:.1f}",
        )


if __name__ == "__main__":
    main()
