"""From a result's outputs to its value, constraints, and residuals or objectives.

A study with no outputs is the simplest case: its value and constraints are those that were told.
"""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats

#: By name. A number is an array with no dimension, and a curve has one.
Outputs = Mapping[str, Floats]
NAN_CONSTRAINT = "a constraint was NaN"
MOST_OBJECTIVES = 4  # with more, nearly every result is on the front, and no list could cover it

_MISFIT = "misfit"  # its name among the objectives
_ARRAYS = ("target", "sigma", "at")
_GOALS = ("minimize", "maximize")
_EARLIER = "earlier results have"
_OR_AN_ERROR = "or an error that says why there is none"
# An axis may stop short of `at` by as much as printing a number with six digits loses.
_ROUNDING = 1e-5  # of the end's own size
_LEAST_SHORTFALL, _MOST_SHORTFALL = 1e-9, 1e-3  # of the axis's span


class GoalError(ValueError):
    """The declared outputs make no sense."""


class MismatchError(ValueError):
    """A result lacks an output, or has it in a form that its goal cannot use."""

    def __init__(self, problem: str, missing: str | None = None) -> None:
        super().__init__(problem)
        self.missing = missing  # the output's name, if it is not there at all


class _NotFiniteError(ValueError):
    """The evaluation failed, as it does when a value is NaN."""


class Score(NamedTuple):
    """What the goals make of one result. It has a value or an error."""

    value: float | None
    error: str | None
    constraints: Sequence[float]  # those told, and then one for each limit


@dataclass(frozen=True, eq=False)
class Output:
    """One declared output. The fields are those of the contract's message."""

    name: str
    target: Floats | None = None
    sigma: Floats | None = None
    goal: str | None = None
    at_least: float | None = None
    at_most: float | None = None
    unit: str | None = None
    axis: str | None = None
    at: Floats | None = None
    seen_length: int = 1  # of the results so far; it counts if one number stands for a whole target

    @property
    def stated_length(self) -> int | None:
        given = (self.target, self.at, self.sigma)
        return next((each.size for each in given if each is not None and each.ndim), None)

    @property
    def length(self) -> int:
        """How many numbers are compared with the target."""
        return self.stated_length or self.seen_length

    @property
    def is_interpolated(self) -> bool:
        return self.axis is not None and self.at is not None and self.target is not None

    def compared(self, outputs: Outputs) -> Floats:
        """A result's numbers, one for each point of the target."""
        told = self._told(outputs)
        return self._interpolated(told, outputs) if self.is_interpolated else told

    def residuals(self, outputs: Outputs) -> Floats:
        compared = self.compared(outputs)
        _require(np.isfinite(compared), self.name, compared, self.at)
        return self.residuals_of(compared)

    def residuals_of(self, compared: Floats) -> Floats:
        with np.errstate(over="ignore"):
            residuals: Floats = (compared - self.target) / (1.0 if self.sigma is None else self.sigma)  # type: ignore[operator]
        return residuals

    def number(self, outputs: Outputs) -> float:
        told = self._told(outputs)
        _require(np.isfinite(told), self.name, told)
        return float(told[0])

    def excesses(self, outputs: Outputs) -> list[float]:
        """By how much its worst point breaks each limit."""
        told = self._told(outputs)
        _require(~np.isnan(told), self.name, told)
        below = [] if self.at_least is None else [self.at_least - float(told.min())]
        return below + ([] if self.at_most is None else [float(told.max()) - self.at_most])

    def check_length(self, outputs: Outputs) -> None:
        told = outputs[self.name]
        for wanted, reason in self._wanted_lengths(outputs):
            if told.size != wanted and not _stands_for_failure(told):
                _check_filled(self.name, told)
                problem = f"output {self.name!r} has {_count(told.size)}, but {reason} {wanted}"
                raise MismatchError(problem + self._remedy(told.size, wanted, reason))

    def _remedy(self, told: int, wanted: int, reason: str) -> str:
        if reason == _EARLIER and wanted == 1:
            return ". If that was a penalty for a failure, retract it, and give NaN instead"
        lacks_axis = self.axis is None and self.stated_length and min(told, wanted) > 1
        return ". If they lie on different grids, name an `axis` to interpolate" if lacks_axis else ""

    def _wanted_lengths(self, outputs: Outputs) -> Iterator[tuple[int, str]]:
        if self.goal is not None:
            yield 1, f"the goal to {self.goal} it needs"
        if self.target is not None and not self.is_interpolated:
            yield self.length, "its target has" if self.stated_length else _EARLIER
        if self.axis is None and self.at is not None:
            yield self.at.size, "its `at` has"
        if self.axis and self.axis in outputs and not _stands_for_failure(outputs[self.axis]):
            yield outputs[self.axis].size, f"its axis {self.axis!r} has"

    def _told(self, outputs: Outputs) -> Floats:
        told = _needed(outputs, self.name)
        self.check_length(outputs)
        return told

    def _interpolated(self, curve: Floats, outputs: Outputs) -> Floats:
        name, at = str(self.axis), np.ravel(self.at)  # type: ignore[arg-type]
        axis = _needed(outputs, name)
        _require(np.isfinite(axis), name, axis)
        if axis[0] > axis[-1]:
            axis, curve = axis[::-1], curve[::-1]
        if (axis[1:] < axis[:-1]).any():
            raise MismatchError(f"output {name!r} is the axis of {self.name!r}, so it must only rise or fall")
        low, high = float(axis[0]), float(axis[-1])
        if at.min() < low - _slack(low, high - low) or at.max() > high + _slack(high, high - low):
            raise MismatchError(
                f"output {self.name!r} covers {name!r} from {low:.9g} to {high:.9g}, but its target is given "
                f"from {at.min():.9g} to {at.max():.9g}"
            )
        return np.interp(at, axis, curve)


