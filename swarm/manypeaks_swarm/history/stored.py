"""The results in a table, seen in a way that does not depend on the order in which they came."""

import math
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.table import chunks
from manypeaks_swarm.space import Space

_SLICES_APART = 1e3  # farther than any distance within the cube
_TIE = 1 - 1e-9
_LEAST_TAIL = 256  # results that are scanned before the tree is built again,
_TAIL_DIVISOR = 256  # and this part of all


class Stored:
    """Finds results by place. A slice is the set of points with the same levels and choices."""

    def __init__(self, space: Space, table: Evaluations) -> None:
        self.space, self.table = space, table
        self._sliced, self._wraps = space.levels > 0, space.periodic & (space.levels == 0)
        self._tree: Any = None
        self._indexed = 0  # arrivals that are in the tree
        self._is_indexed = np.zeros(0, dtype=bool)  # the same, by row
        self._tail = np.zeros((0, space.dimensions))

    def points(self, rows: Ints | list[int]) -> Floats:
        """They are moved on to any grid that was learned."""
        points = self.table.points[rows]
        return self.space.snap(points) if self.space.has_grid else points

    def point(self, row: int) -> Floats:
        point: Floats = self.points([row])[0]
        return point

    def space_at(self, row: int) -> Space:
        """See `Space.at`."""
        return self.space.at(self.table.points[row])

    def beats(self, rows: Ints, row: int) -> Bools:
        """Which come before `row` in the order of `Evaluations.ranked`."""
        table = self.table
        scores, tied = table.scores[rows], table.scores[rows] == table.scores[row]
        values, value = table.values[rows], table.values[row]
        earlier = (values < value) | ((values == value) & (table.ids[rows] < table.ids[row]))
        beats: Bools = (scores < table.scores[row]) | (tied & earlier)
        return beats

    def nearest(self, point: Floats, count: int) -> tuple[Ints, float]:
        """Up to `count` results in the slice of `point`, and the radius within which there are no others."""
        place = self._update(point)
        found = self._nearest_indexed(place, count + 1) if self._tree else np.zeros(0, dtype=np.int64)
        rows, distances = self._measured(place, found, _SLICES_APART / 2)
        radius = float(np.partition(distances, count)[count]) if len(rows) > count else math.inf
        return rows[distances < _TIE * radius], radius

    def within(self, point: Floats, radius: float) -> tuple[Ints, Floats]:
        """The results in the slice of `point` that are at most `radius` from it, and their distances."""
        place = self._update(point)
        found = np.array(self._tree.query_ball_point(place, radius / _TIE) if self._tree else [], np.int64)
        return self._measured(place, found[self._is_indexed[found]], radius)

    def _nearest_indexed(self, place: Floats, wanted: int) -> Ints:
        asked = wanted
        while True:
            distances, rows = self._tree.query(place[None], asked, distance_upper_bound=_SLICES_APART / 2)
            rows = rows[distances < math.inf]
            found: Ints = rows[self._is_indexed[rows]]
            if len(found) >= wanted or len(rows) < asked:
                return found
            asked *= 2

    def _measured(self, place: Floats, found: Ints, radius: float) -> tuple[Ints, Floats]:
        """Those of the tree's finds and of the tail that are within `radius`, with their distances."""
        pieces = [self._distances(self._tree.data[each], place) for each in chunks(found)]
        distances = np.concatenate([*pieces, self._distances(self._tail, place)])
        rows = np.append(found, self.table.arrivals[self._indexed : self._indexed + len(self._tail)])
        near = distances <= radius
        return rows[near], distances[near]

    def _distances(self, places: Floats, place: Floats) -> Floats:
        offsets = places - place
        if self._wraps.any():
            offsets -= self._wraps * np.rint(offsets)
        distances: Floats = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        return distances

    def _update(self, point: Floats) -> Floats:
        """Index any new results, and give the place of `point`."""
        rows, seen = self.table.arrived(), self._indexed + len(self._tail)
        if len(rows) - self._indexed > _LEAST_TAIL + len(rows) // _TAIL_DIVISOR:
            self._build_tree()
        elif seen < len(rows):
            self._tail = np.vstack([self._tail, self._places(self.points(rows[seen:]))])
        place: Floats = self._places(point[None])[0]
        return place

    def _build_tree(self) -> None:
        """Over every row, so that it can share the table's memory where a point is its own place.

        Rows that have no result yet are passed over until the next tree, since their points may still change.
        """
        from scipy.spatial import KDTree  # slow to import

        table, wraps = self.table, self._wraps
        self._tree, places = None, table.points[: table.size]
        if self._sliced.any() or wraps.any():
            places = np.empty_like(places)
            for rows in chunks(np.arange(table.size)):
                places[rows] = self._places(self.points(rows))
        box = wraps.astype(float) if wraps.any() else None
        self._tree = KDTree(places, leafsize=32, compact_nodes=False, balanced_tree=False, boxsize=box)
        self._is_indexed = np.zeros(table.size, dtype=bool)
        self._is_indexed[table.arrived()] = True
        self._indexed, self._tail = table.count, self._tail[:0]

    def _places(self, points: Floats) -> Floats:
        if self._sliced.any():
            points = np.where(self._sliced, self.space.settings(points) * _SLICES_APART, points)
        return np.where(self._wraps, points % 1.0, points)
