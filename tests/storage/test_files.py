"""SQLite files: backups, damage, read-only files and a second machine."""

import os
import socket
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import manypeaks
from manypeaks_server.service import back_up
from manypeaks_storage import hosts, schema
from tests.support.databases import execute
from tests.support.disks import capped_files
from tests.support.processes import wait_until


@pytest.fixture
def file(tmp_path):
    with manypeaks.connect(tmp_path / "s.db") as client:
        study = client.create_study("s", [(0, 1)] * 3, 10**6, algorithm="pso", options={"particles": 200})
        study.tell_many((trial, 1.0) for trial in study.ask(200))
    return tmp_path / "s.db"


def test_a_backup_of_a_live_database_is_whole_and_can_be_continued(file, tmp_path, caplog):
    stop, told, copies = threading.Event(), [], {}

    def work(study):
        while not stop.wait(0.002):
            [trial] = study.ask()
            told.append(study.tell(trial, trial.params["x0"]))

    with manypeaks.connect(file) as client, ThreadPoolExecutor() as pool:
        working = pool.submit(work, client.study("s"))
        try:
            for number in range(4):
                wait_until(lambda: len(told) > max(copies.values(), default=0))
                copies[tmp_path / f"copy{number}.db"] = len(told)
                back_up(str(file), tmp_path / f"copy{number}.db", overwrite=False)
        finally:
            stop.set()
        working.result()
        original = [trial.params for trial in client.study("s").trials()]
    assert set(tmp_path.iterdir()) == {file, *copies}
    for copy, acknowledged in copies.items():
        with manypeaks.connect(copy) as client:
            study = client.study("s")
            assert study.status().completed == len(study.trials("COMPLETED")) >= 200 + acknowledged
            study.tell_many((trial, trial.params["x0"]) for trial in study.trials("PENDING"))
            study.ask()
            assert all(trial.params == each for trial, each in zip(study.trials(), original, strict=False))
    assert not caplog.text


