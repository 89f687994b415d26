"""How well each way of choosing points keeps its promises. A model may be sure of a step, and wrong."""

import enum
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.tracing.settings import RECORD as SETTINGS
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.results import feasible


class Source(enum.IntEnum):
    LOCAL = 0  # the local models, from near the front
    CLIMB = 1  # and from far behind it
    SECANT = 2  # no model
    WIDE = 3  # on the sets of the model of the whole space
    SCATTER = 4  # and anywhere in it


@dataclass
class Record:
    within: float  # the user's
    #: The worth that points turned out to have, and that they promised; by source and by the size of the gap.
    sums: Floats = field(default_factory=lambda: np.zeros((2, len(Source), len(SETTINGS.gaps) + 1)))
    promises: dict[int, tuple[int, float, float]] = field(default_factory=dict)  # by row: source, gap, worth

    def worths(self, shortfalls: Floats) -> Floats:
        """A set that is behind the front is traced less finely, and one that is far behind hardly at all."""
        patience = max(SETTINGS.patience, SETTINGS.withins * self.within)
        worths: Floats = 1 / (1 + np.maximum(shortfalls, 0.0) / patience)
        return worths

    def trust(self, sources: Ints, gaps: Floats) -> Floats:
        found, promised = self.sums[:, sources, np.searchsorted(SETTINGS.gaps, gaps)] + SETTINGS.prior
        trusts: Floats = np.minimum(found / promised, 1.0) ** SETTINGS.strictness
        trusts *= np.take(SETTINGS.first, sources)
        return trusts

    def review(self, standing: Standing, table: Evaluations) -> None:
        """A result counts for less if it is behind the front, or lies beside the set."""
        if not (rows := [row for row in self.promises if not np.isnan(table.scores[row])]):
            return
        assert table.objectives is not None
        heights = np.nan_to_num(standing.front.spans.shares(table.objectives[rows]))
        shortfalls = standing.front.shortfalls(heights, is_wary=True)
        worths, points = self.worths(shortfalls) * feasible(table.scores[rows]), table.points[rows]
        offsets = standing.offsets(points)[0]
        for row, worth, offset in zip(rows, worths, offsets, strict=True):
            source, gap, promised = self.promises.pop(row)
            self.sums *= SETTINGS.memory
            worth /= 1 + (SETTINGS.missed * offset / gap) ** 2
            self.sums[:, source, np.searchsorted(SETTINGS.gaps, gap)] += worth, promised
