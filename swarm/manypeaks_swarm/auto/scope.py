"""The part of the space in which an ask wants its points: all of it, or a slice with some values held."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.settings import SCOPE as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.holds import Hold
from manypeaks_swarm.space.parameters import ParameterError


@dataclass(frozen=True)
class Scope:
    history: History
    declared: Space  # without the roundings that the history may have learned
    hold: Hold | None = None
    outer: "Scope | None" = None  # what the user has fixed, if the search chose further values to share

    @property
    def whole(self) -> "Scope":
        """All that the ask would have allowed."""
        return self.outer or self

    @cached_property
    def free(self) -> Bools:
        """By axis."""
        given = self.hold.given if self.hold else {}
        return np.array([each.name not in given for each in self.declared.axes], dtype=bool)

    @property
    def is_cut(self) -> bool:
        """Whether a descent would leave it at once. Choices stay as they are in any case."""
        space, given = self.declared, self.hold.given if self.hold else {}
        return any(
            given.get(space.names[each]) is not None
            for each in (*space.columns[space.movable], *space.dependent)
        )

    @property
    def listed(self) -> Floats | None:
        return (self.hold or self.declared).listed

    def around(self, point: Floats, names: Sequence[str]) -> "Scope | None":
        """The slice that shares these parameters with one of its points, unless the rules leave no room."""
        given = self.hold.given if self.hold else {}
        try:
            hold = self.declared.hold_like(point, list(dict.fromkeys([*given, *names])))
        except ParameterError:
            return None
        return Scope(self.history, self.declared, hold, self)

    @property
    def has_room(self) -> bool:
        return bool(len(self.among(list(self.history.outbox))) or len(self.unused(1)))

    def snap(self, points: Floats) -> Floats:
        return (self.hold or self.history.space).snap(points)

    def spread(self, points: Floats) -> Floats:
        return (self.hold or self.history.space).spread(points)

    def scatter(self, count: int, rng: np.random.Generator) -> Floats:
        return self.spread(rng.random((count, self.declared.dimensions)))

    def contains(self, points: Floats) -> Bools:
        if self.hold is None or not len(points):
            return np.ones(len(points), dtype=bool)
        inside: Bools = self.hold.contains(points)
        if self.history.roundings:  # a held value may lie between the levels that were learned
            inside |= (self.history.lattice.snap(self.hold.snap(points)) == points).all(axis=1)
        return inside

    def among(self, rows: Sequence[int] | Ints) -> Ints:
        """Those of the history's rows that lie in it."""
        given = np.array(rows, dtype=np.int64)
        return given[self.contains(self.history.table.points[given])]

    def unused(self, count: int) -> Floats:
        """Up to `count` points that may still be planned. It changes nothing, and seldom misses any."""
        history, found = self.history, dict[int, Floats]()
        for some in self._sweep():
            points = history.lattice.snap(some)
            keys = history.lattice.keys(points)
            is_new = history.noisy | (np.array(history.index.get_all(keys)) < 0)
            found |= {keys[index]: points[index] for index in np.flatnonzero(is_new & self.contains(points))}
            if len(found) >= count:
                break
        return np.reshape(list(found.values())[:count], (-1, self.declared.dimensions))

    def _sweep(self) -> Iterator[Floats]:
        """Random points, and then all of them if they can be counted."""
        rng, part = np.random.default_rng(self.history.size), self.hold or self.history.space
        for count in SETTINGS.tries:
            yield self.scatter(count, rng)
        size = min(part.size or 0, SETTINGS.most_swept)
        for first in range(0, size, SETTINGS.chunk):
            yield part.numbered(range(first, min(size, first + SETTINGS.chunk)))
