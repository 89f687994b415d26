"""Creating, reopening and deleting studies, and every way to get that wrong."""

import math
import re

import pytest

import manypeaks
from tests.support.objectives import HIMMELBLAU_BOX

BAD_DEFINITIONS = [
    ({"parameters": {"x": (3, 2)}}, "'x': low (3) must be below high (2)"),
    ({"parameters": {"x": (0, math.inf)}}, "'x': low and high must be finite"),
    ({"parameters": {"x": {"low": 0, "high": 1, "log": True}}}, "log scale needs low above zero"),
    ({"parameters": {"x": {"low": 0, "high": 1, "step": 0.3}}}, "step 0.3 does not divide the range"),
    ({"parameters": {"x": {"low": 0, "hgih": 1}}}, "'hgih' (did you mean 'high'?)"),
    ({"parameters": {"x": {"low": 0}}}, "'x' needs both low and high"),
    ({"parameters": {"x": {"choices": ["a", "a"]}}}, "'a' is listed twice"),
    ({"parameters": {"x": {"choices": ["a"], "low": 0}}}, "has choices, so it cannot have low"),
    ({"parameters": {"x": ["a", "b"]}}, "expected a pair of low and high"),
    ({"parameters": {"": (0, 1)}}, "parameter 1 has an empty name"),
    ({"parameters": [{"name": "x", "low": 0, "high": 1}] * 2}, "'x' is defined twice"),
    ({"parameters": {}}, "parameters is empty"),
    ({"budget": 0}, "budget must be from 1"),
    ({"budget": 2.5}, "budget: expected a whole number"),
    ({"budget": None}, "budget is missing"),
    ({"seed": -1}, "seed must be from 0"),
    ({"within": -1}, "within must be"),
    ({"algorithm": "kpsoo"}, "unknown algorithm 'kpsoo' (did you mean 'kpso'?)"),
    ({"algorithm": "pso", "options": {"particels": 5}}, "(did you mean 'particles'?)"),
    ({"algorithm": "pso", "options": {"particles": 0}}, "option 'particles' must be a whole number from"),
    ({"name": "a/b"}, "cannot hold a slash"),
    ({"name": ""}, "name is empty"),
]


def test_a_bad_definition_is_refused_by_name_and_stores_nothing(client, name):
    for change, message in BAD_DEFINITIONS:
        with pytest.raises(manypeaks.InvalidArgumentError, match=re.escape(message)):
            client.create_study(**{"name": name, "parameters": HIMMELBLAU_BOX, "budget": 10} | change)
    assert name not in [study.name for study in client.studies()]


def test_unknown_studies_and_trials_are_named(client, new_study):
    study = new_study()
    for name in ("no such study", "a/b", "", "nul\0"):
        for call in (client.study, client.delete_study):
            with pytest.raises(manypeaks.NotFoundError, match=re.escape(f"unknown study {name!r}")):
                call(name)
    for call in (
        lambda trial: study.tell(trial, 1.0),
        study.release,
        study.heartbeat,
        study.retry,
        study.retract,
    ):
        with pytest.raises(manypeaks.NotFoundError, match="has no trial 7"):
            call(7)


def test_a_bad_call_is_refused_by_field(new_study):
    study = new_study()
    [trial] = study.ask()
    before = study.status()
    for call, message in [
        (lambda: study.ask(0), "count must be from 1"),
        (lambda: study.ask(lease_seconds=math.nan), "lease_seconds must be"),
        (lambda: study.tell(trial), "needs a value"),
        (lambda: study.tell(trial, "fast"), "value: expected a number, got 'fast'"),
        (lambda: study.tell(trial, 1, params={"z": 1}), "unknown parameter 'z'"),
        (lambda: study.tell(trial, 1, params={"x": math.nan}), "'x': expected a finite number"),
        (lambda: study.tell(None, 1, params={"x": 1}), "missing: y"),
        (lambda: study.optima(within=-1), "within must be at least 0"),
        (lambda: study.trials("LOST"), "expected one of PENDING"),
    ]:
        with pytest.raises(manypeaks.InvalidArgumentError, match=re.escape(message)):
            call()
    assert study.status() == before


def test_a_study_stores_its_resolved_algorithm_options_and_seed(client, name):
    status = client.create_study(f"{name} é%?#", [(0, 1), (0, 2)], 5).status()
    assert (status.name, status.algorithm) == (f"{name} é%?#", client.algorithms()[0].name)
    assert status.parameters == {"x0": {"low": 0, "high": 1}, "x1": {"low": 0, "high": 2}}
    twin = client.create_study(name, status.parameters, 5, seed=status.seed)
    assert twin.ask(5) == client.study(status.name).ask(5)
    [pso] = [each for each in client.algorithms() if each.name == "pso"]
    defaults = {option.name: option.default for option in pso.options if option.default is not None}
    assert twin.update(algorithm="pso").options == defaults


def test_reopening_needs_agreement_except_for_a_larger_budget(new_study):
    new_study(algorithm="pso").ask()
    with pytest.raises(manypeaks.AlreadyExistsError, match="exists"):
        new_study()
    for change, message in [
        ({"seed": 2}, "seed is 1, not 2"),
        ({"budget": 50}, "budget is 100, not 50"),
        ({"maximize": True}, "maximize is false, not true"),
        ({"algorithm": "kpso"}, 'algorithm is "pso", not "kpso"'),
        ({"options": {"particles": 7}}, "option 'particles' is"),
        ({"parameters": {"x": (-6, 6), "y": (-6, 7)}, "budget": 500}, "parameter 'y': high is 6, not 7"),
        ({"parameters": {"x": (-6, 6)}}, "it also has the parameter 'y'"),
    ]:
        with pytest.raises(manypeaks.AlreadyExistsError, match=re.escape(message) + ".*manypeaks update"):
            new_study(exist_ok=True, **change)
    assert new_study(exist_ok=True, seed=None, budget=None).status().budget == 100
    status = new_study(exist_ok=True, budget=150).status()
    assert (status.budget, status.pending, status.algorithm) == (150, 1, "pso")


def test_results_for_a_deleted_study_never_reach_its_namesake(new_study):
    old = new_study()
    [trial] = old.ask()
    old.delete()
    new = new_study(seed=2)
    assert new.ask()[0].params != trial.params
    with pytest.raises(manypeaks.FailedPreconditionError, match="was deleted"):
        old.tell(trial, 1.0)
    assert new.status().completed == 0


def test_a_handle_on_a_deleted_study_cannot_change_its_namesake(new_study):
    old = new_study()
    old.delete()
    new = new_study()
    new.tell_many(zip(new.ask(3), [1.0, float("nan")], strict=False))
    before = new.trials(), new.status()
    for change in (old.delete, old.release, old.retry, lambda: old.retract(1), lambda: old.update(budget=3)):
        with pytest.raises(manypeaks.FailedPreconditionError, match="belongs to another study"):
            change()
    assert (new.trials(), new.status()) == before
