"""What a search is given of several objectives, what it is asked, and what is refused."""

import math

import numpy as np
import pytest

import manypeaks
from manypeaks_storage.transactions import Reading
from tests.support.trade_offs import BOX, GOALS, evaluate, plant

MIXED = {"z": {"goal": "maximize"}, "gain": {"target": [1, 2]}, "a": {"goal": "minimize"}, "b": {"target": 0}}


@pytest.fixture
def client():
    with manypeaks.connect(":memory:") as connected:
        yield connected


def test_a_replay_and_a_rebuild_get_the_same_signed_objectives(scripted, new_study):
    study = new_study(algorithm="scripted", outputs=MIXED)
    good, infinite = study.ask(2)
    study.tell(good, outputs={"z": 0.1, "gain": [1, 5], "a": -3, "b": 4})
    study.tell(infinite, outputs={"z": 1, "gain": [1, 2], "a": math.inf, "b": 0})
    study.tell(params=good.params, outputs={"z": -2, "gain": [1, 2], "a": 7, "b": 0})
    assert [(each.value, each.error) for each in study.trials()] == [
        (0.1, ""),
        (None, "output 'a' was Infinity"),
        (-2, ""),
    ]
    for _ in range(2):
        assert list(study.optima()[0].objectives.items()) == [("z", 0.1), ("misfit", 25), ("a", -3)]
        assert repr(scripted.objectives) == repr(
            {1: [-0.1, 25.0, -3.0], 2: [math.nan] * 3, 3: [2.0, 0.0, 7.0]}
        )
        assert (scripted.problems[-1].objectives, scripted.problems[-1].residuals) == (3, 0)
        scripted.objectives.clear()
        study.update(tolerance=0.01)


def test_the_misfit_makes_way_for_an_output_of_its_name(new_study):
    study = new_study(outputs={"gain": {"target": 1}, "misfit": {"goal": "maximize"}})
    study.tell(study.ask()[0], outputs={"gain": 3, "misfit": 7})
    [only] = study.optima()
    assert (only.value, only.objectives, study.status().maximize) == (4, {"misfit_": 4, "misfit": 7}, False)


def test_the_search_selects_the_trade_offs_and_estimates_get_their_signs(scripted, new_study, monkeypatch):
    scripted.fields = [{"family": 1, "shortfall": 0.5, "estimate": -9.0, "estimates": (-9.0, 4.0)}] * 5
    study = new_study(BOX, algorithm="scripted", outputs=GOALS, noisy=True, within=1e-9)
    evaluate(study, 40)
    whole = study.optima()
    assert len(whole) == 5 and (whole[0].estimate, whole[0].estimates) == (9, {"yield": 9, "cost": 4})
    assert study.optima(limit=2) == whole[-2:] and study.optima(limit=0) == []
    scripted.selections.clear()
    assert study.optima(math.inf) == study.optima(math.inf, margin=2) == whole
    assert scripted.selections == [(math.inf, None)]
    with pytest.raises(manypeaks.InvalidArgumentError, match="within must be at least 0"):
        study.optima(-1)

    fetched, fetch = set(), Reading._outputs
    monkeypatch.setattr(Reading, "_outputs", lambda self, keys: fetched.update(keys) or fetch(self, keys))
    monkeypatch.setattr("manypeaks_proto.limits.BATCH", 2)  # entries in a page
    assert study.optima(limit=3) == whole[-3:] and len(fetched) == 3


def test_a_published_swarm_refuses_them_with_the_remedy(new_study):
    refusal = pytest.raises(
        manypeaks.InvalidArgumentError, match=r"'pso' takes one objective.*'auto'.*at_most"
    )
    with refusal:
        new_study(algorithm="pso", outputs=GOALS)
    study = new_study(algorithm="pso", outputs=GOALS | {"cost": {}})
    with refusal:
        study.update(outputs=GOALS)
    study.update(outputs=GOALS, algorithm="auto")
    with refusal:
        study.update(algorithm="pso")


def test_a_distance_that_changes_its_meaning_is_pointed_out(new_study):
    study = new_study(outputs=GOALS | {"cost": {}}, within=2)
    with pytest.warns(UserWarning, match="within is still 2, but .* a share .* so 200%"):
        study.update(outputs=GOALS)
    with pytest.warns(UserWarning, match="within is still 2, but .* the value's own unit"):
        study.update(outputs={"yield": {}})


def test_the_order_of_the_objectives_is_part_of_the_study(new_study):
    study = new_study(BOX, outputs=GOALS)
    evaluate(study, 5)
    reversed_goals = dict(reversed(GOALS.items()))
    with pytest.raises(manypeaks.AlreadyExistsError, match="in the order 'yield', 'cost'"):
        new_study(BOX, outputs=reversed_goals, exist_ok=True)
    assert study.update(outputs=reversed_goals).objectives == ("yield", "cost")
    with pytest.warns(UserWarning, match="value is now that of the first objective, 'cost'"):
        status = study.update(outputs={"yield": GOALS["yield"]}, clear=["outputs.yield"])
    assert (status.objectives, status.maximize) == (("cost", "yield"), False)
    assert all(each.value == each.outputs["cost"] for each in [*study.trials(), *study.optima()])


def test_each_objective_has_its_own_model(new_study):
    study = new_study(BOX, outputs={"a": {"goal": "maximize"}, "b": {"goal": "minimize"}, "c": {"target": 0}})
    study.tell_many(
        {"params": {"x": x, "y": y}, "outputs": {"a": x - 5, "b": 3 * y, "c": y + 2}}
        for x, y in np.random.default_rng(1).uniform(-1, 1, (25, 2)).tolist()
    )
    [guess] = study.predict([{"x": 0.5, "y": -0.5}])
    assert guess.value == guess.outputs["a"]
    assert guess.outputs == pytest.approx({"a": -4.5, "b": -1.5, "c": 1.5, "misfit": 2.25}, abs=0.05)
    assert min(study.importance()["x"], study.importance("b")["y"], study.importance("misfit")["y"]) > 0.9


def test_noise_in_any_objective_is_noticed(new_study):
    study, rng = new_study(BOX, outputs=GOALS), np.random.default_rng(1)
    points = [{"x": x, "y": y} for x, y in rng.uniform(-1, 1, (12, 2)).tolist()]
    study.tell_many({"params": each, "outputs": plant(each)} for each in points * 2)
    assert not study.status().seems_noisy
    study.tell_many(
        {"params": each, "outputs": plant(each) | {"cost": plant(each)["cost"] + rng.normal(0, 500)}}
        for each in points * 2
    )
    assert study.status().seems_noisy
