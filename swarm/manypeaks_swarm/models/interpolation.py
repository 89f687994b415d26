"""The running quadratic models of one descent: of the objective, of its square, and of each constraint.

A misfit such as a root mean square or an absolute error has the shape of a cone, which no quadratic fits, but
its square is a smooth bowl. Both are modelled, and the one that has been predicting better is used.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models import quadratic
from manypeaks_swarm.models.settings import INTERPOLATION


@dataclass
class QuadraticModels:
    """Rows 0 and 1 are the objective and its square, and the rest are the constraints.

    Each is a rise from the centre, divided by its entry in `units`.
    """

    gradients: Floats
    hessians: Floats
    units: Floats
    centre: float = 0.0  # the objective's value there
    spread: float = 0.0  # how much it varies over the region
    lean: float = 0.0  # above zero when the square has been the better guide
    forecasts: tuple[float, float] = (0.0, 0.0)  # of the value at the pending step

    @classmethod
    def blank(cls, size: int) -> Self:
        return cls(np.zeros((2, size)), np.zeros((2, size, size)), np.ones(2))

    @property
    def guide(self) -> int:
        """The row that stands for the objective."""
        return int(self.lean > 0.5 and self.centre > 0)

    def fit(self, values: Floats, constraints: Floats, offsets: Floats, on_wall: bool = False) -> None:
        """To results of which the last is the centre, and the others lie at `offsets`, nearest first.

        Wild rises are cut off, but not `on_wall`: there most results are level, and the others show its push.
        """
        before, self.centre = self.centre, float(values[-1])
        rise = values[:-1] - self.centre
        squares = np.einsum("ij,ij->i", offsets, offsets)
        reach = np.sqrt(squares) + squares
        scaled = np.sort((np.abs(rise) / reach)[: 2 * offsets.shape[1]])
        self.spread = 2 * float(scaled[len(scaled) // 2] or scaled[-1])
        rises = np.zeros((len(rise), 2 + constraints.shape[1]))
        if not on_wall:
            rise = np.minimum(rise, INTERPOLATION.wild_rises * self.spread * (1 + reach))
        rises[:, 0] = rise
        if self.centre > 1e-30 * self.spread:
            rises[:, 1] = rise * (1 + rise / (2 * self.centre))  # f² / 2 f(centre), which has the same slope
            self.units[1] *= min(max(before / self.centre, 0.0), 1e30)
        if constraints.shape[1]:
            rises[:, 2:] = np.nan_to_num(constraints[:-1] - constraints[-1])
        if added := rises.shape[1] - len(self.units):
            self.hessians = np.pad(self.hessians, ((0, added), (0, 0), (0, 0)))
            self.units = np.append(self.units, np.ones(added))
        units = np.abs(rises).max(axis=0)
        units[units == 0] = 1.0
        hessians = self.hessians * (np.minimum(self.units, 1e30 * units) / units)[:, None, None]
        self.gradients, self.hessians = quadratic.fit(offsets, rises / units, hessians)
        self.units = units

    def changes(self, step: Floats) -> Floats:
        """What each model expects of a step, in the units that it was given."""
        changes: Floats = (self.gradients + 0.5 * self.hessians @ step) @ step * self.units
        return changes

    def gain(self, changes: Floats) -> float:
        """The fall in the objective that goes with these changes. Both forecasts are kept for `check`."""
        plain, square = changes[:2].tolist()
        if self.centre > 0:
            ratio = max(-1.0, 2 * square / self.centre)
            square = self.centre * ratio / (1 + math.sqrt(1 + ratio))
        self.forecasts = (self.centre + plain, self.centre + square)
        return float(-square if self.guide else -plain)

    def check(self, value: float) -> None:
        """Compare the forecasts with the result."""
        plain, square = (abs(value - each) for each in self.forecasts)
        if self.centre > 0 and 0 < plain + square < math.inf:
            self.lean = INTERPOLATION.lean_memory * self.lean + (plain - square) / (plain + square)

    def rescale(self, factor: float) -> None:
        """Follow a region that has grown by this factor."""
        self.hessians *= factor**2

    def transform(self, change: Floats) -> None:
        """Go over to coordinates z', where z = change @ z'."""
        self.hessians = change.T @ self.hessians @ change
