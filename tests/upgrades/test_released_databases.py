"""Whatever a release stored opens whole, and its studies go on."""

import gzip
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

import manypeaks
from manypeaks_storage.schema import REVISIONS
from tests.support.databases import execute
from tests.support.postgres import find_programs
from tests.upgrades.record import contents, objective, recording, simulate


def restore(revision, database):
    """Returns what the database must hold."""

    def recorded(suffix):
        return gzip.decompress(recording(revision, suffix).read_bytes())

    if "://" not in database:
        Path(database).write_bytes(recorded("sqlite"))
        return json.loads(recorded("json"))
    psql = [find_programs() / "psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", database]
    subprocess.run(psql, input=recorded("postgres.sql"), check=True)
    return json.loads(recorded("postgres.json"))


def as_far_as(expected, found):
    """`found` without the fields that were added after `expected` was recorded."""
    if isinstance(expected, dict):
        return {key: as_far_as(item, found[key]) for key, item in expected.items()}
    if isinstance(expected, list):
        return [as_far_as(*pair) for pair in zip(expected, found, strict=True)]
    return found


@pytest.mark.parametrize("revision", REVISIONS)
def test_it_opens_whole_and_every_study_goes_on(revision, database):
    expected = restore(revision, database)
    assert len(expected) >= 43
    with manypeaks.connect(database) as client:
        assert json.dumps(as_far_as(expected, contents(client))) == json.dumps(expected)
        assert [
            trial.id for trial in client.study("eventful").ask(8, worker="bench", request_id="first")
        ] == [*range(1, 9)]
        for study in client.studies():
            status = study.status()
            assert study.optima()
            evaluate = (lambda params: {"outputs": simulate(params)}) if status.outputs else objective
            study.tell_many((trial, evaluate(trial.params)) for trial in study.trials("PENDING"))
            budget = (status.spent if status.stop_when_settled else status.budget) + 3
            study.update(budget=budget, paused=False, stop_when_settled=False)
            assert study.work(evaluate) == budget - status.spent
            paid = [tuple(trial.params.values()) for trial in study.trials("COMPLETED")]
            assert status.noisy or len(set(paid)) == len(paid)


def test_the_first_schema_s_searches_are_rebuilt_quietly_and_its_leases_hold(database, caplog):
    expected = restore("0001", database)
    execute(database, "UPDATE manypeaks_studies SET next_deadline = 4e9")
    execute(
        database, "UPDATE manypeaks_trials SET lease_seconds = 60, deadline = 4e9 WHERE state = 'PENDING'"
    )
    with manypeaks.connect(database) as client:
        for table in ("journal", "checkpoints"):
            assert execute(database, f"SELECT * FROM manypeaks_{table}") == []
        for study in client.studies():
            old = expected[study.name]["trials"]
            assert study.status().settled is not None and study.optima()
            assert [(each.id, each.value, each.origin) for each in study.trials()] == [
                (each["id"], each["value"], "") for each in old
            ]
            leases = [each.lease_expires_at.timestamp() for each in study.trials("PENDING")]
            assert leases == [4e9] * expected[study.name]["pending"]
        assert client.study("auto pending").ask()[0].origin
    assert not caplog.records


def test_an_option_that_is_newer_than_a_study_has_its_default(tmp_path):
    restore("0004", file := str(tmp_path / "old.db"))
    with manypeaks.connect(file) as client:
        status = client.study("pso pending").status()

        def reopen(order):
            settings = {"algorithm": "pso", "options": {"order": order}, "exist_ok": True}
            return client.create_study(status.name, status.parameters, status.budget, **settings)

        assert reopen("generation").status().pending == status.pending
        with pytest.raises(manypeaks.AlreadyExistsError, match='is "generation", not "particle"'):
            reopen("particle")
        client.study(status.name).update(budget=status.budget + 1)
    assert execute(file, "SELECT stale FROM manypeaks_studies WHERE name = 'pso pending'") == [{"stale": 0}]


READ_ONLY = """
import os, sys
import manypeaks
manypeaks.connect(":memory:").close()  # all the imports, while they can still be read
os.chmod(sys.argv[1], 0o444)
os.chmod(os.path.dirname(sys.argv[1]), 0o555)
if os.geteuid() == 0:
    os.seteuid(65534)  # permissions do not bind root
manypeaks.connect(sys.argv[1], retry_seconds=0)
"""


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_a_read_only_backup_of_an_earlier_schema_is_refused_with_the_remedy():
    with tempfile.TemporaryDirectory() as folder:
        restore("0001", file := f"{folder}/old.db")
        execute(file, "PRAGMA journal_mode = DELETE")  # as a backup has it
        done = subprocess.run([sys.executable, "-c", READ_ONLY, file], capture_output=True, text=True)
    assert "Copy it to a folder that you can write to" in done.stderr
