"""A database that this process has opened itself, and a fork."""

import multiprocessing
import os
import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import manypeaks
from tests.support.databases import execute
from tests.support.scripts import run_script

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="forks")


def forked(function):
    child = multiprocessing.get_context("fork").Process(target=function, daemon=True)
    child.start()
    return child


def assert_ends_well(child):
    child.join(90)
    assert child.exitcode == 0


def evaluate(study, count):
    for _ in range(count):
        [trial] = study.ask()
        study.tell(trial, trial.params["x0"])


def assert_stored(database, count):
    with manypeaks.connect(database) as client:
        trials = client.study("s").trials()
    assert [trial.value for trial in trials] == [trial.params["x0"] for trial in trials]
    assert len(trials) == count


def create(client):
    return client.create_study("s", [(0, 1)], 10**6, algorithm="pso", options={"particles": 5000})


@pytest.mark.parametrize("inherited", [True, False])
def test_the_child_goes_on_after_the_parent_has_closed(database, inherited):
    begun, closed = (multiprocessing.get_context("fork").Event() for _ in range(2))

    def work():
        own = study if inherited else manypeaks.connect(database).study("s")
        evaluate(own, 3)
        begun.set()
        closed.wait()
        evaluate(own, 3)

    with manypeaks.connect(database) as client:
        study = create(client)
        evaluate(study, 1)
        child = forked(work)
        assert begun.wait(90)
    closed.set()
    assert_ends_well(child)
    assert_stored(database, 7)


def test_forks_while_other_threads_are_in_calls(database):
    stop = threading.Event()

    def busy():
        count = 0
        while not stop.wait(0.001):
            evaluate(study, 1)
            count += 1
        return count

    def work(*, again=True):
        evaluate(study, 2)
        if again and not (grandchild := os.fork()):
            work(again=False)
            os._exit(0)
        client.close()
        assert not again or os.waitpid(grandchild, 0)[1] == 0

    with manypeaks.connect(database) as client, ThreadPoolExecutor(3) as pool:
        study = create(client)
        threads = [pool.submit(busy) for _ in range(3)]
        try:
            for _ in range(4):
                assert_ends_well(forked(work))
        finally:
            stop.set()
        count = sum(each.result() for each in threads)
    assert_stored(database, count + 16)


def test_a_child_that_ends_as_a_program_does_harms_nothing(database, tmp_path):
    script = """
import os, sys, manypeaks
study = manypeaks.connect(sys.argv[1], retry_seconds=0).create_study("s", [(0, 1)], 9)
for uses in (False, True):
    if not (child := os.fork()):
        if uses:
            study.tell(trial := study.ask()[0], trial.params["x0"])
        sys.exit()
    assert os.waitpid(child, 0)[1] == 0
    study.tell(trial := study.ask()[0], trial.params["x0"])
"""
    run_script(script, tmp_path, database)
    assert not list(tmp_path.glob("test.db-*"))  # though it never closed its client
    assert_stored(database, 3)


def test_a_child_does_not_keep_a_dead_parents_transaction_open(postgres, tmp_path):
    script = """
import os, sys, manypeaks
client = manypeaks.connect(sys.argv[1])
client.create_study("s", [(0, 1)], 9)
with client._connection._transports[0].service.database.change("s"):
    if os.fork():
        os._exit(0)
    print(len(manypeaks.connect(sys.argv[1], retry_seconds=0).study("s").ask()), flush=True)
    os._exit(0)
"""
    assert run_script(script, tmp_path, postgres.new_database()) == "1"


def test_a_study_in_memory_can_be_read_in_a_child_but_takes_no_result_there():
    def work():
        assert study.optima()[0].value == study.trials()[0].value
        with pytest.raises(manypeaks.FailedPreconditionError, match="fork"):
            study.ask()
        assert manypeaks.minimize(sum, [(0, 1)], 3).evaluations == 3

    with manypeaks.connect(":memory:") as client:
        study = create(client)
        evaluate(study, 1)
        assert_ends_well(forked(work))
        evaluate(study, 1)


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="needs Linux")
def test_the_users_own_connection_cannot_mislead_a_child(tmp_path):
    file, closed = tmp_path / "s.db", multiprocessing.get_context("fork").Event()

    def work():
        closed.wait()
        with pytest.raises(manypeaks.UnavailableError, match="another connection"):
            manypeaks.connect(file)

    with manypeaks.connect(file) as client:
        create(client)
        own = sqlite3.connect(file)
        own.execute("SELECT * FROM manypeaks_studies").fetchall()
        child = forked(work)
        own.close()
    closed.set()
    assert_ends_well(child)
    assert execute(file, "PRAGMA integrity_check") == [{"integrity_check": "ok"}]
