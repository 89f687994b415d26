"""Distinct optima from stored results, on the cases that real studies bring."""

import itertools

import numpy as np
import pytest

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, bowl, cube, himmelblau, matches
from tests.swarm.by_hand import two_wells

pytestmark = pytest.mark.filterwarnings("error")


def observed(objective, points, space=None, **problem):
    bench = Bench("pso", objective, space or cube(np.shape(points)[1]), 10, **problem)
    bench.observe(points)
    return bench


def scattered(count, dimensions, seed=0):
    return np.random.default_rng(seed).random((count, dimensions))


def closing_in(centres, count=60):
    """Points around each centre, at every scale from a tenth of the cube down."""
    rng = np.random.default_rng(1)
    scales = np.geomspace(0.1, 1e-6, count)[:, None]
    return np.concatenate([centre + scales * rng.normal(size=(count, len(centre))) for centre in centres])


def test_a_coarse_sample_shows_the_basins_but_not_as_converged():
    bench = observed(himmelblau, scattered(1500, 2))
    assert matches(bench.optima(), HIMMELBLAU_MINIMA, 0.03)
    assert not any(each.converged for each in bench.search.optima())


def test_optima_that_are_hemmed_in_are_converged_and_equally_wide():
    first, second = observed(two_wells, closing_in([[0.25], [0.75]])).search.optima()
    assert first.converged
    assert second.converged
    assert first.width == pytest.approx(second.width, rel=0.02)


def test_a_search_that_stalled_on_a_slope_is_no_optimum():
    stalled = 0.8 + np.geomspace(0.1, 1e-7, 50)[:, None] * scattered(50, 2)
    assert matches(
        observed(bowl, np.vstack([stalled, closing_in([(0.3, 0.3)])])).optima(), [(0.3, 0.3)], 1e-4
    )
    assert [each.converged for each in observed(bowl, stalled).search.optima()] == [False]


def test_a_narrow_curved_valley_is_one_basin():
    def rosenbrock(points):
        x, y = (points * 4 - 2).T
        return 100 * (y - x * x) ** 2 + (1 - x) ** 2

    assert matches(Bench("kpso", rosenbrock, cube(2), 8000).run(workers=50).optima(), [(0.75, 0.75)], 0.01)


@pytest.mark.parametrize(
    ("objective", "count"),
    [
        (lambda x: np.maximum(bowl(x), 0.04), 1),
        (lambda x: np.maximum(two_wells(x), 0.01), 2),
        (lambda x: np.floor(bowl(x) * 30), 1),
        (lambda x: np.minimum(bowl(x), 0.04), 1),
        (two_wells, 2),
    ],
    ids=["flat floor", "two flat floors", "stairs", "flat surroundings", "an axis with no effect"],
)
def test_level_ground_does_not_flood_the_list(objective, count):
    assert len(Bench("kpso", objective, cube(2), 2000).run(workers=50).optima()) == count


def test_an_optimum_on_the_seam_of_a_periodic_axis_is_one():
    space = Space([Range("angle", 0, 360, periodic=True)])
    bench = Bench("kpso", lambda x: -np.cos(2 * np.pi * x[:, 0]), space, 1000).run()
    assert [(each.value, each.converged) for each in bench.search.optima()] == [(pytest.approx(-1), True)]


def test_integers_take_part_in_niching():
    space = Space([Range("x", -5, 5), Range("n", 0, 6, integer=True)])

    def objective(points):
        x, n = space.settings(points).T
        return (np.abs(x) - 2) ** 2 + (n - 3) ** 2

    bench = Bench("kpso", objective, space, 2000).run()
    assert sorted(space.decode(bench.optima())) == [[pytest.approx(x, abs=1e-3), 3] for x in (-2, 2)]
    assert all(each.converged for each in bench.search.optima())


def test_on_a_full_grid_the_optima_are_the_points_that_beat_their_neighbours():
    space = Space([Range("n", 0, 6, integer=True)])
    bench = observed(
        lambda _: np.array([1.0, 4, 2, 3, 5, 6, 0]), space.points(np.arange(7.0)[:, None]), space
    )
    assert [(each.id, each.converged) for each in bench.search.optima()] == [(6, True), (0, True), (2, True)]


def test_each_choice_has_its_own_optimum():
    space = Space([Range("x", 0, 1), Choice("fuel", list("abc"))])
    bench = Bench("kpso", lambda p: (p[:, 0] - 0.3) ** 2 + p[:, 1], space, 1500).run()
    assert space.decode(bench.optima()) == [[pytest.approx(0.3, abs=0.02), fuel] for fuel in "abc"]


def test_constraints_give_the_four_tips_of_a_diamond():
    def constraints(points):
        return np.abs(points * 4 - 2).sum(axis=1, keepdims=True) - 1

    bench = Bench("kpso", lambda x: -bowl(x, 0.5) * 16, cube(2), 6000, constraints=constraints).run(
        workers=50
    )
    assert matches(bench.optima(within=0.1), [(0.25, 0.5), (0.75, 0.5), (0.5, 0.25), (0.5, 0.75)], 0.01)


def test_an_optimum_at_the_edge_of_a_failing_region_is_found():
    bench = Bench("kpso", lambda x: np.where(x[:, 0] < 0.4, np.nan, bowl(x)), cube(2), 3000).run(workers=50)
    assert np.abs(bench.optima()[0] - (0.4, 0.3)).max() < 0.01


def test_noise_makes_neither_extra_basins_nor_false_convergence():
    rng = np.random.default_rng(2)
    bench = Bench("kpso", lambda x: himmelblau(x) + rng.normal(size=len(x)), cube(2), 2000, noisy=True).run()
    assert matches(bench.optima(), HIMMELBLAU_MINIMA, 0.03)
    converged = [bench.points[each.id] for each in bench.search.optima() if each.converged]
    assert (himmelblau(np.reshape(converged, (-1, 2))) < 2).all()


def test_a_noisy_study_ranks_by_the_mean_and_not_by_a_lucky_draw():
    values = np.array([-1.0, 3, 3, 3, 0.9, 1.1])
    bench = observed(lambda _: values, [[0.2]] * 4 + [[0.8]] * 2, noisy=True)
    best = bench.search.optima()[0]
    assert (best.id, best.value, best.count) == (4, 1.0, 2)
    assert 0.3 < best.standard_error < 2  # the other setting's repeats show how noisy it is


def test_a_tolerance_lets_an_optimum_count_as_converged_sooner():
    points = scattered(400, 2)
    flags = [observed(bowl, points, tolerance=each).search.optima()[0].converged for each in (None, 0.02)]
    assert flags == [False, True]


def test_a_long_history_gives_the_same_optima_however_it_was_polled():
    centres = list(itertools.product([0.25, 0.75], repeat=3))

    def objective(points):
        return bowl(np.abs(points - 0.5), 0.25) + 0.01 * (points[:, 0] > 0.5)

    points = np.concatenate(
        [closing_in(centres[:4], 500), scattered(70_000, 3), closing_in(centres[4:], 500)]
    )
    polled, unpolled = observed(objective, points[:5000]), observed(objective, points)
    for part in np.array_split(points[5000:], 3):
        polled.search.optima()
        polled.observe(part)
    assert polled.search.optima() == unpolled.search.optima()
    assert matches(polled.optima(), centres, 1e-4)
    assert all(each.converged for each in polled.search.optima())
