"""Other optimisers on the RE problems. Each gives the objectives of all the points that it evaluated.

All know which variables are integers, as our search does. Their settings are the defaults, but for the size
of NSGA-II's population, and that GPSampler is told that there is no noise.
"""

import functools
import warnings
from typing import Any

import numpy as np

from benchmarks.fronts.real_world import Design
from manypeaks_swarm.arrays import Floats

POPULATION = 20  # the default of 100 would leave two generations


def nsga2(design: Design, budget: int, seed: int, population: int = POPULATION) -> Floats:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.repair import Repair
    from pymoo.optimize import minimize

    found = []

    class Cube(Problem):
        def _evaluate(self, points: Floats, out: dict[str, Floats], *_: Any, **__: Any) -> None:
            found.append(design.objectives(points))
            out["F"] = found[-1]

    class Snap(Repair):
        def _do(self, problem: Problem, points: Floats, **_: Any) -> Floats:
            return design.space.snap(points)

    cube = Cube(n_var=design.space.dimensions, n_obj=len(design.ideal), xl=0.0, xu=1.0)
    minimize(cube, NSGA2(pop_size=population, repair=Snap()), ("n_eval", budget), seed=seed)
    return np.vstack(found)[:budget]


def _optuna(sampler: str, design: Design, budget: int, seed: int, **options: Any) -> Floats:
    import optuna

    def objective(trial: optuna.Trial) -> list[float]:
        settings = [
            trial.suggest_int(each.name, round(each.low), round(each.high))
            if each.levels
            else trial.suggest_float(each.name, each.low, each.high)
            for each in design.space.parameters
        ]
        return design.objectives(design.space.encode([settings])[0])[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    with warnings.catch_warnings(action="ignore"):  # that an option is experimental
        made = getattr(optuna.samplers, sampler)(seed=seed, **options)
        study = optuna.create_study(directions=["minimize"] * len(design.ideal), sampler=made)
        study.optimize(objective, budget)
    return np.array([trial.values for trial in study.trials])


RIVALS = {
    "NSGA-II": nsga2,
    "TPE": functools.partial(_optuna, "TPESampler"),
    "GPSampler": functools.partial(_optuna, "GPSampler", deterministic_objective=True),
}
