"""Whether stored results show that a point is the bottom of its basin."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped.history import CHUNK, History

CLOSE = 1e-3  # on each axis, as a share of its range: how tightly a converged optimum is hemmed in
_NEARBY = 0.1  # how far along the other axes a result may be, and still speak for the next level of a grid


def coarse_axes(space: Space) -> Bools:
    """The ordered axes whose next level is farther away than `CLOSE`."""
    coarse: Bools = space.ordered & (space.levels > 0) & (space.levels < 2 / CLOSE)
    return coarse


def on_bound(space: Space, point: Floats) -> Bools:
    level = space.settings(point[None])[0]
    last_level = (space.levels > 0) & ((level == 0) | (level == space.levels - 1))
    bound: Bools = ~space.periodic & ((point < 1e-9) | (point > 1 - 1e-9) | last_level)
    return bound


class CloseRows:
    """Finds the latest results within `CLOSE` of a row, looking at no row twice for the same centre."""

    def __init__(self, history: History) -> None:
        self._history = history
        self.wanted = 32 + 16 * history.space.dimensions
        self._found: dict[int, tuple[int, Ints]] = {}  # centre -> rows seen, close rows
        self._reach = np.where(history.space.ordered, CLOSE, 0.0)

    def keep_only(self, centres: list[int]) -> None:
        self._found = {centre: self._found[centre] for centre in centres if centre in self._found}

    def around(self, centre: int) -> Ints:
        points, space = self._history.points, self._history.space
        seen, earlier = self._found.get(centre, (0, np.empty(0, dtype=np.int64)))
        found = earlier[:0]
        for stop in range(len(points), seen, -CHUNK):
            start = max(stop - CHUNK, seen)
            gap = np.abs(points[start:stop, 0] - points[centre, 0])
            rows = start + np.flatnonzero((gap <= CLOSE) | (gap >= 1 - CLOSE))
            close = (np.abs(space.difference(points[rows], points[centre])) <= self._reach).all(axis=1)
            found = np.append(rows[close], found)
            if len(found) >= self.wanted:
                break
        self._found[centre] = len(points), np.append(earlier, found)[-self.wanted :]
        return self._found[centre][1]


def hemmed_in(space: Space, centre: Floats, close: Floats, nearby: Floats) -> bool:
    """Whether no way down from `centre` is left untried, given points that are no better than it.

    Along the fine axes the `close` points must surround it. Along a coarse one, `nearby` must hold a point
    on each of the two next levels. A bound closes off its side.
    """
    coarse = coarse_axes(space)
    fine = space.ordered & ~coarse
    if coarse.any() and not _next_levels_tried(space, centre, nearby, coarse):
        return False
    pinned = fine & on_bound(space, centre)
    if not (np.abs(nearby - centre)[:, pinned] > 1e-9).any(axis=0).all():
        return False
    offsets = space.difference(close, centre)
    return _surround(offsets[~offsets[:, ~fine].any(axis=1)][:, fine & ~pinned])


def _next_levels_tried(space: Space, centre: Floats, nearby: Floats, coarse: Bools) -> bool:
    level = space.settings(centre[None])[0, coarse]
    levels, wraps = space.levels[coarse], space.periodic[coarse]
    nearby = nearby[(np.abs(space.difference(nearby, centre))[:, ~coarse] <= _NEARBY).all(axis=1)]
    others = space.settings(nearby)[:, coarse]
    others = others[(others != level).sum(axis=1) == 1]
    for beside in (level - 1, level + 1):
        beside = np.where(wraps, beside % levels, beside)
        exists = (beside >= 0) & (beside < levels) & (beside != level)
        if not (others == beside).any(axis=0)[exists].all():
            return False
    return True


def _surround(offsets: Floats) -> bool:
    """Whether every direction has an offset on its side: they span the space, and a positive sum is zero."""
    from scipy.optimize import nnls

    if not offsets.shape[1]:
        return True
    lengths = np.linalg.norm(offsets, axis=1)
    directions = offsets[lengths > 0] / lengths[lengths > 0, None]
    if len(directions) <= offsets.shape[1] or np.linalg.matrix_rank(directions) < offsets.shape[1]:
        return False
    return bool(nnls(directions.T, -directions.sum(axis=0), maxiter=100 * len(directions))[1] < 1e-6)
