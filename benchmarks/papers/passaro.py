"""Passaro and Starita, Table 2: evaluations to find every global optimum and hold it for ten steps."""

from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.papers import functions
from benchmarks.papers.landmarks import held, minima
from benchmarks.papers.report import Plan, header, row
from benchmarks.papers.runner import Objective, Run, on_cube
from manypeaks_swarm.arrays import Floats

ACCURACY, HOLD, MOST_STEPS, RUNS = 1e-5, 10, 2000, 50
METHODS = ("kpso", "spso", "anpso")
# The paper does not give SPSO's radius. It needs one that no two optima share, so on every function it is
# this share of the distance between the closest two.
RADIUS_SHARE = 0.75

# name: function, bounds, global optima
PROBLEMS = {
    "M1": (functions.branin, [(-5, 10), (0, 15)], 3),
    "M2": (lambda x: 4 * functions.camel(x), [(-1.9, 1.9), (-1.1, 1.1)], 2),
    "M3": (functions.deb, [(0, 1)], 5),
    "M4": (functions.himmelblau, [(-6, 6)] * 2, 4),
    "M5": (functions.shubert, [(-10, 10)] * 2, 18),
}
# (problem, particles): the paper's mean evaluations, in the order of METHODS
PAPER = {
    ("M1", 30): (2084, 3169, 5220),
    ("M1", 60): (3688, 6226, 6927),
    ("M2", 30): (1124, 2872, 2798),
    ("M2", 60): (2127, 5820, 4569),
    ("M3", 30): (1207, 2007, 6124),
    ("M3", 60): (1654, 4848, 8665),
    ("M4", 30): (2259, 4096, 16308),
    ("M4", 60): (3713, 7590, 17168),
    ("M5", 300): (81194, 166050, 82248),
    ("M5", 500): (117503, 219420, 114580),
}


def evaluations(method: str, options: dict, objective: Objective, optima: Floats, seed: int) -> float:
    """Up to the step from which all were held, or NaN if the steps run out first."""
    run = Run(method, options, objective, optima.shape[1], seed)
    level, streak = objective(optima).min() + ACCURACY, 0
    for _ in run.steps(MOST_STEPS):
        accurate = run.swarm.best_position[run.swarm.best_score <= level]
        streak = streak + 1 if held(optima, accurate) == len(optima) else 0
        if streak == HOLD:
            return run.evaluations - (HOLD - 1) * len(run.swarm)
    return np.nan


def variants(name: str, optima: Floats) -> dict[str, tuple[str, dict]]:
    """Each column's method and options. SPSO has two, since neither of its forms suits every function."""
    radius = RADIUS_SHARE * pdist(optima).min()
    return {
        "kpso": ("kpso", {"period": 50 if name == "M5" else 10}),
        "spso-bests": ("spso", {"radius": radius, "species": "bests"}),
        "spso-positions": ("spso", {"radius": radius, "species": "positions"}),
        "anpso": ("anpso", {}),
    }


def measure(plan: Plan, name: str, particles: int) -> dict[str, Floats]:
    """The evaluations of every run, for each column."""
    function, bounds, count = PROBLEMS[name]
    objective = on_cube(function, bounds)
    optima = minima(objective, len(bounds), count)
    return {
        column: plan.repeat(
            method,
            f"{name}-{particles}-{column}",
            RUNS,
            partial(evaluations, method, {"particles": particles, **options}, objective, optima),
        )
        for column, (method, options) in variants(name, optima).items()
    }


def cell(spent: Floats) -> str:
    won = spent[np.isfinite(spent)]
    mean = f"{won.mean():,.0f} ± {won.std():,.0f}" if len(won) else "-"
    return f"{mean} ({len(won)}/{len(spent)})"


def report(plan: Plan) -> None:
    header(
        "Table 2: evaluations of the successful runs, mean ± deviation (successes/runs; all in the paper)",
        *("problem", "particles", "kpso", "paper"),
        *("spso, species of bests", "spso, species of positions", "paper", "anpso", "paper"),
    )
    ratios, with_hold = [], []
    for (name, particles), published in PAPER.items():
        spent = measure(plan, name, particles)
        kpso, bests, positions, anpso = map(cell, spent.values())
        paper = {method: f"{mean:,}" for method, mean in zip(METHODS, published, strict=True)}
        row(name, particles, kpso, paper["kpso"], bests, positions, paper["spso"], anpso, paper["anpso"])
        ratios.append(np.nanmean(spent["kpso"]) / published[0])
        with_hold.append(ratios[-1] + (HOLD - 1) * particles / published[0])
    print(
        f"\nkPSO takes {min(ratios):.2f} to {max(ratios):.2f} times the paper's evaluations, or "
        f"{min(with_hold):.2f} to {max(with_hold):.2f} times if the steps of the hold are counted too."
    )
