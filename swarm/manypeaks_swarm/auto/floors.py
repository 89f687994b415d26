"""Valleys with a level floor, where every descent ends at another point of one and the same solution.

A hill-valley test cannot tell: the straight way between two points of a curved floor climbs the wall.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.quadratic import eigen

_FLAT = 3e-5  # a curvature below this share of the greatest is none


def walls_of(hessian: Floats) -> Floats | None:
    """The projection on to the directions that curve, if some do and some do not."""
    curvatures, directions = eigen(hessian)
    walls = directions[:, np.abs(curvatures) > _FLAT * np.abs(curvatures).max()]
    return walls @ walls.T if 0 < walls.shape[1] < len(hessian) else None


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
