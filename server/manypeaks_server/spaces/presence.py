"""Which parameters exist in a result, which may lie outside the space."""

import graphlib
from collections.abc import Sequence

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.conditions import When
from manypeaks_swarm.space.parameters import Parameter, Value

_NEAR = 0.02  # of a parameter's range; a value so near to a setting is taken for it


def present(space: Space, when: When, row: Sequence[Value | None]) -> list[bool]:
    """The space knows only the values that a parent can have now, as when it is fixed.

    A result with another value must keep the parameters that exist there, for when the space is widened.
    """
    if not when:
        return [True] * len(row)
    found = dict(zip(space.names, zip(space.parameters, row, strict=True), strict=True))
    parents = {parent for own in when.values() for parent in own}
    if not any(_is_far(*found[parent]) for parent in parents):
        return space.present(row)
    exists = dict.fromkeys(space.names, True)
    for name in graphlib.TopologicalSorter(when).static_order():
        tests = when.get(name, {}).items()
        exists[name] = all(exists[parent] and _is_among(*found[parent], listed) for parent, listed in tests)
    return list(exists.values())


def _is_far(parameter: Parameter, value: Value | None) -> bool:
    return value is not None and bool(parameter.locate([value])[1][0] > _NEAR)


def _is_among(parameter: Parameter, value: Value | None, listed: Sequence[Value]) -> bool:
    if value is None or _is_far(parameter, value):
        return any(each == value and isinstance(each, bool) == isinstance(value, bool) for each in listed)
    settings, beyond = parameter.locate(listed)
    return parameter.locate([value])[0][0] in settings[beyond == 0]
