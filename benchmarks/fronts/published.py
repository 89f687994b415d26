"""Eleven published problems with equivalent Pareto sets, in the form of the CEC 2019 competition.

MMF1 to MMF8 are from Yue, Qu and Liang (2018), SYM-PART from Rudolph, Naujoks and Preuss (2007), and the
Omni-test from Deb and Tiwari. The reference points are evenly spaced in the first parameter. The sets
of MMF1 to MMF8 touch or meet a jump, so their number is a convention and is not scored.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from benchmarks.fronts.problem import Front, Function
from manypeaks_swarm.arrays import Floats

REFERENCE_POINTS = 400
JUST_INSIDE = 1e-12  # an end of a set may lie on a jump of the function


def _mmf(
    name: str,
    bounds: Sequence[tuple[float, float]],
    front: Function,
    curve: Function,
    penalty: Function,
    shift: float = 0.0,
    is_shifted: Function = lambda x: np.zeros(len(x)),
    halves: int = 2,
) -> Front:
    """The set x2 = curve(x1) has the objectives front(x1). A copy lies `shift` above it."""

    def objectives(x: Floats) -> Floats:
        first, second = front(x[:, 0])
        return np.column_stack([first, second + penalty(x[:, 1] - shift * is_shifted(x) - curve(x[:, 0]))])

    lifts = (0.0, shift) if shift else (0.0,)
    low, high = bounds[0]
    along = np.linspace(low + JUST_INSIDE, high - JUST_INSIDE, REFERENCE_POINTS // len(lifts))
    sets = [np.column_stack([x, curve(x) + lift]) for lift in lifts for x in np.split(along, halves)]
    return Front(name, bounds, objectives, sets)


def _root(x: Floats) -> Floats:
    return np.array([x, 1 - np.sqrt(x)])


def _folded_root(x: Floats) -> Floats:
    return _root(np.abs(x - 2))


def _wave(x: Floats) -> Floats:
    return np.sin(6 * np.pi * np.abs(x - 2) + np.pi)


def _growing_wave(x: Floats) -> Floats:
    t = np.abs(x - 2)
    return (0.3 * t**2 * np.cos(24 * np.pi * t + 4 * np.pi) + 0.6 * t) * _wave(x)


def _square(y: Floats) -> Floats:
    return 2 * y**2


def _ripples(y: Floats) -> Floats:
    return 2 * (4 * y**2 - 2 * np.cos(20 * y * np.pi / np.sqrt(2)) + 2)


def _upper_of_mmf3(x: Floats) -> Floats:
    return (x[:, 1] >= 1) | ((x[:, 1] > 0.5) & (x[:, 0] < 0.25))


def _upper_of_mmf6(x: Floats) -> Floats:
    """Between 0 and 1, the copy has the sixths of x1 in which the wave is negative."""
    return x[:, 1] > np.where(_wave(x[:, 0]) < 0, 0, 1)


def _above(level: float) -> Function:
    return lambda x: x[:, 1] > level


def _sym_part(name: str, angle: float) -> Front:
    """Nine tiles, 10 apart, each with a set of length 2."""
    turn = np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])

    def objectives(x: Floats) -> Floats:
        y = x @ turn.T
        along, across = (y - 10 * np.sign(y) * (np.abs(y) > 5)).T
        return np.column_stack([(along + 1) ** 2 + across**2, (along - 1) ** 2 + across**2])

    line = np.outer(np.linspace(-1, 1, REFERENCE_POINTS // 9), [1, 0])
    sets = [(line + centre) @ turn for centre in itertools.product((-10, 0, 10), repeat=2)]
    return Front(name, [(-20, 20)] * 2, objectives, sets)


def _omni_test() -> Front:
    def objectives(x: Floats) -> Floats:
        return np.column_stack([np.sin(np.pi * x).sum(axis=1), np.cos(np.pi * x).sum(axis=1)])

    line = np.linspace(0, 0.5, round(REFERENCE_POINTS / 27))[:, None]
    sets = [line + corner for corner in itertools.product((1, 3, 5), repeat=3)]
    return Front("Omni-test", [(0, 6)] * 3, objectives, sets)


FRONTS = [
    _mmf("MMF1", [(1, 3), (-1, 1)], _folded_root, _wave, _square),
    _mmf("MMF2", [(0, 1), (0, 2)], _root, np.sqrt, _ripples, 1, _above(1), halves=1),
    _mmf("MMF3", [(0, 1), (0, 1.5)], _root, np.sqrt, _ripples, 0.5, _upper_of_mmf3, halves=1),
    _mmf(
        "MMF4",
        [(-1, 1), (0, 2)],
        lambda x: np.array([np.abs(x), 1 - x**2]),
        lambda x: np.sin(np.pi * np.abs(x)),
        _square,
        1,
        _above(1),
    ),
    _mmf("MMF5", [(1, 3), (-1, 3)], _folded_root, _wave, _square, 2, _above(1)),
    _mmf("MMF6", [(1, 3), (-1, 2)], _folded_root, _wave, _square, 1, _upper_of_mmf6),
    _mmf("MMF7", [(1, 3), (-1, 1)], _folded_root, _growing_wave, np.square),
    _mmf(
        "MMF8",
        [(-np.pi, np.pi), (0, 9)],
        lambda x: np.array([np.sin(np.abs(x)), np.abs(np.cos(x))]),
        lambda x: np.sin(np.abs(x)) + np.abs(x),
        _square,
        4,
        _above(4),
    ),
    _sym_part("SYM-PART", 0.0),
    _sym_part("SYM-PART-rotated", np.pi / 4),
    _omni_test(),
]

#: IGDX at 5,000 evaluations a dimension, in the order of `FRONTS`. "Best" is the best of about sixteen
#: algorithms on each problem. Most are from Li et al., Swarm and Evolutionary Computation 77 (2023) 101253.
IGDX = {
    "MO_Ring_PSO_SCD": (0.0481, 0.0398, 0.0479, 0.0277, 0.0844, 0.0727, 0.0265, 0.0662, 0.171, 0.261, 0.392),
    "best published": (0.0359, 0.0170, 0.0368, 0.0191, 0.0571, 0.0518, 0.0195, 0.0482, 0.0235, 0.0817, 0.101),
}
