"""The kinds of parameter, each with its map to and from the unit interval.

A *setting* is the number that identifies a parameter's value: the value itself when the parameter is
continuous, and the index of its level when it is an integer, stepped or a choice.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import TypeGuard

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.descriptors import traits

Value = float | int | str | bool
Row = list[Value | None]  # a value for each parameter, or None where that is absent

ON_STEP = 1e-6  # of a step; a value that is nearer to a level differs from it by rounding
_LARGEST_EXACT_INTEGER = 2**53
_MOST_LEVELS = 10**12  # beyond this, neighbouring cells of a log scale would round to one float


class ParameterError(ValueError):
    """A parameter's definition, or a value given for it, is wrong. The message names the parameter."""


class Range:
    """A number between two bounds: continuous, or on a grid when it is an integer or has a step."""

    ordered = True
    is_numeric = True

    def __init__(
        self,
        name: str,
        low: float,
        high: float,
        *,
        log: bool = False,
        integer: bool = False,
        step: float | None = None,
        periodic: bool = False,
    ) -> None:
        self.name, self.low, self.high = name, float(low), float(high)
        self.log, self.integer, self.periodic = log, integer, periodic
        self.step = 1.0 if integer and step is None else step
        self._check_bounds()
        self._intervals = self._count_intervals()
        # On a periodic grid `high` is `low` again, so it is not a level of its own.
        self.levels = self._intervals + (not periodic) if self._intervals else 0
        # The unit interval spans [start, stop]. A grid gets half a step at each end, so that its first and
        # last levels are drawn as often as the others.
        start, stop = self.low, self.high
        if self.levels:
            self._spacing = (self.high - self.low) / self._intervals
            start = self.low - self._spacing / 2
            stop = start + self.levels * self._spacing
            if log:
                start = max(start, self.low / 2)
        self.start, self.stop = (math.log(start), math.log(stop)) if log else (start, stop)

    def _refuse(self, problem: str) -> ParameterError:
        return ParameterError(f"parameter {self.name!r}: {problem}")

    def _check_bounds(self) -> None:
        low, high = self.low, self.high
        if not math.isfinite(high - low):
            raise self._refuse(f"low and high must be finite and less than 1e308 apart, not {low} and {high}")
        if low >= high:
            raise self._refuse(f"low ({low:.15g}) must be below high ({high:.15g})")
        if self.log and low <= 0:
            raise self._refuse(f"a log scale needs low above zero, not {low:.15g}")
        if self.log and self.periodic:
            raise self._refuse("it cannot be both log and periodic")
        if self.log and math.log(low) == math.log(high):
            raise self._refuse("low and high are too close for a log scale; remove log")

    def _count_intervals(self) -> int:
        if self.step is None:
            return 0
        if not 0 < self.step < math.inf:
            raise self._refuse(f"step must be a positive number, not {self.step}")
        if self.integer:
            for key, number in (("low", self.low), ("high", self.high), ("step", self.step)):
                if number != int(number) or abs(number) >= _LARGEST_EXACT_INTEGER:
                    raise self._refuse(
                        f"{key} of an integer must be a whole number below 2**53, not {number}"
                    )
        ratio = (_decimal(self.high) - _decimal(self.low)) / _decimal(self.step)
        if ratio > _MOST_LEVELS or self.step < 16 * math.ulp(max(abs(self.low), abs(self.high))):
            raise self._refuse(f"step {self.step:.15g} is too fine for its range; make it continuous")
        intervals = round(ratio)
        # The slack admits a step such as 1/3, which no decimal gives exactly.
        if intervals == 0 or abs(ratio - intervals) > (0 if self.integer else 1e-9):
            fitting = float(_decimal(self.low) + max(1, math.floor(ratio)) * _decimal(self.step))
            raise self._refuse(
                f"step {self.step:.15g} does not divide the range {self.low:.15g} to {self.high:.15g}; "
                f"change the step, or set high to {fitting:.15g}"
            )
        return intervals

    def settings(self, unit: Floats) -> Floats:
        """The settings at these places in the unit interval."""
        unit = unit % 1.0 if self.periodic else np.clip(unit, 0.0, 1.0)
        number = self.start + unit * (self.stop - self.start)
        if self.log:
            number = np.exp(number)
        if self.levels:
            return _level(np.rint((number - self.low) / self._spacing), self.levels)
        number = np.where(unit <= 0, self.low, np.where(unit >= 1, self.high, number))
        number = np.clip(number, self.low, self.high)
        return (np.where(number >= self.high, self.low, number) if self.periodic else number) + 0.0

    def unit(self, settings: Floats) -> Floats:
        """Where these settings lie in the unit interval."""
        number = self.numbers(settings)
        if self.log:
            number = np.log(number)
        return np.clip((number - self.start) / (self.stop - self.start), 0.0, 1.0)

    def values(self, settings: Floats) -> list[Value]:
        """The values that a user sees. A grid is computed in decimals: 0.3, never 0.30000000000000004."""
        if not self.levels:
            return list(settings.tolist())
        low = _decimal(self.low)
        spacing = (_decimal(self.high) - low) / self._intervals
        kind = int if self.integer else float
        return [kind(low + int(level) * spacing) for level in settings.tolist()]

    def checked(self, value: object) -> Value:
        """`value` in this parameter's own type. It may lie outside the bounds or between two steps."""
        if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
            raise self._refuse(f"expected a finite number, got {value!r}")
        if self.integer and (value != int(value) or abs(value) >= _LARGEST_EXACT_INTEGER):
            raise self._refuse(f"expected a whole number below 2**53, got {value!r}")
        return int(value) if self.integer else float(value)

    def numbers(self, settings: Floats) -> Floats:
        """The values to rounding, for arithmetic."""
        return self.low + settings * self._spacing if self.levels else settings

    def is_on_bound(self, value: float) -> bool:
        """Whether `value` is at `low` or `high`, to a millionth of the range on this parameter's scale."""
        if self.periodic or not self.low < value < self.high:
            return not self.periodic
        return not self.levels and not 1e-6 < self.unit(np.array([value]))[0] < 1 - 1e-6

    def locate(self, values: Sequence[Value] | Floats) -> tuple[Floats, Floats]:
        """The nearest setting to each value, and its distance beyond the bounds as a share of the range."""
        number = np.array(values, dtype=np.float64)
        width = self.high - self.low
        with np.errstate(all="ignore"):
            if self.periodic:
                inside = (number >= self.low) & (number < self.high)
                number = np.nan_to_num(np.where(inside, number, self.low + (number - self.low) % width))
            nearest = np.clip(number, self.low, self.high)
            if self.log:
                beyond = np.abs(np.log(np.maximum(number, 0) / nearest)) / (self.stop - self.start)
            else:
                beyond = np.abs(number - nearest) / width
        if self.levels:
            nearest = np.rint((nearest - self.low) / self._spacing) % self.levels
        return nearest, beyond


