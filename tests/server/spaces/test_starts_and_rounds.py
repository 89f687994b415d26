"""The queue of starts, and asks that hold parameters."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import manypeaks
from tests.support.formulation import PARAMETERS, RECIPE, RULES, evaluate, is_allowed

BOX = {"a": (0, 1), "t": (20, 80)}
GRID = {"n": {"low": 1, "high": 3, "integer": True}, "c": {"choices": ["p", "q"]}}


def column(trials, name):
    return [trial.params.get(name) for trial in trials]


def test_starts_come_first_in_order_and_count_against_the_budget(create):
    study = create(BOX, budget=4)
    [released] = study.ask()
    study.release([released])
    assert study.enqueue([{"a": 0.1, "t": 33.3}, {"a": 0.2}]) == 2
    trials = study.ask(3)
    assert column(trials, "a") == [0.1, 0.2, released.params["a"]] and trials[0].params["t"] == 33.3
    assert [trial.origin for trial in trials] == ["start", "start", released.origin]
    with pytest.warns(UserWarning, match="raise it to 5"):
        study.enqueue([{"a": 0.3}, {"a": 0.4}])
    assert column(study.ask(5), "a") == [0.3] and study.status().queued == 1
    study.update(clear=["start"], budget=9)
    assert study.ask()[0].origin != "start"


@pytest.mark.parametrize(("noisy", "expected"), [(False, [2]), (True, [1, 2, 2])])
def test_a_known_or_pending_start_is_skipped_unless_the_study_is_noisy(create, noisy, expected):
    study = create(GRID, noisy=noisy, start=[{"n": n, "c": "p"} for n in (1, 2, 2)])
    study.tell(None, 1.0, params={"n": 1, "c": "p"})
    assert [trial.params["n"] for trial in study.ask(4) if trial.origin == "start"] == expected
    assert study.status().queued == 0


def test_a_repeated_call_queues_nothing_twice(create):
    study = create(BOX, noisy=True, start=[{"a": 1}, {"a": 1}])
    assert column(study.ask(1, request_id="ask") + study.ask(1, request_id="ask"), "a") == [1, 1]
    assert create(BOX, exist_ok=True, start=[{"a": 1.0}, {"a": 1}, {"a": 0}]).status().queued == 2
    assert [study.enqueue([{"a": 0.5}], request_id="more") for _ in range(2)] == [3, 3]
    with pytest.raises(manypeaks.InvalidArgumentError, match="already used for a different enqueue"):
        study.enqueue([{"a": 0.6}], request_id="more")
    with pytest.raises(manypeaks.InvalidArgumentError, match="start, row 2"):
        study.enqueue([{"a": 0.6}, {"a": 6}])
    assert column(study.ask(3), "a") == [1, 0, 0.5]


def test_an_update_drops_the_starts_that_it_makes_impossible(create):
    study = create(BOX, start=[{"t": 30}, {"t": 70}, {"a": 0.5}])
    with pytest.warns(UserWarning, match='a queued start .* dropped: {"t": 70.0}'):
        study.update(parameters={"t": (20, 50)})
    first, second = study.ask(2)
    assert (first.params["t"], second.params["a"]) == (30, 0.5)


def test_a_start_continues_a_study_that_has_settled(scripted, create):
    scripted.settles = staticmethod(lambda values: True)
    study = create(BOX, algorithm="scripted", stop_when_settled=True)
    study.work(lambda params: 1.0)
    study.enqueue([{"a": 0.25}, {"a": 0.75}])
    assert study.work(lambda params: 1.0) == 2
    assert column(study.trials()[-2:], "a") == [0.25, 0.75] and study.status().reason == "SETTLED"


def test_racing_services_hand_out_each_start_once_and_in_order(database, caplog):
    wanted, ready = [n / 40 for n in range(40)], threading.Barrier(4)

    def work(_):
        with manypeaks.connect(database) as own:
            study = own.study("s")
            ready.wait()
            for _ in range(5):
                evaluate(study, study.ask(2), lambda params: params["a"])

    with manypeaks.connect(database) as client, ThreadPoolExecutor(4) as pool:
        starts = [{"a": each} for each in wanted]
        study = client.create_study("s", BOX, 99, algorithm="pso", noisy=True, start=starts)
        list(pool.map(work, range(4)))
        assert (column(study.trials(), "a"), study.status().queued) == (wanted, 0)
    assert "rebuilt" not in caplog.text


def test_a_known_recipe_leads_the_first_plate_and_each_plate_has_one_temperature(create):
    starts = [RECIPE, {"t": 61.7}, {"additive": "salt"}]
    study = create(PARAMETERS, rules=RULES, start=starts, algorithm="auto")
    plates = [evaluate(study, study.ask(4, same=["t"])) for _ in range(3)]
    assert plates[0][0] == RECIPE | {"stirred": False} and plates[0][1]["additive"] == "salt"
    assert [{each["t"] for each in plate} for plate in plates] == [{33.3}, {61.7}, {plates[2][0]["t"]}]
    assert len({tuple(each.values()) for plate in plates for each in plate if is_allowed(each)}) == 12


def test_a_shared_parameter_that_the_first_trial_lacks_is_absent_from_all(create):
    study = create(PARAMETERS, rules=RULES, start=[RECIPE, {"dose": 1}], algorithm="auto")
    assert column(study.ask(3, same=["dose"]), "dose") == [None] * 3
    assert study.status().queued == 1


def test_only_starts_and_waiting_points_that_fit_enter_a_held_round(new_study):
    study = new_study(BOX)
    cold, hot = study.ask(1, fixed={"t": 25.1}) + study.ask(1, fixed={"t": 70})
    study.release([hot, cold])
    study.enqueue([{"t": 70, "a": 0.9}, {"a": 0.3}])
    trials = study.ask(4, fixed={"t": 25.1}, request_id="held")
    assert column(trials, "t") == [25.1] * 4 and column(trials, "a")[:2] == [0.3, cold.params["a"]]
    with pytest.raises(manypeaks.InvalidArgumentError, match="already used"):
        study.ask(4, fixed={"t": 26}, request_id="held")
    assert column(study.ask(2), "a") == [0.9, hot.params["a"]]


def test_a_held_round_with_nothing_left_says_so_and_the_study_goes_on(create):
    study = create(GRID, algorithm="auto")
    evaluate(study, trials := study.ask(5, fixed={"c": "p"}), lambda params: params["n"])
    assert sorted(column(trials, "n")) == [1, 2, 3]
    empty = study.ask(fixed={"c": "p"}, wait_seconds=300)
    assert (empty, empty.done, study.status().done) == ([], False, False)
    assert "every setting with c = 'p' has been handed out" in empty.message
    assert column(study.ask(5), "c") == ["q"] * 3


@pytest.mark.parametrize(
    ("algorithm", "held", "message"),
    [
        ("pso", {"same": ["t"]}, "'pso' .* cannot hold .* algorithm 'auto'"),
        ("auto", {"same": ["T"]}, "same: unknown parameter 'T'"),
        ("auto", {"fixed": {"t": 99}}, "fixed: parameter 't': 99.* is outside its bounds"),
        ("auto", {"fixed": {"t": 30, "a": 1}}, "fixed: .*100 \\* a <= t"),
    ],
)
def test_a_round_that_cannot_be_held_is_refused(create, algorithm, held, message):
    study = create(BOX, algorithm=algorithm, rules=["100 * a <= t"])
    with pytest.raises(manypeaks.InvalidArgumentError, match=message):
        study.ask(2, **held)
    assert not study.trials()


def test_starts_and_held_rounds_resume_exactly(tmp_path, caplog):
    steps = [
        lambda study: evaluate(study, study.ask(3, same=["t"])),
        lambda study: study.enqueue([RECIPE, {"speed": 500}]),  # the first is known by now
        lambda study: study.release(study.ask(3, fixed={"speed": 100})[:1]),
        lambda study: study.ask(1, fixed=RECIPE),
        lambda study: evaluate(study, study.ask(4)),
        lambda study: evaluate(study, study.ask(3, same=["t", "additive"])),
        lambda study: evaluate(study, study.ask(2)),
    ]
    runs = []
    for file, reopens in (("unbroken.db", False), ("reopened.db", True)):
        client = manypeaks.connect(tmp_path / file)
        client.create_study("s", PARAMETERS, 99, seed=7, rules=RULES, start=[RECIPE])
        for step in steps:
            step(client.study("s"))
            if reopens:
                client.close()
                client = manypeaks.connect(tmp_path / file)
        with client:
            runs.append([(trial.params, trial.origin) for trial in client.study("s").trials()])
    assert runs[0] == runs[1] and len(runs[0]) == 15
    assert not caplog.records
