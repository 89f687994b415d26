"""The search among candidates, beside the model and after it. Nothing can slide there, so it polls.

A row is an optimum once none of the rows around it is better. See `space.adjacency`.
"""

from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools, Ints
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import LIBRARY as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.geometry import distances

_ISOLATED, _AROUND_GOOD, _FROM_SAMPLE = _WAYS = range(3)  # of choosing the next row to poll


@dataclass
class Library:
    centre: int = -1  # the row that is being polled
    queue: list[int] = field(default_factory=list)  # the candidates around it that are left, nearest first
    asked: list[int] = field(default_factory=list)  # and the rows of the others
    polled: list[int] = field(default_factory=list)  # the latest centres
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
            if better := self._better(history):
                self._move(scope, better[0], is_alone)
            elif self.queue:
                self._ask(scope, count)
            elif (centre := self._next_centre(scope, sample, is_alone)) is not None:
                self._move(scope, centre, is_alone)
            else:
                break
        self.credit = min(self.credit - (history.size - first), SETTINGS.most_credit)
        return range(first, history.size)

    def _better(self, history: History) -> list[int]:
        rows = [row for row in self.asked if history.mean(row) < history.mean(self.centre)]
        return sorted(rows, key=history.mean)

    def _move(self, scope: Scope, centre: int, is_alone: bool) -> None:
        history, listed = scope.history, scope.declared.listed
        assert listed is not None
        self.centre, self.queue, self.asked = centre, [], []
        if centre in self.polled or not len(scope.whole.among([centre])):
            return
        from manypeaks_swarm.space.adjacency import adjacent

        self.polled = [*self.polled, centre][-SETTINGS.remembered :]
        around = adjacent(history.space, listed, history.point(centre))
        rows = np.array(history.index.get_all(history.lattice.keys(listed[around])), dtype=np.int64)
        self.queue = around[(rows < 0) & scope.whole.contains(listed[around])].tolist()
        self.asked = rows[rows >= 0].tolist()
        if self._better(history) and is_alone and self.turn % len(_WAYS) == _AROUND_GOOD:
            self.asked = []  # it is no optimum, but good rows are likely to lie beside it

    def _ask(self, scope: Scope, count: int) -> None:
        """One that is off the plate waits in the outbox, and so sets the values of a later plate."""
        history, listed = scope.history, scope.declared.listed
        assert listed is not None
        self.queue = np.compress(scope.whole.contains(listed[self.queue]), self.queue).tolist()
        chosen = np.compress(scope.contains(listed[self.queue]), self.queue)[:count].tolist()
        chosen = chosen or ([] if history.outbox else self.queue[:1])
        self.queue = [each for each in self.queue if each not in chosen]
        self.asked += history.plan(listed[chosen], Origin.REFINE) if chosen else []

    def _next_centre(self, scope: Scope, sample: Sample, is_alone: bool) -> int | None:
        """In turn: a good row that beats its neighbours, any good row, and a promising one of the sample."""
        history, table = scope.history, scope.history.table
        self.turn += 1
        way = self.turn % len(_WAYS) if is_alone else _ISOLATED
        if way == _FROM_SAMPLE and (start := sample.promising(history.space)):
            return start.row
        rows = table.arrived()[-SETTINGS.most_scanned :]
        good = rows[smallest(table.scores[rows], SETTINGS.considered + len(self.polled) * is_alone)]
        is_open = ~np.isin(good, self.polled) & feasible(table.scores[good])
        is_open &= scope.whole.contains(table.points[good])
        if way == _ISOLATED:
            good = good[: SETTINGS.considered]
            is_open = is_open[: len(good)] & _beat_their_neighbours(
                history, good, rows[-SETTINGS.most_compared :]
            )
        return int(good[is_open.argmax()]) if is_open.any() else None


def _beat_their_neighbours(history: History, good: Ints, rows: Ints) -> Bools:
    table, rows = history.table, np.union1d(good, rows)
    count = min(history.space.dimensions + 2, len(rows) - 1)
    gaps = distances(history.space, table.points[good], table.points[rows])
    near = rows[np.argpartition(gaps, count, axis=1)[:, : count + 1]]
    return np.asarray(table.scores[near].min(axis=1) >= table.scores[good])
