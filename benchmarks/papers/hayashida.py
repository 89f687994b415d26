"""Hayashida, Nishizaki, Sekizaki and Koto, Tables 4 and 5: error and steps for each dimension."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats

from benchmarks.papers import functions
from benchmarks.papers.report import Plan, header, row
from benchmarks.papers.runner import Run, on_cube
from manypeaks_swarm.arrays import Floats

SOLVED = 1e-10
# Steps in which the error must fall by this share, on a multimodal function. On the others TCPSO often
# goes on after a longer pause, so such a rule would favour the clustered method.
STALL, LEAST_GAIN = 5000, 1e-3
MOST_STEPS_A_DIMENSION, MOST_STEPS = 5000, 250_000  # above the paper's mean on every row
SIGNIFICANT = 0.05
METHODS = ("clustered-tcpso", "tcpso")
RUNS = {2: 10, 10: 10, 30: 10, 50: 5, 100: 5}  # for each number of dimensions

# name: the function and its usual half-range, since the paper gives none
UNIMODAL = {
    "Sphere": (functions.sphere, 100),
    "Quadric": (functions.quadric, 1.28),
    "Schwefel 1.2": (functions.schwefel_1_2, 100),
    "Rosenbrock": (functions.rosenbrock, 30),
    "Schwefel 2.22": (functions.schwefel_2_22, 10),
}
MULTIMODAL = {
    "Ackley": (functions.ackley, 32),
    "Rastrigin": (functions.rastrigin, 5.12),
    "Schwefel 2.26": (functions.schwefel_2_26, 500),
    "Griewank": (functions.griewank, 600),
    "Penalized 1": (functions.penalized_1, 50),
    "Penalized 2": (functions.penalized_2, 50),
}
FUNCTIONS = UNIMODAL | MULTIMODAL

# for each of METHODS, the paper's "error / D" and "steps / D" in each number of dimensions
PUBLISHED = {
    "Sphere": (
        "0 11.0, 0 71.3, 0 50.8, 0 47.9, 0 53.6",
        "0 10.7, 0 73.0, 0 53.1, 0 52.1, 0 64.4",
    ),
    "Quadric": (
        "0 6.7, 0 39.8, 0 40.7, 0 49.2, 0 68.3",
        "0 6.6, 0 42.0, 0 44.3, 0 53.8, 0 74.0",
    ),
    "Schwefel 1.2": (
        "0 11.6, 0 81.7, 0 59.9, 0 55.9, 0 64.5",
        "0 10.9, 0 79.2, 0 62.8, ? 63.6, 0 75.8",
    ),
    "Rosenbrock": (
        "0 228.4, 0 3827.8, 0 3935.8, 0 3152.2, 0.00644 2032.0",
        "0 235.8, 0 3307.2, 0 4801.0, 0 3320.5, 0.00399 2125.6",
    ),
    "Schwefel 2.22": (
        "0 17.9, 0 561.4, 0.627 1276.0, 1.228 894.6, 1.719 1028.0",
        "0 20.8, 0 592.4, 0.693 1102.4, 1.216 730.0, 1.708 679.0",
    ),
    "Ackley": (
        "0 21.7, 0 149.1, 0 178.1, 0.667 194.8, 0 146.5",
        "0 20.6, 0 226.3, 0 364.6, 3.97 350.8, 0.710 202.3",
    ),
    "Rastrigin": (
        "0 13.0, 0 71.9, 0 68.9, 0 97.9, 0.058 354.6",
        "0 11.6, 0 71.1, 0 70.6, 0.002 107.0, 0.516 399.6",
    ),
    "Schwefel 2.26": (
        "74.4 2571.0, 1198.2 1702.7, 5383.2 920.7, 9389.2 761.5, 19138.3 1245.8",
        "137.5 4042.1, 1448.3 1343.3, 5607.6 506.6, 9772.9 355.0, 21225.8 288.4",
    ),
    "Griewank": (
        "0 102.1, 0.034 1271.1, 0.0066 237.9, 0.0034 139.6, 0.0019 79.6",
        "0 112.0, 0.045 1427.5, 0.011 290.4, 0.0032 124.2, 0.00057 62.9",
    ),
    "Penalized 1": (
        "0 11.0, 0 132.6, 213.3 808.5, 699.4 596.8, 1578.7 291.9",
        "0 10.8, 0 141.1, 408.7 671.1, 752.7 443.1, 1654.2 264.0",
    ),
    "Penalized 2": (
        "0 32.1, 0 80.8, 0 167.1, 0 217.9, 0.152 380.2",
        "0 14.7, 0 83.5, 0 153.3, 0 198.9, 0.124 351.9",
    ),
}


class Comparison(NamedTuple):
    """The errors of the clustered method against TCPSO's, on one row. Below 0 is in favour of clustering."""

    sign: float  # of the difference of the means, as printed
    shift: float  # its sum of ranks less the expected sum, weighted as in van Elteren's test
    variance: float  # of that shift, if the methods are alike
    p: float  # of the Mann-Whitney test

    @staticmethod
    def of(clustered: Floats, plain: Floats) -> "Comparison":
        count = len(clustered)
        ranks = stats.rankdata(np.concatenate([clustered, plain])) / (2 * count + 1) - 0.5
        variance = ranks.var(ddof=1) * count / 2
        p = stats.mannwhitneyu(clustered, plain).pvalue if variance else 1.0
        means = [float(f"{errors.mean():.3g}") for errors in (clustered, plain)]
        return Comparison(np.sign(means[0] - means[1]), ranks[:count].sum(), variance, p)


