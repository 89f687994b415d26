"""How many evaluations the default search needs for every answer of the examples, over 20 seeds.

    python -m benchmarks.quality.examples

The coating and the filter use closed formulas in place of their simulators. The flame needs `cantera`.
"""

import itertools

import numpy as np

from manypeaks_swarm.space.parameters import Choice
from tests.swarm.auto import cases
from tests.swarm.bench import matches

SEEDS = range(1, 21)


def needed(function, space, budget, is_complete, seed, **settings) -> float:
    """The evaluations after which the optima were complete and converged, checked after every tenth."""
    bench = cases.run(function, space, budget, until=0, seed=seed, **settings)
    for spent in range(10, budget + 1, 10):
        found = bench.run(spent, workers=1).search.optima()
        good = [each for each in found if each.value <= 1e-3 and each.converged]
        if good and is_complete(space.decode(np.array([bench.points[each.id] for each in good]))):
            return spent
    return np.inf


def noisy_himmelblau(seed: int) -> bool:
    rng = np.random.default_rng(seed)
    bench = cases.run(
        lambda x, y: cases.himmelblau(x, y) + rng.normal(),
        cases.HIMMELBLAU_SPACE,
        2000,
        noisy=True,
        seed=seed,
    )
    converged = all(each.converged for each in bench.search.optima())
    return converged and matches(cases.answers(bench), cases.HIMMELBLAU_MINIMA, 0.2)


def main() -> None:
    from examples.flame.flame import TARGET_K, burn

    def miss(fuel: str, ratio: float) -> float:
        return burn({"fuel": fuel, "phi": ratio})[0] - TARGET_K

    fits = list(itertools.permutations([-8, -7, -6]))
    coating = (cases.COATING_SPACE, 600, lambda found: matches(found, cases.COATINGS, 0.5))
    circuit = (cases.FILTER_SPACE, 1500, lambda found: matches(np.log10(found), fits, 0.02))
    fuels = cases.space_of(Choice("fuel", ["CH4", "C2H6", "C3H8", "H2"]), (0.4, 3))
    flame = (
        fuels,
        1000,
        lambda found: len({(fuel, round(ratio, 1)) for fuel, ratio in found}) == len(found) == 8,
    )
    studies = {
        "coating": (cases.reflectance, coating, 1e-3),
        "coating, no `within`": (cases.reflectance, coating, None),
        "filter": (lambda *c: np.mean(cases.filter_errors(*c) ** 2), circuit, 0.01),
        "filter, root mean square, no `within`": (
            lambda *c: np.mean(cases.filter_errors(*c) ** 2) ** 0.5,
            circuit,
            None,
        ),
        "flame": (lambda *x: miss(*x) ** 2, flame, 1),
        "flame, absolute error, no `within`": (lambda *x: abs(miss(*x)), flame, None),
    }
    print("| study | budget | seeds complete | median evaluations | most |\n" + "|---" * 5 + "|")
    for name, (function, (space, budget, is_complete), within) in studies.items():
        spent = [needed(function, space, budget, is_complete, seed, within=within) for seed in SEEDS]
        complete = f"{np.isfinite(spent).sum()} of {len(spent)}"
        print(f"| {name} | {budget:,} | {complete} | {np.median(spent):.0f} | {max(spent):.0f} |", flush=True)
    print(f"\nNoisy Himmelblau: {sum(map(noisy_himmelblau, range(1, 11)))} of 10 seeds")


if __name__ == "__main__":
    main()
