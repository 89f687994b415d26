import numpy as np
import pytest

from tests.swarm.auto.cases import HIMMELBLAU_SPACE, himmelblau, run, space_of


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_study_settles_only_after_it_has_every_optimum(seed):
    bench = run(himmelblau, HIMMELBLAU_SPACE, 600, until=0, seed=seed)
    spent = next(n for n in range(10, 601, 10) if bench.run(n, workers=1).search.settled())
    assert [each.converged for each in bench.search.optima()] == [True] * 4
    assert spent < 500


def test_a_study_that_keeps_finding_optima_does_not_settle():
    bench = run(lambda *x: np.sin(9 * np.array(x)).sum(), space_of(*[(-5, 5)] * 3), 1500, until=0)
    assert not any(bench.run(n, workers=1).search.settled() for n in range(100, 1501, 100))


def test_one_imported_descent_settles_nothing():
    rng, bench = np.random.default_rng(0), run(himmelblau, HIMMELBLAU_SPACE, 100, until=0)
    bench.observe([0.75, 2 / 3] + np.geomspace(1e-7, 0.01, 400)[:, None] * rng.normal(size=(400, 2)))
    assert bench.search.optima()[0].converged
    assert not bench.search.settled()
