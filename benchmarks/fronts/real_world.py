"""Twelve of the RE problems: Tanabe and Ishibuchi, Applied Soft Computing 89 (2020) 106078.

The formulas are jMetalPy's, except where its release 1.10 departs from the authors' implementation:

- RE23 takes its thicknesses in inches, where the bounds count sixteenths. They are converted here.
- RE41 rounds its continuous variables, and adds up the slack of its constraints instead of their violation.
  It is written here from the formulas. RE42 has the second fault too, and is left out.
- RE33 has π where the authors have 3.14. That is left as it is.

RE25 is left out: copies of it disagree on a bound. The ideal and nadir points are the suite's, rounded.
"""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import moocore
import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range

REFERENCE = 1.1  # in every objective, where the ideal point is 0 and the nadir point is 1
NUDGE = 1e-6  # RE22 and RE33 divide by zero on a plane, so they are evaluated this far from it

Formula = Callable[[list[float]], Sequence[float]]
Bounds = list[tuple[float, float]]


@functools.cache
def _jmetal(name: str) -> Any:
    from jmetal.problem.multiobjective import re

    return getattr(re, name)()


def _evaluate(name: str, x: list[float]) -> list[float]:
    solution = SimpleNamespace(variables=x, objectives=[0.0] * _jmetal(name).number_of_objectives())
    return _jmetal(name).evaluate(solution).objectives


def _concrete_beam(x: list[float]) -> list[float]:
    """The first variable is a row in the table of reinforcements."""
    return _evaluate("RE22", [_jmetal("RE22").AS_FEASIBLE_INTEGERS[round(x[0])], *x[1:]])


def _pressure_vessel(x: list[float]) -> list[float]:
    return _evaluate("RE23", [x[0] / 16, x[1] / 16, *x[2:]])


def _side_impact(x: list[float]) -> list[float]:
    """A car's weight, the force on a passenger, the mean speed of its pillar and door, and the violation."""
    a, b, c, d, e, f, g = x
    weight = 1.98 + np.dot([4.9, 6.67, 6.98, 4.01, 1.78, 1e-5, 2.73], x)
    force = 4.72 - 0.5 * d - 0.19 * b * c
    pillar = 10.58 - b * (0.674 * a + 0.67275)
    door = 16.45 - 0.489 * c * g - 0.843 * e * f
    abdomen = 1.16 - 0.3717 * b * d - 0.0092928 * c
    chest = [
        0.261 - a * (0.0159 * b + 0.06486) - 0.019 * b * g + 0.0144 * c * e + 0.0154464 * f,
        0.214
        - 0.0587118 * a
        + 0.030408 * c
        + e * (0.00817 - 0.00364 * f)
        + b * (0.03099 * f - 0.018 * (g + b)),
        0.74 + b * (0.227 * b - 0.61) - 0.031296 * c - 0.031872 * g,
    ]
    ribs = [
        28.98 + 3.818 * c - 4.2 * a * b + 1.27296 * f - 2.68065 * g,
        35.31728 + 2.95 * c - b * (5.057 * a + 3.795) - 3.4431 * g,
        46.36 - 9.9 * b - 4.4505 * a,
    ]
    excess = np.r_[abdomen - 1, np.add(chest, -0.32), np.add(ribs, -32), force - 4, pillar - 9.9, door - 15.7]
    return [weight, force, (pillar + door) / 2, np.maximum(excess, 0).sum()]


@dataclass(frozen=True)
class Design:
    name: str
    ideal: Sequence[float]
    nadir: Sequence[float]
    integers: Sequence[int] = ()  # positions
    formula: Formula | None = None  # if not jMetalPy's
    bounds: Bounds | None = None  # likewise

    @functools.cached_property
    def space(self) -> Space:
        bounds = self.bounds or zip(
            _jmetal(self.name).lower_bound, _jmetal(self.name).upper_bound, strict=True
        )
        return Space([Range(f"x{k}", *each, integer=k in self.integers) for k, each in enumerate(bounds)])

    def objectives(self, points: Floats) -> Floats:
        """In their own units, of points in the unit cube."""
        return np.array([self._at(row) for row in np.array(self.space.decode(points), float)], float)

    def _at(self, x: Floats) -> Sequence[float]:
        formula = self.formula or functools.partial(_evaluate, self.name)
        try:
            return formula(x.tolist())
        except ZeroDivisionError:
            return formula((x + NUDGE * (np.arange(len(x)) == 1)).tolist())

    def hypervolume(self, objectives: Floats) -> float:
        scaled = (objectives - self.ideal) / np.subtract(self.nadir, self.ideal)
        inside = scaled[(scaled < REFERENCE).all(axis=1)]
        return float(moocore.hypervolume(inside, ref=[REFERENCE] * len(self.ideal))) if len(inside) else 0.0


DESIGNS = [
    Design("RE21", (1237.84, 0.00276142), (2886.37, 0.04)),
    Design("RE22", (5.88, 0), (361.263, 180.015), [0], _concrete_beam, [(0, 75), (0, 20), (0, 40)]),
    Design("RE23", (15.9018, 0), (5852.06, 1288670), [0, 1], _pressure_vessel),
    Design("RE24", (60.5, 0), (481.608, 44.2819)),
    Design("RE31", (5.53732e-5, 0.333333, 0), (500.003, 8246210, 19359900)),
    Design("RE32", (0.0102055, 0.00043904, 0), (37.7832, 17561.6, 425063000)),
    Design("RE33", (-0.721525, 1.13907, 0), (5.3067, 3.12833, 25)),
    Design("RE34", (1661.71, 6.1428, 0.0394), (1695.2, 10.7454, 0.264)),
    Design("RE35", (2352.35, 694.234, 0), (6634.56, 1695.96, 397.359), [2]),
    Design("RE36", (7.89474e-5, 12, 0), (5.931, 56, 0.355721), range(4)),
    Design("RE37", (0.00889341, 0.00488, -0.4315), (0.989491, 0.956588, 0.987531)),
    Design("RE41", (15.576, 3.58525, 10.6106, 0), (39.2905, 4.42725, 13.0914, 9.49402), (), _side_impact),
]
_TUNING = ("RE21", "RE23", "RE37")
SETS = {
    "tuning": [each for each in DESIGNS if each.name in _TUNING],
    "held-out": [each for each in DESIGNS if each.name not in _TUNING],
    "all": DESIGNS,
}
