"""Evenly spread points of the cube."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.domain import Space

_BLOCK = 256
_BALANCED = 32
_PERIOD = 2**30


def engine(name: str, dimensions: int, seed: int | Sequence[int]) -> Any:
    """SciPy's "Sobol" or "Halton"."""
    from scipy.stats import qmc  # slow to import, like the rest of SciPy

    kind = getattr(qmc, name)
    keyword = "rng" if "rng" in inspect.signature(kind).parameters else "seed"  # renamed in SciPy 1.15
    return kind(dimensions, **{keyword: np.random.default_rng(seed)})


class SobolSequence:
    """Points by their position, so that the position is all there is to save."""

    def __init__(self, space: Space, seed: int) -> None:
        self._space, self._seed = space, seed
        self._engine = engine("Sobol", space.dimensions, [seed, 1])
        self._block = np.zeros((0, space.dimensions))

    def at(self, position: int) -> Floats:
        """The point at this position, and some that follow it."""
        position %= _PERIOD
        first = position - position % _BLOCK
        if self._engine.num_generated != first + _BLOCK:
            if self._engine.num_generated != first:
                self._engine.reset()
                if first:
                    self._engine.fast_forward(first)
            self._block = self._engine.random(_BLOCK)
            if not first:
                self._balance(self._block[:_BALANCED])
        return self._block[position - first :]

    def _balance(self, points: Floats) -> None:
        """Let the first points take every level of a coarse axis once, before they take any again."""
        space, rng = self._space, np.random.default_rng([self._seed, 2])
        for axis in np.flatnonzero(space.coarse):
            count = int(space.levels[axis])
            levels = np.concatenate([rng.permutation(count) for _ in range(0, len(points), count)])
            points[:, axis] = space.axes[axis].unit(levels[: len(points)].astype(float))
