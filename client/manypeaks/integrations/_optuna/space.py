"""The space of an Optuna study, which no one declares. It is learned from the completed trials."""

import collections
import dataclasses
import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from optuna.distributions import BaseDistribution, CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import FrozenTrial

_MOST_PARENT_LEVELS = 16  # of an integer; one with more could seem to explain anything
_FREE_EDITS = 2  # a range that changes more often than this,
_TRIALS_PER_EDIT = 20  # and once more for so many trials, moves with other parameters
_SHARE = FloatDistribution(0, 1)


class Condition(NamedTuple):
    parent: "Parameter"
    settings: frozenset[Any]

    def holds(self, trial: FrozenTrial) -> bool:
        parent = self.parent
        is_there = parent.name in trial.params and parent.exists_in(trial)
        return is_there and parent.setting_in(trial) in self.settings


@dataclass(frozen=True)
class Parameter:
    """One of the search's. A name whose range depends on a parent has one for each range.

    The search knows a category by its place, since it may be None or any object.
    """

    key: str  # the search's name for it
    name: str
    distribution: BaseDistribution
    when: Condition | None = None
    moves: bool = False  # its range differs between trials, and the search chooses a share of that range

    def spec(self) -> dict[str, Any]:
        """Without the condition."""
        kind = self.distribution
        if isinstance(kind, CategoricalDistribution):
            return {"choices": sorted({int(kind.to_internal_repr(each)) for each in kind.choices})}
        assert isinstance(kind, FloatDistribution | IntDistribution)  # a trial can suggest no other kind
        integer = isinstance(kind, IntDistribution)
        return {"low": kind.low, "high": kind.high, "log": kind.log, "step": kind.step, "integer": integer}

    def serves(self, distribution: BaseDistribution | None) -> bool:
        return _is_continuous(distribution) if self.moves else distribution == self.distribution

    def value(self, setting: float, distribution: BaseDistribution) -> Any:
        """The user's value for the search's number."""
        return _at_share(distribution, setting) if self.moves else distribution.to_external_repr(setting)

    def setting(self, value: Any) -> Any:
        """The search's number for the user's value, unless the range moves."""
        number = self.distribution.to_internal_repr(value)
        return number if isinstance(self.distribution, FloatDistribution) else int(number)

    def setting_in(self, trial: FrozenTrial) -> Any:
        """A trial that lacks the parameter does not depend on it, so any setting is true there."""
        if self.name not in trial.params:
            return self.setting(_first(self.distribution))
        value = trial.params[self.name]
        return _share_of(trial.distributions[self.name], value) if self.moves else self.setting(value)

    def admits(self, setting: float) -> bool:
        kind = self.distribution
        return not isinstance(kind, FloatDistribution | IntDistribution) or kind.low <= setting <= kind.high

    def exists_in(self, trial: FrozenTrial) -> bool:
        return self.when is None or self.when.holds(trial)

    @property
    def can_be_parent(self) -> bool:
        kind = self.distribution
        if isinstance(kind, IntDistribution):
            return 0 < (kind.high - kind.low) // kind.step < _MOST_PARENT_LEVELS
        return isinstance(kind, CategoricalDistribution) and not kind.single()


@dataclass(frozen=True)
class Space:
    parameters: tuple[Parameter, ...] = ()
    independent: frozenset[str] = frozenset()  # the names that cannot be searched
    padded: frozenset[str] = frozenset()  # names that have a setting even in a trial that lacks them

    def specs(self) -> dict[str, dict[str, Any]]:
        return {
            each.key: each.spec()
            | ({"when": {each.when.parent.key: sorted(each.when.settings)}} if each.when else {})
            for each in self.parameters
        }

    def fits(self, trial: FrozenTrial) -> bool:
        """Whether it has just the parameters and ranges that are expected."""
        present = self._present(trial)
        return present is not None and all(each.serves(trial.distributions[each.name]) for each in present)

    def _present(self, trial: FrozenTrial) -> list[Parameter] | None:
        """None if the trial has other parameters than those."""
        present = [each for each in self.parameters if each.exists_in(trial)]
        names = (trial.params.keys() | self.padded) - self.independent
        return present if names == {each.name for each in present} else None

    def point(self, trial: FrozenTrial) -> dict[str, Any] | None:
        """The search's params. None if the trial has other parameters, or lies outside the ranges."""
        if (present := self._present(trial)) is None:
            return None
        point = {each.key: each.setting_in(trial) for each in present}
        return point if all(each.admits(point[each.key]) for each in present) else None

    def held(self, fixed: Mapping[str, Any]) -> dict[str, Any]:
        """The search's params for those of an enqueued trial. Raises ValueError for an unknown category."""
        counts = collections.Counter(each.name for each in self.parameters)
        given = (each for each in self.parameters if each.name in fixed and counts[each.name] == 1)
        return {each.key: each.setting(fixed[each.name]) for each in given if not each.moves}

    def widened(self, trials: Sequence[FrozenTrial], refused: Collection[str]) -> "Space":
        """For reading the optima: with the independent parameters, and the whole of each moving range."""
        added = sorted(self.independent.difference(refused))
        parameters = [
            Parameter(each.key, each.name, _hull(each.name, trials), each.when) if each.moves else each
            for each in self.parameters
        ]
        for name in added:
            parameters.append(Parameter(f"p{len(parameters)}", name, _hull(name, trials)))
        return Space(tuple(parameters), self.independent.difference(added), frozenset(added))


