"""Questions that a search would settle with new evaluations, answered from the results that it was given."""

import functools
import math
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import floors
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.hills import HillTest, Path
from manypeaks_swarm.auto.trust_region import PROOF

KNOT = 100 * PROOF  # results this close together belong to one optimum
_ASIDE = 0.1  # how far a result may lie from a probe and stand in for it, as a share of the way
_SAME = 1e-3  # likewise from a point of a stencil, as a share of its spacing
_MOST_CENTRES = 8


class Evidence:
    """A set of results that can be searched by place."""

    def __init__(self, ground: Ground, rows: Ints) -> None:
        self.ground = ground
        #: The continuous axes.
        self.fine: Ints = np.flatnonzero(ground.space.ordered & (ground.space.levels == 0))
        # Most of the ledger is searched where it lies, since a copy would be as large.
        self._rows = rows if 2 * len(rows) < ground.ledger.size else None

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        ledger, periodic = self.ground.ledger, self.ground.space.periodic
        points = ledger.points[: ledger.size] if self._rows is None else ledger.points[self._rows]
        if (points[:, periodic] >= 1).any():
            points = np.where(periodic, points % 1.0, points)
        box = periodic.astype(float) if periodic.any() else None
        return KDTree(points, leafsize=64, compact_nodes=False, balanced_tree=False, boxsize=box)

    def nearest(self, point: Floats, count: int, reach: float) -> Ints:
        """Up to `count` results within `reach` that have the same choices, nearest first."""
        ledger, choices = self.ground.ledger, ~self.ground.space.ordered
        distances, found = self._tree.query(point[None], count, distance_upper_bound=reach)
        found = found[distances < math.inf]
        rows: Ints = found if self._rows is None else self._rows[found]
        alike = (ledger.points[rows][:, choices] == point[choices]).all(axis=1)
        finished: Ints = rows[alike & ~np.isnan(ledger.scores[rows])]
        return finished

    def beside(self, row: int, count: int, reach: float) -> tuple[Ints, Floats]:
        """Those of the nearest results that differ only along the continuous axes, and by how much."""
        point = self.ground.point(row)
        rows = self.nearest(point, count, reach)
        offsets = self.ground.offsets(rows, point)
        alike = ~np.delete(offsets, self.fine, axis=1).any(axis=1)
        return rows[alike], offsets[alike][:, self.fine]

    def knot(self, row: int) -> Ints:
        """The results around one, up to several times as many as a descent leaves."""
        return self.beside(row, 200 * len(self.fine), KNOT)[0]

    def hill_between(self, row: int, other: int, exactly: bool) -> bool | None:
        """What a hill-valley test from either end showed, or None if its probes are not among the results.

        Unless `exactly`, low ground near a probe stands in for it. High ground never does, since it may be
        the wall of a valley that joins the two.
        """
        aside = 0.0 if exactly else _ASIDE * self.ground.distance(row, other)
        answers = {self._retest(row, other, aside), self._retest(other, row, aside)} - {None}
        return any(answers) if answers else None

    def _retest(self, start: int, end: int, aside: float) -> bool | None:
        ground, test = self.ground, HillTest(start, end, 3, Path.LOW)
        rows: list[int] = []
        made = True
        while not isinstance(answer := test.advance(ground, rows), bool):
            probes = ground.space.snap(answer)
            near = [self.nearest(probe, len(probes), PROOF).tolist() for probe in probes]
            if not (made := all(near)) and aside:
                near = [self.nearest(probe, 8, aside).tolist() for probe in probes]
            if not all(near):
                return None
            # A noisy probe is asked for several times, and each time is answered by another result.
            rows = [
                each[turn % len(each)] if made else min(each, key=ground.score)
                for turn, each in enumerate(near)
            ]
        return None if answer and not made else answer

    def walls(self, row: int) -> Floats | None:
        """What a stencil around a result showed, if one was made.

        It is known by its shape, since new bounds stretch it: its centre has a result on each side along
        every axis.
        """
        from scipy.spatial.distance import cdist

        ground, size = self.ground, len(self.ground.axes)
        if ground.has_grid or size < 2:
            return None
        knot, offsets = self.beside(row, 4 * size**2 + 200, 4 * floors.SPACINGS[-1])
        if len(knot) <= size * (size + 1):
            return None
        # Most points of a stencil have each coordinate of its centre.
        shared = [np.unique(each, return_inverse=True, return_counts=True) for each in offsets.T]
        crowds = np.min([counts[places] for _, places, counts in shared], axis=0)
        for centre in np.flatnonzero(crowds >= size * (size - 1) + 1)[:_MOST_CENTRES].tolist():
            steps = offsets - offsets[centre]
            along_one = np.count_nonzero(steps, axis=1) == 1
            sides = np.array([_paired(each[along_one]) for each in steps.T])
            if not sides.all():
                continue
            misses = cdist(floors.pattern(size), steps / sides, "chebyshev")
            if misses.min(axis=1).max() < _SAME:
                rows = knot[misses.argmin(axis=1)].tolist()
                walls = floors.walls_of(ground, rows, float(sides.max()))
                return None if walls is None else floors.stretched(walls, sides)
        return None


def _paired(steps: Floats) -> float:
    """The shortest step that was taken both ways, or 0."""
    ahead = np.sort(steps[steps > 0])
    both = ahead[(np.abs(steps[:, None] + ahead) < _SAME * ahead).any(axis=0)]
    return float(both[0]) if len(both) else 0.0
