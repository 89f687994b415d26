"""`stop_at`, `stop_after_seconds` and `callback`."""

import math
import pickle
import threading
import types

import numpy as np
import pytest

import manypeaks
from manypeaks import InvalidArgumentError
from manypeaks._worker import stopping

BOX = {"x": (-2, 2)}


def bowl(params):
    return (params["x"] - 1) ** 2


def never(params):
    raise KeyboardInterrupt("an evaluation was wasted")


@pytest.fixture
def client():
    with manypeaks.connect(":memory:") as connected:
        yield connected


@pytest.mark.parametrize("sign", [1, -1])
def test_stop_at_ends_with_the_first_result_that_reaches_it_and_the_study_resumes(sign, tmp_path):
    run = manypeaks.minimize if sign > 0 else manypeaks.maximize
    stored = {"db": tmp_path / "s.db", "name": "s", "seed": 1}
    result = run(lambda p: sign * bowl(p), BOX, 20, stop_at=sign * 1e-3, **stored)
    reached = [sign * trial.value <= 1e-3 for trial in result.trials()]
    assert reached == [False] * (len(reached) - 1) + [True]
    assert pickle.loads(pickle.dumps(result)).stopped_by == "stop_at"
    assert "stopped by stop_at" in str(result)
    with manypeaks.connect(stored["db"]) as client:
        assert client.study("s").work(never, stop_at=sign * 1e-3) == 0
    with pytest.warns(UserWarning, match="edited"):
        resumed = run(lambda params: sign * bowl(params), BOX, 20, **stored)
    assert (resumed.evaluations, resumed.stopped_by) == (20, None)


def test_an_infeasible_or_failed_result_reaches_nothing(client):
    results = iter([{"value": 0, "constraints": [1]}, -math.inf, {"error": "no"}, 5, 0.5, 9])
    assert client.create_study("s", BOX, 6, seed=1).work(lambda _: next(results), stop_at=1) == 5


def test_stop_at_goes_by_the_goals_and_limits_of_outputs(client):
    outputs = {"gain": {"goal": "maximize"}, "mass": {"at_most": 2}}
    results = iter([{"gain": 1, "mass": 1}, {"gain": 9, "mass": 3}, {"gain": 5, "mass": 2}, {}])
    assert client.create_study("s", BOX, 4, outputs=outputs).work(lambda _: next(results), stop_at=5) == 3


def test_a_worker_stops_at_what_another_has_found(client, monkeypatch):
    monkeypatch.setattr("manypeaks._worker.pacing.Pace.is_due", True)  # as after any slow evaluation
    study = client.create_study("s", BOX, 9)

    def objective(params):
        study.tell(None, 0.0, params={"x": 1.2345})
        return 7

    assert study.work(objective, stop_at=0) == 1


def test_a_lucky_reading_does_not_stop_a_noisy_study():
    rng, luck = np.random.default_rng(1), [-1.5]

    def noisy(params):
        return bowl(params) + rng.normal(0, 0.05) + (luck.pop() if luck else 0)

    settings = {"noisy": True, "seed": 1, "start": [{"x": 0}]}
    result = manypeaks.minimize(noisy, BOX, 24, stop_at=-0.4, **settings)
    assert result.trials()[0].value < -0.4
    assert (result.evaluations, result.stopped_by) == (24, None)
    assert manypeaks.minimize(noisy, BOX, 24, stop_at=0.2, **settings).stopped_by == "stop_at"


def test_several_objectives_refuse_stop_at_before_any_evaluation():
    goals = {"a": {"goal": "minimize"}, "b": {"goal": "maximize"}}
    with pytest.raises(InvalidArgumentError, match=r"several objectives \(a, b\)"):
        manypeaks.optimize(never, BOX, 9, goals, stop_at=1)


@pytest.mark.parametrize(
    "bad",
    [
        {"stop_at": math.nan},
        {"stop_at": "1"},
        {"stop_after_seconds": -1},
        {"stop_after_seconds": True},
        {"callback": 3},
        {"callback": lambda trial: False},
    ],
)
def test_a_bad_argument_is_refused_by_name(bad):
    with pytest.raises(InvalidArgumentError, match=f"{next(iter(bad))} must be"):
        manypeaks.minimize(never, BOX, 9, **bad)


def test_after_its_time_a_worker_finishes_what_is_under_way_and_starts_no_more(client, monkeypatch):
    clock = types.SimpleNamespace(monotonic=lambda: 0)
    monkeypatch.setattr(stopping, "time", clock)
    together = threading.Barrier(3, lambda: setattr(clock, "monotonic", lambda: 61))

    def objective(params):
        together.wait(60)
        return bowl(params)

    study = client.create_study("s", BOX, 20)
    assert study.work(objective, 3, stop_after_seconds=60) == 3
    assert [trial.state for trial in study.trials()] == ["COMPLETED"] * 3


def test_the_time_ends_the_wait_for_a_paused_study(client):
    study = client.create_study("s", BOX, 9)
    study.update(paused=True)
    assert study.work(never, stop_after_seconds=0.01) == 0


def test_the_callback_sees_each_stored_trial_and_can_stop():
    seen, results = [], iter([{"y": 3}, {"y": math.nan}, {"y": 2}])

    def callback(study, trial):
        seen.append((trial.state, trial.value, trial.outputs.keys(), study.status().pending))
        return trial.value == 1

    outputs = {"y": {"target": 1}}
    result = manypeaks.optimize(lambda _: next(results), BOX, 9, outputs, callback=callback)
    assert seen == [("COMPLETED", 4, {"y"}, 0), ("FAILED", None, {"y"}, 0), ("COMPLETED", 1, {"y"}, 0)]
    assert result.stopped_by == "callback"


def test_a_callback_that_raises_costs_no_evaluation():
    raised, first = threading.Event(), iter([True])

    def objective(params):
        assert next(first, False) or raised.wait(60)
        return bowl(params)

    def callback(study, trial):
        raised.set()
        raise KeyError("oops")

    with pytest.raises(KeyError, match="oops") as caught:
        manypeaks.minimize(objective, BOX, 20, workers=3, callback=callback)
    assert [trial.state for trial in caught.value.result.trials()] == ["COMPLETED"] * 3


def test_a_study_file_and_flags_stop_a_run_and_may_change_freely(cli, tmp_path):
    study = 'name = "s"\nbudget = 12\n{}\n[parameters]\nx = [0, 1]\n[objective]\ncommand = ["echo", "{{x}}"]'
    (tmp_path / "s.toml").write_text(study.format("stop_after_seconds = 0"))
    assert "has run for stop_after_seconds = 0, with 12 of its budget left" in cli("run s.toml")
    (tmp_path / "s.toml").write_text(study.format("stop_at = 1"))
    assert "has reached stop_at = 1, with 11 of its budget left" in cli("run s.toml")
    assert "with 11 of its budget left" in cli("work s --stop-at 1 -- echo {x}")
    said = cli("work s.toml --stop-at -1")
    assert "12/12 evaluations" in said
    assert "warning" not in said
    (tmp_path / "s.toml").write_text(study.format('stop_at = "low"'))
    assert "s.toml: stop_at must be a finite number" in cli("run s.toml", 1)
