"""A server or database that hangs, rather than fails, costs no result and no evaluation."""

import contextlib
import json
import sqlite3
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import psycopg
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import manypeaks
from manypeaks._worker import loop
from manypeaks_server import server as server_module
from manypeaks_server.monitoring import probe, stalls
from manypeaks_storage import engines
from tests.access.serving import in_process, stock_channel
from tests.faults.test_outages import HOUR, assert_still_held, leased_trial, pass_two_hours
from tests.support.databases import execute
from tests.support.http import fetch, metric
from tests.support.postgres import Postgres
from tests.support.processes import Process, suspended, wait_until

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="suspends processes")


@contextlib.contextmanager
def locked(database, name):
    """As by another server that stands still in the middle of a call."""
    if "://" in database:
        with psycopg.connect(database) as rival:
            rival.execute("SELECT 1 FROM manypeaks_studies WHERE name = %s FOR UPDATE", [name])
            yield
    else:
        with contextlib.closing(sqlite3.connect(database, isolation_level=None)) as rival:
            rival.execute("BEGIN IMMEDIATE")
            yield


def unsent(folder):
    files = folder.glob("manypeaks-unsent-*.json")
    return {item["result"]["trial"] for file in files for item in json.loads(file.read_text())}


def tuned(*settings):
    """The command line, with some of its constants changed."""
    imports = "from manypeaks import _cli; from manypeaks._worker import loop"
    return [sys.executable, "-c", "; ".join([imports, *settings, "_cli.main()"])]


def test_a_lease_does_not_run_out_while_its_study_is_held_up(database):
    with manypeaks.connect(database) as client, ThreadPoolExecutor() as pool:
        study = client.create_study("s", [(0, 1)], 10, algorithm="pso")
        held_up = client._connection._transports[0].service.leases.stalls
        [trial] = study.ask(lease_seconds=HOUR)
        with locked(database, "s"):
            waiting = pool.submit(study.update, metadata={"waits": "long"})
            wait_until(lambda: "s" in held_up._since)
            held_up._since["s"] -= 2 * HOUR
        waiting.result()
        pass_two_hours(database)
        assert_still_held(study, trial)
        held_up._past["s"] = [(length, end - HOUR) for length, end in held_up._past["s"]]
        pass_two_hours(database)  # and no heartbeat has come since
        assert study.ask()[0].params == trial.params


