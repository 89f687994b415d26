"""A NaN constraint fails its trial, but does not cost the value."""

import math

import pytest

import manypeaks
from tests.support.databases import execute


@pytest.fixture(params=["database", "grpc", "http"])
def study(request, server, name):
    with manypeaks.connect(getattr(server, request.param)) as client:
        study = client.create_study(name, {"x": (0, 1)}, 9, algorithm="pso", seed=1)
        study.ask()
        yield study


@pytest.mark.parametrize(
    ("given", "stored"),
    [
        ({}, {"value": "0.30000000000000004"}),
        ({"sample": "A"}, {"sample": "A", "value": "0.30000000000000004"}),
        ({"value": "high"}, {"value": "high", "manypeaks.value": "0.30000000000000004"}),
    ],
)
def test_the_value_is_kept_as_a_note(study, given, stored):
    for _ in range(2):
        study.tell(1, 0.1 + 0.2, constraints=[-1, math.nan], metadata=given)
    [trial] = study.trials()
    assert (trial.value, trial.error, trial.metadata) == (None, "a constraint was NaN", stored)
    assert study.status().failed == 1


def test_a_tell_may_be_repeated_to_a_trial_that_was_stored_without_the_note(tmp_path):
    database = str(tmp_path / "old.db")
    with manypeaks.connect(database) as client:
        study = client.create_study("s", {"x": (0, 1)}, 9, algorithm="pso", seed=1)
        study.tell(study.ask()[0], 2.5, constraints=[math.nan])
    execute(database, "UPDATE manypeaks_trials SET notes = NULL")
    with manypeaks.connect(database) as client:
        study = client.study("s")
        study.tell(1, 2.5, constraints=[math.nan])
        assert [(each.error, each.metadata) for each in study.trials()] == [("a constraint was NaN", {})]
