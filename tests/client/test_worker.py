"""A worker never drops a result that it has computed."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import manypeaks
from tests.support.processes import Server, wait_until


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def unsent(folder):
    return list(folder.glob("manypeaks-unsent-*"))


def test_workers_ride_out_a_server_restart(tmp_path):
    computed, down = [], threading.Event()
    busy = threading.Barrier(5)

    def objective(params):
        if len(computed) >= 4 and not down.is_set():
            busy.wait()
            down.wait()
        computed.append(params["x0"])
        return params["x0"]

    with (
        Server(tmp_path / "s.db") as server,
        manypeaks.connect(server.grpc) as grpc,
        manypeaks.connect(server.http) as http,
        ThreadPoolExecutor() as pool,
    ):
        study = grpc.create_study("s", [(0, 1)], 30)
        workers = [pool.submit(each.work, objective, workers=2) for each in (study, http.study("s"))]
        busy.wait()
        server.kill()
        down.set()
        wait_until(lambda: unsent(tmp_path))
        server.start_again()
        assert sum(worker.result() for worker in workers) == 30
        assert sorted(trial.value for trial in study.trials()) == sorted(computed)
    assert not unsent(tmp_path)


def test_results_that_could_not_be_sent_are_delivered_by_the_next_worker(tmp_path):
    def objective(_):
        server.kill()
        return 0.125

    def interrupt(_):
        raise KeyboardInterrupt

    with Server(tmp_path / "s.db") as server, manypeaks.connect(server.http) as client:
        study = client.create_study("s", [(0, 1)], 1)
        with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr("manypeaks._worker.loop.pauses", lambda longest: map(interrupt, [longest]))
            patch.setattr("manypeaks._worker.loop._PARTING_SECONDS", 0)
            study.work(objective)
    assert len(unsent(tmp_path)) == 1
    with manypeaks.connect(tmp_path / "s.db") as client:
        assert client.study("s").work(interrupt) == 0
        assert [trial.value for trial in client.study("s").trials()] == [0.125]
    assert not unsent(tmp_path)


def test_a_result_that_lost_to_another_is_kept_beside_it():
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", [(0, 1)], 1)

        def objective(_):
            study.tell(1, 5.0)
            return 6.0

        study.work(objective)
        first, second = study.trials()
    assert (first.value, second.value, second.outside, second.params) == (5.0, 6.0, True, first.params)


def test_heartbeats_keep_a_long_evaluation_leased():
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", [(0, 1)], 1)

        def objective(_):
            deadlines = set()
            wait_until(
                lambda: deadlines.update([study.trials()[0].lease_expires_at]) or len(deadlines - {None}) > 2
            )
            return 1.0

        study.work(objective, lease_seconds=0.4)
        assert [trial.state for trial in study.trials()] == ["COMPLETED"]


def test_workers_really_run_at_once():
    together = threading.Barrier(4, timeout=90)
    result = manypeaks.minimize(lambda _: together.wait(), [(0, 1)], 8, workers=4)
    assert (result.evaluations, result.failures) == (8, 0)