def most_steps(dimensions: int) -> int:
    return min(MOST_STEPS_A_DIMENSION * dimensions, MOST_STEPS)


def error_and_steps(method: str, name: str, dimensions: int, seed: int) -> list[float]:
    function, reach = FUNCTIONS[name]
    run = Run(method, {}, on_cube(function, [(-reach, reach)] * dimensions), dimensions, seed)
    record, since = np.inf, 0
    for step in run.steps(most_steps(dimensions)):
        if run.best < SOLVED:
            return [0.0, step]
        if run.best < record * (1 - LEAST_GAIN):
            record, since = run.best, step
        if name in MULTIMODAL and step - since >= STALL:
            break
    return [run.best, step]


def measure(plan: Plan, method: str, name: str, dimensions: int) -> Floats:
    """The error and the steps of each run."""
    once = partial(error_and_steps, method, name, dimensions)
    return plan.repeat(method, f"{name}-{dimensions}", RUNS[dimensions], once)


def cells(runs: Floats, dimensions: int, published: str) -> list[str]:
    errors, steps = (runs / dimensions).T
    paper_error, paper_steps = published.split()
    error = f"{errors.mean():.3g} ± {errors.std():.2g}" if errors.any() else "0"
    return [
        f"{error} ({paper_error})",
        f"{steps.mean():.1f} ± {steps.std():.1f} ({paper_steps})",
        f"{(errors == 0).sum()}/{len(runs)}",
    ]


def table(plan: Plan, title: str, names: list[str]) -> list[Comparison]:
    columns = [name for method in METHODS for name in (f"{method}, error / D", "steps / D", "solved")]
    header(f"{title}: mean ± deviation, with the paper's mean in brackets", "function", "D", *columns, "p")
    comparisons, capped = [], np.zeros(len(METHODS), dtype=int)
    for name in names:
        for index, dimensions in enumerate(RUNS):
            outcomes = [measure(plan, method, name, dimensions) for method in METHODS]
            comparisons.append(Comparison.of(*(runs[:, 0] / dimensions for runs in outcomes)))
            capped += [(runs[:, 1] == most_steps(dimensions)).sum() for runs in outcomes]
            printed = []
            for runs, published in zip(outcomes, PUBLISHED[name], strict=True):
                printed += cells(runs, dimensions, published.split(", ")[index])
            row(name, dimensions, *printed, f"{comparisons[-1].p:.2g}")
    print(
        f"\nRuns that reached the limit on steps: {capped[0]} of {METHODS[0]}, {capped[1]} of {METHODS[1]}."
    )
    return comparisons


def summarise(label: str, comparisons: list[Comparison]) -> None:
    signs, shifts, variances, p = np.array(comparisons).T
    clear = shifts[p < SIGNIFICANT]
    z = shifts.sum() / np.sqrt(variances.sum()) if variances.any() else 0.0
    counts = [(signs == sign).sum() for sign in (-1, 0, 1)]
    row(
        label,
        *counts,
        (clear < 0).sum(),
        (clear > 0).sum(),
        f"z = {z:.2f}, p = {2 * stats.norm.sf(abs(z)):.2g}",
    )


def report(plan: Plan) -> None:
    print(
        f"\nA run ends when its error is below {SOLVED:g}, which counts as solved and as 0, "
        f"or after {MOST_STEPS_A_DIMENSION:,} D steps, and {MOST_STEPS:,} at most. In Table 5 "
        f"it also ends when {STALL:,} steps have lowered the error by less than {LEAST_GAIN:.1%}. "
        "p is that of the Mann-Whitney test on the two methods' errors."
    )
    unimodal = table(plan, "Table 4, unimodal functions", list(UNIMODAL))
    multimodal = table(plan, "Table 5, multimodal functions", list(MULTIMODAL))
    header(
        "Rows by the error of clustered TCPSO against that of TCPSO",
        "functions",
        "lower mean",
        "the same",
        "higher mean",
        f"lower, p < {SIGNIFICANT}",
        f"higher, p < {SIGNIFICANT}",
        "van Elteren's rank test of all the runs (z < 0: lower)",
    )
    summarise("unimodal", unimodal)
    summarise("multimodal", multimodal)
    summarise("all", unimodal + multimodal)
