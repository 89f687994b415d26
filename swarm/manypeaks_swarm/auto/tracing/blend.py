"""One value for several objectives, for the descents. The bottom of each basin lies on a Pareto set."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.tracing.settings import BLEND as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.replicates import Replicates
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.optima.fronts.front import Front
from manypeaks_swarm.results import HUGE, Results, feasible
from manypeaks_swarm.search import Problem


def blended(problem: Problem) -> Problem:
    """As the descents see it."""
    if problem.objectives == 1:
        return problem
    return dataclasses.replace(
        problem, tolerance=SETTINGS.tolerance, within=max(SETTINGS.within, problem.within or 0.0)
    )


@dataclass
class Blend:
    """The mean of the objectives, each as a share of its span."""

    usual: Spans | None = None  # in the first results
    spans: Spans | None = None  # the same, or in the proportions of those over the front
    due: float = 0.0  # the results at which it next looks at the front, or 0 while it gauges the first

    def learn(self, history: History, results: Results) -> bool:
        """Before these are recorded. True if the earlier results now have other values."""
        table, rows, before = history.table, history.table.arrived(), self.spans
        assert table.objectives is not None
        if not self.due and results.objectives is not None:
            self._gauge(np.vstack([table.objectives[rows], results.objectives]), history)
        elif 0 < self.due <= table.count <= SETTINGS.last_review:
            self.due = SETTINGS.review * table.count
            self._balance(table.objectives[rows[feasible(table.scores[rows])]])
        if self.spans is before or not len(rows):
            return False
        table.revalue(rows, self._values(table.objectives[rows]))
        history.replicates = Replicates(groups=history.replicates.groups)
        return True

    def applied(self, results: Results) -> Results:
        if results.objectives is None or self.spans is None:
            return dataclasses.replace(results, values=np.full(len(results), np.nan))
        return dataclasses.replace(results, values=self._values(results.objectives))

    def _gauge(self, objectives: Floats, history: History) -> None:
        if len(known := objectives[~np.isnan(objectives).any(axis=1)]):
            self.usual = self.spans = Spans.usual(known)
            enough = history.space.by_size(SETTINGS.gauged)
            if len(known) >= enough * (1 if np.ptp(known / 2, axis=0).all() else SETTINGS.if_level):
                self.due = SETTINGS.first_review * enough

    def _balance(self, objectives: Floats) -> None:
        """Otherwise all descents might go to one end of the front."""
        if self.usual and self.spans and len(objectives):
            ratios = np.log(Front(objectives, self.usual).spans.sizes / self.usual.sizes)
            ratios = np.round(ratios - ratios.mean(), SETTINGS.decimals)
            is_huge = self.usual.sizes.max() > HUGE
            if np.ptp(ratios - np.log(self.spans.sizes / self.usual.sizes)) > math.log(SETTINGS.lopsided):
                self.spans = Spans(
                    self.usual.lows, self.usual.sizes * np.exp(ratios - ratios.max() * is_huge)
                )

    def _values(self, objectives: Floats) -> Floats:
        assert self.spans
        values: Floats = self.spans.shares(objectives).mean(axis=1)
        return values
