"""What the earliest results say about a study as a whole: the scale of its values, and any rounding.

Earliest means by id, so the order of arrival does not matter.
"""

import math

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.scale import typical_of
from manypeaks_swarm.history.settings import OVERVIEW as SETTINGS
from manypeaks_swarm.history.table import cells
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space, rounding
from manypeaks_swarm.space.geometry import distances


class _Earliest:
    """The rows with the least ids, of those that it has been offered."""

    def __init__(self, table: Evaluations, count: int) -> None:
        self._table, self._count, self.rows = table, count, np.zeros(0, dtype=np.int64)

    def offer(self, new: Ints) -> bool:
        """True if any was taken."""
        ids = self._table.ids
        if not len(new) or (len(self.rows) == self._count and ids[new].min() > ids[self.rows[-1]]):
            return False
        both = np.append(self.rows, new)
        self.rows = both[np.argsort(ids[both])[: self._count]]
        return True


class Levels:
    def __init__(self, space: Space, table: Evaluations) -> None:
        self._space, self._table, self._seen = space, table, 0
        self._allowed, self._barred, self._sampled = (_Earliest(table, SETTINGS.most) for _ in range(3))
        self._spread: Ints | None = None

    def typical_and_depth(self) -> tuple[float, float]:
        """The depth is that of the best score below the typical one. It is rounded, so it seldom changes."""
        scores = self._table.scores
        if math.isnan(typical := typical_of(scores[self._fair_sample()])):
            return typical, 0.0
        if (best := scores.item(self._table.best)) >= typical:
            typical = typical_of(scores[self._allowed.rows])
        share, exponent = math.frexp(typical - best)
        return typical, math.ldexp(round(share * SETTINGS.depth_steps) / SETTINGS.depth_steps, exponent)

    def _fair_sample(self) -> Ints:
        """Feasible results that are spread evenly over the space."""
        table, space, new = self._table, self._space, self._table.arrived()[self._seen :]
        self._seen, is_allowed = table.count, feasible(table.scores[new])
        barred, new = new[~is_allowed], new[is_allowed]
        self._sampled.offer(new[origins.kinds(table.origins[new]) == Origin.SAMPLE])
        if self._allowed.offer(new) | self._barred.offer(barred):
            self._spread = None
        rows = self._allowed.rows
        if len(self._sampled.rows) >= min(SETTINGS.least_sample, len(rows)):
            return self._sampled.rows
        if self._spread is None:  # of the first results in each cell, those nearest to random places
            rows = rows[
                np.sort(np.unique(cells(space, table.points[rows], SETTINGS.cell), return_index=True)[1])
            ]
            places = space.spread(np.random.default_rng(0).random((SETTINGS.places, space.dimensions)))
            # Without the barred ones, optima on a wall would stand for all the room beyond it.
            nearest = distances(space, places, table.points[np.append(rows, self._barred.rows)]).argmin(
                axis=1
            )
            self._spread = rows[inside] if len(inside := nearest[nearest < len(rows)]) else rows
        return self._spread


class Grids:
    """Settings that users gave do not count, since people choose round numbers."""

    def __init__(self, space: Space, table: Evaluations) -> None:
        self._space, self._table, self._seen = space, table, 0
        self._proposed, self._drawn = (
            _Earliest(table, rounding.EXAMINED),
            _Earliest(table, rounding.CONFIRMED),
        )
        self._suspected = False
        self._roundings: dict[int, rounding.Rounding] = {}

    def roundings(self) -> dict[int, rounding.Rounding]:
        """By axis."""
        table, new = self._table, self._table.arrived()[self._seen :]
        self._seen, new = table.count, new[origins.are_searched(table.origins[new])]
        kinds, changed = origins.kinds(table.origins[new]), self._proposed.offer(new)
        if changed and len(self._proposed.rows) == rounding.EXAMINED:
            self._suspected = bool(self._shown_by(self._proposed.rows))
        if self._drawn.offer(new[(kinds == Origin.SAMPLE) | (kinds == Origin.SWARM)]) or changed:
            rows = np.append(self._proposed.rows, self._drawn.rows)
            self._roundings = self._shown_by(rows) if self._suspected else {}
        return self._roundings

    def _shown_by(self, rows: Ints) -> dict[int, rounding.Rounding]:
        """A stencil around a start has three evenly spaced values on each axis, which are no grid."""
        found = rounding.roundings_of(self._space, self._table.points[rows])
        refined = self._table.points[rows[origins.kinds(self._table.origins[rows]) == Origin.REFINE]]
        repeats = {axis: np.unique(refined[:, axis], return_counts=True)[1].max(initial=0) for axis in found}
        return {axis: each for axis, each in found.items() if 2 * repeats[axis] <= len(rows)}
