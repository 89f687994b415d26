"""Whatever a release stored opens whole, and its studies go on."""

import gzip
import json
import subprocess
from pathlib import Path

import pytest

import manypeaks
from manypeaks_storage.schema import REVISIONS
from tests.support.postgres import find_programs
from tests.upgrades.record import contents, objective, recording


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
            study.tell_many((trial, objective(trial.params)) for trial in study.trials("PENDING"))
            study.update(budget=status.budget + 3, paused=False)
            assert study.work(objective) == status.budget + 3 - status.spent
            paid = [tuple(trial.params.values()) for trial in study.trials("COMPLETED")]
            assert status.noisy or len(set(paid)) == len(paid)
