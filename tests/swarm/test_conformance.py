"""What every algorithm in the registry must do."""

import numpy as np
import pytest

from manypeaks_swarm import options, registry, snapshot
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from manypeaks_swarm.stepped.driver import Stepped
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, bowl, cube, himmelblau

pytestmark = pytest.mark.filterwarnings("error")

STEPPED = [name for name, algorithm in registry.ALGORITHMS.items() if issubclass(algorithm, Stepped)]
generation_based = pytest.mark.parametrize("name", STEPPED)

MIXED = Space(
    [
        Range("x", -5, 5),
        Range("c", 1e-9, 1e-5, log=True),
        Range("n", 0, 6, integer=True),
        Range("dose", 0, 0.3, step=0.1),
        Range("angle", 0, 360, periodic=True),
        Choice("fuel", ["CH4", "H2", True]),
    ]
)


@pytest.fixture(params=registry.ALGORITHMS)
def name(request):
    return request.param


def small(name):
    """Options that take a swarm through all of its phases on a small budget."""
    return {"particles": 12} if name in STEPPED else {}


def check_invariants(bench):
    asked = np.array(bench.asked)
    assert np.isfinite(asked).all()
    assert ((asked >= 0) & (asked <= 1)).all()
    assert np.array_equal(bench.space.snap(asked), asked)
    assert len(set(bench.tickets)) == len(asked)
    assert bench.distinct_settings() == len(asked)
    found = bench.search.optima()
    assert len({each.id for each in found}) == len(found)
    assert [each.value for each in found] == sorted(bench.values[each.id] for each in found)
    if bench.constraints is None:
        values = np.array(bench.values)
        assert [each.value for each in found[:1]] == sorted(values[np.isfinite(values)])[:1]


def test_it_describes_itself(name):
    algorithm = registry.find(name)
    assert algorithm.summary
    assert isinstance(algorithm.many_optima, bool)
    assert all(each.help and each.allowed for each in options.describe(algorithm.options_type))


def test_a_bad_option_is_refused_with_the_valid_range(name):
    problem = Problem(cube(2), 100)
    with pytest.raises(options.OptionError, match="unknown option 'partickles'"):
        registry.start(name, problem, {"partickles": 3}, 1)
    for each in options.describe(registry.find(name).options_type):
        with pytest.raises(options.OptionError) as refusal:
            registry.start(name, problem, {each.name: "nonsense"}, 1)
        assert each.allowed in str(refusal.value)


def test_with_no_options_it_spends_the_budget_and_finds_a_minimum(name):
    bench = Bench(name, himmelblau, cube(2), 3000).run(workers=100)
    check_invariants(bench)
    assert len(bench.asked) == 3000
    assert bench.search.optima()[0].value < 0.2
    # Distinct optima: the good ones are all in different basins.
    basins = np.linalg.norm(bench.optima(within=1)[:, None] - HIMMELBLAU_MINIMA, axis=2).argmin(axis=1)
    assert len(set(basins)) == len(basins)


@generation_based
@pytest.mark.parametrize("end", ["low", "high"])
def test_it_runs_with_every_option_at_one_end_of_its_range(name, end):
    given = {each.name: getattr(each, end) for each in options.describe(registry.find(name).options_type)}
    chosen = {"particles": given.pop("particles") if end == "low" else 12}
    for key, value in given.items():
        try:
            options.resolve(registry.find(name).options_type, chosen | {key: value})
            chosen[key] = value
        except options.OptionError:
            continue  # it has no such end, or clashes with another option
    check_invariants(Bench(name, himmelblau, cube(2), 200, options=chosen).run())


def test_the_same_seed_gives_the_same_run_and_another_seed_another(name):
    runs = [Bench(name, himmelblau, cube(2), 200, seed=seed, options=small(name)).run() for seed in (1, 1, 2)]
    assert np.array_equal(runs[0].asked, runs[1].asked)
    assert not np.array_equal(runs[0].asked, runs[2].asked)


def disorderly_run(bench, *, reload=False, meddle=False, poll=False):
    """Ask and tell in a random order and in random amounts, the same each time."""
    rng, other = np.random.default_rng(5), np.random.default_rng(6)
    pending, budget = {}, bench.search.problem.budget
    while len(bench.asked) < budget or pending:
        tickets, points = bench.ask(min(int(rng.integers(16)), budget - len(bench.asked)))
        pending.update(zip(tickets.tolist(), points, strict=True))
        if meddle and rng.random() < 0.1:
            bench.observe(rng.random((2, bench.space.dimensions)))
        if meddle and rng.random() < 0.05:
            points = bench.space.snap(rng.random((1, bench.space.dimensions)))
            pending.update(zip(bench.search.expect(points).tolist(), points, strict=True))
        if meddle and rng.random() < 0.05:
            bench.search.set_budget(budget + int(rng.integers(200)))
        if reload and other.random() < 0.2:
            bench.reload()
        if poll and other.random() < 0.1:
            bench.search.optima(), bench.search.exhausted, bench.search.save(), bench.search.ask(0)
        told = rng.permutation(list(pending))[: rng.integers(16)].astype(np.int64)
        if len(told):
            points = np.array([pending.pop(ticket) for ticket in told.tolist()])
            if meddle and rng.random() < 0.1:
                points = bench.space.snap(points.round(2))
            bench.tell(told, points)
    return bench


