"""The trust-region subproblem: the minimum of a quadratic within a ball, bounds, rules and constraints.

The ball follows Moré and Sorensen, "Computing a trust region step".
"""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models import polytopes
from manypeaks_swarm.models.polytopes import Polytope
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.models.settings import SUBPROBLEM
from manypeaks_swarm.space.region import Walls


def ball_minimum(gradient: Floats, curvatures: Floats, directions: Floats) -> Floats:
    """The minimum of a quadratic in the unit ball, given its Hessian's eigenvalues and eigenvectors."""
    slopes = gradient @ directions
    size = max(math.sqrt(slopes @ slopes), abs(curvatures[0]), abs(curvatures[-1]))
    if not size > 0:
        return np.zeros(len(gradient))
    slopes, shifted = slopes / size, curvatures / size
    lowest = shifted[0]
    shifted = shifted + max(1e-14, float((np.abs(slopes) - shifted).max()) + 1e-14)
    for _ in range(SUBPROBLEM.newton_steps):  # Newton's method on the secular equation, from below
        step = slopes / shifted
        length = math.sqrt(step @ step)
        if length < SUBPROBLEM.short_enough:
            break
        shifted = shifted + (length - 1) * length**2 / (step @ (step / shifted))
    if lowest < -SUBPROBLEM.saddle and length < SUBPROBLEM.long_enough:  # the "hard case"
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
        room = math.sqrt(max(SUBPROBLEM.least_room, 1 - float(base @ base)))
        free = np.linalg.svd(shape[fixed])[2][fixed.sum() :].T * room
        step = base + free @ ball_minimum((gradient + hessian @ base) @ free, *eigen(free.T @ hessian @ free))


def walled_minimum(
    gradient: Floats, hessian: Floats, shape: Floats, low: Floats, high: Floats, walls: Walls
) -> Floats:
    """The minimum in the unit ball, the bounds and the walls.

    A curved wall adds its curvature to the model, and the step is then bent back on to it. That is sequential
    quadratic programming with a second-order correction: Nocedal and Wright, "Numerical Optimization", 18.5.
    """
    polytope = Polytope.of(shape, low, high, walls)
    step, multipliers = polytopes.damped_minimum(gradient, hessian, polytope)
    is_wall = polytope.sources < len(walls.gaps)
    if walls.bend and multipliers[is_wall].any():
        weights = np.zeros(len(walls.gaps))
        weights[polytope.sources[is_wall]] = (multipliers / polytope.sizes)[is_wall]
        hessian = hessian + shape.T @ walls.bend(weights) @ shape
        step, multipliers = polytopes.damped_minimum(gradient, hessian, polytope)
    active = multipliers > 0
    left, strengths, turn = np.linalg.svd(polytope.normals[active] if active.any() else 0 * step[None])
    rank = int(np.count_nonzero(strengths > SUBPROBLEM.least_damping))
    across, free = turn[:rank].T, turn[rank:].T
    base = across @ (step @ across)
    if free.size:  # without the damping, on the walls that hold it
        free = free * math.sqrt(max(SUBPROBLEM.least_room, 1 - float(base @ base)))
        move = (
            base
            + free @ ball_minimum((gradient + hessian @ base) @ free, *eigen(free.T @ hessian @ free))
            - step
        )
        move *= min(polytope.share(step, move), 1.0)
        step = step + move * ((gradient + hessian @ (step + move / 2)) @ move < 0)
    for _ in range(SUBPROBLEM.corrections if (active & is_wall).any() else 0):
        if walls.after:
            gaps = np.append(walls.after(shape @ step), np.zeros(2 * len(step)))[polytope.sources]
            correction = across @ ((gaps / polytope.sizes)[active] @ left[:, :rank] / strengths[:rank])
            step = step + correction * (np.abs(correction).max() < SUBPROBLEM.longest_correction)
    return step


def bounded_minimum(
    gradient: Floats, hessian: Floats, shape: Floats, low: Floats, high: Floats, walls: Walls, step: Floats
) -> Floats:
    """Corrects `step`, the minimum in the unit ball, for whatever is in its way."""
    move = shape @ step
    if not walls.block(move):
        if np.count_nonzero((move < low) | (move > high)):
            step = boxed_minimum(gradient, hessian, shape, low, high, step)
        if not walls.block(shape @ step):
            return step
    return walled_minimum(gradient, hessian, shape, low, high, walls)


def constrained_minimum(
    levels: Floats,
    gradients: Floats,
    hessians: Floats,
    shape: Floats,
    low: Floats,
    high: Floats,
    rules: Walls,
) -> Floats:
    """The minimum of the first model where the others, which start at `levels`, are at most zero.

    A slack variable with a steep price keeps this solvable when no feasible point is within reach.
    """
    from scipy.optimize import minimize

    sizes = np.linalg.norm(gradients, axis=1) + np.linalg.norm(hessians, axis=(1, 2)) + 1e-300
    gradients, hessians = gradients / sizes[:, None], hessians / sizes[:, None, None]
    with np.errstate(over="ignore"):
        levels = np.clip(levels / sizes[1:], -SUBPROBLEM.farthest_level, SUBPROBLEM.farthest_level)
    levels = np.append(0.0, levels)
    walls, room, _, _ = Polytope.of(shape, low, high, rules)
    price = SUBPROBLEM.slack_price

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
        options={"maxiter": SUBPROBLEM.sqp_steps, "ftol": SUBPROBLEM.sqp_tolerance},
    )
    step: Floats = np.nan_to_num(found.x[:-1])
    return step / max(1.0, math.sqrt(step @ step))


def minimum(
    levels: Floats,
    gradients: Floats,
    hessians: Floats,
    shape: Floats,
    low: Floats,
    high: Floats,
    walls: Walls,
) -> tuple[Floats, float]:
    """As `constrained_minimum`, but quick if no constraint is in the way. Gives the step and its gain."""
    step = ball_minimum(gradients[0], *eigen(hessians[0]))
    step = bounded_minimum(gradients[0], hessians[0], shape, low, high, walls, step)
    if (levels + (gradients[1:] + 0.5 * hessians[1:] @ step) @ step > 0).any():
        step = constrained_minimum(levels, gradients, hessians, shape, low, high, walls)
    return step, float(-(gradients[0] + 0.5 * hessians[0] @ step) @ step)
