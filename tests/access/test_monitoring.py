"""What an operator sees: metrics, log lines and the health status."""

import contextlib
import logging
import threading

import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc

import manypeaks
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server import server as server_module
from manypeaks_server.transport.access import Access
from tests.access.serving import TOKEN, WRONG, in_process, method, stock_channel
from tests.support.databases import execute
from tests.support.http import fetch, metric
from tests.support.processes import ROOT, wait_until


def test_metrics_count_calls_trials_and_rebuilds():
    with in_process() as server, manypeaks.connect(server.grpc_url) as client:
        study = client.create_study('a "b"', [(0, 1)], 9, algorithm="pso")
        study.tell_many(zip(study.ask(4), [1.0, 2.0, float("nan")], strict=False))
        study.retract(1)
        study.ask()
        fetch(f"{server.http_url}/v1/studies/missing")

        def read(name, **labels):
            return metric(server.http_url, f"manypeaks_{name}", **labels)

        states = ("pending", "completed", "failed", "retracted", "expired")
        assert [read("trials", study='a "b"', state=state) for state in states] == [2, 1, 1, 1, 0]
        assert read("calls_total", call="Ask", transport="grpc", status="OK") == 2
        assert read("calls_total", call="GetStudy", transport="http", status="NOT_FOUND") == 1
        assert read("call_seconds_count", call="Tell") == 1
        assert (read("budget"), read("rebuilds_total"), read("database_up")) == (9, 1, 1)
        lines = fetch(f"{server.http_url}/metrics").content.decode().splitlines()
    manual = (ROOT / "docs/operations.md").read_text()
    names = [line.split()[2] for line in lines if line.startswith("# TYPE manypeaks_")]
    assert [name for name in names if f"`{name}`" not in manual and not name.endswith("_created")] == []


def test_each_event_gets_one_line_and_ordinary_calls_none(caplog):
    caplog.set_level(logging.INFO, "manypeaks")
    with (
        in_process(access=Access([TOKEN])) as server,
        manypeaks.connect(server.http_url, token=TOKEN) as client,
    ):
        study = client.create_study("s", [(0, 1)], 9, algorithm="pso")
        study.tell(study.ask()[0], 1.0)
        study.ask(worker="w", lease_seconds=1e-6)
        study.release(study.ask())
        with pytest.raises(manypeaks.ConflictError):
            study.tell(1, 2.0)
        study.retract(1)
        study.ask()
        study.update(budget=12, paused=True)
        for _ in range(20):
            fetch(f"{server.http_url}/v1/studies", token=WRONG)
        fetch(f"{server.http_url}/v1/studies", headers={"Origin": "https://other.example"})
        study.delete()
    expected = [
        "schema migrated",
        "study 's' created",
        "the lease of trial 2 (worker 'w') ran out",
        "1 pending trials released",
        "refused (ABORTED)",
        "retracted trials [1]",
        "search rebuilt",
        "budget changed from 9 to 12",
        "paused",
        "refused (UNAUTHENTICATED)",
        "other.example",
        "study 's' deleted",
    ]
    assert len(caplog.messages) == len(expected), caplog.messages
    for words, line in zip(expected, caplog.messages, strict=True):
        assert words in line


def test_health_follows_the_database(postgres, monkeypatch, caplog):
    caplog.set_level(logging.INFO, "manypeaks")
    monkeypatch.setattr(server_module, "_WATCH_SECONDS", 0.02)
    url, stop, admin = postgres.new_database(), threading.Event(), postgres.url("postgres")
    name = url.rpartition("/")[2]
    with (
        in_process(url) as server,
        stock_channel(server.grpc_url) as channel,
        contextlib.ExitStack() as stack,
    ):
        watcher = threading.Thread(target=server.watch, args=(stop,))
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(stop.set)

        def health():
            reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest())
            return reply.status == reply.SERVING, fetch(f"{server.http_url}/healthz").status

        assert health() == (True, 200)
        execute(admin, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
        execute(admin, f"SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '{name}'")
        wait_until(lambda: health() == (False, 503))
        execute(admin, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")
        wait_until(lambda: health() == (True, 200))
    assert sum("is unavailable" in line for line in caplog.messages) == 1
    assert caplog.messages.count("the database answers again") == 1


def test_a_worker_that_hangs_up_on_a_long_poll_is_no_outage(caplog):
    with in_process() as server, manypeaks.connect(server.grpc_url) as client:
        client.create_study("s", [(0, 1)], 1, algorithm="pso").ask()
        with stock_channel(server.grpc_url) as channel:
            poll = method(channel, "Ask").future(pb.AskRequest(study="s", wait_seconds=300))
            wait_until(server.service.slots.get("s").poll_turn.locked)
            poll.cancel()
        wait_until(lambda: metric(server.http_url, "manypeaks_calls_total", call="Ask") == 2)
        assert metric(server.http_url, "manypeaks_calls_total", status="UNAVAILABLE") == 0
    assert caplog.messages == []
