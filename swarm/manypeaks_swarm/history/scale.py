"""Which differences in value matter. All are shares of what the results have shown, so any unit will do."""

import math
import sys
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.results import feasible


class Scale(NamedTuple):
    """As of one moment, in the unit of the scores."""

    best: float
    typical: float  # see `typical_of`
    noise: float = 0.0  # the standard deviation of one result
    tolerance: float = 0.0  # this and the next are the user's
    within: float | None = None
    hurried: bool = False  # many workers and few rounds left, so rounds count for more than evaluations
    workers: int = 1  # evaluations that run at once
    helpers: int = 0  # of them, that a fit's descent may use beside its own
    lengths: Floats | None = None  # by axis, over which a fit's residuals bend, if a model has told
    resolution: float = 0.0  # a descent may end at steps this short, since tracing goes on from it

    @property
    def depth(self) -> float:
        """How far the best value lies below an ordinary one."""
        depth = self.typical - self.best
        return depth if depth > 0 else 0.0

    @property
    def fine(self) -> float:
        """A difference in value that ends the refinement of a rough optimum."""
        return max(SCALE.fine_depths * self.depth, SCALE.fine_tolerances * self.tolerance)

    def is_penalty(self, scores: Floats) -> Bools:
        """Which are so high that they were returned in place of an error."""
        return (scores > self.typical + SCALE.penalty_depths * self.depth) & (self.depth > 0)

    def blur(self, score: float) -> float:
        """A difference from this score that proves nothing."""
        return max(SCALE.blur_roundings * rounding(score), SCALE.blur_deviations * self.noise)

    @property
    def equal(self) -> float:
        """The difference up to which two optima are equally good."""
        return max(self.tolerance, SCALE.equal_depths * self.depth, 2 * self.blur(self.best))

    @property
    def good_enough(self) -> float:
        """The worst score that counts among the best."""
        return self.best + max(self.within or 0.0, self.equal)

    @property
    def nearly_good(self) -> float:
        """The worst score that a little more work might bring among the best."""
        return self.good_enough + SCALE.nearly_depths * self.depth


def rounding(score: float) -> float:
    """The least difference from this score that floats can be trusted to show."""
    return SCALE.rounding_floats * sys.float_info.epsilon * abs(score) if score < math.inf else 0.0


def typical_of(scores: Floats) -> float:
    """The lower quartile. On a plateau most results are equally good, so it is taken from the others.

    If it would be a penalty such as 1e10, it is taken from the results below that.
    """
    scores = np.sort(scores[feasible(scores)])
    if not len(scores):
        return math.nan
    above = scores[scores > scores[0] + SCALE.blur_roundings * rounding(scores[0])]
    if not len(above):
        return float(scores[0])
    lower = np.append(scores[0], above[: len(above) // SCALE.typical_quantile + 1])
    sizes = np.maximum.accumulate(np.abs(lower[:-1]))
    if len(penalties := lower[1:][(lower[1:] / SCALE.lone_penalty > sizes) & (sizes > 0)]):
        return typical_of(scores[scores < penalties[0]])
    typical = float(lower[-1])
    alike = np.abs(scores - typical) <= SCALE.alike * typical
    below = scores[(scores < typical) & ~alike]
    if np.count_nonzero(alike) > 1 and len(below):
        factor = SCALE.penalty if len(below) > 2 else SCALE.penalty**2
        if 0 < np.abs(below).max() < typical / factor:
            return typical_of(below)
    return typical
