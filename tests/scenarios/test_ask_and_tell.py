"""The rules of ask and tell, on every transport and database."""

import math
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import manypeaks
from tests.support.objectives import himmelblau

SWARM = {"algorithm": "pso", "options": {"particles": 6}}


def tell_all(study, trials):
    study.tell_many((trial, himmelblau(trial.params)) for trial in trials)


def test_eight_workers_on_a_budget_of_ten_give_exactly_ten_results(new_study):
    study, calls = new_study(budget=10), []

    def objective(params):
        calls.append(params)
        return himmelblau(params)

    with ThreadPoolExecutor(8) as pool:
        counts = list(pool.map(lambda _: study.work(objective), range(8)))
    assert sum(counts) == len(calls) == 10
    assert [trial.state for trial in study.trials()] == ["COMPLETED"] * 10
    assert study.status().done


def test_fifty_threads_asking_at_once_never_share_a_trial(new_study):
    study, start = new_study(budget=200), threading.Barrier(50)

    def ask(_):
        start.wait()
        return study.ask(2)

    with ThreadPoolExecutor(50) as pool:
        trials = [trial for batch in pool.map(ask, range(50)) for trial in batch]
    assert sorted(trial.id for trial in trials) == list(range(1, 101))
    assert len({tuple(trial.params.values()) for trial in trials}) == 100


def test_results_in_reverse_order_give_the_same_run(client, name):
    runs = []
    for order in (1, -1):
        study = client.create_study(
            f"{name} in order {order}", {"x": (-6, 6), "y": (-6, 6)}, 24, seed=3, **SWARM
        )
        while batch := study.ask(6):
            for trial in batch[::order]:
                study.tell(trial, himmelblau(trial.params))
        runs.append([(trial.params, trial.value) for trial in study.trials()])
    assert runs[0] == runs[1]
    assert len(runs[0]) == 24


@pytest.mark.parametrize("algorithm", ["auto", "kpso"])
def test_a_first_round_that_fails_entirely_does_not_stop_the_study(new_study, algorithm):
    study = new_study(algorithm=algorithm, options={"particles": 30} if algorithm == "kpso" else {})
    failures = [math.nan, math.inf, -math.inf, {"error": "mesh failed"}, None]
    study.tell_many((trial, failures[trial.id % 5]) for trial in study.ask(30))
    assert study.optima() == []
    assert study.status().failed == 30
    tell_all(study, study.ask(5))
    assert study.optima()[0].value == min(trial.value for trial in study.trials("COMPLETED"))
    assert study.trials("FAILED")[2].error == "mesh failed"


def test_floats_come_back_bit_for_bit(new_study):
    numbers = [0.12345678901234566, 1e-300, -0.0, 5e-324, 1.7976931348623157e308, -1e22, 3.0, 0.0]
    study = new_study()
    asked = study.ask(len(numbers))
    for trial, number in zip(asked, numbers, strict=True):
        study.tell(trial, number, constraints=[-abs(number)])
    outside = study.tell(None, 1.0, params={"x": 0.12345678901234566, "y": 1e-300})
    stored = study.trials()
    assert [struct.pack("d", trial.value) for trial in stored[:-1]] == [
        struct.pack("d", each) for each in numbers
    ]
    assert [trial.constraints for trial in stored[:-1]] == [(-abs(number),) for number in numbers]
    assert [trial.params for trial in stored[:-1]] == [trial.params for trial in asked]
    assert stored[outside - 1].params == {"x": 0.12345678901234566, "y": 1e-300}
    assert study.optima()[0].value == -1e22


def test_the_same_result_again_changes_nothing_and_another_is_refused(new_study):
    study = new_study()
    [trial] = study.ask()
    study.tell(trial, 1.5)
    before = study.status()
    study.tell(trial.id, np.float32(1.5))
    with pytest.raises(
        manypeaks.ConflictError, match=r"trial 1 already has the value 1.5, not the value 2.*retract"
    ):
        study.tell(trial, 2)
    assert study.status() == before


def test_a_tell_is_all_or_nothing_and_names_the_results_at_fault(new_study):
    study = new_study()
    first, second, third = study.ask(3)
    study.tell(second, 5)
    with pytest.raises(manypeaks.ConflictError, match="no trial 99") as refusal:
        study.tell_many([(first, 1), (second, 2), (third, 3), (99, 4)])
    assert (refusal.value.results, refusal.value.trials) == ((1, 3), (2, 99))
    assert [trial.state for trial in study.trials()] == ["PENDING", "COMPLETED", "PENDING"]
    with pytest.raises(manypeaks.ConflictError):
        study.tell_many([(first, 1), (first, 2)])
    assert study.tell_many([(first, 1), (first, 1), (third, 3)]) == [1, 1, 3]


