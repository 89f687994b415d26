"""Sheets as a user would edit them, and what a study holds afterwards."""

import csv
import io

import openpyxl
import pytest

import manypeaks

LAB = {"d1": (0, 400), "n": {"low": 1, "high": 9, "integer": True}, "gas": {"choices": ["Ar", "Hélium"]}}


def read_rows(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write_rows(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)
    return path


def workbook(**worksheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in worksheets.items():
        worksheet = book.create_sheet(title)
        for row in rows:
            worksheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def results(study):
    return [(*trial.params.values(), trial.value) for trial in study.trials()]


def refusal(study, path, **options):
    """The message with which an import is refused, which must leave the study as it was."""
    before = study.trials()
    with pytest.raises(manypeaks.ManypeaksError) as refused:
        study.import_file(path, **options)
    assert study.trials() == before
    assert str(refused.value).endswith("Nothing was imported.")
    return str(refused.value)
