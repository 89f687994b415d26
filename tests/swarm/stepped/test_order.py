"""Refreshing the shared bests after each particle."""

import numpy as np
import pytest
from pytest import approx

from benchmarks.papers.runner import Run
from manypeaks_swarm import registry
from manypeaks_swarm.stepped.order import Ordered
from tests.swarm.bench import Bench, bowl, cube, himmelblau
from tests.swarm.by_hand import POOR, Fixed, Staged
from tests.swarm.test_conformance import MIXED, check_invariants, disorderly_run

pytestmark = pytest.mark.filterwarnings("error")

_TRIBAL = {"particles": 12, "swarm_size": 3, "order": "particle"}
CASES = [(name, _TRIBAL) for name in ("tribe-pso", "rms-pso", "amt-pso")] + [
    ("pso", {"particles": 8, "topology": each, "order": "particle"}) for each in ("gbest", "ring", "wheel")
]
each_case = pytest.mark.parametrize(("name", "options"), CASES)


def test_every_algorithm_that_offers_it_is_tested_here():
    offering = {name for name, each in registry.ALGORITHMS.items() if issubclass(each, Ordered)}
    assert offering == {name for name, _ in CASES}


@pytest.mark.parametrize("spent", [0.1, 0.9])
@pytest.mark.parametrize(("name", "pull"), [("pso", 1.496), ("tribe-pso", 1.494), ("rms-pso", 1.85)])
def test_a_particle_follows_the_best_that_the_one_before_it_found(name, pull, spent):
    stage = Staged(name, [0.5] * 3, [0, 1, 2], speed=0.002, order="particle")
    stage.search.set_budget(round(3 / spent))
    [first] = stage.step(0.1, -1, [0.7])
    [second] = stage.step(0.1, POOR)
    assert second - first == approx(0.1 * pull * 0.2, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "turns"), [("rms-pso", [0, 4, 1, 5, 2, 6, 3, 7]), ("amt-pso", [0, 4, 2, 6, 1, 5, 3, 7])]
)
def test_the_particles_move_swarm_by_swarm_and_those_of_type_a_first(name, turns):
    stage = Staged(name, np.arange(8) / 10, 0, speed=0.002, swarm_size=2, order="particle")
    assert [round(10 * stage.step()[0]) for _ in turns] == turns


@each_case
def test_the_points_are_those_of_working_out_each_move_in_its_turn(name, options):
    quick, plain = (Bench(name, himmelblau, cube(2), 400, options=options, noisy=True) for _ in range(2))
    until_beaten = plain.search.until_beaten
    plain.search.until_beaten = lambda points, bars: until_beaten(points[:1], bars[:1])
    for bench in (quick, plain):
        bench.run(options["particles"]).search.motion._rng = Fixed(0.4)
    assert np.array_equal(quick.run().asked, plain.run().asked)


@each_case
def test_the_points_do_not_depend_on_the_number_of_workers(name, options):
    one, many = (Bench(name, bowl, MIXED, 300, options=options) for _ in range(2))
    check_invariants(disorderly_run(many))
    assert np.array_equal(one.run(workers=1).asked, many.asked)


@each_case
def test_saving_and_loading_at_any_moment_change_nothing(name, options):
    def objective(points):
        return np.where(points[:, 0] > 0.8, np.nan, himmelblau(points))

    unbroken, broken = (Bench(name, objective, cube(2), 200, options=options) for _ in range(2))
    check_invariants(disorderly_run(unbroken, meddle=True))
    assert np.array_equal(unbroken.asked, disorderly_run(broken, meddle=True, reload=True).asked)


@pytest.mark.parametrize("name", ["pso", "amt-pso"])
def test_the_benchmarks_count_the_same_points_as_the_driver(name):
    run = Run(name, {"order": "particle"}, bowl, 6, seed=1).finish(8)
    bench = Bench(name, bowl, cube(6), run.evaluations, options={"order": "particle"}, noisy=True).run()
    assert (run.evaluations, run.best) == (9 * len(run.swarm), min(bench.values))
