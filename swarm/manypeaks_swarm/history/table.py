"""Rows that are added one at a time, stored as a dataclass of arrays."""

import dataclasses
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space import Space

CHUNK = 1 << 15  # rows worked on at once, which bounds the temporary memory

_SPARE_ROWS = 16
_WALL_OFFSET = 0.381966  # keeps the walls of cells away from round numbers, where optima like to be
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)


@dataclass
class Table:
    """Every array field of a subclass is a column, of which the first `size` rows are in use."""

    size: int
    points: Floats

    @classmethod
    def empty(cls, dimensions: int) -> Self:
        kinds = {Floats: np.float64, Ints: np.int64, Bools: np.bool_}
        columns: dict[str, Any] = {
            each.name: np.zeros(0, kinds[each.type]) for each in dataclasses.fields(cls) if each.type in kinds
        }
        columns.update(size=0, points=np.zeros((0, dimensions)))
        return cls(**columns)

    def _columns(self) -> dict[str, Floats]:
        return {name: value for name, value in vars(self).items() if isinstance(value, np.ndarray)}

    def grow(self, count: int) -> int:
        """Add rows of zeros, and return the index of the first."""
        first = self.size
        self.size += count
        if self.size > len(self.points):
            capacity = self.size + self.size // 2 + _SPARE_ROWS
            for name, column in self._columns().items():
                longer = np.zeros((capacity, *column.shape[1:]), column.dtype)
                longer[:first] = column[:first]
                setattr(self, name, longer)
        return first

    def trimmed(self) -> Self:
        """A view without the spare rows, for saving."""
        columns: dict[str, Any] = {name: column[: self.size] for name, column in self._columns().items()}
        return dataclasses.replace(self, **columns)


@dataclass
class PointTable(Table):
    """A table that can be searched by distance.

    A scan costs one matrix product, which beats a tree at these sizes and leaves nothing to rebuild.
    """

    squares: Floats  # of each point's length
    rows: Ints  # in the history
    scores: Floats

    def place(self, index: int, row: int, point: Floats, score: float) -> None:
        self.points[index], self.squares[index] = point, point @ point
        self.rows[index], self.scores[index] = row, score

    def squared_distances(self, space: Space, point: Floats) -> Floats:
        """From `point` to each row, to within about 1e-15. Another choice is infinitely far away."""
        points = self.points[: self.size]
        if np.count_nonzero(space.periodic | ~space.ordered):
            offsets = space.difference(points, point)
            return np.where(
                offsets[:, ~space.ordered].any(axis=1), np.inf, np.einsum("ij,ij->i", offsets, offsets)
            )
        squares: Floats = points @ (-2 * point)
        squares += self.squares[: self.size]
        squares += point @ point
        return np.abs(squares, out=squares)


def chunks(rows: Ints) -> list[Ints]:
    return [rows[first : first + CHUNK] for first in range(0, len(rows), CHUNK)]


def fingerprints(rows: Floats) -> Ints:
    """A 64-bit hash of each row. Among a million rows, the chance that any two collide is 3e-8.

    Saved states hold these, so a change here needs a new format.
    """
    bits: Any = np.ascontiguousarray(rows).view(np.uint64)
    mixed = bits + np.arange(1, rows.shape[1] + 1, dtype=np.uint64) * _ODD
    for _ in range(2):
        mixed ^= mixed >> _HALF
        mixed *= _ODD
    mixed ^= mixed >> _HALF
    hashes: Ints = mixed.sum(axis=1).view(np.int64)
    return hashes


def cells(space: Space, points: Floats, side: float) -> Ints:
    """A number for each point, which is equal for those in one cell of a grid."""
    return fingerprints(np.where(space.ordered, np.floor(points / side + _WALL_OFFSET), points))


def smallest(values: Floats, count: int) -> Ints:
    """The indices of up to `count` of the least finite values, least first."""
    chosen = np.argpartition(values, count)[:count] if len(values) > count else np.arange(len(values))
    chosen = chosen[np.argsort(values[chosen], kind="stable")]
    return chosen[values[chosen] < np.inf]
