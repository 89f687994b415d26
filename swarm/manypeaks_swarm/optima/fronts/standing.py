"""How results stand to the front and to their neighbours. The list and the search both start from this."""

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.optima.fronts import emulation, places
from manypeaks_swarm.optima.fronts.emulation import Emulation, Forms
from manypeaks_swarm.optima.fronts.front import Front, are_efficient, traded
from manypeaks_swarm.optima.fronts.landing import Landing, Model, land
from manypeaks_swarm.optima.fronts.neighbourhoods import Neighbourhoods
from manypeaks_swarm.optima.fronts.settings import STANDING as SETTINGS
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space


class Standing:
    """Of a bounded number of results, which stand for all. At least one must be feasible.

    In a noisy study a model's estimates take the place of the readings. It is kept in `forms`.
    """

    def __init__(self, space: Space, table: Evaluations, rows: Ints, forms: Forms | None = None) -> None:
        assert table.objectives is not None
        rows, self.failures, usual = _usable(table, table.objectives, rows)
        points, objectives, allowed = table.points[rows], table.objectives[rows], feasible(table.scores[rows])
        self.space, self.count, limits = space, objectives.shape[1], _limits(table.levels(rows))
        readings = objectives
        if forms:
            estimates, _ = self._smoothed(points, usual.shares(readings), limits, forms).predict(points)
            objectives = usual.original(estimates[:, : self.count])
        self.front = Front(objectives[allowed], usual)
        heights = self.front.spans.shares(objectives)
        shortfalls = np.maximum(self.front.shortfalls(heights), 0.0)
        spots = places.joint(space, points, heights)
        kept = _thinned(spots, heights, shortfalls, allowed)
        self.rows, self.points, self.allowed = rows[kept], points[kept], allowed[kept]
        self.heights, self.shortfalls = heights[kept], shortfalls[kept]
        self.outputs = np.hstack([self.heights, limits[kept]])
        self.places, self.joint = places.embed(space, self.points), spots[kept]
        self.index = places.Index(self.places)
        self.failed = places.Index(places.embed(space, table.points[self.failures]))
        #: Which are feasible, and dominated by none of their neighbours.
        self.unbeaten = self._unbeaten()
        self.is_traced: Bools = origins.kinds(table.origins[self.rows]) == Origin.TRACE
        self.model: Model = (
            self._smoothed(points, self.front.spans.shares(readings), limits, forms)
            if forms
            else Neighbourhoods(space, self.points, self.outputs, self.count, self.unbeaten & self.is_traced)
        )
        #: The axes along which a model can place a set.
        self.fine: Bools = ~space.coarse & (space.listed is None)

    def offsets(self, points: Floats) -> tuple[Floats, Landing]:
        """How far the model places each from its set, beyond a step of any grid."""
        landing, levels = land(self.model, points, self.fine), self.space.levels
        moves = np.abs(landing.points - points) - (levels > 0) / np.maximum(levels, 1)
        return np.linalg.norm(np.maximum(moves, 0.0), axis=1), landing

    def _smoothed(self, points: Floats, heights: Floats, limits: Floats, forms: Forms) -> Emulation:
        outputs = np.hstack([heights, limits])
        known = forms.follow(self.space, points, outputs, len(points), noisy=True)
        means, mean_outputs, counts = emulation.pooled(self.space, points, outputs)
        return Emulation(self.space, means, mean_outputs, self.count, known, counts)

    def _unbeaten(self) -> Bools:
        unbeaten, is_behind = self.allowed.copy(), self.shortfalls > self.shortfalls[self.allowed].min()
        for count in SETTINGS.first_rivals, self.space.by_size(SETTINGS.rivals):
            asked = np.flatnonzero(unbeaten & is_behind)
            distances, near = self.index.nearest(self.places[asked], count)
            gaps = traded(self.heights[asked, None] - self.heights[near], SETTINGS.least_trade, axis=2)
            beats = (gaps.min(axis=2) >= 0) & (gaps.max(axis=2) > 0) & self.allowed[near]
            unbeaten[asked] = ~(beats & (distances < places.OTHER_CHOICE)).any(axis=1)
        return unbeaten


def _thinned(spots: Floats, heights: Floats, shortfalls: Floats, allowed: Bools) -> Ints:
    """The best in each small cell, among those near the front and among the rest."""
    order = np.lexsort((heights.sum(axis=1), shortfalls, ~allowed))
    is_near = (allowed & (shortfalls < SETTINGS.near))[order]
    groups = (order[is_near], SETTINGS.most_near), (order[~is_near], SETTINGS.most_others)
    return np.sort(np.concatenate([some[places.thinned(spots[some], most)] for some, most in groups]))


def _usable(table: Evaluations, objectives: Floats, rows: Ints) -> tuple[Ints, Ints, Spans]:
    """In order of id: the results with objectives, and the failures and penalties. With the usual spans."""
    rows = rows[np.argsort(table.ids[rows], kind="stable")]
    is_failed = np.isnan(table.values[rows])
    known = rows[~is_failed]
    is_fair = origins.kinds(table.origins[known]) == Origin.SAMPLE
    usual = Spans.usual(objectives[known[is_fair | (is_fair.sum() < SETTINGS.least_sample)]])
    shares, allowed = usual.shares(objectives[known]), feasible(table.scores[known])
    if (is_penalty := shares.max(axis=1) > SETTINGS.penalty).any():
        is_penalty[allowed] &= ~are_efficient(shares[allowed])
        is_failed[~is_failed] = is_penalty
    return rows[~is_failed], rows[is_failed][-SETTINGS.most_failures :], usual


def _limits(levels: Floats) -> Floats:
    """The constraints that are broken most often, each in a unit of its own."""
    levels = np.nan_to_num(levels)
    broken = np.count_nonzero(levels > 0, axis=0)
    chosen = np.argsort(-broken, kind="stable")[: min(SETTINGS.most_limits, np.count_nonzero(broken))]
    levels = levels[:, np.sort(chosen)]
    sizes = np.array([np.median(each[each > 0]) for each in np.abs(levels).T])
    limits: Floats = np.clip(levels / sizes, -SETTINGS.wildest, SETTINGS.wildest)
    return limits
