"""Limits, failures and noisy results."""

import numpy as np
import pytest

from tests.swarm.auto.cases import HIMMELBLAU_MINIMA, HIMMELBLAU_SPACE, answers, himmelblau, run, space_of
from tests.swarm.bench import matches

pytestmark = pytest.mark.filterwarnings("error")

SQUARE = space_of((-2, 2), (-2, 2))


@pytest.mark.parametrize(
    "limits",
    [lambda x, y: [abs(x) + abs(y) - 1], lambda x, y: [x + y - 1, x - y - 1, y - x - 1, -x - y - 1]],
    ids=["one kinked constraint", "four straight ones"],
)
def test_the_four_tips_of_a_diamond(limits):
    bench = run(lambda x, y: -x * x - y * y, SQUARE, 500, constraints=limits)
    assert matches(answers(bench), [(1, 0), (0, 1), (-1, 0), (0, -1)], 1e-3)
    assert max(max(limits(*each)) for each in answers(bench)) <= 0


def test_optima_on_a_curved_boundary_converge():
    bench = run(lambda x, y: x * y, SQUARE, 150, constraints=lambda x, y: [x * x + y * y - 2])
    assert matches(answers(bench), [(1, -1), (-1, 1)], 1e-3)
    assert all(each.converged for each in bench.search.optima())


def test_the_size_of_the_violation_leads_to_a_tiny_feasible_region():
    bench = run(
        lambda *x: sum(x),
        space_of(*[(-2, 2)] * 4),
        150,
        constraints=lambda *x: [sum((v - 1) ** 2 for v in x) - 0.04],
    )
    assert matches(answers(bench), [(0.9,) * 4], 1e-3)


@pytest.mark.parametrize("failure", [np.nan, 1e30], ids=["an error", "a penalty value"])
def test_an_optimum_at_the_edge_of_a_failing_region(failure):
    bench = run(lambda x, y: failure if x + y > 1 else (x - 1) ** 2 + (y - 1) ** 2, SQUARE, 800)
    assert matches(answers(bench), [(0.5, 0.5)], 0.01)


def test_it_learns_to_keep_out_of_a_failing_region():
    bench = run(lambda x, y: np.nan if x > -0.5 else (x + 1.2) ** 2 + y * y, SQUARE, 500)
    assert np.isnan(bench.values[100:]).mean() < 0.2  # five eighths of the square fail


def test_failures_in_a_space_with_more_points_than_a_float_can_count():
    assert len(run(lambda *x: np.nan, space_of(*[(0, 1)] * 25), 40).asked) == 40


@pytest.mark.parametrize(("seed", "workers"), [(1, 1), (2, 1), (3, 8)])
def test_noisy_himmelblau_has_four_optima_ranked_by_their_estimates(seed, workers):
    rng = np.random.default_rng(seed)
    bench = run(
        lambda x, y: himmelblau(x, y) + rng.normal(),
        HIMMELBLAU_SPACE,
        2000,
        noisy=True,
        seed=seed,
        workers=workers,
    )
    found = bench.search.optima()
    assert matches(answers(bench), HIMMELBLAU_MINIMA, 0.2)
    assert [each.estimate for each in found] == sorted(each.estimate for each in found)
    for each in found:
        repeats = np.array(bench.values)[(np.array(bench.points) == bench.points[each.id]).all(axis=1)]
        assert each.converged
        assert (each.count, each.value) == (len(repeats), pytest.approx(repeats.mean()))
        noise = pytest.approx(repeats.std(ddof=1)) if len(repeats) > 2 else pytest.approx(1, rel=0.2)
        assert each.standard_error * np.sqrt(len(repeats)) == noise
    assert matches(answers(bench.rebuilt()), HIMMELBLAU_MINIMA, 0.2)
