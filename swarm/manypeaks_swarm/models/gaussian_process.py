"""A Gaussian process over continuous, ordered, periodic and categorical parameters.

It has a Matérn 5/2 kernel with one length for each parameter, found by maximising the posterior. Different
choices are one apart, so a parameter's length says how much its choices have in common. Along a few ordered
levels the squared distance grows as in a random walk, since a trend through two of them says little about a
third. See Rasmussen and Williams, "Gaussian Processes for Machine Learning", equations 2.25, 2.26, 5.9, 5.12.
Choices with descriptors are as far apart as `likeness` says.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.models import likeness
from manypeaks_swarm.models.settings import GAUSSIAN_PROCESS as SETTINGS
from manypeaks_swarm.space import Space


class Readings(NamedTuple):
    """At n settings, in a unit that makes their spread about 1."""

    means: Floats
    counts: Floats
    squares: float  # the sum of the squared deviations of repeats from their means
    slack: Floats  # an error that is allowed beyond the noise

    @classmethod
    def single(cls, heights: Floats) -> Self:
        return cls(heights, np.ones(len(heights)), 0.0, np.zeros(len(heights)))


@dataclass(frozen=True)
class Kernel:
    lengths: Floats  # by axis, in the cube
    signal: float  # the standard deviation of the function
    noise: float  # and that of one reading
    relevances: Floats = field(default_factory=lambda: np.zeros(0))  # see `likeness.by_axis`

    @property
    def logs(self) -> Floats:
        return np.log([*self.lengths, self.signal, self.noise, *self.relevances])

    @classmethod
    def from_logs(cls, logs: Floats, axes: int) -> Self:
        return cls(
            np.exp(logs[:axes]), math.exp(logs[axes]), math.exp(logs[axes + 1]), np.exp(logs[axes + 2 :])
        )

    def squares(self, space: Space, points: Floats, others: Floats) -> Floats:
        return squared_distances(space, points, others, self.lengths, self.relevances)


class Prior(NamedTuple):
    """Log-normal."""

    usual: Kernel
    length_spread: float
    noise_spread: float
    common_spread: float = 0.0  # of a factor that all lengths share
    signal_spread: float = 1.0


class GaussianProcess:
    """The posterior, given a kernel. Its errors are those of the true function, noise aside."""

    def __init__(self, space: Space, points: Floats, readings: Readings, kernel: Kernel) -> None:
        from scipy.linalg import lapack  # slow to import

        self.space, self.points, self.readings, self.kernel = space, points, readings, kernel
        self.variance = kernel.signal**2
        self._correlations, self._falls = matern(kernel.squares(space, points, points))
        self._nuggets = kernel.noise**2 / readings.counts
        matrix = self.variance * self._correlations
        matrix.flat[:: len(points) + 1] += self._nuggets + readings.slack**2 + SETTINGS.ridge * self.variance
        root = lapack.dpotrf(matrix, lower=True)[0]
        self._whitening: Floats = lapack.dtrtri(root, lower=True)[0]
        self._log_root = float(np.log(root.diagonal()).sum())
        self._ones = self._whitening.sum(axis=1)
        self.mean, whitened = self._centred(readings.means)
        self.weights: Floats = whitened @ self._whitening

    def covariances(self, points: Floats, others: Floats) -> Floats:
        """Before any reading."""
        return self.variance * correlation(self.kernel.squares(self.space, points, others))

    def means(self, points: Floats) -> Floats:
        return self.mean + self.covariances(points, self.points) @ self.weights

    def explain(self, points: Floats) -> tuple[Floats, Floats]:
        """The means, and a row for each point. The product of two rows is their explained covariance."""
        covariances = self.covariances(points, self.points)
        return self.mean + covariances @ self.weights, covariances @ self._whitening.T

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The means and their standard errors."""
        means, seen = self.explain(points)
        return means, np.sqrt(np.maximum(self.variance - np.einsum("ij,ij->i", seen, seen), 0.0))

    def rises(self, start: Floats, points: Floats) -> tuple[Floats, Floats]:
        """The means above that at `start`, and their standard errors."""
        means, seen = self.explain(np.vstack([start, points]))
        prior = 2 * (self.variance - self.covariances(points, start[None])[:, 0])
        errors = np.sqrt(np.maximum(prior - ((seen[1:] - seen[0]) ** 2).sum(axis=1), 0.0))
        return means[1:] - means[0], errors

    def believing(self, points: Floats) -> "GaussianProcess":
        """As if these points had each given the mean there. That lessens the errors, and moves no mean."""
        if not len(points):
            return self
        more = Readings.single(self.means(points))
        means, counts, slack = (np.append(self.readings[each], more[each]) for each in (0, 1, 3))
        readings = Readings(means, counts, self.readings.squares, slack)
        return GaussianProcess(self.space, np.vstack([self.points, points]), readings, self.kernel)

    def derivatives(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """The means, with their gradients and Hessians along the fine axes."""
        fine, lengths = ~self.space.coarse, self.kernel.lengths
        scaled = np.sqrt(5 * self.kernel.squares(self.space, points, self.points))
        pulls = self.variance * self.weights * np.exp(-scaled)
        falls, offsets = 5 / 3 * (1 + scaled) * pulls, points[:, None, fine] - self.points[:, fine]
        bends = np.ones_like(offsets)
        if (round_ := self.space.periodic[fine]).any():
            angles = 2 * np.pi * offsets[..., round_]
            offsets[..., round_], bends[..., round_] = np.sin(angles) / (2 * np.pi), np.cos(angles)
        offsets /= lengths[fine] ** 2
        hessians = 25 / 3 * (offsets * pulls[..., None]).transpose(0, 2, 1) @ offsets
        hessians -= falls[:, None] @ bends * np.diag(lengths[fine] ** -2.0)
        means = self.mean + (pulls * (1 + scaled + scaled**2 / 3)).sum(axis=1)
        return means, -(falls[:, None] @ offsets)[:, 0], hessians

    def left_out(self) -> tuple[Floats, Floats]:
        """How far each reading lies above what the others predict, and the standard deviation of that."""
        precisions = np.einsum("ij,ij->j", self._whitening, self._whitening)
        return self.weights / precisions, precisions**-0.5

    def in_turn(self) -> tuple[Floats, Floats]:
        """As `left_out`, but each reading is predicted only from those before it."""
        errors = 1 / self._whitening.diagonal()
        return self._centred(self.readings.means)[1] * errors, errors

    def misfit(self, heights: Floats) -> float:
        """The squared size of other readings at the same points, as this kernel measures it."""
        whitened = self._centred(heights)[1]
        return float(whitened @ whitened)

    def loss(self) -> tuple[float, Floats]:
        """The negative log likelihood, and its slopes along `Kernel.logs`."""
        readings, kernel = self.readings, self.kernel
        repeats, scatter = float((readings.counts - 1).sum()), readings.squares / kernel.noise**2
        misfit = self.weights @ (readings.means - self.mean)
        value = 0.5 * (misfit + scatter) + self._log_root + repeats * math.log(kernel.noise)
        pull = self._whitening.T @ self._whitening - np.outer(self.weights, self.weights)
        along, parts = _weighted_gaps(self.space, self.points, pull * self._falls, kernel)
        slopes = [
            *(0.5 * self.variance * along / kernel.lengths**2),
            self.variance * np.vdot(pull, self._correlations),
            pull.diagonal() @ self._nuggets + repeats - scatter,
            *(-0.5 * self.variance * part for part in parts),
        ]
        return float(value), np.array(slopes)

    def _centred(self, heights: Floats) -> tuple[float, Floats]:
        whitened = self._whitening @ heights
        mean = float(whitened @ self._ones / (self._ones @ self._ones))
        return mean, whitened - mean * self._ones


def learn(
    space: Space, points: Floats, readings: Readings, prior: Prior, start: Kernel | None = None
) -> Kernel:
    """The most probable kernel."""
    from scipy.optimize import minimize  # slow to import

    size, (usual, covariance) = space.dimensions, _moments(space, prior)
    precision = np.linalg.inv(covariance)

    def loss(logs: Floats) -> tuple[float, Floats]:
        value, slopes = GaussianProcess(space, points, readings, Kernel.from_logs(logs, size)).loss()
        pull = precision @ (logs - usual)
        return value + 0.5 * float(pull @ (logs - usual)), slopes + pull

    reach = SETTINGS.most_spreads * np.sqrt(covariance.diagonal())
    bounds = np.column_stack([usual - reach, usual + reach])
    given = usual if start is None else start.logs  # which may lack the relevances
    first = np.clip(np.append(given, usual[len(given) :]), *bounds.T)
    options = {"maxiter": SETTINGS.steps, "ftol": SETTINGS.tolerance}
    logs = minimize(loss, first, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    # Rounded, so that the last bits of the inputs do not show in the model.
    return Kernel.from_logs(np.round(logs / SETTINGS.rounding) * SETTINGS.rounding, size)


def _moments(space: Space, prior: Prior) -> tuple[Floats, Floats]:
    """The mean and the covariance of `Kernel.logs`."""
    from scipy.linalg import block_diag  # slow to import

    size, described = space.dimensions, likeness.by_axis(space).values()
    spreads = np.array([*[prior.length_spread] * size, prior.signal_spread, prior.noise_spread])
    covariance = np.diag(spreads**2)
    covariance[:size, :size] += prior.common_spread**2
    if not described:
        return prior.usual.logs, covariance
    usual = np.concatenate([prior.usual.logs, *(np.log(each.relevances) for each in described)])
    return usual, block_diag(covariance, *(each.covariance() for each in described))


def correlation(squares: Floats) -> Floats:
    """At these squared distances."""
    scaled = np.sqrt(5 * squares)
    values: Floats = np.exp(-scaled)
    values *= 1 + scaled * (1 + scaled / 3)
    return values


def matern(squares: Floats) -> tuple[Floats, Floats]:
    """The correlation at these squared distances, and -2 times its slope."""
    scaled = np.sqrt(5 * squares)
    decay = np.exp(-scaled)
    return (1 + scaled + scaled**2 / 3) * decay, 5 / 3 * (1 + scaled) * decay


def squared_distances(
    space: Space, points: Floats, others: Floats, lengths: Floats, relevances: Floats | None = None
) -> Floats:
    """From each of `points` to each of `others`, with each axis measured in its length."""
    from scipy.spatial.distance import cdist  # slow to import

    places, axes = _places(space, np.concatenate([points, others]))
    places = places / lengths[axes]
    squares: Floats = cdist(places[: len(points)], places[len(points) :], "sqeuclidean")
    described = likeness.by_axis(space, relevances)
    for axis in np.flatnonzero(space.coarse).tolist():
        if axis in described:
            squares += described[axis].gaps(points[:, axis], others[:, axis]) * lengths[axis] ** -2.0
        else:
            squares += _coarse_gaps(space, axis, points, others) * lengths[axis] ** -2.0
    return squares


def _coarse_gaps(space: Space, axis: int, points: Floats, others: Floats) -> Floats:
    """Squared. Neighbouring levels are as far apart as in the cube."""
    offsets = points[:, axis, None] - others[:, axis]
    gaps: Floats = np.abs(offsets) / space.levels[axis] if space.ordered[axis] else offsets != 0
    return gaps


def _places(space: Space, points: Floats) -> tuple[Floats, Ints]:
    """Coordinates along the fine axes, with a circle for a periodic one, and the axis of each."""
    plain, round_ = np.flatnonzero(~space.coarse & ~space.periodic), np.flatnonzero(space.periodic)
    if len(plain) == space.dimensions:
        return points, plain
    columns = [points[:, plain], *space.circles(points)]
    return np.hstack(columns), np.concatenate([plain, round_, round_])


def _weighted_gaps(
    space: Space, points: Floats, weights: Floats, kernel: Kernel
) -> tuple[Floats, list[float]]:
    """By axis, the sum over all pairs of points of their weight times their squared gap.

    And the part of that which goes with each relevance, measured in its axis's length.
    """
    places, axes = _places(space, points)
    np.fill_diagonal(weights, 0.0)
    along = np.bincount(axes, likeness.pair_sums(places, weights), space.dimensions).astype(float)
    for axis in np.flatnonzero(space.coarse).tolist():
        along[axis] = np.vdot(weights, _coarse_gaps(space, axis, points, points))
    parts: list[float] = []
    for axis, described in likeness.by_axis(space, kernel.relevances).items():
        sums = described.weighted_gaps(points[:, axis], weights)
        along[axis] = sums.sum()
        parts += (sums / kernel.lengths[axis] ** 2).tolist()
    return along, parts
