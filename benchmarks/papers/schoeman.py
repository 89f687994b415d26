"""Schoeman and Engelbrecht, Tables 1 to 3: the share of all optima, local ones too, held after 500 steps."""

from functools import partial

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.landmarks import held, minima
from benchmarks.papers.report import Plan, header, row, verdict
from benchmarks.papers.runner import Objective, Run, on_cube
from manypeaks_swarm.arrays import Floats

STEPS, RUNS, SCALING_RUNS = 500, 30, 10
METHODS = ("vbpso", "spso", "nichepso")

# name: function, bounds, optima, particles, granularity, SPSO's radius, success in the order of METHODS
TABLE_1 = {
    "Himmelblau": (functions.himmelblau, [(-6, 6)] * 2, 4, 30, 0.5, 3.75, (100, 99.2, 100)),
    "Griewank": (functions.griewank, [(-5, 5)] * 2, 5, 40, 0.5, 3, (100, 100, 97.3)),
    "Rastrigin": (functions.rastrigin, [(-1.25, 1.25)] * 2, 9, 60, 0.1, 0.6, (99.6, 91.1, 80)),
    "Ackley": (functions.ackley, [(-1.6, 1.6)] * 2, 9, 60, 0.3, 0.6, (99.6, 78.5, 91.1)),
    "Ursem F1": (functions.ursem_f1, [(-2.5, 3), (-2, 2)], 2, 30, 0.5, 1.8, (100, 86.7, 95)),
    "Ursem F3": (functions.ursem_f3_as_printed, [(-2, 2)] * 2, 4, 40, 0.3, 0.7, (100, 73.3, 35.8)),
    "Six-hump camel": (functions.camel, [(-1.9, 1.9), (-1.1, 1.1)], 6, 50, 0.3, 0.6, (99.4, 63.9, 33.3)),
}
# As printed, Ursem F3 has ten peaks. The paper's derivatives show that it scored the four on y = 0.
URSEM_F3_PEAKS = (np.array([(-1.22498, 0), (-0.245, 0), (0.73499, 0), (1.71498, 0)]) + 2) / 4
# The standard form is not in the paper, so it stays out of the mean.
URSEM_F3_STANDARD = (functions.ursem_f3, [(-2, 2), (-1.5, 1.5)], 5, 40, 0.3, 0.7, ("-",) * 3)

# name: function, range, granularity, and for 1, 2, ... dimensions: optima, particles, the paper's success
TABLE_2 = {
    "Absolute sine": (
        functions.absolute_sine,
        (0, 2 * np.pi),
        0.5,
        [(2, 10, 100), (4, 40, 100), (8, 100, 100), (16, 200, 100)],
    ),
    "Rastrigin": (
        functions.rastrigin,
        (-1.25, 1.25),
        0.1,
        [(3, 20, 100), (9, 50, 99.3), (27, 150, 99.3), (81, 250, 88.9)],
    ),
    "Griewank": (functions.griewank, (-7.5, 7.5), 0.5, [(3, 20, 98.9), (7, 50, 99.5), (23, 150, 99.6)]),
}


def success(method: str, options: dict, objective: Objective, optima: Floats, seed: int) -> list[float]:
    """The percentage of the optima held at the end, and the evaluations spent."""
    run = Run(method, options, objective, optima.shape[1], seed).finish(STEPS)
    return [100 * held(optima, run.swarm.best_position) / len(optima), run.evaluations]


def compare(plan: Plan, name: str, problem: tuple) -> list[float]:
    function, bounds, count, particles, granularity, radius, published = problem
    objective, side = on_cube(function, bounds), np.sqrt(np.ptp(bounds, axis=1).prod())
    optima = URSEM_F3_PEAKS if name == "Ursem F3" else minima(objective, 2, count)
    settings = {
        "vbpso": {"granularity": granularity / side},
        "spso": {"radius": radius / side},
        "nichepso": {"merge_distance": granularity / side},
    }
    outcomes = [
        plan.repeat(
            method, name, RUNS, partial(success, method, {"particles": particles, **given}, objective, optima)
        )
        for method, given in settings.items()
    ]
    rates = [each[:, 0].mean() for each in outcomes]
    cells = [cell for rate, paper in zip(rates, published, strict=True) for cell in (f"{rate:.1f}", paper)]
    row(name, particles, f"{outcomes[0][:, 1].mean():,.0f}", *cells)
    return rates


def report(plan: Plan) -> None:
    columns = [name for method in METHODS for name in (method, "paper")]
    header("Tables 1 and 3: success, %", "function", "particles", "vbpso evaluations", *columns)
    ours = np.mean([compare(plan, name, problem) for name, problem in TABLE_1.items()], axis=0)
    papers = np.mean([problem[-1] for problem in TABLE_1.values()], axis=0)
    row("**mean**", "", "", *(f"**{mean:.1f}**" for pair in zip(ours, papers, strict=True) for mean in pair))
    compare(plan, "Ursem F3, standard form", URSEM_F3_STANDARD)

    header("Table 2: success, %", "function", "dimensions", "optima", "particles", "vbpso", "paper")
    for name, (function, (low, high), granularity, sizes) in TABLE_2.items():
        for dimensions, (count, particles, paper) in enumerate(sizes, start=1):
            objective = on_cube(function, [(low, high)] * dimensions)
            options = {"particles": particles, "granularity": granularity / (high - low)}
            once = partial(success, "vbpso", options, objective, minima(objective, dimensions, count))
            rate = plan.repeat("vbpso", f"{name}-{dimensions}", SCALING_RUNS, once)[:, 0].mean()
            row(name, dimensions, count, particles, f"{rate:.1f}", paper)
    verdict("VBPSO's mean in Table 1 is at least 97%", f"{ours[0]:.1f}%", ours[0] >= 97)
