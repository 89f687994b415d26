"""Several objectives as shares of their spans, so that their units decide nothing."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.scale import typical_of
from manypeaks_swarm.history.settings import SPANS as SETTINGS
from manypeaks_swarm.results import LARGEST


@dataclass(frozen=True)
class Spans:
    """Where each objective is 0, and how much of it counts as 1. Both are halved, so neither overflows."""

    lows: Floats
    sizes: Floats

    @classmethod
    def usual(cls, objectives: Floats) -> Self:
        """From the least value of each to an ordinary one, penalties aside."""
        halves = objectives / 2
        lows, sizes = halves.min(axis=0), []
        for rises in (halves - lows).T:
            shares = rises / (rises.max() or 1.0)
            near = rises[shares <= SETTINGS.wild * typical_of(shares)]
            sizes.append(np.quantile(near[near > 0], SETTINGS.ordinary) if near.any() else 1.0)
        return cls(lows, np.array(sizes))

    def shares(self, objectives: Floats) -> Floats:
        """They are rounded, so the last bits, which depend on the user's units, decide nothing."""
        with np.errstate(over="ignore"):
            shares = np.clip((objectives / 2 - self.lows) / self.sizes, -SETTINGS.most, SETTINGS.most)
        rounded: Floats = np.rint(shares / SETTINGS.grain) * SETTINGS.grain
        return rounded

    def original(self, shares: Floats) -> Floats:
        with np.errstate(over="ignore"):
            objectives: Floats = np.clip(2 * (self.lows + shares * self.sizes), -LARGEST, LARGEST)
        return objectives
