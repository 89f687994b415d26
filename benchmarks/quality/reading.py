"""What it costs to read the list of optima after one more result, in a long study and one ten times longer.

    python -m benchmarks.quality.reading [--results 10000] [--only NAME,...]

The two studies take turns, so that both meet the same load on the machine.
"""

import argparse
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Search
from manypeaks_swarm.space import Space

READINGS = 30


class Case(NamedTuple):
    algorithm: str
    dimensions: int
    function: Callable[[Floats], Floats]  # of points in [-5, 5]
    noise: float = 0.0


def _himmelblau(x: Floats) -> Floats:
    return (x[:, 0] ** 2 + x[:, 1] - 11) ** 2 + (x[:, 0] + x[:, 1] ** 2 - 7) ** 2


def _rastrigin(x: Floats) -> Floats:
    return (x**2 - 10 * np.cos(2 * np.pi * x)).sum(axis=1)


CASES = {
    "himmelblau": Case("auto", 2, _himmelblau),
    "rastrigin-3": Case("auto", 3, _rastrigin),
    "rastrigin-10": Case("auto", 10, _rastrigin),
    "ring": Case("auto", 2, lambda x: ((x**2).sum(axis=1) - 9) ** 2),
    "noisy": Case("auto", 2, _himmelblau, noise=1.0),
    "kpso": Case("kpso", 2, _himmelblau),
    "pso-10": Case("pso", 10, _rastrigin),
}


def _evaluate(search: Search[Any], case: Case, rng: np.random.Generator, count: int) -> None:
    while count > 0:
        tickets, points, _ = search.ask(min(count, 16))
        values = case.function(points * 10 - 5) + case.noise * rng.normal(size=len(points))
        search.tell(tickets, Results.of(tickets, points, values))
        count -= len(tickets)


def _seconds(search: Search[Any]) -> float:
    start = time.process_time()
    search.optima()
    return time.process_time() - start


def measure(name: str, results: int) -> str:
    case, rng, searches = CASES[name], np.random.default_rng(1), []
    for size in (results, 10 * results):
        problem = Problem(Space.box([(-5, 5)] * case.dimensions), 2 * size, noisy=bool(case.noise))
        searches.append(registry.start(case.algorithm, problem, {}, 1))
        _evaluate(searches[-1], case, rng, size)
    first, totals = [_seconds(each) for each in searches], np.zeros(2)
    for _ in range(READINGS):
        for place, search in enumerate(searches):
            _evaluate(search, case, rng, 1)
            totals[place] += _seconds(search)
    short, long = totals / READINGS * 1e3
    entries = " and ".join(f"{len(each.optima()):,}" for each in searches)
    return f"| {name} | {entries} | {short:.0f} | {long:.0f} | {long / short:.1f} | {first[1]:.1f} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--results", type=int, default=10_000)
    parser.add_argument("--only", type=lambda names: names.split(","), default=list(CASES))
    arguments = parser.parse_args()
    print(
        "| study | entries | ms, shorter | ms, longer | ratio | s, first reading of the longer |\n"
        + "|---" * 6
        + "|"
    )
    for name in arguments.only:
        print(measure(name, arguments.results), flush=True)
