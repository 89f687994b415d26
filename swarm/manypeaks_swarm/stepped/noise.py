"""What the results of a noisy objective say about its noise."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.geometry import embed
from manypeaks_swarm.results import HUGE, LARGEST, feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped.history import History
from manypeaks_swarm.units import Unit

_ENOUGH_REPEATS = 8


class Repeats:
    """The feasible results at each setting, averaged."""

    def __init__(self, history: History, unit: Unit) -> None:
        self._unit, scores = unit, unit.scores(history.values, history.scores)
        good = feasible(scores)
        _, self._setting = np.unique(history.keys, return_inverse=True)
        self._counts = np.bincount(self._setting, good)
        shares = good / np.maximum(self._counts, 1)[self._setting]
        self._means = np.bincount(self._setting, np.where(good, history.values, 0) * shares)
        means = np.bincount(self._setting, np.where(good, scores, 0) * shares)[self._setting]
        #: Each row's score, with every feasible one replaced by the mean at its setting.
        self.scores: Floats = np.where(good, means, scores)
        # The clip keeps the sum of squares finite.
        deviations = np.clip(np.where(good, scores, means) - means, -HUGE, HUGE)
        self._squares = np.bincount(self._setting, deviations**2)
        spare = float(np.maximum(self._counts - 1, 0).sum())
        #: The standard deviation of one result, pooled over all settings, if there are enough repeats.
        self.noise = math.sqrt(self._squares.sum() / spare) if spare >= _ENOUGH_REPEATS else None

    def at(self, row: int) -> tuple[float, int, float | None]:
        """The mean, count and standard error at a row's setting, in the user's unit."""
        setting = self._setting[row]
        count = int(self._counts[setting])
        mean = min(max(float(self._means[setting]), -LARGEST), LARGEST)  # rounding can take it past them
        if count < 2:
            return mean, count, None
        return mean, count, self._unit.original(math.sqrt(self._squares[setting] / (count - 1) / count))


def noise_between_neighbours(space: Space, points: Floats, scores: Floats) -> float:
    """The standard deviation of one result, taken from the closest pairs, whose true values differ least."""
    from scipy.spatial import KDTree

    good = feasible(scores)
    if good.sum() < 2:
        return 0.0
    places, values = embed(space, points[good]), scores[good]
    distance, neighbour = KDTree(places).query(places, k=[2])
    closest = np.argsort(distance[:, 0], kind="stable")[: max(len(values) // 10, 20)]
    # The median of |a - b| is 0.954 standard deviations for two normal draws.
    return float(np.median(np.abs(values[closest] - values[neighbour[closest, 0]]))) / 0.954
