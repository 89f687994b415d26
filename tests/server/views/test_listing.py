"""Trials can be sorted and filtered."""

import random

import pytest

import manypeaks
from manypeaks_proto.v1 import service_pb2 as pb

PARAMETERS = {
    "x": (0, 10),
    "x <": (0, 10),
    "heat": {"levels": ["low", "medium", "high"]},
    "solvent": {"choices": ["water", "Oil", "acetone"]},
    "ph": {"low": 1, "high": 14, "when": {"solvent": ["water"]}},
}
ROWS = [
    ({"x": 3, "x <": 1, "heat": "high", "solvent": "Oil"}, 2.0, 5.0),
    ({"x": 1, "x <": 2, "heat": "low", "solvent": "water", "ph": 7}, 9.0, 1.0),
    ({"x": 2, "x <": 3, "heat": "medium", "solvent": "acetone"}, 2.0, 3.0),
]


def ids(study, *state, **choice):
    return [trial.id for trial in study.trials(*state, **choice)]


def filled(client, name):
    outputs = {"cost": {"goal": "minimize"}, "mass": {"at_most": 4}}
    study = client.create_study(name, PARAMETERS, 9, seed=1, outputs=outputs)
    for params, cost, mass in ROWS:
        study.tell(None, outputs={"cost": cost, "mass": mass}, params=params, metadata={"jar": f"Ω{cost}"})
    study.tell(None, error="The Mesh failed", params=ROWS[0][0] | {"x": 4})
    return study


@pytest.fixture(scope="module")
def study():
    with manypeaks.connect(":memory:") as client:
        yield filled(client, "s")


def test_every_transport_sorts_and_filters(client, name):
    study = filled(client, name)
    assert ids(study, where=["value < 5", "params.x >= 2"], order_by="outputs.mass") == [3, 1]
    assert ids(study, order_by="value", descending=True, limit=3) == [2, 1, 3]
    assert study.trial(2).params == ROWS[1][0]


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ({"order_by": "value"}, [1, 3, 2, 4]),
        ({"order_by": "value", "descending": True}, [2, 1, 3, 4]),
        ({"descending": True}, [4, 3, 2, 1]),
        ({"order_by": "params.heat"}, [2, 3, 1, 4]),
        ({"order_by": "params.solvent"}, [3, 1, 4, 2]),
        ({"order_by": "params.ph", "descending": True}, [2, 1, 3, 4]),
        ({"where": "params.heat >= medium"}, [1, 3, 4]),
        ({"where": "params.solvent != water"}, [1, 3, 4]),
        ({"where": "params.ph != 3"}, [2]),
        ({"where": "params.x < < 2.5"}, [1, 2, 4]),
        ({"where": "state = failed"}, [4]),
        ({"where": "feasible = true"}, [2, 3]),
        ({"where": "id>2", "state": "COMPLETED"}, [3]),
        ({"limit": 0}, []),
    ],
)
def test_choices(study, choice, expected):
    assert ids(study, **choice) == expected


def test_search_and_pages(study):
    def listed(**fields):
        reply = study._call(pb.ListTrialsRequest, **fields)
        return [trial.id for trial in reply.trials], reply.total, reply.next_page_token

    assert listed(search="mesh") == ([4], 1, "")
    assert listed(search="ω2") == ([1, 3], 2, "")
    assert listed(trials=[9, 3, 1, 3, -1]) == ([1, 3], 2, "")
    assert listed(order_by="value", skip=1, page_size=2) == ([3, 2], 4, "3")
    assert listed(order_by="value", skip=1, page_token="3") == ([4], 4, "")
    assert listed(state="COMPLETED", page_size=1) == ([1], 3, "1")


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"order_by": "params.y"}, "order_by: unknown column 'params.y'"),
        ({"where": "valu < 3"}, "did you mean 'value'"),
        ({"where": "value"}, "needs one of"),
        ({"where": "value < 1,5"}, "value needs a number"),
        ({"where": "params.heat = hot"}, "unknown params.heat 'hot'"),
        ({"limit": -1}, "limit must be"),
    ],
)
def test_refusals(study, choice, message):
    with pytest.raises(manypeaks.InvalidArgumentError, match=message):
        study.trials(**choice)


@pytest.mark.parametrize("number", [0, 5, "1", 2**40])
def test_an_unknown_trial(study, number):
    with pytest.raises(manypeaks.NotFoundError, match="has no trial"):
        study.trial(number)


@pytest.mark.parametrize("seed", range(3))
def test_a_sorted_list_follows_every_change(seed):
    rng = random.Random(seed)
    with manypeaks.connect(":memory:") as client:
        study = client.create_study("s", {"x": (0, 1)}, 999, seed=1, algorithm="pso")
        for _ in range(150):
            trial = rng.choice(study.trials() or study.ask())
            if rng.random() < 0.15:
                study.ask(2)
            elif trial.state in ("PENDING", "EXPIRED", "RETRACTED"):
                outcome = {"error": "no"} if rng.random() < 0.2 else {"value": rng.random()}
                study.release(trial) if rng.random() < 0.3 else study.tell_many([(trial, outcome)])
            elif rng.random() < 0.5:
                study.retract(trial)
                if rng.random() < 0.5:
                    study.tell(trial, rng.random(), params={"x": rng.random()})
            trials = study.trials()
            assert study.trials(order_by="value") == sorted(trials, key=lambda each: each.value or 2)
            assert study.trials("EXPIRED", where="params.x > 0.5") == [
                each for each in trials if each.state == "EXPIRED" and each.params["x"] > 0.5
            ]
