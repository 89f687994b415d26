"""The list of trade-offs, read from results that no search chose."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from tests.swarm.bench import Bench, cube
from tests.swarm.mirrored import SETS, SPAN, mirrored, sets

SCATTERED = np.random.default_rng(0).random((400, 2))


def observed(objective=mirrored, points=(SCATTERED, SETS), **problem):
    bench = Bench("auto", objective, cube(2), 100, objectives=2, **problem)
    bench.observe(np.vstack(points))
    return bench


def places(bench, found):
    return np.array([bench.points[each.id] for each in found])


def count(found):
    return len({each.family for each in found})


def with_loss(first, second):
    return lambda points: mirrored(points) + SPAN * np.array([first, second]) * (points[:, :1] > 0.5)


def test_results_beside_a_set_are_left_out_although_none_dominates_them():
    beside = sets(12)[1:11] + np.array([0.024, -0.004])
    bench = observed(points=(SCATTERED, sets(12), beside))
    found = bench.search.optima()
    assert count(found) == 2 and KDTree(SETS).query(places(bench, found))[0].max() < 0.012
    assert [each.value for each in found] == sorted(bench.values[each.id] for each in found)


def test_a_family_is_kept_although_each_of_its_points_is_narrowly_dominated():
    found = observed(with_loss(0.005, 0.005)).search.optima()
    assert count(found) == 2 and np.mean([each.converged for each in found]) > 0.9
    assert max(each.shortfall for each in found) == pytest.approx(0.005, abs=0.002)


@pytest.mark.parametrize("loss", [(0.06, 0.06), (0, 0.12)])
def test_a_worse_family_is_listed_only_as_within_allows(loss):
    search = observed(with_loss(*loss)).search
    assert [count(search.trade_offs(within)) for within in (None, 0.1, 0.0, np.inf)] == [1, 2, 1, 2]
    assert count(observed(with_loss(*loss), within=0.1).search.optima()) == 2


@pytest.mark.parametrize("limit", [0, 1, 2, 3, 10, 40])
def test_a_limit_thins_evenly_and_keeps_every_family(limit):
    bench = observed(points=(SCATTERED, SETS[:100], sets(30)[30:]))
    found = bench.search.trade_offs(limit=limit)
    assert len(found) == limit and count(found) == min(limit, 2)
    if limit >= 10:
        gaps = KDTree(places(bench, found)).query(places(bench, found), 2)[0][:, 1]
        assert gaps.max() < 3 * gaps.min()
        assert mirrored(places(bench, found)).min(axis=0).max() < 1e-5  # the best in each objective


def test_the_list_does_not_depend_on_the_order_of_the_results():
    bench = Bench("auto", mirrored, cube(2), 120, objectives=2).run(workers=6)
    assert bench.reread().optima() == bench.search.optima()


def test_a_dominated_stretch_divides_a_set():
    def zdt3(points):
        x, rise = points.T
        return np.column_stack([x, 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x) + rise])

    line = np.column_stack([np.linspace(0, 1, 400), np.zeros(400)])
    assert count(observed(zdt3, (SCATTERED, line)).search.optima()) == 5


def test_a_real_gain_is_listed_at_any_price_and_a_tiny_one_is_not():
    def with_tail(gain):
        def objective(points):
            return np.where(points[:, 1:] > 0.999, [-gain * SPAN, 1e4 * SPAN], mirrored(points))

        bench = observed(objective, (SCATTERED[SCATTERED[:, 1] < 0.99], SETS, [[0.5, 1.0]]))
        return places(bench, bench.search.optima())[:, 1].max()

    assert with_tail(0.05) == 1 and with_tail(1e-6) < 0.7


def test_it_settles_only_once_the_families_have_long_been_complete():
    bench = Bench("auto", mirrored, cube(2), 600, objectives=2)
    assert not bench.search.settled() and not bench.search.optima()
    assert not bench.run(70, workers=4).search.settled()
    assert bench.run(workers=4).search.settled()
