"""A few thousand rows that stand for a history of any length."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped.history import CHUNK, History, fingerprints

_WHOLE = 4096  # a history up to this long stands for itself
_CELLS_PER_SIDE = (2, 8, 32, 256, 4096)
_LEADERS = 768  # kept for each size of cell
_EVENLY_SPACED = 1024
WALL_OFFSET = 0.381966  # keeps the walls of cells away from round numbers, where optima like to be


def cell_leaders(history: History, rows: Ints, cells_per_side: int) -> Ints:
    """The best of `rows` in each cell of a grid, best first."""
    rows = history.ranked(rows)
    cells = _cells(history.space, history.points[rows], cells_per_side)
    return rows[np.sort(np.unique(cells, return_index=True)[1])]


def _cells(space: Space, points: Floats, cells_per_side: int) -> Ints:
    return fingerprints(np.where(space.ordered, np.floor(points * cells_per_side + WALL_OFFSET), points))


class Digest:
    """The leaders of the best cells at several sizes of cell, and evenly spaced rows to show the hills.

    The best of a union is the best of the bests, so only new rows are ever looked at, and the outcome does
    not depend on when it was asked for.
    """

    def __init__(self, history: History) -> None:
        self._history = history
        self._seen = 0
        self._leaders = {side: np.empty(0, dtype=np.int64) for side in _CELLS_PER_SIDE}

    def rows(self) -> Ints:
        size, scores = len(self._history), self._history.scores
        if size <= _WHOLE:
            return np.arange(size, dtype=np.int64)
        for start in range(self._seen, size, CHUNK):
            new = np.arange(start, min(start + CHUNK, size), dtype=np.int64)
            for side, leaders in self._leaders.items():
                hopeful = new[scores[new] <= scores[leaders[-1]]] if len(leaders) == _LEADERS else new
                self._leaders[side] = cell_leaders(self._history, np.append(leaders, hopeful), side)[
                    :_LEADERS
                ]
        self._seen = size
        spaced = np.arange(0, size, size // _EVENLY_SPACED, dtype=np.int64)
        return np.unique(np.concatenate([spaced, *self._leaders.values()]))
