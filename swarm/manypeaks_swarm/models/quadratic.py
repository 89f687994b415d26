"""Quadratic models that interpolate a few points."""

import functools
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models.settings import INTERPOLATION


@functools.cache
def _lapack() -> Any:
    from scipy.linalg import lapack  # slow to import

    return lapack


def eigen(matrix: Floats) -> tuple[Floats, Floats]:
    """As `numpy.linalg.eigh`, at a third of the cost for small matrices."""
    values, vectors, _ = _lapack().dsyev(matrix)
    return values, vectors


def fit(offsets: Floats, rises: Floats, hessians: Floats) -> tuple[Floats, Floats]:
    """Gradients (m, d) and Hessians (m, d, d) of m functions that rise by `rises` (n, m) at `offsets` (n, d).

    Each Hessian changes as little as it can (Powell, "Least Frobenius norm updating of quadratic models that
    satisfy interpolation conditions"). Cubic and higher terms are allowed for as errors that grow with
    distance, so a far point still informs the model and cannot bend it.
    """
    count, size = offsets.shape
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    units = offsets / lengths[:, None]
    cosines = units @ units.T
    system = np.zeros((count + size, count + size))
    system[:count, :count] = (
        cosines * cosines * (1 + INTERPOLATION.cubic * cosines * np.outer(lengths, lengths))
    )
    system[:count, count:] = units / lengths[:, None]
    system[count:, :count] = system[:count, count:].T
    diagonal = system.reshape(-1)[:: count + size + 1]
    diagonal[:count] += INTERPOLATION.quartic * lengths**4 + INTERPOLATION.ridge
    diagonal[count:] = -INTERPOLATION.slope_ridge
    functions = len(hessians)
    targets = np.zeros((count + size, 2 * functions))
    targets[:count, :functions] = rises / (lengths**2)[:, None]
    targets[:count, functions:] = 0.5 * ((units @ hessians) * units).sum(axis=2).T
    solved = _lapack().dgesv(system, targets)[2]
    fresh, prior = solved[:, :functions], solved[:, functions:]
    # The old Hessian is first multiplied by the factor that suits the data best. That follows curvature over
    # orders of magnitude, and forgets a wild value as soon as it has left the set.
    weight = (prior[:count] * targets[:count, functions:]).sum(axis=0)
    agreement = (fresh[:count] * targets[:count, functions:]).sum(axis=0)
    factors = np.clip(agreement / np.maximum(weight, 1e-200), 0.0, INTERPOLATION.most_rescaling)
    factors = np.where(weight > 1e-200, factors, 1.0)
    solution = fresh - prior * factors
    changes = 2 * (units.T * solution[:count].T[:, None, :]) @ units
    return solution[count:].T, hessians * factors[:, None, None] + changes
