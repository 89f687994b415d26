"""Quadratic models of a few points, and their minima within a ball, the bounds and the constraints."""

import functools
import math
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats

_CUBIC = 0.01  # variances of the cubic and higher terms, where that of a change of curvature is 1
_QUARTIC = 1e-7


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
    system[:count, :count] = cosines * cosines * (1 + _CUBIC * cosines * np.outer(lengths, lengths))
    system[:count, count:] = units / lengths[:, None]
    system[count:, :count] = system[:count, count:].T
    diagonal = system.reshape(-1)[:: count + size + 1]
    diagonal[:count] += _QUARTIC * lengths**4 + 1e-10
    diagonal[count:] = -1e-8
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
    factors = np.where(weight > 1e-200, np.clip(agreement / np.maximum(weight, 1e-200), 0.0, 2.0), 1.0)
    solution = fresh - prior * factors
    changes = 2 * (units.T * solution[:count].T[:, None, :]) @ units
    return solution[count:].T, hessians * factors[:, None, None] + changes


def ball_minimum(gradient: Floats, curvatures: Floats, directions: Floats) -> Floats:
    """The minimum of a quadratic in the unit ball, given its Hessian's eigenvalues and eigenvectors."""
    slopes = gradient @ directions
    size = max(math.sqrt(slopes @ slopes), abs(curvatures[0]), abs(curvatures[-1]))
    if not size > 0:
        return np.zeros(len(gradient))
    slopes, shifted = slopes / size, curvatures / size
    lowest = shifted[0]
    shifted = shifted + max(1e-14, float((np.abs(slopes) - shifted).max()) + 1e-14)
    for _ in range(20):  # Newton's method on the secular equation (Moré and Sorensen), from below
        step = slopes / shifted
        length = math.sqrt(step @ step)
        if length < 1.02:
            break
        shifted = shifted + (length - 1) * length**2 / (step @ (step / shifted))
    if lowest < -1e-6 and length < 0.98:  # a saddle
        step[0] += math.copysign(math.sqrt(1 - length**2), step[0])
    minimum: Floats = directions @ -step
    return minimum


def boxed_minimum(
    gradient: Floats, hessian: Floats, shape: Floats, low: Floats, high: Floats, step: Floats
) -> Floats:
    """Corrects `step`, the minimum in the unit ball, so that `low <= shape @ step <= high`."""
    fixed = np.zeros(len(step), dtype=bool)
    base: Floats = np.zeros(len(step))
    while True:
        start, move = shape @ base, shape @ (step - base)
        limit = np.where(move > 0, high, low) - start
        crossing = ~fixed & (np.abs(move) > np.abs(limit))
        if not crossing.any():
            return step
        shares = np.where(crossing, np.abs(limit) / np.where(crossing, np.abs(move), 1.0), np.inf)
        # With skewed axes several bounds can block a step that only one of them really binds.
        slopes = np.linalg.solve(shape.T, gradient + hessian @ base)
        binding = (shares <= shares.min() + 1e-12) & (slopes * move < 0)
        fixed |= binding if binding.any() else np.arange(len(step)) == shares.argmin()
        base = base + float(shares.min()) * (step - base)
        if fixed.all():
            return base
        free = np.linalg.svd(shape[fixed])[2][fixed.sum() :].T * math.sqrt(max(1e-4, 1 - float(base @ base)))
        step = base + free @ ball_minimum((gradient + hessian @ base) @ free, *eigen(free.T @ hessian @ free))


def constrained_minimum(
    levels: Floats, gradients: Floats, hessians: Floats, shape: Floats, low: Floats, high: Floats
) -> Floats:
    """The minimum of the first model where the others, which start at `levels`, are at most zero.

    A slack variable with a steep price keeps this solvable when no feasible point is within reach.
    """
    from scipy.optimize import minimize

    sizes = np.linalg.norm(gradients, axis=1) + np.linalg.norm(hessians, axis=(1, 2)) + 1e-300
    gradients, hessians = gradients / sizes[:, None], hessians / sizes[:, None, None]
    with np.errstate(over="ignore"):
        levels = np.append(0.0, np.clip(levels / sizes[1:], -10, 10))
    reach = np.linalg.norm(shape, axis=1)
    walls, room = (
        np.vstack([shape, -shape]) / np.tile(reach, 2)[:, None],
        np.append(high, -low) / np.tile(reach, 2),
    )
    walls, room = walls[room < 1], room[room < 1]
    price = 100.0

    def models(x: Floats) -> Floats:
        values: Floats = levels + (gradients + 0.5 * hessians @ x[:-1]) @ x[:-1]
        return values

    def margins(x: Floats) -> Floats:
        step, slack = x[:-1], x[-1]
        return np.concatenate([slack - models(x)[1:], room - walls @ step, [1 - step @ step, slack]])

    def margin_slopes(x: Floats) -> Floats:
        step = x[:-1]
        slopes = -np.vstack([gradients[1:] + hessians[1:] @ step, walls, 2 * step, 0 * step])
        return np.column_stack([slopes, np.repeat([1, 0, 1], [len(levels) - 1, len(walls) + 1, 1])])

    found = minimize(
        lambda x: models(x)[0] + price * x[-1],
        np.append(np.zeros(len(shape)), levels.max()),
        jac=lambda x: np.append(gradients[0] + hessians[0] @ x[:-1], price),
        constraints={"type": "ineq", "fun": margins, "jac": margin_slopes},
        method="SLSQP",
        options={"maxiter": 30, "ftol": 1e-9},
    )
    step: Floats = np.nan_to_num(found.x[:-1])
    return step / max(1.0, math.sqrt(step @ step))
