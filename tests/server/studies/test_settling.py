"""`settled`, and studies that stop for it."""

import itertools

import pytest

import manypeaks
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.views import verdicts
from tests.support.objectives import HIMMELBLAU_BOX, HIMMELBLAU_MINIMA, assert_found, himmelblau


@pytest.fixture
def memory(scripted):
    """Its searches have settled once they have ten results, unless one of those is negative."""
    scripted.settles = lambda values: len(values) >= 10 and min(values) >= 0
    with manypeaks.connect(":memory:") as client:
        yield client


def create(client, budget=100, **settings):
    return client.create_study("s", HIMMELBLAU_BOX, budget, algorithm="scripted", **settings)


def evaluate(study, count):
    study.tell_many((trial, 1.0) for trial in study.ask(count))


def test_a_study_ends_once_it_has_settled_and_goes_on_when_that_is_turned_off(scripted_client, scripted):
    scripted.settles = lambda values: len(values) >= 10
    study = create(scripted_client, 30, stop_when_settled=True)
    assert study.status().settled is False
    assert study.work(himmelblau) == 10
    status, batch = study.status(), study.ask()
    assert (status.done, status.reason, status.settled, status.stop_when_settled) == (
        True,
        "SETTLED",
        True,
        True,
    )
    assert (batch, batch.done, batch.reason) == ([], True, "SETTLED")
    assert "settled" in batch.message
    status = study.update(stop_when_settled=False)
    assert (status.done, status.reason, status.stop_when_settled) == (False, None, False)
    assert study.work(himmelblau) == 20
    assert (study.status().reason, study.status().settled) == ("BUDGET_SPENT", True)


def test_the_verdict_outlasts_a_restart_and_then_needs_no_search(scripted, database):
    scripted.settles = lambda values: len(values) >= 3
    with manypeaks.connect(database) as client:
        create(client, stop_when_settled=True).work(himmelblau)
    scripted.verdicts.clear()
    with manypeaks.connect(database) as client:
        assert (client.study("s").ask().reason, client.study("s").status().settled) == ("SETTLED", True)
        [listed] = client._connection.call(pb.ListStudiesRequest()).studies
    assert listed.done and listed.settled and not scripted.verdicts


def test_turning_it_on_stops_a_running_study_and_changes_none_of_its_points(memory):
    study = create(memory, seed=1)
    other = memory.create_study("other", HIMMELBLAU_BOX, 100, algorithm="scripted", seed=1)
    for each in (study, other):
        evaluate(each, 12)
    study.update(stop_when_settled=True)
    assert study.ask().reason == "SETTLED"
    study.update(stop_when_settled=False)
    assert study.ask(3) == other.ask(3)


def test_a_larger_budget_buys_that_many_more_evaluations(memory):
    study = create(memory, stop_when_settled=True)
    study.work(himmelblau)
    assert not study.update(budget=107).done
    assert (study.work(himmelblau), study.status().reason) == (7, "SETTLED")


def test_it_ends_only_on_a_verdict_on_all_its_results(memory):
    study = create(memory, 1000, stop_when_settled=True)
    harmless, surprising = study.ask(2)
    evaluate(study, 500)
    batch = study.ask()
    assert (batch.reason, batch.done, batch.waiting_for) == ("SETTLED", False, (1, 2))
    study.tell(harmless, 1.0)
    assert study.ask().reason == "SETTLED"
    study.tell(surprising, -1.0)
    assert not study.status().done
    assert len(study.ask()) == 1


@pytest.mark.parametrize(
    "change", [lambda study: study.retract(1), lambda study: study.tell(None, -1.0, params={"x": 0, "y": 0})]
)
def test_a_change_of_its_results_reopens_it(memory, change):
    study = create(memory, stop_when_settled=True)
    study.work(himmelblau)
    change(study)
    assert (study.status().done, study.status().settled, len(study.ask())) == (False, False, 1)


def test_points_that_were_given_back_or_retried_do_not_keep_it_open(memory):
    study = create(memory, stop_when_settled=True)
    evaluate(study, 9)
    failing, released = study.ask(2)
    study.tell(failing, error="no licence")
    assert study.ask().reason == "SETTLED"
    study.release(released)
    with pytest.warns(UserWarning, match="turn off stop_when_settled"):
        study.retry()
    assert study.ask().done


def test_asks_consult_the_search_once_for_each_hundredth_more_results(memory, scripted):
    scripted.settles = lambda values: False
    study = create(memory, 1000, stop_when_settled=True)
    evaluate(study, 600)
    study.work(himmelblau)
    assert scripted.verdicts[0] == 600 and scripted.verdicts[-1] >= 990
    assert all(later >= 1.01 * earlier for earlier, later in itertools.pairwise(scripted.verdicts))


def test_no_call_but_status_pays_for_it(memory, scripted, tmp_path):
    study = create(memory, 20)
    study.work(himmelblau)
    study.update(budget=30)
    study.release(study.ask(out=tmp_path / "plate.csv"))
    study.export(tmp_path / "optima.csv", optima=True)
    memory.study("s"), memory.studies(), create(memory, 30, exist_ok=True)
    assert not scripted.verdicts
    assert [study.status().settled for _ in range(3)] == [True] * 3
    assert scripted.verdicts == [20]


def test_polling_a_busy_study_rests_between_verdicts_but_the_last_is_exact(memory, scripted, monkeypatch):
    monkeypatch.setattr(verdicts, "_REST", 1e9)
    study = create(memory, 20)
    *trials, last = study.ask(20)
    for trial in trials:
        study.tell(trial, 1.0)
        assert study.status().settled is False
    study.tell(last, 1.0)
    assert (study.status().settled, scripted.verdicts) == (True, [1, 20])


def test_a_look_between_rounds_does_not_depend_on_the_clock(memory, monkeypatch):
    monkeypatch.setattr(verdicts, "_REST", 1e9)
    study = create(memory)
    while not study.status().settled:
        evaluate(study, 1)
    assert study.status().completed == 10


def test_status_reads_imported_results_without_changing_later_trials(memory):
    studies = [memory.create_study(name, HIMMELBLAU_BOX, 9, algorithm="scripted", seed=1) for name in "ab"]
    for study in studies:
        study.tell_many({"params": {"x": n / 2, "y": 0}, "value": n} for n in range(10))
    assert studies[0].status().settled
    for study in studies:
        study.update(within=1)
    assert studies[0].ask(2) == studies[1].ask(2)


def test_status_outlasts_a_search_that_fails(memory, scripted):
    study = create(memory)
    evaluate(study, 3)
    scripted.settles = lambda values: 1 / 0
    assert (study.status().settled, study.status().completed) == (None, 3)


def test_opening_it_with_another_setting_is_refused(memory):
    create(memory)
    with pytest.raises(manypeaks.AlreadyExistsError, match="stop_when_settled is false, not true"):
        create(memory, stop_when_settled=True, exist_ok=True)


def test_minimize_stops_early_with_every_optimum():
    result = manypeaks.minimize(himmelblau, HIMMELBLAU_BOX, 3000, seed=1, stop_when_settled=True)
    assert result.settled and result.evaluations < 1500
    assert "settled" in str(result).splitlines()[0]
    assert_found(result.optima, HIMMELBLAU_MINIMA, 0.01)
