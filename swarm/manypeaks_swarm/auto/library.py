"""The search among candidates, beside the model and after it. Nothing can slide there, so it polls.

A poll moves on as soon as it finds a better row. It tries the nearest rows first, which are quick to find,
and then those that make a row an optimum if none of them is better. See `space.adjacency`.
"""

from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import LIBRARY as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.space.adjacency import adjacent
from manypeaks_swarm.space.geometry import distances

_ISOLATED, _AROUND_GOOD, _FROM_SAMPLE = _WAYS = range(3)  # of choosing where to go on


@dataclass
class Library:
    centre: int = -1  # the row that is being polled, if any
    is_last: bool = False  # the poll is the one that can prove it an optimum
    queue: list[int] = field(default_factory=list)  # the candidates that are left to ask, nearest first
    asked: list[int] = field(default_factory=list)  # and the rows of the others
    polled: list[int] = field(default_factory=list)  # the latest centres
    gathered: list[int] = field(default_factory=list)  # and the good rows around which others were gathered
    credit: float = 0.0  # evaluations that polls have earned
    turn: int = 0

    def earn(self, others: int, is_alone: bool) -> None:
        """For evaluations of other kinds. `is_alone` once the model is out."""
        self.credit += others * (SETTINGS.share_alone if is_alone else SETTINGS.share)

    def poll(self, scope: Scope, sample: Sample, is_alone: bool, wanted: int) -> range:
        """Plan as many points as it has earned, up to `wanted`."""
        history, first = scope.history, scope.history.size
        for _ in range(SETTINGS.attempts):
            if (count := min(int(self.credit), wanted) - (history.size - first)) < 1:
                break
            if (better := self._better(history)) is not None:
                self._move(scope, better)
            elif self.queue:
                self._ask(scope, count)
            elif self.centre >= 0 and not self.is_last:
                self.is_last = True
                self._line_up(scope, adjacent(history.space, _listed(scope), history.point(self.centre)))
            elif not self._begin(scope, sample, is_alone):
                self.credit = history.size - first - SETTINGS.pause
        self.credit = min(self.credit - (history.size - first), SETTINGS.most_credit)
        return range(first, history.size)

    def _better(self, history: History) -> int | None:
        best = min(self.asked, key=history.mean) if self.asked and self.centre >= 0 else None
        return best if best is not None and history.mean(best) < history.mean(self.centre) else None

    def _move(self, scope: Scope, centre: int) -> None:
        self.centre, self.is_last, self.queue, self.asked = -1, False, [], []
        if centre not in self.polled and len(scope.whole.among([centre])):
            self.centre, self.polled = centre, [*self.polled, centre][-SETTINGS.remembered :]
            self._line_up(scope, _nearest(scope, centre, scope.declared.by_size(SETTINGS.nearest)))

    def _line_up(self, scope: Scope, around: Ints) -> None:
        history = scope.history
        rows = np.array(history.index.get_all(history.lattice.keys(_listed(scope)[around])), dtype=np.int64)
        self.queue, self.asked = around[rows < 0].tolist(), rows[rows >= 0].tolist()

    def _ask(self, scope: Scope, count: int) -> None:
        """One that is off the plate waits in the outbox, and so sets the values of a later plate."""
        history, listed = scope.history, _listed(scope)
        self.queue = np.compress(scope.whole.contains(listed[self.queue]), self.queue).tolist()
        chosen = np.compress(scope.contains(listed[self.queue]), self.queue)[:count].tolist()
        chosen = chosen or ([] if history.outbox else self.queue[:1])
        self.queue = [each for each in self.queue if each not in chosen]
        self.asked += history.plan(listed[chosen], Origin.REFINE) if chosen else []

    def _begin(self, scope: Scope, sample: Sample, is_alone: bool) -> bool:
        """In turn: at a good row that beats its neighbours, around any good row, and from the sample."""
        history, self.turn, self.centre = scope.history, self.turn + 1, -1
        way = self.turn % len(_WAYS) if is_alone else _ISOLATED
        if way == _FROM_SAMPLE and (start := sample.promising(history.space)):
            self._move(scope, start.row)
            return True
        if way == _ISOLATED:
            good = _best(scope, SETTINGS.considered, np.inf if is_alone else sample.typical)
            for row in good[~np.isin(good, self.polled) & _beat_their_neighbours(history, good)][:1].tolist():
                self._move(scope, row)
                return True
        good = _best(scope, len(self.gathered) + 1, np.inf) if is_alone else np.zeros(0, dtype=np.int64)
        for row in good[~np.isin(good, self.gathered)][:1].tolist():
            self._line_up(scope, around := _nearest(scope, row, SETTINGS.gathered))
            self.gathered = [*self.gathered, row, *self.asked[: len(around) // 2]][-SETTINGS.remembered :]
            return True
        return False


def _listed(scope: Scope) -> Floats:
    assert scope.declared.listed is not None
    return scope.declared.listed


def _nearest(scope: Scope, row: int, count: int) -> Ints:
    around: Ints = scope.declared.nearest_listed(scope.history.point(row)[None], count + 1)[0]
    return around


def _best(scope: Scope, count: int, worst: float) -> Ints:
    table = scope.history.table
    rows = scope.whole.among(table.arrived()[-SETTINGS.most_scanned :])
    rows = rows[smallest(table.scores[rows], count)]
    return rows[table.scores[rows] < worst]


def _beat_their_neighbours(history: History, good: Ints) -> Bools:
    table = history.table
    rows = np.union1d(good, table.arrived()[-SETTINGS.most_compared :])
    count = min(history.space.dimensions + 2, len(rows) - 1)
    gaps = distances(history.space, table.points[good], table.points[rows])
    near = rows[np.argpartition(gaps, count, axis=1)[:, : count + 1]]
    return np.asarray(table.scores[near].min(axis=1) >= table.scores[good])
