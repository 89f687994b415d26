"""Predicts one number anywhere in the space, with a calibrated standard error."""

import math
from statistics import NormalDist

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.insight import calibration, learning, noise, thinning
from manypeaks_swarm.insight.settings import CALIBRATION
from manypeaks_swarm.insight.settings import PREDICTOR as SETTINGS
from manypeaks_swarm.insight.thinning import Groups
from manypeaks_swarm.models.gaussian_process import GaussianProcess, Readings, squared_distances
from manypeaks_swarm.results import LARGEST
from manypeaks_swarm.space import Space, sobol


class UnknownError(ValueError):
    """The results do not tell. The message lacks its subject, which is a study or an output."""

    def __init__(self, problem: str, *, too_few: bool = False) -> None:
        super().__init__(problem)
        self.too_few = too_few


def check_count(space: Space, points: Floats, wanted: int, purpose: str) -> None:
    count, wanted = len(np.unique(points, axis=0)) if len(points) else 0, min(wanted, space.size or wanted)
    if count < wanted:
        raise UnknownError(
            f"has too few results {purpose}: it needs them at {wanted} different settings, and has {count}",
            too_few=True,
        )


def check_enough(space: Space, points: Floats) -> None:
    check_count(space, points, int(np.clip(space.dimensions + 2, *SETTINGS.fewest)), "to predict from")


def check_varied(values: Floats) -> None:
    if (values == values[0]).all():
        raise UnknownError("has had the same value in every result, so nothing is known of what changes it")


class Predictor:
    """Of finite values. Unless it is `noisy`, or the results show noise, each is taken to be exact."""

    size = 1  # numbers in a prediction

    def __init__(
        self, space: Space, points: Floats, values: Floats, noisy: bool, *, warped: bool = True
    ) -> None:
        check_enough(space, points)
        self._space, self._unit = space, float(np.abs(values).max()) or 1.0  # so that no difference overflows
        self._low, self._span = float(values.min() / self._unit), float(np.ptp(values / self._unit))
        self._noisy = noisy or noise.is_shown(space, points, values)
        groups = Groups.of(points, values)
        self._exact = groups.values[groups.starts]
        groups = groups._replace(values=(groups.values / self._unit - self._low) / (self._span or 1.0))
        best = int(groups.owners[np.argmin(groups.values)])
        held, gaps = thinning.farthest_first(space, groups.points, SETTINGS.most_held, best)
        teaching = self._teaching(held, gaps)
        _, self._warp, kernel = learning.learn(space, groups.take(teaching), self._noisy, warped=warped)
        self._points, self._readings = groups.points, groups.readings(self._warp.heights(groups.values))
        self._held, self._others = held, np.setdiff1d(np.arange(len(groups.points)), held)
        self._kernel = kernel
        self._process = self._process_of(held)
        self._calibration = calibration.Calibration(self._process, len(teaching), self._noisy)
        #: The share of the warped values' variance that it accounts for: in results that are left out, and by
        #: its own errors over the whole space, whichever is less.
        self.explained = min(_explained(self._process_of(teaching)), self._known())
        if len(held) == space.size and self._span and not self._noisy:  # every setting is known
            self.explained = 1.0

    def _teaching(self, held: Ints, gaps: Floats) -> Ints:
        apart = np.count_nonzero(gaps >= (0.0 if self._noisy else SETTINGS.least_gap))
        return held[: min(max(apart, SETTINGS.fewest_learned), SETTINGS.most_learned)]

    def _process_of(self, rows: Ints) -> GaussianProcess:
        counts = self._readings.counts[rows]
        readings = Readings(self._readings.means[rows], counts, 0.0, 0 * counts)
        return GaussianProcess(self._space, self._points[rows], readings, self._kernel)

    def _known(self) -> float:
        space = self._space
        points = space.spread(sobol.engine("Sobol", space.dimensions, 0).random(SETTINGS.probes))
        means, errors = self._process.predict(points)
        return float(means.var() / (means.var() + np.mean(self._calibrated(points, errors) ** 2) + 1e-300))

    def features(self, points: Floats) -> Floats:
        """A column that varies as the prediction does."""
        return self._shares(self._process.means(points))[:, None] * bool(self._span)

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The values and their standard errors."""
        size = max(1, SETTINGS.chunk // len(self._points))
        parts = [self._predict(points[start : start + size]) for start in range(0, len(points), size)]
        values, errors = np.concatenate(parts, axis=1)
        return values, errors

    def _predict(self, points: Floats) -> tuple[Floats, Floats]:
        squares = squared_distances(self._space, points, self._points, self._kernel.lengths)
        means, errors = self._heights(points, squares)
        shares, errors = self._as_shares(means, self._calibrated(points, errors))
        with np.errstate(over="ignore"):
            values = np.clip((self._low + self._span * shares) * self._unit, -LARGEST, LARGEST)
            errors = np.minimum(errors * self._span * self._unit, LARGEST)
        if not self._noisy:
            known = squares.min(axis=1) == 0
            values[known], errors[known] = self._exact[squares[known].argmin(axis=1)], 0.0
        return values, errors

    def _heights(self, points: Floats, squares: Floats) -> tuple[Floats, Floats]:
        """In a long study, a process of a point's neighbours may know more than that of the whole space."""
        means, errors = self._process.predict(points)
        for row in range(len(points)) if len(self._others) else ():
            mean, error = self._process_of(self._neighbours(squares[row])).predict(points[row, None])
            if error[0] < errors[row]:
                means[row], errors[row] = mean[0], error[0]
        return means, errors

    def _neighbours(self, squares: Floats) -> Ints:
        """Some must be held ones, or all might lie in one tight cluster."""
        count = SETTINGS.neighbours
        return np.concatenate(
            [rows[np.argsort(squares[rows])[:count]] for rows in (self._held, self._others)]
        )

    def _calibrated(self, points: Floats, errors: Floats) -> Floats:
        """In an exact study, what the process takes for noise is fine detail of the function."""
        fitted = self._kernel.noise
        factors = self._calibration.factors(points, np.hypot(errors, fitted))
        detail = fitted * math.sqrt(SETTINGS.roughness) if self._noisy else fitted
        return np.maximum(factors * np.hypot(errors, detail), detail * (fitted > SETTINGS.rough))

    def _as_shares(self, means: Floats, errors: Floats) -> tuple[Floats, Floats]:
        """The warp makes an interval lopsided. The error is that of the even one that holds as much."""
        nodes = [NormalDist().inv_cdf((k + 0.5) / SETTINGS.nodes) for k in range(SETTINGS.nodes)]
        shares = self._shares(means)
        gaps = np.abs(self._shares(means[:, None] + errors[:, None] * nodes) - shares[:, None])
        return shares, np.quantile(gaps, CALIBRATION.level, axis=1, method="hazen") / calibration.deviations()

    def _shares(self, heights: Floats) -> Floats:
        """Of the values' span. With noise, the mean of the readings at that height."""
        if not (self._noisy and self._warp.bend):
            return learning.unwarped(self._warp, heights)
        nodes, weights = np.polynomial.hermite_e.hermegauss(SETTINGS.noise_nodes)
        readings = learning.unwarped(self._warp, heights[..., None] + self._kernel.noise * nodes)
        shares: Floats = readings @ weights / weights.sum()
        return shares


def _explained(process: GaussianProcess) -> float:
    variance = process.readings.means.var()
    return max(0.0, 1 - float(np.mean(process.left_out()[0] ** 2) / variance)) if variance else 0.0
