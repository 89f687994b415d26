"""Twelve problems unlike CEC 2013, of the kinds that calibration and design produce.

They were fixed before the search was tuned. Add new problems in a suite of their own, and leave these alone.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space import Space

NEAR = 0.01  # a found optimum lies this close to the true one, on every axis of the unit cube


@dataclass(frozen=True)
class Case:
    """A function to minimise, and its global minima."""

    name: str
    bounds: list[tuple[float, float]]
    function: Callable[[Floats], float]
    minima: Floats
    accuracy: float  # a found optimum's value is this close to the true one

    @property
    def space(self) -> Space:
        return Space.box(self.bounds)

    def objective(self) -> Callable[[Floats], Floats]:
        space = self.space
        return lambda points: np.array([self.function(row) for row in space.settings(points)])

    def hits(self, points: Floats, values: Floats) -> Floats:
        """Whether each point of the unit cube (column) counts as each minimum (row)."""
        near = np.abs(self.space.points(self.minima)[:, None] - points).max(axis=2) <= NEAR
        return near & (values <= self.function(self.minima[0]) + self.accuracy)


def _rotation(size: int, seed: int) -> Floats:
    return np.linalg.qr(np.random.default_rng(seed).normal(size=(size, size)))[0]


def _signs(base: Floats, free: int) -> Floats:
    """`base` with every choice of sign for its first `free` entries."""
    signs = itertools.product([-1, 1], repeat=free)
    return np.array([[*each, *[1] * (len(base) - free)] for each in signs]) * base


def _crossings() -> Case:
    """Where a line crosses a sine wave: neighbouring roots in one winding valley."""

    def gap(y: float) -> float:
        return np.sin(5 * np.pi * y) - y - 0.05

    edges = itertools.pairwise(np.linspace(-1, 0.95, 400))
    roots = [brentq(gap, a, b) for a, b in edges if gap(a) * gap(b) < 0]
    return Case(
        "crossings",
        [(-1, 1)] * 2,
        lambda x: (x[0] - np.sin(5 * np.pi * x[1])) ** 2 + (x[0] - x[1] - 0.05) ** 2,
        np.array([[y + 0.05, y] for y in roots]),
        1e-6,
    )


def _ring() -> Case:
    """Six shallow dips along the floor of a narrow circular valley."""
    angles = (np.arange(6) * np.pi + 0.4) / 3
    return Case(
        "ring",
        [(-1.7, 2.1), (-2.0, 1.6)],
        lambda x: 300 * (x @ x - 1) ** 2 + np.sin(3 * np.arctan2(x[1], x[0]) - 0.4) ** 2,
        np.column_stack([np.cos(angles), np.sin(angles)]),
        1e-6,
    )


def _arm() -> Case:
    """The four poses in which a three-joint arm reaches a point, with a misfit in square metres of 1e-12."""

    def tip(x: Floats) -> Floats:
        reach = np.cos(x[1]) + np.cos(x[1] + x[2])
        return np.array([reach * np.cos(x[0]), reach * np.sin(x[0]), np.sin(x[1]) + np.sin(x[1] + x[2])])

    poses = np.array(
        [[0.7, 0.3, 0.9], [0.7, 1.2, -0.9], [0.7 - np.pi, np.pi - 0.3, -0.9], [0.7 - np.pi, np.pi - 1.2, 0.9]]
    )
    target = tip(poses[0])
    return Case("arm", [(-np.pi, np.pi)] * 3, lambda x: 1e-12 * np.sum((tip(x) - target) ** 2), poses, 1e-18)


def _spectrum() -> Case:
    """The positions of three equal spectral lines, as a root mean square, with plateaus and decoys."""
    axis, lines = np.linspace(0, 10, 60), np.array([2.3, 4.9, 7.1])

    def signal(x: Floats) -> Floats:
        return (1 / (1 + ((axis[:, None] - x) / 0.4) ** 2)).sum(axis=1)

    target = signal(lines)
    return Case(
        "spectrum",
        [(0, 10)] * 3,
        lambda x: np.sqrt(np.mean((signal(x) - target) ** 2)),
        np.array(list(itertools.permutations(lines))),
        1e-4,
    )


def _decay() -> Case:
    """Two exponentials fitted to a decay curve: amplitudes and log rates, badly conditioned."""
    times, truth = np.linspace(0, 6, 25), np.array([2.0, -0.4, 1.2, 0.35])

    def curve(x: Floats) -> Floats:
        return x[0] * np.exp(-(10 ** x[1]) * times) + x[2] * np.exp(-(10 ** x[3]) * times)

    target = curve(truth)
    return Case(
        "decay",
        [(0, 5), (-1.5, 1.5)] * 2,
        lambda x: np.sum((curve(x) - target) ** 2),
        np.array([truth, np.roll(truth, 2)]),
        1e-6,
    )


def _moments() -> Case:
    """Four numbers recovered from their power sums, in any of 24 orders."""
    truth, powers = np.array([-1.3, -0.4, 0.6, 1.5]), np.arange(1, 5)[:, None]
    target = (truth**powers).sum(axis=1)
    return Case(
        "moments",
        [(-2, 2)] * 4,
        lambda x: np.sum(((x**powers).sum(axis=1) - target) ** 2),
        np.array(list(itertools.permutations(truth))),
        1e-6,
    )


def _kinks() -> Case:
    """A sum of absolute residuals, with creases askew to the axes."""
    turn, base = _rotation(4, 1), np.array([0.9, 1.3, 0.6, -0.4])
    return Case(
        "kinks",
        [(-2, 2.4)] * 4,
        lambda x: np.abs(turn @ (np.append(np.abs(x[:3]), x[3]) - base)) @ [1, 2, 3, 4],
        _signs(base, 3),
        1e-3,
    )


def _bananas() -> Case:
    """A chain of Rosenbrock valleys with two ends."""
    return Case(
        "bananas",
        [(-2, 2.2)] * 5,
        lambda x: np.sum(100 * (x[1:] - x[:-1] ** 2) ** 2) + (1 - x[0] ** 2) ** 2 + np.sum((1 - x[1:]) ** 2),
        _signs(np.ones(5), 1),
        1e-6,
    )


def _wells() -> Case:
    """Five wells of unequal width among ten wider decoys that are almost as deep, on top of 1e6."""
    rng = np.random.default_rng(2)
    centres = rng.uniform(0.1, 0.9, (15, 6))
    widths = np.concatenate([np.geomspace(0.2, 0.4, 5), np.full(10, 0.3)])
    depths = np.concatenate([np.ones(5), rng.uniform(0.6, 0.95, 10)])
    shapes = np.array(
        [np.geomspace(0.5, 2, 6)[:, None] * _rotation(6, 10 + k) / widths[k] for k in range(15)]
    )

    def function(x: Floats) -> float:
        squares = np.sum(np.einsum("kij,kj->ki", shapes, x - centres) ** 2, axis=1)
        return 1e6 - np.max(depths / (1 + squares))

    return Case("wells", [(0, 1)] * 6, function, centres[:5], 1e-4)


def _cliffs() -> Case:
    """Exponential residuals, so that values span some twenty orders of magnitude."""
    turn, base = _rotation(7, 3), np.array([1.0, 0.8, 0.3, -0.5, 0.1, 0.7, -0.2])

    def function(x: Floats) -> float:
        residuals = turn @ (np.concatenate([x[:2] ** 2 - base[:2] ** 2, x[2:] - base[2:]]))
        return 1e9 * np.sum(np.expm1(2 * residuals) ** 2)

    return Case("cliffs", [(-2, 2)] * 7, function, _signs(base, 2), 1e3)


def _network() -> Case:
    """A chain of ten coupled balances, three of them quadratic."""
    base = np.linspace(0.7, 1.3, 10)
    coupling = 3 * np.eye(10) - np.eye(10, k=1) - 1.5 * np.eye(10, k=-1)

    def function(x: Floats) -> float:
        flows = np.concatenate([x[:3] ** 2 - base[:3] ** 2, np.sinh(x[3:] - base[3:])])
        return np.sum((coupling @ flows) ** 2)

    return Case("network", [(-2, 2)] * 10, function, _signs(base, 3), 1e-6)


def _modes() -> Case:
    """Three double wells and twelve springs of unequal stiffness, all askew to the axes."""
    turn, stiffness = _rotation(15, 4), np.geomspace(0.3, 30, 12)

    def function(x: Floats) -> float:
        z = turn @ (x - 0.2)
        return np.sum((z[:3] ** 2 - 1) ** 2) + stiffness @ z[3:] ** 2

    return Case(
        "modes", [(-2.5, 2.5)] * 15, function, _signs(np.repeat([1.0, 0], [3, 12]), 3) @ turn + 0.2, 1e-6
    )


CASES = (
    _crossings(),
    _ring(),
    _arm(),
    _spectrum(),
    _decay(),
    _moments(),
    _kinks(),
    _bananas(),
    _wells(),
    _cliffs(),
    _network(),
    _modes(),
)
