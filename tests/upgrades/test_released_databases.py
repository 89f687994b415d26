"""Whatever a release stored opens whole, and its studies go on."""

import gzip
import json
from pathlib import Path

import pytest

import manypeaks
from manypeaks_storage.schema import REVISIONS
from tests.upgrades.record import contents, objective


def recorded(revision, suffix):
    return gzip.decompress(Path(__file__).with_name(f"schema-{revision}.{suffix}.gz").read_bytes())


def as_far_as(expected, found):
    """`found` without the fields that were added after `expected` was recorded."""
    if isinstance(expected, dict):
        return {key: as_far_as(item, found[key]) for key, item in expected.items()}
    if isinstance(expected, list):
        return [as_far_as(*pair) for pair in zip(expected, found, strict=True)]
    return found


@pytest.mark.parametrize("revision", REVISIONS)
def test_it_opens_whole_and_every_study_goes_on(revision, tmp_path):
    (tmp_path / "old.db").write_bytes(recorded(revision, "sqlite"))
    expected = json.loads(recorded(revision, "json"))
    assert len(expected) >= 43
    with manypeaks.connect(tmp_path / "old.db") as client:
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
