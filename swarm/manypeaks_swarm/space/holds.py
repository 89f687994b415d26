"""The part of a space in which some parameters have given values."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.space.listing import Listing
from manypeaks_swarm.space.parameters import (
    Choice,
    Fixed,
    Levels,
    Parameter,
    ParameterError,
    Row,
    Value,
    exactly,
)
from manypeaks_swarm.space.rules import Rules
from manypeaks_swarm.space.settings import RULES

if TYPE_CHECKING:
    from manypeaks_swarm.space.domain import Space

_MOST_CHECKED = 20  # conditional parameters, so that a large space is still made quickly


class Hold:
    """Its points are in the coordinates of the whole space. A parameter that is given is thereby present."""

    def __init__(self, whole: "Space", given: Mapping[str, Value | None]) -> None:
        self._whole = whole
        if unknown := given.keys() - whole.names:
            raise ParameterError(
                f"{min(unknown)[:200]!r} is no parameter; the study has {_listed(whole.names)}"
            )
        self._values = {
            position: exactly(each, value)
            for position, each in enumerate(whole.parameters)
            if (value := given.get(each.name)) is not None
        }
        held = [position for position, name in enumerate(whole.names) if name in given]
        self._absent = [position for position in held if position not in self._values]
        self.given = {whole.names[position]: self._values.get(position) for position in held}
        self._part: Space | Listing
        if whole.listed is None:
            self._part = self._narrowed()
        elif (kept := self.contains(whole.listed)).any():
            self._part = Listing(whole, whole.listed[kept], np.flatnonzero(kept))
        else:
            raise ParameterError(f"no candidate has {self._in_words()}")
        #: Its candidates, if the study has any.
        self.listed = self._part.points if isinstance(self._part, Listing) else None
        #: How many different points it has, if that is known.
        self.size = len(self._part.points) if isinstance(self._part, Listing) else self._part.size

    def snap(self, points: Floats) -> Floats:
        if isinstance(part := self._part, Listing):
            return part.snap(points)
        return self._lifted(part, part.snap(self._lowered(part, points)))

    def spread(self, units: Floats) -> Floats:
        """As `Space.spread`."""
        if isinstance(part := self._part, Listing):
            return part.spread(units)
        own = [np.argmax(self._whole.columns == each) for each in part.columns]
        return self._lifted(part, part.spread(units[:, own]))

    def numbered(self, numbers: range) -> Floats:
        """Some of all `size` points."""
        if isinstance(part := self._part, Listing):
            return part.points[numbers]
        return self._lifted(part, part.numbered(numbers))

    def contains(self, points: Floats) -> Bools:
        """For points that the whole space allows."""
        settings, present = self._whole.parameter_settings(points)
        contained: Bools = np.asarray(~present[:, self._absent].any(axis=1))
        for position, value in self._values.items():
            parameter = self._whole.parameters[position]
            slight = 0.0 if parameter.levels else RULES.rounding * _scale(parameter, float(value))
            is_equal = np.abs(settings[:, position] - parameter.locate([value])[0]) <= slight
            contained &= present[:, position] & is_equal
        return contained

    def decode(self, points: Floats) -> list[Row]:
        """With the held values exactly as they were given. If a point is beside them, the rest follows."""
        rows, part = self._whole.decode(points), self._part
        if isinstance(part, Listing):
            return rows
        for index in np.flatnonzero(~self.contains(points)):
            (rows[index],) = part.decode(part.snap(self._lowered(part, points[index][None])))
        for row in rows:
            for position, value in self._values.items():
                row[position] = value
        return rows

    def _narrowed(self) -> "Space":
        whole, parameters = self._whole, list(self._whole.parameters)
        tests = dict(whole.conditions.tests)
        for child in {*self._values, *whole.conditions.ancestors(list(self._values))}:
            tests.pop(child, None)
        for parent, kept in self._levels_left().items():
            name, values = whole.names[parent], parameters[parent].values(np.flatnonzero(kept).astype(float))
            if not values:
                raise ParameterError(f"{self._in_words()} cannot be, by the `when` that names {name!r}")
            if not kept.all():
                parameters[parent] = (Levels if parameters[parent].ordered else Choice)(name, values)
        for position, value in self._values.items():
            parameters[position] = Fixed(whole.names[position], value)
        when = {
            whole.names[child]: {
                whole.names[parent]: whole.parameters[parent].values(np.flatnonzero(table).astype(float))
                for parent, table in own.items()
            }
            for child, own in tests.items()
        }
        try:
            return type(whole)(parameters, whole.rules, when, lenient=True)
        except ParameterError as error:
            raise ParameterError(f"with {self._in_words()}, {str(error).removeprefix('rules: ')}") from None

    def _levels_left(self) -> dict[int, Bools]:
        """Of each parent, so that what is given exists, and what is to be absent does not."""
        conditions, parameters = self._whole.conditions, self._whole.parameters
        left = {each: np.ones(parameters[each].levels, dtype=bool) for each in conditions.parents}
        for parent in left.keys() & self._values.keys():
            level = parameters[parent].locate([self._values[parent]])[0]
            left[parent] &= np.arange(len(left[parent])) == level
        for child in {*self._values, *conditions.ancestors(list(self._values))}:
            for parent, table in conditions.tests.get(child, {}).items():
                left[parent] &= table
        for position in self._absent:
            line = [position, *conditions.ancestors([position])]
            ways = [pair for each in line for pair in conditions.tests.get(each, {}).items()]
            if any(not (left[parent] & table).any() for parent, table in ways):
                continue
            if not (ways := [(parent, table) for parent, table in ways if (left[parent] & ~table).any()]):
                raise ParameterError(f"parameter {parameters[position].name!r} needs a value")
            left[ways[0][0]] &= ~ways[0][1]
        return left

    def _lowered(self, part: "Space", points: Floats) -> Floats:
        whole = self._whole
        return part.placed(whole.decode(whole.snap_to_grids(points)))

    def _lifted(self, part: "Space", points: Floats) -> Floats:
        return self._whole.snap(self._whole.placed(part.decode(points)))

    def _in_words(self) -> str:
        return _listed(tuple(f"{name} = {value!r}" for name, value in self.given.items()))


def check_absences(space: "Space", rules: Rules) -> None:
    """Refuses rules that would silently rule out every choice under which a parameter is absent."""
    named = (rules.uses[~rules.may_lapse].any(axis=0) & space.conditions.is_conditional).nonzero()[0]
    for position in named[:_MOST_CHECKED]:
        try:
            Hold(space, {space.names[position]: None})
        except ParameterError:
            name, quoted = space.names[position], rules.quoted(rules.uses[:, position])
            raise ParameterError(
                f"rules: where {name!r} is absent it counts as 0, and then nothing satisfies {quoted}. Write "
                f"the rule so that 0 keeps it, as 'x * (x - y) >= 0' does in place of 'x >= y'"
            ) from None


def _scale(parameter: Parameter, value: float) -> float:
    return abs(value) if getattr(parameter, "log", False) else parameter.high - parameter.low


def _listed(texts: tuple[str, ...]) -> str:
    return ", ".join(each[:200] for each in texts[:10]) + (", ..." if len(texts) > 10 else "")
