"""When more evaluations are unlikely to add an optimum: the search has long been finding none."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.table import cells
from manypeaks_swarm.optima.settings import SETTLING as SETTINGS
from manypeaks_swarm.space import Space


def usual_reach(noisy: bool) -> float:
    """How many depths above the best an optimum is of interest, if the user has not said."""
    return SETTINGS.noisy_reach if noisy else np.inf


def has_settled(space: Space, places: Floats, results: int, last_find: int, optima: int) -> bool:
    """`places` are some of the results' points. `last_find` counts the results up to the latest find."""
    if results >= (space.size or np.inf) and len(np.unique(places, axis=0)) == space.size:
        return True
    combinations = float(np.prod(space.levels[~space.ordered], dtype=float))
    size = (len(space.movable) + 1) * combinations**SETTINGS.choice_power
    # Results that were imported may all lie in one corner.
    is_spread = len(np.unique(cells(space, places, SETTINGS.cell))) >= SETTINGS.cells_per_axis * size
    patience = SETTINGS.patience + SETTINGS.patience_per_doubling * np.log2(max(optima / SETTINGS.few, 1))
    return bool(is_spread and results >= max(patience * last_find, SETTINGS.least_per_axis * size))
