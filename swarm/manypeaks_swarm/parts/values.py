"""Arithmetic on scores that is safe for failures and holds at any scale."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import feasible

_FAILED = 1e160  # above every infeasible score
_SMALLEST = 1e-290


def finite(scores: Floats) -> Floats:
    """Scores that may be subtracted: a failure becomes merely the largest."""
    return np.minimum(scores, _FAILED)


def spread(scores: Floats) -> float:
    """A typical difference between values, which stands in for 1 in the papers' thresholds.

    It is the distance from the best to the median, since the worst values of a real objective can be wild.
    """
    values = scores[feasible(scores)]
    if not len(values):
        return _SMALLEST
    return max(float(np.median(values) - values.min()) or float(np.ptp(values)), _SMALLEST)
