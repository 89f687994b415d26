"""The search's own CPU time and memory in 10-D, beside Optuna's in-memory CMA-ES.

    python -m benchmarks.quality.cost [--evaluations 400000] [--function rastrigin]

It needs `optuna` and `cmaes`. Each figure is CPU time for one ask and one tell, with the objective left out.
A young and an old search take turns with Optuna, so that all three meet the same load on the machine.
"""

import argparse
import resource
import time
from collections.abc import Callable

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

DIMENSIONS = 10
WINDOW = 4000
FUNCTIONS: dict[str, Callable[[Floats], float]] = {
    "rastrigin": lambda x: float(np.sum(x**2 - 10 * np.cos(2 * np.pi * x))),
    "rosenbrock": lambda x: float(np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)),
}
Step = Callable[[], float]  # makes one evaluation, and returns the seconds that the optimiser took


def auto(function: Callable[[Floats], float], budget: int) -> Step:
    search = registry.start("auto", Problem(Space.box([(-5, 5)] * DIMENSIONS), budget), {}, 1)

    def step() -> float:
        start = time.process_time()
        tickets, points, _ = search.ask(1)
        asked = time.process_time()
        results = Results.of(tickets, points, np.array([function(points[0] * 10 - 5)]))
        evaluated = time.process_time()
        search.tell(tickets, results)
        return asked - start + time.process_time() - evaluated

    return step


def optuna_cma(function: Callable[[Floats], float]) -> Step:
    import optuna

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=optuna.samplers.CmaEsSampler(seed=1))

    def step() -> float:
        start = time.process_time()
        trial = study.ask()
        x = np.array([trial.suggest_float(f"x{axis}", -5, 5) for axis in range(DIMENSIONS)])
        asked = time.process_time()
        value = function(x)
        evaluated = time.process_time()
        study.tell(trial, value)
        return asked - start + time.process_time() - evaluated

    return step


def main(name: str, evaluations: int) -> None:
    function = FUNCTIONS[name]
    old = auto(function, evaluations)
    overall = sum(old() for _ in range(evaluations - WINDOW)) / (evaluations - WINDOW)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    steps = {
        f"auto, first {WINDOW:,}": auto(function, evaluations),
        f"auto, last {WINDOW:,} of {evaluations:,}": old,
        f"Optuna CMA-ES, first {WINDOW:,}": optuna_cma(function),
    }
    seconds = dict.fromkeys(steps, 0.0)
    for _ in range(WINDOW // 200):
        for label, step in steps.items():
            seconds[label] += sum(step() for _ in range(200))
    for label, total in seconds.items():
        print(f"{label}: {total / WINDOW * 1e6:.0f} µs an evaluation")
    print(f"auto, the whole run: {overall * 1e6:.0f} µs an evaluation, {megabytes:.0f} MB at the peak")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--function", default="rastrigin", choices=FUNCTIONS)
    parser.add_argument("--evaluations", type=int, default=400_000)
    arguments = parser.parse_args()
    main(arguments.function, arguments.evaluations)
