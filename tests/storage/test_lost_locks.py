"""An objective that reads the database's files drops SQLite's own locks on them."""

import contextlib
import multiprocessing
import os
import shutil
import sqlite3
import subprocess
import sys

import pytest

import manypeaks
from manypeaks_storage import descriptors, guards
from manypeaks_storage.database import Database
from manypeaks_storage.errors import UnreachableError
from tests.support.databases import execute
from tests.support.scripts import run_script

pytestmark = pytest.mark.skipif(os.name != "posix", reason="only POSIX locks are lost")
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs open file description locks")


@pytest.fixture
def file(tmp_path):
    (tmp_path / "case").mkdir()
    return tmp_path / "case/s.db"


@pytest.fixture
def study(file):
    with manypeaks.connect(file, retry_seconds=0) as client:
        yield client.create_study("s", [(0, 1)], 100, algorithm="pso")


def drop_locks(file):
    for each in file.parent.iterdir():
        each.read_bytes()


def elsewhere(file, statement):
    """Plain SQLite, in another process."""
    program = (
        "import sqlite3, sys; c = sqlite3.connect(sys.argv[1], 0); print(*c.execute(sys.argv[2])); c.close()"
    )
    return subprocess.check_output([sys.executable, "-S", "-c", program, file, statement], text=True).strip()


def after_a_kill(file):
    """How many results the files hold as they are."""
    copy = file.parent.with_name("copy")
    subprocess.run(["cp", "-r", file.parent, copy], check=True)
    [row] = execute(copy / file.name, "SELECT count(value) AS count FROM manypeaks_trials")
    shutil.rmtree(copy)
    return row["count"]


@pytest.mark.parametrize("has_better_locks", [True, False])
def test_a_visitor_does_not_take_the_log_away(file, monkeypatch, has_better_locks):
    if not has_better_locks:
        monkeypatch.setattr(guards, "_has_description_locks", lambda _: False)

    def objective(_):
        drop_locks(file)
        return float(elsewhere(file, "SELECT count(value) FROM manypeaks_trials").strip("(,)"))

    with manypeaks.connect(file) as client:
        study = client.create_study("s", [(0, 1)], 4, algorithm="pso")
        study.work(objective)
        assert ([trial.value for trial in study.trials()], after_a_kill(file)) == ([0, 1, 2, 3], 4)
    assert list(file.parent.iterdir()) == [file]


@on_linux
def test_a_write_keeps_others_out(file, study, monkeypatch):
    monkeypatch.setattr(guards, "WAIT_SECONDS", 0.05)
    begun = multiprocessing.get_context("fork").Event()
    if not (child := os.fork()):
        begun.wait()
        try:
            Database(str(file)).delete_study("s")
        except UnreachableError:
            os._exit(0)
        finally:
            os._exit(1)
    with contextlib.closing(Database(str(file), embedded=True)) as store, store.change("s"):
        drop_locks(file)
        begun.set()
        assert os.waitpid(child, 0)[1] == 0


@on_linux
def test_a_read_keeps_its_moment(file, study):
    study.tell_many((trial, 1.0) for trial in study.ask(5))
    with contextlib.closing(Database(str(file), embedded=True)) as store, store.read("s") as reading:
        drop_locks(file)
        elsewhere(file, "PRAGMA wal_checkpoint(TRUNCATE)")
        assert os.path.getsize(f"{file}-wal")
        assert [trial.value for trial in reading.page(limit=9)] == [1.0] * 5
    assert elsewhere(file, "PRAGMA wal_checkpoint(TRUNCATE)") == "(0, 0, 0)"


def test_the_guards_let_a_long_run_reuse_its_log(file, study):
    study.update(budget=1000)
    for _ in range(500):  # these write five times what the log may hold
        study.tell(study.ask()[0], 1.0)
    assert os.path.getsize(f"{file}-wal") < 5_000_000


@on_linux
def test_a_busy_file_has_the_identity_that_stat_gives(tmp_path):
    path, other = str(tmp_path / "é"), tmp_path / "other"
    assert descriptors.identity_of_busy(path) is None
    for _ in range(2):
        other.touch()
        other.replace(path)
        assert descriptors.identity_of_busy(path) == descriptors.identity(path)


@on_linux
@pytest.mark.parametrize("removed", [["-wal"], ["-shm"], ["-wal", "-shm", "-host"]])
def test_an_objective_that_tidies_its_folder(file, study, removed):
    def tidy():
        for suffix in removed:
            file.with_name(file.name + suffix).unlink(missing_ok=True)

    for trial in study.ask(3):
        tidy()
        study.tell(trial, 1.0)
    assert after_a_kill(file) == 3
    tidy()
    study._connection.close()
    assert (after_a_kill(file), list(file.parent.iterdir())) == (3, [file])


@on_linux
def test_nobody_starts_a_second_history_while_the_log_is_missing(file, study):
    os.remove(f"{file}-wal")
    with pytest.raises(manypeaks.UnavailableError, match="-wal file was removed"):
        manypeaks.connect(file)
    study.tell(study.ask()[0], 1.0)
    with manypeaks.connect(file) as client:
        assert client.study("s").status().completed == 1


def test_closing_leaves_the_users_own_connection_its_locks(file, study):
    with contextlib.closing(sqlite3.connect(file)) as own:
        own.execute("SELECT * FROM manypeaks_studies").fetchall()
        study._connection.close()
        elsewhere(file, "SELECT count(*) FROM manypeaks_trials")
        with manypeaks.connect(file) as client:
            client.study("s").tell(None, 1.0, params={"x0": 0.5})
        assert own.execute("SELECT value FROM manypeaks_trials").fetchall() == [(1.0,)]


@on_linux
def test_no_descriptor_is_left_open(file):
    def ours():
        links = [os.path.realpath(f"/proc/self/fd/{each}") for each in os.listdir("/proc/self/fd")]
        return [link for link in links if str(file) in link]

    with manypeaks.connect(file), manypeaks.connect(file):
        assert ours()
    assert not ours()


@on_linux
@pytest.mark.parametrize("opened", [0, 20])
@pytest.mark.parametrize("then", ["pass", "os.fork() or os._exit(0)", "other.close()", "connect().close()"])
def test_an_objective_that_closes_every_descriptor(file, opened, then):
    script = f"""
import os, manypeaks
def connect():
    return manypeaks.connect("s.db")
def objective(x):
    for each in mine:
        os.write(each, b"mine")
    os.closerange(3, 256)
    mine[:] = [os.open(f"{{n}}.txt", os.O_RDWR | os.O_CREAT | os.O_APPEND) for n in range({opened})]
    {then}
    return 1.0
mine, other = [], connect()
print(manypeaks.minimize(objective, [(0, 1)], 4, db="s.db", algorithm="pso").failures)
"""
    assert (run_script(script, file.parent), after_a_kill(file)) == ("0", 4)
    assert [each.read_bytes() for each in file.parent.glob("*.txt")] == [b"mine" * 3] * opened
