"""Results grouped by the cells of a grid, which stays quick and small for millions of them."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Ints
from manypeaks_swarm.auto.evidence import KNOT
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.scouting import MOST_SCOUTS
from manypeaks_swarm.results import feasible
from manypeaks_swarm.stepped.digest import WALL_OFFSET
from manypeaks_swarm.stepped.history import fingerprints

_BLOCK = 2048  # rows that fit the processor's cache


def thinned(ground: Ground, rows: Ints) -> Ints:
    """The first result of each small cell, so that the many points of a descent weigh little."""
    for side in (0.004, 0.016, 0.06):
        rows = _leaders(ground, rows, side)
        if len(rows) <= MOST_SCOUTS // 2:
            return rows
    best = MOST_SCOUTS // 8
    return np.append(rows[:best], rows[best :: len(rows) // (3 * best) + 1])


def knots(ground: Ground, rows: Ints, fewest: int) -> Ints:
    """The first feasible result of each tiny cell that holds at least `fewest` results."""
    # A knot that a wall of one grid cuts is whole in the other.
    crowded = _crowded(_cells(ground, rows, KNOT / 2), fewest)
    crowded |= _crowded(_cells(ground, rows, KNOT / 2, WALL_OFFSET + 0.5), fewest)
    rows = rows[crowded]
    return _leaders(ground, rows[feasible(ground.ledger.scores[rows])], KNOT / 2)


def _cells(ground: Ground, rows: Ints, side: float, offset: float = WALL_OFFSET) -> Ints:
    """A number for each result that is equal for those in one cell."""
    points, cells = ground.ledger.points, np.empty(len(rows), dtype=np.int64)
    weights = fingerprints(np.arange(float(points.shape[1]))[:, None]) | 1
    for first in range(0, len(rows), _BLOCK):
        block = points.take(rows[first : first + _BLOCK], axis=0)
        cells[first : first + _BLOCK] = (block / side + offset).astype(np.int64) @ weights
    return cells


def _leaders(ground: Ground, rows: Ints, side: float) -> Ints:
    if not len(rows):
        return rows
    cells = _cells(ground, rows, side)
    order = np.argsort(cells)
    cells.sort()
    firsts = np.minimum.reduceat(order, np.flatnonzero(np.append(True, cells[1:] != cells[:-1])))
    firsts.sort()
    leaders: Ints = rows[firsts]
    return leaders


def _crowded(cells: Ints, fewest: int) -> Bools:
    ranked = np.sort(cells)
    later = ranked[fewest - 1 :]
    full = np.unique(later[later == ranked[: len(later)]])
    if not len(full):
        return np.zeros(len(cells), dtype=bool)
    crowded: Bools = full.take(np.searchsorted(full, cells), mode="clip") == cells
    return crowded
