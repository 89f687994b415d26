"""Predictions and importance in spaces with rules, levels, conditions, fixed parameters and candidates."""

import numpy as np
import pytest

import manypeaks

SHARES = ["water", "ethanol", "oil", "wax"]
MIXTURE = dict.fromkeys(SHARES, (0, 1))
TOTAL = "water + ethanol + oil + wax == 1"
RECIPE = {
    "g": {"fixed": 9.81},
    "solvent": {"choices": ["water", "oil"]},
    "ph": {"low": 2, "high": 9, "when": {"solvent": ["water"]}},
    "bore": {"levels": [1, 2, 5, 10]},
    "inner": (0, 1),
    "outer": (0, 1),
}
IN_OIL = {"solvent": "oil", "bore": 5, "inner": 0.2, "outer": 0.7}


@pytest.fixture
def memory():
    with manypeaks.connect(":memory:") as client:
        yield client


def measured(client, parameters, function, count=40, **settings):
    """A study with results that are spread over its space."""
    study = client.create_study("s", parameters, count, seed=1, algorithm="pso", **settings)
    while trials := study.ask(count):
        study.tell_many((each, function(each.params)) for each in trials)
    return study


@pytest.fixture
def recipe(memory):
    return measured(memory, RECIPE, lambda p: p.get("ph", 5.5) + 4 * p["outer"], rules=["inner <= outer"])


@pytest.mark.parametrize("share", SHARES)
def test_the_share_that_matters_in_a_mixture_stands_out_whichever_is_dependent(memory, share):
    study = measured(memory, MIXTURE | {"idle": (0, 1)}, lambda p: (p[share] - 0.1) ** 2, rules=[TOTAL])
    shares = study.importance()
    assert list(shares) == [*SHARES, "idle"]
    assert shares.pop("idle") < 0.01
    assert shares.pop(share) > 0.45
    assert list(shares.values()) == pytest.approx([0.15] * 3, abs=0.05)


def test_a_share_that_was_never_used_gets_no_importance_and_a_warning(memory):
    study = memory.create_study("s", MIXTURE, 10, rules=[TOTAL])
    for row in np.random.default_rng(1).dirichlet([1, 1, 1], 20).tolist():
        study.tell(None, row[1], params=dict(zip(SHARES, [0, *row], strict=True)))
    with pytest.warns(UserWarning) as caught:
        shares = study.importance()
    assert "same setting of 'water'" in str(caught[0].message)
    assert shares["water"] == 0 < shares["wax"] < 0.5 < shares["oil"]
    with pytest.warns(UserWarning, match="'water', so a prediction at another setting is a guess"):
        study.predict([dict.fromkeys(SHARES, 0.25)])


def test_fixed_and_absent_parameters_may_be_left_out_of_a_prediction(recipe):
    in_water = IN_OIL | {"solvent": "water", "ph": 8}
    first, second, ignored = recipe.predict([IN_OIL, in_water, IN_OIL | {"ph": 8, "g": 9.81}])
    assert (first.params, second.params) == (IN_OIL | {"g": 9.81}, in_water | {"g": 9.81})
    assert [first.value, second.value] == pytest.approx([8.3, 10.8], abs=0.3)
    assert (ignored.params, ignored.value) == (first.params, pytest.approx(first.value))
    tried = recipe.trials()
    assert [each.value for each in recipe.predict(tried)] == [each.value for each in tried]


def test_a_prediction_outside_the_space_is_refused_with_its_cause(recipe):
    for change, words in [
        ({"inner": 0.8}, "it breaks the rule 'inner <= outer'"),
        ({"bore": 3}, "3 is not one of its levels"),
        ({"g": 1.62}, "fixed at 9.81"),
        ({"solvent": "water"}, "missing: ph"),
    ]:
        with pytest.raises(manypeaks.InvalidArgumentError, match=rf"points\[1\]: .*{words}"):
            recipe.predict([IN_OIL, IN_OIL | change])


def test_a_conditional_parameter_has_a_share_and_a_fixed_one_has_none(recipe):
    shares = recipe.importance()
    assert list(shares) == list(RECIPE)[1:]
    assert shares["bore"] < 0.01
    assert shares["inner"] < shares["outer"] / 3
    assert min(shares["ph"], shares["solvent"]) > shares["outer"]


def test_a_table_of_candidates_is_predicted_between_its_rows_but_not_beyond_them(memory):
    rows = [{"a": a, "b": b} for a, b in np.random.default_rng(1).uniform(2, 4, (60, 2)).tolist()]
    parameters = {"a": (0, 100), "b": (0, 100)}
    study = measured(memory, parameters, lambda p: 2 * p["a"] + p["b"], 25, candidates=rows)
    tried = study.trials()[3]
    between, known = study.predict([{"a": 3.0, "b": 2.5}, tried])
    assert between.value == pytest.approx(8.5, abs=0.02)
    assert (known.value, known.standard_error) == (tried.value, 0)
    assert study.importance() == pytest.approx({"a": 0.8, "b": 0.2}, abs=0.07)
    with pytest.raises(manypeaks.InvalidArgumentError, match="'a': 50 is beyond the candidates"):
        study.predict([{"a": 50, "b": 3}])
