"""Curves and surfaces of equally good points, each of which is one solution. See `null_space`."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.optima import null_space
from manypeaks_swarm.optima.bottoms import Bottom
from manypeaks_swarm.optima.settings import VALLEYS as SETTINGS
from manypeaks_swarm.space import Space


def normal_at(space: Space, bottom: Bottom) -> Floats | None:
    """The projection across the level valley in which a bottom lies, if its model shows one."""
    level = bottom.bowl.null_space if bottom.bowl and bottom.converged else None
    along = np.diag(bottom.level_grids & bottom.converged).astype(float)
    if level is not None:
        fine = space.levels[space.at(bottom.point).movable] == 0
        along[np.ix_(fine, fine)] = level @ level.T
    return np.eye(len(along)) - along if along.any() else None


class Valleys:
    """Joins the bottoms that have a normal into valleys. Bottoms are named by their place in the list."""

    def __init__(self, space: Space, bottoms: list[Bottom], heights: Floats, equal: float) -> None:
        self._space, self._equal = space, equal
        found = {index: normal_at(space, each) for index, each in enumerate(bottoms)}
        self.normals = {index: normal for index, normal in found.items() if normal is not None}
        self._members = list(self.normals)
        self._points = np.array([bottoms[index].point for index in self._members])
        self._heights, self._labels = heights[self._members], np.array(self._members)
        self._places = {index: place for place, index in enumerate(self._members)}
        for place in range(len(self._members)):
            self._join(place)

    def valley_of(self, index: int) -> int:
        """The first bottom of its valley, or -1."""
        return int(self._labels[self._places[index]]) if index in self._places else -1

    def extent(self, index: int) -> float:
        """The distance to the farthest other bottom of its valley."""
        place = self._places[index]
        return float(
            self._space.distance(self._points[self._labels == self._labels[place]], self._points[place]).max()
        )

    def runs_past(self, point: Floats, height: float) -> bool:
        """Whether a valley that is as good would lead to this point."""
        if not self._members:
            return False
        offsets, squares = self._offsets(point, self._heights <= height + self._equal)
        return any(
            null_space.lies_along(offsets[place], self.normals[self._members[place]])
            for place in smallest(squares, SETTINGS.asked)
        )

    def _join(self, place: int) -> None:
        normal, labels = self.normals[self._members[place]], self._labels
        level = (np.abs(self._heights - self._heights[place]) <= self._equal) & (labels != labels[place])
        offsets, squares = self._offsets(self._points[place], level)
        across = np.where(squares < np.inf, ((offsets @ normal) ** 2).sum(axis=1), np.inf)
        for other in (*smallest(squares, SETTINGS.neighbours), *smallest(across, 2)):
            ours, theirs = labels[place], labels[other]
            if ours != theirs and null_space.share_a_valley(
                offsets[other], normal, self.normals[self._members[other]]
            ):
                labels[labels == max(ours, theirs)] = min(ours, theirs)

    def _offsets(self, point: Floats, among: np.ndarray) -> tuple[Floats, Floats]:
        """Along the movable axes, and their squared lengths, which are infinite for those left out."""
        space, offsets = self._space, self._space.difference(self._points, point)
        among = among & ~offsets[:, ~space.ordered].any(axis=1)
        return offsets[:, space.at(point).movable], np.where(among, (offsets**2).sum(axis=1), np.inf)
