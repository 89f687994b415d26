"""Evaluations to reach every optimum under rules, beside the same problem stated without them.

    python -m benchmarks.spaces.rules [--set tuning] [--problems NAME ...] [--seeds 5] [--first-seed 1]
        [--vary GROUP.constant=VALUE ...]

A mixture or an ordered set is also mapped to a box by hand, in two ways, and the better median counts. A
curved rule is also told as a black-box constraint. An optimum is reached by an allowed result that is
nearest to it, and within a given share of the depth. A cell is the median with rules, then the median
without. A run that has not ended after 300 evaluations a parameter counts as that many.
"""

import argparse
import statistics
from collections.abc import Sequence

import numpy as np

from benchmarks.quality.few import runs
from benchmarks.quality.few.landscape import EFFORT
from benchmarks.quality.fits import suite, table
from benchmarks.spaces.regions import SETS, Map, Region
from manypeaks_swarm import registry, tuning
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

ACCURACIES = np.array([1e-2, 1e-6])
NEAR = 0.15


def counts(region: Region, space: Space, to_settings: Map, seed: int, is_told: bool = False) -> Floats:
    """For each accuracy. If `is_told`, each result comes with the rule's level."""
    budget = EFFORT * space.dimensions
    search = registry.start("auto", Problem(space, budget), {}, seed)
    bottoms = np.array([region.value(each) for each in region.optima])
    firsts = np.full((len(bottoms), len(ACCURACIES)), budget)
    for count in range(1, budget):
        tickets, points, _ = search.ask(1)
        x = to_settings(points[0])
        value, level = region.value(x), -np.min(region.margins(x))
        search.tell(
            tickets, Results(np.array([count]), points, np.array([value]), np.full((1, is_told + 0), level))
        )
        distances = np.linalg.norm(region.optima - x, axis=1)
        if level <= 1e-12 and distances[nearest := distances.argmin()] < NEAR:
            is_close = value <= bottoms[nearest] + ACCURACIES * region.depth
            firsts[nearest] = np.minimum(firsts[nearest], np.where(is_close, count, budget))
        if firsts.max() < budget:
            break
    return firsts.max(axis=0)


def with_rules(region: Region, seeds: range) -> Floats:
    space = region.space
    found = [
        counts(region, space, lambda point: np.array(space.decode(point[None])[0]), each) for each in seeds
    ]
    return np.median(found, axis=0)


def without(region: Region, seeds: range) -> Floats:
    box, maps = Space.box([(0, 1)] * region.space.dimensions), region.by_hand or {"as it is": lambda x: x}
    found = [[counts(region, box, way, each, not region.by_hand) for each in seeds] for way in maps.values()]
    return np.median(found, axis=1).min(axis=0)


def main(words: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    suite.add_arguments(parser)
    runs.add_seeds(parser, seeds=5)
    arguments = parser.parse_args(words)
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    ratios: dict[str, list[Floats]] = {}
    table.heading("problem", "optima", *(f"to {each:g}" for each in ACCURACIES))
    for region in suite.chosen(parser, arguments, SETS):
        with tuning.varied(dict(arguments.vary)):
            ours = with_rules(region, seeds)
        theirs = without(region, seeds)
        ratios.setdefault("a box by hand" if region.by_hand else "a constraint", []).append(ours / theirs)
        table.line(
            region.name,
            len(region.optima),
            *(f"{a:.0f} / {b:.0f}" for a, b in zip(ours, theirs, strict=True)),
        )
    for rival, found in ratios.items():
        for title, summary in (("geometric mean", statistics.geometric_mean), ("worst", max)):
            table.line(
                f"**against {rival}, {title}**", "", *(f"{summary(each):.2f}" for each in np.transpose(found))
            )


if __name__ == "__main__":
    main()
