"""The last word on integer and stepped axes: an optimum must beat its neighbouring levels."""

import itertools

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.ground import Ground

_MOST_PAIRED = 4  # axes; diagonal neighbours grow with the square of their number


def neighbouring_levels(ground: Ground, row: int, coupling: Floats | None) -> Floats:
    """Points one level away from a result.

    `coupling` is a Hessian over `ground.axes`. With it the other axes follow the valley, so that a slanted
    valley does not give one optimum for every level that it crosses.
    """
    origin, axes = ground.point(row), ground.axes
    steps = ground.space.difference(ground.neighbours(origin), origin)[:, axes]
    grids = np.flatnonzero(ground.space.levels[axes])
    unit = np.eye(len(axes))
    singles = [(axis, unit[axis] * step) for axis in grids for step in steps[:, axis] if step]
    moves = [move for _, move in singles]
    if len(grids) <= _MOST_PAIRED:
        moves += [a + b for (first, a), (second, b) in itertools.combinations(singles, 2) if first != second]
    if coupling is not None and len(axes) > 1:
        for axis, move in singles:
            rest = np.arange(len(axes)) != axis
            follow = np.linalg.lstsq(coupling[np.ix_(rest, rest)], -coupling[rest] @ move, rcond=1e-6)[0]
            if np.abs(follow).max() > 1e-4:
                moves.append(move + follow @ unit[rest])
    return ground.moved(origin, axes, np.array(moves))
