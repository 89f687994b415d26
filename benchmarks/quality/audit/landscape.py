"""A problem without its noise, as a cost to minimise over the unit cube."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from benchmarks.quality.audit.problem import Params, Problem

Point = NDArray[np.float64]


@dataclass(frozen=True)
class Axis:
    """One parameter. A number's coordinate runs from 0 to 1, and a choice's is its index."""

    name: str
    low: float = 0
    high: float = 1
    log: bool = False
    level: float = 0  # the distance between grid levels, as a coordinate; 0 if there is no grid
    choices: tuple[str, ...] = ()

    def setting(self, coordinate: float) -> Any:
        if self.choices:
            return self.choices[round(coordinate)]
        if self.log:
            return self.low * (self.high / self.low) ** coordinate
        return self.low + (self.high - self.low) * coordinate

    def coordinate(self, setting: Any) -> float:
        if self.choices:
            return self.choices.index(setting)
        if self.log:
            return math.log(setting / self.low) / math.log(self.high / self.low)
        return (setting - self.low) / (self.high - self.low)

    def nearest(self, share: float) -> float:
        """The coordinate that a study may use, `share` of the way along the axis."""
        if self.choices:
            return int(share * len(self.choices))
        return round(share / self.level) * self.level if self.level else share


def _axis(name: str, spec: Any, rounding: float) -> Axis:
    if isinstance(spec, tuple):
        spec = {"low": spec[0], "high": spec[1]}
    if "choices" in spec:
        return Axis(name, choices=tuple(spec["choices"]))
    step = 1 if spec.get("integer") else spec.get("step", rounding)
    return Axis(name, spec["low"], spec["high"], spec.get("log", False), step / (spec["high"] - spec["low"]))


class Landscape:
    """It shares no code with the product's own space. What the lab rounds to is a grid like any other."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.axes = [_axis(n, spec, problem.rounding.get(n, 0)) for n, spec in problem.parameters.items()]
        self.choice_axes = [i for i, axis in enumerate(self.axes) if axis.choices]
        self.grid_axes = [i for i, axis in enumerate(self.axes) if axis.level]
        self.free_axes = [i for i, axis in enumerate(self.axes) if not axis.level and not axis.choices]

    def point(self, params: Params) -> Point:
        return np.array([axis.coordinate(params[axis.name]) for axis in self.axes], dtype=float)

    def settings(self, point: Point) -> list[Any]:
        return [axis.setting(each) for axis, each in zip(self.axes, point.tolist(), strict=True)]

    def sample(self, count: int) -> list[Point]:
        """The same random points every time."""
        rows = np.random.default_rng(0).random((count, len(self.axes))).tolist()
        return [np.array([a.nearest(s) for a, s in zip(self.axes, row, strict=True)], float) for row in rows]

    def unlimited_cost(self, point: Point) -> float:
        value = self.problem.function(*self.settings(point))
        return -value if self.problem.maximize else value

    def limits(self, point: Point) -> list[float]:
        return self.problem.limits(*self.settings(point)) if self.problem.limits else []

    def cost(self, point: Point) -> float:
        """Infinite beyond a limit, unless by no more than the rounding error of a change of coordinates."""
        return math.inf if max(self.limits(point), default=0) > 1e-12 else self.unlimited_cost(point)

    def distance(self, a: Point, b: Point) -> float:
        """Infinite between different choices."""
        return math.inf if any(a[i] != b[i] for i in self.choice_axes) else math.dist(a, b)
