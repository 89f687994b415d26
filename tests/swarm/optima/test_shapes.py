"""Widths, ranges and flat directions, against formulas."""

import itertools

import numpy as np
import pytest

from manypeaks_swarm.space.parameters import Range
from tests.swarm.auto.cases import FILTER_SPACE, filter_errors, run, space_of

pytestmark = pytest.mark.filterwarnings("error")

SEEDS = pytest.mark.parametrize("seed", [1, 2, 3])
SQUARE, CUBE = space_of((-3, 3), (-3, 3)), space_of((-3, 3), (-3, 3), (-3, 3))


def ends(optimum):
    return np.array([optimum.ranges[axis] for axis in sorted(optimum.ranges)])


@SEEDS
def test_identical_basins_are_equally_wide(seed):
    bench = run(lambda *c: np.mean(filter_errors(*c) ** 2), FILTER_SPACE, 600, seed=seed)
    widths = [each.width for each in bench.search.optima() if each.value < 1e-4]
    assert len(widths) == 6
    assert max(widths) < 1.15 * min(widths)


def test_basins_that_differ_by_a_turn_are_equally_wide():
    def three_fold(x, y):
        turns = np.exp(2j * np.pi * np.arange(3) / 3) * (x + 1j * y) - 1.5
        return min(turns.real**2 + 30 * turns.imag**2)

    widths = [each.width for each in run(three_fold, SQUARE, 400).search.optima()]
    assert len(widths) == 3
    assert max(widths) < 1.15 * min(widths)


@SEEDS
def test_the_ranges_of_a_lopsided_bowl_are_measured_on_both_sides(seed):
    bench = run(lambda x, y: np.exp(2 * x) - 2 * x + 5 * y * y, SQUARE, 150, within=0.8, seed=seed)
    expected = [(-0.8, 0.52), (-0.4, 0.4)]
    assert ends(bench.search.optima()[0]) == pytest.approx(np.array(expected), rel=0.08)


def test_ranges_are_in_the_users_units_and_end_at_bounds_and_levels():
    space = space_of(Range("c", 1e-3, 1e3, log=True), (0, 5), Range("n", 0, 40, integer=True))
    bench = run(lambda c, x, n: np.log10(c) ** 2 + x + ((n - 20) / 7) ** 2, space, 300, within=0.25)
    expected = [(10**-0.5, 10**0.5), (0, 0.25), (17, 23)]
    assert ends(bench.search.optima()[0]) == pytest.approx(np.array(expected), rel=0.05)


def test_a_range_may_cross_the_seam_of_an_angle():
    space = space_of(Range("a", 0, 360, periodic=True))
    bench = run(lambda a: -np.cos(np.radians(a - 5)), space, 80, within=1 - np.cos(np.radians(20)))
    assert ends(bench.search.optima()[0]) == pytest.approx(np.array([(-15, 25)]), abs=1)


def test_a_range_that_the_results_do_not_tell_is_left_out():
    search = run(lambda x, y: -np.exp(-20 * (x * x + y * y)), space_of((-1, 1), (-1, 1)), 60).search
    assert len(search.optima(0.005)[0].ranges) == 2
    assert search.optima(0.999999)[0].ranges == {}


def test_a_range_ends_where_the_objective_fails():
    bench = run(lambda x: np.nan if x > 0.3 else x * x, space_of((-3, 3)), 120, within=1)
    assert ends(bench.search.optima()[0]) == pytest.approx(np.array([(-1, 0.27)]), abs=0.06)


@pytest.mark.parametrize(
    ("function", "space", "expected"),
    [
        (lambda x, y: x * x + 1e4 * (y - x) ** 2, SQUARE, 0),
        (lambda x, y: x + y, SQUARE, 0),
        (lambda x, y: (x * x + y * y - 4) ** 2, SQUARE, 1),
        (lambda x, y: abs(x + 2 * y - 1), SQUARE, 1),
        (lambda x, y, z: (x - 1) ** 2 + y * y, CUBE, 1),
        (lambda x, y, z: (x + y + z) ** 2, CUBE, 2),
        (lambda x, y: max(x * x + y * y, 2), SQUARE, 2),
        (lambda x, n: x * x, space_of((-3, 3), Range("n", 0, 9, integer=True)), 1),
    ],
    ids=["narrow", "corner", "ring", "crease", "idle", "plane", "plateau", "idle integer"],
)
def test_flat_directions(function, space, expected):
    assert run(function, space, 400).search.optima()[0].flat_directions == expected


def test_a_quartic_bottom_is_no_curve_of_solutions():
    (optimum,) = run(lambda x, y: x * x + y**4, SQUARE, 400).search.optima()
    assert optimum.converged
    assert not optimum.flat_directions


def test_a_curve_of_solutions_along_a_constraint():
    bench = run(lambda x, y: x + y, SQUARE, 300, constraints=lambda x, y: [1 - x - y])
    assert [(each.converged, each.flat_directions) for each in bench.search.optima()] == [(True, 1)]


def test_many_curves_side_by_side_stay_apart():
    bench = run(lambda x, y: np.sin(3 * x) ** 2, space_of((-2.6, 2.6), (-3, 3)), 900)
    places = sorted(bench.space.decode(bench.optima()))
    assert [b[0] - a[0] for a, b in itertools.pairwise(places)] == pytest.approx([np.pi / 3] * 4, abs=1e-3)
