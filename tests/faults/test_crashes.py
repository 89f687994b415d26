"""A point that kills its process becomes a failed trial, and takes no other with it."""

import multiprocessing
import os
import time
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor

import pytest
from joblib.externals import loky

import manypeaks
from tests.support.scripts import run_script

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="its pools fork, for speed")
CHOICES = {"x": {"choices": list(range(6))}}
SETTING = {}


def objective(params):
    time.sleep(0.05 if params["x"] == 3 else 0.1)
    if params["x"] == 3:
        os._exit(139)
    return params["x"] + SETTING.get("offset", 0)


def pool(size, **settings):
    return ProcessPoolExecutor(size, multiprocessing.get_context("fork"), **settings)


class Foreign(Executor):
    """An executor of a kind that manypeaks cannot make anew."""

    _max_workers = 6

    def __init__(self, *, heals):
        self._pool, self._heals = pool(6), heals

    def submit(self, *task):
        if self._heals and self._pool._broken:
            self._pool = pool(6)
        return self._pool.submit(*task)

    def shutdown(self, wait=True):
        self._pool.shutdown()


def assert_only_the_killer_failed(trials, offset=0):
    values = {trial.params["x"]: trial.value for trial in trials if trial.state != "EXPIRED"}
    assert values == {x: None if x == 3 else x + offset for x in range(6)}
    assert ["killed its process" in trial.error for trial in trials if trial.error] == [True]


@pytest.mark.parametrize("size", [1, 4])
def test_a_broken_pool_is_replaced_by_its_like(size):
    with pool(size, initializer=SETTING.update, initargs=[{"offset": 10}]) as executor:
        result = manypeaks.minimize(objective, CHOICES, 6, executor=executor)
    assert_only_the_killer_failed(result.trials(), offset=10)
    assert not multiprocessing.active_children()


def test_joblibs_pool():
    with loky.ProcessPoolExecutor(2) as executor:
        result = manypeaks.minimize(
            lambda params: os._exit(1) if params["x"] == 3 else params["x"], CHOICES, 6, executor=executor
        )
    assert_only_the_killer_failed(result.trials())


def test_an_executor_that_heals_itself():
    with Foreign(heals=True) as executor:
        assert_only_the_killer_failed(manypeaks.minimize(objective, CHOICES, 6, executor=executor).trials())


def test_an_executor_that_stays_broken_does_not_block_the_reruns(tmp_path):
    for _ in range(4):
        try:
            with Foreign(heals=False) as executor:
                result = manypeaks.minimize(
                    objective, CHOICES, 6, executor=executor, db=tmp_path / "s.db", name="s"
                )
        except BrokenExecutor as error:
            result = error.result
    assert_only_the_killer_failed(result.trials())


def test_a_pool_that_can_run_nothing_costs_no_budget():
    with pool(2, initializer=os._exit, initargs=[1]) as executor, pytest.raises(BrokenExecutor) as stop:
        manypeaks.minimize(objective, CHOICES, 6, executor=executor)
    assert stop.value.result.evaluations == 0


def test_a_point_that_kills_the_worker_itself(tmp_path):
    script = """
import os, time, manypeaks, manypeaks_server.service
def objective(params):
    time.sleep(0.05 if params["x"] == 3 else 0.3)
    return os._exit(139) if params["x"] == 3 else params["x"]
for _ in range(4):
    if not (child := os.fork()):
        manypeaks.minimize(objective, {"x": {"choices": list(range(6))}}, 6, db="s.db", name="s", workers=6)
        os._exit(0)
    print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
"""
    assert run_script(script, tmp_path).split() == ["139", "139", "139", "0"]
    with manypeaks.connect(tmp_path / "s.db") as client:
        assert_only_the_killer_failed(client.study("s").trials())
