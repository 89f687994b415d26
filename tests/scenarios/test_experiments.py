"""Real experiments: mixed parameters, adjusted settings, constraints and changes of mind."""

import numpy as np
import pytest

import manypeaks

MIXED = {
    "turns": {"low": 1, "high": 20, "integer": True},
    "gap": (0, 5),
    "dose": {"low": 0, "high": 0.3, "step": 0.1},
    "c1": {"low": 1e-9, "high": 1e-5, "log": True},
    "angle": {"low": 0, "high": 360, "periodic": True},
    "additive": {"choices": ["1", 1, 2.0, True, False, 0, ""]},
}
GRID = {"a": {"low": 0, "high": 2, "integer": True}, "b": {"choices": ["x", "y", "z"]}}


def test_every_kind_of_parameter_comes_in_order_in_bounds_and_in_its_type(new_study):
    study = new_study(MIXED)
    asked = study.ask(64)
    for trials in (asked, study.trials()):
        assert all(list(trial.params) == list(MIXED) for trial in trials)
        column = {name: [trial.params[name] for trial in trials] for name in MIXED}
        assert all(type(turns) is int and 1 <= turns <= 20 for turns in column["turns"])
        assert all(1e-9 <= c1 <= 1e-5 for c1 in column["c1"])
        assert all(0 <= angle < 360 for angle in column["angle"])
        assert set(map(repr, column["dose"])) == {"0.0", "0.1", "0.2", "0.3"}
        assert set(map(repr, column["additive"])) == set(map(repr, MIXED["additive"]["choices"]))
    assert repr(study.status().parameters["additive"]) == repr(MIXED["additive"])


def test_an_integer_accepts_whole_numbers_of_any_type_and_refuses_the_rest(new_study):
    study = new_study({"n": {"low": 0, "high": 6, "integer": True}})
    for three in (3, 3.0, np.int64(3)):
        study.tell(None, 1.0, params={"n": three})
    with pytest.raises(manypeaks.InvalidArgumentError, match=r"parameter 'n': expected a whole number.*3\.5"):
        study.tell(None, 1.0, params={"n": 3.5})
    assert [repr(trial.params["n"]) for trial in study.trials()] == ["3"] * 3


@pytest.mark.parametrize("algorithm", ["auto", "kpso"])
def test_a_grid_of_nine_ends_after_nine(new_study, algorithm):
    study, seen = new_study(GRID, 20, algorithm=algorithm), []
    while len(seen) < 9:
        [trial] = study.ask()
        seen.append(tuple(trial.params.values()))
        study.tell(trial, trial.params["a"] + ord(trial.params["b"]))
    status, last = study.status(), study.ask()
    assert len(set(seen)) == 9
    assert (status.done, status.reason) == (last.done, last.reason) == (True, "SPACE_EXHAUSTED")
    assert "exhausted" in last.message
    assert study.update(parameters={"b": {"choices": ["w", "x", "y", "z"]}}).done is False
    assert study.work(lambda params: 0.0 if params["b"] == "w" else None) == 3


def test_the_settings_really_used_are_stored_beside_those_asked_for(new_study):
    study = new_study({"mass": (0, 5), "fuel": {"choices": ["CH4", "H2"]}})
    [trial] = study.ask()
    study.tell(trial, 0.5, params={"mass": 2.47}, metadata={"sample": "A7", "batch": 12})
    [stored] = study.trials()
    assert (stored.params, stored.asked_params) == (trial.params | {"mass": 2.47}, trial.params)
    assert stored.metadata == {"batch": "12", "sample": "A7"}
    assert study.optima()[0].params["mass"] == 2.47
    with pytest.raises(manypeaks.ConflictError, match="at other params"):
        study.tell(trial, 0.5)


def test_a_result_out_of_bounds_is_kept_but_set_aside_unless_it_barely_overshot(new_study):
    study = new_study({"mass": (0, 5)})
    near, far = study.ask(2)
    study.tell(near, 2.0, params={"mass": 5.02})
    with pytest.warns(UserWarning, match="trial 2 lies outside the study's bounds"):
        study.tell(far, 1.0, params={"mass": 25})
    assert [(each.trial, each.on_bound) for each in study.optima()] == [(1, ("mass",))]
    assert study.ask()[0].params == far.params
    study.update(parameters={"mass": (0, 30)})
    assert study.optima()[0].trial == 2


def test_outside_results_are_used_cost_no_budget_and_are_added_once_by_key(new_study):
    study = new_study(budget=2)
    added = [study.tell(None, 0.0, params={"x": 3, "y": 2}, key="notebook p. 4") for _ in range(2)]
    assert (added, study.optima()[0].params) == ([1, 1], {"x": 3.0, "y": 2.0})
    with pytest.raises(manypeaks.ConflictError):
        study.tell(None, 0.0, params={"x": 3, "y": 2.5}, key="notebook p. 4")
    assert [trial.id for trial in study.ask(5)] == [2, 3]
    assert [trial.outside for trial in study.trials()] == [True, False, False]


