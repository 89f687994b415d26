"""Evaluated points, and the one ranking that orders feasible, infeasible and failed ones."""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints

_HUGE = 1e150  # values beyond this are compressed, which leaves the floats above free for infeasible results
_INFEASIBLE = 1e155


@dataclass(frozen=True)
class Results:
    """A batch of n evaluations."""

    ids: Ints  # (n,) the caller's names for them; an optimum is reported by one of these
    points: Floats  # (n, d) where they were really made, snapped; this may differ from what was asked
    values: Floats  # (n,) to be minimised; NaN for a failure
    constraints: Floats  # (n, m) feasible when all are <= 0; m may be 0 or vary by batch; NaN where not given

    @classmethod
    def of(cls, ids: Ints, points: Floats, values: Floats, constraints: Floats | None = None) -> "Results":
        """Results in which any value that is not finite is a failure."""
        values = np.where(np.isfinite(values), values, np.nan)
        return cls(ids, points, values, np.empty((len(ids), 0)) if constraints is None else constraints)

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, which: Ints | Bools | slice) -> "Results":
        return Results(self.ids[which], self.points[which], self.values[which], self.constraints[which])

    @property
    def violations(self) -> Floats:
        """The sum of each result's broken constraints: 0 when it is feasible."""
        total: Floats = np.minimum(np.fmax(self.constraints, 0.0), 1e300).sum(axis=1)
        return total

    @property
    def scores(self) -> Floats:
        """One number for each result, lower being better, that depends on no other result.

        A feasible result scores its value. Every infeasible one scores more, in order of violation, and a
        failure scores infinity. Scores may always be compared; subtract only those that are `feasible`.
        """
        if not self.constraints.size and np.abs(self.values).max(initial=0.0) <= _HUGE:  # so none is NaN
            return self.values.astype(np.float64)
        scores = np.where(np.isnan(self.values), np.inf, self.values)
        huge = np.abs(self.values) > _HUGE
        if huge.any():
            scores[huge] = np.sign(scores[huge]) * _HUGE * (1 + np.log(np.abs(scores[huge]) / _HUGE))
        if self.constraints.size:
            violations = self.violations
            broken = (violations > 0) & np.isfinite(scores)
            scores[broken] = _INFEASIBLE * (1000 + np.log(violations[broken]))  # the log of a float is > -746
        return scores


def feasible(scores: Floats) -> Bools:
    """Which scores are those of feasible results, and so are objective values."""
    return scores < _INFEASIBLE
