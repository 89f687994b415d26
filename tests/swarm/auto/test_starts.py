"""The user's starts: a good one is refined at once, and the rest of the space is still searched."""

import numpy as np
import pytest

from manypeaks_swarm import origins
from manypeaks_swarm.origins import Origin
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, bowl, cube, himmelblau, matches

_VALLEY = np.geomspace(1, 10, 8)[:, None] * np.linalg.qr(np.random.default_rng(0).normal(size=(8, 8)))[0]


def valley(points):
    return (points - 0.43) @ _VALLEY.T


def started(objective, starts, budget, **problem):
    starts = np.array(starts, dtype=float)
    bench = Bench("auto", objective, cube(starts.shape[1]), budget, **problem)
    bench.asked += list(starts)
    bench.tell(bench.search.expect(starts, np.full(len(starts), Origin.START)), starts)
    bench.origins[:] = [Origin.START] * len(starts)
    return bench


def words(bench):
    return [origins.word(each) for each in bench.origins]


def test_a_round_start_in_eight_dimensions_is_refined_before_any_sample():
    bench = started(lambda x: (valley(x) ** 2).sum(axis=1), [[0.4, 0.5] * 4], 1000).run(100, workers=1)
    assert set(words(bench)[1:60]) == {"refine"}
    assert min(bench.values) < 1e-6 * bench.values[0]


def test_a_fit_needs_little_more_than_one_jacobian():
    bench = started(valley, [[0.4, 0.5] * 4], 1000, residuals=8).run(15, workers=1)
    assert min(bench.values) < 1e-10


def test_the_best_start_goes_first_and_the_other_optima_are_still_found():
    starts = [[0.5, 0.5], HIMMELBLAU_MINIMA[1] + 0.02, HIMMELBLAU_MINIMA[0] + 0.01]
    bench = started(himmelblau, starts, 400).run(13, workers=1)
    assert np.abs(bench.points[3:] - HIMMELBLAU_MINIMA[0]).max() < 0.06
    assert np.abs(bench.run(45, workers=1).optima()[:2] - HIMMELBLAU_MINIMA[1]).max(axis=1).min() < 1e-3
    assert matches(bench.run(250, workers=1).optima(1e-3), HIMMELBLAU_MINIMA, 1e-3)


@pytest.mark.parametrize("budget, most", [(30, 0), (70, 10)])
def test_a_poor_start_does_not_eat_a_small_budget(budget, most):
    bench = started(lambda x: -np.exp(-4 * bowl(x)), [[0.95] * 4], budget).run(budget // 2, workers=1)
    assert words(bench).count("refine") <= most


def test_spare_workers_sample():
    bench = started(himmelblau, [HIMMELBLAU_MINIMA[0] + 0.01], 400).run(11, workers=10)
    assert words(bench)[1:] == ["refine"] * 4 + ["sample"] * 6


def test_with_noise_a_start_is_one_more_result():
    bench = started(himmelblau, [HIMMELBLAU_MINIMA[0] + 0.01], 400, noisy=True).run(15, workers=1)
    assert set(words(bench)[1:]) <= {"sample", "model", "guess"}


@pytest.mark.parametrize("told, word", [(1, "refine"), (9, "refine"), (60, "sample")])
def test_a_rebuild_goes_on_with_a_start_unless_it_is_finished(told, word):
    bench = started(lambda x: bowl(x) + bowl(x) ** 2, [[0.35, 0.27]], 400).run(told, workers=1)
    _, points, kinds = bench.reread().ask(1)
    if word == "refine":
        assert origins.word(kinds[0]) == word
        assert np.abs(points[0] - bench.points[np.argmin(bench.values)]).max() < 0.05
    else:
        assert origins.word(kinds[0]) != "refine"


def test_the_model_completes_a_partial_start():
    bench = Bench("auto", bowl, cube(4), 200).run(40, workers=5)
    _, points, kinds = bench.search.start_at(bench.space.hold({"x0": 0.9}))
    assert kinds.tolist() == [Origin.START]
    assert points[0] == pytest.approx([0.9, 0.3, 0.3, 0.3], abs=0.12)
