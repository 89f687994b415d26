"""Calls go on while their study's search is busy, and the search still resumes exactly."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import manypeaks
from manypeaks_server.searches import groups, recovery
from manypeaks_storage import engines, guards
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.registry import ALGORITHMS
from manypeaks_swarm.search import Proposals
from tests.access.serving import in_process
from tests.support.databases import execute
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau
from tests.support.processes import wait_until

_HANG_SECONDS = 30


@pytest.fixture
def asked(scripted):
    """The count of each ask of "scripted", whose points here show how many results it has had."""
    counts = []

    def ask(search, count):
        counts.append(count)
        rng = np.random.default_rng([len(search._origins), len(search._results)])
        points = rng.random((count, search.problem.space.dimensions))
        origins = np.full(count, int(Origin.SAMPLE))
        return Proposals(search.expect(points, origins), points, origins)

    scripted.ask = ask
    return counts


@pytest.fixture
def stuck(monkeypatch):
    """Gives a block during which `call` is stuck in a method of the algorithm. Yields its future."""

    @contextlib.contextmanager
    def block(call, method="ask", algorithm="scripted"):
        kind, entered, go_on = ALGORITHMS[algorithm], threading.Event(), threading.Event()
        real, gave_up = getattr(kind, method), []

        def wait(*arguments):
            if not entered.is_set():
                entered.set()
                gave_up.append(not go_on.wait(_HANG_SECONDS))
            return real(*arguments)

        with monkeypatch.context() as patch, ThreadPoolExecutor(1) as pool:
            patch.setattr(kind, method, wait)
            future = pool.submit(call)
            try:
                assert entered.wait(_HANG_SECONDS)
                yield future
            finally:
                go_on.set()
        assert gave_up == [False]

    return block


@pytest.fixture
def connect(database, caplog):
    """Each client has a service of its own, as another process would. No search may be found faulty."""
    with contextlib.ExitStack() as stack:
        yield lambda target=database: stack.enter_context(manypeaks.connect(target, retry_seconds=0))
    assert not [each for each in caplog.get_records("call") if "rebuilt" in each.getMessage()]


def create(client, name="s", parameters=HIMMELBLAU_BOX, budget=100, **settings):
    return client.create_study(name, parameters, budget, **{"seed": 1, "algorithm": "scripted"} | settings)


def points(trials):
    return [trial.params for trial in trials]


def go_on_meanwhile(client, stuck, call, method):
    study = create(client)
    told, late, beating, released = study.ask(4)
    study.tell(told, 1.0)
    with stuck(lambda: call(study), method) as busy:
        study.tell(late, 2.0)
        study.tell(None, 3.0, params={"x": 0, "y": 0})
        study.heartbeat(beating)
        study.release([released])
        assert create(client, "other", budget=2).work(himmelblau) == 2
    assert [trial.value for trial in study.trials("COMPLETED")] == [1.0, 2.0, 3.0]
    return busy.result()


_SLOW_CALLS = {
    "ask": (lambda study: len(study.ask(2)) == 2, "ask"),
    "replay": (lambda study: len(study.ask(2)) == 2, "tell"),
    "optima": (lambda study: study.optima()[0].value == 1.0, "optima"),
    "settled": (lambda study: study.status().settled is False, "settled"),
}


@pytest.mark.parametrize("slow", _SLOW_CALLS)
def test_no_write_waits_for_the_search(connect, asked, stuck, slow):
    assert go_on_meanwhile(connect(), stuck, *_SLOW_CALLS[slow])
    assert sum(asked) == 4 + 2 + 2 * (slow in ("ask", "replay"))  # no work was done twice


@pytest.mark.parametrize("slow", ["ask", "optima"])
def test_nor_does_it_in_memory_by_any_transport(scripted_client, asked, stuck, slow):
    assert go_on_meanwhile(scripted_client, stuck, *_SLOW_CALLS[slow])


def test_nor_behind_asks_that_queue_at_a_server(database, connect, asked, stuck):
    with in_process(database) as server, ThreadPoolExecutor(30) as pool:
        study, slot = create(connect(server.grpc_url)), server.service.slots.get("s")
        [trial] = study.ask()
        with stuck(study.ask):
            queued = [pool.submit(study.ask) for _ in range(30)]  # more than there are connections
            wait_until(lambda: len(slot.group._asks) == 30)
            study.tell(trial, 1.0)
        assert sorted(each.result()[0].id for each in queued) == list(range(3, 33))


@pytest.mark.parametrize("upset", [None, "refusal", "rival"])
def test_tells_share_the_commit_of_an_ask_that_is_quick(database, connect, asked, stuck, monkeypatch, upset):
    monkeypatch.setattr(groups, "_PATIENCE_SECONDS", _HANG_SECONDS)
    monkeypatch.setattr(groups, "_SLOW_SECONDS", _HANG_SECONDS)
    client = connect()
    study, plain = create(client), create(client, "plain")
    study.ask(3), plain.ask(3)
    slot, query = client._connection._transports[0].service.slots.get("s"), "SELECT * FROM manypeaks_studies"
    [before] = execute(database, f"{query} WHERE name = 's'")
    with ThreadPoolExecutor(2) as pool, stuck(study.ask) as busy:
        tells = [pool.submit(study.tell, trial, 1.0) for trial in (1, 99 if upset == "refusal" else 2)]
        wait_until(lambda: len(slot.group._tells) == 2)
        if upset == "rival":
            connect().study("s").heartbeat(3, lease_seconds=600)
    assert [each.exception() is None for each in tells] == [True, upset != "refusal"]
    [after] = execute(database, f"{query} WHERE name = 's'")
    assert after["revision"] - before["revision"] == {None: 1, "refusal": 2, "rival": 4}[upset]
    assert (points(busy.result()), asked) == (points(plain.ask()), [3, 3, 1, 1])
    plain.tell_many((trial.id, 1.0) for trial in study.trials("COMPLETED"))
    assert points(connect().study("s").ask()) == points(plain.ask())


def test_a_tell_has_no_patience_with_a_search_that_has_been_slow(asked, stuck, monkeypatch):
    monkeypatch.setattr(groups, "_PATIENCE_SECONDS", 2 * _HANG_SECONDS)
    monkeypatch.setattr(groups, "_SLOW_SECONDS", -1)
    with manypeaks.connect(":memory:") as client:
        assert go_on_meanwhile(client, stuck, *_SLOW_CALLS["ask"])


def test_no_write_waits_while_sqlite_s_log_is_overgrown(tmp_path, asked, stuck, monkeypatch):
    monkeypatch.setattr(engines, "LOG_BYTES", 1)
    with manypeaks.connect(tmp_path / "s.db") as client:
        assert go_on_meanwhile(client, stuck, *_SLOW_CALLS["ask"])


@pytest.mark.parametrize("checkpoints", [False, True])
@pytest.mark.parametrize("algorithm", ["scripted", "auto"])
def test_overtaken_asks_resume_as_if_they_had_come_first(
    database, connect, asked, stuck, monkeypatch, algorithm, checkpoints
):
    if checkpoints:  # as for any search that is slow, however light its journal
        monkeypatch.setattr(recovery, "_SLOW_SECONDS", 0)
        monkeypatch.setattr(recovery, "_SLOW_SECONDS_PER_TRIAL", 0)
        monkeypatch.setattr(recovery, "_QUICK_SECONDS_PER_TRIAL", 0)
    client = connect()
    study, plain = (create(client, name, algorithm=algorithm) for name in ("s", "plain"))
    held = study.ask(3)
    plain.ask(3)
    for _ in range(3):
        with stuck(lambda: study.ask(3), algorithm=algorithm) as busy:
            for trial in held:
                study.tell(trial, himmelblau(trial.params))
        assert points(busy.result()) == points(plain.ask(3))
        for trial in held:
            plain.tell(trial.id, himmelblau(trial.params))
        held = busy.result()
    [row] = execute(database, "SELECT * FROM manypeaks_studies WHERE name = 's'")
    assert (row["checkpoint_at"], row["journal_end"]) == (10 * checkpoints, 13)
    assert row["journal_weight"] == (12 if checkpoints else 60)
    assert points(connect().study("s").ask(3)) == points(plain.ask(3))
    assert points(study.ask(3)) == points(plain.ask(3))


@pytest.mark.parametrize("checkpoints", [False, True])
def test_another_process_that_has_read_the_results_learns_that_the_ask_came_first(
    connect, asked, stuck, monkeypatch, checkpoints
):
    client = connect()
    study, plain, elsewhere = create(client), create(client, "plain"), connect().study("s")
    [trial] = study.ask()
    with stuck(study.ask):
        elsewhere.tell(trial, 1.0)
        assert elsewhere.optima()[0].value == 1.0
        if checkpoints:
            monkeypatch.setattr(recovery, "_SLOW_SECONDS", 0)
    plain.ask(), plain.ask(), plain.tell(1, 1.0)
    assert points(elsewhere.ask(2)) == points(plain.ask(2))
    assert points(study.ask(2)) == points(plain.ask(2))


def test_asks_of_two_processes_take_turns_and_hold_up_no_tell(connect, asked, stuck):
    study, elsewhere = create(connect()), connect().study("s")
    [trial] = study.ask()
    with ThreadPoolExecutor(1) as pool, stuck(lambda: study.ask(2)) as first:
        second = pool.submit(elsewhere.ask, 3)
        wait_until(lambda: elsewhere._connection._transports[0].service.leases.stalls._since)
        elsewhere.tell(trial, 1.0)
    assert [each.id for each in [*first.result(), *second.result()]] == [2, 3, 4, 5, 6]
    assert asked == [1, 2, 1, 2, 3]  # the second process replays two


def test_where_a_file_has_no_turns_the_ask_that_loses_is_made_again(tmp_path, asked, stuck, monkeypatch):
    monkeypatch.setattr(guards, "guard_for", lambda *_, **__: guards.Guard())
    with manypeaks.connect(tmp_path / "s.db") as client, manypeaks.connect(tmp_path / "s.db") as second:
        study, plain = create(client), create(client, "plain")
        with stuck(study.ask) as busy:
            won = second.study("s").ask()
        assert points([*won, *busy.result()]) == points([*plain.ask(), *plain.ask()])


@pytest.mark.parametrize("algorithm", ["auto", "pso"])
def test_a_point_whose_result_is_added_meanwhile_is_not_handed_out(connect, stuck, algorithm):
    client, space = connect(), {"n": {"low": 1, "high": 5, "integer": True}}
    study, plain = (create(client, name, space, algorithm=algorithm) for name in ("s", "plain"))
    [next_up] = plain.ask()
    with stuck(study.ask, algorithm=algorithm) as busy:
        study.tell(None, 1.0, params=next_up.params)
    study.tell(busy.result()[0], 2.0)
    assert connect().study("s").work(lambda params: params["n"]) == 3
    assert sorted(trial.params["n"] for trial in study.trials()) == [1, 2, 3, 4, 5]


def test_a_pause_a_lower_budget_or_a_retraction_meanwhile_is_obeyed(connect, asked, stuck, scripted):
    study = create(connect())
    study.tell(study.ask()[0], 1.0)
    with stuck(study.ask) as busy:
        study.update(paused=True)
    assert busy.result().reason == "PAUSED"
    study.update(paused=False)
    with stuck(lambda: study.ask(5)) as busy:
        study.update(budget=3)
    assert len(busy.result()) == 2
    study.update(budget=9)
    study.tell(2, 2.0)
    with stuck(study.ask) as busy:
        study.retract([1])
    assert (busy.result()[0].id, study.optima()[0].value) == (4, 2.0)


def test_an_ask_whose_offer_is_taken_back_meanwhile_turns_to_the_search(connect, asked, stuck):
    study = create(connect(), stop_when_settled=True)
    told, late = study.ask(2)
    study.tell(told, 1.0)
    study.release([late])
    with stuck(study.ask, "settled") as busy:
        study.tell(late, 2.0)
    assert [(each.id, each.params == late.params) for each in busy.result()] == [(3, False)]


def test_a_verdict_does_not_end_a_study_whose_last_result_overtook_it(connect, asked, stuck, scripted):
    scripted.settles = staticmethod(lambda values: len(values) == 1)
    study = create(connect(), stop_when_settled=True)
    first, last = study.ask(2)
    study.tell(first, 1.0)
    with stuck(study.ask, "settled") as busy:
        study.tell(last, 2.0)
    assert (len(busy.result()), scripted.verdicts) == (1, [1, 2])


def test_a_retry_catches_up_before_it_locks_the_study(connect, asked, stuck):
    study = create(connect())
    failed, other = study.ask(2)
    study.tell(failed, error="no licence")
    with stuck(study.retry, "tell"):
        study.tell(other, 1.0)
    assert points(connect().study("s").ask()) == [failed.params]


def test_the_tell_that_fills_a_space_does_not_wait_for_a_reader(connect, stuck):
    study = create(connect(), parameters={"n": {"choices": [1, 2]}}, algorithm="auto")
    study.tell(trial := study.ask()[0], 1.0)
    with stuck(study.optima, "optima", "auto"):
        study.tell(None, 2.0, params={"n": 3 - trial.params["n"]})
    assert study.ask().done


def test_an_overtaken_ask_keeps_its_starts(connect, asked, stuck):
    study = create(connect())
    [first] = study.ask()
    study.enqueue([{"x": 1}, {"x": 2}])
    with stuck(lambda: study.ask(3)) as busy:
        study.tell(first, 1.0)
    assert [trial.params["x"] for trial in busy.result()[:2]] == [1, 2]
    assert (asked, study.status().queued) == ([1, 1], 0)
    assert connect().study("s").ask()


def test_an_ask_that_a_new_start_overtakes_begins_again(connect, asked, stuck):
    study = create(connect(), start=[{"x": 1}])
    with stuck(lambda: study.ask(2)) as busy:
        study.update(clear=["start"])
        study.enqueue([{"x": 2}])
    assert [(trial.params["x"] == 2, trial.origin) for trial in busy.result()] == [
        (True, "start"),
        (False, "sample"),
    ]