@pytest.mark.parametrize(
    ("space", "objective"), [(cube(2), himmelblau), (MIXED, bowl)], ids=["plain", "mixed"]
)
def test_saving_loading_and_polling_at_any_moment_change_nothing(name, space, objective):
    unbroken, broken = (Bench(name, objective, space, 400, options=small(name)) for _ in range(2))
    disorderly_run(unbroken, meddle=True)
    disorderly_run(broken, meddle=True, reload=True, poll=True)
    assert np.array_equal(unbroken.asked, broken.asked)
    assert unbroken.tickets == broken.tickets
    assert unbroken.search.optima() == broken.search.optima()


def test_a_state_of_an_unknown_format_is_refused(name):
    bench = Bench(name, bowl, cube(2), 20).run()
    with pytest.raises(snapshot.SnapshotError, match="format"):
        Bench(name, bowl, cube(2), 20).search.load(bench.search.save() | {"format": 9999})


def test_results_may_come_in_any_order(name):
    bench = disorderly_run(Bench(name, bowl, MIXED, 400, options=small(name)))
    check_invariants(bench)
    if name in STEPPED:
        assert np.array_equal(bench.asked, Bench(name, bowl, MIXED, 400, options=small(name)).run().asked)


def test_a_run_in_which_everything_fails_goes_on_and_has_no_optima(name):
    bench = Bench(name, lambda points: np.full(len(points), np.nan), cube(2), 300, options=small(name)).run()
    check_invariants(bench)
    assert len(bench.asked) == 300
    assert bench.search.optima() == []


def test_it_recovers_from_a_first_round_that_fails_entirely(name):
    bench = Bench(name, lambda points: np.full(len(points), np.inf), cube(2), 800, options=small(name)).run(
        24
    )
    bench.objective = bowl
    check_invariants(bench.run())
    assert bench.search.optima()[0].value < 0.01


def test_failures_broken_constraints_and_huge_values_together(name):
    def objective(points):
        wild = np.where(points[:, 1] > 0.9, -1.0, 1.0) * 1.7e308
        return np.where(points[:, 0] > 0.7, np.nan, np.where(points[:, 1] > 0.7, wild, bowl(points)))

    def constraints(points):
        return np.column_stack([0.35 - points[:, 0], (points[:, 1] - 0.85) * 1e308])

    bench = Bench(name, objective, cube(2), 800, options=small(name), constraints=constraints).run()
    check_invariants(bench)
    assert (constraints(bench.optima()) <= 0).all()
    assert bench.search.optima()[0].value < 0.03


def test_a_constant_objective_has_one_optimum(name):
    bench = Bench(name, lambda points: np.full(len(points), 7.0), cube(2), 400, options=small(name)).run()
    check_invariants(bench)
    assert len(bench.asked) == 400
    assert len(bench.search.optima()) == 1


@pytest.mark.parametrize("dimensions", [1, 50])
def test_few_and_many_dimensions(name, dimensions):
    bench = Bench(name, bowl, cube(dimensions), 500, options=small(name)).run()
    check_invariants(bench)
    assert len(bench.asked) == 500
    assert min(bench.values) < min(bench.values[:12])


@pytest.mark.parametrize("centre", [(-0.2, 0.4), (0.98, 0.97)], ids=["on a bound", "near a corner"])
def test_an_optimum_at_the_edge_is_found(name, centre):
    bench = Bench(name, lambda points: bowl(points, centre), cube(2), 1000, options=small(name)).run()
    check_invariants(bench)
    assert np.abs(bench.optima()[0] - np.clip(centre, 0, 1)).max() < 0.025


@generation_based
def test_the_scale_of_the_values_makes_no_difference(name):
    # Powers of two scale without rounding.
    runs = [
        Bench(name, lambda x, s=scale: s * himmelblau(x), cube(2), 400, options=small(name)).run()
        for scale in (2.0**-200, 2.0**200)
    ]
    assert np.array_equal(runs[0].asked, runs[1].asked)
    assert np.array_equal(runs[0].optima(), runs[1].optima())


@pytest.mark.parametrize(
    "space",
    [
        Space([Range("a", 0, 2, integer=True), Range("b", 0, 2, integer=True)]),
        Space([Range("n", 1, 20, integer=True, log=True), Choice("c", ["a", "b", "c"])]),
        Space([Choice("only", ["one"])]),
    ],
    ids=["3x3", "log by choice", "single"],
)
def test_a_finite_space_is_evaluated_once_and_is_then_exhausted(name, space):
    bench = Bench(name, bowl, space, 100, options=small(name)).run()
    check_invariants(bench)
    assert len(bench.asked) == space.size
    assert bench.search.exhausted


