"""Evaluations in rounds of 12 that share one parameter, beside those in free rounds of 12.

    python -m benchmarks.spaces.plates [--set tuning] [--problems NAME ...] [--screens FILE.csv ...]
        [--seeds 6] [--first-seed 1] [--vary GROUP.constant=VALUE ...]

The shared parameter changes with the seed. A smooth problem, of 3 to 6 parameters, is done when every optimum
is listed within 1% of the depth, as in `benchmarks.quality.few.smooth`. A screen, as in
`benchmarks.quality.few.tables`, is done when half of its best 1% have been tried. A cell is a geometric mean
over the seeds, and a run that spends its budget counts as that.
"""

import argparse
import statistics
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.quality.few import runs, smooth, tables
from benchmarks.quality.few.landscape import Landscape
from benchmarks.quality.few.screen import SYNTHETIC, Screen, read, synthetic
from benchmarks.quality.fits import suite, table
from manypeaks_swarm import registry, tuning
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Search

ROUND = 12
SCREEN_BUDGET = 480
SETS = {
    name: [each for each in problems if len(each.parameters) > 2] for name, problems in smooth.SETS.items()
}


def rounds(
    problem: Problem, objective: Callable[[Floats], Floats], is_shared: bool, seed: int
) -> Iterator[tuple[Search, Floats, Floats]]:
    """After each, the search with all its points and values."""
    space, search = problem.space, registry.start("auto", problem, {}, seed)
    same = [space.names[seed % len(space.names)]] * is_shared
    points, values = np.empty((0, space.dimensions)), np.empty(0)
    while len(values) < problem.budget:
        tickets, new, _ = search.ask_holding(ROUND, {}, same)
        search.tell(tickets, Results.of(len(values) + np.arange(len(new)), new, found := objective(new)))
        points, values = np.vstack([points, new]), np.append(values, found)
        yield search, points, values


def to_list_all(landscape: Landscape, is_shared: bool, seed: int) -> int:
    wanted, evaluated = len(landscape.rough), set()
    for search, points, values in rounds(
        Problem(landscape.space, landscape.cap), landscape.values, is_shared, seed
    ):
        evaluated |= landscape.reached(points[-ROUND:], values[-ROUND:])
        if len(evaluated) == wanted:
            rows = [each.id for each in search.optima()]
            if len(landscape.reached(points[rows], values[rows])) == wanted:
                break
    return len(values)


def to_try_half(screen: Screen, is_shared: bool, seed: int) -> int:
    space, yields = tables.shuffled(tables.Case(screen), np.random.default_rng([seed, 1]))

    def losses(points: Floats) -> Floats:
        return -yields[tuple(space.settings(points).astype(int).T)]

    for _, _, values in rounds(Problem(space, SCREEN_BUDGET), losses, is_shared, seed):
        if 2 * np.sum(-values >= screen.bar) >= np.sum(yields >= screen.bar):
            break
    return len(values)


def compare(measures: dict[str, Callable[[bool, int], int]], seeds: range) -> None:
    ratios = []
    table.heading("problem", "free", "shared", "ratio")
    for name, measure in measures.items():
        free, shared = (statistics.geometric_mean(measure(each, n) for n in seeds) for each in (False, True))
        ratios.append(shared / free)
        table.line(name, f"{free:.0f}", f"{shared:.0f}", f"{ratios[-1]:.2f}")
    table.line("**geometric mean**", "", "", f"{statistics.geometric_mean(ratios):.2f}")


def _screen(text: str) -> Screen:
    return synthetic(text) if text in SYNTHETIC else read(Path(text))


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    suite.add_arguments(parser)
    parser.add_argument("--screens", type=_screen, nargs="+", help="in place of the smooth problems")
    runs.add_seeds(parser, seeds=6)
    arguments = parser.parse_args(words)
    if arguments.screens:
        measures = {each.name: partial(to_try_half, each) for each in arguments.screens}
    else:
        measures = {each.name: partial(to_list_all, each) for each in suite.chosen(parser, arguments, SETS)}
    with tuning.varied(dict(arguments.vary)):
        compare(measures, range(arguments.first_seed, arguments.first_seed + arguments.seeds))


if __name__ == "__main__":
    main()