def test_an_infeasible_trial_is_never_an_optimum(new_study):
    study = new_study()
    broken, undefined, kept = study.ask(3)
    study.tell(broken, -100, constraints=np.array([-1, np.inf]))
    study.tell(undefined, -100, constraints=[np.nan, 0])
    assert study.optima() == []
    study.tell(kept, 5, constraints=(-1, 0))
    assert [each.trial for each in study.optima()] == [3]
    assert [(each.state, each.feasible) for each in study.trials()] == [
        ("COMPLETED", False),
        ("FAILED", False),
        ("COMPLETED", True),
    ]


@pytest.mark.parametrize("algorithm", ["auto", "kpso"])
def test_a_retracted_result_stays_in_history_and_leaves_the_search(new_study, algorithm):
    study = new_study(algorithm=algorithm)
    wrong, right, pending = study.ask(3)
    study.tell(wrong, -999, metadata={"operator": "night shift"})
    study.tell(right, 5)
    assert study.optima()[0].trial == 1
    with pytest.raises(manypeaks.FailedPreconditionError, match="trial 3 is pending"):
        study.retract([wrong, pending])
    assert (study.retract(wrong, reason="typo"), study.retract(wrong)) == ([1], [])
    study.tell(wrong, -999)
    assert [each.trial for each in study.optima()] == [2]
    assert (study.trials()[0].state, study.trials()[0].value) == ("RETRACTED", None)
    study.tell(wrong, 4)
    study.tell(wrong, -999)
    [retraction] = study.trials()[0].retractions
    assert (retraction.value, retraction.reason, retraction.metadata) == (
        -999,
        "typo",
        {"operator": "night shift"},
    )
    assert study.optima()[0].value == 4
    study.tell(pending, 3)
    assert study.optima()[0].trial == 3
    assert not {tuple(each.x) for each in study.ask(20)} & {tuple(each.x) for each in (wrong, right, pending)}


def test_after_narrowing_new_trials_and_optima_lie_inside(new_study):
    study = new_study({"x": (0, 10)}, 60)
    first = study.ask(20)
    study.tell_many((trial, trial.params["x"]) for trial in first[:10])
    study.release(first[10:15])
    study.update(parameters={"x": (2, 5)})
    assert all(2 <= each.params["x"] <= 5 for each in study.optima())
    with pytest.warns(UserWarning, match="outside the study's bounds"):
        study.tell_many((trial, trial.params["x"]) for trial in first[15:])
    study.work(lambda params: params["x"])
    trials = study.trials()
    assert all(2 <= trial.params["x"] <= 5 for trial in trials[20:])
    assert [(each.params["x"], each.on_bound) for each in study.optima()] == [(2.0, ("x",))]
    assert all(trial.value == trial.params["x"] for trial in trials[:10] + trials[15:20])


def test_a_finished_study_goes_on_with_another_budget_and_algorithm(new_study):
    study = new_study(budget=12, algorithm="pso")
    study.work(lambda params: params["x"] ** 2)
    before, best = study.trials(), study.optima()[0].trial
    status = study.update(budget=20, algorithm="kpso", options={"particles": 8})
    assert (status.done, status.options["particles"], study.optima()[0].trial) == (False, 8, best)
    assert study.work(lambda params: params["x"] ** 2) == 8
    assert study.trials()[:12] == before
    assert len({tuple(trial.x) for trial in study.trials()}) == 20


def test_a_paused_study_takes_results_and_hands_out_nothing(new_study):
    study = new_study()
    [trial] = study.ask()
    study.update(paused=True)
    study.tell(trial, 1.0)
    held = study.ask()
    assert (held, held.reason, held.done) == ([], "PAUSED", False)
    study.update(paused=False)
    assert len(study.ask()) == 1


def test_an_update_keeps_what_it_does_not_name_and_a_bad_one_changes_nothing(new_study):
    study = new_study(MIXED, within=1)
    status = study.update(parameters={"turns": (2, 5)}, clear=["within"])
    assert (status.parameters["turns"], status.within) == ({"low": 2, "high": 5, "integer": True}, None)
    for change, message in [
        ({"parameters": {"gapp": (0, 1)}}, "did you mean 'gap'"),
        ({"parameters": {"gap": (3, 1)}}, "must be below"),
        ({"parameters": {"gap": {"choices": [1]}}}, "cannot change between"),
        ({"algorithm": "none"}, "unknown algorithm"),
        ({"clear": ["seed"]}, "unknown setting"),
    ]:
        with pytest.raises(manypeaks.InvalidArgumentError, match=message):
            study.update(budget=7, **change)
    assert study.status() == status
