"""Valleys of equally good points, found as the null space of a finite-difference Hessian.

Every descent into such a valley ends at another point of one and the same solution. A hill-valley test cannot
tell, since the straight way between two points of a curved valley climbs its side. A point of a valley is
described by its `normal`: the projection on to the range of the Hessian, which lies across the valley.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.scale import rounding
from manypeaks_swarm.models.polytopes import Polytope, projection
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.optima.settings import NULL_SPACE as SETTINGS
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import moved


def is_suspect(hessian: Floats, misses: int, finds: int) -> bool:
    """Whether a solver's rough Hessian calls for a stencil, given how the earlier stencils turned out."""
    sizes = np.abs(eigen(hessian)[0])
    limit = SETTINGS.suspect if len(sizes) <= SETTINGS.few_axes else SETTINGS.suspect_in_many
    if finds > misses:
        limit = SETTINGS.suspect_after_finds
    elif misses >= 2:
        limit = SETTINGS.suspect_after_misses / misses**2
    return 1 < len(sizes) <= SETTINGS.most_axes and bool(sizes.min() < limit * sizes.max())


def spacing_for(score: float, curvature: float) -> float:
    clear = SETTINGS.clear_roundings * rounding(score)
    return next((each for each in SETTINGS.spacings if curvature * each**2 > clear), SETTINGS.spacings[-1])


def pattern(size: int) -> Floats:
    """The steps of a central difference for the whole Hessian: the centre, then opposite pairs."""
    unit = np.eye(size)
    first, second = np.triu_indices(size, 1)
    steps = np.vstack([unit, unit[first] + unit[second]])
    return np.vstack([0 * unit[0], steps, -steps])


def stencil(space: Space, centre: Floats, spacing: float) -> Floats:
    """The pattern around a point, moved clear of the bounds and rules. It is empty if they leave no room.

    If the point lies on rules, a second pattern follows along those, for the reading of the results.
    """
    low, high = space.room(centre, space.movable)
    inward = np.maximum(low + spacing, 0) + np.minimum(high - spacing, 0)
    steps, walls = spacing * pattern(len(space.movable)), space.walls(centre, space.movable)
    if walls.block(inward + 2 * steps):
        box = Polytope.of(np.eye(len(low)), low, high, walls)
        inward = projection(inward, box.normals, box.gaps - 2 * (steps @ box.normals.T).max(axis=0))[0]
    points = moved(centre, space.movable, inward + steps)
    if not space.allows(points).all():
        return points[:0]
    touched = walls.normals[walls.gaps < spacing]
    if not len(touched) or not len(along := np.linalg.svd(touched)[2][np.linalg.matrix_rank(touched) :]):
        return points
    return np.vstack([points, moved(centre, space.movable, spacing * pattern(len(along))[1:] @ along)])


def normal_from(values: Floats, size: int, spacing: float, depth: float) -> Floats | None:
    """From the scores of a stencil along `size` axes. None unless some directions curve and others do not."""
    values = values[: 1 + size * (size + 1)]
    unit = float(np.ptp(values)) if feasible(values).all() else 0.0
    if not unit > 0:
        return None
    cone = 0 <= values[0] < unit and unit > SETTINGS.cone_slope * spacing * depth
    rises = (values / unit) ** 2 - (values[0] / unit) ** 2 if cone else (values - values[0]) / unit
    ahead, behind = rises[1:].reshape(2, -1)
    bends = ahead + behind
    first, second = np.triu_indices(size, 1)
    hessian = np.diag(bends[:size])
    hessian[first, second] = hessian[second, first] = (bends[size:] - bends[first] - bends[second]) / 2
    curvatures, directions = eigen(hessian)
    slope = spacing * float(np.linalg.norm((ahead - behind)[:size]))
    null = SETTINGS.null_curvature * curvatures[-1] + SETTINGS.null_slope * slope
    across = directions[:, np.abs(curvatures) > null + SETTINGS.null_roundings * (rounding(values[0]) / unit)]
    return across @ across.T if 0 < across.shape[1] < size else None


def lies_along(offset: Floats, normal: Floats) -> bool:
    """Whether a point with no stencil of its own is where a valley would run, allowing for a bend."""
    length = float(np.linalg.norm(offset))
    allowed = SETTINGS.straight if length > SETTINGS.near else SETTINGS.bent
    return float(np.linalg.norm(normal @ offset)) <= length * allowed


def share_a_valley(offset: Floats, normal: Floats, other: Floats) -> bool:
    """Whether one gentle arc joins two equally good points.

    The chord of an arc is at right angles to the mean of the normals at its ends. The way between two
    valleys that run side by side is not.
    """
    rank = round(float(normal.trace()))
    if rank != round(float(other.trace())):
        return False
    agreement, directions = eigen(normal + other)
    turn = float(np.arccos(np.clip(agreement[-rank] - 1, -1, 1)))
    across = float(np.linalg.norm(offset @ directions[:, -rank:]))
    allowed = SETTINGS.straight + SETTINGS.across_per_turn * turn
    return turn < SETTINGS.most_turn and across <= float(np.linalg.norm(offset)) * allowed
