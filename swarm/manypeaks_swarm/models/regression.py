"""Quadratic models fitted by least squares to more points than they have terms."""

import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats


class Fit(NamedTuple):
    """Of m functions of d coordinates."""

    constants: Floats  # (m,)
    gradients: Floats  # (m, d)
    hessians: Floats  # (m, d, d)
    scatter: float  # the standard deviation of the first function's residuals
    slope_covariance: Floats  # (d, d), for a scatter of 1

    def slope_variances(self, directions: Floats) -> Floats:
        """Of the first function, along each column of `directions`."""
        shares = np.einsum("ji,jk,ki->i", directions, self.slope_covariance, directions)
        variances: Floats = self.scatter**2 * shares
        return variances


def terms(size: int) -> int:
    return (size + 1) * (size + 2) // 2


def fit(offsets: Floats, values: Floats, ridge: float) -> Fit:
    """To `values` (n, m) at `offsets` (n, d)."""
    count, size = offsets.shape
    upper, slopes = np.triu_indices(size), slice(1, size + 1)
    design = np.hstack([np.ones((count, 1)), offsets, offsets[:, upper[0]] * offsets[:, upper[1]]])
    covariance = np.linalg.inv(design.T @ design + ridge * np.eye(terms(size)))
    solved = covariance @ design.T @ values
    scatter = math.sqrt(((values[:, 0] - design @ solved[:, 0]) ** 2).sum() / (count - terms(size)))
    hessians = np.zeros((values.shape[1], size, size))
    hessians[:, upper[0], upper[1]] = solved[size + 1 :].T
    hessians = hessians + hessians.transpose(0, 2, 1)
    return Fit(solved[0], solved[slopes].T, hessians, scatter, covariance[slopes, slopes])
