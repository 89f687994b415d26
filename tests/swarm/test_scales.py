"""An objective times a positive constant has the same optima, however small or large the constant is."""

import numpy as np
import pytest

from manypeaks_swarm import registry
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, cube, himmelblau, matches

pytestmark = pytest.mark.filterwarnings("error")

EXACT = [2.0**-990, 2.0**990]  # these round nothing
ROUNDING = [1e-300, 1e-160, 1e155, 1e304]


def raised(points):
    return himmelblau(points) + 1


def listed(bench, factor):
    return [(each.id, each.value / factor, each.converged) for each in bench.search.optima()]


@pytest.mark.parametrize("name", registry.ALGORITHMS)
def test_every_algorithm_lists_the_same_optima(name):
    def run(factor):
        bench = Bench(name, lambda points: factor * raised(points), cube(2), 300).run(150)
        bench.reload()
        return bench.run()

    usual = run(1.0)
    for factor in EXACT:
        scaled = run(factor)
        assert np.allclose(scaled.optima(), usual.optima(), atol=1e-4)
        assert listed(scaled, factor)[0][1] == pytest.approx(listed(usual, 1.0)[0][1])


@pytest.mark.parametrize("factor", ROUNDING)
@pytest.mark.parametrize("shift", [1, -3000])
def test_auto_converges_on_every_minimum_live_and_after_a_rebuild(factor, shift):
    bench = Bench("auto", lambda points: factor * (himmelblau(points) + shift), cube(2), 400).run(workers=1)
    for each in (bench, bench.rebuilt()):
        assert matches(each.optima(), HIMMELBLAU_MINIMA, 1e-3)
        assert all(optimum.converged for optimum in each.search.optima())


@pytest.mark.parametrize("factor", ROUNDING)
def test_a_constraint_has_a_scale_of_its_own(factor):
    def outside_the_disc(points):
        return factor * (((points - 0.5) ** 2).sum(axis=1, keepdims=True) - 0.09)

    bench = Bench("auto", lambda points: points.sum(axis=1), cube(2), 250, constraints=outside_the_disc)
    assert matches(bench.run(workers=1).optima(1e-3), [[0.5 - 0.3 / 2**0.5] * 2], 1e-3)


@pytest.mark.parametrize("name", ["auto", "kpso"])
def test_noise_and_tolerance_are_in_the_users_unit(name):
    def errors(factor):
        noise = np.random.default_rng(0)

        def measure(points):
            return factor * (raised(points) + noise.normal(0, 0.1, len(points)))

        found = Bench(name, measure, cube(2), 400, noisy=True, tolerance=0.05 * factor).run().search.optima()
        return [(each.value / factor, (each.standard_error or 0) / factor) for each in found]

    for factor in EXACT:
        assert np.allclose(errors(factor), errors(1.0))


@pytest.mark.parametrize("factor", [1e-300, 1.0])
def test_the_largest_float_as_a_penalty_hides_no_minimum(factor):
    def walled(points):
        return np.where(himmelblau(points) < 100, factor * raised(points), np.finfo(float).max)

    bench = Bench("auto", walled, cube(2), 600).run(workers=1)
    assert matches(bench.optima(factor), HIMMELBLAU_MINIMA, 1e-3)
