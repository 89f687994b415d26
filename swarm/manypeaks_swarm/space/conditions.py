"""Parameters that exist only under some values of others."""

import graphlib
from collections.abc import Mapping, Sequence

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.space.parameters import Fixed, Parameter, ParameterError, Value, exactly

#: By the name of a parameter, the values that each of its parents must have.
When = Mapping[str, Mapping[str, Sequence[Value]]]

_MOST_LEVELS = 10_000  # of a parent, which the search treats as so many choices


class Conditions:
    """Parameters are named by their position."""

    def __init__(self, parameters: Sequence[Parameter], when: When, lenient: bool = False) -> None:
        """If `lenient`, a value that its parent cannot have is never met, and is not refused."""
        positions = {each.name: position for position, each in enumerate(parameters)}
        tests: dict[int, dict[int, Bools]] = {}
        for name, parents in when.items():
            for parent, values in parents.items():
                if name not in positions or parent not in positions:
                    raise ParameterError(f"parameter {name!r}: when names {parent!r}, which is no parameter")
                table = _table(name, parameters[positions[parent]], values, lenient)
                tests.setdefault(positions[name], {})[positions[parent]] = table
        #: For each conditional parameter, parents first: which levels of each parent let it exist.
        self.tests: dict[int, dict[int, Bools]] = {}
        for child in _parents_first(parameters, tests):
            own = tests.get(child, {})
            if kept := {each: own[each] for each in own if each in self.tests or not own[each].all()}:
                self.tests[child] = kept
        self.parents = sorted({parent for own in self.tests.values() for parent in own})
        self.is_conditional: Bools = np.isin(np.arange(len(parameters)), list(self.tests))

    def __bool__(self) -> bool:
        return bool(self.tests)

    def present(self, settings: Floats) -> Bools:
        """For rows with a setting for each parameter, of which only those of parents are read."""
        present = np.ones(settings.shape, dtype=bool)
        for child, own in self.tests.items():
            for parent, table in own.items():
                present[:, child] &= present[:, parent] & table[settings[:, parent].astype(np.int64)]
        return present

    def ancestors(self, positions: Sequence[int]) -> list[int]:
        """The parents of these, their parents, and so on."""
        found: set[int] = set()
        for child in reversed(self.tests):
            if child in found or child in positions:
                found.update(self.tests[child])
        return sorted(found)

    def goes_with(self, position: int, other: int) -> bool:
        """Whether a parameter surely exists whenever the other does."""
        own, theirs = self.tests.get(position, {}), self.tests.get(other, {})
        return all(parent in theirs and (own[parent] >= theirs[parent]).all() for parent in own)


def _table(name: str, parent: Parameter, values: Sequence[Value], lenient: bool) -> Bools:
    if not 0 < parent.levels <= _MOST_LEVELS:
        raise ParameterError(
            f"parameter {name!r}: when names {parent.name!r}, which needs choices, levels or steps, and at "
            f"most {_MOST_LEVELS} of them"
        )
    if not (len(values) or lenient):
        raise ParameterError(f"parameter {name!r}: when gives no value for {parent.name!r}")
    try:
        known = values if lenient or isinstance(parent, Fixed) else [exactly(parent, each) for each in values]
    except ParameterError as error:
        raise ParameterError(f"parameter {name!r}: when: {error}") from None
    settings, beyond = parent.locate(known)
    return np.isin(np.arange(parent.levels), settings[beyond == 0])


def _parents_first(parameters: Sequence[Parameter], tests: Mapping[int, Mapping[int, Bools]]) -> list[int]:
    try:
        return list(graphlib.TopologicalSorter(tests).static_order())
    except graphlib.CycleError as error:
        circle = ", which depends on ".join(repr(parameters[each].name) for each in reversed(error.args[1]))
        raise ParameterError(f"when: the conditions go in a circle: {circle}") from None
