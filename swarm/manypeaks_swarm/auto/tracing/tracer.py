"""When to trace, beside the work that finds the families, and with which models."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.tracing.choice import Choice, Prospects, Step
from manypeaks_swarm.auto.tracing.continuation import Continuation
from manypeaks_swarm.auto.tracing.record import Record, Source
from manypeaks_swarm.auto.tracing.settings import TRACER as SETTINGS
from manypeaks_swarm.auto.tracing.settings import YOUTH
from manypeaks_swarm.auto.tracing.youth import Youth
from manypeaks_swarm.auto.work import Work
from manypeaks_swarm.history.history import History
from manypeaks_swarm.optima.fronts import emulation, places
from manypeaks_swarm.optima.fronts.emulation import Emulation, Forms
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import is_feasible


@dataclass
class Tracer:
    tolerance: float  # the user's
    record: Record
    kept: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # rows that stand for the results
    seen: int = 0  # that had arrived by its last round
    counted: int = 0  # the history's size when it last earned its share
    credit: float = 0.0  # evaluations that it has earned
    gap: float = SETTINGS.first_gap  # the usual one that it has lately filled
    resting: int = 0  # rounds until the model of the whole space is asked again
    is_young: bool = False  # its last round went to a new family
    forms: Forms = field(default_factory=Forms)

    def plan(self, scope: Scope, work: Work, wanted: int, budget: int, rng: np.random.Generator) -> range:
        """A round of points, if it is its turn."""
        history, table, first = scope.history, scope.history.table, scope.history.size
        self._earn(history, budget)
        size = min(SETTINGS.least_round + table.count // SETTINGS.round_divisor, SETTINGS.most_round)
        size = min(size, max(YOUTH.round, table.count // YOUTH.round_divisor)) if self.is_young else size
        size = 1 if scope.hold else size  # the rest would wait for another such ask
        if self.credit < size or not is_feasible(history.best):
            return range(0)
        count = min(int(self.credit), max(size, wanted), SETTINGS.most_round)
        for step in self._steps(scope, table.points[work.pending()], count, rng):
            (row,) = history.plan(step.point[None], step.origin)
            if step.origin == Origin.TRACE and row >= first:
                self.record.promises[row] = step.source, step.gap, step.worth
        self.credit, self.counted = self.credit - count, history.size
        return range(first, history.size)

    def _steps(self, scope: Scope, pending: Floats, count: int, rng: np.random.Generator) -> list[Step]:
        standing, table = self._standing(scope.history), scope.history.table
        self.record.review(standing, table)
        youth = Youth(standing)
        offered = self._prospects(
            Continuation(scope, standing, youth, self.record, self.gap, rng), standing, count
        )
        steps = Choice(scope, standing, youth, pending, self.record, self.tolerance).among(
            offered, count, rng
        )
        gap = float(np.median([each.gap * each.worth for each in steps] or [0.0]))
        self.gap = math.sqrt(self.gap * max(gap, SETTINGS.gaps[0] / 2))
        good = np.reshape([each.point for each in steps if each.worth > YOUTH.worth], (-1, pending.shape[1]))
        self.is_young = bool((youth.at(places.embed(standing.space, good)) > YOUTH.young).any())
        wins = sum(each.source in (Source.WIDE, Source.SCATTER) for each in steps)
        if self.resting or wins < SETTINGS.useful * count:
            self.resting = self.resting - 1 if self.resting else SETTINGS.rest
        return steps

    def _earn(self, history: History, budget: int) -> None:
        """For the points of other work. It earns more while its gaps are wide, and as the budget runs out."""
        if history.table.count >= min(history.space.by_size(SETTINGS.first), SETTINGS.first_share * budget):
            rate = np.interp(math.log(self.gap), np.log(SETTINGS.gaps), SETTINGS.rates)
            rate *= np.interp(history.size / budget, SETTINGS.spent, SETTINGS.haste)
            self.credit += (history.size - self.counted) * float(rate)
        self.credit, self.counted = min(self.credit, SETTINGS.most_credit), history.size

    def _standing(self, history: History) -> Standing:
        """Noisy results are pooled, not thinned, so then the latest are kept too."""
        table = history.table
        first = min(self.seen, max(0, table.count - SETTINGS.most_noisy)) if history.noisy else self.seen
        rows = np.union1d(self.kept, table.arrived()[first:])
        standing = Standing(history.space, table, rows, self.forms if history.noisy else None)
        self.kept, self.seen = np.append(standing.rows, standing.failures), table.count
        return standing

    def _prospects(self, continuation: Continuation, standing: Standing, count: int) -> list[Prospects]:
        """Only the model of the whole space learns across choices, so with those it is always asked."""
        space, results = standing.space, self.seen
        if isinstance(standing.model, Emulation):
            return continuation.wide(standing.model, count)
        offered = continuation.local(count)
        is_early = results < space.by_size(SETTINGS.always_emulated)
        if is_early or not standing.fine.all() or (results < SETTINGS.most_emulated and not self.resting):
            chosen = emulation.spread_out(
                space, standing.points, self.record.worths(standing.shortfalls), self.forms
            )
            points, outputs = standing.points[chosen], standing.outputs[chosen]
            forms = self.forms.follow(space, points, outputs, results, noisy=False)
            offered += continuation.wide(Emulation(space, points, outputs, standing.count, forms), count)
        return offered
