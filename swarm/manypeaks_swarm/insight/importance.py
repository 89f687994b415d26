"""Each parameter's total effect on a model's prediction, over all that the space allows.

A total effect is the variance that is left when every other parameter is held, so it includes interactions.
The estimator is Jansen's; see Saltelli and others, "Variance based sensitivity analysis of model output".
Where rules do not let a parameter change alone, the others change as little as they must.
"""

from collections.abc import Callable, Mapping

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.insight.predictor import UnknownError, check_count
from manypeaks_swarm.insight.settings import IMPORTANCE as SETTINGS
from manypeaks_swarm.space import Space, sobol
from manypeaks_swarm.space.parameters import Fixed


def check_enough(space: Space, points: Floats) -> None:
    wanted = int(np.clip(2 * space.dimensions, *SETTINGS.fewest))
    check_count(space, points, wanted, "to tell which parameters matter")


def unvaried(space: Space, points: Floats) -> dict[int, Floats]:
    """By position, each parameter that could vary but never does, with a point that has its setting."""
    settings, present = space.parameter_settings(points)
    firsts = present.argmax(axis=0)
    is_same = ((settings == settings[firsts, np.arange(len(firsts))]) | ~present).all(axis=0)
    could_vary = np.array([each.levels != 1 for each in space.parameters])
    return {position: points[firsts[position]] for position in np.flatnonzero(is_same & could_vary).tolist()}


def shares(
    space: Space, features: Callable[[Floats], Floats], held: Mapping[int, Floats]
) -> dict[str, float]:
    """The total effects on the columns of `features`, scaled to add up to 1. A fixed parameter has none.

    `held` is as from `unvaried`: those parameters stay put.
    """
    points, others = _pairs(space)
    for position, point in held.items():
        points = space.exchanged(points, np.tile(point, (len(points), 1)), position)
    before = features(points)
    effects = {each.name: 0.0 for each in space.parameters if not isinstance(each, Fixed)}
    for position, name in enumerate(space.names):
        if name in effects and position not in held:
            effects[name] = float(
                np.square(features(space.exchanged(points, others, position)) - before).sum()
            )
    if not (total := float(np.sum(list(effects.values())))):
        raise UnknownError("shows no effect of any parameter so far")
    return {name: effect / total for name, effect in effects.items()}


def _pairs(space: Space) -> tuple[Floats, Floats]:
    """Two independent samples. The second has a setting to give also for a parameter that is absent there."""
    power = int(np.log2(np.clip(SETTINGS.work / space.dimensions, *SETTINGS.samples)))
    first, second = np.hsplit(sobol.engine("Sobol", 2 * space.dimensions, 0).random_base2(power), 2)
    others = space.spread(second)
    present = space.parameter_settings(others)[1][:, space.columns]
    return space.spread(first), np.where(present, others, space.snap_to_grids(second))
