"""How results stand to the front and to their neighbours. The list and the search both start from this."""

from typing import Any, NamedTuple

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.history.table import fingerprints
from manypeaks_swarm.local import pareto_steps
from manypeaks_swarm.models import patches, regression
from manypeaks_swarm.models.patches import Patches
from manypeaks_swarm.optima.fronts.front import Front
from manypeaks_swarm.optima.fronts.settings import STANDING as SETTINGS
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space


class Landing(NamedTuple):
    """Where the local models lead from some points."""

    points: Floats
    outputs: Floats  # expected there
    before: Floats  # and at the starts
    radii: Floats  # within which the models are trusted
    blind: Floats  # the distance within which there are results on all sides, roughly


def tree(places: Floats) -> Any:
    from scipy.spatial import KDTree  # slow to import

    return KDTree(places, compact_nodes=False, balanced_tree=False)


def nearest(index: Any, places: Floats, count: int) -> tuple[Floats, Ints]:
    """Distances and indices, of shape (places, count) or narrower."""
    distances, found = index.query(places, np.arange(1, min(count, index.n) + 1))
    return distances, found


class Standing:
    """Of a bounded number of results, which stand for all. At least one must be feasible."""

    def __init__(self, space: Space, table: Evaluations, rows: Ints) -> None:
        rows = rows[np.argsort(table.ids[rows], kind="stable")]
        is_failed = np.isnan(table.values[rows])
        self.space, self.failures, rows = space, rows[is_failed][-SETTINGS.most_failures :], rows[~is_failed]
        assert table.objectives is not None
        objectives, allowed = table.objectives[rows], feasible(table.scores[rows])
        kinds = origins.kinds(table.origins[rows])
        is_fair = kinds == Origin.SAMPLE
        self.front = Front(objectives[allowed], Spans.usual(objectives[is_fair | (is_fair.sum() < 3)]))
        heights = self.front.spans.shares(objectives)
        shortfalls = np.maximum(self.front.shortfalls(heights), 0.0)
        kept = self._thinned(table.points[rows], heights, shortfalls, allowed)
        self.rows, self.heights, self.allowed = rows[kept], heights[kept], allowed[kept]
        self.points, self.shortfalls = table.points[self.rows], shortfalls[kept]
        self.count = heights.shape[1]
        self.kinds = kinds[kept]
        self.places = self.embed(self.points)
        self.tree = tree(self.places)
        self._outputs = np.hstack([self.heights, _limits(table.levels(self.rows))])
        #: Which are feasible, and dominated by none of their neighbours.
        self.unbeaten = self._unbeaten()
        on_line = self.unbeaten & (self.kinds == Origin.TRACE)
        self._groups = [(each, tree(self.places[each])) for each in map(np.flatnonzero, (on_line, ~on_line))]

    def embed(self, points: Floats) -> Floats:
        """Coordinates for distances. Different choices are far apart."""
        space = self.space
        plain = space.ordered & ~space.periodic
        if plain.all():
            return points
        choices = points[:, ~space.ordered] * space.levels[~space.ordered] * SETTINGS.choices_apart
        return np.hstack([points[:, plain], *space.circles(points), choices])

    def joint(self, points: Floats, heights: Floats) -> Floats:
        """Coordinates in which designs are spread evenly: their places, and a little of their objectives."""
        return np.hstack([self.embed(points), SETTINGS.height_weight * np.clip(heights, *SETTINGS.heights)])

    def models(self, points: Floats) -> tuple[Patches, Floats, Floats]:
        """Around each point, with the radii and the blind distances of a `Landing`.

        Results on a traced line say nothing of the ground beside it, so the nearest others are sought apart.
        """
        space, places, size = self.space, self.embed(points), len(self.space.movable)
        aside = min(SETTINGS.most_neighbours, regression.terms(size) + SETTINGS.spare_neighbours)
        counts = SETTINGS.line_neighbours * self.count, max(aside, 2 * size + 2)
        found = [
            (near[0], rows[near[1]])
            for (rows, index), count in zip(self._groups, counts, strict=True)
            if len(rows) and (near := nearest(index, places, count))
        ]
        distances, near = (np.hstack(each) for each in zip(*found, strict=True))
        usable = distances < SETTINGS.choices_apart / 2
        ordered = np.sort(np.minimum(distances, 1.0), axis=1)
        spans = np.maximum(ordered[:, int(SETTINGS.span_quantile * ordered.shape[1])], SETTINGS.finest)
        offsets = space.difference(self.points[near], points[:, None]) * space.ordered
        models = patches.fit(offsets, self._outputs[near], usable, spans, 0.0)
        blind = found[-1][0][:, min(size, found[-1][0].shape[1] - 1)]
        return models, np.minimum(SETTINGS.trust * spans, SETTINGS.widest), blind

    def land(self, starts: Floats, free: Bools, leans: Floats | None = None) -> Landing:
        """On the Pareto sets of the local models, moving along the `free` axes. See `pareto_steps.to_set`."""
        space, (models, radii, blind) = self.space, self.models(starts)
        low, high = _room(space, starts, free)
        leans = np.zeros((len(starts), self.count)) if leans is None else leans
        steps = pareto_steps.to_set(_with_walls(space, starts, models), self.count, radii, low, high, leans)
        return Landing(starts + steps, models.after(steps), models.values, radii, blind)

    def _thinned(self, points: Floats, heights: Floats, shortfalls: Floats, allowed: Bools) -> Ints:
        """The best in each cell. Cells are as small as the bounds on those near the front and the rest allow."""
        places, order = self.joint(points, heights), np.lexsort((heights.sum(axis=1), shortfalls, ~allowed))
        is_near, kept = (allowed & (shortfalls < SETTINGS.near))[order], []
        for some, most in (order[is_near], SETTINGS.most_near), (order[~is_near], SETTINGS.most_others):
            cell = SETTINGS.finest
            while cell == SETTINGS.finest or len(some) > most:
                cells = fingerprints(np.floor(places[some] / cell + SETTINGS.cell_offset))
                some = some[np.sort(np.unique(cells, return_index=True)[1])]
                cell *= SETTINGS.cell_growth
                some = some[:most] if cell > 1 else some
            kept.append(some)
        return np.sort(np.concatenate(kept))

    def _unbeaten(self) -> Bools:
        unbeaten = self.allowed.copy()
        asked = np.flatnonzero(self.allowed & (self.shortfalls > 0))
        distances, near = nearest(self.tree, self.places[asked], self.space.by_size(SETTINGS.rivals))
        gaps = self.heights[asked, None] - self.heights[near]
        beats = (gaps.min(axis=2) >= 0) & (gaps.max(axis=2) > 0) & self.allowed[near]
        unbeaten[asked] = ~(beats & (distances < SETTINGS.choices_apart / 2)).any(axis=1)
        return unbeaten


