"""However `minimize` ends, and whatever its objective does to the process, what was found stays reachable."""

import asyncio
import copy
import os
import pickle
import shutil
import signal
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import manypeaks
from tests.support.disks import capped_files
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import Server
from tests.support.scripts import run_script


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class Stop(BaseException):
    pass


def stopping(then):
    """Gives 4, 3 and 2, and calls `then` before the last."""
    values = [2.0, 3.0, 4.0]

    def objective(_):
        if len(values) == 1:
            then()
        if not values:
            raise Stop
        return values.pop()

    return objective


def assert_whole(result):
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert (each.evaluations, each.optima[0].value) == (3, 2.0)
        assert [trial.value for trial in each.trials() if trial.value] == [4.0, 3.0, 2.0]


@pytest.mark.parametrize("db", [None, "lab.db"])
def test_any_exception_carries_the_result(db):
    with pytest.raises(Stop) as stop:
        manypeaks.minimize(stopping(lambda: None), [(0, 1)], 9, db=db)
    assert_whole(pickle.loads(pickle.dumps(stop.value)).result)


@pytest.mark.parametrize("handler", [lambda *_: sys.exit(143), lambda number, frame: sys.exit(143)])
def test_a_signals_handler_may_end_the_run(handler):
    objective = stopping(lambda: None)

    def stopped(x):
        try:
            return objective(x)
        except Stop:
            signal.raise_signal(signal.SIGTERM)

    before = signal.signal(signal.SIGTERM, handler)
    try:
        with pytest.raises(SystemExit, match="143") as stop:
            manypeaks.minimize(stopped, [(0, 1)], 9)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert_whole(stop.value.result)


@pytest.mark.parametrize(
    "fault", [SystemExit, asyncio.CancelledError, type("PanicException", (BaseException,), {})]
)
def test_a_fault_that_is_no_exception_fails_only_its_trial(fault):
    def objective(x):
        if x[0] > 0.5:
            raise fault
        return x[0]

    result = manypeaks.minimize(objective, [(0, 1)], 9, seed=1)
    assert 0 < result.failures < result.evaluations == 9


def test_an_executor_that_is_shut_down():
    with ThreadPoolExecutor(1) as pool, pytest.raises(RuntimeError, match="shutdown") as stop:
        manypeaks.minimize(stopping(lambda: pool.shutdown(wait=False)), [(0, 1)], 9, executor=pool)
    assert_whole(stop.value.result)


def test_a_study_that_is_deleted_meanwhile():
    def delete():
        with manypeaks.connect("lab.db") as client:
            client.delete_study("s")

    with pytest.raises(manypeaks.NotFoundError) as stop:
        manypeaks.minimize(stopping(delete), [(0, 1)], 9, db="lab.db", name="s")
    assert_whole(stop.value.result)


@pytest.fixture
def interrupted_in_an_outage(monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("manypeaks._worker.loop.pauses", lambda longest: map(interrupt, [longest]))
    monkeypatch.setattr("manypeaks._worker.loop._PARTING_SECONDS", 0)


def test_ctrl_c_while_the_server_is_away(tmp_path, interrupted_in_an_outage):
    with Server(tmp_path / "s.db") as server, pytest.raises(KeyboardInterrupt) as stop:
        manypeaks.minimize(stopping(server.kill), [(0, 1)], 9, db=server.http)
    assert_whole(stop.value.result)


@pytest.mark.skipif(sys.platform != "linux", reason="limits the file sizes of a process")
def test_ctrl_c_while_the_disk_is_full(interrupted_in_an_outage):
    full = capped_files(os.getpid(), 40_000)
    try:
        with pytest.raises(KeyboardInterrupt) as stop:
            manypeaks.minimize(stopping(full.__enter__), [(0, 1)], 9, db="lab.db")
    finally:
        full.__exit__(None, None, None)
    assert_whole(stop.value.result)


def test_a_result_in_memory_is_pickled_whole(tmp_path):
    result = manypeaks.minimize(himmelblau, HIMMELBLAU_BOX, 60, seed=1)
    loaded = pickle.loads(pickle.dumps(copy.deepcopy(result)))
    assert (loaded.optima, loaded.trials()) == (result.optima, result.trials())
    assert pickle.loads(pickle.dumps(loaded)).to_dataframe().equals(result.to_dataframe())
    assert loaded.plot().to_json() == result.plot().to_json()


def test_a_result_that_the_first_release_pickled_still_opens(tmp_path):
    result = manypeaks.minimize(himmelblau, HIMMELBLAU_BOX, 5, db="lab.db")
    old = pickle.dumps(result, 0).replace(b"manypeaks._result", b"manypeaks._minimize")
    assert pickle.loads(old).trials() == result.trials()


def test_an_objective_may_change_the_working_folder(tmp_path):
    def objective(params):
        scratch = tmp_path / "scratch"
        scratch.mkdir()
        os.chdir(scratch)
        shutil.rmtree(scratch, ignore_errors=True)
        return himmelblau(params)

    result = manypeaks.minimize(objective, HIMMELBLAU_BOX, 5, db="lab.db")
    assert (result.failures, len(result.trials())) == (0, 5)
    assert manypeaks.minimize(objective, HIMMELBLAU_BOX, 5).evaluations == 5
    assert [each.name for each in tmp_path.iterdir()] == ["lab.db"]


@pytest.mark.parametrize("algorithm", ["auto", "kpso"])
def test_an_objective_may_make_numpy_raise(algorithm):
    def objective(params):
        np.seterr(all="raise")
        return himmelblau(params)

    with np.errstate():
        found = [
            manypeaks.minimize(each, HIMMELBLAU_BOX, 200, seed=1, algorithm=algorithm).optima
            for each in (himmelblau, objective)
        ]
    assert found[0] == found[1]


def test_an_objective_may_close_its_streams_and_fork(tmp_path):
    script = """
import os, sys, manypeaks
def objective(x):
    with open("log", "w") as sys.stderr:
        if not (child := os.fork()):
            sys.exit(7)
    return {"value": os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), "error": 0.5}
result = manypeaks.minimize(objective, [(0, 1)], 3, db="lab.db")
sys.stderr = sys.__stderr__
print([trial.value for trial in result.trials()])
"""
    assert run_script(script, tmp_path) == "[7.0, 7.0, 7.0]"


def test_mending_a_set_up_that_never_worked_costs_no_budget():
    def run(objective):
        return manypeaks.minimize(objective, {"x": (0, 1)}, 12, db="lab.db", name="s", max_failures=10)

    mended = {}

    def objective(params):
        return params["x"] / mended["scale"] if params["x"] < 0.5 else None

    with pytest.raises(manypeaks.ObjectiveError):
        run(objective)
    mended["scale"] = 2
    first = run(objective)
    assert [trial.state for trial in first.trials()[:10]] == ["EXPIRED"] * 10
    assert all(trial.error for trial in first.trials()[:10])
    assert (first.evaluations, len(first.trials())) == (12, 22)
    assert first.failures
    assert run(objective).trials() == first.trials()  # now that it has worked, its failures stand


def test_failures_at_the_bench_are_not_given_back():
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", [(0, 1)], 3)
        study.tell(study.ask()[0], error="it boiled over")
        assert (study.work(lambda _: 1.0), study.status().failed) == (2, 1)
