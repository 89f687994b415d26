"""The readings of a noisy study, averaged at each setting."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.optima.settings import NOISY as SETTINGS
from manypeaks_swarm.space import Space


@dataclass(frozen=True)
class Means:
    """In the order of their first ids."""

    points: Floats
    heights: Floats  # in depths above the typical value
    counts: Floats
    squares: Floats  # of the deviations from each mean
    firsts: Ints  # the first reading of each setting
    settings: Ints  # the setting of each reading

    @classmethod
    def of(cls, keys: Ints, heights: Floats, points: Floats) -> Self:
        _, firsts, settings = np.unique(keys, return_index=True, return_inverse=True)
        order = np.argsort(firsts)
        settings = np.argsort(order)[settings]
        counts = np.bincount(settings).astype(float)
        means = np.bincount(settings, heights) / counts
        squares = np.bincount(settings, (heights - means[settings]) ** 2).astype(float)
        return cls(points[firsts[order]], means, counts, squares, firsts[order], settings)

    @property
    def noise(self) -> float:
        return math.sqrt(self.squares.sum() / max((self.counts - 1).sum(), 1))

    def index_of(self, point: Floats) -> int:
        alike = np.flatnonzero(self.points[:, 0] == point[0])
        return int(alike[(self.points[alike] == point).all(axis=1)][0])

    def around(self, space: Space, setting: int) -> "Means":
        """All of them, or some at each scale of distance: the most repeated, and then the earliest."""
        kept = np.arange(len(self.points))
        if len(kept) > SETTINGS.support:
            lengths = np.maximum(space.distance(self.points, self.points[setting]), SETTINGS.nearest_shell)
            shells = np.floor(np.log(lengths) / math.log(SETTINGS.shell)).astype(np.int16)
            shells[setting] = shells.min() - 1
            order = np.lexsort((self.counts < 2, shells))
            places = np.arange(len(kept)) - np.searchsorted(shells[order], shells[order])
            places = places * np.where(lengths[order] > SETTINGS.far_shell, SETTINGS.far_thinning, 1)
            first = np.flatnonzero(places < SETTINGS.support)
            kept = np.sort(order[first[np.argsort(places[first], kind="stable")[: SETTINGS.support]]])
        return Means(
            self.points[kept],
            self.heights[kept],
            self.counts[kept],
            self.squares[kept],
            self.firsts[kept],
            kept[:0],
        )

    def fingerprint(self) -> bytes:
        return b"".join(each.tobytes() for each in (self.points, self.heights, self.counts))
