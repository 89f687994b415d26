"""Results with absent and fixed parameters, and those that miss a rule."""

import pytest

import manypeaks
from tests.support.formulation import PARAMETERS, RECIPE, RULES

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def study(create):
    return create(PARAMETERS, rules=RULES, start=[RECIPE, RECIPE | {"additive": "salt", "dose": 1}])


@pytest.mark.parametrize("blank", [{}, {"dose": None}, {"dose": ""}, {"dose": 0}])
def test_an_absent_or_fixed_parameter_may_be_left_out(study, blank):
    study.tell(None, 1.0, params=RECIPE | blank)
    assert study.optima()[0].params == RECIPE | {"stirred": False}


@pytest.mark.parametrize("blank", [{}, {"dose": None}])
def test_a_parameter_that_is_present_needs_a_value(study, blank):
    [trial] = study.ask()
    for named in (None, trial):
        with pytest.raises(manypeaks.InvalidArgumentError, match="missing: dose"):
            study.tell(named, 1.0, params=RECIPE | {"additive": "salt"} | blank)


def test_a_result_may_switch_a_parent(study):
    plain, salted = study.ask(2)
    study.tell(plain, 1.0, params={"additive": "salt", "dose": 0.5})
    study.tell(salted, 2.0, params={"additive": "none"})
    first, second = study.trials()
    assert (first.params["dose"], first.asked_params) == (0.5, plain.params)
    assert (second.params, second.asked_params) == (plain.params, salted.params)


def test_a_weighing_error_counts_and_a_result_far_outside_is_set_aside(study):
    first, second = study.ask(2)
    study.tell(first, 3.0, params={"water": 0.61})
    assert study.optima()[0].params["water"] == 0.61
    study.tell(None, 2.0, params=RECIPE | {"water": 0.33, "oil": 0.33, "wax": 0.33})
    with pytest.warns(UserWarning, match=r"trial 2 lies outside.*'water \+ oil \+ wax == 1'.*stored"):
        study.tell(second, 1.0, params={"water": 0.9})
    with pytest.warns(UserWarning, match="trial 4 lies outside.*'wax <= oil'"):
        study.tell(None, 0.0, params=RECIPE | {"oil": 0.1, "wax": 0.3})
    assert (study.optima()[0].value, study.status().completed) == (2.0, 4)
    assert study.ask()[0].params == second.params  # what was asked for is still untried


def test_an_optimum_names_its_rules_and_bounds_by_parameter(scripted, create):
    scripted.fields = [{"ranges": {2: (0.1, 0.3), 3: (0.5, 4.0)}, "uncertainty": {2: 0.5}}]
    parameters = {"g": (1, 1), "a": (0, 1), "b": (0, 1), "c": {"levels": [1, 2, 5]}}
    parameters["d"] = {"low": 0, "high": 1, "when": {"c": [2]}}
    study = create(parameters, rules=["a + b <= 1", "b <= 2 * a"], algorithm="scripted")
    study.tell(None, 0.0, params={"a": 1, "b": 0, "c": 1})
    [optimum] = study.optima()
    assert (optimum.on_rules, optimum.on_bound) == (("a + b <= 1",), ("a", "b"))
    assert (optimum.ranges, optimum.uncertainty) == ({"b": (0.1, 0.3), "c": (1, 2)}, {"b": 0.5})


@pytest.mark.parametrize(
    ("narrowed", "told"),
    [
        ({"fixed": 1}, {"layers": 3, "gap": 0.5}),
        ({"fixed": 3}, {"layers": 1}),
        ({"low": 1, "high": 2}, {"layers": 3, "gap": 0.5}),
        ({"low": 3, "high": 4}, {"layers": 1}),
    ],
)
def test_a_result_outside_the_space_has_the_parameters_that_exist_there(narrowed, told):
    layers = {"low": 1, "high": 4, "integer": True}
    parameters = {"layers": layers, "gap": {"low": 0, "high": 1, "when": {"layers": [3, 4]}}}
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", parameters, 9)
        study.update(parameters={"layers": narrowed})
        with pytest.warns(UserWarning, match="lies outside"):
            study.tell(None, 1.0, params=told)
        assert not study.optima()
        study.update(parameters={"layers": layers})
        assert [each.params for each in study.optima()] == [told]
