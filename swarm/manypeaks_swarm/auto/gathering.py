"""Fits a local solver's batch to few plates, where all points of a round must share some values."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.settings import PLATE as SETTINGS
from manypeaks_swarm.local.solver import LocalSolver
from manypeaks_swarm.local.trust_region import TrustRegion


def gathered(points: Floats, solver: LocalSolver | None, axes: list[int] | None) -> Floats:
    """With few different values on these axes. The first point stays as it is.

    The points that measure the ground around a trust region's step all go on the plate of that step.
    """
    if not axes:
        return points
    is_step = isinstance(solver, TrustRegion) and solver.promised > 0
    values = points[:, axes]
    leaders, gaps = [0], np.linalg.norm(values - values[0], axis=1)
    while len(leaders) < (1 if is_step else SETTINGS.groups):
        leaders.append(int(gaps.argmax()))
        gaps = np.minimum(gaps, np.linalg.norm(values - values[leaders[-1]], axis=1))
    nearest = np.linalg.norm(values[:, None] - values[leaders], axis=2).argmin(axis=1)
    points = points.copy()
    points[:, axes] = values[leaders][nearest]
    return points