def test_a_repeated_request_has_no_second_effect(new_study):
    study = new_study()
    first = study.ask(3, request_id="a", worker="one")
    assert study.ask(3, request_id="a", worker="one", wait_seconds=1) == first
    assert [trial.id for trial in study.ask(3, request_id="a", worker="two")] == [4, 5, 6]
    with pytest.raises(manypeaks.InvalidArgumentError, match="request_id 'a' was already used"):
        study.ask(2, request_id="a", worker="one")
    told = [study.tell(None, 2, params={"x": 1, "y": 1}, request_id="a") for _ in range(2)]
    assert told == [7, 7]
    with pytest.raises(manypeaks.InvalidArgumentError, match="request_id 'a' was already used"):
        study.tell(None, 3, params={"x": 1, "y": 1}, request_id="a")


def test_an_empty_reply_gives_its_reason_and_is_not_remembered(new_study):
    study = new_study(budget=8, **SWARM)
    first = study.ask(10)
    waiting = study.ask(10, request_id="again")
    assert (len(first), waiting, waiting.reason, waiting.done) == (6, [], "WAITING", False)
    assert waiting.waiting_for == (1, 2, 3, 4, 5, 6)
    tell_all(study, first)
    last = study.ask(10, request_id="again")
    spent = study.ask()
    assert (len(last), spent.reason, spent.done, spent.waiting_for) == (2, "BUDGET_SPENT", False, (7, 8))
    tell_all(study, last)
    assert study.ask(wait_seconds=200).done


def test_a_long_poll_returns_when_there_is_a_trial(new_study):
    study = new_study(**SWARM)
    first = study.ask(6)
    assert study.ask(wait_seconds=0.05).reason == "WAITING"
    with ThreadPoolExecutor(3) as pool:
        polls = [pool.submit(study.ask, wait_seconds=200) for _ in range(3)]
        tell_all(study, first)
        assert sorted(poll.result()[0].id for poll in polls) == [7, 8, 9]


def test_maximizing_reports_values_as_they_were_told(new_study):
    study = new_study(maximize=True)
    study.tell_many(zip(study.ask(3), [1.0, 7.0, -2.0], strict=True))
    assert (study.optima()[0].trial, study.optima()[0].value) == (2, 7.0)


def test_within_and_limit_trim_the_optima(new_study):
    study = new_study({"x": (0, 1)}, within=0.6)
    places = np.linspace(0, 1, 61)
    study.tell_many({"params": {"x": x}, "value": 1.5 * x + 5 * math.cos(6 * math.pi * x)} for x in places)
    assert [round(each.params["x"], 2) for each in study.optima(within=math.inf)] == [0.17, 0.5, 0.83]
    assert [len(study.optima(**given)) for given in ({}, {"within": 0}, {"within": 9, "limit": 2})] == [
        2,
        1,
        2,
    ]


def test_batches_beyond_one_call_are_split_and_paged(new_study):
    study = new_study(
        {f"parameter {axis}": (0, 1) for axis in range(500)}, 400, algorithm="pso", options={"particles": 300}
    )
    trials = study.ask(300)
    assert [trial.id for trial in trials] == list(range(1, 301))
    results = [{"trial": trial, "value": 1.0, "metadata": {"log": "x" * 4000}} for trial in trials]
    with pytest.raises(manypeaks.NotFoundError) as refusal:
        study.tell_many([*results, (301, 1.0)])
    assert (refusal.value.results, study.status().completed) == ((300,), 0)
    study.tell_many(results)
    assert [trial.params for trial in study.trials()] == [trial.params for trial in trials]


def test_calls_at_the_same_moment_neither_spoil_nor_repeat_each_other(new_study):
    study, start = new_study(), threading.Barrier(32)
    held = study.ask(16)
    study.release(held[8:12])
    study.tell_many((trial, 1.0) for trial in held[12:])

    def call(number):
        start.wait()
        if number >= 16:
            return study.ask(request_id=str(number % 8))[0]
        try:
            return study.tell(held[number], 2.0) if number not in range(8, 12) else None
        except manypeaks.ConflictError:
            return "refused"

    with ThreadPoolExecutor(32) as pool:
        answers = list(pool.map(call, range(32)))
    assert answers[:16] == [*range(1, 9), *[None] * 4, *["refused"] * 4]
    assert answers[16:24] == answers[24:]
    by_id = sorted(answers[16:24], key=lambda trial: trial.id)
    assert [trial.id for trial in by_id] == list(range(17, 25))
    assert [trial.params for trial in by_id[:4]] == [trial.params for trial in held[8:12]]
    assert (study.status().completed, study.status().pending) == (12, 8)
