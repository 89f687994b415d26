"""GetSlices: predictions along one parameter, at settings that the study allows."""

import json
import math
import random

import numpy as np
import pytest

import manypeaks
from manypeaks_proto import errors, values
from manypeaks_proto.v1 import service_pb2 as pb

SQUARE = {"a": (0, 1), "b": (0, 1)}


@pytest.fixture
def sampled():
    """Makes a study of random results, after a first trial at `start`."""
    with manypeaks.connect(":memory:") as client:

        def create(parameters, objective, start, count=25, **settings):
            options = (
                {"algorithm": "pso", "options": {"particles": count}}
                if len(settings.get("outputs", ())) < 2
                else {}
            )
            study = client.create_study("s", parameters, count, seed=1, **options, **settings)
            for params in (start, *(each.params for each in study.ask(count))):
                result = objective(params)
                study.tell(params=params, **{"outputs" if isinstance(result, dict) else "value": result})
            return study, count + 1

        yield create


def sliced(study, *trials, **fields):
    return study._call(pb.GetSlicesRequest, trials=trials, **fields)


def settings_of(reply):
    """By parameter, those of each line."""
    return {
        each.parameter: [list(map(values.get, line.settings)) for line in each.lines] for each in reply.slices
    }


def test_a_slice_is_what_predict_gives_and_its_band_holds_the_truth(sampled):
    def hill(p):
        return math.sin(4 * p["a"]) - p["b"] ** 2

    study, trial = sampled(SQUARE, hill, {"a": 0.3, "b": 0.6}, maximize=True)
    reply = sliced(study, trial, parameter_names=["a"])
    [line] = reply.slices[0].lines
    points = [{"a": each.number, "b": 0.6} for each in line.settings]
    predicted = study.predict(points)
    assert (points[0]["a"], points[-1]["a"]) == (0, 1)
    assert line.values == pytest.approx([each.value for each in predicted])
    assert line.standard_errors == pytest.approx([each.standard_error for each in predicted])
    band, _, dot = json.loads(reply.slices[0].plot.figure)["data"]
    lower, upper = np.reshape(band["y"], (2, -1))
    assert upper[::-1] - lower == pytest.approx(2 * 1.645 * np.array(line.standard_errors), abs=1e-3)
    assert (
        np.mean([low <= hill(p) <= high for p, low, high in zip(points, lower, upper[::-1], strict=True)])
        > 0.8
    )
    assert (dot["x"], dot["y"]) == ([0.3], [pytest.approx(hill({"a": 0.3, "b": 0.6}))])
    assert not reply.warnings


def test_each_kind_of_parameter_gets_only_settings_that_it_can_have(sampled):
    parameters = {
        "log": {"low": 1e-4, "high": 1, "log": True},
        "step": {"low": 0, "high": 0.3, "step": 0.1},
        "many": {"low": 1, "high": 1000, "integer": True},
        "level": {"levels": ["low", "mid", "high"]},
        "angle": {"low": 0, "high": 360, "periodic": True},
        "kind": {"choices": ["dry", "wet", "dusty"]},
        "pH": {"low": 2, "high": 9, "when": {"kind": ["wet"]}},
        "t": {"fixed": 20},
    }
    start = {"log": 0.01, "step": 0.1, "many": 77, "level": "mid", "angle": 5, "kind": "dry"}
    study, trial = sampled(parameters, lambda p: math.cos(math.radians(p["angle"])) + p["step"], start)
    reply = sliced(study, trial)
    found = {name: line for name, [line] in settings_of(reply).items()}
    assert list(found) == ["log", "step", "many", "level", "angle", "kind"]
    assert np.median(found["log"]) == pytest.approx(0.01)
    assert (found["step"], found["level"]) == ([0, 0.1, 0.2, 0.3], ["low", "mid", "high"])
    assert {1, 77, 1000} < set(found["many"])
    assert {type(each) for each in found["many"]} == {int}
    assert found["kind"] == ["dry", "dusty"]  # "wet" would need a pH
    turn = reply.slices[4].lines[0].values
    assert turn[0] == pytest.approx(turn[-1])
    assert json.loads(reply.slices[0].plot.figure)["layout"]["xaxis"]["type"] == "log"


def test_a_rule_cuts_a_line_in_two(sampled):
    rules = ["(a - 0.5)**2 + (b - 0.5)**2 >= 0.04"]
    study, trial = sampled(SQUARE, lambda p: p["a"], {"a": 0.1, "b": 0.5}, rules=rules)
    left, right = settings_of(sliced(study, trial))["a"]
    assert [left[0], left[-1], right[0], right[-1]] == pytest.approx([0, 0.3, 0.7, 1], abs=0.01)


@pytest.mark.parametrize("step", [None, 0.05])
def test_in_a_mixture_the_other_shares_keep_their_proportions(sampled, step):
    share = {"low": 0, "high": 1} | ({"step": step} if step else {})
    parameters, start = dict.fromkeys("abc", share), {"a": 0.2, "b": 0.6, "c": 0.2}
    study, trial = sampled(parameters, lambda p: p["b"], start, rules=["a + b + c == 1"])
    reply = sliced(study, trial, parameter_names=["a", "c"])  # one of them depends on the others
    for [line] in (each.lines for each in reply.slices):
        moved = np.array([each.number for each in line.settings])
        assert (moved[0], moved[-1]) == (0, 1)
        assert (np.diff(moved) > 0).all()
        assert line.values == pytest.approx(0.75 * (1 - moved), abs=0.05)


def test_lines_stay_among_the_candidates(sampled):
    rows = [{"a": 0.2 + n / 100, "b": level} for n in range(30) for level in (1, 2)]
    parameters = {"a": (0, 1), "b": {"levels": [1, 2, 3]}}
    study, trial = sampled(parameters, lambda p: p["a"] * p["b"], rows[0], 12, candidates=rows)
    found = settings_of(sliced(study, trial))
    assert ([found["a"][0][0], found["a"][0][-1]], found["b"]) == (pytest.approx([0.2, 0.49]), [[1, 2]])


def test_any_objective_can_be_sliced_and_a_broken_limit_is_marked(sampled):
    outputs = {"mass": {"goal": "minimize"}, "grip": {"goal": "maximize", "at_most": 1}, "trace": {}}
    study, trial = sampled(
        SQUARE,
        lambda p: {"mass": p["a"], "grip": 2 * p["b"], "trace": [p["a"], p["b"]]},
        {"a": 0.5, "b": 0.2},
        outputs=outputs,
    )
    [line] = sliced(study, trial, parameter_names=["b"], output="grip").slices[0].lines
    assert line.values == pytest.approx([2 * each.number for each in line.settings], abs=0.05)
    assert line.feasible_chances[0] > 0.5 > line.feasible_chances[-1]
    for fields, cause in [
        ({"output": "trace"}, "is a curve"),
        ({"parameter_names": ["z"]}, "unknown parameter 'z'"),
    ]:
        with pytest.raises(errors.InvalidArgumentError, match=cause):
            sliced(study, trial, **fields)


def test_too_few_results_a_poor_model_and_a_trial_outside_are_said_plainly(sampled):
    draws = random.Random(1)
    study, trial = sampled(SQUARE, lambda _: draws.random(), {"a": 0.95, "b": 0.5})
    assert "The model is poor" in sliced(study, trial).warnings[0]
    study.update(parameters={"a": (0, 0.9)})
    assert f"Trial {trial} has no lines" in sliced(study, trial).warnings[-1]
    study.update(parameters={"a": (0.94, 0.96)})
    reply = sliced(study, trial)
    assert not reply.slices
    assert "too few results" in reply.warnings[0]
