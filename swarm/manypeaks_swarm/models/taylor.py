"""A function's gradient and Hessian at a point, with error bars, from results scattered around it.

This is kriging with a polynomial kernel. The terms of higher order are random, and grow with distance, so
near results decide and far ones only fill the gaps. It needs no more points than a plane does.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models.settings import TAYLOR as SETTINGS


@dataclass(frozen=True)
class Taylor:
    """Of m functions of d coordinates. The errors are those of the first."""

    gradients: Floats  # (m, d)
    hessians: Floats  # (m, d, d)
    _amplitude: float
    _slope_root: Floats  # the gradient's covariance is this times its transpose
    _units: Floats  # the directions of the results
    _whitening: Floats
    _trend: Floats

    def slope_errors(self, directions: Floats) -> Floats:
        """Along each column of `directions`."""
        errors: Floats = self._amplitude * np.linalg.norm(self._slope_root.T @ directions, axis=0)
        return errors

    def curvature_errors(self, directions: Floats) -> Floats:
        seen = self._whitening @ (1 + (self._units @ directions) ** 2)
        variances = 2 - (seen**2).sum(axis=0) + ((self._trend.T @ seen) ** 2).sum(axis=0)
        errors: Floats = 2 * self._amplitude * np.sqrt(np.maximum(variances, SETTINGS.ridge))
        return errors


def fit(offsets: Floats, rises: Floats, noise: float) -> Taylor | None:
    """To `rises` (n, m) at `offsets` (n, d), all in units that make a usual curvature about 1.

    `noise` is the error of one value. Gives None if the points are too few.
    """
    best, least = None, math.inf
    for reach in SETTINGS.reaches if len(offsets) > offsets.shape[1] else ():
        model, loss = _fit(offsets, rises, noise, reach)
        if best and not loss < least - SETTINGS.clearly_likelier:
            break
        best, least = model, loss
    return best


def _fit(offsets: Floats, rises: Floats, noise: float, reach: float) -> tuple[Taylor | None, float]:
    """The model, and the negative logarithm of its restricted likelihood."""
    from scipy.linalg import lapack  # slow to import

    count, size = offsets.shape
    lengths = np.linalg.norm(offsets, axis=1)
    units, bends, far = offsets / lengths[:, None], rises / lengths[:, None] ** 2, lengths / reach
    usual = min(float(np.median(np.abs(bends[:, 0]))), SETTINGS.most_usual) or 1.0
    errors = noise / usual / lengths**2
    cosines = units @ units.T
    cubic = cosines * np.outer(far, far)
    # The constant lets a direction without results take the mean curvature. The centre has an error too.
    kernel = 1 + cosines**2 * (1 + cubic + cubic**2) + np.outer(errors, errors)
    kernel[np.diag_indices(count)] += errors**2 + far**6 + SETTINGS.ridge
    root, failed = lapack.dpotrf(kernel, lower=True)
    if failed:
        return None, math.inf
    whitening = lapack.dtrtri(root, lower=True)[0]
    plane, targets = whitening @ (units / lengths[:, None]), whitening @ bends
    _, sizes, turn = np.linalg.svd(plane, full_matrices=False)
    slope_root = turn.T / np.sqrt(sizes**2 + SETTINGS.slope_ridge)
    trend = plane @ slope_root
    gradients = slope_root @ (trend.T @ targets)
    residuals = targets - plane @ gradients
    weights = (whitening.T @ residuals).T
    hessians = 2 * (
        (units.T * weights[:, None, :]) @ units + weights.sum(axis=1)[:, None, None] * np.eye(size)
    )
    amplitude = math.sqrt((residuals[:, 0] ** 2).sum() / (count - size))
    spread = np.log(root.diagonal()).sum() + 0.5 * np.log(sizes**2 + SETTINGS.slope_ridge).sum()
    loss = (count - size) * math.log(amplitude + 1e-300) + float(spread)
    return Taylor(gradients.T, hessians, amplitude, slope_root, units, whitening, trend), loss
