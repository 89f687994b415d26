"""The default search beside multistart L-BFGS-B and COBYQA, on the everyday problems.

    python -m benchmarks.quality.versus [--seeds 1 2 3 4 5] [--calibrate]

`--calibrate` prints the evaluations that each baseline needs for two thirds of the optima. `BUDGETS` holds
the lesser of the two, from a calibration made before the search was written.
"""

import argparse

import numpy as np

from benchmarks.quality import baselines
from benchmarks.quality.drive import drive
from benchmarks.quality.everyday import CASES, Case
from manypeaks_swarm.arrays import Floats

# Neither baseline reached two thirds on arm, kinks or wells, so those three are round figures.
BUDGETS = {
    "crossings": 514,
    "ring": 201,
    "arm": 300,
    "spectrum": 1000,
    "decay": 308,
    "moments": 4271,
    "kinks": 6000,
    "bananas": 464,
    "wells": 6000,
    "cliffs": 1093,
    "network": 2366,
    "modes": 6744,
}


def first_hits(case: Case, method: str, budget: int, seed: int) -> Floats:
    """The evaluations after which a baseline had each minimum; infinity if it never did."""
    points, values, spent = baselines.multistart(method, case.objective(), case.space, budget, seed)
    return np.where(case.hits(points, values), spent, np.inf).min(axis=1)


def share_found(case: Case, method: str, seed: int) -> float:
    budget = BUDGETS[case.name]
    if method != "auto":
        return np.isfinite(first_hits(case, method, budget, seed)).mean()
    (reported,) = drive(case.space, case.objective(), [budget], seed)
    return case.hits(*reported).any(axis=1).mean()


def compare(seeds: list[int]) -> None:
    methods = ["auto", *baselines.METHODS]
    print("| problem | dimensions | optima | budget |", *(f"{method} |" for method in methods))
    print("|---" * (4 + len(methods)) + "|")
    rows = []
    for case in CASES:
        rows.append([np.mean([share_found(case, method, seed) for seed in seeds]) for method in methods])
        facts = f"| {case.name} | {len(case.bounds)} | {len(case.minima)} | {BUDGETS[case.name]:,} |"
        print(facts, *(f"{share:.2f} |" for share in rows[-1]), flush=True)
    print("| **mean** | | | |", *(f"**{share:.2f}** |" for share in np.mean(rows, axis=0)))
    print(f"\nThe better baseline on each problem: {np.array(rows)[:, 1:].max(axis=1).mean():.2f}")


def calibrate() -> None:
    for case in CASES:
        for method, effort, seeds in (("L-BFGS-B", 2500, 4), ("COBYQA", 600, 2)):
            budget = effort * len(case.bounds)
            hits = np.sort(np.concatenate([first_hits(case, method, budget, seed) for seed in range(seeds)]))
            print(case.name, method, hits[int(np.ceil(len(hits) * 2 / 3)) - 1], flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    parser.add_argument("--calibrate", action="store_true")
    arguments = parser.parse_args()
    calibrate() if arguments.calibrate else compare(arguments.seeds)
