"""A quadratic model at one result, reduced to the directions that no bound, rule or constraint blocks.

These are the Karush-Kuhn-Tucker conditions: see Nocedal and Wright, "Numerical Optimization", chapter 12.
"""

import functools
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.models.taylor import Taylor
from manypeaks_swarm.optima.settings import BOWL as SETTINGS
from manypeaks_swarm.space.region import Walls


@dataclass(frozen=True)
class Bowl:
    """Along the continuous axes, in depths."""

    gradient: Floats
    hessian: Floats
    axis_errors: Floats  # of its diagonal
    directions: Floats  # columns: the principal ones among those that are free, flattest first
    curvatures: Floats  # along each of them, with that of the constraints
    errors: Floats
    slopes: Floats  # as steep as they may be
    slack: float  # the gain from moving right up to the bounds and constraints
    push: float = field(default=0.0, kw_only=True)  # the slope with which it presses against rules

    @classmethod
    def of(cls, model: Taylor, levels: Floats, room: tuple[Floats, Floats], walls: Walls) -> Self:
        """`levels` are the constraints at the result, and `room` is from `Space.room`."""
        from scipy.optimize import nnls  # slow to import

        gradient, hessian, axes = model.gradients[0], model.hessians[0], np.eye(model.gradients.shape[1])
        normals = np.vstack([model.gradients[1:], -axes, axes, walls.normals])
        sizes = np.maximum(np.linalg.norm(normals, axis=1), 1e-300)
        normals, gaps = normals / sizes[:, None], np.concatenate([-levels, -room[0], room[1], walls.gaps])
        near = np.flatnonzero(gaps < SETTINGS.touching * sizes)
        multipliers = nnls(normals[near].T, -gradient)[0] if len(near) else np.zeros(0)
        doubt = SETTINGS.significant * model.slope_errors(normals[near].T) + SETTINGS.least_multiplier
        doubt += SETTINGS.null_push * multipliers[near >= len(gaps) - len(walls.gaps)].max(initial=0.0)
        active, multipliers = near[multipliers > doubt], multipliers[multipliers > doubt]
        free, lagrangian = axes, hessian.copy()
        if len(active):
            free = np.linalg.svd(normals[active])[2][len(active) :].T
        for index, multiplier in zip(active, multipliers, strict=True):
            if index < len(levels):
                lagrangian += multiplier / sizes[index] * model.hessians[1 + index]
        pushes = np.bincount(active, multipliers, len(gaps))[len(gaps) - len(walls.gaps) :]
        if walls.bend:
            lagrangian += walls.bend(pushes.astype(float))
        curvatures, turn = eigen(free.T @ lagrangian @ free) if free.size else (np.zeros(0), np.zeros((0, 0)))
        directions = free @ turn
        return cls(
            gradient,
            hessian,
            model.curvature_errors(axes),
            directions,
            curvatures,
            model.curvature_errors(directions),
            np.abs(gradient @ directions) + model.slope_errors(directions),
            float(multipliers @ (gaps[active] / sizes[active])),
            push=float(pushes.max(initial=0.0)),
        )

    @property
    def least_curvatures(self) -> Floats:
        return np.maximum(self.curvatures - SETTINGS.significant * self.errors, 0.0)

    @property
    def fits_well(self) -> bool:
        return bool(self.axis_errors.max() < SETTINGS.good_fit * self._size)

    @functools.cached_property
    def is_isolated(self) -> bool:
        """Whether it surely rises in every free direction."""
        return bool((self.least_curvatures > self._null).all())

    @functools.cached_property
    def is_narrow(self) -> bool:
        """Whether it is surely far flatter in one direction than in another."""
        most = self.curvatures + SETTINGS.significant * self.errors
        return len(most) > 1 and bool(most.min() < SETTINGS.narrow * self.curvatures[-1])

    @functools.cached_property
    def is_convex(self) -> bool:
        """As `is_isolated`, but a slope is held against it only in a valley."""
        return self.is_isolated if self.is_narrow else bool(self.least_curvatures.all())

    @functools.cached_property
    def is_saddle(self) -> bool:
        return bool((self.curvatures + self.errors < -self._null).any())

    @property
    def seems_isolated(self) -> bool:
        """The same by the model's best guess, for many dimensions, where no search pays for certainty."""
        flattest = max(self.curvatures[0] / SETTINGS.level, self.least_curvatures[0] / SETTINGS.slight)
        return bool(flattest > self._size)

    @functools.cached_property
    def null_space(self) -> Floats | None:
        """The directions in which it surely does not rise, as columns. None if some are in doubt."""
        level = self.least_curvatures <= self._null
        known = np.abs(self.curvatures) + self.errors < SETTINGS.level * self._size
        return self.directions[:, level] if known[level].all() else None

    @functools.cached_property
    def _size(self) -> float:
        """The greatest curvature, or the slope if that is more, as it is on a plane."""
        return float(max(np.abs(self.hessian).max(), np.abs(self.gradient).max()))

    @functools.cached_property
    def _null(self) -> float:
        """A point slightly up the wall of a curved valley sees some curvature along it."""
        slope = np.linalg.norm(self.gradient @ self.directions)
        on_rules = SETTINGS.null_push * self.push
        return float(SETTINGS.null_curvature * self._size + SETTINGS.null_slope * slope + on_rules)

    def outlook(self, trusting: bool) -> tuple[float, float]:
        """What may be left to gain, and how far away the bottom is. Unless `trusting`, the worst case."""
        curvatures = np.maximum(self.least_curvatures, SETTINGS.least_share * self.curvatures)
        if trusting:
            curvatures = np.maximum(np.abs(self.curvatures), self.errors)
        steps = self.slopes / np.maximum(curvatures, self.slopes + 1e-300)
        curved = self.least_curvatures > self._null if trusting else slice(None)
        return float(self.slack + steps @ self.slopes / 2), float(np.linalg.norm(steps[curved]))
