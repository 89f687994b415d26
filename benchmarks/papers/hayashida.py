"""Hayashida, Nishizaki, Sekizaki and Koto, Tables 4 and 5: error and steps for each dimension."""

from functools import partial

import numpy as np

from benchmarks.papers import functions
from benchmarks.papers.report import Plan, header, row, verdict
from benchmarks.papers.runner import Objective, Run, on_cube

SOLVED = 1e-10
MOST_STEPS, STALL, RUNS = 10_000, 1000, 1  # the paper gives neither limit
METHODS = ("clustered-tcpso", "tcpso")
DIMENSIONS = (2, 10, 30, 50, 100)

# name: function, the usual half-range, and the paper's error / D for each of DIMENSIONS, for each of METHODS
_NONE = "0 0 0 0 0"
FUNCTIONS = {
    "Sphere": (functions.sphere, 100, _NONE, _NONE),
    "Quadric": (functions.quadric, 1.28, _NONE, _NONE),
    "Schwefel 1.2": (functions.schwefel_1_2, 100, _NONE, "0 0 0 ? 0"),
    "Rosenbrock": (functions.rosenbrock, 30, "0 0 0 0 0.00644", "0 0 0 0 0.00399"),
    "Schwefel 2.22": (functions.schwefel_2_22, 10, "0 0 0.627 1.228 1.719", "0 0 0.693 1.216 1.708"),
    "Ackley": (functions.ackley, 32, "0 0 0 0.667 0", "0 0 0 3.97 0.710"),
    "Rastrigin": (functions.rastrigin, 5.12, "0 0 0 0 0.058", "0 0 0 0.002 0.516"),
    "Schwefel 2.26": (
        functions.schwefel_2_26,
        500,
        "74.4 1198 5383 9389 19138",
        "137.5 1448 5608 9773 21226",
    ),
    "Griewank": (functions.griewank, 600, "0 0.034 0.0066 0.0034 0.0019", "0 0.045 0.011 0.0032 0.00057"),
    "Penalized 1": (functions.penalized_1, 50, "0 0 213 699 1579", "0 0 409 753 1654"),
    "Penalized 2": (functions.penalized_2, 50, "0 0 0 0 0.152", "0 0 0 0 0.124"),
}


def error_and_steps(method: str, objective: Objective, dimensions: int, seed: int) -> list[float]:
    run = Run(method, {}, objective, dimensions, seed)
    record, since = np.inf, 0
    for step in run.steps(MOST_STEPS):
        if run.best < SOLVED:
            return [0.0, step]
        if run.best < record - SOLVED:
            record, since = run.best, step
        if step - since >= STALL:
            break
    return [run.best, step]


def report(plan: Plan) -> None:
    columns = [name for method in METHODS for name in (method, "paper", "steps / D")]
    header("Tables 4 and 5: mean error / D, where 0 is below 1e-10 in every run", "function", "D", *columns)
    outcomes, worst = [], 0.0
    for name, (function, reach, *published) in FUNCTIONS.items():
        for index, dimensions in enumerate(DIMENSIONS):
            objective = on_cube(function, [(-reach, reach)] * dimensions)
            promised = name in ("Sphere", "Quadric") and dimensions <= 30
            cells, errors = [], []
            for method, paper in zip(METHODS, published, strict=True):
                once = partial(error_and_steps, method, objective, dimensions)
                runs = plan.repeat(method, f"{name}-{dimensions}", 10 if promised else RUNS, once)
                error, steps = runs.mean(axis=0) / dimensions
                cells += [f"{error:.3g}", paper.split()[index], f"{steps:.0f}"]
                errors.append(float(f"{error:.3g}"))
                worst = max(worst, runs[:, 0].max() * promised)
            outcomes.append(np.sign(errors[0] - errors[1]))
            row(name, dimensions, *cells)
    wins, draws, losses = (outcomes.count(sign) for sign in (-1, 0, 1))
    print(
        f"\nClustering gives a lower error on {wins} rows, the same on {draws}, and a higher one on {losses}."
    )
    verdict(
        "the error is below 1e-10 on Sphere and Quadric up to 30-D",
        "so in every run of both methods" if not worst else f"up to {worst:.3g}",
        not worst,
    )
