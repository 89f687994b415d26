"""A live search and a rebuilt one get the same results, to the last bit, whatever became of the trials."""

import contextlib
import random

import pytest

import manypeaks
from tests.support.processes import wait_until

pytestmark = pytest.mark.filterwarnings("ignore:.*(outside the|no room)")

PARAMETERS = {
    "x": (0.1, 0.7),
    "c": {"low": 0.5, "high": 3, "log": True},
    "angle": {"low": 0, "high": 360, "periodic": True},
    "turns": {"low": 1, "high": 20, "integer": True},
    "fuel": {"choices": ["CH4", "H2"]},
}


def create(client):
    study = client.create_study("s", PARAMETERS, 10_000, seed=1, algorithm="scripted", maximize=True)
    study.tell(study.ask()[0], 1.0)
    return study


def assert_a_rebuild_gets_the_same(study, scripted):
    """Returns the id, value, origin, point and constraints of each result."""
    study.optima()
    live = scripted.last_read
    study.update(tolerance=(study.status().tolerance or 0) + 1)
    study.optima()
    assert scripted.last_read is not live
    assert repr(scripted.last_read) == repr(live)
    return live


def lapse(study, trial):
    study.heartbeat(trial, lease_seconds=1e-6)
    wait_until(lambda: trial.id not in [each.id for each in study.trials("PENDING")])


def abandon(study):
    """Returns the three trials of a point whose lease ran out every time."""
    trials = []
    for _ in range(3):
        trials += study.ask()
        lapse(study, trials[-1])
    study.tell(study.ask()[0], 2.0)
    return trials


def plain(study):
    study.tell_many((trial, float(trial.id)) for trial in study.ask(30))


def with_constraints_and_failures(study):
    outcomes = [{"value": 1, "constraints": [-1, 2]}, {"error": "no"}, {"value": 2, "constraints": [0]}]
    study.tell_many(zip(study.ask(3), outcomes, strict=True))


def told_twice(study):
    [trial] = study.ask()
    study.tell_many([(trial, 2.0), (trial, 2.0)])
    study.tell(trial, 2.0)


def late(study):
    trials = study.ask(3)
    study.release(trials)
    again = study.ask(2)
    study.tell_many((trial, float(trial.id)) for trial in [again[0], *trials, again[1]])


def adjusted(study):
    for trial, x in zip(study.ask(3), (0.35, 0.705, 9), strict=True):  # the last is set aside
        study.tell(trial, 3.0, params={"x": x})
    plain(study)


def imported(study):
    params = study.trials()[0].params
    study.tell_many({"params": params | {"x": x}, "value": x} for x in (0.2, 0.705, 9))


def retried(study):
    study.tell(study.ask()[0], error="no licence")
    study.retry()
    plain(study)


def abandoned_and_retried(study):
    abandon(study)
    study.retry()
    plain(study)


def abandoned_and_then_told(study):
    first, _, last = abandon(study)
    study.tell_many([(last, 5.0), (first, 6.0)])


def retracted_and_told_again(study):
    first, second = study.ask(2)
    study.tell(first, 4.0)
    study.retract(first)
    study.optima()
    study.tell_many([(first, 5.0), (second, 6.0)])


def pending_across_new_bounds(study):
    trials = study.ask(30)
    study.release(trials[:9])
    study.update(parameters={"x": (0.15, 0.9), "fuel": {"choices": ["H2", "CO", "CH4"]}})
    study.tell_many((trial, float(trial.id)) for trial in study.ask(4) + trials)


EVENTS = [
    plain,
    with_constraints_and_failures,
    told_twice,
    late,
    adjusted,
    imported,
    retried,
    abandoned_and_retried,
    abandoned_and_then_told,
    retracted_and_told_again,
    pending_across_new_bounds,
]


@pytest.mark.parametrize("event", EVENTS)
def test_after_each_kind_of_event(scripted, event):
    with manypeaks.connect(":memory:") as client:
        study = create(client)
        event(study)
        assert_a_rebuild_gets_the_same(study, scripted)


def test_after_any_mixture_of_events_and_restarts(scripted, database, caplog):
    rng = random.Random(1)
    with manypeaks.connect(database) as client:
        create(client)
    for _ in range(6):
        with manypeaks.connect(database) as client:
            for event in rng.sample(EVENTS, 4):
                event(client.study("s"))
        with manypeaks.connect(database) as client:
            results = assert_a_rebuild_gets_the_same(client.study("s"), scripted)
    assert max(origin for _, _, origin, *_ in results) > 2**48
    assert "rebuilt" not in caplog.text


@pytest.mark.parametrize("algorithm", ["auto", "kpso"])
def test_a_result_that_is_added_and_retracted_changes_no_optimum(algorithm):
    with contextlib.closing(manypeaks.connect(":memory:")) as client:
        study = client.create_study("s", {"x": (0.1, 0.7), "y": (-1, 2)}, 150, seed=1, algorithm=algorithm)
        study.work(lambda p: (abs(p["x"] - 0.4) - 0.2) ** 2 + 0.01 * p["y"] ** 2)
        before = study.optima()
        study.retract(study.tell(None, 0.0, params={"x": 0.4, "y": 1}))
        assert study.optima() == before
