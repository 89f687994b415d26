"""The hill-valley test and the local searches."""

import numpy as np
import pytest

from manypeaks_swarm.parts.hill_valley import separated
from manypeaks_swarm.parts.local_search import pattern_search, quasi_newton
from manypeaks_swarm.parts.swarm import Evaluated
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import bowl, cube
from tests.swarm.by_hand import column, drive, two_wells

pytestmark = pytest.mark.filterwarnings("error")
either_search = pytest.mark.parametrize("search", [pattern_search, quasi_newton])


def evaluated(objective, points):
    return Evaluated(np.array(points), objective(np.array(points)))


def test_only_a_point_worse_than_both_ends_is_a_hill():
    a, b = (
        evaluated(two_wells, column(0.25, 0.25, 0.2, 0.3)),
        evaluated(two_wells, column(0.75, 0.45, 0.3, 0.3)),
    )
    apart, [probes] = drive(separated(cube(1), a, b, 0.0), two_wells)
    assert apart.tolist() == [True, False, False, False]
    assert len(probes) == 15
    assert not drive(separated(cube(1), a, b, tolerance=0.1), two_wells)[0].any()


def test_the_way_between_two_points_wraps_and_never_crosses_choices():
    def cosine(points):
        return -np.cos(2 * np.pi * points[:, 0])

    space = Space([Range("angle", 0, 360, periodic=True), Choice("c", ["a", "b"])])
    a, b = evaluated(cosine, [(0.1, 0.25)] * 2), evaluated(cosine, [(0.9, 0.25), (0.1, 0.75)])
    assert drive(separated(space, a, b, 0.0), cosine, space)[0].tolist() == [False, True]


@either_search
@pytest.mark.parametrize("centre", [(0.3, 0.6), (1.2, 0.6), (0.999, 0.001)])
@pytest.mark.parametrize("scale", [1e-100, 1, 1e100])
def test_every_start_reaches_the_minimum_at_any_scale(search, centre, scale):
    def objective(points):
        return scale * bowl(points, centre)

    found, _ = drive(search(cube(2), evaluated(objective, [(0.1, 0.1), (1, 1)]), 0.05, 10_000), objective)
    assert np.abs(found.points - np.clip(centre, 0, 1)).max() < 1e-6


def test_quasi_newton_follows_a_curved_valley():
    def rosenbrock(points):
        x, y = (points * 4 - 2).T
        return 100 * (y - x * x) ** 2 + (1 - x) ** 2

    found, _ = drive(quasi_newton(cube(2), evaluated(rosenbrock, [(0.2, 0.75)]), 0.05, 400), rosenbrock)
    assert found.scores[0] < 1e-8


@either_search
def test_it_keeps_to_its_allowance_and_to_where_the_objective_works(search):
    def objective(points):
        return np.where(points[:, 0] < 0.4, np.inf, bowl(points))

    start = evaluated(objective, np.random.default_rng(1).random((6, 3)))
    found, batches = drive(search(cube(3), start, 0.05, 200), objective)
    assert sum(map(len, batches)) < 260
    assert (found.scores <= start.scores).all()
    assert found.scores.min() < start.scores.min()
