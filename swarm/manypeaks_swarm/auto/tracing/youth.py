"""Where tracing has hardly begun. A new family has only short gaps, and would wait behind the old ones."""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.tracing.settings import YOUTH as SETTINGS
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.standing import Standing


class Youth:
    def __init__(self, standing: Standing) -> None:
        traced = standing.places[standing.is_traced]
        self._index, self._usual = places.Index(traced), 0.0
        if len(traced) > SETTINGS.neighbours:
            self._usual = float(np.median(self._reaches(traced[:: len(traced) // SETTINGS.gauged + 1])))

    def at(self, spots: Floats) -> Floats:
        """A factor from 1, that grows with the distance of the traced results."""
        if not self._usual:
            return np.ones(len(spots))
        return np.clip(self._reaches(spots) / self._usual, 1.0, SETTINGS.most)

    def _reaches(self, spots: Floats) -> Floats:
        return self._index.nearest(spots, SETTINGS.neighbours)[0][:, -1]
