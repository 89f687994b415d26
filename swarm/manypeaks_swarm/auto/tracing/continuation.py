"""Points that may fill and extend the Pareto sets: predictor-corrector continuation on models.

See Schütze and others, "Pareto Explorer". A predictor is a secant through two results, or a slide along a
model's set.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.tracing.choice import Prospects
from manypeaks_swarm.auto.tracing.record import Record, Source
from manypeaks_swarm.auto.tracing.settings import CONTINUATION as SETTINGS
from manypeaks_swarm.auto.tracing.youth import Youth
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.emulation import Emulation
from manypeaks_swarm.optima.fronts.landing import land
from manypeaks_swarm.optima.fronts.standing import Standing


class Continuation:
    """A *member* is a result that none of its neighbours dominates."""

    def __init__(
        self,
        scope: Scope,
        standing: Standing,
        youth: Youth,
        record: Record,
        gap: float,
        rng: np.random.Generator,
    ) -> None:
        self._scope, self._standing, self._gap, self._rng = scope, standing, gap, rng
        self._record = record
        self._members = members = np.flatnonzero(standing.unbeaten)
        self._worths, spots = self._record.worths(standing.shortfalls[members]), standing.places[members]
        self._index = places.Index(spots)
        distances, near = self._index.nearest(spots, SETTINGS.around * standing.count)
        lopsided = np.linalg.norm(spots[near].mean(axis=1) - spots, axis=1)
        #: 0 amid other members, and 1 at the end of a set.
        self._edges = (lopsided + SETTINGS.tiny) / (distances.mean(axis=1) + SETTINGS.tiny)
        spacings = np.minimum(distances[:, : SETTINGS.spacing_rank].max(axis=1), 1.0)
        self._promise = self._worths * (spacings + SETTINGS.edge * gap * self._edges**SETTINGS.edge_power)
        self._promise *= youth.at(spots)

    def local(self, count: int) -> list[Prospects]:
        """For a round of `count` points: by the local models, and the bare secants, in case those mislead."""
        standing, scope, size = self._standing, self._scope, self._standing.count
        (slides, leans), (secants, expected) = self._slides(_starts(count)), self._secants(_starts(count))
        starts, own = scope.snap(np.vstack([slides, secants])), slice(len(slides), None)
        first = land(standing.model, starts, scope.free, np.vstack([leans, 0 * expected]))
        again = land(standing.model, scope.snap(first.points), scope.free & (standing.space.levels == 0))
        heights = np.vstack([first.start.values[: len(slides), :size], expected])
        sources = np.where(standing.front.shortfalls(heights) > SETTINGS.behind, Source.CLIMB, Source.LOCAL)
        hopes = first.start.values[own] - SETTINGS.hope * first.start.errors[own]
        hopes[:, :size] = np.maximum(hopes[:, :size], expected)
        return [
            Prospects(scope.snap(again.points), again.outputs, again.start.errors, sources),
            Prospects(starts[own], hopes, 0 * hopes, Source.SECANT),
        ]

    def wide(self, emulation: Emulation, count: int) -> list[Prospects]:
        """By the model of the whole space, from members and from anywhere."""
        standing, scope, size = self._standing, self._scope, self._standing.count
        slides, leans = self._slides(_starts(count))
        others = np.vstack(
            [scope.scatter(SETTINGS.scattered, self._rng), self._variations(SETTINGS.scattered)]
        )
        scattered = Prospects(others, *emulation.predict(others), Source.SCATTER)
        hopes = standing.front.shortfalls((scattered.outputs - scattered.errors)[:, :size], is_wary=True)
        clear = np.minimum(standing.index.gaps(places.embed(standing.space, others)), 1.0)
        good = others[_drawn(self._record.worths(hopes) * clear, _starts(count), self._rng)]
        starts, leans = scope.snap(np.vstack([slides, good])), np.vstack([leans, np.zeros((len(good), size))])
        for turn in range(SETTINGS.wide_steps * (not standing.space.is_table)):
            starts = scope.snap(land(emulation, starts, scope.free, None if turn else leans).points)
        return [Prospects(starts, *emulation.predict(starts), Source.WIDE), scattered]

    def _slides(self, count: int) -> tuple[Floats, Floats]:
        """From members that are good or lonely, and from the best in each objective."""
        standing, rng, members = self._standing, self._rng, self._members
        anchors = members[_drawn(self._promise, count, rng)]
        leans = SETTINGS.lean * rng.standard_normal((count, standing.count)) * rng.random((count, 1))
        ends = members[
            (standing.heights[members] + SETTINGS.tie_break * standing.shortfalls[members, None]).argmin(
                axis=0
            )
        ]
        return standing.points[np.append(anchors, ends)], np.vstack(
            [leans, SETTINGS.end_lean * np.eye(standing.count)]
        )

    def _secants(self, count: int) -> tuple[Floats, Floats]:
        """Between two members or beyond them, far from any result. With the heights on the same line."""
        standing, space, rng, members = self._standing, self._standing.space, self._rng, self._members
        tried = SETTINGS.considered * count
        own = _drawn(self._promise, tried, rng)
        near = self._index.nearest(standing.places[members[own]], SETTINGS.partners)[1]
        ranks = np.minimum(near.shape[1] ** rng.random(tried), near.shape[1] - 1).astype(int)
        others = near[np.arange(tried), ranks]
        first, second = members[own], members[others]
        moves = space.difference(standing.points[second], standing.points[first]) * space.ordered
        lengths = np.linalg.norm(moves, axis=1) + SETTINGS.tiny
        reach = np.clip(SETTINGS.reach * self._gap / lengths, 1.0, SETTINGS.farthest)
        shares = np.where(rng.random(tried) < self._edges[own], -reach * rng.random(tried), 0.5)[:, None]
        starts = space.snap_to_grids(standing.points[first] + shares * moves)
        gaps, beside = standing.index.closest(places.embed(space, starts))
        merits = gaps * np.minimum(self._worths[own], self._worths[others])
        chosen = _drawn(merits * np.sqrt(self._record.worths(standing.shortfalls[beside])), count, rng)
        heights = standing.heights[first] + shares * (standing.heights[second] - standing.heights[first])
        return starts[chosen], heights[chosen]

    def _variations(self, count: int) -> Floats:
        """Members with a parameter or two drawn afresh, which is the only way to another choice."""
        rng, size = self._rng, self._standing.space.dimensions
        points = self._standing.points[self._members[_drawn(self._worths, count, rng)]]
        is_drawn = np.eye(size, dtype=bool)[rng.integers(size, size=count)] | (
            rng.random(points.shape) < SETTINGS.second_change / size
        )
        return self._scope.snap(np.where(is_drawn, rng.random(points.shape), points))


def _starts(count: int) -> int:
    return SETTINGS.starts[0] + SETTINGS.starts[1] * count


def _drawn(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """By systematic sampling, so that few are drawn twice."""
    totals = np.cumsum(weights)
    drawn: Ints = np.searchsorted(totals, (np.arange(count) + rng.random()) * (totals[-1] / count))
    return np.minimum(drawn, len(weights) - 1)
