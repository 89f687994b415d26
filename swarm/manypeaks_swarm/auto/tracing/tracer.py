"""When to trace, beside the work that finds the families."""

from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.tracing.continuation import Continuation
from manypeaks_swarm.auto.tracing.settings import TRACER as SETTINGS
from manypeaks_swarm.auto.work import Work
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.results import is_feasible


@dataclass
class Tracer:
    kept: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))  # rows that stand for the results
    seen: int = 0  # so far
    counted: int = 0  # the history's size when it last earned its share
    credit: float = 0.0  # evaluations that it has earned
    gap: float = 1.0  # the widest that it has lately filled

    def plan(self, scope: Scope, work: Work, wanted: int, budget: int, rng: np.random.Generator) -> range:
        """A round of points, if it is its turn."""
        history, table, first = scope.history, scope.history.table, scope.history.size
        is_early = table.count < min(history.space.by_size(SETTINGS.first), SETTINGS.first_share * budget)
        share = float(np.interp(np.log(self.gap), np.log(SETTINGS.gaps), SETTINGS.shares))
        self.credit += (first - self.counted) * share / (1 - share) * (not is_early)
        self.counted, size = first, min(1 + table.count // SETTINGS.round_divisor, SETTINGS.most_round)
        if self.credit < size or not is_feasible(history.best):
            return range(0)
        count = min(int(self.credit), max(size, wanted))
        standing = Standing(history.space, table, np.append(self.kept, table.arrived()[self.seen :]))
        self.kept, self.seen = np.append(standing.rows, standing.failures), table.count
        steps = Continuation(scope, standing, table.points[work.pending()], rng).steps(count)
        for step in steps:
            history.plan(step.point[None], step.origin)
        self.gap = np.sqrt(self.gap * max(steps[len(steps) // 2].gap if steps else 0.0, SETTINGS.gaps[0] / 2))
        self.credit, self.counted = self.credit - count, history.size
        return range(first, history.size)
