"""Predictions and importance, through the calls that users make."""

import math
import threading

import numpy as np
import pytest

import manypeaks
from manypeaks_proto import limits
from manypeaks_server.views.insight import models, sample
from manypeaks_swarm import tuning

MIXED = {
    "t": (20, 90),
    "molar": {"low": 1e-3, "high": 1, "log": True},
    "base": {"choices": ["KOH", "NaH", 3]},
    "ph": {"low": 2, "high": 9, "step": 0.5},
}
SOMEWHERE = {"t": 61.0, "molar": 0.02, "base": "NaH", "ph": 4.5}
SQUARE = {"a": (0, 1), "b": (0, 1)}


def reaction(params):
    bonus = {"KOH": 0, "NaH": 20, 3: 5}[params["base"]]
    return 60 + bonus - ((params["t"] - 50) / 8) ** 2 - 3 * (math.log10(params["molar"]) + 2) ** 2


@pytest.fixture
def memory():
    with manypeaks.connect(":memory:") as client:
        yield client


def scattered(client, result, count=30, name="s", **settings):
    """A study of the square that is given results at random points."""
    study = client.create_study(name, SQUARE, 10, **settings)
    points = np.random.default_rng(1).random((count, 2)).tolist()
    study.tell_many({"params": {"a": a, "b": b}} | result(a, b) for a, b in points)
    return study


def plane(a, b):
    return {"value": 2 * a + b}


def test_a_maximised_study_of_mixed_parameters_is_predicted_and_its_idle_one_is_found(new_study):
    study = new_study(MIXED, 50, maximize=True, algorithm="pso")
    while trials := study.ask(50):
        study.tell_many((each, reaction(each.params)) for each in trials)
    before, tried = study.status(), study.trials()[7]
    new, known = study.predict([SOMEWHERE, tried])
    assert (new.params, new.outputs, new.feasible_chance) == (SOMEWHERE, {}, None)
    assert new.value == pytest.approx(reaction(SOMEWHERE), abs=2)
    assert 0 < new.standard_error < 3
    assert (known.value, known.standard_error) == (tried.value, 0)
    shares = study.importance()
    assert list(shares) == list(MIXED)
    assert sum(shares.values()) == pytest.approx(1)
    assert shares["ph"] < 0.01 < shares["molar"] < shares["t"] < shares["base"]
    assert study.status() == before


def test_shares_are_those_of_the_variance(memory):
    assert scattered(memory, plane).importance() == pytest.approx({"a": 0.8, "b": 0.2}, abs=0.01)


def test_the_same_results_give_the_same_answers_whether_asked_for_or_added_in_another_order(memory):
    study = memory.create_study("asked", MIXED, 40, seed=1, algorithm="pso")
    study.work(reaction)
    other = memory.create_study("added", MIXED, 40)
    other.tell_many({"params": each.params, "value": each.value} for each in study.trials()[::-1])
    assert other.predict([SOMEWHERE]) == study.predict([SOMEWHERE])
    assert other.importance() == study.importance()


def test_answers_follow_new_results_corrections_and_new_bounds(memory):
    study, here = scattered(memory, plane), {"a": 0.5, "b": 0.5}
    first = study.predict([here])
    trial = study.tell(None, 7.0, params=here)
    assert study.predict([here])[0].value == 7
    study.retract(trial)
    study.tell(trial, 8.0)
    assert study.predict([here])[0].value == 8
    study.retract(trial)
    assert study.predict([here]) == first
    study.update(parameters={"a": (0.4, 0.6)})
    assert study.predict([here])[0].value == pytest.approx(1.5, abs=0.1)


@pytest.mark.parametrize(
    "beyond", [{"error": "it broke"}, {"value": 1e10}, {"value": 1.0, "constraints": [1.0]}], ids=str
)
def test_failures_penalties_and_broken_constraints_lower_the_chance_of_a_feasible_result(memory, beyond):
    study = scattered(memory, lambda a, b: beyond if a > 0.6 else plane(a, b), 50)
    good, bad = study.predict([[0.2, 0.5], [0.9, 0.5]])
    assert good.value == pytest.approx(0.9, abs=0.05)
    assert bad.feasible_chance < 0.2 < 0.8 < good.feasible_chance