class Choice:
    """One of several texts, numbers or booleans, which have no order."""

    ordered = False
    periodic = False
    _noun = "choice"

    def __init__(self, name: str, choices: Sequence[Value], descriptors: Floats | None = None) -> None:
        """`descriptors` has a row of numbers for each choice."""
        self.name, self.choices, self.levels = name, tuple(choices), len(choices)
        self.descriptors = descriptors
        if not choices:
            raise ParameterError(f"parameter {name!r}: {self._noun}s is empty")
        if descriptors is not None and len(descriptors) != len(choices):
            raise ParameterError(f"parameter {name!r}: descriptors needs one row for each choice")
        self._index: dict[tuple[bool, object], int] = {}
        for index, choice in enumerate(choices):
            if isinstance(choice, float) and not math.isfinite(choice):
                raise ParameterError(f"parameter {name!r}: a {self._noun} cannot be {choice}")
            if self._index.setdefault(_identity(choice), index) != index:
                raise ParameterError(f"parameter {name!r}: the {self._noun} {choice!r} is listed twice")
        self.is_numeric = all(map(is_number, choices))
        self._numbers = np.array(choices, dtype=float) if self.is_numeric else np.zeros(len(choices))
        self.low, self.high = float(self._numbers.min()), float(self._numbers.max())

    @functools.cached_property
    def traits(self) -> Floats:
        """What a model takes from the descriptors: a row for each choice, and perhaps no columns."""
        return np.zeros((self.levels, 0)) if self.descriptors is None else traits(self.descriptors)

    def settings(self, unit: Floats) -> Floats:
        return _level(np.floor(unit * self.levels), self.levels)

    def unit(self, settings: Floats) -> Floats:
        return (settings + 0.5) / self.levels

    def values(self, settings: Floats) -> list[Value]:
        return [self.choices[int(level)] for level in settings.tolist()]

    def numbers(self, settings: Floats) -> Floats:
        """The values for arithmetic, or 0 unless all are numbers."""
        numbers: Floats = self._numbers[settings.astype(np.int64)]
        return numbers

    def checked(self, value: object) -> Value:
        index = self._index.get(_identity(value)) if isinstance(value, float | int | str) else None
        if index is None:
            listed = ", ".join(map(repr, self.choices[:20])) + (", ..." if self.levels > 20 else "")
            raise ParameterError(
                f"parameter {self.name!r}: {value!r} is not one of its {self._noun}s ({listed})"
            )
        return self.choices[index]

    def locate(self, values: Sequence[Value]) -> tuple[Floats, Floats]:
        """As `Range.locate`. A choice that has since been removed is infinitely far out."""
        index = np.array([self._index.get(_identity(value), -1) for value in values], dtype=np.float64)
        return np.maximum(index, 0), np.where(index < 0, np.inf, 0.0)