def test_a_noisy_problem_may_repeat_settings_and_reports_their_mean(name):
    rng = np.random.default_rng(3)
    space = Space([Range("a", 0, 2, integer=True), Range("b", 0, 2, integer=True)])
    bench = Bench(name, lambda x: bowl(x, 0.5) + rng.normal(0, 0.01, len(x)), space, 200, noisy=True).run()
    best = bench.search.optima()[0]
    repeats = np.array(bench.values)[(np.array(bench.points) == 0.5).all(axis=1)]
    assert len(bench.asked) > 9
    assert (bench.points[best.id] == 0.5).all()
    assert (best.count, best.value) == (len(repeats), pytest.approx(repeats.mean()))
    assert best.standard_error > 0


@pytest.mark.parametrize("asked_first", [0, 17], ids=["before the first ask", "mid-step"])
def test_an_outside_result_shows_at_once_and_draws_the_search(name, asked_first):
    needle = np.array([0.83, 0.21, 0.64, 0.12])

    def objective(points):
        return np.minimum(bowl(points), 100 * bowl(points, needle) - 1)

    told, untold = (
        Bench(name, objective, cube(4), 300, options=small(name)).run(asked_first) for _ in range(2)
    )
    [outside] = told.observe([needle + 0.02])
    assert told.search.optima()[0].id == outside
    check_invariants(told.run())
    nearest = [np.sort(bowl(np.array(bench.asked), needle))[:10].mean() for bench in (told, untold.run())]
    assert nearest[0] < nearest[1]


def test_known_and_expected_settings_are_not_asked_for(name):
    space = Space([Range("a", 0, 3, integer=True), Range("b", 0, 3, integer=True)])
    grid = space.points(np.array([(a, b) for a in range(4) for b in range(4)], dtype=float))
    bench = Bench(name, bowl, space, 100, options=small(name))
    bench.observe(grid[:6])
    tickets = bench.search.expect(grid[6:9])
    while len((proposals := bench.ask(5))[0]):
        bench.tell(*proposals)
    bench.tell(tickets, grid[6:9])
    assert sorted(map(tuple, bench.run().asked)) == sorted(map(tuple, grid[9:]))
    assert bench.search.exhausted


def test_it_is_exhausted_once_the_last_setting_is_handed_out(name):
    bench = Bench(name, bowl, Space([Range("a", 0, 2, integer=True), Range("b", 0, 2, integer=True)]), 20)
    tickets, points = bench.run(8).ask(1)
    assert bench.search.exhausted
    bench.tell(tickets, points)
    assert bench.search.exhausted


def test_a_retry_replaces_a_failure_even_when_it_is_expected_twice(name):
    bench = Bench(name, lambda points: np.full(len(points), np.nan), cube(2), 60, options=small(name)).run(5)
    again = np.array([bench.points[2]] * 2)
    tickets = bench.search.expect(again)
    bench.objective = bowl
    bench.tell(tickets[:1], again[:1])
    assert [each.id for each in bench.search.optima()] == [5]
    bench.tell(tickets[1:], again[1:])
    check_invariants(bench.run())


def test_a_result_counts_where_it_was_really_made(name):
    bench = Bench(name, bowl, cube(2), 300, options=small(name))
    while len(bench.asked) < 300 and not bench.search.exhausted:
        tickets, points = bench.ask(20)
        bench.tell(tickets, points.round(1))
    assert bench.optima()[0].tolist() == [0.3, 0.3]


def test_a_rebuild_keeps_the_optima_and_repeats_no_point(name):
    first = Bench(name, himmelblau, cube(2), 1000, options=small(name)).run()
    second = first.rebuilt()
    kept = second.optima(within=1e-2)
    assert all(np.linalg.norm(kept - point, axis=1).min() < 0.01 for point in first.optima(within=1e-3))
    check_invariants(second.run(100))
    assert len(np.unique(second.points, axis=0)) == 1100


def test_the_list_depends_on_the_results_and_not_on_their_order(name):
    bench = Bench(name, himmelblau, cube(2), 600, options=small(name))
    for until in (200, 400, 590, 600):
        bench.run(until, workers=5).search.optima()
    other = bench.reread()
    assert other.optima() == bench.search.optima()
    assert (other.margin(), other.settled()) == (bench.search.margin(), bench.search.settled())


def test_a_larger_budget_extends_a_finished_run(name):
    bench = Bench(name, himmelblau, cube(2), 100, options=small(name)).run()
    bench.search.set_budget(250)
    bench.reload()
    assert len(bench.run().asked) == 250
