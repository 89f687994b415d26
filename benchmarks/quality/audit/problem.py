"""What an audit problem is, and the shapes that several problems are built from."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

Params = Mapping[str, Any]
PENALTY = 1e9


@dataclass(frozen=True, eq=False)
class Problem:
    """An objective in a user's own units. Its callables take the settings in the order of `parameters`."""

    name: str
    parameters: Mapping[str, Any]  # as `create_study` takes them
    function: Callable[..., float]  # without noise; defined beyond the limits and between grid levels too
    optima: Sequence[Sequence[Any]]  # a point near every local optimum, which `Truth` refines
    need: int  # about the evaluations that list them all; for a noisy problem, what the bench can afford
    maximize: bool = False
    noise: float = 0  # the standard deviation of a reading
    tolerance: float | None = None
    within: float | None = None
    limits: Callable[..., list[float]] | None = None  # feasible where all are at most 0
    beyond: Literal["constraints", "penalty", "failure"] = "constraints"  # how a study meets the limits
    rounding: Mapping[str, float] = field(default_factory=dict)  # the lab's steps, unknown to the study
    kinked: bool = False
    identical: bool = False  # a symmetry of the function and its bounds exchanges the best optima
    flat_directions: int = 0
    continuum: Callable[..., int] | None = None  # the index in `optima` of the set that a point falls to

    def used(self, params: Params) -> dict[str, Any]:
        """The settings that the lab really uses when it is asked for these."""
        rounded = {name: round(round(params[name] / step) * step, 10) for name, step in self.rounding.items()}
        return {**params, **rounded}

    def result(self, params: Params, error: float = 0) -> dict[str, Any]:
        """The arguments of `tell` for these settings. `error` is in standard deviations of the noise."""
        used = self.used(params)
        settings = [used[name] for name in self.parameters]
        result: dict[str, Any] = {"params": used} if self.rounding else {}
        limits = self.limits(*settings) if self.limits else []
        if limits and self.beyond == "constraints":
            result["constraints"] = limits
        elif limits and max(limits) > 0:
            penalty = -PENALTY if self.maximize else PENALTY
            return result | ({"value": penalty} if self.beyond == "penalty" else {"error": "no reading"})
        return result | {"value": float(self.function(*settings) + self.noise * error)}


def log(low: float, high: float) -> dict[str, Any]:
    return {"low": low, "high": high, "log": True}


def stepped(low: float, high: float, step: float) -> dict[str, Any]:
    return {"low": low, "high": high, "step": step}


def integer(low: int, high: int) -> dict[str, Any]:
    return {"low": low, "high": high, "integer": True}


def choices(*names: str) -> dict[str, Any]:
    return {"choices": list(names)}


def bowl(x: Sequence[float], centre: Sequence[float], widths: Sequence[float], twist: float = 0.5) -> float:
    """A quadratic that is 0 at `centre`. `twist`, below 1, couples each axis to the next."""
    z = [(a - b) / width for a, b, width in zip(x, centre, widths, strict=True)]
    return sum(a * a for a in z) + twist * sum(a * b for a, b in pairwise(z))


def bell(x: Sequence[float], centre: Sequence[float], widths: Sequence[float], twist: float = 0.5) -> float:
    """A Gaussian peak of height 1."""
    return math.exp(-0.5 * bowl(x, centre, widths, twist))
