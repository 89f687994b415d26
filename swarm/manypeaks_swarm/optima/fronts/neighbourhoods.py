"""The local `Model`: around each point, quadratics through the nearest results."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.models import patches, regression
from manypeaks_swarm.models.patches import Patches
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.settings import NEIGHBOURHOOD as SETTINGS
from manypeaks_swarm.space import Space


class Neighbourhoods:
    """Results on a traced set say nothing of the ground beside it, so the nearest others are sought apart."""

    def __init__(self, space: Space, points: Floats, outputs: Floats, count: int, is_traced: Bools) -> None:
        self.space, self.count, self._points, self._outputs = space, count, points, outputs
        self._traced, self._others = np.flatnonzero(is_traced), np.flatnonzero(~is_traced)
        self._size, spots = int(space.ordered.sum()), places.embed(space, points)
        self._on, self._beside = places.Index(spots[self._traced]), places.Index(spots[self._others])

    def around(self, points: Floats) -> Patches:
        space, spots, size = self.space, places.embed(self.space, points), self._size
        aside = max(min(SETTINGS.most, regression.terms(size) + SETTINGS.spare), 2 * size + 2)
        groups = (self._traced, self._on, SETTINGS.traced * self.count), (self._others, self._beside, aside)
        found = [(index.nearest(spots, count), rows) for rows, index, count in groups if len(rows)]
        distances = np.hstack([each[0] for each, _ in found])
        near = np.hstack([rows[each[1]] for each, rows in found])
        middle = np.sort(distances, axis=1)[:, int(SETTINGS.span_quantile * distances.shape[1])]
        offsets = space.difference(self._points[near], points[:, None]) * space.ordered
        spans = np.clip(middle, SETTINGS.narrowest, 1.0)
        return patches.fit(offsets, self._outputs[near], distances < places.OTHER_CHOICE, spans)

    def blind(self, points: Floats) -> Floats:
        if not len(self._others):
            return np.full(len(points), np.inf)
        return self._beside.nearest(places.embed(self.space, points), self._size + 1)[0][:, -1]
