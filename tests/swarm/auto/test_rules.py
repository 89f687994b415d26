"""The search, and the list that it leads to, in spaces with rules, conditions and levels."""

import numpy as np
import pytest

from manypeaks_swarm import registry
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.local.trust_region import TrustRegion
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Levels, Range
from tests.swarm.bench import Bench
from tests.swarm.space.random_spaces import assert_allowed, random_space


def shares(names, **grid):
    return [Range(name, 0, 1, **grid) for name in names]


def mixture(**grid):
    return Space(shares("abcd", **grid), ["a + b + c + d == 1"])


def run(space, function, budget, seed=1, name="auto", workers=2, **problem):
    bench = Bench(
        name,
        lambda points: [function(*row) for row in space.decode(points)],
        space,
        budget,
        seed=seed,
        **problem,
    )
    return bench.run(workers=workers)


def listed(bench):
    optima = bench.search.optima()
    return optima, bench.space.decode(np.array([bench.points[each.id] for each in optima]))


ROOT = 6**-0.5
# The space, the objective, the budget, the optima, and how many rules hold each.
CASES = {
    "a vertex": (
        Space(shares("xy"), ["x + 2*y <= 1.5", "3*x + y <= 2"]),
        lambda x, y: -x - y,
        50,
        [[0.5, 0.5]],
        2,
    ),
    "a sphere": (
        Space(shares("xyz"), ["x**2 + y**2 + z**2 <= 1"]),
        lambda x, y, z: -x - 2 * y - z,
        90,
        [[ROOT, 2 * ROOT, ROOT]],
        1,
    ),
    "both sides of a hole": (
        Space(shares("xy"), ["(x - 0.5)**2 + (y - 0.5)**2 >= 0.09"]),
        lambda x, y: (x - 0.45) ** 2 + 3 * (y - 0.5) ** 2,
        130,
        [[0.2, 0.5], [0.8, 0.5]],
        1,
    ),
    "a thin slab": (
        Space(shares("xyz"), ["0 <= x - y <= 0.001"]),
        lambda x, y, z: (x - 0.6) ** 2 + (y - 0.4) ** 2 + (z - 0.3) ** 2,
        90,
        [[0.5005, 0.4995, 0.3]],
        1,
    ),
    "log scales": (
        Space([Range(name, 1e-3, 1e3, log=True) for name in "xy"], ["x + y <= 1"]),
        lambda x, y: np.log(x) ** 2 + np.log(y) ** 2,
        70,
        [[0.5, 0.5]],
        1,
    ),
    "the corners of a mixture": (
        mixture(),
        lambda a, b, c, d: -(a * a + 0.9 * b * b + 0.8 * c * c + 0.7 * d * d),
        200,
        np.eye(4),
        0,
    ),
    "an edge of a mixture in steps": (
        mixture(step=0.05),
        lambda a, b, c, d: (a - 0.52) ** 2 + 2 * (b - 0.31) ** 2 + (c - 0.3) ** 2 + (d + 0.1) ** 2,
        90,
        [[0.45, 0.3, 0.25, 0]],
        0,
    ),
    "eight in order": (
        Space(shares("abcdefgh"), [" <= ".join("abcdefgh")]),
        lambda *x: ((np.array(x) - [0.1, 0.3, 0.2, 0.5, 0.7, 0.6, 0.5, 0.9]) ** 2).sum(),
        220,
        [[0.1, 0.25, 0.25, 0.5, 0.6, 0.6, 0.6, 0.9]],
        1,
    ),
}


@pytest.mark.parametrize("seed", [1, 2])
@pytest.mark.parametrize("case", CASES)
def test_each_optimum_on_a_rule_is_listed_once_and_converges(case, seed):
    space, function, budget, expected, holding = CASES[case]
    optima, rows = listed(run(space, function, budget, seed))
    assert np.array(rows) == pytest.approx(np.array(expected), abs=1e-5)
    assert all(each.converged for each in optima)
    assert [len(space.holding(row)) for row in rows] == [holding] * len(rows)


