"""The allowed settings along one parameter, through given settings of all the others."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.insight.settings import SLICES as SETTINGS
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.chart import nearest_settings
from manypeaks_swarm.space.parameters import Parameter, Range, Row
from manypeaks_swarm.space.rules import Rules
from manypeaks_swarm.space.survey import Survey


class Stretch(NamedTuple):
    """Rows in the order of one parameter, with nothing forbidden between them."""

    rows: list[Row]
    points: Floats


class Slicer:
    def __init__(self, space: Space) -> None:
        self._space = space
        self._rules = Rules(space.rules, space.parameters, space.conditions)
        self._survey = Survey(space.parameters, space.conditions, self._rules)
        self._table = None if space.listed is None else space.parameter_settings(space.listed)

    def is_share(self, position: int) -> bool:
        """Whether an equality makes others move with it."""
        return bool(self._rules.matrix[self._rules.is_equality, position].any())

    def stretches(self, row: Row, position: int, others: Sequence[Row] = ()) -> list[Stretch]:
        """`row` must lie in the space. The settings of `others` are always among those tried.

        A setting is left out if it breaks a rule, or brings in a parameter for which `row` has no value.
        """
        found = self._survey.located([row, *others])
        if not found.present[0, position]:
            return []
        parameter, own = (
            self._space.parameters[position],
            found.settings[found.present[:, position], position],
        )
        tried = np.union1d(self._grid(position), own)
        rows, is_allowed = self._moved(row, position, tried)
        is_own = tried == own[0]
        for index in np.flatnonzero(is_own):  # to the last bit, so that the model knows its result
            rows[index], is_allowed[index] = row, True
        kept = _thinned(is_allowed, np.isin(tried, own), is_own)
        parts = np.cumsum(~is_allowed)[kept] * parameter.ordered
        chosen = [[rows[index] for index in kept[parts == part]] for part in np.unique(parts)]
        if self.is_share(position):  # rounding to steps may have moved some past others
            chosen = [_in_order(each, row, position) for each in chosen]
        return [Stretch(each, self._space.placed(each)) for each in chosen]

    def _grid(self, position: int) -> Floats:
        """Settings to try, evenly on the parameter's own scale. With candidates, as far as they go."""
        parameter = self._space.parameters[position]
        most = SETTINGS.tried if parameter.ordered else SETTINGS.choices
        if self._table is not None:
            listed = np.unique(self._table[0][self._table[1][:, position], position])
            if parameter.levels:
                return listed[_evenly(len(listed), most)]
            return _between(parameter, listed[0], listed[-1])
        if parameter.levels and (parameter.levels <= most or not isinstance(parameter, Range)):
            return _evenly(parameter.levels, most).astype(float)
        if parameter.levels:
            return parameter.settings(np.linspace(0, 1, most))
        columns = self._space.columns.tolist()  # rules may have narrowed its axis
        axis = self._space.axes[columns.index(position)] if position in columns else parameter
        return _between(parameter, axis.low, axis.high)

    def _moved(self, row: Row, position: int, settings: Floats) -> tuple[list[Row], Bools]:
        """A row for each setting, and which of them are allowed."""
        parameter = self._space.parameters[position]
        if self.is_share(position):
            rows, fits = self._rebalanced(row, position, parameter.numbers(settings))
        else:
            rows = [[*row[:position], value, *row[position + 1 :]] for value in parameter.values(settings)]
            fits = np.ones(len(rows), dtype=bool)
        return rows, fits & (self._survey.of(rows, measured=False).beyond == 0)

    def _rebalanced(self, row: Row, position: int, wanted: Floats) -> tuple[list[Row], Bools]:
        """The others keep their proportions, as nearly as their steps allow. Some break bounds."""
        space, rules, found = self._space, self._rules, self._survey.located([row])
        start = np.array([each.numbers(found.settings[:, at])[0] for at, each in enumerate(space.parameters)])
        present = np.tile(found.present, (len(wanted), 1))
        numbers = rules.rebalanced(start * present, present, position, wanted)
        slack = SETTINGS.rounding * (rules.high - rules.low)
        fits = ((numbers >= rules.low - slack) & (numbers <= rules.high + slack) | ~present).all(axis=1)
        settings = np.tile(found.settings, (len(wanted), 1))
        shares = [each for each in range(len(row)) if self.is_share(each)]
        for each in shares:
            settings[:, each] = nearest_settings(space.parameters[each], numbers[:, each])[0]
        if any(space.parameters[each].levels for each in shares):  # the dependent one takes up the rounding
            settings = space.parameter_settings(space.placed(self._survey.rows(settings, present)))[0]
        return self._survey.rows(settings, present), fits


def _in_order(rows: list[Row], own: Row, position: int) -> list[Row]:
    """One for each setting."""
    distinct = {float(each[position] or 0): each for each in sorted(rows, key=lambda each: each is own)}
    return [distinct[setting] for setting in sorted(distinct)]


def _between(parameter: Parameter, low: float, high: float) -> Floats:
    is_log = isinstance(parameter, Range) and parameter.log
    spaced: Floats = (np.geomspace if is_log else np.linspace)(low, high, SETTINGS.tried)
    return spaced


def _evenly(count: int, most: int) -> Ints:
    return np.unique(np.rint(np.linspace(0, count - 1, min(count, most))).astype(np.int64))


def _thinned(is_allowed: Bools, is_given: Bools, is_own: Bools) -> Ints:
    """Some of the allowed settings: evenly, at the ends of each stretch, and closely round the row's own."""
    allowed = np.flatnonzero(is_allowed)
    is_end = ~(np.append(is_allowed[1:], False) & np.append(False, is_allowed[:-1]))
    is_close = np.abs(np.arange(len(is_own)) - is_own.argmax()) <= SETTINGS.close
    special = np.flatnonzero(is_allowed & (is_end | is_close | is_given))
    return np.union1d(allowed[_evenly(len(allowed), SETTINGS.drawn)], special)
