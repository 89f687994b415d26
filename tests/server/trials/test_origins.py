"""Each trial says what kind of work proposed it."""

from manypeaks_swarm.origins import Origin
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau


def test_an_ask_and_the_list_of_trials_give_the_same_word(scripted_client):
    study = scripted_client.create_study("s", HIMMELBLAU_BOX, 20, algorithm="scripted")
    asked = study.ask() + study.ask(3, request_id="once")
    words = ["sample", "refine", "check", "sample"]
    assert [trial.origin for trial in asked] == words
    assert [trial.origin for trial in study.ask(3, request_id="once")] == words[1:]
    study.tell_many((trial, 1.0) for trial in asked[:3])
    study.tell(None, 1.0, params={"x": 0, "y": 0})
    assert [trial.origin for trial in study.trials()] == [*words, ""]


def test_a_point_that_is_offered_again_keeps_its_origin(scripted_client):
    study = scripted_client.create_study("s", HIMMELBLAU_BOX, 20, algorithm="scripted")
    _, released, failed = study.ask(3)
    study.release(released)
    study.tell(failed, error="no licence")
    study.retry()
    assert [trial.origin for trial in study.ask(3)] == ["refine", "check", "refine"]


def test_auto_samples_and_then_refines(new_study):
    study = new_study(budget=60)
    study.work(himmelblau)
    words = [trial.origin for trial in study.trials()]
    assert words[0] == "sample"
    assert "refine" in words
    assert set(words) <= {kind.name.lower() for kind in Origin if kind}