def test_only_a_long_enough_stall_of_that_study_or_of_all_counts(monkeypatch):
    clock = [0]
    monkeypatch.setattr(stalls, "time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    held_up = stalls.Stalls()
    for what, seconds in (("a", 40), ("a", 5), ("b", 50), (stalls.DATABASE, 2)):
        with held_up.during(what):
            clock[0] += seconds
    assert [held_up.last_end("a", seconds) for seconds in (41, 30, 4, 1)] == [-float("inf"), 40, 45, 97]
    with held_up.during(stalls.PROCESS, after_seconds=5):
        clock[0] += 34
        assert (held_up.last_end("a", 30), held_up.last_end("a", 29)) == (40, 131)


def test_a_locked_study_renews_no_lease_of_another(postgres, monkeypatch):
    database = postgres.new_database()
    monkeypatch.setattr(engines, "_POSTGRES_SESSION", "SET lock_timeout = '50ms'")
    with manypeaks.connect(database, retry_seconds=0) as client:
        study, trial = leased_trial(client)
        other = client.create_study("other", [(0, 1)], 10)
        pass_two_hours(database)
        with locked(database, "other"), pytest.raises(manypeaks.UnavailableError, match="lock timeout"):
            other.ask()
        assert study.ask()[0].params == trial.params


def test_calls_that_keep_timing_out_on_a_locked_study_renew_its_leases(postgres, monkeypatch):
    database = postgres.new_database()
    monkeypatch.setattr(engines, "_POSTGRES_SESSION", "SET lock_timeout = '50ms'")
    with manypeaks.connect(database, retry_seconds=0) as client:
        study, trial = leased_trial(client)
        with locked(database, "s"), pytest.raises(manypeaks.UnavailableError, match="lock timeout"):
            study.heartbeat(trial)
        pass_two_hours(database)
        assert_still_held(study, trial)


def test_one_connection_that_hangs_is_no_lasting_outage(postgres, monkeypatch):
    monkeypatch.setattr(probe, "_PATIENCE_SECONDS", 0.2)
    database = postgres.new_database()
    with manypeaks.connect(database) as client:
        service = client._connection._transports[0].service
        others = "datname = current_database() AND application_name = 'manypeaks'"
        [backend] = execute(database, f"SELECT pid FROM pg_stat_activity WHERE {others}")
        with suspended(backend["pid"]):
            assert "has not answered" in service.probe.fault()
            wait_until(lambda: service.probe.fault() is None)
            study = client.create_study("s", [(0, 1)], 10, algorithm="pso")
            study.ask(lease_seconds=0.1)
            wait_until(lambda: study.status().expired == 1)


def test_a_result_that_is_put_on_disk_during_a_hang_is_told_once(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(loop, "_HANG_SECONDS", 0.05)
    busy, go = threading.Barrier(3), [threading.Event(), threading.Event()]
    turns = iter(go)

    def objective(_):
        turn = next(turns)
        busy.wait()
        turn.wait()
        # Refused, in words that depend on its place in the call.
        return {"value": 1.0, "params": {"x0": "wide"}}

    with manypeaks.connect("s.db") as client, ThreadPoolExecutor() as pool:
        study = client.create_study("s", [(0, 1)], 2, algorithm="pso")
        working = pool.submit(study.work, objective, workers=2)
        busy.wait()
        with locked("s.db", "s"):
            for count, turn in enumerate(go, 1):
                turn.set()
                wait_until(lambda count=count: len(unsent(tmp_path)) == count)
        assert working.result() == 2
        assert [trial.state for trial in study.trials()] == ["FAILED", "FAILED"]
    assert not unsent(tmp_path)


def test_health_and_metrics_say_when_the_database_hangs(postgres, monkeypatch, caplog):
    monkeypatch.setattr(server_module, "_WATCH_SECONDS", 0.02)
    with contextlib.ExitStack() as stack:
        own, stop = stack.enter_context(contextlib.closing(Postgres())), threading.Event()
        server = stack.enter_context(in_process(own.new_database()))
        check = health_pb2_grpc.HealthStub(stack.enter_context(stock_channel(server.grpc_url))).Check
        stack.enter_context(ThreadPoolExecutor()).submit(server.watch, stop)
        stack.callback(stop.set)

        def health():
            reply = check(health_pb2.HealthCheckRequest())
            up = metric(server.http_url, "manypeaks_database_up")
            return reply.status == reply.SERVING, fetch(f"{server.http_url}/healthz").status, up

        monkeypatch.setattr(probe, "_PATIENCE_SECONDS", 0.2)
        with suspended(own.pid):
            wait_until(lambda: health() == (False, 503, 0))
        assert "has not answered" in caplog.text
        wait_until(lambda: health() == (True, 200, 1))


def test_a_server_stops_though_a_call_hangs(tmp_path):
    database = str(tmp_path / "s.db")
    command = tuned(
        "from manypeaks_server import server",
        "server.GRACE_SECONDS = 0.1",
        "_cli.operate._LAST_SECONDS = 0.5",
    )
    flags = ["--db", database, "--grpc-port", "0", "--http-port", "0"]
    with Process([*command, "serve", *flags]) as server, ThreadPoolExecutor() as pool:
        url = wait_until(lambda: [word for word in server.log.split() if word.startswith("grpc://")])[0]
        with manypeaks.connect(url, retry_seconds=0) as client:
            study = client.create_study("s", [(0, 1)], 10, algorithm="pso")
            with locked(database, "s"):
                hanging = pool.submit(study.ask)
                time.sleep(0.5)
                assert server.stop() == 0
                assert isinstance(hanging.exception(), manypeaks.UnavailableError)


@pytest.mark.parametrize("signalled", [True, False])
def test_results_reach_the_disk_while_the_server_hangs(tmp_path, server, name, signalled):
    # The second result comes while the worker waits for the answer to the first.
    script = "touch busy.$MANYPEAKS_TRIAL; until [ -e go.$MANYPEAKS_TRIAL ]; do sleep 0.02; done; echo {x0}"
    with manypeaks.connect(server.grpc) as client:
        study = client.create_study(name, [(0, 1)], 2, algorithm="pso")
        # After a signal they must be saved at once, and not by the thread that does so after a while.
        command = tuned(
            f"loop._HANG_SECONDS = {9999 if signalled else 0.2}", "loop._PARTING_CALL_SECONDS = 9999"
        )
        command += ["work", name, "--server", server.grpc if signalled else server.http, "-j", "2"]
        with Process([*command, "--", "sh", "-c", script], cwd=tmp_path) as worker:
            wait_until(lambda: len(list(tmp_path.glob("busy.*"))) == 2)
            with suspended(server.process.pid):
                for trial in (1, 2):
                    (tmp_path / f"go.{trial}").touch()
                    time.sleep(0.2)
                if signalled:
                    wait_until(lambda: not psutil.Process(worker.process.pid).children())
                    time.sleep(0.2)
                    worker.process.terminate()
                wait_until(lambda: unsent(tmp_path) == {1, 2})
                worker.kill()
        with contextlib.chdir(tmp_path):
            assert study.work(pytest.fail) == 0
        assert [trial.value for trial in study.trials()] == [trial.x[0] for trial in study.trials()]
