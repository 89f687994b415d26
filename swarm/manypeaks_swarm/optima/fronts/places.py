"""Coordinates in which results are near or far, and the search for the nearest."""

from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.table import fingerprints
from manypeaks_swarm.optima.fronts.settings import PLACES as SETTINGS
from manypeaks_swarm.space import Space

#: Farther than any distance between points with the same choices.
OTHER_CHOICE = SETTINGS.choices_apart / 2


def embed(space: Space, points: Floats) -> Floats:
    """Unlike `geometry.embed`, it takes one column for a choice, so the places of any two calls agree."""
    plain = space.ordered & ~space.periodic
    if plain.all():
        return points
    choices = points[:, ~space.ordered] * space.levels[~space.ordered] * SETTINGS.choices_apart
    return np.hstack([points[:, plain], *space.circles(points), choices])


def joint(space: Space, points: Floats, heights: Floats) -> Floats:
    """Where designs are spread evenly: their places, and a little of their objectives."""
    return np.hstack([embed(space, points), SETTINGS.height_weight * np.clip(heights, *SETTINGS.heights)])


def cells(places: Floats, side: float) -> Ints:
    """A number that is equal for the places in one cell."""
    return fingerprints(np.floor(places / side + SETTINGS.cell_offset))


def thinned(places: Floats, most: int) -> Ints:
    """The first in each cell, in order. The cells are as small as `most` allows."""
    kept, side = np.arange(len(places)), SETTINGS.finest
    while side == SETTINGS.finest or (len(kept) > most and side < 1):
        kept = kept[np.sort(np.unique(cells(places[kept], side), return_index=True)[1])]
        side *= SETTINGS.cell_growth
    return kept[:most]


class Index:
    def __init__(self, places: Floats) -> None:
        from scipy.spatial import KDTree  # slow to import

        self._tree: Any = KDTree(places, compact_nodes=False, balanced_tree=False)

    def nearest(self, places: Floats, count: int) -> tuple[Floats, Ints]:
        """Distances and indices, of shape (places, count) or narrower."""
        distances, found = self._tree.query(places, np.arange(1, min(count, self._tree.n) + 1))
        return distances, found

    def closest(self, places: Floats) -> tuple[Floats, Ints]:
        """The distance and the index of the nearest. The distance is infinite if it is empty."""
        distances, found = self._tree.query(places)
        return distances, found

    def within(self, place: Floats, radius: float) -> list[int]:
        found: list[int] = self._tree.query_ball_point(place, radius)
        return found

    def gaps(self, places: Floats) -> Floats:
        return self.closest(places)[0]
