"""Whether results lie on a Pareto set, as a model of those around them places it."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.front import traded
from manypeaks_swarm.optima.fronts.settings import PLACEMENT as SETTINGS
from manypeaks_swarm.optima.fronts.settings import PLACES, STANDING
from manypeaks_swarm.optima.fronts.standing import Standing


class Placed(NamedTuple):
    indices: Ints  # in the standing
    converged: Bools
    errors: Floats  # of their heights, in a noisy study

    def take(self, which: Bools) -> "Placed":
        return Placed(self.indices[which], self.converged[which], self.errors[which])


def on_sets(standing: Standing, near: Ints, tolerance: float, noisy: bool) -> Placed:
    """Drops those that lie beside a set, where others are on it."""
    points, heights, count = standing.points[near], standing.heights[near], standing.count
    offsets, landing = standing.offsets(points)
    gains, errors = (landing.start.values - landing.outputs)[:, :count], landing.start.errors[:, :count]
    gains = traded(gains, STANDING.least_trade).min(axis=1)
    offsets[gains <= SETTINGS.no_gain] = 0.0
    converged = (offsets < (SETTINGS.noisy_offset if noisy else SETTINGS.offset)) | (gains < tolerance)
    if standing.fine.any():
        converged &= standing.model.blind(points) < SETTINGS.blindest
    else:
        converged &= _are_surrounded(standing, points)
    if noisy:
        converged &= errors.max(axis=1) < max(SETTINGS.noisy_error, tolerance)
    targets = places.embed(standing.space, landing.points)
    distances, others = places.Index(standing.places[near]).nearest(targets, SETTINGS.rivals)
    is_better = (offsets[others] < offsets[:, None] / 2) & (distances < SETTINGS.reach * offsets[:, None])
    is_better &= converged[others] & ((heights[others] - heights[:, None]).max(axis=2) < SETTINGS.most_loss)
    is_kept = ~is_better.any(axis=1) | (offsets <= SETTINGS.least_offset)
    is_kept[np.where(standing.shortfalls[near, None] > 0, np.inf, heights).argmin(axis=0)] = True  # the ends
    return Placed(near, converged, errors).take(is_kept)


def _are_surrounded(standing: Standing, points: Floats) -> Bools:
    """Whether the nearest candidates, or the next levels along each axis, have all been evaluated."""
    space, size = standing.space, standing.space.dimensions
    if space.listed is not None:
        around = space.listed[space.nearest_listed(points, size + 2)]
    else:
        sides = np.array([space.neighbours(each) for each in points])[:, :, None]
        around = np.where(np.diag(space.ordered), sides, points[:, None, None]).reshape(len(points), -1, size)
    spots = places.embed(space, space.snap(around.reshape(-1, size)))
    gaps = np.minimum(standing.index.gaps(spots), standing.failed.gaps(spots)).reshape(len(points), -1)
    return np.asarray(gaps.max(axis=1) < PLACES.finest)
