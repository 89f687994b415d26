"""`auto` with several objectives: it finds each family, traces it, and lists it evenly."""

import numpy as np
import pytest
from scipy.spatial import KDTree

from manypeaks_swarm import origins, registry
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import Bench, cube, matches
from tests.swarm.mirrored import ENDS, SETS, SPAN, mirrored


def run(objective=mirrored, space=None, budget=250, workers=4, count=2, **problem):
    return Bench("auto", objective, space or cube(2), budget, objectives=count, **problem).run(
        workers=workers
    )


def listed(bench, **arguments):
    found = bench.search.trade_offs(**arguments)
    return np.array([bench.points[each.id] for each in found]), np.array([each.family for each in found])


def farthest(these, those):
    return KDTree(those).query(these)[0].max()


@pytest.mark.parametrize(("seed", "workers"), [(1, 1), (2, 4), (3, 24)])
def test_both_families_are_traced_from_end_to_end(seed, workers):
    bench = run(seed=seed, workers=workers, budget=300)
    points, families = listed(bench)
    assert farthest(SETS, points) < 0.025 and farthest(points, SETS) < 0.02
    assert sorted({(family, x > 0.5) for family, x in zip(families, points[:, 0], strict=True)}) in (
        [(1, False), (2, True)],
        [(1, True), (2, False)],
    )
    assert bench.distinct_settings() == 300
    assert "trace" in map(origins.word, bench.origins)


def test_the_units_of_an_objective_change_no_point():
    plain = run(budget=120)
    for scales, offsets in ([1e6, 1e-7], [-3e5, 0]), ([3e300, 7e-300], [0, 0]):
        other = run(lambda points, a=scales, b=offsets: mirrored(points) * a + b, budget=120)
        assert np.array_equal(other.asked, plain.asked)
        assert [(each.id, each.family) for each in other.search.optima()] == [
            (each.id, each.family) for each in plain.search.optima()
        ]


@pytest.mark.parametrize("noisy", [False, True])
def test_a_saved_search_goes_on_with_the_same_points(noisy):
    whole, broken = (Bench("auto", mirrored, cube(2), 140, objectives=2, noisy=noisy) for _ in range(2))
    for until in range(7, 141, 7):
        whole.run(until, workers=7)
        broken.run(until, workers=7).search.optima()
        broken.reload()
    assert np.array_equal(whole.asked, broken.asked)


def test_it_goes_on_from_imported_results_without_paying_for_them_again():
    first = run(budget=100)
    second = first.rebuilt().run(100, workers=4)
    assert KDTree(first.points).query(second.asked)[0].min() > 0
    assert farthest(SETS, listed(second)[0]) < 0.03


@pytest.mark.parametrize("way", ["constraint", "rule", "failure", "penalty"])
def test_nothing_beyond_a_wall_is_listed(way):
    space = Space([Range("x", 0, 1), Range("y", 0, 1)], ["y <= 0.55"] * (way == "rule"))
    beyond = {"failure": np.nan, "penalty": 1e10}.get(way)
    bench = run(
        lambda points: (
            np.where(points[:, 1:] > 0.55, beyond, mirrored(points)) if beyond else mirrored(points)
        ),
        space,
        constraints=(lambda points: points[:, 1:] - 0.55) if way == "constraint" else None,
    )
    points, families = listed(bench)
    assert points[:, 1].max() <= 0.55 and set(families) == {1, 2}
    assert farthest(SETS[SETS[:, 1] < 0.54], points) < 0.03
    if not beyond:  # the rest of each family runs along the wall
        assert np.count_nonzero(points[:, 1] > 0.545) > 10


def test_each_good_choice_has_families_of_its_own():
    space = Space([Range("x", 0, 1), Range("y", 0, 1), Choice("metal", ["poor", "good", "as good"])])
    bench = run(lambda points: mirrored(points) + 0.05 * (points[:, 2:] < 1 / 3), space, budget=400)
    points, families = listed(bench)
    assert points[:, 2].min() > 1 / 3
    assert len(set(families)) == len(set(zip(families, points[:, 2], points[:, 0] > 0.5, strict=True))) == 4


def test_three_objectives_fill_a_triangle():
    corners = np.array([[0.3, 0.3, 0.4], [0.5, 0.3, 0.4], [0.4, 0.5, 0.4]])
    bench = run(lambda points: ((points[:, None] - corners) ** 2).sum(axis=2), cube(3), count=3)
    points, families = listed(bench)
    triangle = np.random.default_rng(0).dirichlet([1, 1, 1], 2000) @ corners
    assert set(families) == {1} and farthest(triangle, points) < 0.03 and farthest(points, triangle) < 0.02


def test_the_front_among_candidates_is_found_from_a_tenth_of_them():
    rows = np.random.default_rng(0).random((1200, 2))
    space = Space(
        [Range("x", 0, 1), Range("y", 0, 1)], candidates={"x": list(rows[:, 0]), "y": list(rows[:, 1])}
    )
    points, _ = listed(run(space=space, budget=120))
    assert farthest(points, SETS) < 0.08 and farthest(SETS, points) < 0.08


def test_amid_noise_the_estimates_are_better_than_the_readings():
    rng = np.random.default_rng(0)
    bench = run(lambda points: mirrored(points) + rng.normal(0, 0.004, (len(points), 2)), noisy=True)
    found, (points, families) = bench.search.optima(), listed(bench)
    misses = np.array([each.estimates for each in found]) - mirrored(points)
    assert set(families) == {1, 2} and farthest(points, SETS) < 0.08 and farthest(SETS, points) < 0.08
    assert np.sqrt(np.mean(misses**2)) < 0.002
    assert [each.estimate for each in found] == sorted(each.estimates[0] for each in found)


def test_a_tolerance_stops_the_tracing_early():
    traced = [list(map(origins.word, run(tolerance=each).origins)).count("trace") for each in (None, 0.3)]
    assert traced[1] < 0.6 * traced[0]


def test_a_round_with_a_shared_value_keeps_it():
    bench = run(budget=200).run(60)
    bench.search.set_budget(300)
    for _ in range(3):
        tickets, points, _ = bench.search.ask_holding(6, {}, ["x1"])
        assert len(points) == 6 and np.ptp(points[:, 1]) < 1e-12
        bench.tell(tickets, points)


@pytest.mark.parametrize("share", [0.1, 0.25, 0.6])
def test_once_an_objective_is_a_limit_each_family_has_its_best_design_listed(share):
    traced, limit = run(budget=120), share * SPAN
    ids, (values, others) = np.arange(120), np.hsplit(np.array(traced.objectives), 2)
    search = registry.start("auto", Problem(cube(2), 120), {}, 1)
    search.observe(
        Results(ids, np.array(traced.points), values[:, 0], others - limit, np.array(traced.origins))
    )
    found = np.array([traced.points[each.id] for each in search.optima()])
    end = ENDS[1] + share**0.5 * (ENDS[0] - ENDS[1])
    assert matches(found, [end, [1 - end[0], end[1]]], 0.05)