def test_a_backup_migrates_nothing_and_is_as_private_as_the_original(file, tmp_path):
    execute(file, f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")
    file.chmod(0o600)
    before, copy = file.read_bytes(), tmp_path / "postgres-copy.db"
    back_up(str(file), copy, overwrite=False)
    assert file.read_bytes() == before
    assert execute(copy, f"SELECT * FROM {schema.VERSION_TABLE}") == [{"version_num": "9999"}]
    assert copy.stat().st_mode == file.stat().st_mode


@pytest.mark.parametrize(
    ("source", "target", "words"),
    [
        ("s.db", "s.db", "the database itself"),
        ("s.db", "s.db-wal", "the database itself"),
        ("s.db", ".", "is a folder"),
        ("s.db", "missing/copy.db", "cannot write"),
        ("missing.db", "copy.db", "there is no database"),
        ("empty.db", "copy.db", "not a manypeaks database"),
        (":memory:", "copy.db", "in memory"),
    ],
)
def test_a_backup_that_makes_no_sense_is_refused(file, monkeypatch, source, target, words):
    monkeypatch.chdir(file.parent)
    Path("empty.db").touch()
    with pytest.raises(manypeaks.FailedPreconditionError, match=words):
        back_up(source, Path(target), overwrite=True)
    assert (sorted(os.listdir()), Path("empty.db").read_bytes()) == (["empty.db", "s.db"], b"")


def damage(file):
    [table] = execute(file, "SELECT rootpage FROM sqlite_master WHERE name = 'manypeaks_trials'")
    [page] = execute(file, "PRAGMA page_size")
    with file.open("r+b") as stream:
        stream.seek((table["rootpage"] - 1) * page["page_size"])
        stream.write(b"\xff" * 100)


def test_the_last_good_backup_survives(file, tmp_path):
    copy = tmp_path / "copy.db"
    back_up(str(file), copy, overwrite=False)
    good = copy.read_bytes()
    with pytest.raises(manypeaks.FailedPreconditionError, match="--force"):
        back_up(str(file), copy, overwrite=False)
    if sys.platform == "linux":
        with capped_files(os.getpid(), 40_000), pytest.raises(manypeaks.ManypeaksError, match="cannot write"):
            back_up(str(file), copy, overwrite=True)
    damage(file)
    with pytest.raises(manypeaks.FailedPreconditionError, match="damaged"):
        back_up(str(file), copy, overwrite=True)
    assert (copy.read_bytes(), set(tmp_path.iterdir())) == (good, {file, copy})


def test_a_damaged_file_is_named_as_such(file):
    damage(file)
    with (
        manypeaks.connect(file) as client,
        pytest.raises(manypeaks.FailedPreconditionError, match=r"damaged.*backup"),
    ):
        client.study("s").trials()


READ_ONLY = """
import os, sys
import manypeaks, manypeaks_server.service
with manypeaks.connect(sys.argv[1]) as client:  # all the imports, while they can still be read
    client.study("s").optima()
manypeaks_server.service.back_up(sys.argv[1], manypeaks_server.service.Path(sys.argv[2]), overwrite=False)
os.chmod(sys.argv[2], 0o444)
os.chmod(os.path.dirname(sys.argv[2]), 0o555)
if os.geteuid() == 0:
    os.seteuid(65534)  # permissions do not bind root
with manypeaks.connect(sys.argv[2], retry_seconds=0) as client:
    print(client.study("s").status().completed, client.study("s").optima()[0].value)
    try:
        client.study("s").ask()
    except manypeaks.UnavailableError as error:
        print(error)
"""


@pytest.mark.skipif(os.name != "posix", reason="uses POSIX permissions")
def test_a_backup_in_a_read_only_folder_can_be_read(file):
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", READ_ONLY, file, f"{folder}/copy.db"]
        done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.startswith("200 1.0\n"), done.stderr
    assert "readonly database" in done.stdout


def test_both_machines_warn_when_a_file_is_open_on_two(file, monkeypatch, caplog):
    monkeypatch.setattr(hosts, "_REFRESH_SECONDS", 0.01)
    monkeypatch.setattr(socket, "gethostname", lambda: "first")
    with manypeaks.connect(file), manypeaks.connect(file):
        assert not caplog.text
    with manypeaks.connect(file):
        monkeypatch.setattr(socket, "gethostname", lambda: "second")
        with manypeaks.connect(file):
            wait_until(lambda: len(caplog.messages) >= 2)
    assert sorted(line.split("'")[-2] for line in caplog.messages) == ["first", "second"]
    assert "SQLite serves one machine" in caplog.text


def test_machines_that_take_turns_are_not_warned(file, monkeypatch, caplog):
    for host in ("first", "second"):
        monkeypatch.setattr(socket, "gethostname", lambda host=host: host)
        manypeaks.connect(file).close()
    mark = file.with_name("s.db-host")
    mark.write_text("one that crashed long ago")
    os.utime(mark, (0, 0))
    manypeaks.connect(file).close()
    assert not caplog.text


@pytest.mark.skipif(sys.platform == "win32", reason="moves an open file")
def test_a_new_database_does_not_destroy_the_log_of_one_that_was_moved_away(tmp_path, caplog):
    with manypeaks.connect(tmp_path / "s.db") as client:
        study = client.create_study("s", [(0, 1)], 5, algorithm="pso")
        study.tell(study.ask()[0], 1.0)
        (tmp_path / "s.db").rename(tmp_path / "moved.db")
    manypeaks.connect(tmp_path / "s.db").close()
    [kept] = tmp_path.glob("s.db-wal.*")
    assert kept.name in caplog.text
    kept.rename(tmp_path / "moved.db-wal")
    with manypeaks.connect(tmp_path / "moved.db") as client:
        assert client.study("s").trials()[0].value == 1.0
