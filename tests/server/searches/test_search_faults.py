"""A fault inside an algorithm costs no result."""

import pytest

import manypeaks
from manypeaks_swarm.registry import ALGORITHMS
from tests.support.objectives import HIMMELBLAU_BOX


def fail(*_):
    raise ZeroDivisionError("a bug")


@pytest.fixture
def study():
    with manypeaks.connect(":memory:") as client:
        yield client.create_study("s", HIMMELBLAU_BOX, 100, seed=1, algorithm="pso")


def test_a_search_that_fails_on_a_result_is_rebuilt_with_it(study, monkeypatch, caplog):
    [trial] = study.ask()
    monkeypatch.setattr(ALGORITHMS["pso"], "tell", fail)
    study.tell(trial, 3.0)
    assert study.ask()[0].params != trial.params
    assert study.optima()[0].value == 3.0
    assert "search rebuilt from 1 trials, because the algorithm failed: ZeroDivisionError" in caplog.text


def test_a_search_that_always_fails_still_takes_results_and_can_be_replaced(study, monkeypatch):
    [trial] = study.ask()
    monkeypatch.setattr(ALGORITHMS["pso"], "ask", fail)
    with pytest.raises(manypeaks.InternalError, match=r"a bug.*another algorithm"):
        study.ask()
    study.tell(trial, 3.0)
    study.update(algorithm="auto")
    assert (len(study.ask()), study.optima()[0].value) == (1, 3.0)
