"""Evaluated points, and the one ranking that orders feasible, infeasible and failed ones."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints

LARGEST = sys.float_info.max
HUGE = 1e150  # values beyond this are compressed, which leaves the floats above free for infeasible results
_INFEASIBLE = 1e155


@dataclass(frozen=True)
class Results:
    """A batch of n evaluations."""

    ids: Ints  # (n,) the caller's names for them; an optimum is reported by one of these
    points: Floats  # (n, d) where they were really made, snapped; this may differ from what was asked
    values: Floats  # (n,) to be minimised; NaN for a failure
    constraints: Floats  # (n, m) feasible when all are <= 0; m may be 0 or vary by batch; NaN where not given
    origins: Ints | None = None  # (n,) as proposed. Only `observe` reads them: a ticket has its own
    #: (n, `Problem.residuals`) in a fit: (output - target) / sigma, whose squares add up to the value.
    #: A row is NaN for a failure, and for a result that has only a value. None means that all are.
    residuals: Floats | None = None
    #: (n, `Problem.objectives`) if there are several, each to be minimised. The first is the value. A row is
    #: NaN for a failure. None means that all are.
    objectives: Floats | None = None

    @classmethod
    def of(cls, ids: Ints, points: Floats, values: Floats, constraints: Floats | None = None) -> "Results":
        """Results in which any value that is not finite is a failure."""
        values = np.where(np.isfinite(values), values, np.nan)
        return cls(ids, points, values, np.empty((len(ids), 0)) if constraints is None else constraints)

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, which: Ints | Bools | slice) -> "Results":
        origins = None if self.origins is None else self.origins[which]
        residuals = None if self.residuals is None else self.residuals[which]
        return Results(
            self.ids[which],
            self.points[which],
            self.values[which],
            self.constraints[which],
            origins,
            residuals,
            None if self.objectives is None else self.objectives[which],
        )

    @property
    def violations(self) -> Floats:
        """The sum of each result's broken constraints: 0 when it is feasible, and at most `LARGEST`."""
        with np.errstate(over="ignore"):
            total: Floats = np.minimum(np.fmax(self.constraints, 0.0).sum(axis=1), LARGEST)
        return total

    @property
    def scores(self) -> Floats:
        """One number for each result, lower being better, that depends on no other result.

        A feasible result scores its value. Every infeasible one scores more, in order of violation, and a
        failure scores infinity. Scores may always be compared; subtract only those that are `feasible`,
        and only after `Unit.scores`.
        """
        if not self.constraints.size and np.abs(self.values).max(initial=0.0) <= HUGE:  # so none is NaN
            return self.values.astype(np.float64)
        scores = compressed(np.where(np.isnan(self.values), np.inf, self.values))
        if self.constraints.size:
            violations = self.violations
            broken = (violations > 0) & np.isfinite(scores)
            scores[broken] = _INFEASIBLE * (1000 + np.log(violations[broken]))  # the log of a float is > -746
        return scores


def compressed(values: Floats, exponent: int = 0) -> Floats:
    """Values in units of 2^exponent. Beyond `HUGE` they keep their order, and grow only as a logarithm."""
    huge = np.abs(values) > HUGE * 2.0**exponent
    measured = np.where(huge, 0.0, values) * 2.0**-exponent
    if huge.any():
        excess = np.log(np.abs(values[huge]) / HUGE) - exponent * math.log(2)
        measured[huge] = np.sign(values[huge]) * HUGE * (1 + np.maximum(excess, 0.0))
    return measured


def feasible(scores: Floats) -> Bools:
    """Which scores are those of feasible results, and so are objective values."""
    return scores < _INFEASIBLE


def is_feasible(score: float) -> bool:
    return bool(score < _INFEASIBLE)