@pytest.mark.parametrize("scale", [1e-300, 1e307])
def test_values_of_any_size_are_predicted(memory, scale):
    [found] = scattered(memory, lambda a, b: {"value": (2 * a - b) * scale}).predict([[0.75, 0.5]])
    assert found.value / scale == pytest.approx(1, abs=0.01)
    assert 0 < found.standard_error / scale < 0.01


def test_in_a_noisy_study_the_error_is_that_of_the_mean(memory):
    rng = np.random.default_rng(2)
    study = scattered(memory, lambda a, b: {"value": 2 * a + b + rng.normal(0, 0.2)}, 100, noisy=True)
    [found] = study.predict(study.trials()[:1])
    assert 0.01 < found.standard_error < 0.1
    assert found.value == pytest.approx(plane(**found.params)["value"], abs=0.15)


def test_too_few_results_are_refused_rather_than_guessed_from(memory):
    study = memory.create_study("empty", SQUARE, 10)
    with pytest.raises(manypeaks.FailedPreconditionError, match="5 different settings, and has 0"):
        study.predict([[0.5, 0.5]])
    study = scattered(memory, lambda a, b: plane(a, b) if a < 0.6 else {"error": "no"}, 9)
    assert study.predict([[0.5, 0.5]])
    with pytest.raises(manypeaks.FailedPreconditionError, match=r"too few.*10 different.*completed"):
        study.importance()


def test_a_value_that_never_changed_has_no_importance_and_one_without_a_pattern_gets_a_warning(memory):
    level = scattered(memory, lambda a, b: {"value": 3.0})
    for ask in (level.importance, lambda: level.predict([[0.5, 0.5]])):
        with pytest.raises(manypeaks.FailedPreconditionError, match="the same value in every result"):
            ask()
    with pytest.warns(UserWarning, match="explains only"):
        scattered(memory, lambda a, b: {"value": math.sin(1e6 * a * b)}, name="wild").importance()


@pytest.mark.parametrize(
    ("point", "problem"),
    [
        ({"t": 30}, "needs every parameter in params; missing: molar, base, ph"),
        (SOMEWHERE | {"tt": 1}, "unknown parameter 'tt'"),
        (SOMEWHERE | {"t": 91}, "'t': 91 is outside its bounds, 20 to 90"),
        (SOMEWHERE | {"molar": 0}, "'molar': 0 is outside its bounds"),
        (SOMEWHERE | {"t": math.nan}, "'t': expected a finite number"),
        (SOMEWHERE | {"t": "hot"}, "'t': expected a finite number, got 'hot'"),
        (SOMEWHERE | {"t": None}, "missing: t"),
        (SOMEWHERE | {"ph": 4.2}, "'ph': 4.2 is not one of its steps of 0.5"),
        (SOMEWHERE | {"base": "LDA"}, "'LDA' is not one of its choices"),
        ([1, 2], "has 2 settings, but the study has 4 parameters"),
    ],
)
def test_a_bad_point_is_refused_with_its_position_and_the_cause(memory, point, problem):
    with pytest.raises(manypeaks.InvalidArgumentError, match=rf"^points\[1\].*{problem}"):
        memory.create_study("s", MIXED, 10).predict([SOMEWHERE, point])


def test_any_number_of_points_may_be_given_in_any_form(memory, monkeypatch):
    import pandas as pd

    monkeypatch.setattr(limits, "PREDICTIONS", 3)
    study, points = scattered(memory, plane), np.random.default_rng(3).random((8, 2))
    found = study.predict(points)
    assert [each.value for each in found] == pytest.approx(points @ [2, 1], abs=0.01)
    assert study.predict(pd.DataFrame(points, columns=["a", "b"])[["b", "a"]]) == found
    assert study.predict([]) == []
    with pytest.raises(manypeaks.InvalidArgumentError, match=r"^points\[8\]"):
        study.predict([*points, [2, 0]])
    with pytest.raises(manypeaks.InvalidArgumentError, match="a list of points"):
        study.predict({"a": 0.5, "b": 0.5})


