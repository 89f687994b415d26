"""The few results that might head a basin, kept up as a history of any length grows.

The best of a union is the best of the bests. So only new results are looked at, and the outcome does not
depend on their order.
"""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import cells, chunks, fingerprints
from manypeaks_swarm.optima.settings import CANDIDATES as SETTINGS
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import embed


def cell_leaders(stored: Stored, rows: Ints, side: float) -> Ints:
    """The best of `rows` in each cell, best first."""
    rows = stored.table.ranked(rows)
    return rows[np.sort(np.unique(cells(stored.space, stored.points(rows), side), return_index=True)[1])]


def topographical_minima(space: Space, points: Floats, neighbours: int) -> Ints:
    """Of points that are given best first, those that beat their nearest neighbours with the same choices.

    See Törn and Viitanen, "Topographical global optimization".
    """
    from scipy.spatial import KDTree  # slow to import

    reach = 2 * math.sqrt(space.dimensions)
    places = np.hstack([embed(space, points), (points * space.levels)[:, ~space.ordered] * reach])
    tree, indices = KDTree(places), np.arange(len(points))
    for count in (min(2, neighbours), neighbours):
        nearest = tree.query(places[indices], range(1, count + 2), distance_upper_bound=reach)[1]
        indices = indices[nearest.min(axis=1) >= indices]
    return indices


class Outline:
    """A few thousand results: the leaders of the best cells of several sizes, and others for the hills."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self._seen = stored, 0
        self._leaders = {side: np.zeros(0, dtype=np.int64) for side in SETTINGS.cell_sides}
        self._scattered = np.zeros(0, dtype=np.int64)

    def rows(self) -> Ints:
        """Best first."""
        table, rows = self._stored.table, self._stored.table.arrived()
        if len(rows) <= SETTINGS.whole:
            return table.ranked(rows)
        for new in chunks(rows[self._seen :]):
            for side, leaders in self._leaders.items():
                full = len(leaders) == SETTINGS.leaders
                if len(hopeful := new[table.scores[new] <= table.scores[leaders[-1]]] if full else new):
                    both = np.append(leaders, hopeful)
                    self._leaders[side] = cell_leaders(self._stored, both, side)[: SETTINGS.leaders]
            both = np.append(self._scattered, new)
            lots = fingerprints(table.ids[both, None].astype(float))
            self._scattered = both[np.argsort(lots)[: SETTINGS.scattered]]
        self._seen = len(rows)
        return table.ranked(np.unique(np.concatenate([self._scattered, *self._leaders.values()])))


class Clusters:
    """The leader of each tiny cell that holds several results, as a local search leaves when it ends."""

    def __init__(self, stored: Stored) -> None:
        self._stored = stored
        self._cells = np.zeros(0, dtype=np.int64)  # of each arrival
        self._leaders: dict[int, int] = {}

    def leaders(self) -> list[int]:
        if len(self._stored.space.continuous):
            for rows in chunks(self._stored.table.arrived()[len(self._cells) :]):
                self._take_in(rows)
        return list(self._leaders.values())

    def _take_in(self, rows: Ints) -> None:
        table, leaders = self._stored.table, self._leaders
        new = cells(self._stored.space, self._stored.points(rows), SETTINGS.cluster_side)
        touched = np.unique(new)
        known = np.isin(touched, np.fromiter(leaders, np.int64))
        earlier = np.flatnonzero(np.isin(self._cells, touched[~known]))
        standing = np.repeat(touched[known], SETTINGS.cluster)  # each stands for a whole cluster
        members = np.concatenate(
            [rows, table.arrivals[earlier], [leaders[each] for each in standing.tolist()]]
        )
        places, members = np.concatenate([new, self._cells[earlier], standing]), members.astype(np.int64)
        order = table.ranking(members)
        names, firsts, counts = np.unique(places[order], return_index=True, return_counts=True)
        best = members[order[firsts]]
        kept = (counts >= SETTINGS.cluster) & feasible(table.scores[best])
        leaders.update(zip(names[kept].tolist(), best[kept].tolist(), strict=True))
        self._cells = np.append(self._cells, new)
