"""Which candidates lie around a point: what the next levels are on a grid, for rows that lie anyhow.

The nearest rows may all lie on one side, or along the finest column of a grid. So the nearest is taken in
each direction, as in Yao, "On constructing minimum spanning trees in k-dimensional spaces".
"""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space.cube import Cube

_SAME = 1e-9  # in the cube; a smaller offset is rounding
_MOST_DIAGONAL = 24  # all those of a grid with four axes; each is an evaluation to pay for


def adjacent(space: Cube, listed: Floats, point: Floats) -> Ints:
    """The indices of those `listed` points that surround this one and have its choices, nearest first.

    They are the nearest both ways along each ordered axis, and the nearest others in the box that those span.
    """
    alike = np.flatnonzero((np.abs(listed[:, ~space.ordered] - point[~space.ordered]) < _SAME).all(axis=1))
    offsets = np.ascontiguousarray(space.difference(listed[alike], point)[:, space.ordered].T)
    largest, squares = np.abs(offsets).max(axis=0, initial=0.0), np.einsum("ij,ij->j", offsets, offsets)
    sides, boxed = [], np.flatnonzero(largest > _SAME)
    least = np.where(largest > _SAME, largest - _SAME, np.inf)
    for along in (sign * each for each in offsets for sign in (1, -1)):
        if len(cone := np.flatnonzero(along >= least)):
            sides.append(cone[squares[cone].argmin()])
            boxed = boxed[along[boxed] <= along[sides[-1]] + _SAME]
    others = np.setdiff1d(boxed, sides)
    others = others[np.argsort(squares[others], kind="stable")[:_MOST_DIAGONAL]]
    found = np.union1d(np.array(sides, dtype=np.int64), others)
    around: Ints = alike[found[np.argsort(squares[found], kind="stable")]]
    return around
