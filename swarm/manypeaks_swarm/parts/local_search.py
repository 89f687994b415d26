"""Local searches from many points at once. Each spends at most about `allowance` evaluations in all."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.parts.swarm import Evaluated, Evaluating
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space

_DIFFERENCE = 1e-8  # the step of a finite difference
_SHORTEST_MOVE = 1e-9
_MOST_ROUNDS = 400
_MOST_BACKTRACKS = 12


def pattern_search(
    space: Space, start: Evaluated, step: float, allowance: int, shortest: float = _SHORTEST_MOVE
) -> Evaluating[Evaluated]:
    """Compass search: try a step each way along each ordered axis, take the best, or else halve the step."""
    points, scores = start.points.copy(), start.scores.copy()
    axes = np.eye(space.dimensions)[space.ordered]
    compass = np.concatenate([axes, -axes])
    level = np.where(space.levels > 0, 1 / np.maximum(space.levels, 1), 0.0)
    shortest = max(shortest, level[space.ordered].min(initial=1.0) / 2)
    steps = np.full(len(points), max(step, shortest))
    for _ in range(_MOST_ROUNDS if len(compass) else 0):
        active = _affordable(
            np.flatnonzero((steps >= shortest) & (scores < np.inf)), scores, allowance // len(compass)
        )
        if not len(active):
            break
        trials = points[active, None] + compass * np.maximum(steps[active, None], level)[:, None]
        tried = yield trials.reshape(-1, space.dimensions)
        allowance -= len(tried.scores)
        best = tried.scores.reshape(len(active), -1).argmin(axis=1) + len(compass) * np.arange(len(active))
        better = tried.scores[best] < scores[active]
        points[active[better]], scores[active[better]] = (
            tried.points[best[better]],
            tried.scores[best[better]],
        )
        steps[active[~better]] /= 2
    return Evaluated(points, scores)


def quasi_newton(space: Space, start: Evaluated, step: float, allowance: int) -> Evaluating[Evaluated]:
    """BFGS on forward differences, projected into the cube. It is what SQP comes to when only bounds bind.

    The first move is `step` long, so that it neither depends on the scale of the values nor leaves the basin.
    """
    points, scores = start.points.copy(), start.scores.copy()
    count, dimensions = points.shape
    curvature = np.tile(np.eye(dimensions), (count, 1, 1))  # the inverse Hessian
    gradient, moved = np.zeros_like(points), np.zeros_like(points)
    unit = np.zeros(count)  # each search measures values in the size of its first gradient
    active = np.flatnonzero(feasible(scores))
    for iteration in range(_MOST_ROUNDS):
        active = _affordable(active, scores, allowance // (dimensions + 1))
        if not len(active):
            break
        slope = yield from _gradients(space, Evaluated(points[active], scores[active]))
        if iteration == 0:
            unit[active] = np.maximum(np.abs(slope).max(axis=1), 1e-290)
        slope = np.clip(slope, -1e30 * unit[active, None], 1e30 * unit[active, None]) / unit[active, None]
        if iteration == 0:
            curvature[active] *= step / np.maximum(np.linalg.norm(slope, axis=1), 1.0)[:, None, None]
        else:
            curvature[active] = _bfgs(
                curvature[active], moved[active], slope - gradient[active], iteration == 1
            )
        gradient[active] = slope

        blocked = ~space.periodic & np.where(slope > 0, points[active] <= 0, points[active] >= 1)
        move = -np.einsum("nij,nj->ni", curvature[active], slope * ~blocked) * ~blocked
        move *= (4 * step / np.maximum(np.linalg.norm(move, axis=1), 4 * step))[:, None]
        found, spent = yield from _backtrack(Evaluated(points[active], scores[active]), move)
        allowance -= len(active) * dimensions + spent
        moved[active] = space.difference(found.points, points[active])
        points[active], scores[active] = found
        active = active[np.abs(moved[active]).max(axis=1) > _SHORTEST_MOVE]
    return Evaluated(points, scores)


def _affordable(active: Ints, scores: Floats, most: int) -> Ints:
    """When the allowance runs short, the best searches get what is left."""
    return active[np.argsort(scores[active], kind="stable")[: max(most, 0)]]


def _gradients(space: Space, at: Evaluated) -> Evaluating[Floats]:
    """An axis whose probe fails, or lands back on the point, counts as level."""
    count, dimensions = at.points.shape
    steps = np.where(at.points > 0.5, -_DIFFERENCE, _DIFFERENCE)
    probes = yield (at.points[:, None] + steps[:, None] * np.eye(dimensions)).reshape(-1, dimensions)
    offsets = space.difference(probes.points.reshape(count, dimensions, dimensions), at.points[:, None])
    run, heights = np.einsum("nii->ni", offsets), probes.scores.reshape(count, dimensions)
    usable = feasible(heights) & (np.abs(run) > _DIFFERENCE / 2)
    return np.where(usable, heights - at.scores[:, None], 0.0) / np.where(usable, run, 1.0)


def _bfgs(curvature: Floats, moved: Floats, turned: Floats, first: bool) -> Floats:
    """The update of the inverse Hessian. Where the ground curves the wrong way, the next move is longer."""
    agreement = np.einsum("ni,ni->n", moved, turned)
    convex: Bools = agreement > 1e-10 * np.linalg.norm(moved, axis=1) * np.linalg.norm(turned, axis=1) + 1e-60
    updated = np.clip(2 * curvature, -1e30, 1e30)
    s, y, rho = moved[convex], turned[convex], 1 / agreement[convex, None, None]
    identity = np.eye(moved.shape[1])
    old = identity / (rho * np.einsum("ni,ni->n", y, y)[:, None, None]) if first else curvature[convex]
    old_y = np.einsum("nij,nj->ni", old, y)
    cross = old_y[:, :, None] * s[:, None]
    weight = rho * (1 + rho * np.einsum("ni,ni->n", y, old_y)[:, None, None])
    updated[convex] = old - rho * (cross + cross.transpose(0, 2, 1)) + weight * s[:, :, None] * s[:, None]
    return np.clip(updated, -1e30, 1e30)


def _backtrack(start: Evaluated, move: Floats) -> Evaluating[tuple[Evaluated, int]]:
    """The first better point as each move is shortened, or else its start; and the evaluations spent."""
    points, scores = start.points.copy(), start.scores.copy()
    trying, spent = np.arange(len(points)), 0
    for _ in range(_MOST_BACKTRACKS):
        trying = trying[np.abs(move[trying]).max(axis=1) > _SHORTEST_MOVE]
        if not len(trying):
            break
        tried = yield points[trying] + move[trying]
        spent += len(trying)
        better = tried.scores < scores[trying]
        points[trying[better]], scores[trying[better]] = tried.points[better], tried.scores[better]
        trying, move = trying[~better], move / 3
    return Evaluated(points, scores), spent