def learn(trials: Sequence[FrozenTrial], refused: Collection[str] = ()) -> Space:
    """From completed trials, in order of number. The `refused` names are not searched."""
    uses = collections.Counter(name for trial in trials for name in trial.params)
    parameters: list[Parameter] = []
    independent = set()
    for name, _ in uses.most_common():  # a parent is in at least as many trials as its child
        parents = [each for each in parameters if each.can_be_parent]
        found = None if name in refused else _explained(name, trials, parents)
        if found is None:
            independent.add(name)
        for each in found or ():
            parameters.append(dataclasses.replace(each, key=f"p{len(parameters)}"))
    return Space(tuple(parameters), frozenset(independent))


def _explained(name: str, trials: Sequence[FrozenTrial], parents: list[Parameter]) -> list[Parameter] | None:
    """The search's parameters for a name: none if it is no longer used, and None if it cannot be searched."""
    ranges = _ranges(name, trials)
    if by_parent := _each_range(name, ranges, trials, parents):
        return by_parent
    moves = len(ranges) - 1 > _FREE_EDITS + len(trials) // _TRIALS_PER_EDIT
    if moves and not all(map(_is_continuous, ranges)):  # many shares would give one value, which is a waste
        return None
    # The user may have edited the objective: changed this range, added the parameter or removed it.
    has = [name in trial.params for trial in trials]
    first, end = has.index(True), len(has) - has[::-1].index(True)
    for start, stop in (0, len(has)), (first, len(has)), (first, end):
        for when in _conditions(trials[start:stop], has[start:stop], parents):
            return (
                [Parameter("", name, _SHARE if moves else ranges[-1], when, moves)]
                if stop == len(has)
                else []
            )
    return None


def _each_range(
    name: str, ranges: list[BaseDistribution], trials: Sequence[FrozenTrial], parents: list[Parameter]
) -> list[Parameter] | None:
    """A parameter for each range, if parents decide when each is used."""
    found: list[Parameter] = []
    for kind in ranges:
        if all(kind != each.distribution for each in found):
            has = [trial.distributions.get(name) == kind for trial in trials]
            if not (conditions := list(_conditions(trials, has, parents))):
                return None
            found.append(Parameter("", name, kind, conditions[0]))
    return found if len({each.when and each.when.parent.key for each in found}) == 1 else None


def _conditions(
    trials: Sequence[FrozenTrial], has: list[bool], parents: list[Parameter]
) -> Iterator[Condition | None]:
    """Those that hold in just the trials that have a parameter, the simplest first. None always holds."""
    if all(has):
        yield None
        return
    having = list(itertools.compress(trials, has))
    found = []
    for parent in parents:
        if all(parent.name in trial.params for trial in having):
            when = Condition(parent, frozenset(parent.setting_in(trial) for trial in having))
            if all(map(parent.admits, when.settings)) and list(map(when.holds, trials)) == has:
                found.append(when)
    yield from sorted(found, key=lambda when: len(when.settings))


def _ranges(name: str, trials: Sequence[FrozenTrial]) -> list[BaseDistribution]:
    """Its first distribution, and each that it has changed to."""
    used = (trial.distributions[name] for trial in trials if name in trial.distributions)
    return [kind for kind, _ in itertools.groupby(used)]


def _hull(name: str, trials: Sequence[FrozenTrial]) -> BaseDistribution:
    """Optuna lets only the bounds and the step of a name change."""
    ranges: list[Any] = _ranges(name, trials)
    last: BaseDistribution = ranges[-1]
    if len(ranges) == 1 or not isinstance(last, FloatDistribution | IntDistribution):
        return last
    kind = IntDistribution if isinstance(last, IntDistribution) else FloatDistribution
    return kind(min(each.low for each in ranges), max(each.high for each in ranges), log=last.log)


def _first(kind: Any) -> Any:
    return kind.choices[0] if isinstance(kind, CategoricalDistribution) else kind.low


def _is_continuous(kind: BaseDistribution | None) -> bool:
    return isinstance(kind, FloatDistribution) and kind.step is None


def _at_share(kind: Any, share: float) -> float:
    low, high = float(kind.low), float(kind.high)
    value = low ** (1 - share) * high**share if kind.log else low * (1 - share) + high * share
    return min(max(float(value), low), high)


def _share_of(kind: Any, value: float) -> float:
    low, at, high = (math.log(each) if kind.log else each for each in (kind.low, value, kind.high))
    return float((at - low) / (high - low)) if high > low else 0.0
