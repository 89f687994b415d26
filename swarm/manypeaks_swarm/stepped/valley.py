"""Tells a minimum from a point on the floor of a narrow valley.

Such a point is better than everything evaluated around it, because few samples fall on the floor, and there
may even be a hill on the straight way to a better one. Only a model of the ground shows that the floor slopes
on, or lies level, as it does along a parameter that has no effect.
"""

import functools
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints

_MOST_DIMENSIONS = 12
_MOST_CUBIC_DIMENSIONS = 4
_WORST_FIT = 0.1  # the share of the rise that a model may leave unexplained
_SIGNIFICANT = 4.0  # standard errors
_LEVEL = 0.01  # a rise along the floor is nil only if it is known to within this share of the walls' rise


def points_needed(dimensions: int) -> int:
    """For `Model.fit`, or 0 where a model would cost too much, or there can be no valley."""
    return 2 * len(_terms(dimensions)) + 4 if 1 < dimensions <= _MOST_DIMENSIONS else 0


@dataclass(frozen=True)
class Model:
    """A quadratic around one point, with lengths in units of `size`."""

    size: float
    coefficients: Floats  # of the linear terms and then the quadratic ones
    errors: Floats  # a matrix that gives the standard error of any sum of the coefficients, as a row's length
    curvatures: Floats
    axes: Floats

    @staticmethod
    def fit(offsets: Floats, rises: Floats) -> "Model | None":
        """The model of how values rise at these offsets from the point, or None if no polynomial fits."""
        dimensions, lengths = offsets.shape[1], np.linalg.norm(offsets, axis=1)
        size, height = float(np.median(lengths)), float(np.abs(rises).max())
        if not (size > 1e-12 and height > 0):
            return None
        weights = 1 / np.maximum(lengths / size, 0.3) ** 2
        design, target = _monomials(offsets / size) * weights[:, None], rises / height * weights
        inverse = np.linalg.pinv(design, rcond=1e-13)
        fitted = inverse @ target
        residual = float(np.linalg.norm(design @ fitted - target))
        if residual > _WORST_FIT * np.linalg.norm(target):
            return None
        kept = dimensions * (dimensions + 3) // 2
        triangle = np.zeros((dimensions, dimensions))
        triangle[np.triu_indices(dimensions)] = fitted[dimensions:kept]
        noise = max(residual / np.sqrt(len(target) - len(fitted)), 1e-9)
        return Model(size, fitted[:kept], noise * inverse[:kept], *np.linalg.eigh(triangle + triangle.T))

    def way_down(self, reach: float) -> Floats:
        """The Newton step, cut to `reach`. It is zero along any direction whose slope is in doubt."""
        dimensions = len(self.axes)
        slopes = self.coefficients[:dimensions] @ self.axes
        doubt = _SIGNIFICANT * np.linalg.norm(self.axes.T @ self.errors[:dimensions], axis=1)
        steps = -slopes / np.maximum(np.maximum(self.curvatures, np.abs(slopes) * self.size / reach), 1e-300)
        step: Floats = self.axes @ (steps * (np.abs(slopes) > doubt)) * self.size
        return step

    def level_towards(self, offsets: Floats) -> bool:
        """Whether the ground surely does not rise on the way to one of these offsets."""
        scaled = offsets / self.size
        terms = _monomials(scaled)[:, : len(self.coefficients)]
        doubt = _SIGNIFICANT * np.linalg.norm(terms @ self.errors, axis=1)
        walls = self.curvatures.max() * (scaled**2).sum(axis=1) / 2
        return bool(((terms @ self.coefficients <= doubt) & (doubt < _LEVEL * walls)).any())


def _monomials(points: Floats) -> Floats:
    products: Floats = np.column_stack([points, np.ones(len(points))])[:, _terms(points.shape[1])].prod(
        axis=2
    )
    return products


@functools.cache
def _terms(dimensions: int) -> Ints:
    """The three factors of each monomial, where -1 is a factor of 1. Cubic ones let a valley bend."""
    degrees = (1, 2, 3) if dimensions <= _MOST_CUBIC_DIMENSIONS else (1, 2)
    return np.array(
        [
            (*axes, *[-1] * (3 - degree))
            for degree in degrees
            for axes in combinations_with_replacement(range(dimensions), degree)
        ]
    )
