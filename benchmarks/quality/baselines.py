"""SciPy's local optimisers, restarted from a Sobol sequence until the budget is spent."""

import contextlib
import warnings
from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from manypeaks_swarm.arrays import Floats, Ints

METHODS = {"L-BFGS-B": {}, "COBYQA": {"scale": True, "initial_tr_radius": 0.1}}


class _SpentError(Exception):
    """Ends the local search that is running when the budget runs out."""


def multistart(
    method: str, objective: Callable[[Floats], Floats], space, budget: int, seed: int
) -> tuple[Floats, Floats, Ints]:
    """Each evaluation that improved on its own start: its point, its value and the evaluations spent.

    Scoring all of these is kind to the baseline, which gets credit before a local search has ended. It works
    in the problem's own units, as a user would run it.
    """
    bounds = [(each.low, each.high) for each in space.parameters]
    records: list[tuple[Floats, float, int]] = []
    spent, best = 0, np.inf

    def function(x: Floats) -> float:
        nonlocal spent, best
        if spent == budget:
            raise _SpentError
        spent += 1
        point = space.points(x[None])
        value = objective(point)[0]
        if value < best:
            best = value
            records.append((point[0], value, spent))
        return value

    starts = qmc.Sobol(space.dimensions, rng=seed)
    with contextlib.suppress(_SpentError), warnings.catch_warnings(action="ignore"):
        while True:
            best = np.inf
            start = space.settings(starts.random(1))[0]
            minimize(function, start, method=method, bounds=bounds, options=METHODS[method])
    points, values, times = zip(*records, strict=True)
    return np.array(points), np.array(values), np.array(times)