@pytest.mark.parametrize(("seed", "name"), [*enumerate(registry.ALGORITHMS, 100), (4, "auto"), (5, "auto")])
def test_no_algorithm_breaks_a_rule_or_repeats_itself_and_each_resumes_exactly(seed, name):
    space = random_space(seed)
    benches = [
        Bench(name, lambda points: np.sin(5 * points).sum(axis=1), space, 80).run(40, 20) for _ in range(2)
    ]
    benches[1].reload()
    first, second = (space.decode(np.array(each.run(workers=20).asked)) for each in benches)
    assert_allowed(space, first)
    assert first == second and len(set(map(tuple, first))) == len(first)


@pytest.mark.parametrize("name", ["auto", "pso"])
def test_a_finite_region_is_used_up_exactly(name):
    bench = run(mixture(step=0.25), lambda a, b, c, d: a + 2 * b + 3 * c, 100, name=name, workers=10)
    assert bench.search.exhausted and bench.distinct_settings() == len(bench.asked) == 35


@pytest.mark.parametrize("name", ["auto", "pso"])
def test_a_region_ends_when_it_is_finite_although_an_axis_is_continuous(name):
    parameters = [Range("n", 0, 5, integer=True), Choice("k", [0, 1]), Range("x", 0, 1)]
    space = Space(parameters, ["k <= 0.5"], {"x": {"k": [1]}})
    bench = run(space, lambda n, k, x: n, 50, name=name)
    assert bench.search.exhausted and len(bench.asked) == 6


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_level_stretch_of_a_rule_is_one_optimum(seed):
    (optimum,), _ = listed(run(Space(shares("xy"), ["x + y >= 1"]), lambda x, y: x + y, 120, seed))
    assert optimum.flat_directions == 1


def test_a_range_ends_at_a_rule_and_a_dependent_share_has_one_too():
    space = Space(shares("xy"), ["x + y <= 1"])
    (optimum,), (row,) = listed(run(space, lambda x, y: (x - 0.7) ** 2 + (y - 0.7) ** 2, 70, within=0.05))
    assert (
        optimum.ranges[0] == pytest.approx((0.4, 0.5), abs=0.01) and optimum.ranges[0][1] + row[1] <= 1 + 1e-9
    )
    space = Space(shares("abc"), ["a + b + c == 1"])
    (optimum,), _ = listed(run(space, lambda a, b, c: (a - 0.3) ** 2 + 4 * (b - 0.3) ** 2, 70, within=0.01))
    assert np.array(list(optimum.ranges.values())) == pytest.approx(
        np.array([[0.2, 0.4], [0.25, 0.35], [0.3, 0.5]]), abs=0.01
    )


def test_each_branch_of_a_condition_has_its_own_optimum_which_converges():
    parameters = [Range("layers", 1, 2, integer=True), *shares("xy")]
    space = Space(parameters, when={"y": {"layers": [2]}})
    bench = run(space, lambda layers, x, y: (x - 0.3) ** 2 + (0.05 if y is None else (y - 0.7) ** 2), 120)
    optima, rows = listed(bench)
    assert rows == [
        [2, pytest.approx(0.3, abs=1e-5), pytest.approx(0.7, abs=1e-5)],
        [1, pytest.approx(0.3, abs=1e-5), None],
    ]
    assert [(each.converged, each.flat_directions) for each in optima] == [(True, 0)] * 2
    assert bench.reread().optima() == optima


def test_neighbouring_levels_share_a_basin():
    space = Space(
        [Levels("bore", [1, 2, 5, 10, 20, 50]), Levels("grade", ["low", "mid", "high"]), *shares("x")]
    )
    costs = {"low": 0.3, "mid": 0.0, "high": 0.2}
    _, rows = listed(
        run(space, lambda bore, grade, x: (np.log10(bore) - 0.8) ** 2 + costs[grade] + (x - 0.3) ** 2, 100)
    )
    assert rows == [[5, "mid", pytest.approx(0.3, abs=1e-5)]]


def test_a_fit_of_a_mixture_has_the_uncertainty_of_constrained_least_squares():
    spectra = np.exp(-((np.linspace(0, 1, 12) - np.array([[0], [0.3], [0.6], [1]])) ** 2) / 0.05)
    measured = np.array([0.2, 0.3, 0.1, 0.4]) @ spectra + 0.01 * np.random.default_rng(0).normal(size=12)
    (optimum,), (row,) = listed(run(mixture(), lambda *x: np.array(x) @ spectra - measured, 50, residuals=12))
    moves = np.vstack([np.eye(3), -np.ones(3)])
    jacobian = spectra.T @ moves
    free, (squares,), *_ = np.linalg.lstsq(jacobian, measured - spectra[3], rcond=None)
    covariance = moves @ np.linalg.inv(jacobian.T @ jacobian) @ moves.T * squares / 9
    assert row[:3] == pytest.approx(free, abs=1e-6)
    assert list(optimum.uncertainty.values()) == pytest.approx(np.sqrt(covariance.diagonal()), rel=0.02)


