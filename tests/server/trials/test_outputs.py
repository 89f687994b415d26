"""What the goals make of a told result, and what is refused."""

import math

import pytest

import manypeaks
from manypeaks_proto import limits

FIT = {"gain": {"target": [1, 2, 3]}, "mass": {}}
ON_AXIS = {"v": {"target": [1, 3], "sigma": [1, 0.5], "axis": "t", "at": [0.5, 2]}}


@pytest.fixture(scope="module")
def client():
    with manypeaks.connect(":memory:") as connected:
        yield connected


def told(study, **result):
    number = study.tell_many([{"trial": study.ask()[0], **result}])[0]
    return study.trials()[number - 1]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"a": {"target": 1, "sigma": 0}}, "'a': sigma must be positive and finite, not 0"),
        ({"a": {"target": [1, 2], "sigma": [1, -1]}}, r"not -1 \(point 2\)"),
        ({"a": {"target": [1, 2], "sigma": [1, 1, 1]}}, "sigma has 3 numbers, but target has 2"),
        ({"a": {"target": [1, 2], "at": [1]}}, "at has 1 number, but target has 2"),
        ({"a": {"target": [1, math.nan]}}, "target must be finite"),
        ({"a": {"target": []}}, "target is an empty list"),
        ({"a": {"sigma": 1}}, "sigma needs a target"),
        ({"a": {"goal": "max"}}, 'goal must be "minimize" or "maximize"'),
        ({"a": {"at_least": 2, "at_most": 1}}, "more than at_most"),
        ({"a": {"at_most": math.nan}}, "at_most must be finite"),
        ({"a": {"axis": "a"}}, "another output"),
        ({"a": {"targets": 1}}, "did you mean 'target'"),
        ({" ": {}}, "name is empty"),
        ({name: {"goal": "minimize"} for name in "abcde"}, "5 objectives.*'a', 'b'.*limit is 4"),
        ({"a": {"target": 1}} | {name: {"goal": "minimize"} for name in "bcde"}, "5 objectives.*'misfit'"),
        ({f"o{n}": {} for n in range(limits.OUTPUTS + 1)}, "limit of 1000"),
        ({"a": {"target": [0.0] * (limits.CURVE_POINTS + 1)}}, "limit of 100000"),
        ({name: {"target": [0.0] * 80_000} for name in "ab"}, "160000 numbers in all"),
    ],
    ids=range(18),
)
def test_a_declaration_that_makes_no_sense_is_refused(new_study, settings, message):
    with pytest.raises(manypeaks.InvalidArgumentError, match=message):
        new_study(outputs=settings)


def test_maximize_may_not_contradict_the_goals(new_study):
    with pytest.raises(manypeaks.InvalidArgumentError, match="the misfit of 'gain'"):
        new_study(outputs=FIT, maximize=True)
    study = new_study(outputs={"yield": {"goal": "maximize"}})
    with pytest.raises(manypeaks.InvalidArgumentError, match="the goal to maximize 'yield'"):
        study.update(maximize=False)


@pytest.mark.parametrize(
    ("goals", "result", "message"),
    [
        (FIT, {"outputs": {"gian": [1, 2, 3], "mass": 1}}, "did you mean 'gain'"),
        (FIT, {"outputs": {"gain": [1, 2, 3]}}, "'mass' is missing"),
        (FIT, {"outputs": {"gain": [1, 2], "mass": 1}}, "'gain' has 2 numbers, but its target has 3"),
        (FIT, {"outputs": {"gain": [1, 2, 3], "mass": "heavy"}}, "outputs.mass: expected a number"),
        (FIT, {"outputs": {"gain": [1, 2, 3], "mass": 1}, "value": 5}, "tell only the outputs"),
        (FIT, {"outputs": dict.fromkeys(FIT, [0.0] * 80_000)}, "160000 numbers in all"),
        ({"a": {"goal": "minimize"}}, {"outputs": {"a": [1, 2]}}, "the goal to minimize it needs 1"),
        ({"a": {"at_most": 1}}, {"outputs": {"a": 1}}, "it needs a value"),
        ({"a": {"at_most": 1}}, {"outputs": {"a": []}, "value": 1}, "'a' is an empty list"),
        (None, {"outputs": {"a": 1}, "value": 1}, "declares no outputs"),
        (ON_AXIS, {"outputs": {"v": [1, 2]}}, "'t' is missing"),
        (ON_AXIS, {"outputs": {"v": [1, 2], "t": [0, 1, 2]}}, "its axis 't' has 3"),
        (ON_AXIS, {"outputs": {"v": [1, 2], "t": [0, 1.99]}}, "from 0 to 1.99, but .* from 0.5 to 2"),
        (ON_AXIS, {"outputs": {"v": [1, 2, 3], "t": [0, 3, 2]}}, "only rise or fall"),
    ],
    ids=range(14),
)
def test_a_tell_that_does_not_fit_is_refused_and_its_trial_stays_pending(new_study, goals, result, message):
    study = new_study(outputs=goals)
    with pytest.raises(manypeaks.InvalidArgumentError, match=message):
        told(study, **result)
    assert study.status().pending == 1


