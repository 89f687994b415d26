"""Between gest-api's description of a problem, its VOCS, and the search's parameters and results."""

import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np
from gest_api import vocs as standard

from manypeaks.integrations._search import MOST_OBJECTIVES
from manypeaks_proto.errors import InvalidArgumentError

_CONSTRAINTS = (standard.LessThanConstraint, standard.GreaterThanConstraint, standard.BoundsConstraint)


def check(vocs: standard.VOCS) -> None:
    if not isinstance(vocs, standard.VOCS):
        raise InvalidArgumentError(f"vocs must be a gest_api.vocs.VOCS, not {type(vocs).__name__}")
    if not vocs.variables:
        raise InvalidArgumentError("the VOCS has no variables")
    if not 1 <= len(vocs.objectives) <= MOST_OBJECTIVES:
        raise InvalidArgumentError(
            f"the VOCS has {len(vocs.objectives)} objectives, and manypeaks needs 1 to {MOST_OBJECTIVES}"
        )
    for name, variable in vocs.variables.items():
        if isinstance(variable, standard.ContextualVariable):
            raise InvalidArgumentError(f"variable {name!r} is contextual, but manypeaks must choose each one")
    for name, objective in vocs.objectives.items():
        if not isinstance(objective, standard.MinimizeObjective | standard.MaximizeObjective):
            raise InvalidArgumentError(
                f"objective {name!r} must be MINIMIZE or MAXIMIZE; EXPLORE has no optima"
            )
    for name, constraint in vocs.constraints.items():
        if not isinstance(constraint, _CONSTRAINTS):
            raise InvalidArgumentError(f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS")
    for name, field in [*vocs.variables.items(), *vocs.objectives.items(), *vocs.constraints.items()]:
        if isinstance(field.dtype, tuple):
            raise InvalidArgumentError(f"{name!r} is an array; give each of its numbers a name of its own")


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, float | np.floating) and math.isnan(cell))


class Problem:
    """Discrete numbers are ordered levels. Any other discrete values are choices, known by their places.

    Users' pickles hold it, so its name and fields stay.
    """

    def __init__(self, vocs: standard.VOCS) -> None:
        self.objectives: list[str] = vocs.objective_names
        self.maximize = [isinstance(each, standard.MaximizeObjective) for each in vocs.objectives.values()]
        self._outputs: list[str] = vocs.output_names
        self._constants = {name: each.value for name, each in vocs.constants.items()}
        self._limits = [(name, *limit) for name, each in vocs.constraints.items() for limit in _limits(each)]
        self._choices: dict[str, list[Any]] = {}
        self.specs = {name: self._spec(name, each) for name, each in vocs.variables.items()}

    def _spec(self, name: str, variable: Any) -> dict[str, Any]:
        if isinstance(variable, standard.DiscreteVariable):
            if all(map(_is_number, variable.values)):
                return {"levels": sorted(map(_plain, variable.values))}
            self._choices[name] = sorted(variable.values, key=repr)  # a set's order differs between runs
            return {"choices": list(range(len(variable.values)))}
        low, high = variable.domain
        if np.dtype(variable.dtype).kind in "iu" and math.isfinite(high - low):
            return {"low": math.ceil(low), "high": math.floor(high), "integer": True}
        return {"low": low, "high": high}

    def variables(self, params: Mapping[str, Any]) -> dict[str, Any]:
        """From the search's params."""
        return {name: self._choices[name][at] if name in self._choices else at for name, at in params.items()}

    def point(self, params: Mapping[str, Any]) -> dict[str, Any]:
        return self.variables(params) | self._constants

    def params(self, result: Mapping[str, Any]) -> dict[str, Any]:
        """The search's params."""
        return {name: self._setting(name, result) for name in self.specs}

    def _setting(self, name: str, result: Mapping[str, Any]) -> Any:
        if name not in self._choices:
            return _number(result, name)
        if _field(result, name) not in self._choices[name]:
            raise InvalidArgumentError(f"{result[name]!r} is not one of the values of {name!r}")
        return self._choices[name].index(result[name])

    def outcome(self, result: Mapping[str, Any]) -> tuple[list[float] | None, list[float]]:
        """The objectives, and how far each limit is broken."""
        if _is_marked_failed(result):
            return None, []
        excesses = [sign * (_number(result, name) - limit) for name, sign, limit in self._limits]
        return [_number(result, name) for name in self.objectives], excesses

    def kept(self, result: Mapping[str, Any]) -> dict[str, Any]:
        """Its outputs, in plain types that the caller's arrays do not share."""
        return {name: _plain(result[name]) for name in self._outputs if name in result}


def _limits(constraint: Any) -> list[tuple[int, float]]:
    """Each is a sign, which is 1 for an upper limit, and the last number that the standard allows."""
    if isinstance(constraint, standard.BoundsConstraint):
        return [(-1, constraint.range[0]), (1, constraint.range[1])]
    sign = 1 if isinstance(constraint, standard.LessThanConstraint) else -1
    return [(sign, math.nextafter(constraint.value, -sign * math.inf))]


def _is_marked_failed(result: Mapping[str, Any]) -> bool:
    """By Xopt or by optimas, which then leave the outputs out."""
    return result.get("xopt_error") is True or getattr(result.get("_status"), "name", "") == "FAILED"


def _plain(cell: Any) -> Any:
    return cell.tolist() if isinstance(cell, np.generic | np.ndarray) else cell


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real) and not isinstance(cell, bool) and math.isfinite(cell)


def _field(result: Mapping[str, Any], name: str) -> Any:
    if name not in result:
        raise InvalidArgumentError(f"it has no {name!r}")
    return result[name]


def _number(result: Mapping[str, Any], name: str) -> float:
    cell = _field(result, name)
    try:
        return math.nan if cell is None else float(cell)
    except (TypeError, ValueError):
        raise InvalidArgumentError(f"{name!r} must be a number, not {cell!r}") from None
