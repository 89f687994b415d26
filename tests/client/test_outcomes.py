"""One unusable part of what an objective returns costs neither its other parts nor the run."""

import json
import math
from decimal import Decimal

import numpy as np
import pytest

import manypeaks


class Unprintable:
    def __repr__(self):
        raise RuntimeError

    __float__ = __bool__ = __repr__


def trial_of(returned):
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", {"speed": (0, 1)}, 1)
        study.work(lambda _: returned)
        [trial] = study.trials()
    return trial


WHOLE = {"value": 2, "constraints": [-1.0], "params": {"speed": 0.25}, "sample": "A7"}


@pytest.mark.parametrize("returned", [np.array([2.0]), np.int64(2), {"value": 2, "error": np.zeros(2)}])
def test_a_number_may_come_in_any_type(returned):
    trial = trial_of(returned)
    assert (trial.value, trial.metadata) == (2.0, {})


@pytest.mark.parametrize(
    ("part", "kept", "words"),
    [
        ({"log": "start" + "x" * 5000 + "end"}, "xxend", "'log' is cut"),
        ({"metadata": {"": 1, "a\nb": 2, "k" * 200: 3}}, "'a b': '2'", "renamed"),
        ({f"note {number}": number for number in range(300)}, "'note 1': '1'", "256 keys"),
        ({f"log {number}": "é" * 4000 for number in range(20)}, "ééé", "65536 bytes"),
        ({"error": 0.02}, "'error': '0.02'", "error bar"),
        ({"error": np.array([[0.1, 0.2]])}, "0.2", "error bar"),
        ({"error": Decimal("0.02")}, "'error': '0.02'", "error bar"),
        ({"params": {"speed": 0.25, "mesh": 40}}, "'mesh': '40'", "not parameters"),
        ({"params": {"speed": 0.25, "mesh": None}}, "'mesh': 'None'", "not parameters"),
        ({"params": {"speed": 0.25, "mesh": [4, 8]}}, "'mesh': '[4, 8]'", "not parameters"),
    ],
)
def test_a_fault_in_a_side_part_leaves_the_value(part, kept, words, caplog):
    trial = trial_of(WHOLE | part)
    assert (trial.value, trial.constraints, trial.params) == (2.0, (-1.0,), {"speed": 0.25})
    assert trial.metadata["sample"] == "A7"
    assert kept in str(trial.metadata)
    assert words in trial.metadata["manypeaks.warning"]
    assert caplog.text


def test_a_note_that_cannot_be_printed_is_named():
    trial = trial_of(WHOLE | {"mesh": Unprintable(), "sizes": [1, 2], "bad\ud800": "\ud800"})
    assert (trial.value, trial.metadata["sizes"]) == (2.0, "[1, 2]")
    assert "Unprintable" in trial.metadata["mesh"]


def test_too_many_constraints_still_decide_feasibility():
    trial = trial_of({"value": 2, "constraints": [-1.0] * 1500 + [3.0, -2.0]})
    assert (trial.value, trial.feasible, max(trial.constraints)) == (2.0, False, 3.0)


@pytest.mark.parametrize(
    ("part", "words"),
    [
        ({"constraints": ["high"]}, "'high'"),
        ({"constraints": [math.nan]}, "a constraint was NaN"),
        ({"constraints": Unprintable()}, "constraints"),
        ({"params": {"speed": "fast"}}, "'speed'"),
        ({"params": {"Speed": 0.3}}, "did you mean 'speed'"),
        ({"params": {"speed": math.nan}}, "'speed'"),
        ({"params": {"speed": [0.1, 0.2]}}, "'speed'"),
        ({"params": [0.1, 0.2]}, "params"),
        ({"error": 3}, "error bar"),
        ({"error": ["diverged", "twice"]}, "diverged"),
        ({"error": Unprintable()}, "Unprintable"),
    ],
)
def test_a_value_that_cannot_be_trusted_or_placed_is_kept_as_a_note(part, words):
    trial = trial_of(WHOLE | part)
    assert (trial.state, trial.metadata["value"], trial.metadata["sample"]) == ("FAILED", "2.0", "A7")
    assert words in trial.error
    assert "constraints" in part or trial.constraints == (-1.0,)
    assert "params" in part or trial.params == {"speed": 0.25}


@pytest.mark.parametrize(
    ("returned", "words"),
    [
        ({"error": "diverged\0"}, "diverged"),
        ({"loss": 2}, 'no "value"'),
        (None, "returned None"),
        ([1.0, 2.0], "expected a number"),
        (2j, "expected a number"),
        (Unprintable(), "Unprintable"),
    ],
    ids=range(6),
)
def test_without_a_value_the_trial_fails_and_says_why(returned, words):
    trial = trial_of(returned)
    assert trial.state == "FAILED"
    assert words in trial.error


def test_a_bad_value_leaves_the_other_parts():
    trial = trial_of(WHOLE | {"value": "n/a"})
    assert (trial.state, trial.constraints, trial.params) == ("FAILED", (-1.0,), {"speed": 0.25})
    assert trial.metadata == {"sample": "A7", "value": "n/a"}


def test_an_unsent_result_that_is_refused_twice_over_blocks_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", {"speed": (0, 1)}, 2)
        [trial] = study.ask()
        study.tell(trial, 1.0)
        result = {"trial": 1, "value": 2.0, "params": {"mesh": 4}, "metadata": {"log": "x" * 5000}}
        unsent = tmp_path / f"manypeaks-unsent-{study.status().uid}-0.json"
        unsent.write_text(json.dumps([{"result": result, "asked": trial.params}]))
        study.work(lambda _: 3.0)
        assert [each.value for each in study.trials()] == [1.0, 2.0, 3.0]
    assert not unsent.exists()
