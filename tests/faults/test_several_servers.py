"""Servers that share one database."""

import contextlib
import socket
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

import manypeaks
from manypeaks import _connection
from manypeaks_storage import schema
from tests.support.databases import execute
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import Server, free_port, wait_until

SETTINGS = {"parameters": HIMMELBLAU_BOX, "seed": 1, "algorithm": "pso", "options": {"particles": 8}}


def test_servers_migrate_once_answer_in_turn_and_stand_in_for_each_other(postgres):
    database = postgres.new_database()
    with contextlib.ExitStack() as stack:
        first, second = map(stack.enter_context, start_together(database))
        assert (first.log + second.log).count("schema migrated") == 1
        assert execute(database, f"SELECT * FROM {schema.VERSION_TABLE}") == [
            {"version_num": schema.REVISIONS[-1]}
        ]

        alone, one, other, either = (
            stack.enter_context(manypeaks.connect(target)).create_study(
                "s", budget=80, exist_ok=True, **SETTINGS
            )
            for target in (":memory:", first.grpc, second.http, [first.grpc, second.http])
        )
        for _ in range(20):
            [trial] = one.ask()
            other.tell(trial, himmelblau(trial.params))
            one, other = other, one

        def kill_the_first(params):
            first.kill()
            return himmelblau(params)

        assert either.work(kill_the_first) == 60
        alone.work(himmelblau)
        assert [each.params for each in either.trials()] == [each.params for each in alone.trials()]
        assert "rebuilt" not in first.log + second.log


def start_together(database):
    """Both find the database empty, since the lock for migrating is held until both wait for it."""
    with ThreadPoolExecutor() as pool, psycopg.connect(database) as connection:
        connection.execute("SELECT pg_advisory_xact_lock(%s)", [schema._MIGRATION_LOCK])
        starting = [pool.submit(Server, database) for _ in range(2)]
        waiting = (
            "SELECT 1 FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'advisory'"
        )
        wait_until(lambda: len(execute(database, waiting)) == 2 or any(each.done() for each in starting))
    return [each.result() for each in starting]


def test_callers_of_two_services_never_share_a_trial_and_a_repeat_has_one_effect(database, caplog):
    """Each request goes to both services twice, all at once, beside a call that is refused."""
    with manypeaks.connect(database) as one, manypeaks.connect(database) as other:
        settings = SETTINGS | {"options": {"particles": 50}}
        studies = [each.create_study("s", budget=400, exist_ok=True, **settings) for each in (one, other)] * 2

        def cycle(number):
            asks = repeats.map(lambda study: study.ask(4, request_id=str(number), wait_seconds=1e-3), studies)
            batches = [batch for batch in asks if batch]
            assert all(batch == batches[0] for batch in batches)
            results = [(trial, himmelblau(trial.params)) for batch in batches[:1] for trial in batch]
            list(repeats.map(lambda study: study.tell_many(results), studies))
            with pytest.raises(manypeaks.NotFoundError):
                studies[number % 2].tell(10**6, 1.0)
            return [trial.id for trial, _ in results]

        with ThreadPoolExecutor(6) as callers, ThreadPoolExecutor(24) as repeats:
            handed = [number for batch in callers.map(cycle, range(60)) for number in batch]
        assert sorted(handed) == [trial.id for trial in studies[0].trials("COMPLETED")]
        assert len(handed) == studies[0].status().spent >= 50
    with manypeaks.connect(database) as restarted:
        assert restarted.study("s").ask()
    assert "rebuilt" not in caplog.text


@pytest.mark.parametrize("way", ["grpc", "http"])
def test_a_dead_address_does_not_make_a_mistyped_delete_succeed(server, name, way):
    addresses = [f"{way}://127.0.0.1:{free_port()}", getattr(server, way)]
    with manypeaks.connect(addresses) as client, pytest.raises(manypeaks.NotFoundError):
        client.delete_study(name)


@pytest.mark.parametrize("way", ["grpc", "http"])
def test_a_heartbeat_leaves_a_server_that_hangs(server, name, way, monkeypatch):
    monkeypatch.setattr(_connection, "_HEARTBEAT_SECONDS", 0.3)
    monkeypatch.setattr(_connection, "_CALL_SECONDS", 10**6)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        addresses = [getattr(server, way), f"{way}://127.0.0.1:{silent.getsockname()[1]}"]
        with manypeaks.connect(addresses) as client:
            study = client.create_study(name, budget=5, **SETTINGS)
            trials = study.ask(lease_seconds=60)
            client._connection._current = 1
            assert study.heartbeat(trials) == []
