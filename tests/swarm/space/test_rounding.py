"""A lab or a template rounds the settings, and says so. The search learns that grid."""

import numpy as np
import pytest

from manypeaks_swarm.space import rounding
from manypeaks_swarm.space.parameters import Range
from tests.swarm.auto.cases import HIMMELBLAU_SPACE, himmelblau, run, space_of

pytestmark = pytest.mark.filterwarnings("error")


def run_rounded(function, space, budget, used, seed, workers=1):
    bench = run(function, space, budget, until=0, seed=seed)
    while len(bench.asked) < budget:
        tickets, points = bench.ask(workers)
        bench.tell(tickets, space.encode([[used(x) for x in row] for row in space.decode(points)])[0])
        if len(bench.asked) == 40:
            bench.reload()
    return bench


@pytest.mark.parametrize(
    ("step", "seed", "workers"), [(0.1, 1, 1), (0.1, 2, 4), (0.25, 3, 1), (1 / 7, 4, 1), (0.001, 5, 1)]
)
def test_it_converges_on_the_grid_and_pays_for_no_setting_twice(step, seed, workers):
    bench = run_rounded(himmelblau, HIMMELBLAU_SPACE, 400, lambda x: round(x / step) * step, seed, workers)
    found = bench.search.optima()
    assert [each.converged for each in found] == [True] * 4
    for each, (x, y) in zip(found, bench.space.decode(bench.optima()), strict=True):
        around = [himmelblau(x + a * step, y + b * step) for a in (-1, 0, 1) for b in (-1, 0, 1)]
        assert each.value == pytest.approx(min(around), abs=1e-9)
    assert len(np.unique(bench.points, axis=0)) >= len(bench.points) - 2  # before the grid was known
    assert bench.reread().optima() == found


def test_significant_digits_are_a_grid_too():
    space = space_of(Range("c", 1e-9, 1e-5, log=True), Range("r", 10, 1e5, log=True))

    def misfit(c, r):
        return np.log(c / 3.337e-8) ** 2 + np.log(r / 471.2) ** 2

    bench = run_rounded(misfit, space, 200, lambda x: float(f"{x:.2g}"), 1)
    assert [each.converged for each in bench.search.optima()] == [True]
    assert space.decode(bench.optima()) == [pytest.approx([3.3e-8, 470])]


@pytest.mark.parametrize("seed", range(40))
def test_settings_that_are_used_as_asked_show_no_grid(seed):
    space = space_of((0, 1), (-6, 6), Range("c", 1e-9, 1e-5, log=True), (1e6, 1e6 + 1))
    points = run(lambda *x: x[0] ** 2, space, 16, seed=seed).points
    assert rounding.roundings_of(space, np.array(points)) == {}


def test_round_numbers_that_people_chose_are_no_grid():
    bench = run(himmelblau, HIMMELBLAU_SPACE, 150, until=0)
    bench.observe(HIMMELBLAU_SPACE.points(np.mgrid[-6:7.0, -6:7.0].reshape(2, -1).T))
    assert not any(each.converged for each in bench.search.optima() if each.value > 0)
    assert max(each.value for each in bench.run(workers=1).search.optima()) < 1e-6
