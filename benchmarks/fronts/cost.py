"""What several objectives cost, beside one objective at the same number of results.

    python -m benchmarks.fronts.cost [--parts asks served large] [--sizes 50 200 1000 10000]
        [--large 10000 100000] [--dimensions 2 6] [--seed 1]

- `asks`: the mean ask and tell of the search alone, over the last fifth of the way to each size. The studies
  with 1, 2 and 4 objectives take turns, so that all meet the same load. Their budget is the largest size.
- `served`: the same through the Python client, with a database in memory.
- `large`: the peak memory of the search alone, and the time to read its list. Each row is a new process.

Times are CPU times, with the objective left out. Set OMP_NUM_THREADS=1, or idle threads are counted too.
"""

import argparse
import contextlib
import itertools
from collections.abc import Callable, Iterator, Sequence

import numpy as np

import manypeaks
from benchmarks.fronts.drive import LISTED
from benchmarks.quality import timing
from benchmarks.quality.few.runs import positive
from benchmarks.quality.fits import table
from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Search
from manypeaks_swarm.space import Space

COUNTS = (1, 2, 4)  # of objectives
TURN = 20  # rounds of one study before the next has its turn
CORNERS = 0.06 * np.array([[-1, -1], [1, 1], [-1, 1], [1, -1]])

Rounds = Iterator[float]  # the seconds of each ask and tell


def objectives(points: Floats, count: int) -> Floats:
    """Four equal basins. In each, every objective has its minimum at another corner of a square."""
    waves = np.sin(2 * np.pi * (points[:, None, :2] - 0.27 - CORNERS[:count])) ** 2
    return waves.sum(axis=2) + 4 * ((points[:, 2:] - 0.4) ** 2).sum(axis=1, keepdims=True)


def _start(dimensions: int, count: int, budget: int, seed: int) -> Search:
    return registry.start(
        "auto", Problem(Space.box([(0, 1)] * dimensions), budget, objectives=count), {}, seed
    )


def _rounds(search: Search) -> Rounds:
    count = search.problem.objectives
    for number in itertools.count():
        asking, (tickets, points, _) = timing.timed(search.ask, 1)
        found = objectives(points, count)
        several = found if count > 1 else None
        results = Results(np.array([number]), points, found[:, 0], np.empty((1, 0)), objectives=several)
        yield asking + timing.timed(search.tell, tickets, results)[0]


def _alone(dimensions: int, count: int, budget: int, seed: int) -> Rounds:
    yield from _rounds(_start(dimensions, count, budget, seed))


def _served(dimensions: int, count: int, budget: int, seed: int) -> Rounds:
    box = {f"x{axis}": (0, 1) for axis in range(dimensions)}
    goals = {f"f{k}": {"goal": "minimize"} for k in range(count)}
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("cost", box, budget=budget, seed=seed, outputs=goals)
        while True:
            asking, (trial,) = timing.timed(study.ask, 1)
            found = dict(zip(goals, objectives(np.array([trial.x]), count)[0].tolist(), strict=True))
            yield asking + timing.timed(study.tell, trial, outputs=found)[0]


def _side_by_side(start: Callable[..., Rounds], arguments: argparse.Namespace) -> None:
    table.heading("dimensions", "results", "1 objective, ms", *(f"{n}, ms (multiple)" for n in COUNTS[1:]))
    sizes = sorted(arguments.sizes)
    for dimensions in arguments.dimensions:
        with contextlib.ExitStack() as stack:
            studies = [start(dimensions, count, sizes[-1], arguments.seed) for count in COUNTS]
            times: list[list[float]] = [[] for _ in studies]
            for study in studies:
                stack.callback(study.close)
            for size in sizes:
                while wanted := min(TURN, size - len(times[0])):
                    for study, spent in zip(studies, times, strict=True):
                        spent.extend(itertools.islice(study, wanted))
                one, *several = (1000 * np.mean(spent[size * 4 // 5 :]) for spent in times)
                cells = (f"{each:.2f} ({each / one:.1f}×)" for each in several)
                table.line(dimensions, f"{size:,}", f"{one:.2f}", *cells)


def asks(arguments: argparse.Namespace) -> None:
    _side_by_side(_alone, arguments)


def served(arguments: argparse.Namespace) -> None:
    _side_by_side(_served, arguments)


def measure_large(dimensions: int, count: int, size: int, seed: int) -> tuple[float, float, float, float]:
    """The seconds of the run, of reading a thinned list and of then reading all; and the peak in MB."""
    search = _start(dimensions, count, size, seed)
    running = sum(itertools.islice(_rounds(search), size))
    thinned = timing.timed(search.trade_offs, limit=LISTED * dimensions)[0]
    return running, thinned, timing.timed(search.trade_offs)[0], timing.peak_megabytes()


def large(arguments: argparse.Namespace) -> None:
    titles = ("run, s", f"list of {LISTED} a dimension, s", "then the whole list, s", "peak memory, MB")
    table.heading("dimensions", "objectives", "results", *titles)
    for dimensions, count, size in itertools.product(arguments.dimensions, COUNTS[1:], arguments.large):
        with timing.fresh_process() as pool:
            *seconds, peak = pool.submit(measure_large, dimensions, count, size, arguments.seed).result()
        table.line(dimensions, count, f"{size:,}", *(f"{each:.2f}" for each in seconds), f"{peak:.0f}")


def main(words: Sequence[str] | None = None) -> None:
    parts = {part.__name__: part for part in (asks, served, large)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    parser.add_argument("--sizes", nargs="+", type=positive, default=[50, 200, 1000, 10_000])
    parser.add_argument("--large", nargs="+", type=positive, default=[10_000, 100_000])
    parser.add_argument("--dimensions", nargs="+", type=int, choices=range(2, 11), default=[2, 6])
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args(words)
    for name in arguments.parts:
        parts[name](arguments)
        print()


if __name__ == "__main__":
    main()
