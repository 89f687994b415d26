"""How far the optima of a rebuilt search differ from those of the search that it replaces.

    python -m benchmarks.quality.rebuild [--seeds 31 32 33 34 35 36] [--more 200]

Odd seeds have one worker and even seeds have eight. `--more` spends that many evaluations after the rebuild.
"""

import argparse
from collections import Counter

import numpy as np
from scipy.optimize import minimize

from benchmarks.quality import everyday
from manypeaks_swarm.parameters import Range
from manypeaks_swarm.search import Optimum
from tests.swarm.auto.cases import HIMMELBLAU_SPACE, himmelblau, rosenbrock, run, space_of
from tests.swarm.bench import Bench

BUDGET = 400  # for each parameter
SQUARE = space_of((-3, 3), (-3, 3))
TURN = Range("angle", 0, 2 * np.pi, periodic=True)
PROBLEMS = {
    "curved valley": (rosenbrock, space_of((-2, 2), (-1, 3)), {}),
    "curved valley, 4-D": (rosenbrock, space_of(*[(-2, 2)] * 4), {}),
    "valley into a bound": (rosenbrock, space_of((-2, 0.5), (-1, 3)), {}),
    "valley into a limit": (rosenbrock, SQUARE, {"constraints": lambda x, y: [x * x + y * y - 1]}),
    "valley across a grid": (
        lambda x, n: 10 * (x - n / 2) ** 2 + 0.1 * (n - 3) ** 2,
        space_of((-5, 5), Range("n", 0, 9, integer=True)),
        {},
    ),
    "straight floor": (lambda x, y: (x + 2 * y - 1) ** 2, SQUARE, {}),
    "round floor": (lambda x, y: (x * x + y * y - 4) ** 2, SQUARE, {}),
    "terraces": (lambda x, y: np.floor(x * x + y * y), SQUARE, {}),
    "flat bottoms": (lambda x, y: max(5, himmelblau(x, y)), HIMMELBLAU_SPACE, {}),
    "tolerance": (himmelblau, HIMMELBLAU_SPACE, {"tolerance": 0.01}),
    "stepped": (himmelblau, space_of(Range("a", -6, 6, step=0.1), Range("b", -6, 6, step=0.1)), {}),
    "periodic": (lambda a, x: np.cos(3 * a) + (x - np.sin(a)) ** 2, space_of(TURN, (-2, 2)), {}),
    "ripples": (lambda *x: sum(v * v - 10 * np.cos(2 * np.pi * v) for v in x), space_of(*[(-4, 6)] * 3), {}),
} | {case.name: (lambda *x, f=case.function: f(np.array(x)), case.space, {}) for case in everyday.CASES}


def is_false(bench: Bench, optimum: Optimum, margin: float) -> bool:
    """Whether a simplex search along the continuous axes gains more than `margin` on it."""
    space, start = bench.space, bench.points[optimum.id]
    axes = np.flatnonzero(space.levels == 0)

    def value(place: np.ndarray) -> float:
        points = start[None].copy()
        points[0, axes] = place
        points = space.snap(points)
        return (
            1e300 if bench.constraints and bench.constraints(points).max() > 0 else bench.objective(points)[0]
        )

    place = start[axes]
    for _ in range(3 if len(axes) else 0):
        simplex = np.vstack([place, place + 1e-3 * np.eye(len(axes))])
        options = {"initial_simplex": simplex, "xatol": 1e-8, "fatol": margin / 100}
        place = minimize(value, place, method="Nelder-Mead", options=options).x
    return value(place) < optimum.value - margin


def compare(old: Bench, new: Bench, margin: float) -> tuple[Counter, list[float]]:
    """The changes to the list, and the factor by which each converged width changed.

    Entries are paired, nearest first, if they are close together or, like points of a floor, equally good.
    """
    before, after = old.search.optima(), new.search.optima()
    pairs: dict[Optimum, Optimum] = {}
    gaps = {
        (a, b): float(old.space.distance(old.points[a.id], new.points[b.id])) for a in before for b in after
    }
    for a, b in sorted(gaps, key=gaps.get):
        if (
            (gaps[a, b] < 0.02 or abs(a.value - b.value) <= margin)
            and a not in pairs
            and b not in pairs.values()
        ):
            pairs[a] = b
    counts = Counter({"converged before": sum(each.converged for each in before)})
    for a in before:
        if a not in pairs:
            counts["lost, converged" if a.converged else "lost, not converged"] += 1
        elif a.converged and not pairs[a].converged:
            counts["flag cleared"] += 1
    kept = {b for a, b in pairs.items() if a.converged}
    for b in after:
        if b not in pairs.values():
            counts["added, converged" if b.converged else "added, not converged"] += 1
        if b.converged and b not in kept and is_false(new, b, margin):
            counts["converged, yet no optimum"] += 1
    ratios = [a.width / b.width for a, b in pairs.items() if a.converged and a.width and b.width]
    return counts, [max(each, 1 / each) for each in ratios]


def main(seeds: list[int], more: int) -> None:
    total, factors = Counter(), []
    for name, (function, space, settings) in PROBLEMS.items():
        counts = Counter()
        for seed in seeds:
            budget, workers = BUDGET * min(space.dimensions, 5), 1 if seed % 2 else 8
            old = run(function, space, budget, seed=seed, workers=workers, **settings)
            depth = np.quantile(old.values[:16], 0.25) - min(old.values)
            margin = max(1e-5 * depth, settings.get("tolerance", 0))
            changes, ratios = compare(old, old.rebuilt().run(more, workers=1), margin)
            counts += changes
            factors += ratios
        print(f"{name}: {dict(counts)}", flush=True)
        total += counts
    print(f"all: {dict(total)}")
    print(
        "widths change by a factor of {:.2f} (median), {:.2f} (nine in ten)".format(
            *np.quantile(factors, [0.5, 0.9])
        )
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=list(range(31, 37)))
    parser.add_argument("--more", type=int, default=0)
    arguments = parser.parse_args()
    main(arguments.seeds, arguments.more)
