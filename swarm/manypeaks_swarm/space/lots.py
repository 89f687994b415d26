"""Numbers that seem random, and depend only on a point."""

import numpy as np

from manypeaks_swarm.arrays import Floats

_ODD, _HALF, _SPARE_BITS = np.uint64(0x9E3779B97F4A7C15), np.uint64(32), np.uint64(11)


def lots(units: Floats, count: int) -> Floats:
    """Shape (points, count), from 0 up to 1."""
    bits = np.ascontiguousarray(units).view(np.uint64)
    odd = (2 * np.arange(1, max(count, bits.shape[1]) + 1, dtype=np.uint64) + np.uint64(1)) * _ODD
    mixed = ((bits ^ (bits >> _HALF)) * odd[: bits.shape[1]]).sum(axis=1)[:, None] + odd[:count]
    for _ in range(3):
        mixed = (mixed ^ (mixed >> _HALF)) * _ODD
    drawn: Floats = (mixed >> _SPARE_BITS) * 2.0**-53
    return drawn
