"""The unit in which a search measures values, so that it can subtract and square them at any scale.

A unit is a power of two, so going over to it rounds nothing. It is 1 unless the results are far from that.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.results import HUGE, LARGEST, compressed, feasible

_SAMPLE = 16  # different sizes, of which the lower quartile is taken for the usual one
# The rest are exponents of two.
_SLACK = 256  # a unit is kept while it is this near to the ideal one; the square of 2^256 is still a float
_BEST_ABOVE = 200  # the best value is at most this far above the ideal unit, so it is never compressed
_BEST_BELOW = 600  # and at most this far below it, so it does not underflow
_FARTHEST = 960  # leaves the unit, and anything near `HUGE` in it, a normal float


@dataclass
class Unit:
    """Follows the usual size of some numbers, such as the objective's values or one constraint's.

    Zeros have no size, and a penalty counts once however often it is returned.
    """

    exponent: int = 0
    sizes: list[float] = field(default_factory=list)  # the first different ones, in rising order
    best: float = math.inf  # the least feasible value other than zero

    def learn(self, numbers: Floats, scores: Floats | None = None) -> bool:
        """Take in numbers, with their scores if they are values. True if earlier ones are rescaled."""
        known, best = len(self.sizes), self.best
        if known < _SAMPLE:
            self._sample(numbers.tolist())
        if scores is not None and np.count_nonzero(better := numbers < best):
            self.best = min(filter(None, numbers[better & feasible(scores)].tolist()), default=best)
        if (len(self.sizes) == known and self.best == best) or not self._move():
            return False
        return known > 0

    def _sample(self, numbers: Iterable[float]) -> None:
        for size in map(abs, numbers):
            if 0 < size < math.inf and size not in self.sizes and len(self.sizes) < _SAMPLE:
                self.sizes = sorted([*self.sizes, size])

    def _move(self) -> bool:
        ideal = math.frexp(self.sizes[len(self.sizes) // 4])[1]
        if self.best < math.inf:
            best = math.frexp(self.best)[1]
            ideal = min(max(ideal, best - _BEST_ABOVE), max(0, best + _BEST_BELOW))
        if abs(ideal - self.exponent) <= _SLACK:
            return False
        self.exponent = 0 if abs(ideal) <= _SLACK else max(-_FARTHEST, min(ideal, _FARTHEST))
        return True

    def scores(self, values: Floats, scores: Floats) -> Floats:
        """`Results.scores`, with the feasible ones in this unit."""
        if not self.exponent:
            return scores
        return np.where(feasible(scores), compressed(values, self.exponent), scores)

    def measure(self, numbers: Floats) -> Floats:
        """Numbers in this unit, cut off at `HUGE`."""
        limit = min(HUGE * 2.0**self.exponent, LARGEST)
        cut: Floats = np.minimum(np.maximum(numbers, -limit), limit)
        return cut * 2.0**-self.exponent if self.exponent else cut

    def gap(self, gap: float) -> float:
        """A difference between values that the user gave, such as a tolerance, in this unit."""
        return min(gap * 2.0**-self.exponent, HUGE)

    def original(self, size: float) -> float:
        """A size that was measured in this unit, such as a standard error, in the user's own."""
        return min(size * 2.0**self.exponent, LARGEST)


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean of any finite values and its standard error, which is 0 for fewer than two."""
    exponent = math.frexp(np.abs(values).max())[1]
    shares = np.ldexp(values, -exponent)
    mean = min(
        max(shares.mean(), shares.min()), shares.max()
    )  # rounding could take it past the largest float
    error = (shares - shares[0]).std(ddof=1) / math.sqrt(len(shares)) if len(shares) > 1 else 0.0
    return math.ldexp(mean, exponent), math.ldexp(min(error, np.abs(shares).max()), exponent)
