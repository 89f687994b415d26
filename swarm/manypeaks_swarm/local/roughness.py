"""Tells a smooth bowl from a kink, a cusp or numerical noise, by how models change as a region shrinks."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.local.settings import ROUGHNESS
from manypeaks_swarm.models.interpolation import QuadraticModels

#: A radius, the curvature of each model there, and the spread of the values.
Mark = tuple[float, Floats, float]


def mark(models: QuadraticModels, radius: float, unit: float) -> Mark:
    """`unit` is the size of an early value, which keeps the curvature of the square in range."""
    bends = _sizes(models) * models.units / radius**2
    bends[1] *= max(models.centre, 0.0) / unit
    return radius, bends, models.spread


def sharpened(marks: list[Mark], latest: Mark, models: QuadraticModels) -> Bools | None:
    """Which models curve far more than they did in a much larger region, if there was one."""
    for radius, earlier, _ in reversed(marks):
        if radius > ROUGHNESS.shrinkage * latest[0] and len(earlier) == len(latest[1]):
            curved = _sizes(models) > ROUGHNESS.least_bend * np.linalg.norm(models.gradients, axis=1)
            grown: Bools = (latest[1] > ROUGHNESS.growth * earlier) & curved
            return grown
    return None


def is_jitter(marks: list[Mark], radius: float, depth: float) -> bool:
    """Whether tiny differences have stopped falling with the radius, as a simulator's own errors do."""
    count = ROUGHNESS.jitter_marks
    if len(marks) < 2 * count:
        return False
    earlier = [spread for size, _, spread in marks if size > ROUGHNESS.jitter_shrinkage * radius][-count:]
    lately = min(spread for _, _, spread in marks[-count:])
    return bool(earlier) and ROUGHNESS.jitter_fall * min(earlier) < lately < ROUGHNESS.jitter_depths * depth


def _sizes(models: QuadraticModels) -> Floats:
    sizes: Floats = np.sqrt(np.einsum("mij,mij->m", models.hessians, models.hessians))
    return sizes