TIMES = np.linspace(0, 2, 7)


def decay(a, b):
    """`trace` comes on a grid of its own each time, and `rare` is seldom measured."""
    clock = np.linspace(0, 2, 30 + int(20 * b))
    outputs = {"trace": a * clock, "clock": clock, "curve": b * np.exp(-TIMES), "mass": 5 * b, "tare": 2.0}
    return {"outputs": outputs | {"rare": a if a < 0.1 else math.nan}}


def test_numbers_and_curves_are_predicted(scripted_client):
    goals = {
        "trace": {"target": [0.2, 0.4], "axis": "clock", "at": [1, 2]},
        "curve": {},
        "mass": {"at_most": 9},
    }
    study = scattered(scripted_client, decay, outputs=goals | {"rare": {}, "tare": {}})
    with pytest.warns(UserWarning, match="output 'rare' has too few results"):
        [found] = study.predict([[0.7, 0.4]])
    truth = {"curve": 0.4 * np.exp(-TIMES), "mass": 2, "tare": 2, "trace": [0.7, 1.4]}
    assert found.outputs == {name: pytest.approx(each, abs=0.01) for name, each in truth.items()}
    assert found.value == pytest.approx(0.5**2 + 1**2, abs=0.02)
    assert all(0 < error < 0.01 for error in found.output_standard_errors["curve"])
    assert list(study.predict([[0.7, 0.4]], outputs=["mass"])[0].outputs) == ["mass"]
    assert study.predict([[0.7, 0.4]], outputs=False)[0].outputs == {}
    assert [round(study.importance(name)["a"], 2) for name in (None, "trace", "curve", "mass")] == [
        1,
        1,
        0,
        0,
    ]
    with pytest.raises(manypeaks.InvalidArgumentError, match="did you mean 'mass'"):
        study.importance("mas")
    with pytest.raises(manypeaks.FailedPreconditionError, match="output 'rare' has too few"):
        study.predict([[0.7, 0.4]], outputs=["rare"])


def test_an_output_with_a_goal_is_the_value(memory):
    study = scattered(memory, lambda a, b: {"outputs": {"y": a - b}}, outputs={"y": {"goal": "maximize"}})
    [found] = study.predict([[0.7, 0.4]])
    assert found.outputs["y"] == found.value == pytest.approx(0.3, abs=0.01)


def test_predictions_of_long_curves_come_in_several_replies(memory, monkeypatch):
    study = scattered(memory, lambda a, b: {"value": a, "outputs": {"c": [b] * 100}}, outputs={"c": {}})
    monkeypatch.setattr(limits, "REPLY_BYTES", 12_000)
    found = study.predict([[0.5, b / 10] for b in range(2, 9)])
    assert [round(10 * each.outputs["c"][-1]) for each in found] == list(range(2, 9))


def test_a_long_study_is_sampled_and_its_nearest_results_still_count(memory, monkeypatch):
    monkeypatch.setattr(sample, "MOST_TRIALS", 600)
    study = scattered(memory, lambda a, b: {"value": math.sin(9 * a) * math.cos(7 * b)}, 1500)
    points = np.random.default_rng(4).random((20, 2))
    with tuning.varied({"PREDICTOR.most_held": 40}):
        found = [each.value for each in study.predict(points)]
    assert found == pytest.approx(np.sin(9 * points[:, 0]) * np.cos(7 * points[:, 1]), abs=0.03)
    study.update(parameters={"a": (0, 0.006)})
    inside = sum(each.params["a"] <= 0.006 for each in study.trials())
    assert 5 <= inside < 10
    with pytest.raises(manypeaks.FailedPreconditionError, match=f"and has {inside}"):
        study.importance()


