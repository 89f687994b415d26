"""The papers' test functions, on whole arrays of shape (n, d), all written to be minimised."""

import numpy as np

from manypeaks_swarm.arrays import Floats

_SCHWEFEL_DEPTH = 418.9828872724338
_TWO_N_DEPTH = 78.33233140754282


def _index(x: Floats) -> Floats:
    return np.arange(1.0, x.shape[1] + 1)


def branin(x: Floats) -> Floats:
    a, b = x.T
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def camel(x: Floats) -> Floats:
    a, b = x.T
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def deb(x: Floats) -> Floats:
    return -(np.sin(5 * np.pi * x[:, 0]) ** 6)


def himmelblau(x: Floats) -> Floats:
    a, b = x.T
    return (a**2 + b - 11) ** 2 + (a + b**2 - 7) ** 2


def shubert(x: Floats) -> Floats:
    return sum(i * np.cos((i + 1) * x + i) for i in range(1, 6)).prod(axis=1)


def ursem_f1(x: Floats) -> Floats:
    a, b = x.T
    return -(np.sin(2 * a - np.pi / 2) + 3 * np.cos(b) + a / 2)


def _ursem_f3(x: Floats, phase: Floats | float) -> Floats:
    a, b = np.abs(x.T)
    waves = np.sin(2.2 * np.pi * x[:, 0] + phase) * (3 - a) / 2 + np.cos(np.pi * b**2 / 2) * (2 - a) / 2
    return (2 - b) / 2 * waves


def ursem_f3(x: Floats) -> Floats:
    """The standard form, with five peaks on [-2, 2] x [-1.5, 1.5]."""
    return -_ursem_f3(x, np.pi / 2)


def ursem_f3_as_printed(x: Floats) -> Floats:
    """Schoeman and Engelbrecht's eq. 11, whose phase and sign differ from the standard form's."""
    return _ursem_f3(x, -x[:, 0] / 2)


def absolute_sine(x: Floats) -> Floats:
    return -np.abs(np.sin(x)).prod(axis=1)


def sphere(x: Floats) -> Floats:
    return np.einsum("ij,ij->i", x, x)


def quadric(x: Floats) -> Floats:
    """Hayashida and others' name for the quartic function."""
    return np.square(x * x) @ _index(x)


def schwefel_1_2(x: Floats) -> Floats:
    return sphere(x.cumsum(axis=1))


def schwefel_2_22(x: Floats) -> Floats:
    return np.abs(x).sum(axis=1) + np.abs(x).prod(axis=1)


def schwefel_2_26(x: Floats) -> Floats:
    """Shifted so that its minimum is 0."""
    return (_SCHWEFEL_DEPTH - x * np.sin(np.sqrt(np.abs(x)))).sum(axis=1)


def rosenbrock(x: Floats) -> Floats:
    return 100 * sphere(x[:, 1:] - x[:, :-1] ** 2) + sphere(x[:, :-1] - 1)


def rastrigin(x: Floats) -> Floats:
    return sphere(x) + 20 * sphere(np.sin(np.pi * x))


def griewank(x: Floats) -> Floats:
    return sphere(x) / 4000 - np.cos(x / np.sqrt(_index(x))).prod(axis=1) + 1


def ackley(x: Floats) -> Floats:
    ripple = np.exp(np.cos(2 * np.pi * x).mean(axis=1))
    return 20 + np.e - 20 * np.exp(-0.2 * np.sqrt(sphere(x) / x.shape[1])) - ripple


def two_n_minima(x: Floats) -> Floats:
    """Shifted so that its minimum is 0."""
    square = x * x
    return (square * (square - 16) + 5 * x + _TWO_N_DEPTH).sum(axis=1)


def _penalty(x: Floats, edge: float) -> Floats:
    return 100 * sphere(np.square(np.maximum(np.abs(x) - edge, 0)))


def penalized_1(x: Floats) -> Floats:
    y = (x + 1) / 4  # the paper's y, less 1
    ripple = 10 * np.sin(np.pi * y) ** 2
    inner = ripple[:, 0] + (y[:, :-1] ** 2 * (1 + ripple[:, 1:])).sum(axis=1) + y[:, -1] ** 2
    return np.pi / x.shape[1] * inner + _penalty(x, 10)


def penalized_2(x: Floats) -> Floats:
    ripple = np.sin(3 * np.pi * x) ** 2
    last = (x[:, -1] - 1) ** 2 * (1 + np.sin(2 * np.pi * x[:, -1]) ** 2)
    inner = ripple[:, 0] + ((x[:, :-1] - 1) ** 2 * (1 + ripple[:, 1:])).sum(axis=1) + last
    return 0.1 * inner + _penalty(x, 5)
