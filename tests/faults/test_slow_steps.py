"""A slow step in one study holds up no other study and no read."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import manypeaks
from manypeaks_swarm.registry import ALGORITHMS
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import wait_until


@pytest.fixture
def slow_asks(monkeypatch):
    """Gives a block during which an ask of each of these `pso` studies is stuck inside its algorithm."""

    @contextlib.contextmanager
    def stuck(studies):
        real, entered, go_on = ALGORITHMS["pso"].ask, [], threading.Event()

        def ask(search, count):
            if threading.current_thread().name.startswith("slow"):
                entered.append(search)
                go_on.wait()
            return real(search, count)

        monkeypatch.setattr(ALGORITHMS["pso"], "ask", ask)
        with ThreadPoolExecutor(len(studies), "slow") as pool:
            asks = [pool.submit(study.ask) for study in studies]
            try:
                wait_until(lambda: len(entered) == len(studies), 30)
                yield
            finally:
                go_on.set()
        assert all(len(each.result()) == 1 for each in asks)

    return stuck


def create(client, name):
    return client.create_study(name, HIMMELBLAU_BOX, 10, seed=1, algorithm="pso")


def test_reads_other_studies_and_other_processes_go_on(database, slow_asks):
    with manypeaks.connect(database, retry_seconds=0) as client:
        slow = create(client, "slow")
        slow.tell(slow.ask()[0], 1.0)
        with slow_asks([slow]):
            assert (slow.status().completed, len(slow.trials()), slow.optima()[0].value) == (1, 1, 1.0)
            assert create(client, "quick").work(himmelblau) == 10
            with manypeaks.connect(database, retry_seconds=0) as second:
                assert create(second, "elsewhere").work(himmelblau) == 10
                assert second.study("slow").optima()[0].value == 1.0
            client.delete_study("quick")


def test_many_slow_studies_do_not_use_up_the_connections(database, slow_asks):
    with manypeaks.connect(database, retry_seconds=0) as client:
        count = 20 if "://" in database else 30  # a server opens at most 24 connections to PostgreSQL
        studies = [create(client, f"slow-{number}") for number in range(count)]
        with slow_asks(studies):
            assert create(client, "quick").work(himmelblau) == 10


def test_a_result_that_another_process_stores_meanwhile_is_kept(tmp_path, slow_asks):
    with manypeaks.connect(tmp_path / "s.db") as client, manypeaks.connect(tmp_path / "s.db") as second:
        study = create(client, "s")
        [trial] = study.ask()
        with slow_asks([study]):
            second.study("s").tell(trial, 1.0)
        assert [(each.id, each.value) for each in study.trials()] == [(1, 1.0), (2, None)]
