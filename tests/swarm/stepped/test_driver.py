import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from benchmarks.papers.runner import Run
from manypeaks_swarm.snapshot import SnapshotError, dumps
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench, bowl, cube, himmelblau

GRID = Space([Range("a", 0, 2, integer=True), Range("b", 0, 2, integer=True)])


def test_an_ask_waits_for_the_whole_generation():
    bench = Bench("pso", bowl, cube(2), 100, options={"particles": 5})
    tickets, points = bench.ask(50)
    bench.tell(tickets[:4], points[:4])
    assert (len(tickets), len(bench.ask(50)[0])) == (5, 0)
    bench.tell(tickets[4:], points[4:])
    assert len(bench.ask(50)[0]) == 5


def test_a_particle_goes_to_where_it_was_really_evaluated():
    bench = Bench("pso", bowl, cube(1), 100, options={"particles": 2})
    bench.tell(bench.ask(2)[0], np.array([[0.247], [0.9]]))
    assert bench.search.save()["start"]["run"]["swarm"]["best_position"].tolist() == [[0.247], [0.9]]


@pytest.mark.parametrize("tickets", [[0, 0], [0, 7]], ids=["repeated", "unknown"])
def test_a_wrong_ticket_is_refused_and_changes_nothing(tickets):
    bench = Bench("pso", bowl, cube(2), 100)
    _, points = bench.ask(2)
    before = dumps(bench.search.save())
    with pytest.raises(ValueError, match="outstanding ticket"):
        bench.tell(np.array(tickets), points)
    assert dumps(bench.search.save()) == before


def test_an_ask_that_returns_nothing_changes_nothing():
    space = Space([Range("n", 1, 40, integer=True)])
    first_points = Bench("pso", bowl, space, 40, options={"particles": 3}).ask(3)[1]
    bench = Bench("pso", bowl, space, 40, options={"particles": 3})
    bench.search.expect(first_points)
    before = dumps(bench.search.save())
    assert not len(bench.ask(3)[0])
    assert dumps(bench.search.save()) == before


def test_a_saved_state_is_not_changed_by_what_follows():
    bench = Bench("timpso", himmelblau, cube(2), 600).run(250)
    saved = bench.search.save()
    before = dumps(saved)
    bench.run()
    assert dumps(saved) == before


def test_a_budget_set_mid_step_applies_from_the_next_step():
    options = {"particles": 5, "velocity": "falling-inertia"}
    plain, changed = (Bench("pso", bowl, cube(2), 20, options=options).run(12) for _ in range(2))
    changed.search.set_budget(1000)
    changed.reload()
    same = (np.array(plain.run(20).asked) == changed.run(20).asked).all(axis=1)
    assert same[:15].all()
    assert not same[15:].all()


def test_a_warm_start_saves_evaluating_half_of_the_first_swarm():
    bench = Bench("pso", himmelblau, cube(2), 100, options={"particles": 20})
    bench.observe(np.random.default_rng(0).random((50, 2)))
    assert len(bench.ask(100)[0]) == 10


def test_a_collapsed_swarm_restarts_and_keeps_its_optima():
    space = Space([Range("a", 0, 100, integer=True), Range("b", 0, 100, integer=True)])
    bench = Bench("pso", lambda x: bowl(x, 0.5), space, 600, options={"particles": 8}).run()
    assert bench.distinct_settings() == 600
    assert space.decode(bench.optima()) == [[50, 50]]


def test_a_continuous_range_of_three_floats_runs_out():
    bench = Bench("pso", bowl, Space([Range("x", 1, 1 + 2**-51)]), 50).run()
    assert (len(bench.asked), bench.search.exhausted) == (3, True)


def test_the_state_of_another_algorithm_is_refused():
    with pytest.raises(SnapshotError):
        Bench("pso", bowl, GRID, 9).search.load(Bench("kpso", bowl, cube(2), 90).run().search.save())


def test_searches_in_threads_do_not_disturb_each_other():
    def run(seed):
        return np.array(Bench("kpso", himmelblau, cube(2), 900, seed=seed, options={"period": 2}).run().asked)

    with ThreadPoolExecutor(3) as pool:
        assert np.array_equal(list(pool.map(run, range(3))), list(map(run, range(3))))


def test_the_benchmarks_run_the_same_points_as_the_driver():
    seen = []
    Run("kpso", {}, lambda points: (seen.extend(points), himmelblau(points))[1], 2, seed=1).finish(15)
    new = list(dict.fromkeys(map(tuple, seen)))
    assert np.array_equal(new, Bench("kpso", himmelblau, cube(2), len(new), seed=1).run().asked)


def test_importing_the_papers_algorithms_loads_neither_scipy_nor_scikit_learn():
    code = (
        "import importlib, pkgutil, sys, manypeaks_swarm.algorithms as a\n"
        "for each in pkgutil.iter_modules(a.__path__): importlib.import_module(f'{a.__name__}.{each.name}')\n"
        "print(sorted({'scipy', 'sklearn'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_the_state_of_an_earlier_revision_is_refused(monkeypatch):
    bench = Bench("pso", bowl, cube(2), 100).run(45)
    saved = bench.search.save()
    monkeypatch.setattr(type(bench.search), "revision", 1)
    with pytest.raises(SnapshotError, match="format"):
        Bench("pso", bowl, cube(2), 100).search.load(saved)
