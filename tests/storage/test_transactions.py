"""What both databases must do alike."""

import contextlib
import dataclasses
import struct
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from manypeaks_storage import engines, tables
from manypeaks_storage.database import Database
from manypeaks_storage.errors import NoStudyError, StorageError, UnreachableError
from manypeaks_storage.rows import (
    CHANGING_TRIAL_FIELDS,
    COMPLETED,
    EXPIRED,
    FAILED,
    PENDING,
    Annotation,
    Handout,
    Receipt,
    StudyRow,
    TrialRow,
)
from tests.support.databases import execute


@pytest.fixture
def store(database):
    with contextlib.closing(Database(database)) as opened:
        assert opened.add_study(StudyRow("s", "uid", "{}", 10))
        yield opened


def add(change, **fields):
    study = change.study
    study.last_trial += 1
    study.pending += 1
    trial = TrialRow(study.id, study.last_trial, "[0.5]", "w", 1.5, proposed=fields.get("point"), **fields)
    change.save(trial)
    return trial


def test_commits_are_flushed_even_if_the_database_is_set_not_to(database):
    if "://" in database:
        execute(database, f"ALTER DATABASE {database.rpartition('/')[2]} SET synchronous_commit = off")
        wanted = {"SHOW synchronous_commit": "on"}
    else:
        wanted = {"PRAGMA synchronous": 2, "PRAGMA journal_mode": "wal", "PRAGMA foreign_keys": 1}
    with contextlib.closing(Database(database)) as store:
        store.add_study(StudyRow("s", "uid", "{}", 10))
        with store.read("s") as reading:
            assert {query: reading._cursor.execute(query).fetchone()[0] for query in wanted} == wanted


def test_every_field_and_every_float_comes_back_as_it_was(store):
    values = [-0.0, 0.0, 1.0, 5e-324, 1.7976931348623157e308, 0.1 + 0.2, 2.0**63]
    texts = dict.fromkeys(("used", "constraints", "notes", "retractions", "error"), "é\U0001f9ea'\\%s?")
    with store.change("s") as change:
        saved = [add(change, state=COMPLETED, value=value, finished_at=2.5, **texts) for value in values]
        saved.append(
            add(change, ticket=2**62, point=b"\0\xff", lease_seconds=0.1, deadline=1e9 + 0.1, lapses=2)
        )
        saved.append(add(change, outside=True, key="k", successor=1))
    with store.read("s") as reading:
        found = reading.page(limit=100)
    assert found == saved
    assert [struct.pack("d", trial.value) for trial in found[:7]] == [
        struct.pack("d", each) for each in values
    ]


_UNUSUAL = {
    "outputs": "a key",
    "lease_seconds": 0.1,
    "lapses": 2,
    "successor": 7,
    "finished_at": 1e9 + 0.1,
} | dict.fromkeys(("error", "used", "constraints", "notes", "retractions"), "é'%s?")


def test_a_trial_is_read_whole_whichever_of_its_fields_is_set(store):
    others = {"outside": True, "key": "k", "state": EXPIRED, "deadline": 3.5}
    with store.change("s") as change:
        saved = [add(change, ticket=0, point=b"\0")]
        saved += [add(change, **{name: each}) for name, each in (_UNUSUAL | others).items()]
    with store.change("s") as change:
        assert change.trials([trial.id for trial in saved]) == {trial.id: trial for trial in saved}
        assert change.trials([1, len(saved), 99]) == {1: saved[0], len(saved): saved[-1]}


