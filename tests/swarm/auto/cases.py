"""Small problems in their own units, and a run of `auto` on one."""

import itertools

import numpy as np

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench


def space_of(*parameters):
    """A pair of bounds stands for a continuous parameter."""
    return Space(
        [Range(f"x{i}", *each) if isinstance(each, tuple) else each for i, each in enumerate(parameters)]
    )


def run(function, space, budget, *, constraints=None, workers=1, until=None, **settings):
    """`function` and `constraints` take the parameters' values, one argument each."""

    def on_cube(formula):
        return lambda points: np.array([formula(*row) for row in space.decode(points)], dtype=float)

    bench = Bench(
        "auto", on_cube(function), space, budget, constraints=constraints and on_cube(constraints), **settings
    )
    return bench.run(until, workers=workers)


def answers(bench, within=np.inf):
    """The optima as parameter values."""
    return bench.space.decode(bench.optima(within))


def himmelblau(x, y):
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


HIMMELBLAU_SPACE = space_of((-6, 6), (-6, 6))
HIMMELBLAU_MINIMA = [(3, 2), (-2.805118, 3.131313), (-3.779310, -3.283186), (3.584428, -1.848127)]


def rosenbrock(*x):
    return sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in itertools.pairwise(x))


def reflectance(d1, d2):
    """Of two films on glass at 550 nm, by their characteristic matrices."""
    admittance = 1.52
    for index, thickness in ((2.10, d2), (1.38, d1)):
        tangent = 1j * np.tan(2 * np.pi * index * thickness / 550)
        admittance = index * (admittance + index * tangent) / (index + admittance * tangent)
    return abs((1 - admittance) / (1 + admittance)) ** 2


COATING_SPACE = space_of((0, 398), (0, 261))
COATINGS = [(a, b) for a in (72.76, 272.03) for b in (113.37, 244.33)]
COATINGS += [(a, b) for a in (126.52, 325.80) for b in (17.58, 148.53)]


def filter_errors(*capacitors):
    """In dB, of three buffered RC stages against 10 nF, 100 nF and 1 µF."""
    turns = 2e3 * np.pi * np.logspace(0, 7, 71)[:, None]
    loss = [10 * np.log10(1 + (turns * each) ** 2).sum(axis=1) for each in (capacitors, (1e-8, 1e-7, 1e-6))]
    return loss[0] - loss[1]


FILTER_SPACE = space_of(*(Range(name, 1e-9, 1e-5, log=True) for name in ("c1", "c2", "c3")))
