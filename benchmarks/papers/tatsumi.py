"""Tatsumi, Yukami and Tanino, Table I: the best value after 10,000 steps of 80 particles."""

from functools import partial

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.report import Plan, header, row, verdict
from benchmarks.papers.runner import Objective, Run, on_cube

STEPS, RUNS = 10_000, 10
SOLVED = 5e-6  # the paper prints five decimals, so a run stops here and counts as 0

METHODS = {
    "falling inertia": ("pso", {"particles": 80, "velocity": "falling-inertia"}),
    "tribe-pso": ("tribe-pso", {}),
    "rms-pso A": ("rms-pso", {"type": "A"}),
    "rms-pso B": ("rms-pso", {"type": "B"}),
    "amt-pso": ("amt-pso", {}),
}
# The paper gives no ranges, so these are the usual ones.
FUNCTIONS = {
    "Rastrigin": (functions.rastrigin, 5.12),
    "Rosenbrock": (functions.rosenbrock, 2.048),
    "Griewank": (functions.griewank, 600),
    "2n-minima": (functions.two_n_minima, 5),
    "Schwefel": (functions.schwefel_2_26, 500),
    "Ackley": (functions.ackley, 32),
}
# Means in the order of METHODS. Schwefel's are read as thousands.
PAPER = {
    ("Rastrigin", 20): (8.05, 8.30, 0, 0.179, 0.139),
    ("Rastrigin", 40): (57.0, 58.7, 5.30, 19.5, 12.8),
    ("Rosenbrock", 20): (7.84, 7.03, 0.0809, 0.120, 0.0399),
    ("Rosenbrock", 40): (29.1, 27.8, 18.8, 0.281, 0.324),
    ("Griewank", 20): (0.0328, 0.0226, 0.00333, 0.000394, 0.00112),
    ("Griewank", 40): (0.0128, 0.0215, 0.0215, 0.00241, 0.00274),
    ("2n-minima", 20): (183, 164, 0, 0, 0),
    ("2n-minima", 40): (402, 426, 26.1, 104, 39.3),
    ("Schwefel", 20): (1063, 1087, 807, 831, 831),
    ("Schwefel", 40): (2335, 2255, 1855, 2635, 1886),
    ("Ackley", 20): (0.400, 0, 0, 0, 0),
    ("Ackley", 40): (2.80, 1.87, 1.60, 0, 0),
}


def best_value(algorithm: str, options: dict, objective: Objective, dimensions: int, seed: int) -> float:
    run = Run(algorithm, options, objective, dimensions, seed)
    for _ in run.steps(STEPS):
        if run.best < SOLVED:
            return 0.0
    return run.best


def report(plan: Plan) -> None:
    header("Table I: mean best value, with the paper's in brackets", "function", "n", *METHODS)
    ahead, level, median = np.zeros(3, dtype=int), np.zeros(3, dtype=int), np.nan
    for (name, dimensions), published in PAPER.items():
        function, reach = FUNCTIONS[name]
        objective = on_cube(function, [(-reach, reach)] * dimensions)
        bests = [
            plan.repeat(
                label, f"{name}-{dimensions}", RUNS, partial(best_value, *method, objective, dimensions)
            )
            for label, method in METHODS.items()
        ]
        means = np.mean(bests, axis=1)
        row(
            name,
            dimensions,
            *(f"{ours:.4g} ({paper:g})" for ours, paper in zip(means, published, strict=True)),
        )
        ahead += means[2:] < means[:2].min()
        level += means[2:] == means[:2].min()
        if (name, dimensions) == ("Rastrigin", 20):
            median = np.median(bests[-1])
    counts = zip(list(METHODS)[2:], ahead, level, strict=True)
    verdict(
        "RMS-PSO and AMT-PSO are ahead of both baselines on at least 10 of the 12 rows",
        ", ".join(f"{label} ahead on {wins} and level on {draws}" for label, wins, draws in counts),
        ahead.min() >= 10,
    )
    verdict("AMT-PSO's median on 20-D Rastrigin is below 1", f"{median:.3g}", median < 1)
