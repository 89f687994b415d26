"""Finds the grid to which a lab or a template rounds a parameter that was declared continuous."""

import functools
import math
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.domain import Space
from manypeaks_swarm.space.parameters import ParameterError, Range

#: The first results of a search that are examined. They may share a coarser grid by chance, so the first
#: `CONFIRMED` points of the sample are asked for off the grid, and are examined too.
EXAMINED, CONFIRMED = 16, 64
_FEWEST = 3  # different values inside the bounds
_MOST_DIGITS = 7  # finer rounding does no harm
_FINEST = 1e-7  # likewise, as a share of the range
_MOST_PARTS = 64  # into which the least gap is divided, in search of a step that no decimal gives
_MOST_LEVELS = 2.0**53  # that a float can count
_MOVED = 1e-3  # from a rule; such a result may have broken it by rounding, and been moved back
_SLACK = 1e-6  # of a step


class Rounding(NamedTuple):
    """To `start` plus multiples of `step`, or else to a number of significant digits."""

    start: float = 0.0
    step: float = 0.0
    digits: int = 0


class Rounded(Range):
    """A continuous range with a grid laid over it. Its map to the unit interval is that of the range."""

    def __init__(self, plain: Range, rounding: Rounding) -> None:
        vars(self).update(vars(plain))
        self._plain, self._rounding = plain, rounding
        low, high = self._count(np.array([plain.low, plain.high]))
        self._first = math.ceil(low - _SLACK)
        last = math.floor(high + _SLACK)
        self.levels = last - self._first + 1 - (plain.periodic and last - self._first > high - low - _SLACK)

    def settings(self, unit: Floats) -> Floats:
        levels = np.rint(self._count(self._plain.settings(unit))) - self._first
        kept: Floats = levels % self.levels if self.periodic else np.clip(levels, 0, self.levels - 1)
        return kept + 0.0

    def unit(self, settings: Floats) -> Floats:
        (start, step, digits), counts = self._rounding, settings + self._first
        if step:
            return self._plain.unit(start + counts * step)
        decades, rest = np.divmod(counts, 9 * 10 ** (digits - 1))
        return self._plain.unit((1 + rest / 10 ** (digits - 1)) * 10**decades)

    def _count(self, numbers: Floats) -> Floats:
        """The place of each number on the grid, which is whole at its levels."""
        start, step, digits = self._rounding
        if step:
            return (numbers - start) / step
        decades = np.floor(np.log10(numbers))
        counts: Floats = (9 * decades + numbers / 10**decades - 1) * 10 ** (digits - 1)
        return counts


def roundings_of(space: Space, points: Floats) -> dict[int, Rounding]:
    """By axis, from where results were really made that a search had asked for at arbitrary places."""
    points = points[~space.are_on_wall(points, _MOVED)]
    found, settings = {}, space.settings(points)
    for axis in space.continuous.tolist():
        parameter, inside = space.axes[axis], (points[:, axis] > 0) & (points[:, axis] < 1)
        assert isinstance(parameter, Range)
        if rounding := _rounding(parameter, settings[inside, axis]):
            found[axis] = rounding
    return found


def rounded(space: Space, roundings: dict[int, Rounding]) -> Space:
    """The same cube, with these grids. It is for geometry alone, and decodes no points."""
    parameters = [
        Rounded(each, Rounding(*roundings[axis])) if axis in roundings and isinstance(each, Range) else each
        for axis, each in enumerate(space.axes)
    ]
    try:
        return space.with_axes(parameters) if roundings else space
    except ParameterError:  # the rules allow no point of those grids
        return space


def _rounding(parameter: Range, numbers: Floats) -> Rounding | None:
    width, size = parameter.high - parameter.low, max(abs(parameter.low), abs(parameter.high))
    places = [13 - math.ceil(math.log10(abs(each) if parameter.log else size)) for each in numbers.tolist()]
    decimals = sorted(
        {Decimal(repr(round(*each))).normalize() for each in zip(numbers.tolist(), places, strict=True)}
    )
    if len(decimals) < _FEWEST or width < _FINEST * size / _SLACK**0.5:
        return None
    start, digits = float(decimals[0]), [len(each.as_tuple().digits) for each in decimals]
    unit = min(Decimal(1).scaleb(int(each.as_tuple().exponent)) for each in decimals)
    step = float(unit * functools.reduce(math.gcd, (int((each - decimals[0]) / unit) for each in decimals)))
    # A fixed step would have given the largest numbers more digits than the smallest.
    coarser = sum(10.0 ** (each.adjusted() + 1 - max(digits)) > 2 * step for each in decimals)
    if parameter.low > 0 and max(digits) <= _MOST_DIGITS and coarser >= _FEWEST:
        return Rounding(digits=max(digits))
    if step >= _FINEST * (start if parameter.log else width) and step * _MOST_LEVELS >= width:
        return Rounding(start, step)
    gaps = np.array([float(each - decimals[0]) for each in decimals])
    steps = np.diff(gaps).min() / np.arange(1, _MOST_PARTS + 1)
    steps = steps[steps >= _FINEST * width]
    counts = gaps / steps[:, None]
    fitting = steps[np.abs(counts - np.rint(counts)).max(axis=1) < _SLACK]
    if len(gaps) > _FEWEST and len(fitting):
        return Rounding(start, float(gaps[-1] / round(gaps[-1] / fitting.item(0))))
    return None