def _limits(levels: Floats) -> Floats:
    """The constraints that are broken most often, each in a unit of its own."""
    levels = np.nan_to_num(levels)
    broken = np.count_nonzero(levels > 0, axis=0)
    levels = levels[
        :, np.argsort(-broken, kind="stable")[: min(SETTINGS.most_limits, np.count_nonzero(broken))]
    ]
    sizes = np.array([np.median(each[each > 0]) for each in np.abs(levels).T])
    limits: Floats = np.clip(levels / sizes, -SETTINGS.wildest, SETTINGS.wildest)
    return limits


def _room(space: Space, starts: Floats, free: Bools) -> tuple[Floats, Floats]:
    moves = np.tile(free & space.ordered, (len(starts), 1))
    if space.has_conditions:
        for mask, start in zip(moves, starts, strict=True):
            mask &= np.isin(np.arange(space.dimensions), space.at(start).movable)
    return np.where(space.periodic, -1.0, -starts) * moves, np.where(space.periodic, 1.0, 1 - starts) * moves


def _with_walls(space: Space, starts: Floats, models: Patches) -> Patches:
    """The nearest rules, as further limits."""
    if not space.has_walls:
        return models
    size, axes = space.dimensions, np.arange(space.dimensions)
    values, gradients = np.full((len(starts), size), -1.0), np.zeros((len(starts), size, size))
    for own, slopes, start in zip(values, gradients, starts, strict=True):
        walls = space.walls(start, axes)
        near = np.argsort(walls.gaps, kind="stable")[:size]
        own[: len(near)], slopes[: len(near)] = -walls.gaps[near], walls.normals[near]
    walls_as_models = values, gradients, np.zeros((*gradients.shape, size))
    return Patches(*(np.concatenate(each, axis=1) for each in zip(models, walls_as_models, strict=True)))
