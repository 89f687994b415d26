"""Points that fill and extend the Pareto sets: predictor-corrector continuation on the local models.

See Schütze and others, "Pareto Explorer". A predictor is a secant through two results, or a slide along a
model's set. Of the corrected points, those in the widest gaps are taken.
"""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.tracing.settings import CONTINUATION as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Landing, Standing, nearest, tree
from manypeaks_swarm.origins import Origin


class Step(NamedTuple):
    point: Floats
    origin: Origin
    gap: float  # that it fills


class Continuation:
    def __init__(self, scope: Scope, standing: Standing, pending: Floats, rng: np.random.Generator) -> None:
        self._scope, self._standing, self._rng = scope, standing, rng
        self._members = members = np.flatnonzero(standing.unbeaten)
        self._worths = _worths(standing.shortfalls[members])
        self._near = tree(standing.places[members])
        self._joint = tree(standing.joint(standing.points[members], standing.heights[members]))
        self._failed = tree(standing.embed(scope.history.table.points[standing.failures]))
        self._pending = tree(standing.embed(pending))

    def steps(self, count: int) -> list[Step]:
        """Up to `count`, the most valuable first."""
        standing, scope = self._standing, self._scope
        slides, leans = self._slides(SETTINGS.slides[0] + SETTINGS.slides[1] * count)
        secants = self._secants(SETTINGS.secants[0] + SETTINGS.secants[1] * count)
        leans = np.vstack([leans, np.zeros((len(secants), standing.count))])
        landing = standing.land(scope.snap(np.vstack([slides, secants])), scope.free, leans)
        landing = standing.land(scope.snap(landing.points), scope.free & (standing.space.levels == 0))
        return self._chosen(landing._replace(points=scope.snap(landing.points)), count)

    def _slides(self, count: int) -> tuple[Floats, Floats]:
        """From members that are good or lonely, and from the best in each objective."""
        standing, rng, members = self._standing, self._rng, self._members
        gaps = np.minimum(nearest(self._near, standing.places[members], 3)[0][:, -1], 1.0) + 1e-9
        anchors = members[_drawn(gaps * self._worths, count, rng)]
        leans = SETTINGS.lean * rng.standard_normal((count, standing.count)) * rng.random((count, 1))
        ends = members[(standing.heights[members] + 1e-3 * standing.shortfalls[members, None]).argmin(axis=0)]
        return standing.points[np.append(anchors, ends)], np.vstack([leans, 2 * np.eye(standing.count)])

    def _secants(self, count: int) -> Floats:
        """Between two members or beyond them, far from any result."""
        standing, rng, members = self._standing, self._rng, self._members
        tried = SETTINGS.considered * count
        own = _drawn(self._worths, tried, rng)
        near = nearest(self._near, standing.places[members[own]], SETTINGS.partners)[1]
        others = near[
            np.arange(tried), np.minimum(near.shape[1] ** rng.random(tried), near.shape[1] - 1).astype(int)
        ]
        points = standing.points[members[own]]
        moves = standing.space.difference(standing.points[members[others]], points) * standing.space.ordered
        shares = np.where(rng.random(tried) < 0.5, 0.5, -rng.random(tried))
        starts = standing.space.snap_to_grids(points + shares[:, None] * moves)
        gaps, nearest_result = standing.tree.query(standing.embed(starts))
        merits = gaps * np.minimum(self._worths[own], self._worths[others])
        merits *= np.sqrt(_worths(standing.shortfalls[nearest_result]))
        chosen: Floats = starts[_drawn(merits + 1e-300, count, rng)]
        return chosen

    def _chosen(self, landing: Landing, count: int) -> list[Step]:
        standing, points = self._standing, landing.points
        heights, places = landing.outputs[:, : standing.count], standing.embed(points)
        joint, shortfalls = standing.joint(points, heights), standing.front.shortfalls(heights)
        clear = standing.tree.query(places)[0]
        gaps = self._joint.query(joint)[0] + SETTINGS.lead * np.clip(-shortfalls, 0.0, 1.0)
        failed, pending = self._failed.query(places)[0], self._pending.query(places)[0]
        gaps = np.minimum(np.minimum(gaps, pending), SETTINGS.retry * np.minimum(clear, failed))
        worths = _worths(np.maximum(shortfalls, 0.0)) * np.where(failed < clear, SETTINGS.amid_failures, 1.0)
        worths *= np.where(
            (landing.outputs[:, standing.count :] > 0).any(axis=1), SETTINGS.amid_failures, 1.0
        )
        steps: list[Step] = []
        for _ in range(count):
            best = int((gaps * worths).argmax())
            if not (gap := float(gaps[best])) > 0:
                break
            is_blind = landing.blind[best] > SETTINGS.blind * gap
            if is_blind and self._rng.random() < SETTINGS.most_probes:
                steps.append(Step(self._aside(points[best], gap), Origin.MEASURE, gap * worths[best]))
            else:
                steps.append(Step(points[best], Origin.TRACE, gap * worths[best]))
            np.minimum(gaps, np.linalg.norm(joint - joint[best], axis=1), out=gaps)
        return steps

    def _aside(self, point: Floats, gap: float) -> Floats:
        move = self._rng.standard_normal(len(point)) * self._standing.space.ordered
        moved: Floats = self._scope.snap(
            point[None] + SETTINGS.aside * gap * move / (np.linalg.norm(move) or 1.0)
        )[0]
        return moved


def _worths(shortfalls: Floats) -> Floats:
    worths: Floats = (1 + shortfalls / SETTINGS.patience) ** -SETTINGS.power
    return worths


def _drawn(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """By systematic sampling, so that few are drawn twice."""
    totals = np.cumsum(weights)
    drawn: Ints = np.searchsorted(totals, (np.arange(count) + rng.random()) * (totals[-1] / count))
    return np.minimum(drawn, len(weights) - 1)
