"""Evaluations on executors and on Dask, when their processes die."""

import contextlib
import multiprocessing
import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool

import psutil
import pytest

import manypeaks
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import Background, environment, free_port, wait_until
from tests.support.scripts import run_script

STUDY_FILE = """
name = "s"
budget = 8
algorithm = "pso"
[parameters]
x = { low = 0, high = 1 }
[objective]
command = ["sh", "-c", "touch busy.$PPID; while [ -e hold ]; do sleep 0.05; done; echo {x}"]
"""


def processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


@pytest.fixture
def study():
    with manypeaks.connect(":memory:") as client:
        yield client.create_study("s", HIMMELBLAU_BOX, 30, seed=1, algorithm="pso")


def assert_complete(study):
    assert [trial.value for trial in study.trials("COMPLETED")] == [
        himmelblau(trial.params) for trial in study.trials() if trial.state != "EXPIRED"
    ]
    assert (study.status().completed, study.status().done) == (30, True)


def test_an_executor_is_used_and_left_open(study):
    with ThreadPoolExecutor(3) as pool:
        assert study.work(himmelblau, executor=pool) == 30
        assert pool.submit(int).result() == 0
    assert_complete(study)


def test_a_broken_process_pool_costs_no_budget(study):
    with processes() as pool:
        os.kill(pool.submit(os.getpid).result(), signal.SIGKILL)
        wait_until(lambda: pool._broken)
        with pytest.raises(BrokenProcessPool):
            study.work(himmelblau, executor=pool)
    assert study.status().spent == 0
    with processes() as pool:
        assert study.work(himmelblau, executor=pool) == 30
    assert_complete(study)


@contextlib.contextmanager
def dask_process(folder, program, *arguments):
    command = [sys.executable, "-m", f"distributed.cli.dask_{program}", *arguments]
    command += ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with (folder / "dask.log").open("a") as log:
        process = subprocess.Popen(
            command, cwd=folder, env=environment(DASK_TEMPORARY_DIRECTORY=str(folder)), stdout=log, stderr=log
        )
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def test_a_dask_run_is_interrupted_and_then_loses_a_worker_in_the_middle_of_an_evaluation(tmp_path):
    pytest.importorskip("distributed")
    port = free_port()
    address, hold = f"tcp://127.0.0.1:{port}", tmp_path / "hold"
    (tmp_path / "study.toml").write_text(STUDY_FILE)
    hold.touch()
    with contextlib.ExitStack() as stack:
        stack.callback(hold.unlink, missing_ok=True)
        stack.enter_context(dask_process(tmp_path, "scheduler", "--port", str(port)))
        workers = [
            stack.enter_context(dask_process(tmp_path, "worker", address, "--nthreads", "1", "--no-nanny"))
            for _ in range(2)
        ]
        wait_until(lambda: (tmp_path / "dask.log").read_text().count("Registered to") == 2)

        def busy_run():
            running = stack.enter_context(Background("run", tmp_path / "study.toml", "--dask", address))
            wait_until(lambda: len(list(tmp_path.glob("busy.*"))) == 2 or running.process.poll() is not None)
            for each in workers:
                (tmp_path / f"busy.{each.pid}").unlink()
            return running

        assert busy_run().stop() == 130
        assert [psutil.Process(each.pid).children() for each in workers] == [[], []]
        running = busy_run()
        workers[0].kill()
        hold.unlink()
        assert running.wait() == 0, running.log
    with manypeaks.connect(tmp_path / "manypeaks.db") as client:
        trials = client.study("s").trials()
    assert [trial.value for trial in trials] == [None, None, *(trial.params["x"] for trial in trials[2:])]
    assert len(trials) == 10


def test_an_adaptive_dask_cluster_grows(tmp_path):
    pytest.importorskip("distributed")
    script = """
import threading, time, distributed, manypeaks
busy = set()
def objective(_):
    import __main__
    __main__.busy.add(distributed.get_worker().address)
    deadline = time.monotonic() + 30
    while len(__main__.busy) < 3 and time.monotonic() < deadline:
        time.sleep(0.05)
    return 1.0
local = {"protocol": "tcp", "host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
with distributed.LocalCluster(n_workers=0, threads_per_worker=1, processes=False, **local) as pool:
    pool.adapt(minimum=0, maximum=3, interval="100ms", target_duration="200ms")
    with distributed.Client(pool) as dask:
        manypeaks.minimize(objective, [(0, 1)], 3, executor=dask.get_executor(pure=False))
print(len(busy))
"""
    assert run_script(script, tmp_path) == "3"
