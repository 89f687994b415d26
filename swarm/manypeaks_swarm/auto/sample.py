"""A Sobol sample of the whole space, and the choice of starting points from it.

A start beats its nearest neighbours, as in Törn and Viitanen, "Topographical global optimization".
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import SAMPLE as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale, typical_of
from manypeaks_swarm.history.table import PointTable, smallest
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space, rounding
from manypeaks_swarm.space.sobol import SobolSequence


class Start(NamedTuple):
    row: int
    radius: float  # to search in at first


@dataclass
class Sample(PointTable):
    waiting: Floats  # the score of each point that has not been judged as a start, and infinity for the rest
    used: Bools  # a search has begun there
    drawn: int = 0  # the position in the Sobol sequence
    seen: int = 0
    failed: int = 0
    typical: float = math.nan  # see `typical_of`
    gauged: int = 0  # `seen` when that was last measured

    def add(self, history: History, row: int) -> None:
        if self.size >= SETTINGS.most:
            half = self.size // 2
            for column in self._columns().values():
                column[: self.size - half] = column[half : self.size].copy()
            self.size -= half
        index, score = self.grow(1), history.score(row)
        self.place(index, row, history.table.points[row], score)
        self.waiting[index], self.used[index] = score, False
        self.seen += 1
        self.failed += score == math.inf
        if self.seen > SETTINGS.regauge * self.gauged:
            self._gauge(history.best)

    def extend(self, history: History, rows: list[int]) -> None:
        for row in rows:
            self.add(history, row)
        self._gauge(history.best)

    def stand_in(self, history: History) -> None:
        """Until it has a result, take the typical value from the first steps of a descent."""
        self.typical = typical_of(history.table.scores[history.table.arrived()[: SETTINGS.stand_ins]])

    def rescore(self, history: History) -> None:
        """Follow a change of unit."""
        scores, waiting = self.scores[: self.size], self.waiting[: self.size]
        scores[:] = np.fmin(history.table.scores[self.rows[: self.size]], math.inf)
        np.copyto(waiting, scores, where=waiting < math.inf)
        self.typical = typical_of(scores[: self.gauged])

    def _gauge(self, best: float) -> None:
        """Measure the typical value again. Penalties count as failures from then on."""
        self.gauged, self.typical = self.seen, typical_of(self.scores[: self.size])
        scores, scale = self.scores[: self.size], Scale(best, self.typical)
        penalties = np.flatnonzero(scale.is_penalty(scores) & feasible(scores))
        scores[penalties] = self.waiting[penalties] = math.inf
        self.failed += len(penalties)

    def draw(self, scope: Scope, sequence: SobolSequence, rng: np.random.Generator, count: int) -> range:
        """Plan up to `count` new points: at least one, unless every setting is taken."""
        if not count:
            return range(0)
        history, first, part = scope.history, scope.history.size, scope.hold or scope.declared
        for attempt in range(SETTINGS.attempts):
            points = sequence.at(self.drawn)[:count]
            self.drawn += len(points)
            if scope.hold or scope.declared.is_restricted:
                points = part.spread(points)
            if self.failed and attempt < SETTINGS.choosy_attempts:
                points = points[[not self.expects_failure(history.space, rng, point) for point in points]]
            history.plan(points, Origin.SAMPLE, repeat=history.noisy, loose=self.seen < rounding.CONFIRMED)
            if history.size > first or (attempt > SETTINGS.attempts_when_full and history.is_mostly_full):
                break
        if history.size == first and scope.hold:
            history.plan(scope.unused(count), Origin.SAMPLE)
        elif history.size == first:
            history.sweep(Origin.SAMPLE, rng)
        return range(first, history.size)

    def expects_failure(self, space: Space, rng: np.random.Generator, point: Floats) -> bool:
        """Whether to pass over a point amid failures."""
        if not self.failed:
            return False
        asked = SETTINGS.failure_neighbours
        near = smallest(self.squared_distances(space, point), asked)
        failures = int(np.count_nonzero(self.scores[near] == math.inf))
        chance = SETTINGS.pass_amid_failures if failures == asked else 0.5
        return len(near) == asked and 2 * failures > asked and rng.random() > chance

    def promising(self, space: Space) -> Start | None:
        """The best point that beats its neighbours and was not offered before."""
        while self.size and self.waiting[index := int(self.waiting[: self.size].argmin())] < math.inf:
            self.waiting[index] = math.inf
            near, radius = self._surroundings(space, index)
            scores, score = self.scores[near], self.scores[index]
            if not ((scores < score) | ((scores == score) & (near < index))).any():
                return Start(int(self.rows[index]), radius)
        return None

    def remote(self, space: Space, rng: np.random.Generator, known: Floats) -> Start | None:
        """A fair point that is far from the `known` ones, whatever its neighbours are like."""
        if not self.size:
            return None
        drawn = rng.integers(self.size, size=2 * SETTINGS.remote_among)
        drawn = drawn[~self.used[drawn]]
        drawn = drawn[smallest(self.scores[drawn], SETTINGS.remote_among)]
        if not len(drawn) or not len(known):
            return None
        distances = space.distance(self.points[drawn, None], known[: SETTINGS.remote_from])
        index = int(drawn[distances.min(axis=1).argmax()])
        self.used[index], self.waiting[index] = True, math.inf
        return Start(int(self.rows[index]), self._surroundings(space, index)[1])

    def _surroundings(self, space: Space, index: int) -> tuple[Ints, float]:
        squares, size = self.squared_distances(space, self.points[index]), len(space.movable)
        squares[index] = math.inf
        near = smallest(squares, size + 1)
        spacing = math.sqrt(squares[near[-1]] / max(1, size)) if len(near) else 1.0
        return near, min(SETTINGS.widest_start, max(0.5 * spacing, SETTINGS.narrowest_start))
