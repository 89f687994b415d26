"""A low-discrepancy sample of the whole space, and the choice of starting points from it."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.ground import Ground, typical_of
from manypeaks_swarm.auto.table import Cloud, smallest
from manypeaks_swarm.parts import sequences

MOST_SCOUTS = 8192  # then the older half is dropped, which bounds the cost of a step
_BLOCK = 256
_WIDEST_START = 0.15
_REMOTE_AMONG = 12


class Sequence:
    """Sobol points by their position, so that the position is all there is to save."""

    def __init__(self, dimensions: int, seed: int) -> None:
        self._engine = sequences.engine("Sobol", dimensions, [seed, 1])
        self._block = np.zeros((0, dimensions))

    def at(self, position: int) -> Floats:
        position %= 2**30
        first = position - position % _BLOCK
        if self._engine.num_generated != first + _BLOCK:
            if self._engine.num_generated != first:
                self._engine.reset()
                if first:
                    self._engine.fast_forward(first)
            self._block = self._engine.random(_BLOCK)
        return self._block[position - first :]


def former_scouts(ground: Ground, rows: Ints) -> Ints:
    """Those of these results that an earlier search drew from its sequence, the only fair sample among them.

    Sobol points are multiples of 2^-30, on every continuous axis whose range has not changed since.
    """
    fine = ground.axes[ground.space.levels[ground.axes] == 0]
    marks = np.zeros(len(rows), dtype=np.int16)
    for first in range(0, len(rows), MOST_SCOUTS):
        places = ground.ledger.points[rows[first : first + MOST_SCOUTS]][:, fine] * 2.0**30
        whole = np.rint(places)
        marked = (np.abs(places - whole) < 1e-4) & (
            whole.astype(np.int64) & 1023 > 0
        )  # not a bound or a half
        marks[first : first + MOST_SCOUTS] = np.count_nonzero(marked, axis=1)
    rows = np.sort(rows[marks == max(1, marks.max())])
    # A step along a grid or to another choice keeps a scout's other coordinates.
    return rows[np.sort(np.unique(ground.ledger.points[rows][:, fine].sum(axis=1), return_index=True)[1])]


@dataclass
class Scouts(Cloud):
    waiting: Floats  # the score of each scout that has not been judged as a start, and infinity for the rest
    used: Bools  # a search has begun there
    drawn: int = 0  # the position in the Sobol sequence
    swept: int = 0  # the position in the list of all settings of a finite space
    seen: int = 0
    failed: int = 0
    gauged: int = 0  # `seen` when the scale was last measured

    def cleared(self) -> "Scouts":
        """No scouts, at the same place in the sequence."""
        return dataclasses.replace(self.empty(self.points.shape[1]), drawn=self.drawn, swept=self.swept)

    def add(self, ground: Ground, row: int) -> None:
        if self.size >= MOST_SCOUTS:
            half = self.size // 2
            for column in self._columns().values():
                column[: self.size - half] = column[half : self.size].copy()
            self.size -= half
        index, score = self.grow(1), ground.score(row)
        self.place(index, row, ground.ledger.points[row], score)
        self.waiting[index], self.used[index] = score, False
        self.seen += 1
        self.failed += score == math.inf
        if self.seen > 1.1 * self.gauged:
            self._gauge(ground)

    def extend(self, ground: Ground, rows: list[int]) -> None:
        for row in rows:
            self.add(ground, row)
        self._gauge(ground)

    def rescore(self, ground: Ground) -> None:
        """Follow a change of unit."""
        scores, waiting = self.scores[: self.size], self.waiting[: self.size]
        scores[:] = np.fmin(ground.ledger.scores[self.rows[: self.size]], math.inf)
        np.copyto(waiting, scores, where=waiting < math.inf)
        ground.scale.typical = typical_of(scores[: self.gauged])

    def _gauge(self, ground: Ground) -> None:
        self.gauged = self.seen
        ground.scale.typical = typical_of(self.scores[: self.size])

    def draw(self, ground: Ground, sequence: Sequence, count: int) -> list[int]:
        """Plan up to `count` new scouts: at least one, unless every setting is taken."""
        memory = ground.memory
        for attempt in range(30):
            points = sequence.at(self.drawn)[:count]
            self.drawn += len(points)
            if self.failed and attempt < 20:
                points = points[[not self.expects_failure(ground, point) for point in points]]
            first = memory.ledger.size
            memory.plan(points, repeat=ground.noisy)
            if memory.ledger.size > first:
                return list(range(first, memory.ledger.size))
            if attempt > 3 and 2 * len(memory.index) > memory.size:
                break
        first = memory.ledger.size
        while self.swept < memory.size and memory.ledger.size == first:
            memory.plan(memory.numbered(self.swept))
            self.swept += 1
        return list(range(first, memory.ledger.size))

    def expects_failure(self, ground: Ground, point: Floats) -> bool:
        """Whether to pass over a point amid failures. A few are let through, lest an island be missed."""
        if not self.failed:
            return False
        near = smallest(self.squared_distances(ground.space, point), 3)
        failures = int(np.count_nonzero(self.scores[near] == math.inf))
        return len(near) == 3 and failures >= 2 and ground.rng.random() > (0.05 if failures == 3 else 0.5)

    def promising(self, ground: Ground) -> tuple[int, float] | None:
        """The best scout that beats its neighbours and was not offered before, with a radius to search in."""
        neighbours = len(ground.axes) + 1
        while self.size and self.waiting[index := int(self.waiting[: self.size].argmin())] < math.inf:
            self.waiting[index] = math.inf
            near, radius = self._surroundings(ground, index, neighbours)
            scores, score = self.scores[near], self.scores[index]
            if not ((scores < score) | ((scores == score) & (near < index))).any():
                return int(self.rows[index]), radius
        return None

    def remote(self, ground: Ground, basins: Basins) -> tuple[int, float] | None:
        """A fair scout that is far from the best basins, whatever its neighbours are like."""
        if not self.size:
            return None
        drawn = ground.rng.integers(self.size, size=2 * _REMOTE_AMONG)
        drawn = drawn[~self.used[drawn]]
        drawn = drawn[smallest(self.scores[drawn], _REMOTE_AMONG)]
        if not len(drawn) or not basins.elite:
            return None
        known = basins.points[basins.elite[:64]]
        index = int(drawn[ground.space.distance(self.points[drawn, None], known).min(axis=1).argmax()])
        self.used[index], self.waiting[index] = True, math.inf
        return int(self.rows[index]), self._surroundings(ground, index, len(ground.axes) + 1)[1]

    def _surroundings(self, ground: Ground, index: int, count: int) -> tuple[Ints, float]:
        squares = self.squared_distances(ground.space, self.points[index])
        squares[index] = math.inf
        near = smallest(squares, count)
        spacing = math.sqrt(squares[near[-1]] / max(1, len(ground.axes))) if len(near) else 1.0
        return near, min(_WIDEST_START, max(0.5 * spacing, 1e-4))
