"""Evenly spread points. They are scrambled, so that each seed and each restart gets others."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.sobol import engine


def sobol(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    points: Floats = engine("Sobol", dimensions, _seed(rng)).random_base2((count - 1).bit_length())
    return points[:count]


def halton(count: int, dimensions: int, rng: np.random.Generator) -> Floats:
    return np.ascontiguousarray(engine("Halton", dimensions, _seed(rng)).random(count))


def in_ball(shape: tuple[int, ...], rng: np.random.Generator) -> Floats:
    """Offsets in random directions, of random lengths up to 1."""
    directions = rng.normal(size=shape)
    offsets: Floats = directions * (
        rng.random((shape[0], 1)) / np.linalg.norm(directions, axis=1, keepdims=True)
    )
    return offsets


def _seed(rng: np.random.Generator) -> int:
    """Given the generator itself, SciPy would spawn from it, and that is not part of its saved state."""
    return int(rng.integers(2**63))
