"""Trials that expire, come back late, or are offered again."""

import pytest

import manypeaks
from tests.support.processes import wait_until

MOMENT = 0.01


def let_lapse(study):
    wait_until(lambda: study.status().pending == 0)


def test_a_trial_has_no_deadline_unless_one_is_asked_for(new_study):
    study = new_study()
    study.ask()
    study.ask(lease_seconds=1000)
    open_ended, leased = study.trials()
    assert open_ended.lease_expires_at is None
    assert (leased.lease_expires_at - leased.created_at).total_seconds() == pytest.approx(1000, abs=60)


def test_an_expired_point_is_offered_again_under_a_new_id_at_no_cost(new_study):
    study = new_study(budget=1)
    [first] = study.ask(lease_seconds=MOMENT)
    let_lapse(study)
    assert [trial.id for trial in study.trials("EXPIRED")] == [1]
    assert (study.trials("PENDING"), study.status().done) == ([], False)
    [second] = study.ask(5)
    assert (second.id, second.params) == (2, first.params)
    assert study.trials()[0].offered_again_as == 2


def test_a_late_result_cancels_an_offer_that_was_not_handed_out(new_study):
    study = new_study()
    first, second = study.ask(2, lease_seconds=MOMENT)
    let_lapse(study)
    assert study.ask()[0].params == first.params
    study.tell(second, 4.0)
    assert study.ask()[0].params != second.params
    assert [trial.state for trial in study.trials()] == ["EXPIRED", "COMPLETED", "PENDING", "PENDING"]


def test_a_late_result_is_kept_beside_its_replacement_even_past_the_budget(new_study):
    study = new_study(budget=1)
    [first] = study.ask(lease_seconds=MOMENT)
    let_lapse(study)
    [second] = study.ask()
    study.tell(first, 4.0)
    assert study.optima()[0].trial == 1
    study.tell(second, 4.0)
    status = study.status()
    assert (status.completed, status.spent, status.done, len(study.optima())) == (2, 2, True, 1)


def test_a_point_with_a_late_result_is_not_offered_a_third_time(new_study):
    study = new_study()
    [first] = study.ask()
    study.release(first)
    [second] = study.ask()
    study.tell(first, 4.0)
    study.release(second)
    assert study.ask()[0].params != first.params


def test_a_heartbeat_renews_a_lease_and_names_the_trials_that_are_lost(new_study):
    study = new_study()
    kept, given_back = study.ask(2, lease_seconds=100)
    study.release(given_back)
    assert study.heartbeat([kept, given_back], lease_seconds=5000) == [2]
    trial = study.trials()[0]
    assert (trial.lease_expires_at - trial.created_at).total_seconds() > 4000


def test_a_point_whose_lease_runs_out_three_times_counts_as_failed(new_study):
    study = new_study(algorithm="pso", options={"particles": 4})
    study.tell_many((trial, trial.id) for trial in study.ask(3))
    points = []
    for _ in range(3):
        points.append(study.ask(lease_seconds=MOMENT)[0].params)
        let_lapse(study)
    following = study.ask(4)
    assert points[0] == points[1] == points[2]
    assert following
    assert points[0] not in [trial.params for trial in following]
    assert "ran out 3 times" in study.trials()[5].error
    assert study.retry() == [6]
    assert study.ask()[0].params == points[0]


def test_releasing_never_uses_up_a_point(new_study):
    study = new_study()
    [first] = study.ask(worker="a")
    study.ask(worker="b")
    for _ in range(4):
        assert len(study.release(worker="a")) == 1
        assert study.ask(worker="a")[0].params == first.params
    assert study.release() == [2, 6]


def test_failed_trials_are_offered_again_on_request(new_study):
    study = new_study(budget=3)
    failed, fine = study.ask(2)
    study.tell(failed, error=OSError("licence expired"))
    study.tell(fine, 9.0)
    with pytest.raises(manypeaks.FailedPreconditionError, match="trial 2 is completed"):
        study.retry(fine)
    assert (study.retry(), study.retry()) == ([1], [])
    [again] = study.ask()
    study.tell(again, 1.0)
    assert again.params == failed.params
    assert study.optima()[0].trial == again.id
    assert study.trials()[0].error == "OSError: licence expired"
    assert study.retry(failed) == []
