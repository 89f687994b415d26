"""Expected improvement for many optima: a point is measured against its own basin, not against the best.

A round is filled by believing the model's predictions, as in Ginsbourger and others, "Kriging is well-suited
to parallelize optimization". Noise is allowed for as in Huang and others, "Global optimization of stochastic
black-box systems via sequential kriging meta-models".
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.bayes.belief import Belief
from manypeaks_swarm.auto.bayes.settings import ACQUISITION as SETTINGS
from manypeaks_swarm.history.table import fingerprints
from manypeaks_swarm.models import relief
from manypeaks_swarm.models.gaussian_process import GaussianProcess
from manypeaks_swarm.models.relief import Basins
from manypeaks_swarm.space import Space

_ROOT_2, _ROOT_2_PI = math.sqrt(2), math.sqrt(2 * math.pi)
_FARTHEST, _CERTAIN = 1e4, 6.0  # standard errors above and below the bar, between which the formula is exact


def collects(space: Space) -> bool:
    """Whether there are no slopes to descend, so that good settings are wanted wherever they lie."""
    return space.is_table or space.listed is not None


def log_improvement(gaps: Floats, errors: Floats) -> Floats:
    """The logarithm of the expected improvement, where the mean lies `gaps` below the bar."""
    from scipy.special import erfcx  # slow to import

    z = np.clip(gaps / errors, -_FARTHEST, _CERTAIN)
    shares = 1 / _ROOT_2_PI + z / 2 * erfcx(-z / _ROOT_2)
    logs: Floats = np.log(np.maximum(gaps / _CERTAIN, errors) * shares) - z**2 / 2
    return logs


@dataclass(frozen=True)
class Acquisition:
    belief: Belief
    process: GaussianProcess  # of the value, which also allows for points that are pending or have failed
    basins: Basins
    level: float  # the height that a new basin must get below
    noisy: bool
    asked: Ints  # the sorted fingerprints of all points that were ever planned
    aims: Floats  # by basin, the height that a point in it must get below
    worths: Floats  # and the logarithm of the share of such a gain that counts

    def log_chances(self, points: Floats) -> Floats:
        """Of a feasible result, less what is held against a repeat."""
        prints = fingerprints(points)
        repeats = np.searchsorted(self.asked, prints, "right") - np.searchsorted(self.asked, prints)
        costs = SETTINGS.repeat_cost * repeats if self.noisy else np.where(repeats, np.inf, 0.0)
        return self.belief.log_chances(points) - costs

    def bars(self, points: Floats, owners: Ints) -> Floats:
        """What each must beat: the aim of its basin, or with no owner, the pass on the way to any."""
        basins, process, far = self.basins, self.belief.value.process, np.flatnonzero(owners < 0)
        bars = np.append(self.aims, self.level)[owners]
        if len(basins.heads) and not process.space.is_table:
            gaps = relief.gaps(process, points[far], basins.heads)
            for nearest in np.argsort(gaps, axis=1, kind="stable").T[: SETTINGS.rivals]:
                has_way = gaps[np.arange(len(far)), nearest] < np.inf
                asked, ends = far[has_way], nearest[has_way]
                passes = relief.passes(process, points[asked], basins.heads[ends], SETTINGS.stops)
                bars[asked] = np.minimum(bars[asked], np.maximum(passes, basins.heights[ends]))
        return bars


class Pool:
    """Candidates, whose merits fall as points near them are taken. `owners` are their basins, or -1."""

    def __init__(self, acquisition: Acquisition, points: Floats, owners: Ints | None = None) -> None:
        self._process = process = acquisition.process
        self.points, self.owners = points, np.full(len(points), -1) if owners is None else owners
        self._means, self._seen = process.explain(points)
        self._variances = process.variance - np.einsum("ij,ij->i", self._seen, self._seen)
        self._bars, self._chances = acquisition.bars(points, self.owners), acquisition.log_chances(points)
        self._noise = process.kernel.noise if acquisition.noisy and not process.space.is_table else 0.0
        far_doubt = SETTINGS.table_doubt if process.space.is_table else 1.0
        has_rows = process.space.listed is not None
        near_doubt = SETTINGS.row_doubt if has_rows else SETTINGS.near_doubt
        self._chances += np.append(acquisition.worths, 0.0)[self.owners]
        self._doubts = np.where(self.owners < 0, far_doubt, near_doubt)
        self._minds_pending = self.owners < (0 if has_rows else np.inf)

    def merits(self) -> Floats:
        """Logarithms of the expected gain in height."""
        errors = np.sqrt(np.maximum(self._variances, SETTINGS.least_variance))
        logs = log_improvement(self._bars - self._means, errors * self._doubts) + self._chances
        if self._noise:  # 1 - noise / total, without the loss of digits
            total = np.hypot(errors, self._noise)
            logs += np.log(errors**2 / (total * (total + self._noise)))
        return logs

    def strike(self, index: int) -> None:
        self._chances[index] = -np.inf

    def take(self, index: int) -> None:
        """Go on as if this one had given the predicted value."""
        process, point = self._process, self.points[index][None]
        column = process.covariances(self.points, point)[:, 0] - self._seen @ self._seen[index]
        column /= math.sqrt(max(column[index], SETTINGS.least_variance) + process.kernel.noise**2)
        self._seen, self._variances = np.column_stack([self._seen, column]), self._variances - column**2
        self.expect(point)

    def expect(self, points: Floats) -> None:
        """Candidates beside a pending point must beat that too."""
        process = self._process
        if len(points) and not process.space.is_table:
            near = relief.gaps(process, self.points, points) < SETTINGS.beside
            near &= self._minds_pending[:, None]
            self._bars = np.minimum(self._bars, np.where(near, process.means(points), np.inf).min(axis=1))
