"""The points of a table of candidates, and a way to find the nearest."""

import functools
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space.cube import Cube
from manypeaks_swarm.space.lots import lots

_CODE = 8  # coordinates that stand for a choice, at most; a tree is slow in many
_EXACT_UP_TO = 6  # coordinates. In more, a point that is nearly the nearest is far quicker to find
_ROUGHLY = 0.25  # for each further coordinate, the share by which that may be farther


class Listing:
    def __init__(self, cube: Cube, points: Floats, rows: Ints) -> None:
        """`rows` names each point by its row of the table. Of equal points the first is kept."""
        keys = np.ascontiguousarray(points + 0.0).view(f"V{points.itemsize * points.shape[1]}").ravel()
        firsts = np.sort(np.unique(keys, return_index=True)[1])
        self._cube, self.points, self.rows = cube, points[firsts], rows[firsts]
        self._codes = {int(axis): _codes(int(cube.levels[axis])) for axis in np.flatnonzero(~cube.ordered)}

    def nearest(self, points: Floats, count: int = 1, roughly: bool = False) -> Ints:
        """Shape (points, count), or fewer: indices of the nearest. A listed point finds itself first."""
        count = min(count, len(self.points))
        spare = _ROUGHLY * max(self._tree.m - _EXACT_UP_TO, 0) * roughly
        found: Ints = self._tree.query(self._places(points), count, eps=spare)[1].reshape(len(points), count)
        return found

    def snap(self, points: Floats) -> Floats:
        return self.points[self.nearest(points, roughly=True)[:, 0]]

    def spread(self, units: Floats) -> Floats:
        """Each candidate is as likely as any other."""
        return self.points[(lots(units, 1)[:, 0] * len(self.points)).astype(np.int64)]

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree  # slow to import

        return KDTree(self._places(self.points), balanced_tree=False)

    def _places(self, points: Floats) -> Floats:
        """A periodic axis becomes a circle, and different choices are about 1 apart."""
        cube = self._cube
        columns = [points[:, cube.ordered & ~cube.periodic], *cube.circles(points)]
        for axis, codes in self._codes.items():
            columns.append(codes[cube.axes[axis].settings(points[:, axis]).astype(np.int64)])
        return np.hstack(columns)


def _codes(count: int) -> Floats:
    codes = np.eye(count) if count <= _CODE else np.random.default_rng(0).standard_normal((count, _CODE))
    unit: Floats = codes / np.linalg.norm(codes, axis=1, keepdims=True) * np.sqrt(0.5)
    return unit
