"""The slopes and basins of a Gaussian process's mean."""

import numpy as np
import pytest

from manypeaks_swarm.models import emulator, relief
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import matches

SEEDS = pytest.mark.parametrize("seed", range(3))
SPACE = Space([Range("x", 0, 1), Range("angle", 0, 1, periodic=True), Choice("c", ["a", "b"])])


def fitted(seed):
    """For each choice there are minima at x = 0.25 and 0.75, where the angle wraps."""
    points = SPACE.snap(np.random.default_rng(seed).random((120, 3)))
    x, angle, choice = points.T
    values = np.cos(4 * np.pi * x) - np.cos(2 * np.pi * angle) + 0.2 * choice
    return emulator.Emulator(SPACE, points, values, emulator.learn(SPACE, points, values, noisy=False))


@SEEDS
def test_the_derivatives_are_those_of_the_mean(seed):
    process, steps = fitted(seed).process, 1e-4 * np.eye(3)[:2]
    point = SPACE.snap(np.array([[0.4, 0.1, 0.2]]))
    (mean,), (slopes,), (hessian,) = process.derivatives(point)
    ahead, behind = process.derivatives(point + steps), process.derivatives(point - steps)
    assert mean == pytest.approx(process.means(point)[0])
    assert slopes == pytest.approx((ahead[0] - behind[0]) / 2e-4, rel=1e-3)
    assert hessian == pytest.approx((ahead[1] - behind[1]) / 2e-4, rel=1e-3, abs=1e-2)


@SEEDS
def test_each_choice_has_its_basins_and_the_wrap_parts_none(seed):
    process = fitted(seed).process
    bottoms = relief.basins(process, process.points, most=10).bottoms
    bottoms[:, 1] = np.minimum(bottoms[:, 1], 1 - bottoms[:, 1])
    assert matches(bottoms, [(x, 0, choice) for x in (0.25, 0.75) for choice in (0.25, 0.75)], 0.03)


@SEEDS
def test_believing_a_point_lessens_its_error_and_moves_no_mean(seed):
    process, points = fitted(seed).process, SPACE.snap(np.random.default_rng(9).random((5, 3)))
    (means, errors), (later_means, later_errors) = (
        each.predict(points) for each in (process, process.believing(points[:1]))
    )
    assert later_means == pytest.approx(means, abs=1e-4)
    assert later_errors[0] < errors[0]


def test_a_bottom_slides_along_a_rule():
    space = Space([Range("x", 0, 1), Range("y", 0, 1)], ["x + y <= 1"])
    points = space.spread(np.random.default_rng(0).random((60, 2)))
    values = 9 * (points[:, 0] - 0.9) ** 2 + (points[:, 1] - 0.9) ** 2
    model = emulator.Emulator(space, points, values, emulator.learn(space, points, values, noisy=False))
    bottoms, _ = relief.descend(model.process, np.array([[0.3, 0.7], [0.5, 0.3]]))
    assert bottoms == pytest.approx(np.array([[0.82, 0.18]] * 2), abs=0.02)
