"""A search among the rows of a list."""

import numpy as np
import pytest

from manypeaks_swarm.space import Space
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, cube, himmelblau, matches


def library(count):
    rows = np.random.default_rng(0).random((count, 2))
    return Space(cube(2).parameters, candidates={"x0": rows[:, 0].tolist(), "x1": rows[:, 1].tolist()})


def test_every_row_is_proposed_once_until_all_are_used():
    bench = Bench("auto", himmelblau, library(90), 200).run(workers=7)
    assert bench.search.exhausted
    assert sorted(bench.space.candidate_rows(np.array(bench.asked))) == list(range(90))


@pytest.mark.parametrize("noisy", [False, True])
def test_most_of_the_best_rows_are_collected_early(noisy):
    bench = Bench("auto", himmelblau, library(2000), 100, noisy=noisy).run(workers=5)
    bar = np.sort(himmelblau(bench.space.listed))[39]
    assert np.count_nonzero(np.unique(bench.values) <= bar) > 25


def test_each_basin_is_finished_at_its_best_row():
    bench = Bench("auto", himmelblau, library(5000), 1000).run(300, workers=10)
    assert matches(bench.optima()[:4], HIMMELBLAU_MINIMA, 0.02)
    assert all(each.converged for each in bench.search.optima()[:4])


def test_polls_go_on_downhill_after_the_model_is_out():
    bench = Bench("auto", himmelblau, library(30_000), 5000)
    bench.observe(bench.space.listed[himmelblau(bench.space.listed) > 20][:1100])
    bench.run(400, workers=10)
    assert min(bench.values) == himmelblau(bench.space.listed).min()