def test_trials_that_differ_only_in_value_are_written_whole(store):
    """In runs of three: each with one more field set, or with all of them cleared, or with no values."""
    assert {*_UNUSUAL, "state", "value", "ticket", "point", "deadline"} == set(CHANGING_TRIAL_FIELDS)
    runs = [{name: each} for name, each in _UNUSUAL.items()] + [{"ticket": 2**62, "point": b"\0\xff"}, {}]
    runs.append({"state": FAILED, "value": None})
    with store.change("s") as change:
        before = [add(change, ticket=1, point=b"p", deadline=1.0, **_UNUSUAL) for _ in range(3 * len(runs))]
    wanted = [
        dataclasses.replace(
            TrialRow(old.study_id, old.id, old.asked, old.worker, old.created_at, proposed=b"p"),
            **{"state": COMPLETED, "value": old.id / 7} | runs[place // 3],
        )
        for place, old in enumerate(before)
    ]
    with store.change("s") as change:
        for trial in wanted:
            change.save(trial)
    with store.read("s") as reading:
        assert reading.page(limit=100) == wanted


@pytest.mark.parametrize("count", [1, 2, 63, 64, 203])
def test_a_batch_of_any_size_keeps_its_proposed_points_when_it_is_finished(store, count):
    numbers = [*range(count)]
    points = b"".join(struct.pack("d", each) for each in numbers)
    handout = Handout(1, [f"[{each}]" for each in numbers], numbers, numbers[::-1], points, "w", 1.5)
    with store.change("s") as change:
        change.study.last_trial = change.study.pending = count
        change.add(handout)
        wanted = list(handout.rows(change.study.id))
    with store.change("s") as change:
        assert change.page(limit=count) == wanted
        assert change.trials([trial.id for trial in wanted]) == {trial.id: trial for trial in wanted}
        for trial in reversed(wanted):
            trial.ticket = trial.point = None
            trial.state, trial.value = COMPLETED, -float(trial.id - 1)
            if trial.id % 50 == 2:
                trial.state, trial.value = FAILED, None
            change.save(trial)
    with store.read("s") as reading:
        found = reading.page(limit=count)
    assert found == wanted and repr(found[0].value) == "-0.0"


def test_slow_changes_that_overlap_do_not_let_the_log_grow_for_ever(tmp_path, monkeypatch):
    monkeypatch.setattr(engines, "LOG_BYTES", 5_000_000)
    monkeypatch.setattr("manypeaks_storage.database._LOG_LOOK_SECONDS", 0)

    def work(name):
        store.add_study(StudyRow(name, name, "{}", 10))
        sizes = []
        for _ in range(40):
            with store.turn(name) as turn:
                change = turn.change()
                time.sleep(0.03)
                change.append(bytes(200_000), 1)
                assert turn.save(change)
            sizes.append((tmp_path / "s.db-wal").stat().st_size)
        return max(sizes)

    with (
        contextlib.closing(Database(str(tmp_path / "s.db"), embedded=True)) as store,
        ThreadPoolExecutor(4) as pool,
    ):
        assert max(pool.map(work, "abcd")) < 12_000_000


def test_a_change_is_all_or_nothing(store):
    with pytest.raises(ZeroDivisionError), store.change("s") as change:
        add(change)
        raise ZeroDivisionError
    with store.change("s") as change:
        add(change)
        change.abandon()
    with store.read("s") as reading:
        assert (reading.study.revision, reading.page(limit=9)) == (0, [])


@pytest.mark.parametrize(
    "fields",
    [
        {"state": COMPLETED},
        {"state": FAILED, "value": 1.0},
        {"state": "LOST"},
        {"state": EXPIRED, "deadline": 1.0},
        {"ticket": 1},
        {"key": "taken"},
    ],
)
def test_the_database_itself_refuses_an_impossible_trial(store, fields):
    with pytest.raises(StorageError, match="refused a change") as caught, store.change("s") as change:
        add(change, key="taken")
        add(change, **fields)
    assert not isinstance(caught.value, UnreachableError)  # which callers would retry forever
    with store.read("s") as reading:
        assert (reading.study.last_trial, reading.page(limit=9)) == (0, [])


def test_a_reading_is_of_one_moment(store):
    with store.read("s") as reading:
        with store.change("s") as change:
            add(change)
        assert reading.page(limit=9) == []
        assert reading.now == pytest.approx(time.time(), abs=600)


@pytest.mark.parametrize("slow", [False, True])
def test_rival_writers_lose_no_update(store, database, slow):
    def write(opened):
        if not slow:
            with opened.change("s") as change:
                return add(change).id
        with opened.turn("s") as turn:
            while True:
                trial = add(change := turn.change())
                if turn.save(change):
                    return trial.id
                assert not turn.is_locked
                turn.is_locked = True

    with contextlib.closing(Database(database)) as rival, ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(write, [store, rival] * 20)) == list(range(1, 41))


def test_a_slow_change_cannot_land_on_a_new_study_of_the_same_name(store):
    with store.turn("s") as turn:
        add(change := turn.change())
        store.delete_study("s")
        store.add_study(StudyRow("s", "new", "{}", 10))
        assert not turn.save(change)


