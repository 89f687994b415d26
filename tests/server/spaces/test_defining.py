"""Creating, reopening and changing a study whose space is not a plain box."""

import re

import pytest

import manypeaks
from tests.support.formulation import PARAMETERS, RECIPE, RULES, evaluate, is_allowed
from tests.support.http import fetch

BOX = {"a": (0, 1), "b": (0, 1)}
BASES = {"choices": ["KOH", "NaH", 2], "descriptors": {"KOH": [1, 2], "NaH": [3, float("nan")], 2: [5, 6]}}


def total(params):
    return params["a"] + params["b"]


def test_every_kind_of_space_is_served_on_every_surface(new_study):
    study = new_study(PARAMETERS, rules=RULES, start=[RECIPE], algorithm="pso")
    status = study.status()
    assert (status.rules, status.queued) == (tuple(RULES), 1)
    assert status.parameters["speed"] == {"levels": [100, 200, 500]}
    assert all(status.parameters[name] == PARAMETERS[name] for name in ("t", "dose", "stirred"))
    assert study.enqueue([{"additive": "salt", "dose": 0.7}]) == 2
    asked = evaluate(study, study.ask(10))
    assert asked[0] == RECIPE | {"stirred": False} and asked[1]["dose"] == 0.7
    assert all(map(is_allowed, asked)) and [trial.params for trial in study.trials()] == asked
    assert list(asked[0]) == [name for name in PARAMETERS if name != "dose"]
    assert study.optima()[0].params in asked


def test_json_has_bare_forms_and_a_reply_can_be_sent_back(server, name):
    parameters = [
        {"name": "c", "choices": ["a", "b"], "descriptors": {"a": [1, None], "b": [2, 3]}},
        {"name": "x", "low": 0, "high": 9, "when": {"c": "a"}},
    ]
    rows = [{"c": "a", "x": 1, "id": 7}, {"c": "b", "x": None, "id": 12345678901234567}]
    study = {"name": name, "budget": 5, "parameters": parameters, "candidates": rows, "start": {"c": "b"}}
    url = f"{server.http}/v1/studies"
    shown = fetch(url, "POST", study).json
    assert (shown["parameters"][1]["when"], shown["parameters"][0]["descriptors"]) == ({"c": ["a"]}, {})
    columns = {key: [row[key] for row in rows] for key in ("id", "x", "c")}
    again = study | {"exist_ok": True, "parameters": shown["parameters"], "candidates": columns}
    assert fetch(url, "POST", again).json["queued"] == 1
    [trial] = fetch(f"{url}/{name}/ask", "POST", {}).json["trials"]
    assert trial == {
        "id": 1,
        "params": {"c": "b"},
        "origin": "start",
        "metadata": {"id": "12345678901234567"},
    }
    told = {"results": {"trial": 1, "value": 1, "params": {"c": "b", "x": None}}}
    assert fetch(f"{url}/{name}/tell", "POST", told).json["stored"] == 1


