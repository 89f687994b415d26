"""Ursem's test of whether two points lie in one basin."""

import numpy as np

from manypeaks_swarm.arrays import Bools
from manypeaks_swarm.parts.swarm import Evaluated, Evaluating
from manypeaks_swarm.space import Space

_SHARES = np.array([0.02, 0.25, 0.5, 0.75, 0.98])  # Matanga, Sun and Wang's eq. 22
_SAME_PLACE = 1e-6


def separated(space: Space, a: Evaluated, b: Evaluated, tolerance: float) -> Evaluating[Bools]:
    """For each pair, whether a point between them is worse than both by more than the tolerance.

    Their Algorithm 6 compares with the better end, by which any two points on one slope would be separate.
    Points with different choices always are.
    """
    offsets = space.difference(b.points, a.points)
    apart: Bools = np.count_nonzero(offsets[:, ~space.ordered], axis=1) > 0
    tested = np.flatnonzero(~apart & (np.abs(offsets).max(axis=1) > _SAME_PLACE))
    between = a.points[tested, None] + _SHARES[:, None] * offsets[tested, None]
    scores = (yield between.reshape(-1, space.dimensions)).scores.reshape(-1, len(_SHARES))
    apart[tested] = scores.max(axis=1) > np.maximum(a.scores, b.scores)[tested] + tolerance
    return apart
