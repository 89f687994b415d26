"""What can be emulated of Windows."""

import contextlib
import io
import json
import os
import pathlib
import sys

import pytest

import manypeaks
from manypeaks._worker import processes, templates
from manypeaks._worker.command import Command
from manypeaks._worker.hosted import HostedFunction

STUDY = """
name = "Größe λ"
budget = 9
[parameters]
"λ" = { low = 0, high = 1 }
phase = { choices = ["α鋼"] }
[objective]
command = ["sh", "-c", "echo {λ} # {phase}"]
"""


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(processes, "WINDOWS", True)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "cp932", "ascii"])
def test_no_encoding_of_stdout_ends_a_command_or_changes_text_in_silence(cli, tmp_path, encoding):
    def call(line):
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO(), encoding)) as stdout:
            notes = cli(line)
        stdout.flush()
        return stdout.buffer.getvalue(), notes

    (tmp_path / "s.toml").write_text(STUDY, "utf-8")
    cli("create s.toml")
    table, notes = call("ask s.toml")
    assert "α鋼".encode(encoding, "backslashreplace") in table
    assert ("PYTHONIOENCODING=utf-8" in notes) == (encoding != "cp932")
    cli("tell s.toml 1 --error ✗")
    for command in ("run", "status", "trials", "optima", "update --budget 10"):
        assert call(f"{command} s.toml")[0]
    for line in (
        "list",
        "algorithms",
        "algorithms spso",
        "proto λ✗",
        "--help",
        "run --help",
        "import --help",
    ):
        assert call(line)[0]
    assert json.loads(call("optima s.toml --json")[0])["optima"][0]["params"]["phase"] == "α鋼"
    assert "α鋼" in call("export s.toml")[0].decode()


@pytest.mark.parametrize(
    ("name", "file"), [("c:1?", "c_1_.html"), ("aux", "_aux.html"), ("auxin", "auxin.html")]
)
def test_a_report_is_named_as_windows_allows(cli, tmp_path, windows, name, file):
    with manypeaks.connect(tmp_path / "manypeaks.db") as client:
        client.create_study(name, {"x": (0, 1)}, 1)
    cli(f"report {name}")
    assert (tmp_path / file).is_file()


@pytest.mark.parametrize("name", ["sim", "./sim", "sim.bat"])
def test_a_batch_file_is_found_without_its_ending_and_gets_no_command_as_an_argument(
    tmp_path, windows, monkeypatch, name
):
    (tmp_path / "sim.bat").write_text("#!/bin/sh\necho 1\n")
    (tmp_path / "sim.bat").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    command = Command(tmp_path, [name, "{site}"])
    assert command(1, {"site": "lab 2"}) == {"value": 1}
    assert "pass {site} in a template" in command(2, {"site": "R&D"})["error"]


def test_a_timeout_ends_a_process_tree_without_signals_or_groups(tmp_path, windows, monkeypatch):
    monkeypatch.delattr(os, "killpg")
    command = Command(tmp_path, ["sh", "-c", "sleep 300; :"], timeout_seconds=0.2)
    assert "timed out" in command(1, {})["error"]


def test_a_crash_is_named():
    assert processes.exit_text(3221225477) == "exited with status 0xC0000005 (an access violation)"


@pytest.mark.parametrize("name", ["C:deck.txt", r"\deck.txt", r"\\host\share\deck.txt", r"..\deck.txt"])
def test_a_template_writes_nowhere_but_in_the_trial_s_folder(tmp_path, monkeypatch, name):
    monkeypatch.setattr(templates, "PurePath", pathlib.PureWindowsPath)
    with pytest.raises(manypeaks.InvalidArgumentError, match="not a file inside"):
        Command(tmp_path, [sys.executable], {name: "deck.in"})


def test_a_function_s_path_may_have_a_drive_and_its_text_any_character(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    (tmp_path / "C:").mkdir()
    (tmp_path / "C:/MODEL.PY").write_text("def f(p):\r\n print(p)\r\n return {'value': 1} | p\r\n")
    with contextlib.closing(HostedFunction(tmp_path, "C:/MODEL.PY:f")) as function:
        assert function(1, {"λ": "α\r\n\x1a"})["metadata"] == {"λ": "α\r\n\x1a"}


def test_a_path_whose_backslashes_toml_took_for_escapes_gets_a_hint(cli, tmp_path):
    (tmp_path / "s.toml").write_text(STUDY.replace('"sh"', r'"C:\bin\run.exe"'), "utf-8")
    assert "needs 'single quotes'" in cli("run s.toml", status=1)
