"""One value for several objectives, for the descents. The bottom of each basin lies on a Pareto set."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.tracing.settings import TRACER as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.replicates import Replicates
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem


def blended(problem: Problem) -> Problem:
    """As the descents see it."""
    if problem.objectives == 1:
        return problem
    return dataclasses.replace(problem, tolerance=SETTINGS.tolerance, within=SETTINGS.within)


@dataclass
class Blend:
    """The mean of the objectives, each as a share of its span in the first results."""

    spans: Spans | None = None
    is_fixed: bool = False

    def learn(self, history: History, results: Results) -> bool:
        """Before these are recorded. True if the earlier results now have other values."""
        table, rows = history.table, history.table.arrived()
        if self.is_fixed or results.objectives is None:
            return False
        assert table.objectives is not None
        known = np.vstack([table.objectives[rows], results.objectives])
        if not len(known := known[~np.isnan(known).any(axis=1)]):
            return False
        self.spans = Spans.usual(known)
        enough = history.space.by_size(SETTINGS.gauged)
        self.is_fixed = len(known) >= enough * (1 if np.ptp(known / 2, axis=0).all() else SETTINGS.if_level)
        if len(rows):
            table.revalue(rows, self._values(table.objectives[rows]))
            history.replicates = Replicates(groups=history.replicates.groups)
        return bool(len(rows))

    def applied(self, results: Results) -> Results:
        if results.objectives is None or self.spans is None:
            return dataclasses.replace(results, values=np.full(len(results), np.nan))
        return dataclasses.replace(results, values=self._values(results.objectives))

    def _values(self, objectives: Floats) -> Floats:
        assert self.spans
        values: Floats = self.spans.shares(objectives).mean(axis=1)
        return values