def test_rules_hold_beside_a_constraint_and_amid_noise():
    bench = run(
        mixture(),
        lambda a, b, c, d: c * c + d - a - b / 2,
        130,
        constraints=lambda points: points[:, :1] ** 2 - 0.36,
    )
    assert listed(bench)[1] == [pytest.approx([0.6, 0.4, 0, 0], abs=1e-4)]
    rng, centre = np.random.default_rng(0), np.array([0.5, 0.3, 0.3, -0.1])
    bench = run(mixture(), lambda *x: ((x - centre) ** 2).sum() + 0.003 * rng.normal(), 150, noisy=True)
    assert listed(bench)[1] == [pytest.approx([0.467, 0.267, 0.267, 0], abs=0.05)]


def test_a_descent_on_a_rule_models_the_steep_rise_off_it():
    """Beside the slight rises along the rule it looks wild. Cut off, it hid which bounds hold the optimum."""
    space = Space(shares("xyz"), ["x + y + z >= 1"])
    history, along = History(space, noisy=False), np.vstack([np.eye(3) - 1 / 3, 1 / 3 - np.eye(3)])
    points = space.snap(1 / 3 + 0.01 * np.vstack([np.zeros(3), along, np.ones(3)]))
    results = Results.of(np.arange(8), points, points @ [10, 10, 9.999])
    history.record(history.adopt(points, None), results, results.scores)
    solver = TrustRegion.amid(history, 0, space.movable, 0.01)
    solver.advance(history, Scale(history.best, 20.0), np.random.default_rng(0), [])
    assert np.linalg.norm(solver.models.gradients[0]) * solver.models.units[0] == pytest.approx(
        0.1 * 3**0.5, rel=0.01
    )


@pytest.mark.parametrize("name", ["auto", "pso"])
def test_a_corner_of_the_rules_is_paid_for_once(name):
    space = Space([Range("a", 0, 0.6), Range("b", 0, 0.7)], ["a + b <= 1"])
    bench = Bench(name, lambda points: [-a - 2 * b for a, b in space.decode(points)], space, 120)
    bench.tell(*bench.search.start_at(space.hold({"a": 0.3, "b": 0.7}))[:2])
    gaps = np.abs(np.array(space.decode(np.array(bench.run(workers=5).points))) - [0.3, 0.7]).max(axis=1)
    assert np.count_nonzero(gaps < 1e-10) == 1


def test_results_that_a_condition_makes_one_setting_are_one_entry():
    parameters = [Choice("solvent", ["water", "oil"]), Range("ph", 2, 9)]
    before, after = Space(parameters), Space(parameters, when={"ph": {"solvent": ["water"]}})
    bench = run(before, lambda solvent, ph: ph, 20)
    points = after.encode(before.decode(np.array(bench.points)))[0]
    search = registry.start("auto", Problem(after, 20), {}, 1)
    search.observe(
        Results(np.arange(20), points, np.array(bench.values), np.zeros((20, 0)), np.array(bench.origins))
    )
    rows = after.decode(points[[each.id for each in search.optima()]])
    assert sorted(rows) == [["oil", None], ["water", 2.0]]


def test_shares_that_are_weighed_to_two_decimals_are_not_asked_for_twice():
    space, centre = mixture(), np.array([0.52, 0.31, 0.3, -0.1])
    bench = Bench("auto", lambda points: ((space.decode(points) - centre) ** 2).sum(axis=1), space, 90)
    for _ in range(30):
        tickets, points = bench.ask(3)
        assert_allowed(space, rows := space.decode(points))
        bench.tell(tickets, space.encode(np.round(rows, 2).tolist(), measured=True)[0])
    assert len(np.unique(np.round(space.decode(np.array(bench.asked)), 2), axis=0)) == 90
