"""From points of the cube to the numbers that rules are about."""

import math
from collections.abc import Sequence

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space.conditions import Conditions
from manypeaks_swarm.space.cube import Cube
from manypeaks_swarm.space.equalities import Equalities
from manypeaks_swarm.space.parameters import ON_STEP, Choice, Fixed, Parameter, Range
from manypeaks_swarm.space.settings import RULES as SETTINGS


class Chart:
    """Between the levels of a grid it gives numbers in between, so that rules have slopes there too."""

    def __init__(
        self,
        cube: Cube,
        parameters: Sequence[Parameter],
        columns: Ints,
        conditions: Conditions,
        equalities: Equalities,
    ) -> None:
        self.cube, self.parameters, self.columns = cube, parameters, columns
        self.conditions, self.equalities = conditions, equalities
        ranges = [each if isinstance(each, Range) else Range("", 0, 1) for each in cube.axes]
        self._start, self._stop, self._low, self._high, self._step = np.array(
            [(each.start, each.stop, each.low, each.high, each.step or 0.0) for each in ranges]
        ).T
        self._span = self._stop - self._start
        self._logs, self._stepped = np.flatnonzero([each.log for each in ranges]), np.flatnonzero(self._step)
        self._lists = [
            (axis, each, each.numbers(np.arange(each.levels, dtype=float)))
            for axis, each in enumerate(cube.axes)
            if isinstance(each, Choice) and each.is_numeric
        ]
        self._parents = np.flatnonzero(np.isin(columns, conditions.parents))
        self._blank = np.array([each.low if isinstance(each, Fixed) else 0.0 for each in parameters])
        self._is_in_place = np.array_equal(columns, np.arange(len(parameters)))

        self.dependents = [parameters[position] for position in equalities.dependent]
        #: The bounds of the dependent parameters, and the rounding error of each.
        self.low, self.high = np.array([(each.low, each.high) for each in self.dependents]).reshape(-1, 2).T
        largest = np.array([max(abs(each.low), abs(each.high)) for each in parameters])
        largest[columns] = np.maximum(np.abs(self._low), np.abs(self._high))
        for axis, _, numbers in self._lists:
            largest[columns[axis]] = np.abs(numbers).max()
        terms = np.abs(equalities.matrix * largest).max(axis=1, initial=1e-290)
        sizes = np.maximum(terms, np.abs(equalities.offsets))
        self.rounding: Floats = SETTINGS.dependent_rounding * sizes
        self._digits = 10.0 ** (SETTINGS.dependent_digits - np.ceil(np.log10(sizes)))

    def present(self, points: Floats) -> Bools:
        """Which parameters exist at each point."""
        if not self.conditions:
            return np.ones((len(points), len(self.parameters)), dtype=bool)
        settings = np.zeros((len(points), len(self.parameters)))
        for axis in self._parents:
            settings[:, self.columns[axis]] = self.cube.axes[axis].settings(points[:, axis])
        return self.conditions.present(settings)

    def numbers(self, points: Floats, present: Bools) -> Floats:
        """A column for each parameter. A dependent one may lie beyond its bounds."""
        numbers = self._own(points)
        if not self._is_in_place:
            own, numbers = numbers, np.tile(self._blank, (len(points), 1))
            numbers[:, self.columns] = own
        if self.conditions:
            numbers *= present
        if self.dependents:
            dependent, matrix, offsets = self.equalities[:3]
            found = np.rint((numbers @ matrix.T + offsets) * self._digits) / self._digits
            for bound in (self.low, self.high):
                found = np.where(np.abs(found - bound) <= self.rounding, bound, found)
            numbers[:, dependent] = found * present[:, dependent]
        return numbers

    def pull(self, points: Floats, present: Bools, slopes: Floats) -> Floats:
        """Turns slopes by the numbers into slopes along the axes."""
        if self.conditions:
            slopes = slopes * present
        if self.dependents:
            slopes = (slopes + slopes[:, self.equalities.dependent] @ self.equalities.matrix) * present
        pulled: Floats = (slopes if self._is_in_place else slopes[:, self.columns]) * self.rates(points)
        return pulled

    def rates(self, points: Floats) -> Floats:
        """Of each axis' number along that axis."""
        if not (len(self._logs) or self._lists):
            return np.asarray(self._span[None])
        rates, logs = np.tile(self._span, (len(points), 1)), self._logs
        rates[:, logs] *= np.exp(self._start[logs] + points[:, logs] * self._span[logs])
        for axis, parameter, numbers in self._lists:
            steps = np.diff(numbers, append=numbers[-1]) * parameter.levels * parameter.ordered
            below = np.clip(points[:, axis] * parameter.levels - 0.5, 0, max(parameter.levels - 2, 0))
            rates[:, axis] = steps[below.astype(np.int64)]
        return rates

    def _own(self, points: Floats) -> Floats:
        numbers: Floats = self._start + points * self._span
        if len(self._logs):
            numbers[:, self._logs] = np.exp(numbers[:, self._logs])
        if len(grids := self._stepped):
            levels = _tidy((numbers[:, grids] - self._low[grids]) / self._step[grids])
            numbers[:, grids] = self._low[grids] + levels * self._step[grids]
        numbers = np.minimum(np.maximum(numbers, self._low), self._high)
        for axis, parameter, listed in self._lists:
            places = points[:, axis]
            levels = (
                _tidy(places * parameter.levels - 0.5) if parameter.ordered else parameter.settings(places)
            )
            numbers[:, axis] = np.interp(levels, np.arange(parameter.levels), listed)
        return numbers


def nearest_settings(parameter: Parameter, numbers: Floats) -> tuple[Floats, Floats]:
    """The setting nearest to each number, and the gap to that, in steps."""
    if isinstance(parameter, Range):
        if not parameter.step:
            return np.clip(numbers, parameter.low, parameter.high), np.zeros(len(numbers))
        levels = _tidy((numbers - parameter.low) / parameter.step)
        return np.clip(np.rint(levels), 0, parameter.levels - 1), np.abs(levels - np.rint(levels))
    listed = parameter.numbers(np.arange(parameter.levels, dtype=float))
    order = np.argsort(listed)
    levels = _tidy(np.interp(numbers, listed[order], np.arange(len(order))))
    return order[np.rint(levels).astype(np.int64)].astype(float), np.abs(levels - np.rint(levels))


def margin(axes: Sequence[Parameter]) -> float:
    """How far inside a rule a proposal keeps."""
    ranges = [each for each in axes if isinstance(each, Range)]
    floats = (math.ulp(max(abs(each.start), abs(each.stop))) / (each.stop - each.start) for each in ranges)
    return max(SETTINGS.margin, SETTINGS.margin_floats * max(floats, default=0.0))


def _tidy(levels: Floats) -> Floats:
    whole = np.rint(levels)
    return np.where(np.abs(levels - whole) <= ON_STEP, whole, levels)
