"""Passaro and Starita, Table 2: evaluations to find every global optimum and hold it for ten steps."""

from functools import partial

import numpy as np
from scipy.spatial.distance import pdist

from benchmarks.papers import functions
from benchmarks.papers.landmarks import held, minima
from benchmarks.papers.report import Plan, header, row, verdict
from benchmarks.papers.runner import Objective, Run, on_cube
from manypeaks_swarm.arrays import Floats

ACCURACY, HOLD, MOST_STEPS = 1e-5, 10, 2000
METHODS = ("kpso", "spso", "anpso")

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


def report(plan: Plan) -> None:
    columns = [f"{method}{part}" for method in METHODS for part in ("", " success", " paper")]
    header("Table 2: mean evaluations of the successful runs", "problem", "particles", *columns)
    ratios, with_hold, rates = [], [], []
    for (name, particles), published in PAPER.items():
        function, bounds, count = PROBLEMS[name]
        objective = on_cube(function, bounds)
        optima = minima(objective, len(bounds), count)
        # The paper does not give SPSO's radius. It needs one that no two optima share.
        settings = {
            "kpso": {"period": 50 if name == "M5" else 10},
            "spso": {"radius": 0.75 * pdist(optima).min()},
        }
        cells = []
        for method, paper in zip(METHODS, published, strict=True):
            once = partial(
                evaluations, method, {"particles": particles, **settings.get(method, {})}, objective, optima
            )
            runs = 10 if name == "M5" and method != "kpso" else 50
            spent = plan.repeat(method, f"{name}-{particles}", runs, once)
            won = spent[np.isfinite(spent)]
            cells += [
                f"{won.mean():,.0f} ± {won.std():,.0f}" if len(won) else "-",
                f"{len(won)}/{len(spent)}",
                f"{paper:,}",
            ]
            if method == "kpso":
                ratios.append(won.mean() / paper if len(won) else np.inf)
                with_hold.append(ratios[-1] + (HOLD - 1) * particles / paper)
                rates.append(len(won) / len(spent))
        row(name, particles, *cells)
    verdict(
        "on every row, kPSO succeeds in 95% of runs, within 1.5 times the paper's mean",
        f"at least {min(rates):.0%}, and {min(ratios):.2f} to {max(ratios):.2f} times "
        f"({min(with_hold):.2f} to {max(with_hold):.2f} if the steps of the hold are counted too)",
        min(rates) >= 0.95 and max(ratios) <= 1.5,
    )
