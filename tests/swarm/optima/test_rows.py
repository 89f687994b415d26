"""The optima of a study with candidates are rows, one for each basin."""

import itertools

import numpy as np
import pytest

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.adjacency import adjacent
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, bowl, himmelblau, matches

pytestmark = pytest.mark.filterwarnings("error")
SEEDS = pytest.mark.parametrize("seed", range(3))


def listing(rows):
    columns = {f"x{axis}": column.tolist() for axis, column in enumerate(np.transpose(rows))}
    return Space([Range(name, 0, 1) for name in columns], candidates=columns)


def scattered(count, dimensions, seed):
    return listing(np.random.default_rng(seed).random((count, dimensions)))


def grid(*counts):
    return np.array(list(itertools.product(*(np.linspace(0, 1, count) for count in counts))))


def observed(objective, space, points=None, **more):
    bench = Bench("pso", objective, space, 10, **more)
    bench.observe(space.listed if points is None else points)
    return bench


def two_wells(points):
    first, second = (np.exp(-((points - centre) ** 2).mean(axis=1) / 0.025) for centre in (0.25, 0.75))
    return -first - 0.8 * second


def sides(bench):
    """0 for an optimum in the deeper of the two wells, and 1 for one in the other."""
    return bench.optima().mean(axis=1).round().tolist()


def banana(points):
    x, y = (points * 4 - 2).T
    return 100 * (y - x * x) ** 2 + (1 - x) ** 2


def with_noise(objective, size, seed):
    rng = np.random.default_rng([seed, 1])
    return lambda points: objective(points) + rng.normal(0, size, len(points))


@SEEDS
@pytest.mark.parametrize(("dimensions", "count"), [(1, 40), (3, 400), (10, 1500)])
def test_each_well_is_one_entry(dimensions, count, seed):
    bench = observed(two_wells, scattered(count, dimensions, seed))
    assert sorted(sides(bench)) == [0, 1]
    assert bench.search.optima()[0].value == min(bench.values)
    assert bench.search.optima()[0].converged
    assert bench.search.settled()


@SEEDS
def test_the_dimples_of_a_bending_valley_are_one_entry(seed):
    assert len(observed(banana, scattered(600, 2, seed)).optima()) == 1


@SEEDS
@pytest.mark.parametrize("noisy", [False, True])
def test_a_tables_own_noise_adds_no_entry(noisy, seed):
    bench = observed(with_noise(two_wells, 0.05, seed), scattered(500, 3, seed), noisy=noisy)
    assert sides(bench) == [0, 1]


@pytest.mark.parametrize("counts", [(15, 15), (81, 11)])
def test_a_full_grid_has_the_list_of_that_grid(counts):
    stepped = Space([Range(f"x{axis}", 0, count - 1, integer=True) for axis, count in enumerate(counts)])
    levels = grid(*counts) * (np.array(counts) - 1)
    theirs = observed(lambda _: himmelblau(grid(*counts)), stepped, stepped.points(levels.round()))
    ours = observed(himmelblau, listing(grid(*counts)))
    lists = [[(each.id, each.converged) for each in bench.search.optima()] for bench in (ours, theirs)]
    assert lists[0] == lists[1]
    assert len(lists[0]) == 4


def test_a_table_too_small_for_a_model_lists_the_rows_that_beat_their_neighbours():
    bench = observed(lambda _: [1, 5, 2, 6, 0, 7], listing(grid(6)))
    assert [each.value for each in bench.search.optima()] == [0, 1, 2]


@SEEDS
def test_each_choice_has_its_own_basins(seed):
    x, y, salt = np.random.default_rng(seed).random((3, 500))
    columns = {"x": x.tolist(), "y": y.tolist(), "salt": np.where(salt < 0.5, "KCl", "NaCl").tolist()}
    space = Space([Range("x", 0, 1), Range("y", 0, 1), Choice("salt", ["KCl", "NaCl"])], candidates=columns)

    def objective(points):
        return np.where(points[:, 2] < 0.5, two_wells(points[:, :2]), bowl(points[:, :2], 0.5) - 0.5)

    expected = [(0.25, 0.25, 0.25), (0.75, 0.75, 0.25), (0.5, 0.5, 0.75)]
    assert matches(observed(objective, space).optima(), expected, 0.12)


def test_the_rows_around_a_point_of_an_uneven_grid_are_its_next_levels():
    space = listing(grid(101, 3))
    around = space.listed[adjacent(space, space.listed, space.snap(np.array([[0.5, 0.5]]))[0])]
    expected = set(itertools.product((0.49, 0.5, 0.51), (0, 0.5, 1))) - {(0.5, 0.5)}
    assert set(map(tuple, around.round(9).tolist())) == expected


@pytest.mark.parametrize("noisy", [False, True])
def test_an_entry_converges_with_the_last_of_the_rows_around_it(noisy):
    space = scattered(100, 2, 0)
    best = space.listed[bowl(space.listed).argmin()]
    last = adjacent(space, space.listed, best)[-1]
    bench = observed(bowl, space, np.delete(space.listed, last, axis=0), noisy=noisy)
    assert [each.converged for each in bench.search.optima()] == [False]
    assert not bench.search.settled()
    bench.observe(space.listed[[last]])
    assert [each.converged for each in bench.search.optima()] == [True]
    assert bench.search.settled()


@SEEDS
@pytest.mark.parametrize("fails", [False, True])
def test_barred_rows_part_one_bowl_in_two(fails, seed):
    def excess(points):
        return 0.15 - np.abs(points[:, :1] - 0.48)

    def objective(points):
        return np.where((excess(points)[:, 0] > 0) & fails, np.nan, bowl(points, 0.5))

    bench = observed(objective, scattered(600, 2, seed), constraints=None if fails else excess)
    assert matches(bench.optima(), [(0.63, 0.5), (0.33, 0.5)], 0.1)


@pytest.mark.parametrize("noisy", [False, True])
@pytest.mark.parametrize(("value", "entries"), [(np.nan, 0), (3.0, 1)])
@pytest.mark.parametrize("count", [1, 2, 30])
def test_equal_or_failed_rows(count, value, entries, noisy):
    bench = observed(lambda points: np.full(len(points), value), scattered(count, 2, 0), noisy=noisy)
    assert len(bench.search.optima()) == entries


@pytest.mark.parametrize("noisy", [False, True])
def test_the_list_depends_only_on_the_set_of_results(noisy):
    objective = with_noise(himmelblau, 1, 0)
    bench = Bench("auto", objective, scattered(3000, 2, 0), 400, noisy=noisy)
    for until in (100, 380, 400):
        bench.run(until).search.optima()
    assert matches(bench.optima(), HIMMELBLAU_MINIMA, 0.05)
    assert bench.reread().optima() == bench.search.optima()


def test_a_search_settles_long_before_it_has_tried_every_row():
    bench = Bench("auto", two_wells, scattered(5000, 2, 0), 1000)
    while len(bench.points) < 1000 and not bench.search.settled():
        bench.run(len(bench.points) + 80, workers=10)
    assert len(bench.points) < 1000
    values, is_second = two_wells(bench.space.listed), bench.space.listed.mean(axis=1) > 0.5
    found = [(each.value, each.converged) for each in bench.search.optima()]
    assert found == [(values.min(), True), (values[is_second].min(), True)]
