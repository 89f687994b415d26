"""No exported text becomes a formula, wherever a spreadsheet splits it, and all of it comes back."""

import csv
import io
import random
import re

import pytest

from tests.sheets.files import read_rows

PIECES = [*",;\t\r\n\0 \"'\\=+-@", "=6*7", "-5", "a", ";=", "'="]


def texts(count):
    chance = random.Random(1)
    return ["".join(chance.choices(PIECES, k=chance.randint(1, 7))) for _ in range(count)]


def formulas(path, separators):
    """As Excel has it, a quote counts only at the start of a cell."""
    text = re.sub(f"[{separators}]", ";", path.read_bytes().decode("utf-8-sig").replace("\0", ""))
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=";") for cell in row]
    return [cell for cell in cells if re.match(r' *([=@]|[-+](?![\d.]+("|\s*$)))', cell)]


@pytest.mark.parametrize(("kind", "own"), [("csv", ","), ("tsv", "\t")])
def test_no_separator_makes_a_formula(make, tmp_path, kind, own):
    space = {"a;=1": {"choices": ["b;=2", "c =3", "d,@e", "f\t+g"]}, "x": (0, 1)}
    study, copy = make(space), make(space)
    study.ask(8, out=(plate := tmp_path / f"plate.{kind}"))
    study.tell_many(
        {"params": {"a;=1": "b;=2", "x": 0.5}, "error": f"e{text}.", "metadata": {"n;=4": text}}
        for text in texts(400)
    )
    study.export(path := tmp_path / f"all.{kind}")
    for separators in (",", ";", "\t", ",;\t", own + ";", own + " "):
        assert formulas(path, separators) == formulas(plate, separators) == []
    copy.import_file(path)
    facts = [[(each.params, each.error, each.metadata) for each in one.trials()] for one in (study, copy)]
    assert facts[0][8:] == facts[1]


def test_text_that_is_no_formula_is_written_as_it_is(make, tmp_path):
    notes = {"a": "pH 7; clear", "b": "f(1, -x) = 2", "c": "1;-2.5;-3", "d": "cc -O2"}
    study = make({"x": (0, 1)})
    study.tell(value=1, params={"x": 0.5}, metadata=notes)
    study.export(tmp_path / "all.csv")
    assert read_rows(tmp_path / "all.csv")[0].items() >= notes.items()


@pytest.mark.parametrize(
    ("cell", "note"),
    [
        ("ok;=1", "ok;=1"),
        ("a;'=1", "a;'=1"),
        ("'=a;'=1", "=a;'=1"),
        ("'=a;=1", "=a;=1"),
        (r"a;\=1", r"a;\=1"),
    ],
)
def test_text_with_only_its_start_guarded_is_read_as_ever(make, file, cell, note):
    study = make({"x": (0, 1)})
    study.import_file(file(f"x,value,note\n0.5,1,{cell}"))
    assert study.trials()[0].metadata == {"note": note}
