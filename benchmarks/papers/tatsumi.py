"""Tatsumi, Yukami and Tanino, Table I: the best value after 10,000 steps of 80 particles."""

from functools import partial

import numpy as np
from scipy.stats import mannwhitneyu

from benchmarks.papers import functions
from benchmarks.papers.report import Plan, header, row
from benchmarks.papers.runner import Objective, Run, on_cube
from manypeaks_swarm.arrays import Floats

STEPS, RUNS = 10_000, 30
SOLVED = 5e-6  # the paper prints five decimals, so a run stops here and counts as 0

METHODS = {
    "falling inertia": ("pso", {"particles": 80, "velocity": "falling-inertia"}),
    "tribe-pso": ("tribe-pso", {}),
    "rms-pso A": ("rms-pso", {"type": "A"}),
    "rms-pso B": ("rms-pso", {"type": "B"}),
    "amt-pso": ("amt-pso", {}),
}
BASELINES = 2  # the first of METHODS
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


def outcomes(plan: Plan, order: str, name: str, dimensions: int) -> Floats:
    """The best values, by method and run."""
    function, reach = FUNCTIONS[name]
    objective = on_cube(function, [(-reach, reach)] * dimensions)
    runs = []
    for label, (algorithm, options) in METHODS.items():
        once = partial(best_value, algorithm, options | {"order": order}, objective, dimensions)
        runs.append(plan.repeat(f"{label}, {order}", f"{name}-{dimensions}", RUNS, once))
    return np.array(runs)


def table(plan: Plan, order: str) -> list[Floats]:
    title = f'Table I with `order="{order}"`: mean best value ± standard error, and the paper\'s in brackets'
    header(title, "function", "n", *METHODS)
    rows = []
    for problem, published in PAPER.items():
        rows.append(outcomes(plan, order, *problem))
        errors = rows[-1].std(axis=1) / np.sqrt(max(rows[-1].shape[1] - 1, 1))
        cells = zip(rows[-1].mean(axis=1), errors, published, strict=True)
        row(
            *problem, *(f"{_short(mean, 3)} ± {_short(error, 2)} ({paper:g})" for mean, error, paper in cells)
        )
    return rows


def _short(number: float, digits: int) -> str:
    return np.format_float_positional(number, digits, fractional=False, trim="-")


def behind(ours: list[Floats], baselines: list[Floats]) -> str:
    """The rows on which a baseline has the lower mean. A star marks those where a rank test agrees."""
    rows = []
    for (name, dimensions), own, others in zip(PAPER, ours, baselines, strict=True):
        if ahead := [other for other in others if other.mean() < own.mean()]:
            sure = any(mannwhitneyu(other, own, alternative="less").pvalue < 0.025 for other in ahead)
            rows.append(f"{name} {dimensions}" + "\\*" * sure)
    return ", ".join(rows) or "none"


def report(plan: Plan) -> None:
    tables = {order: table(plan, order) for order in ("particle", "generation")}
    header(
        'Rows on which a baseline has a lower mean than the method with `order="particle"` '
        "(\\*: p < 0.05 in a two-sided Mann-Whitney test)",
        "method",
        *(f'baselines with `order="{order}"`' for order in tables),
    )
    for index, label in list(enumerate(METHODS))[BASELINES:]:
        ours = [each[index] for each in tables["particle"]]
        row(label, *(behind(ours, [each[:BASELINES] for each in rows]) for rows in tables.values()))
