"""The results around one result, as offsets from it and rises above it."""

from typing import NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.scale import rounding
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.optima.settings import CONVERGENCE as SETTINGS
from manypeaks_swarm.results import feasible


class Surroundings(NamedTuple):
    """Nearest first, within one slice. Offsets are along the continuous axes, and rises are in depths."""

    rows: Ints
    offsets: Floats
    lengths: Floats
    rises: Floats  # of the objective, whether or not the result is feasible; NaN for a failure
    allowed: Bools  # feasible, and no penalty
    rounding: float  # the error of one value
    radius: float  # a new result beyond this would not be among them

    @classmethod
    def of(cls, stored: Stored, row: int, depth: float, least: int = 0) -> Self:
        space, table, point = stored.space_at(row), stored.table, stored.point(row)
        rows, radius = stored.nearest(point, max(least, 2 * points_wanted(len(space.continuous))))
        if radius < SETTINGS.cluster_radius:
            rows, radius = stored.nearest(point, SETTINGS.most_in_cluster)
            if not SETTINGS.tight < radius < SETTINGS.cluster_radius:
                rows, radius = _cluster(stored, point), SETTINGS.cluster_radius
        rows = rows[rows != row]
        offsets = space.difference(stored.points(rows), point)[:, space.continuous]
        lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
        order = np.lexsort((table.ids[rows], lengths))
        rows, offsets, lengths, score = rows[order], offsets[order], lengths[order], table.scores[row]
        inside = feasible(table.scores[rows])
        rises = rises_above(np.where(inside, table.scores[rows], table.heights(rows)), score, depth)
        rises[np.abs(rises) > SETTINGS.jump + SETTINGS.steepest * lengths] = np.nan
        return cls(rows, offsets, lengths, rises, inside & ~np.isnan(rises), rounding(score) / depth, radius)

    def for_model(self) -> Ints:
        """Indices of some results at each scale of distance, since a crowd at one scale says no more."""
        wanted = points_wanted(self.offsets.shape[1])
        usable = np.flatnonzero((self.lengths > SETTINGS.finest) & ~np.isnan(self.rises))
        return usable[_some_of_each(self.lengths[usable], 2 * wanted)]

    def nearest_and_spread(self, usable: Ints, count: int) -> Ints:
        """Up to `count` of these indices: half are the nearest, and the rest come from every distance."""
        rest = usable[count // 2 :]
        return np.append(
            usable[: count // 2], rest[_some_of_each(self.lengths[rest] + 1e-300, count - count // 2)]
        )


def _cluster(stored: Stored, point: Floats) -> Ints:
    """The results close by. Of a huge crowd, the best and some at each scale of distance stand for all."""
    rows, lengths = stored.within(point, SETTINGS.cluster_radius)
    if len(rows) <= SETTINGS.most_in_crowd:
        return rows
    order = np.lexsort((stored.table.ids[rows], lengths))
    kept = order[_some_of_each(np.maximum(lengths[order], SETTINGS.finest), SETTINGS.most_in_crowd)]
    return np.union1d(rows[kept], stored.table.ranked(rows)[:1])


def _some_of_each(lengths: Floats, count: int) -> Ints:
    """Indices of up to `count` of these rising lengths, taken from each scale in turn."""
    shells = np.floor(np.log(lengths) / np.log(SETTINGS.shell))
    places = np.arange(len(lengths)) - np.searchsorted(shells, shells)
    return np.sort(np.argsort(places, kind="stable")[:count])


def points_wanted(size: int) -> int:
    """Somewhat more than a quadratic has terms, but not growing with their square."""
    return int(min(SETTINGS.points_per_axis * size, SETTINGS.oversampling * size * (size + 3) / 2 + 4))


def rises_above(scores: Floats, score: float, depth: float) -> Floats:
    """In depths, and cut off so that they can be squared."""
    limit = SETTINGS.highest_rise * depth
    rises: Floats = np.clip(scores - score, -limit, limit) / depth
    return rises


def spans(directions: Floats) -> bool:
    """Whether these vectors reach into every dimension."""
    lengths = np.linalg.norm(directions, axis=1)
    units, size = directions[lengths > 0] / lengths[lengths > 0, None], directions.shape[1]
    return len(units) >= size and bool(np.linalg.svd(units, compute_uv=False)[-1] > SETTINGS.least_span)


def surrounds(directions: Floats) -> bool:
    """Whether they are a positive spanning set: they span the space, and a positive sum of them is zero."""
    from scipy.optimize import nnls  # slow to import

    if not spans(directions):
        return False
    lengths = np.linalg.norm(directions, axis=1)
    units = directions[lengths > 0] / lengths[lengths > 0, None]
    return bool(nnls(units.T, -units.sum(axis=0), maxiter=100 * len(units))[1] < SETTINGS.least_span**2)
