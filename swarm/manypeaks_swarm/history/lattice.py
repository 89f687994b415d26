"""The points that may be proposed: a lattice whose cells are a few floats wide.

A point's place on it survives the trip to the user's units and back, so it names the experiment even in
results that were stored and read again.
"""

import math
from hashlib import blake2b

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range

# Saved states depend on these two.
_FINEST = 2.0**-48
_FLOATS_PER_CELL = 8


class Lattice:
    def __init__(self, space: Space, learned: bool = False) -> None:
        """If some grids were `learned`, results may lie a little off them."""
        self._space, self._learned = space, learned
        self._cells = np.array(
            [_cells(each) if isinstance(each, Range) else 1 / _FINEST for each in space.axes]
        )
        self._counts = [
            each.levels or int(cells) + (not each.periodic)
            for each, cells in zip(space.axes, self._cells, strict=True)
        ]
        #: How many points there are to propose. Even a continuous axis has only so many floats.
        self.size = space.size or math.prod(self._counts)

    def numbered(self, number: int) -> Floats:
        """One of all `size` points. A restricted space must have counted its own."""
        space, digits = self._space, np.zeros((1, len(self._counts)))
        if space.is_restricted:
            return space.numbered(range(number, number + 1))
        for axis, count in enumerate(self._counts):
            number, digits[0, axis] = divmod(number, count)
        grid = space.levels > 0
        levels = space.points(np.where(grid, digits, space.settings(0 * digits)))
        return np.where(grid, levels, digits / self._cells)

    def snap(self, points: Floats) -> Floats:
        """The nearest points that may be proposed."""
        return self._space.snap(np.rint(points * self._cells) / self._cells)

    def keys(self, snapped: Floats) -> list[int]:
        """A 64-bit hash of each point's place. Saved states hold these."""
        snapped = self._space.snap(snapped) if self._learned else snapped
        places = np.rint(self._space.identities(snapped) * self._cells).astype("<i8", order="C")
        rows = places.view(f"V{places.itemsize * places.shape[1]}").ravel().tolist()
        return [int.from_bytes(blake2b(row, digest_size=8).digest(), "little", signed=True) for row in rows]


def _cells(axis: Range) -> float:
    """How many cells span an axis: a power of two, so that rounding to them is exact."""
    if axis.levels:
        return 1 / _FINEST
    largest = max(abs(axis.start), abs(axis.stop), float(axis.log))
    width = max(_FINEST, _FLOATS_PER_CELL * math.ulp(largest) / (axis.stop - axis.start))
    return 2.0 ** max(0, -math.ceil(math.log2(width)))
