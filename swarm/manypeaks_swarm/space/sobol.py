"""Evenly spread points of the cube."""

import inspect
from collections.abc import Sequence
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats

_BLOCK = 256
_PERIOD = 2**30


def engine(name: str, dimensions: int, seed: int | Sequence[int]) -> Any:
    """SciPy's "Sobol" or "Halton"."""
    from scipy.stats import qmc  # slow to import, like the rest of SciPy

    kind = getattr(qmc, name)
    keyword = "rng" if "rng" in inspect.signature(kind).parameters else "seed"  # renamed in SciPy 1.15
    return kind(dimensions, **{keyword: np.random.default_rng(seed)})


class SobolSequence:
    """Points by their position, so that the position is all there is to save."""

    def __init__(self, dimensions: int, seed: int) -> None:
        self._engine = engine("Sobol", dimensions, [seed, 1])
        self._block = np.zeros((0, dimensions))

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
        return self._block[position - first :]
