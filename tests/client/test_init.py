"""`manypeaks init`."""

import re

import openpyxl
import pytest

import manypeaks
from manypeaks_files.study_file import StudyFile


def steps(said):
    return re.findall(r"^  manypeaks (.*?) +#", said, re.MULTILINE)


@pytest.mark.parametrize("kind", ["", "command 'my work/wing.toml'"])
def test_the_printed_steps_work(cli, kind):
    check, run = steps(cli(f"init {kind}"))
    assert "value = 170" in cli(check)
    said = cli(f"{run} --stop-at 1e9")
    assert "0 failed" in said
    assert "warning" not in said


def test_the_printed_steps_work_at_a_bench(cli, tmp_path):
    create, ask, store, optima = steps(cli("init bench dye.toml"))
    assert "Study 'dye'" in cli(create)
    cli(ask)
    book = openpyxl.load_workbook(tmp_path / "round-1.xlsx")
    column = next(cell.column for cell in book.active[1] if cell.value.startswith("yield"))
    for row in range(2, 10):
        book.active.cell(row, column, 10 * row)
    book.save(tmp_path / "round-1.xlsx")
    cli(store)
    assert "yield (%)" in cli(optima)


@pytest.mark.parametrize("kind", ["function", "command", "bench"])
def test_every_setting_in_a_comment_can_be_switched_on(cli, kind, tmp_path):
    cli(f"init {kind}")
    file = tmp_path / "study.toml"
    text = re.sub(r"^# (?!maximize)(?=\w+ = |\[)", "", file.read_text("utf-8"), flags=re.MULTILINE)
    file.write_text(text, "utf-8")
    (tmp_path / "measured.csv").write_text("t,y\n1,2\n2,3\n")
    with manypeaks.connect(":memory:") as client:
        assert client._connection.call(StudyFile.read(file).request).study.queued == 1


def test_nothing_is_overwritten_or_half_written(cli, tmp_path):
    (tmp_path / "simulate.py").write_text("mine")
    assert "there is already simulate.py" in cli("init command", 1)
    assert "ends in .toml" in cli("init bench notes", 1)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("simulate.py", "mine")]
