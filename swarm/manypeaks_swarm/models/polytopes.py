"""The trust-region subproblem among flat walls, such as a study's rules. The region is the unit ball."""

import math
from typing import NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.models.settings import SUBPROBLEM as SETTINGS
from manypeaks_swarm.space.region import Walls


class Polytope(NamedTuple):
    """The steps with `normals @ step <= gaps`."""

    normals: Floats  # of length 1
    gaps: Floats
    sources: Ints  # each row's place among the walls; the bounds come after those
    sizes: Floats  # by which each was divided

    @classmethod
    def of(cls, shape: Floats, low: Floats, high: Floats, walls: Walls) -> Self:
        """For moves `shape @ step`, with the walls and bounds that reach into the ball."""
        normals, gaps = (
            np.vstack([walls.normals @ shape, shape, -shape]),
            np.concatenate([walls.gaps, high, -low]),
        )
        sizes = np.linalg.norm(normals, axis=1)
        near = np.flatnonzero(gaps < sizes)
        return cls(normals[near] / sizes[near, None], gaps[near] / sizes[near], near, sizes[near])

    def share(self, start: Floats, move: Floats) -> float:
        """How many times the move fits."""
        rates = self.normals @ move
        towards = rates > SETTINGS.grazing * math.sqrt(move @ move)
        return float(
            (np.maximum(self.gaps - self.normals @ start, 0)[towards] / rates[towards]).min(initial=np.inf)
        )


def projection(target: Floats, normals: Floats, gaps: Floats) -> tuple[Floats, Floats]:
    """The nearest point with `normals @ point <= gaps`, and the multipliers. It is 0 if there is none.

    This is least distance programming: chapter 23 of Lawson and Hanson, "Solving Least Squares Problems".
    """
    from scipy.optimize import nnls  # slow to import

    sizes = np.sqrt(np.einsum("ij,ij->i", normals, normals)) + 1e-300
    excess = (normals @ target - gaps) / sizes
    if not (unit := excess.max(initial=0.0)) > 0:
        return target, np.zeros(len(gaps))
    matrix, wanted = np.vstack([-normals.T / sizes, excess / unit]), np.arange(len(target) + 1) == len(target)
    try:
        weights = nnls(matrix, wanted.astype(float), maxiter=SETTINGS.pivots * len(gaps))[0]
    except (RuntimeError, np.linalg.LinAlgError):  # it went round in circles at a degenerate corner
        return 0 * target, np.zeros(len(gaps))
    left = matrix @ weights - wanted
    if not left[-1] < -SETTINGS.grazing:
        return 0 * target, np.zeros(len(gaps))
    return target - unit * left[:-1] / left[-1], -unit * weights / (left[-1] * sizes)


def damped_minimum(gradient: Floats, hessian: Floats, polytope: Polytope) -> tuple[Floats, Floats]:
    """The step and its multipliers, with the least damping that makes the model convex and the step short."""
    curvatures, directions = eigen(hessian)
    slopes, normals = gradient @ directions, polytope.normals @ directions
    steepness = math.sqrt(slopes @ slopes)
    least = SETTINGS.least_damping * max(steepness, float(np.abs(curvatures).max())) + 1e-300
    curvatures = curvatures - min(curvatures[0], 0.0)
    damping, enough = least, max(steepness, least)
    for _ in range(SETTINGS.dampings):
        scales = (curvatures + damping) ** -0.5
        point, multipliers = projection(-slopes * scales, normals * scales, polytope.gaps)
        step = point * scales
        length = math.sqrt(step @ step)
        if length < SETTINGS.short_enough and (damping == least or length > SETTINGS.damped_enough):
            break
        if length > 1:
            least, newton = damping, damping + (length - 1) * length**2 / float(step**2 @ scales**2)
            damping = max(min(newton, enough), math.sqrt(least * enough))
        else:
            enough, damping = damping, max(damping * length, math.sqrt(least * damping))
    return directions @ step / max(length, 1.0), multipliers
