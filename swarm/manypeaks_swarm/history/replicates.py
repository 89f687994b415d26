"""Repeated results at one point, and the noise that they show."""

import math
from dataclasses import dataclass, field

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.settings import NOISE
from manypeaks_swarm.results import is_feasible
from manypeaks_swarm.units import Unit


@dataclass
class Replicates:
    noise: float = 0.0  # the standard deviation of one result, as an exponentially weighted pooled estimate
    weight: float = 0.0  # the effective number of repeats behind it
    groups: dict[int, list[int]] = field(default_factory=dict)  # the feasible rows, by the first at a point

    def add(self, row: int, first: int, scores: Floats) -> None:
        """Take in a feasible result. `first` is the first row at its point."""
        if first == row and first not in self.groups:
            return
        earlier = self.groups.setdefault(first, [first] if is_feasible(scores[first]) else [])
        if earlier[:1] == [row]:
            return
        if earlier:
            recent = earlier[-NOISE.most_averaged :]
            deviation = abs(scores.item(row) - float(scores[recent].mean()))
            deviation *= math.sqrt(len(recent) / (len(recent) + 1))
            self.weight = NOISE.memory * self.weight + 1
            share = 1 / self.weight
            self.noise = math.hypot(math.sqrt(1 - share) * self.noise, math.sqrt(share) * deviation)
        earlier.append(row)

    def change_unit(self, old_exponent: int, unit: Unit) -> None:
        self.noise = unit.gap(self.noise * 2.0**old_exponent)
