"""Quadratic models of several outputs around many points at once, each from its own neighbours.

As in `taylor`, this is kriging with a polynomial kernel: near results decide, and far ones fill the gaps.
"""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.models.settings import PATCH as SETTINGS


class Patches(NamedTuple):
    """Of c outputs around b points with d coordinates."""

    values: Floats  # (b, c)
    gradients: Floats  # (b, c, d)
    hessians: Floats  # (b, c, d, d)

    def after(self, steps: Floats) -> Floats:
        """The outputs at the end of one step from each point."""
        slopes = self.gradients + 0.5 * (self.hessians @ steps[:, None, :, None])[..., 0]
        outputs: Floats = self.values + (slopes @ steps[..., None])[..., 0]
        return outputs


def fit(offsets: Floats, outputs: Floats, usable: Bools, spans: Floats, noise: Floats | float) -> Patches:
    """To `outputs` (b, k, c) at `offsets` (b, k, d), of which `usable` (b, k) count.

    `spans` (b,) are the sizes of the neighbourhoods. `noise` is the error of each result, in proportion to
    the bend of an output over that size.
    """
    places = offsets / spans[:, None, None]
    products = places @ places.transpose(0, 2, 1)
    index = np.arange(places.shape[1])
    squares = products[:, index, index]
    base = outputs[np.arange(len(outputs)), np.where(usable, squares, np.inf).argmin(axis=1)]
    rises = outputs - base[:, None]
    is_tame = usable & _are_tame(rises, squares)
    kernel = products * (1 + products * (SETTINGS.cubic + SETTINGS.quartic * products)) + SETTINGS.slope
    kernel *= products
    kernel += SETTINGS.slope + SETTINGS.even * squares[:, :, None] * squares[:, None]
    doubts = SETTINGS.remainder * squares**3 + SETTINGS.ridge + np.square(noise)
    kernel[:, index, index] += np.where(is_tame, doubts + SETTINGS.ridge * squares, SETTINGS.ignored)
    weights = np.linalg.solve(kernel, rises * is_tame[..., None]).transpose(0, 2, 1)
    hessians = (places.transpose(0, 2, 1)[:, None] * weights[:, :, None]) @ places[:, None]
    hessians += SETTINGS.even * (weights @ squares[..., None])[..., None] * np.eye(offsets.shape[2])
    return Patches(
        base + SETTINGS.slope * weights.sum(axis=2),
        SETTINGS.slope * (weights @ places) / spans[:, None, None],
        2 * hessians / spans[:, None, None, None] ** 2,
    )


def _are_tame(rises: Floats, squares: Floats) -> Bools:
    """A wild rise, such as a penalty, says only that its point is bad."""
    rates = np.abs(rises) / (1 + squares)[..., None]
    upper = int(SETTINGS.usual_quantile * rates.shape[1])
    usual = np.partition(rates, upper, axis=1)[:, upper, None]
    tame: Bools = np.asarray(((rates <= SETTINGS.wild * usual) | (usual == 0)).all(axis=2))
    return tame
