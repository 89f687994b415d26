"""Newton steps on to the Pareto sets of many quadratic models at once.

Each minimises the greatest change among the objectives, as in Fliege, Graña Drummond and Svaiter, "Newton's
method for multiobjective optimization". That maximum is smoothed. Its minimum is then still a stationary
point of a weighted sum, and so lies on the set. Constraints are penalised.
"""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.local.settings import PARETO_STEP as SETTINGS
from manypeaks_swarm.models.patches import Patches


def to_set(models: Patches, low: Floats, high: Floats, leans: Floats) -> Floats:
    """Steps (b, d) between `low` and `high`. The first m outputs are objectives, and the rest limits.

    `leans` (b, m) ask for more of some objectives, which slides along the set by about so many radii.
    """
    problem, radii = _Merit(models, leans, high > low), models.radii
    low, high = np.maximum(low / radii, -1.0), np.minimum(high / radii, 1.0)
    steps, each = np.zeros(low.shape), np.arange(len(low))
    shares = np.array(SETTINGS.shares)[:, None]
    for _ in range(SETTINGS.iterations):
        slopes, bends = problem.derivatives(steps)
        free = ~(((steps <= low) & (slopes >= 0)) | ((steps >= high) & (slopes <= 0)))
        curvatures, directions = np.linalg.eigh(bends * free[:, :, None] * free[:, None])
        along = ((slopes * free)[:, None] @ directions)[:, 0]
        along /= np.maximum(np.abs(curvatures), np.abs(along) / 2 + SETTINGS.damping)
        moves = (directions @ along[..., None])[..., 0]
        tried = np.clip(steps[:, None] - shares * moves[:, None], low[:, None], high[:, None])
        steps = tried[each, problem.values(tried).argmin(axis=1)]
    return steps * radii


class _Merit:
    """Lengths are in radii, and each output is in units of its own variation over one."""

    def __init__(self, models: Patches, leans: Floats, free: Bools) -> None:
        count, radii = leans.shape[1], (models.radii * free)[:, None]
        gradients, hessians = models.gradients * radii, models.hessians * (radii[..., None] * radii[:, None])
        bends = np.sqrt((hessians**2).sum(axis=(2, 3)) / np.maximum(free.sum(axis=1), 1)[:, None])
        sizes = np.sqrt((gradients**2).sum(axis=2)) + SETTINGS.bend_share * bends + SETTINGS.level
        self._gradients, self._hessians = gradients / sizes[..., None], hessians / sizes[..., None, None]
        limits = np.clip(models.values[:, count:] / sizes[:, count:], -SETTINGS.farthest, SETTINGS.farthest)
        self._starts, self._count = np.hstack([leans, limits + SETTINGS.margin]), count

    def values(self, steps: Floats) -> Floats:
        """Of steps (b, t, d)."""
        columns = steps.transpose(0, 2, 1)[:, None]
        levels = ((self._gradients[..., None] + 0.5 * self._hessians @ columns) * columns).sum(axis=2)
        levels += self._starts[..., None]
        merits = SETTINGS.softness * np.logaddexp.reduce(levels[:, : self._count] / SETTINGS.softness, axis=1)
        merits += SETTINGS.price / 2 * (np.maximum(levels[:, self._count :], 0.0) ** 2).sum(axis=1)
        values: Floats = merits + SETTINGS.damping / 2 * (steps**2).sum(axis=2)
        return values

    def derivatives(self, steps: Floats) -> tuple[Floats, Floats]:
        count, (size, outputs, axes) = self._count, self._gradients.shape
        gradients = self._gradients + (self._hessians @ steps[:, None, :, None])[..., 0]
        levels = self._starts + ((self._gradients + gradients) @ steps[..., None])[..., 0] / 2
        own, excess = levels[:, :count], np.maximum(levels[:, count:], 0.0)
        shares = np.exp((own - own.max(axis=1, keepdims=True)) / SETTINGS.softness)
        shares /= shares.sum(axis=1, keepdims=True)
        weights = np.hstack([shares, SETTINGS.price * excess])[:, None]
        slopes = (weights @ gradients)[:, 0] + SETTINGS.damping * steps
        bends = (weights @ self._hessians.reshape(size, outputs, -1)).reshape(size, axes, axes)
        gradients[:, :count] -= shares[:, None] @ gradients[:, :count]
        stiffness = np.hstack([shares / SETTINGS.softness, SETTINGS.price * (excess > 0)])
        bends += (gradients.transpose(0, 2, 1) * stiffness[:, None]) @ gradients
        return slopes, bends