@pytest.mark.parametrize(
    ("parameters", "settings", "message"),
    [
        ({}, {"rules": ["a + c <= 1"]}, "'c' is not a parameter"),
        ({}, {"rules": ["a + b >= 3"]}, "a + b >= 3"),
        ({"c": {"levels": [1, 2, 1.0]}}, {}, "listed twice"),
        ({"c": {"levels": [1, 2], "low": 0}}, {}, "has levels, so it cannot have low"),
        ({"c": {"low": 0, "high": 1, "fixed": 2}}, {}, "outside its bounds"),
        ({"c": {"low": 1, "high": 1, "fixed": 2}}, {}, "is fixed at 1.0"),
        ({"c": {"low": 1.5, "high": 1.5, "integer": True}}, {}, "expected a whole number"),
        ({"c": {"fixed": float("inf")}}, {}, "cannot be fixed at inf"),
        ({"c": BASES, "d": {"fixed": 1, "when": {"c": ["KHO"]}}}, {}, "'KHO' is not one of its choices"),
        ({"c": {"choices": [1, 2], "when": {"c": [1]}}}, {}, "circle"),
        ({"c": BASES | {"choices": ["KOH", "CsF"]}}, {}, "no row for the choice 'CsF'"),
        ({"c": BASES | {"descriptors": {"KOH": [1], "NaH": [1, 2]}}}, {}, "of 'NaH' are 2 numbers"),
        ({"c": {"levels": [1], "descriptors": {1: [1]}}}, {}, "only for choices"),
        ({}, {"start": [{"a": 0.5}, {"a": 2}]}, "start, row 2: parameter 'a': 2"),
        ({}, {"start": [{"aa": 0.5}]}, "start, row 1: unknown parameter 'aa'"),
        ({}, {"start": [{"a": 0.5, "b": 0.1}], "rules": ["a <= b"]}, "start, row 1"),
        ({}, {"candidates": [{"a": 0, "b": 0}, {"a": 0, "b": 5}]}, "row 2"),
        ({}, {"candidates": [{"a": 0, "b": 0}, {"a": "none", "b": 1}]}, "row 2"),
        ({}, {"candidates": [{"a": 0}]}, "'b'"),
        ({}, {"candidates": {"a": [0, 1], "b": [0]}}, "column 'b' has 1 rows, and others have 2"),
        ({}, {"candidates": []}, "no rows"),
    ],
)
def test_a_bad_space_is_refused_with_its_cause_and_creates_nothing(
    server, name, parameters, settings, message
):
    specs = {key: {"low": 0, "high": 1} for key in BOX} | parameters
    study = {"name": name, "budget": 9, "parameters": [{"name": key} | spec for key, spec in specs.items()]}
    refusal = fetch(f"{server.http}/v1/studies", "POST", study | settings)
    assert (refusal.json["error"]["status"], message in refusal.error) == ("INVALID_ARGUMENT", True), (
        refusal.error
    )
    assert fetch(f"{server.http}/v1/studies/{name}").status == 404


def test_reopening_compares_what_is_given(create):
    parameters = BOX | {"base": BASES, "g": {"low": 0, "high": 9, "fixed": 3, "unit": "m"}}
    create(parameters, rules=["a <= b"])
    create(parameters | {"g": (3, 3), "base": {"choices": BASES["choices"]}}, exist_ok=True, rules=["a<=b"])
    other = BASES | {"descriptors": BASES["descriptors"] | {2: [5, 7]}}
    for change, settings, message in [
        ({}, {"rules": ["a >= b"]}, "it has no rule 'a >= b'; it also has the rule 'a <= b'"),
        ({"g": (0, 9)}, {}, "'g': fixed is 3, not unset"),
        ({"g": {"fixed": 4, "unit": "s"}}, {}, 'fixed is 3, not 4; parameter \'g\': unit is "m", not "s"'),
        ({"base": other}, {}, "it has other descriptors"),
        ({}, {"candidates": [{"a": 0, "b": 1, "base": 2}]}, "it has no candidates"),
    ]:
        with pytest.raises(manypeaks.AlreadyExistsError, match=re.escape(message)):
            create(parameters | change, exist_ok=True, **settings)


def test_descriptors_reach_the_search_in_the_order_of_the_choices(scripted, create):
    study = create({"base": BASES}, algorithm="scripted")
    study.update(parameters={"base": {"choices": [2, "KOH"]}})
    study.ask()
    assert scripted.problems[-1].space.parameters[0].descriptors.tolist() == [[5, 6], [1, 2]]
    study.update(clear=["parameters.base.descriptors"])
    study.ask()
    assert scripted.problems[-1].space.parameters[0].descriptors is None