def test_queries_select_the_right_trials(store):
    with store.change("s") as change:
        add(change, deadline=10.0)
        add(change, deadline=30.0)
        add(change, state=EXPIRED, ticket=1, point=b"p")
        add(change, state=FAILED, key="k")
        for _ in range(20):
            add(change, state=COMPLETED, value=0.0)
        change.study.offers, change.study.next_deadline = 1, 10.0

    def ids(trials):
        return [trial.id for trial in trials]

    with store.change("s") as change:
        assert [ids(change.each(state)) for state in (PENDING, EXPIRED, FAILED)] == [[1, 2], [3], [4]]
        assert [ids(page) for page in change.pages(COMPLETED, after=19, size=3)] == [[20, 21, 22], [23, 24]]
        assert (ids(change.offers(9)), ids(change.lapsed(20.0)), change.next_deadline(20.0)) == (
            [3],
            [1],
            30.0,
        )
        assert set(change.trials([1, 24, 99])) == {1, 24}
        assert ids(change.trials_by_key(["k", "other"]).values()) == [4]


def test_a_checkpoint_of_several_parts_replaces_the_journal(store):
    pieces = [b"head", bytes(range(256)) * 20_000, b"tail"]
    with store.change("s") as change:
        change.append(b"old", 1)
    with store.change("s") as change:
        change.set_checkpoint(pieces)
        change.append(b"new", 1)
    with store.read("s") as reading:
        assert (reading.journal(0, 9), reading.checkpoint() == b"".join(pieces)) == ([b"new"], True)


def test_deleting_a_study_leaves_nothing_of_it_and_all_of_another(store, database):
    assert not store.add_study(StudyRow("s", "again", "{}", 10))
    assert store.add_study(StudyRow("S", "other", "{}", 10))
    for name in ("s", "S"):
        with store.change(name) as change:
            add(change)
            change.set_checkpoint([b"state"])
            change.append(b"entry", 1)
            change.keep(Receipt("ask", "w", "r", b"digest", "[1, 1]"))
            change.keep_outputs(b"outputs")
            change.add_start("{}")
            change.set_attachments({"key": b"table"})
            change.annotate(Annotation(1, files="here"))
    store.delete_study("s")
    assert {len(execute(database, f"SELECT * FROM {table}")) for table in tables.metadata.tables} == {1}
    for name in ("s", "\0", "%"):
        with pytest.raises(NoStudyError):
            store.delete_study(name)


@pytest.mark.parametrize("statistics", ["none", "of other studies"])
def test_postgres_reads_only_the_trials_that_a_call_is_about(postgres, statistics):
    def fill(name):
        store.add_study(StudyRow(name, name, "{}", 10))
        with store.change(name) as change:
            for number in range(2000):
                add(change, state=COMPLETED, value=0.0, key=f"k{number}")
            for number in range(200):
                add(change, ticket=number, point=b"p", deadline=1.0 + number)
            add(change, state=EXPIRED, ticket=1, point=b"p")
            change.study.offers, change.study.next_deadline = 1, 1.0

    def complete(change):
        for trial in change.trials(scattered).values():
            trial.state, trial.value, trial.deadline = COMPLETED, 1.0, None
            trial.ticket = trial.point = None
            change.save(trial)
        change.write(change._cursor)

    database, scattered = postgres.new_database(), [*range(2001, 2201, 4)]
    calls = {
        "trials": lambda change: change.trials(scattered),
        "finished": lambda change: change.trials(range(1, 201, 4)),
        "keys": lambda change: change.trials_by_key([f"k{number}" for number in range(1900, 1950)]),
        "pending": lambda change: change.first_pending(100),
        "offers": lambda change: change.offers(5),
        "lapsed": lambda change: change.lapsed(50.0),
        "deadline": lambda change: change.next_deadline(50.0),
        "complete": complete,
    }
    query = (
        "SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_xact_user_tables WHERE relname = 'manypeaks_trials'"
    )
    with contextlib.closing(Database(database)) as store:
        execute(database, "ALTER TABLE manypeaks_trials SET (autovacuum_enabled = off)")
        if statistics != "none":
            fill("earlier")
            execute(database, "ANALYZE")
        fill("s")
        read = {}
        with store.change("s") as change:
            for name, call in calls.items():
                [(before,)] = change._cursor.execute(query).fetchall()
                call(change)
                read[name] = change._cursor.execute(query).fetchone()[0] - before
            change.abandon()
    assert {name: count for name, count in read.items() if not 0 < count <= 500} == {}