class Objective(NamedTuple):
    """One output with a goal, or else the misfit of all those with a target."""

    name: str
    output: Output | None = None

    @property
    def maximize(self) -> bool:
        return self.output is not None and self.output.goal == "maximize"

    @property
    def sign(self) -> float:
        """Turns it into a number to minimise, and back."""
        return -1.0 if self.maximize else 1.0


class Goals:
    """What a study wants of its outputs. `lengths` gives each one's `seen_length`."""

    def __init__(self, specs: Mapping[str, Mapping[str, Any]], lengths: Mapping[str, int]) -> None:
        self.outputs = {name: _output(name, spec, lengths.get(name, 1)) for name, spec in specs.items()}
        declared = self.outputs.values()
        self.targets = [each for each in declared if each.target is not None]
        self._limited = [each for each in declared if each.at_least is not None or each.at_most is not None]
        #: Every output that a result has: those declared, and their axes.
        self.names = list(dict.fromkeys([*specs, *(each.axis for each in declared if each.axis)]))
        #: The first is the value. There are none if that is told.
        self.objectives = _objectives(declared, set(self.names))
        self.are_several = len(self.objectives) > 1
        self.value_is_misfit = bool(self.objectives) and self.objectives[0].output is None
        #: How many residuals a search gets. Beside other objectives, a misfit is only a number to it.
        self.residual_count = 0 if self.are_several else sum(each.length for each in self.targets)
        self.weighted = bool(self.residual_count) and all(each.sigma is not None for each in self.targets)
        #: The length of a result's `vector`.
        self.width = len(self.objectives) if self.are_several else self.residual_count

    @property
    def objective(self) -> str | None:
        """The first in words, or None if it is the value that is told."""
        if not self.objectives:
            return None
        sought = self.objectives[0].output
        return (
            f"the goal to {sought.goal} {sought.name!r}"
            if sought
            else f"the misfit of {_listed(self.targets)}"
        )

    @property
    def maximize(self) -> bool:
        return bool(self.objectives) and self.objectives[0].maximize

    def lengths_in(self, outputs: Outputs) -> dict[str, int]:
        """The `lengths` that suit a study whose first result this is."""
        names = [each.name for each in self.targets if each.stated_length is None]
        return {name: outputs[name].size for name in names if name in outputs and outputs[name].size > 1}

    def residuals(self, outputs: Outputs) -> Floats:
        """Of a result that has a value: (output - target) / sigma, for all the targets end to end."""
        return np.concatenate([each.residuals(outputs) for each in self.targets])

    def vector(self, outputs: Outputs) -> Floats:
        """What a search gets beside a value: a fit's residuals, or several objectives to minimise."""
        if not self.are_several:
            return self.residuals(outputs)
        return np.array([each.sign * self.measure(each, outputs) for each in self.objectives])

    def score(self, outputs: Outputs, value: float | None, constraints: Sequence[float]) -> Score:
        """Raises `MismatchError`. `value` is the one told, which counts if there is no target and no goal."""
        if self.outputs:
            try:
                measured = [self.measure(each, outputs) for each in self.objectives]
                value = measured[0] if measured else value
                constraints = [*constraints, *(x for each in self._limited for x in each.excesses(outputs))]
            except _NotFiniteError as error:
                return Score(None, str(error), constraints)
        if value is None:
            rest = "since no output has a target or a goal" if self.outputs else _OR_AN_ERROR
            raise MismatchError(f"it needs a value, {rest}")
        if not math.isfinite(value):
            return Score(None, f"the value was {json.dumps(value)}", constraints)
        if constraints and any(map(math.isnan, constraints)):
            return Score(None, NAN_CONSTRAINT, constraints)
        return tuple.__new__(Score, (value, None, constraints))  # a third of the time of a call

    def measure(self, objective: Objective, outputs: Outputs) -> float:
        """With the user's sign. It raises unless the result has a value."""
        if objective.output:
            return objective.output.number(outputs)
        with np.errstate(over="ignore"):
            misfit = float(np.square(self.residuals(outputs)).sum())
        if misfit == math.inf:
            worst = max(self.targets, key=lambda each: np.abs(each.residuals(outputs)).max())
            raise _NotFiniteError(
                f"output {worst.name!r} is so far from its target that the misfit overflows"
            )
        return misfit


