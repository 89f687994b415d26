"""Sheets under Windows' rules for open files, and in a process whose settings have been changed."""

import csv
import decimal
from pathlib import Path

import pytest

import manypeaks
from manypeaks_files import locks
from tests.sheets.files import read_rows, refusal, results


def in_use(monkeypatch, method, times=100):
    """Makes a method of Path fail as it does on Windows while another program has the file."""
    real, left = getattr(Path, method), iter(range(times))

    def refuse(*arguments, **options):
        if next(left, None) is not None:
            raise PermissionError(13, "Access is denied")
        return real(*arguments, **options)

    monkeypatch.setattr(Path, method, refuse)
    monkeypatch.setattr(locks, "_PAUSES", (0, 0))


@pytest.mark.parametrize("method", ["replace", "open"])
def test_a_file_that_is_open_in_excel_is_left_whole(study, tmp_path, monkeypatch, method):
    study.export(path := tmp_path / "all.csv")
    before = path.read_bytes()
    study.ask(1)
    with monkeypatch.context() as patch, pytest.raises(manypeaks.FailedPreconditionError, match="close it"):
        in_use(patch, method)
        study.export(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_bytes() == before


def test_a_file_that_cannot_be_read_may_be_open(study, file, monkeypatch):
    path = file("")
    in_use(monkeypatch, "read_bytes")
    assert "close it" in refusal(study, path)


def test_export_outlasts_a_virus_scanner(study, tmp_path, monkeypatch):
    study.ask(1)
    in_use(monkeypatch, "replace", times=2)
    study.export(tmp_path / "all.csv")
    assert len(read_rows(tmp_path / "all.csv")) == 1


@pytest.mark.filterwarnings("error")
def test_the_programs_own_settings_change_nothing(make, file, tmp_path):
    study, path = make({"x": (0, 10)}), file("x,value,note\n1.5D0,82.8125%,a long note\n")
    limit = csv.field_size_limit(3)
    try:
        with decimal.localcontext(decimal.Context(prec=2, traps=[decimal.FloatOperation, decimal.Inexact])):
            study.import_file(path, percent="fraction")
            study.export(tmp_path / "all.xlsx")
            assert study.import_file(tmp_path / "all.xlsx").known == study.import_file(path).known == 1
        assert csv.field_size_limit() == 3
    finally:
        csv.field_size_limit(limit)
    assert results(study) == [(1.5, 0.828125)]