@pytest.mark.parametrize(
    ("goals", "result", "expected"),
    [
        (ON_AXIS, {"outputs": {"v": [0, 4, 4], "t": [0, 1, 3]}}, 1 + 4),
        (ON_AXIS, {"outputs": {"v": [3, 1], "t": [1.999999, 0.5]}}, 0),
        (ON_AXIS, {"outputs": {"v": [1, 1, 3, math.nan], "t": [0, 1, 2, 3]}}, 0),
        (ON_AXIS, {"outputs": {"v": None, "t": None}}, "output 'v' was NaN"),
        (FIT, {"outputs": {"gain": [1, 2, 5], "mass": math.nan}, "value": 4}, 4),
        (FIT, {"outputs": {"gain": [1, math.inf, 3], "mass": 1}}, "'gain' was Infinity at point 2 of 3"),
        (FIT, {"outputs": {"gain": [1, 1e200, 3], "mass": 1}}, "the misfit overflows"),
        (FIT, {"value": math.nan}, "the value was NaN"),
        (FIT, {"error": "no licence", "outputs": {"mass": 1}}, "no licence"),
        (FIT, {"outputs": {"mass": 1}, "output_errors": {"gain": "no file"}}, "be read: no file"),
        (FIT, {"outputs": {"gain": [1], "mass": 1}, "keep_usable": True}, "but its target has 3"),
        ({"a": {"at_least": 0}}, {"outputs": {"a": math.nan}, "value": 1}, "output 'a' was NaN"),
    ],
    ids=range(12),
)
def test_a_result_gets_its_value_or_fails_alone(new_study, goals, result, expected):
    trial = told(new_study(outputs=goals), **result)
    assert trial.outputs.keys() == result.get("outputs", {}).keys()
    assert expected in trial.error if isinstance(expected, str) else trial.value == expected


def test_limits_bound_every_point_beside_the_value_that_is_told(new_study):
    study = new_study(outputs={"a": {"at_least": 0, "at_most": 5}})
    trials = [told(study, value=1, outputs={"a": curve}) for curve in ([0, 5], [-1, 2], [1, math.inf])]
    assert [(each.feasible, each.constraints) for each in trials] == [
        (True, (0, 0)),
        (False, (1, -3)),
        (False, (-1, math.inf)),
    ]


def test_the_first_result_shows_the_length_of_a_curve_whose_target_is_one_number(scripted, new_study):
    goals = {"a": {"target": 1, "sigma": 2}, "b": {"target": [0], "sigma": 1}}
    study = new_study(outputs=goals, algorithm="scripted")
    told(study, outputs={"a": [math.nan] * 2, "b": 0})
    told(study, outputs={"a": [1, 3, 5], "b": 7})
    told(study, outputs={"a": [1, 1, 1], "b": 0})
    scripted.fields = [{"uncertainty": {1: 0.25}}]
    assert study.optima()[0].uncertainty == {"y": 0.25}
    assert (scripted.problems[-1].residuals, scripted.problems[-1].weighted) == (4, True)
    assert repr(scripted.residuals) == repr({1: [math.nan] * 4, 2: [0.0, 1.0, 2.0, 7.0], 3: [0.0] * 4})
    with pytest.raises(manypeaks.InvalidArgumentError, match="has 2 numbers, but earlier results have 3"):
        told(study, outputs={"a": [1, 2], "b": 0})