def _stands_for_failure(told: Floats) -> bool:
    """One NaN may take the place of a whole curve."""
    return told.size == 1 and math.isnan(told.item())


def _check_filled(name: str, told: Floats) -> None:
    if not told.size:
        raise MismatchError(f"output {name!r} is an empty list")


def _needed(outputs: Outputs, name: str) -> Floats:
    if name not in outputs:
        raise MismatchError(f"output {name!r} is missing", name)
    _check_filled(name, outputs[name])
    if _stands_for_failure(outputs[name]):
        raise _NotFiniteError(f"output {name!r} was NaN")
    return outputs[name].ravel()


def _require(usable: Bools, name: str, numbers: Floats, at: Floats | None = None) -> None:
    if not usable.all():
        first = int(np.argmin(usable))
        place = f" at point {first + 1} of {numbers.size}" if at is None else f" at {at[first]:.9g}"
        shown = json.dumps(float(numbers[first]))
        raise _NotFiniteError(f"output {name!r} was {shown}{place if numbers.size > 1 else ''}")


def _slack(end: float, span: float) -> float:
    return min(max(_ROUNDING * abs(end), _LEAST_SHORTFALL * span), _MOST_SHORTFALL * span)


def _count(size: int) -> str:
    return f"{size} number{'s' * (size != 1)}"


def _listed(outputs: Sequence[Output | Objective], most: int = 5) -> str:
    return ", ".join(repr(each.name) for each in outputs[:most]) + (" and more" if outputs[most:] else "")


def _output(name: str, spec: Mapping[str, Any], seen_length: int) -> Output:
    arrays = {key: np.asarray(spec[key], dtype=np.float64) for key in _ARRAYS if key in spec}
    if "at" in arrays:
        arrays["at"] = arrays["at"].ravel()
    if "sigma" in arrays and arrays["sigma"].size == 1:
        arrays["sigma"] = arrays["sigma"].reshape(())
    output = Output(name, **{**spec, **arrays}, seen_length=seen_length)
    if problem := _problem_with_numbers(output, arrays) or _problem_with_keys(output):
        raise GoalError(f"output {name!r}: {problem}")
    return output


def _problem_with_numbers(output: Output, arrays: Mapping[str, Floats]) -> str | None:
    for key, numbers in arrays.items():
        if not numbers.size:
            return f"{key} is an empty list"
        valid = np.isfinite(numbers) & ((numbers > 0) | (key != "sigma"))
        if not valid.all():
            first = int(np.argmin(valid))
            place = f" (point {first + 1})" if numbers.ndim else ""
            allowed = "positive and finite" if key == "sigma" else "finite"
            return f"{key} must be {allowed}, not {numbers.flat[first]:.15g}{place}"
        if numbers.ndim and numbers.size != output.length:
            other = "target" if "target" in arrays and arrays["target"].ndim else "at"
            return f"{key} has {_count(numbers.size)}, but {other} has {output.length}"
    for key, limit in (("at_least", output.at_least), ("at_most", output.at_most)):
        if limit is not None and not math.isfinite(limit):
            return f"{key} must be finite, not {limit}; leave it out for no limit"
    return None


def _problem_with_keys(output: Output) -> str | None:
    if output.goal not in (None, *_GOALS):
        return f'goal must be "minimize" or "maximize", not {str(output.goal)[:50]!r}'
    if output.sigma is not None and output.target is None:
        return "sigma needs a target beside it"
    if output.at_least is not None and output.at_most is not None and output.at_least > output.at_most:
        return f"at_least is {output.at_least:.15g}, which is more than at_most, {output.at_most:.15g}"
    if output.axis == output.name:
        return "its axis must be another output"
    return None


def _objectives(declared: Iterable[Output], taken: Collection[str]) -> list[Objective]:
    """In the declared order, where the misfit has the place of the first output with a target."""
    misfit = _MISFIT
    while misfit in taken:
        misfit += "_"
    found: dict[str, Objective] = {}
    for each in declared:
        if each.target is not None:
            found.setdefault(misfit, Objective(misfit))
        if each.goal:
            found[each.name] = Objective(each.name, each)
    if len(found) > MOST_OBJECTIVES:
        raise GoalError(
            f"there are {len(found)} objectives ({_listed(list(found.values()))}), and the limit is "
            f"{MOST_OBJECTIVES}. Give the others a limit (at_least, at_most), or {{}} to only record them"
        )
    return list(found.values())
