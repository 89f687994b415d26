"""Where a test function's minima are, found by brute force, and which of them a swarm holds."""

import numpy as np
from scipy import ndimage, optimize
from scipy.spatial.distance import cdist

from benchmarks.papers.runner import Objective
from manypeaks_swarm.arrays import Floats

_GRID_POINTS = 200_000


def minima(objective: Objective, dimensions: int, count: int) -> Floats:
    """The `count` lowest minima inside the unit cube."""
    side = int(_GRID_POINTS ** (1 / dimensions)) | 1
    axes = np.meshgrid(*[np.linspace(0, 1, side)] * dimensions, indexing="ij")
    grid = np.stack(axes, axis=-1).reshape(-1, dimensions)
    heights = objective(grid).reshape(axes[0].shape)
    lowest = heights == ndimage.minimum_filter(heights, 3, mode="constant", cval=-np.inf)
    starts = grid[lowest.ravel()][np.argsort(heights[lowest])][: 2**dimensions * count]  # ties on the grid
    found: list[Floats] = []
    for start in starts:
        simplex = np.vstack([start, start + np.eye(dimensions) / side / 2])
        options = {"xatol": 1e-9, "fatol": 1e-12, "initial_simplex": simplex}
        point = optimize.minimize(
            lambda x: objective(x[None])[0], start, method="Nelder-Mead", options=options
        ).x
        if all(np.linalg.norm(point - other) > 1e-3 for other in found):
            found.append(point)
    if len(found) < count:
        raise ValueError(f"found {len(found)} minima where {count} were expected")
    return np.array(found)[np.argsort(objective(np.array(found)))[:count]]


def held(landmarks: Floats, points: Floats, reach: float = 0.01) -> int:
    """How many of the landmarks have one of the points within reach."""
    return int((cdist(landmarks, points) < reach).any(axis=1).sum())
