"""Valleys with a level floor, where every descent ends at another point of one and the same solution.

A hill-valley test cannot tell: the straight way between two points of a curved floor climbs the wall.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.quadratic import eigen
from manypeaks_swarm.results import feasible

SPACINGS = (1e-5, 1e-4, 1e-3)  # of a stencil; the wider ones are for values with few digits to spare


def is_suspect(hessian: Floats, cleared: int, confirmed: int) -> bool:
    """Whether a descent's rough Hessian calls for a stencil, given how the earlier stencils turned out."""
    sizes = np.abs(eigen(hessian)[0])
    limit = 0.1 if len(sizes) <= 4 else 1e-3
    if confirmed > cleared:
        limit = 0.5
    elif cleared >= 2:
        limit = 1e-4 / cleared**2
    return 1 < len(sizes) <= 20 and bool(sizes.min() < limit * sizes.max())


def spacing_for(ground: Ground, row: int, curvature: float) -> float:
    rounding = ground.rounding(ground.score(row))
    return next((each for each in SPACINGS if curvature * each**2 > 1e6 * rounding), SPACINGS[-1])


def pattern(size: int) -> Floats:
    """The steps of a central difference for the whole Hessian: the centre, then opposite pairs."""
    unit = np.eye(size)
    first, second = np.triu_indices(size, 1)
    steps = np.vstack([unit, unit[first] + unit[second]])
    return np.vstack([0 * unit[0], steps, -steps])


def stencil(ground: Ground, row: int, spacing: float) -> Floats:
    """The pattern around a result, moved clear of the bounds."""
    centre = ground.point(row)
    low, high = ground.room(centre, ground.axes)
    inward = np.maximum(low + spacing, 0) + np.minimum(high - spacing, 0)
    return ground.moved(centre, ground.axes, inward + spacing * pattern(len(ground.axes)))


def walls_of(ground: Ground, rows: list[int], spacing: float) -> Floats | None:
    """From a stencil's results: the projection on to the directions that curve, if only some do."""
    values, size = ground.ledger.scores[rows], len(ground.axes)
    unit = float(np.ptp(values)) if feasible(values).all() else 0.0
    if not unit > 0:
        return None
    rounding = ground.rounding(values[0]) / unit
    cone = 0 <= values[0] < unit and unit > 0.3 * spacing * ground.depth
    rises = (values / unit) ** 2 - (values[0] / unit) ** 2 if cone else (values - values[0]) / unit
    ahead, behind = rises[1:].reshape(2, -1)
    bends = ahead + behind
    first, second = np.triu_indices(size, 1)
    hessian = np.diag(bends[:size])
    hessian[first, second] = hessian[second, first] = (bends[size:] - bends[first] - bends[second]) / 2
    curvatures, directions = eigen(hessian)
    # A point slightly up the wall of a curved floor sees some curvature along it.
    slope = spacing * float(np.linalg.norm((ahead - behind)[:size]))
    walls = directions[:, np.abs(curvatures) > 3e-7 * curvatures[-1] + 10 * slope + 4 * rounding]
    return walls @ walls.T if 0 < walls.shape[1] < size else None


def stretched(walls: Floats, sides: Floats) -> Floats:
    """The walls that were measured by a stencil whose spacing differs from axis to axis."""
    normals = np.linalg.qr(eigen(walls)[1][:, -round(float(walls.trace())) :] / sides[:, None])[0]
    projection: Floats = normals @ normals.T
    return projection


def lies_along(offset: Floats, walls: Floats) -> bool:
    """Whether a point with no stencil of its own is where a floor would run, allowing for a bend."""
    length = float(np.linalg.norm(offset))
    return float(np.linalg.norm(walls @ offset)) <= length * (0.01 if length > 0.2 else 0.3)


def share_a_floor(offset: Floats, walls: Floats, other_walls: Floats) -> bool:
    """Whether one gentle arc joins two equally good points.

    The chord of an arc is at right angles to the mean of the normals at its ends. The way between two
    valleys that run side by side is not.
    """
    rank = round(float(walls.trace()))
    if rank != round(float(other_walls.trace())):
        return False
    agreement, directions = eigen(walls + other_walls)
    turn = float(np.arccos(np.clip(agreement[-rank] - 1, -1, 1)))
    across = float(np.linalg.norm(offset @ directions[:, -rank:]))
    return turn < 1.2 and across <= float(np.linalg.norm(offset)) * (0.01 + 0.25 * turn)
