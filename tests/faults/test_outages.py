"""Workers cannot send heartbeats during an outage, so their leases get a fresh term after it."""

import os
import sys
import time

import pytest

import manypeaks
from manypeaks_server import server as server_module
from tests.access.serving import in_process
from tests.support.databases import execute
from tests.support.disks import capped_files

HOUR = 3600


def leased_trial(client):
    study = client.create_study("s", [(0, 1)], 10, algorithm="pso")
    return study, study.ask(lease_seconds=HOUR)[0]


def pass_two_hours(database):
    execute(database, f"UPDATE manypeaks_trials SET deadline = deadline - {2 * HOUR}")
    execute(database, f"UPDATE manypeaks_studies SET next_deadline = next_deadline - {2 * HOUR}")


def assert_still_held(study, trial):
    assert study.ask()[0].params != trial.params
    assert study.trials()[0].lease_expires_at.timestamp() > time.time() + HOUR / 2
    assert study.heartbeat(trial) == []


def test_without_an_outage_the_lease_runs_out(database):
    with manypeaks.connect(database) as client:
        study, trial = leased_trial(client)
        pass_two_hours(database)
        assert study.ask()[0].params == trial.params


def test_after_the_server_was_down(database):
    with in_process(database) as server, manypeaks.connect(server.grpc_url) as client:
        _, trial = leased_trial(client)
    pass_two_hours(database)
    with in_process(database) as server, manypeaks.connect(server.grpc_url) as client:
        assert_still_held(client.study("s"), trial)


def test_after_postgres_dropped_every_connection_while_nobody_called(postgres):
    database = postgres.new_database()
    with manypeaks.connect(database, retry_seconds=0) as client:
        study, trial = leased_trial(client)
        others = "datname = current_database() AND pid <> pg_backend_pid()"
        execute(database, f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE {others}")
        pass_two_hours(database)
        assert_still_held(study, trial)


def test_after_the_server_stood_still(tmp_path, monkeypatch, caplog):
    class Oversleeps:
        wakings = iter([False, True])

        def wait(self, _):
            time.sleep(0.01)
            return next(self.wakings)

    monkeypatch.setattr(server_module, "_WATCH_SECONDS", 0.001)
    with in_process(tmp_path / "s.db") as server, manypeaks.connect(server.grpc_url) as client:
        server.service.leases._back_since -= 2 * HOUR  # it has long been up
        study, trial = leased_trial(client)
        pass_two_hours(tmp_path / "s.db")
        server.watch(Oversleeps())
        assert_still_held(study, trial)
    assert "stood still" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="limits the file sizes of a process")
def test_a_full_disk_refuses_writes_allows_reads_and_needs_no_restart(tmp_path):
    with manypeaks.connect(tmp_path / "s.db", retry_seconds=0) as client:
        study, trial = leased_trial(client)
        with capped_files(os.getpid(), 40_000):
            with pytest.raises(manypeaks.UnavailableError, match=r"s\.db is unavailable: .*disk"):
                study.tell(trial, 1.0)
            assert study.status().pending == 1
        pass_two_hours(tmp_path / "s.db")
        assert_still_held(study, trial)
        study.tell(trial, 1.0)


def test_writes_go_on_once_postgres_is_no_longer_read_only(postgres):
    database, admin = postgres.new_database(), postgres.url("postgres")
    name = database.rpartition("/")[2]
    with manypeaks.connect(database, retry_seconds=0) as client:
        study, trial = leased_trial(client)
        execute(admin, f"ALTER DATABASE {name} SET default_transaction_read_only = on")
        execute(
            admin, "SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE datname = ?", name
        )
        with pytest.raises(manypeaks.UnavailableError, match="read-only"):
            study.tell(trial, 1.0)
        execute(admin, f"ALTER DATABASE {name} RESET default_transaction_read_only")
        assert study.tell(trial, 1.0) == 1


@pytest.mark.skipif(sys.platform == "win32", reason="moves an open file")
@pytest.mark.parametrize("replaced", [False, True])
def test_no_result_is_acknowledged_into_a_file_that_has_gone(tmp_path, replaced):
    file, elsewhere = tmp_path / "s.db", tmp_path / "elsewhere"
    with manypeaks.connect(file, retry_seconds=0) as client:
        study, trial = leased_trial(client)
        file.rename(elsewhere)
        if replaced:
            file.touch()
        with pytest.raises(manypeaks.UnavailableError, match="moved, removed or replaced"):
            study.tell(trial, 1.0)
        elsewhere.replace(file)
        study.tell(trial, 2.0)
    with manypeaks.connect(file) as client:
        assert client.study("s").trials()[0].value == 2.0
