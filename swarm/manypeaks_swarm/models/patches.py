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
    errors: Floats  # (b, c) of the values
    radii: Floats  # (b, d) how far they hold along each axis

    def after(self, steps: Floats) -> Floats:
        """The outputs at the end of one step from each point."""
        slopes = self.gradients + 0.5 * (self.hessians @ steps[:, None, :, None])[..., 0]
        outputs: Floats = self.values + (slopes @ steps[..., None])[..., 0]
        return outputs


def fit(offsets: Floats, outputs: Floats, usable: Bools, spans: Floats) -> Patches:
    """To `outputs` (b, k, c) at `offsets` (b, k, d), of which `usable` (b, k) count.

    `spans` (b,) are the sizes of the neighbourhoods. Where no quadratic fits so widely, a narrower one is
    taken.
    """
    squares = np.einsum("bki,bki->bk", offsets, offsets) / spans[:, None] ** 2
    base = outputs[np.arange(len(outputs)), np.where(usable, squares, np.inf).argmin(axis=1)]
    rises = outputs - base[:, None]
    usable = usable & _are_tame(rises, squares)
    rises *= usable[..., None]
    models, roughness = _fit(offsets, rises, usable, spans)
    rough = np.arange(len(spans))
    for _ in range(SETTINGS.narrowings):
        if not len(rough := rough[roughness > SETTINGS.rough]):
            break
        narrow = SETTINGS.narrowing * models.radii[rough, 0]
        others, roughness = _fit(offsets[rough], rises[rough], usable[rough], narrow)
        for own, other in zip(models, others, strict=True):
            own[rough] = other
    return models._replace(values=models.values + base, radii=np.minimum(models.radii, SETTINGS.widest))


def _fit(offsets: Floats, rises: Floats, usable: Bools, spans: Floats) -> tuple[Patches, Floats]:
    """With the size of the terms that the results call for, beside that of the slopes and bends."""
    places = offsets / spans[:, None, None]
    products = places @ places.transpose(0, 2, 1)
    index = np.arange(places.shape[1])
    squares = products[:, index, index]
    kernel = products * (1 + products * (SETTINGS.cubic + SETTINGS.quartic * products)) + SETTINGS.slope
    kernel *= products
    kernel += SETTINGS.slope + SETTINGS.even * squares[:, :, None] * squares[:, None]
    doubts = SETTINGS.remainder * squares**3 + SETTINGS.ridge * (1 + squares)
    kernel[:, index, index] += np.where(usable, doubts, SETTINGS.ignored)
    solved = np.linalg.solve(kernel, np.dstack([rises, usable])).transpose(0, 2, 1)
    weights, left = solved[:, :-1], SETTINGS.slope * (1 - SETTINGS.slope * solved[:, -1].sum(axis=1))
    gradients = SETTINGS.slope * (weights @ places)
    hessians = (places.transpose(0, 2, 1)[:, None] * weights[:, :, None]) @ places[:, None]
    hessians += SETTINGS.even * (weights @ squares[..., None])[..., None] * np.eye(offsets.shape[2])
    sizes = np.einsum("bck,bkc->bc", weights, rises)
    explained = (gradients**2).sum(axis=2) / SETTINGS.slope + (hessians**2).sum(axis=(2, 3))
    unexplained = np.maximum(sizes - explained, 0.0) / np.maximum(usable.sum(axis=1, keepdims=True), 1)
    models = Patches(
        SETTINGS.slope * weights.sum(axis=2),
        gradients / spans[:, None, None],
        2 * hessians / spans[:, None, None, None] ** 2,
        np.sqrt(unexplained * np.maximum(left, 0.0)[:, None]),
        np.repeat(spans[:, None], offsets.shape[2], axis=1),
    )
    shown = (gradients**2).sum(axis=2) + (hessians**2).sum(axis=(2, 3)) + SETTINGS.ridge**2
    return models, np.sqrt(unexplained / shown).max(axis=1)


def _are_tame(rises: Floats, squares: Floats) -> Bools:
    """A wild rise, such as a penalty, says only that its point is bad."""
    rates = np.abs(rises) / (1 + squares)[..., None]
    upper = int(SETTINGS.usual_quantile * rates.shape[1])
    usual = np.partition(rates, upper, axis=1)[:, upper, None]
    tame: Bools = np.asarray(((rates <= SETTINGS.wild * usual) | (usual == 0)).all(axis=2))
    return tame
