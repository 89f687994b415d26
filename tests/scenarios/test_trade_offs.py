"""A study with several objectives, over each transport and database, and through a crash."""

import warnings

import pytest

import manypeaks
from tests.support.processes import Server
from tests.support.trade_offs import BOX, GOALS, evaluate, plant


@pytest.mark.parametrize("client", ["embedded-sqlite", "grpc-postgres", "http-sqlite"], indirect=True)
def test_from_the_front_to_one_design_and_back_at_no_cost(new_study):
    study = new_study(BOX, 60, outputs=GOALS)
    for _ in range(6):
        evaluate(study, 10)
    status, front = study.status(), study.optima()
    assert (status.objectives, status.maximize) == (("yield", "cost"), True)
    assert len(front) > 2 and [each.value for each in front] == sorted(each.value for each in front)[::-1]
    for each in front:
        assert each.outputs == plant(each.params) and each.family >= 1 and each.shortfall >= 0
        assert list(each.objectives.items()) == [("yield", each.value), ("cost", each.outputs["cost"])]
        assert (each.ranges, each.margin, each.width) == ({}, None, None)
    assert len(study.optima(limit=2)) == 2 and study.optima(margin=3) == front

    status = study.update(outputs={"cost": {"at_most": 2000}})
    affordable = [each for each in study.trials() if each.outputs["cost"] <= 2000]
    best = study.optima()[0]
    assert (status.objectives, status.spent, status.completed) == (("yield",), 60, 60)
    assert (best.value, best.family, best.objectives) == (max(each.value for each in affordable), None, {})

    study.update(outputs={"mass": {"goal": "minimize"}, "cost": {"goal": "minimize"}})
    assert list(study.optima()[0].objectives) == ["yield", "cost", "mass"]
    with warnings.catch_warnings(action="error"):
        study.update(outputs={"mass": {}})
    assert {each.trial for each in study.optima()} & {each.trial for each in front}


def test_it_resumes_exactly_after_its_server_is_killed(tmp_path):
    with manypeaks.connect(":memory:") as client:
        unbroken = client.create_study("s", BOX, 100, seed=3, outputs=GOALS)
        expected = [evaluate(unbroken, 5) for _ in range(20)], unbroken.optima()
    with Server(tmp_path / "s.db") as server, manypeaks.connect(server.http) as client:
        study = client.create_study("s", BOX, 100, seed=3, outputs=GOALS)
        rounds = [evaluate(study, 5) for _ in range(11)]
        server.kill()
        server.start_again()
        rounds += [evaluate(study, 5) for _ in range(9)]
        assert (rounds, study.optima()) == expected
