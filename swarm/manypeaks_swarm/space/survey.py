"""Rows of values as users give them: their settings, and whether they lie in the space."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space.conditions import Conditions
from manypeaks_swarm.space.parameters import (
    ON_STEP,
    Fixed,
    Parameter,
    ParameterError,
    Range,
    Row,
    Value,
    exactly,
    is_number,
)
from manypeaks_swarm.space.rules import Rules

#: By name, a value for each row.
Columns = Mapping[str, Sequence[Value | None]]
_Column = Sequence[Value | None]


class Located(NamedTuple):
    settings: Floats  # (rows, parameters)
    present: Bools
    beyond: Floats  # (rows,) as a share of the range


class Table(NamedTuple):
    """The candidates that lie in the space."""

    rows: Ints  # in the user's table
    settings: Floats
    present: Bools

    @property
    def bounds(self) -> tuple[Floats, Floats]:
        """Of each parameter's settings."""
        low = self.settings.min(axis=0, where=self.present, initial=np.inf)
        high = self.settings.max(axis=0, where=self.present, initial=-np.inf)
        return np.where(low <= high, low, 0.0), np.where(low <= high, high, 0.0)


class Survey:
    def __init__(self, parameters: tuple[Parameter, ...], conditions: Conditions, rules: Rules) -> None:
        self._parameters, self._conditions, self._rules = parameters, conditions, rules
        self._grids = [(position, each) for position, each in enumerate(parameters) if each.levels]
        self._read = np.flatnonzero(rules.reads.any(axis=0))
        anywhere = np.zeros((1, len(parameters)))
        constant = ~rules.reads.any(axis=1) & ~rules.may_lapse
        if rules.texts and (broken := constant & (rules.breaches(anywhere, anywhere == 0)[0] > 0)).any():
            raise ParameterError(f"rules: the fixed values break {rules.quoted(broken)}")

    def rows(self, settings: Floats, present: Bools | None) -> list[Row]:
        rows: list[Row] = settings.tolist()
        for position, parameter in self._grids:
            for row, value in zip(rows, parameter.values(settings[:, position]), strict=True):
                row[position] = value
        if present is not None:
            for index, position in np.argwhere(~present).tolist():
                rows[index][position] = None
        return rows

    def located(self, rows: Sequence[_Column]) -> Located:
        """By the bounds and conditions alone."""
        return self._located(self._columns(rows))

    def of(self, rows: Sequence[_Column], measured: bool) -> Located:
        columns = self._columns(rows)
        return self._judged(columns, self._located(columns), measured)

    def fault(self, row: _Column) -> str | None:
        found = self.located([row])
        for parameter, value, exists in zip(self._parameters, row, found.present[0], strict=True):
            if exists and value is None and not isinstance(parameter, Fixed):
                return f"it has no value for {parameter.name!r}"
            if exists and value is not None and _located(parameter, [value])[1][0]:
                return _refusal(parameter, value)
        broken = self._rules.breaches(self._numbers(self._columns([row]), found), found.present)[0] > 0
        return f"it breaks {self._rules.quoted(broken)}" if broken.any() else None

    def holding(self, row: _Column) -> list[str]:
        found, rules = self.located([row]), self._rules
        numbers = self._numbers(self._columns([row]), found)
        touched = rules.touched(numbers, found.present)[0]
        # A rule on grids alone may lie between two levels.
        is_fine = [not each.levels for each in self._parameters]
        asked = ~(rules.reads[:, is_fine].any(axis=1) | rules.is_equality)
        for position in np.flatnonzero(rules.reads[asked].any(axis=0) & found.present[0]):
            if (parameter := self._parameters[position]).ordered:
                beside, level = np.tile(numbers, (2, 1)), found.settings[0, position]
                beside[:, position] = parameter.numbers(
                    np.clip([level - 1, level + 1], 0, parameter.levels - 1)
                )
                touched |= asked & rules.breaches(beside, found.present).any(axis=0)
        return [rules.texts[each] for each in np.unique(rules.rule[touched])]

    def table(self, candidates: Columns, lenient: bool) -> Table:
        """Raises ParameterError for the first row that lies outside, or if `lenient`, only if all do."""
        count = max(map(len, candidates.values()), default=0)
        if not count:
            raise ParameterError("candidates: the table has no rows")
        columns = [candidates.get(each.name, [None] * count) for each in self._parameters]
        for position, (parameter, column) in enumerate(zip(self._parameters, columns, strict=True)):
            is_needed = not (isinstance(parameter, Fixed) or self._conditions.is_conditional[position])
            if len(column) != count or (is_needed and parameter.name not in candidates):
                raise ParameterError(f"candidates: the table needs a whole column for {parameter.name!r}")
        found = self._judged(columns, self._located(columns, exact=True), measured=False)
        inside = np.flatnonzero(found.beyond == 0)
        if not len(inside) or (len(inside) < count and not lenient):
            first = int(np.argmax(found.beyond > 0))
            row = [column[first] for column in columns]
            more = f"; {count - len(inside)} of {count} rows lie outside" * (count - len(inside) > 1)
            fault = self.fault(row) or self._off_grid(row, found.present[first])
            raise ParameterError(f"candidates, row {first + 1}: {fault}{more}")
        return Table(inside, found.settings[inside], found.present[inside])

    def _off_grid(self, row: _Column, present: Bools) -> str:
        pairs = zip(self._parameters, row, present, strict=True)
        return next(
            filter(
                None, (_refusal(each, value) for each, value, exists in pairs if exists and value is not None)
            ),
            "",
        )

    def _columns(self, rows: Sequence[_Column]) -> list[_Column]:
        return list(zip(*rows, strict=True)) if len(rows) else [() for _ in self._parameters]

    def _located(self, columns: list[_Column], exact: bool = False) -> Located:
        settings, excess = np.empty((2, len(columns[0]), len(columns)))
        for position, parameter in enumerate(self._parameters):
            settings[:, position], excess[:, position] = _located(parameter, columns[position], exact)
        present = self._conditions.present(settings)
        return Located(settings, present, excess.max(axis=1, where=present, initial=0.0))

    def _judged(self, columns: list[_Column], found: Located, measured: bool) -> Located:
        if not self._rules.texts or not len(found.beyond):
            return found
        breaches = self._rules.breaches(self._numbers(columns, found), found.present, measured)
        return found._replace(beyond=np.maximum(found.beyond, breaches.max(axis=1)))

    def _numbers(self, columns: list[_Column], found: Located) -> Floats:
        """As they were given, so a little beyond a bound or between two steps they are not rounded."""
        numbers = np.zeros(found.settings.shape)
        for position in self._read:
            parameter = self._parameters[position]
            nearest, given = parameter.numbers(found.settings[:, position]), _floats(columns[position])
            numbers[:, position] = np.where(np.isnan(given) | parameter.periodic, nearest, given)
        return numbers * found.present


def _located(parameter: Parameter, column: _Column, exact: bool = False) -> tuple[Floats, Floats]:
    """As `locate`, for any values. If `exact`, a number between two steps is outside."""
    if not isinstance(parameter, Range):
        blank = parameter.choices[0]
        settings, beyond = parameter.locate([blank if each is None else each for each in column])
        if not isinstance(parameter, Fixed) and None in column:
            beyond[[each is None for each in column]] = np.inf
        return settings, beyond
    numbers = _floats(column)
    missing = np.isnan(numbers)
    settings, beyond = parameter.locate(np.where(missing, parameter.low, numbers))
    if exact and parameter.step and not parameter.periodic:
        missing |= np.abs(parameter.numbers(settings) - numbers) > ON_STEP * parameter.step
    return settings, np.where(missing, np.inf, beyond)


def _floats(column: _Column) -> Floats:
    """NaN for whatever is no number."""
    if set(map(type, column)) <= {float, int}:
        return np.array(column, dtype=np.float64)
    return np.array([each if is_number(each) else np.nan for each in column], dtype=np.float64)


def _refusal(parameter: Parameter, value: Value) -> str | None:
    try:
        exactly(parameter, value)
    except ParameterError as error:
        return str(error)
    return None
