"""Schoeman and Engelbrecht, Tables 1 to 3: the share of all optima, local ones too, held after 500 steps."""

from functools import partial

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.landmarks import held, minima
from benchmarks.papers.report import Plan, header, row
from benchmarks.papers.runner import Objective, Run, on_cube
from manypeaks_swarm.arrays import Floats

STEPS, RUNS = 500, 30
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
# name: VBPSO's evaluations in Table 1, as mean and standard deviation
EVALUATIONS = {
    "Himmelblau": (25292, 3759),
    "Griewank": (31850, 4132),
    "Rastrigin": (50322, 5204),
    "Ackley": (51329, 5062),
    "Ursem F1": (25686, 4107),
    "Ursem F3": (39348, 4299),
    "Six-hump camel": (43114, 3952),
}
# As printed, Ursem F3 has ten peaks. The paper's derivatives show that it scored the four on y = 0.
URSEM_F3_PEAKS = (np.array([(-1.22498, 0), (-0.245, 0), (0.73499, 0), (1.71498, 0)]) + 2) / 4
# The standard form is not in the paper, so it stays out of the mean.
URSEM_F3_STANDARD = (functions.ursem_f3, [(-2, 2), (-1.5, 1.5)], 5, 40, 0.3, 0.7, ("-",) * 3)

# name: function, range, granularity, and in 1, 2, ... dimensions: optima, particles, success, evaluations
TABLE_2 = {
    "Absolute sine": (
        functions.absolute_sine,
        (0, 2 * np.pi),
        0.5,
        [(2, 10, 100, 5781), (4, 40, 100, 13407), (8, 100, 100, 98524), (16, 200, 100, 223436)],
    ),
    "Rastrigin": (
        functions.rastrigin,
        (-1.25, 1.25),
        0.1,
        [(3, 20, 100, 10738), (9, 50, 99.3, 48611), (27, 150, 99.3, 154268), (81, 250, 88.9, 291669)],
    ),
    "Griewank": (
        functions.griewank,
        (-7.5, 7.5),
        0.5,
        [(3, 20, 98.9, 4503), (7, 50, 99.5, 19033), (23, 150, 99.6, 67626)],
    ),
}


def outcome(method: str, options: dict, objective: Objective, optima: Floats, seed: int) -> list[float]:
    """The percentage of the optima held at the end, the evaluations spent, and the size of the swarm."""
    run = Run(method, options, objective, optima.shape[1], seed).finish(STEPS)
    return [100 * held(optima, run.swarm.best_position) / len(optima), run.evaluations, len(run.swarm)]


def measure(plan: Plan, name: str, problem: tuple) -> list[Floats]:
    """The outcomes of the runs of each of METHODS."""
    function, bounds, count, particles, granularity, radius, _ = problem
    objective, side = on_cube(function, bounds), np.sqrt(np.ptp(bounds, axis=1).prod())
    optima = URSEM_F3_PEAKS if name == "Ursem F3" else minima(objective, 2, count)
    settings = {
        "vbpso": {"granularity": granularity / side},
        "spso": {"radius": radius / side},
        "nichepso": {"merge_distance": granularity / side},
    }
    return [
        plan.repeat(
            method, name, RUNS, partial(outcome, method, {"particles": particles, **given}, objective, optima)
        )
        for method, given in settings.items()
    ]


def spread(values: Floats, digits: int = 0) -> str:
    return f"{values.mean():,.{digits}f} ± {values.std():,.{digits}f}"


def compare(plan: Plan, name: str, problem: tuple) -> list[Floats]:
    outcomes = measure(plan, name, problem)
    pairs = zip(outcomes, problem[-1], strict=True)
    row(name, problem[3], *(cell for runs, paper in pairs for cell in (spread(runs[:, 0], 1), paper)))
    return outcomes


def success_table(plan: Plan) -> dict[str, Floats]:
    """Gives the outcomes of VBPSO's runs on each function."""
    columns = [name for method in METHODS for name in (method, "paper")]
    title = "Tables 1 and 3: success, %, mean ± deviation (SPSO with species of bests)"
    header(title, "function", "particles", *columns)
    outcomes = {name: compare(plan, name, problem) for name, problem in TABLE_1.items()}
    ours = np.array(list(outcomes.values()))[..., 0].mean(axis=(0, 2))
    papers = np.mean([problem[-1] for problem in TABLE_1.values()], axis=0)
    row("**mean**", "", *(f"**{mean:.1f}**" for pair in zip(ours, papers, strict=True) for mean in pair))
    compare(plan, "Ursem F3, standard form", URSEM_F3_STANDARD)
    return {name: runs[0] for name, runs in outcomes.items()}


def cost_table(outcomes: dict[str, Floats]) -> None:
    """The paper does not say how far its swarms grow, so its cost of a move is worked out from our sizes."""
    header(
        "Table 1: VBPSO's evaluations, mean ± deviation",
        *("function", "vbpso", "paper", "ratio", "our swarm, once extended", "evaluations a move", "paper"),
    )
    for name, (paper, deviation) in EVALUATIONS.items():
        _, spent, size = outcomes[name].T
        moves = STEPS * size.mean()
        row(
            *(name, spread(spent), f"{paper:,} ± {deviation:,}", f"{spent.mean() / paper:.2f}"),
            *(spread(size), f"{spent.mean() / moves:.2f}", f"{paper / moves:.2f}"),
        )


def scaling_table(plan: Plan) -> None:
    header(
        f"Table 2: VBPSO in more dimensions, after {STEPS} steps (the paper does not give its number)",
        *("function", "dimensions", "optima", "particles", "success, %", "paper", "evaluations", "paper"),
    )
    for name, (function, (low, high), granularity, sizes) in TABLE_2.items():
        for dimensions, (count, particles, rate, cost) in enumerate(sizes, start=1):
            objective = on_cube(function, [(low, high)] * dimensions)
            options = {"particles": particles, "granularity": granularity / (high - low)}
            once = partial(outcome, "vbpso", options, objective, minima(objective, dimensions, count))
            rates, spent, _ = plan.repeat("vbpso", f"{name}-{dimensions}", RUNS, once).T
            row(name, dimensions, count, particles, spread(rates, 1), rate, spread(spent), f"{cost:,}")


def report(plan: Plan) -> None:
    cost_table(success_table(plan))
    scaling_table(plan)