def test_a_new_rule_sets_results_aside_until_it_goes_and_nothing_that_breaks_it_is_handed_out(create):
    study = create(BOX, algorithm="pso", options={"particles": 30})
    told = evaluate(study, study.ask(12), total)
    pending, failed = study.ask(10), study.ask(8)
    study.tell_many((trial, {"error": "spilt"}) for trial in failed)
    study.release(pending[:5])
    best = study.optima()[0].params
    with pytest.warns(UserWarning) as warned:
        study.update(rules=["a + b >= 1"])
    assert re.match(
        rf"{sum(total(each) < 1 for each in told)} results .*'a \+ b >= 1'", str(warned[0].message)
    )
    assert total(study.optima()[0].params) >= 1
    study.release(pending[5:])
    with pytest.warns(UserWarning, match="failed trials lie outside the space"):
        study.retry()
    later = [trial.params for trial in study.ask(30)]
    assert min(map(total, later)) >= 1 - 1e-9
    assert all(trial.params in later for trial in pending + failed if total(trial.params) >= 1)
    study.update(clear=["rules"])
    assert study.optima()[0].params == best and study.status().completed == 12


@pytest.mark.filterwarnings("ignore:.*outside the study's space")
@pytest.mark.parametrize("algorithm", ["pso", "auto"])
def test_a_parameter_is_fixed_and_freed_with_trials_under_way(create, algorithm):
    study = create(BOX | {"t": (20, 80)}, algorithm=algorithm, start=[{"t": 25}, {"t": 25, "a": 0.1}])
    kept, released, late, *others = study.ask(6)
    evaluate(study, others, total)
    study.update(parameters={"t": {"fixed": 25}})
    assert study.status().parameters["t"] == {"low": 20, "high": 80, "fixed": 25}
    study.release([released])
    again = study.ask(3)
    assert again[0].params == released.params and {trial.params["t"] for trial in again} == {25}
    study.tell_many([(kept, -1), (late, -2)])
    assert study.optima()[0].trial == kept.id
    study.update(clear=["parameters.t.fixed"])
    evaluate(study, again, total)
    assert study.optima()[0].trial == late.id
    assert len({trial.params["t"] for trial in study.ask(3)}) > 1


def test_a_point_is_given_up_after_an_update_has_changed_the_axes(create, monkeypatch):
    monkeypatch.setattr("manypeaks_proto.limits.LAPSES", 1)
    study = create(BOX | {"t": (25, 25)})
    [trial] = study.ask(lease_seconds=1e-6)
    study.update(parameters={"t": (20, 80)})
    assert study.ask()[0].params != trial.params
    assert "lease ran out" in study.trials("EXPIRED")[0].error


def test_an_update_keeps_the_kind_of_a_parameter_s_values(create):
    study = create({"a": (0, 1), "g": {"fixed": 2.5}, "gas": {"fixed": "Ar"}, "n": {"choices": [5, 1]}})
    evaluate(study, study.ask(3), lambda params: params["a"])
    for change in ({"gas": (0, 1)}, {"gas": {"fixed": 1}}, {"g": {"low": 0, "high": 5, "integer": True}}):
        with pytest.raises(manypeaks.InvalidArgumentError, match="cannot change between"):
            study.update(parameters=change)
    with pytest.raises(manypeaks.InvalidArgumentError, match="7 is not one of its choices"):
        study.update(parameters={"a": {"when": {"n": [7]}}})
    study.update(parameters={"g": (0, 5), "gas": {"choices": ["Ar", "N2"]}, "n": {"levels": [1, 2, 5]}})
    assert study.optima()[0].params["gas"] == "Ar"
    assert {trial.params["gas"] for trial in study.ask(10)} == {"Ar", "N2"}


def test_a_new_unit_leaves_the_search_as_it_is(create):
    plain, labelled = create(BOX), create(BOX, name="labelled")
    assert plain.ask()[0].params == labelled.ask()[0].params
    labelled.update(parameters={"a": {"unit": "mm"}})
    assert plain.ask()[0].params == labelled.ask()[0].params