def test_a_model_is_fitted_once_and_holds_up_no_other_call(memory, monkeypatch):
    study, other = scattered(memory, plane), scattered(memory, plane, name="other")
    other.predict([[0.5, 0.5]])
    started, go_on, fit, fits = threading.Event(), threading.Event(), models.Models._fit, []

    def slow_fit(self, name):
        fits.append(name)
        started.set()
        assert go_on.wait(60)
        return fit(self, name)

    monkeypatch.setattr(models.Models, "_fit", slow_fit)
    waiting = threading.Thread(target=study.importance)
    waiting.start()
    assert started.wait(60)
    study.tell(study.ask()[0], 1.5)
    assert study.status().completed == 31
    assert other.predict([[0.5, 0.5]])
    go_on.set()
    waiting.join()
    study.predict([[0.5, 0.5]])
    study.ask()
    study.predict([[0.1, 0.5]])
    assert len(fits) == 2


@pytest.mark.filterwarnings("ignore:the model explains only")
@pytest.mark.parametrize(("spec", "used", "other"), [((0, 1), 0.5, 0.0), ({"choices": ["x", "y"]}, "x", "y")])
def test_a_parameter_that_was_never_varied_gets_no_share(memory, spec, used, other):
    study = memory.create_study("s", {"a": (0, 1), "b": spec}, 10)
    study.tell_many({"params": {"a": a, "b": used}, "value": a * a} for a in np.linspace(0, 1, 12))
    with pytest.warns(UserWarning, match="same setting of 'b'"):
        assert study.importance() == {"a": 1, "b": 0}
    assert study.predict([[0.5, used]])[0].value == pytest.approx(0.25, abs=0.01)
    with pytest.warns(UserWarning, match="same setting of 'b'"):
        study.predict([[0.5, other]])


def test_a_space_that_is_known_in_full_gives_no_warning(memory):
    study = memory.create_study("s", {"base": {"choices": ["KOH", "NaH"]}}, 10)
    study.work(lambda params: float(params["base"] == "KOH"))
    assert study.importance() == {"base": 1}


def test_the_outputs_of_a_penalty_are_not_modelled(memory):
    def result(a, b):
        return {"outputs": {"gain": [1e10, 1e10] if b > 0.8 else [2 * a, b]}}

    study = scattered(memory, result, outputs={"gain": {"target": [1, 2]}})
    assert study.predict([[0.3, 0.4]])[0].outputs["gain"] == pytest.approx([0.6, 0.4], abs=0.01)


def test_a_table_of_trials_serves_as_points(memory):
    study = scattered(memory, plane, 8)
    table = study.to_dataframe()
    assert [each.value for each in study.predict(table)] == list(table["value"])


def test_the_misfit_of_a_fit_is_predicted_from_its_residuals(memory):
    def result(a, b):
        return {"outputs": {"gain": [a + b, a - b], "mass": a * b}}

    goals = {"gain": {"target": [1, 0], "sigma": [0.1, 0.2]}, "mass": {"target": 0.25}}
    study = scattered(memory, result, 8, outputs=goals)
    new, known = study.predict([[0.6, 0.6], tried := study.trials()[0]], outputs=False)
    assert new.value == pytest.approx(2**2 + 0.11**2, rel=0.02)
    assert (known.value, known.standard_error) == (tried.value, 0)


def test_only_the_importance_of_a_long_study_may_lag_and_only_a_little(monkeypatch):
    monkeypatch.setattr(sample, "MOST_TRIALS", 30)
    points = iter(np.random.default_rng(1).random((99, 2)).tolist())

    def tell(count):
        rows = [next(points) for _ in range(count)]
        study.tell_many({"params": {"a": a, "b": b}, "value": math.sin(9 * a) + b} for a, b in rows)
        return study.importance()

    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", SQUARE, 9)
        assert tell(29) != tell(1)
        study.optima()  # which builds the search, as in any study that is under way
        before = tell(10)
        assert tell(3) == before
        [newest] = study.predict([study.trial(43)])
        assert newest.standard_error == 0
        assert study.importance() != before
        assert tell(5) != tell(5)
