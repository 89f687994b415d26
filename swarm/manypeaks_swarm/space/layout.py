"""Which parameters get an axis of the cube, and what that axis spans."""

from collections.abc import Sequence

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space.chart import nearest_settings
from manypeaks_swarm.space.conditions import Conditions
from manypeaks_swarm.space.parameters import Choice, Fixed, Parameter, ParameterError, Range
from manypeaks_swarm.space.settings import RULES as SETTINGS

_FINEST = 1e-6  # of its numbers: an axis that is narrower would have too few floats


def checked_names(parameters: Sequence[Parameter]) -> tuple[str, ...]:
    if not parameters:
        raise ParameterError("parameters is empty: a study needs at least one")
    seen: dict[str, None] = {}
    for position, parameter in enumerate(parameters, start=1):
        if not parameter.name.strip():
            raise ParameterError(f"parameter {position} has an empty name")
        if parameter.name in seen:
            raise ParameterError(f"parameter {parameter.name!r} is defined twice")
        seen[parameter.name] = None
    return tuple(seen)


def axes(
    parameters: Sequence[Parameter], dependent: Ints, conditions: Conditions, bounds: tuple[Floats, Floats]
) -> tuple[Ints, list[Parameter]]:
    """Their positions among the parameters, and what each is to the search. There is at least one.

    A parent in a condition has no order there, since its levels are designs with other parameters.
    """
    found: dict[int, Parameter] = {}
    for position, each in enumerate(parameters):
        if isinstance(each, Fixed) or position in dependent:
            continue
        if position in conditions.parents and each.ordered:
            found[position] = Choice(each.name, each.values(np.arange(each.levels, dtype=float)))
        else:
            found[position] = _narrowed(each, float(bounds[0][position]), float(bounds[1][position]))
    found = found or {0: Choice(parameters[0].name, [""])}
    return np.array(list(found)), list(found.values())


def nearest(axes: Sequence[Parameter], numbers: Floats) -> Floats:
    """The points that are nearest to these numbers, of which there is a column for each axis."""
    settings = (nearest_settings(each, column)[0] for each, column in zip(axes, numbers.T, strict=True))
    return np.column_stack([each.unit(column) for each, column in zip(axes, settings, strict=True)])


def _narrowed(parameter: Parameter, low: float, high: float) -> Parameter:
    if not isinstance(parameter, Range) or parameter.levels or parameter.periodic:
        return parameter
    first, last = parameter.unit(np.clip([low, high], parameter.low, parameter.high))
    if not (last - first < SETTINGS.narrowing and high - low > _FINEST * max(abs(low), abs(high)) > 0):
        return parameter
    spare = SETTINGS.spare * (last - first)
    low, high = parameter.settings(np.array([first - spare, last + spare]))
    return Range(parameter.name, low, high, log=parameter.log) if low < high else parameter