class Levels(Choice):
    """Numbers or texts in an order. They are evenly spaced in the cube, whatever their values."""

    ordered = True
    _noun = "level"

    def __init__(self, name: str, levels: Sequence[Value]) -> None:
        super().__init__(name, sorted(levels) if all(map(is_number, levels)) else levels)

    def checked(self, value: object) -> Value:
        """A measured number may lie beside its level."""
        if self.is_numeric and is_number(value) and _identity(value) not in self._index:
            return value
        return super().checked(value)

    def locate(self, values: Sequence[Value]) -> tuple[Floats, Floats]:
        """A number is as far out as it is from the nearest level, as a share of that level or of its gap."""
        if not self.is_numeric:
            return super().locate(values)
        number = np.array([each if is_number(each) else np.inf for each in values], dtype=np.float64)
        levels = self._numbers
        index = np.searchsorted(levels[:-1] / 2 + levels[1:] / 2, number)
        sizes = np.maximum(np.abs(levels), np.gradient(levels) if self.levels > 1 else 1e-300)
        with np.errstate(over="ignore"):
            return index.astype(np.float64), np.abs(number - levels[index]) / sizes[index]


class Fixed(Choice):
    """A parameter with one value. `among` is what it would be if it were free."""

    def __init__(self, name: str, value: Value, among: Range | Choice | None = None) -> None:
        if isinstance(value, float) and not math.isfinite(value):
            raise ParameterError(f"parameter {name!r} cannot be fixed at {value}")
        self.value, self.among = among.checked(value) if among else value, among
        super().__init__(name, [self.value])
        self._is_measured = self.is_numeric and (among is None or among.ordered)

    def checked(self, value: object) -> Value:
        if self.among:
            return self.among.checked(value)
        if self.is_numeric and is_number(value):
            return self.value if value == self.value else value
        if _identity(value) != _identity(self.value):
            raise ParameterError(
                f"parameter {self.name!r} is fixed at {self.value!r}, so it cannot be {value!r}"
            )
        return self.value

    def locate(self, values: Sequence[Value]) -> tuple[Floats, Floats]:
        """A number is as far out as it is from the value, as a share of the range, or else of the value."""
        if not self._is_measured:
            return super().locate(values)
        number = np.array([each if is_number(each) else np.inf for each in values], dtype=np.float64)
        among, size = self.among, abs(self.low) or 1.0
        if among and among.high > among.low and not (isinstance(among, Range) and among.log):
            size = among.high - among.low
        with np.errstate(over="ignore"):
            return np.zeros(len(number)), np.abs(number - self.low) / size


Parameter = Range | Choice


def is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < math.inf


def exactly(parameter: Parameter, value: object) -> Value:
    """`value` in the parameter's own type. Raises unless a trial could have it."""
    checked = parameter.checked(value)
    setting, beyond = parameter.locate([checked])
    if isinstance(parameter, Range):
        nearest = float(parameter.numbers(setting)[0])
        if not parameter.low <= float(checked) <= parameter.high:
            bounds = f"{parameter.low:.15g} to {parameter.high:.15g}"
            raise ParameterError(f"parameter {parameter.name!r}: {value!r} is outside its bounds, {bounds}")
        if not parameter.levels:
            return nearest
        if (
            math.remainder(float(checked) - nearest, parameter.high - parameter.low) ** 2
            > (ON_STEP * (parameter.step or 0.0)) ** 2
        ):
            raise ParameterError(
                f"parameter {parameter.name!r}: {value!r} is between two steps; the nearest is {nearest:.15g}"
            )
    elif beyond[0] and isinstance(parameter, Fixed):
        raise ParameterError(
            f"parameter {parameter.name!r} is fixed at {parameter.value!r}, so it cannot be {value!r}"
        )
    elif beyond[0]:
        Choice.checked(parameter, value)
    return parameter.values(setting)[0]


def _level(index: Floats, levels: int) -> Floats:
    level: Floats = np.clip(index, 0, levels - 1) + 0.0  # adding zero turns -0.0 into 0.0
    return level


def _identity(value: object) -> tuple[bool, object]:
    """Python holds that True == 1, but they are different choices."""
    return isinstance(value, bool), value


def _decimal(number: float) -> Fraction:
    """The decimal that was written, rather than the binary fraction nearest to it."""
    return Fraction(repr(float(number)))
