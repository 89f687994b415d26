"""Any file gives a result or a ManypeaksError, and a small workbook cannot take much memory."""

import contextlib
import io
import json
import tracemalloc
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from manypeaks import ManypeaksError
from tests.sheets.files import ods, ods_row, refusal, workbook

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

SPACE = {"x": {"low": 1e-3, "high": 1e3, "log": True}, "c": {"choices": ["é", 1, "1", True]}}
HEADINGS = [
    "trial",
    "error",
    "state",
    "key",
    "count",
    "converged",
    "constraint 2",
    "constraint",
    "asked x",
    "",
]
BOOK = workbook(Sheet=[["x", "c", "value", "note"], [1.5, "é", 2, "a"], [2, True, "=A2", None]])
WORKSHEET = "xl/worksheets/sheet1.xml"

CELLS = st.sampled_from(
    [
        *("", "1", "2", "0", "-0", "0.5", "1,234", "1.234", "1.234.567", "1e308", "1e-999", "0e" + "9" * 30),
        *(
            "9" * 5000,
            "1D9",
            "NaN",
            "inf",
            "#N/A",
            "50%",
            "0,5 %",
            "1e308%",
            "é",
            "'1",
            "'",
            '"',
            "true",
            "failed",
            "\0",
            "\ud800",
            "٣",
            "²",
        ),
        *("x #0123456789abcdef", "OURS", "OURS", "KEY:1", "KEY:" + "9" * 5000, "a\nb"),
    ]
) | st.text(max_size=3)
ITEMS = CELLS | st.none() | st.booleans() | st.floats() | st.sampled_from([1, 10**400, [], {"a": [1]}])
SOUND = {"x": "1", "c": "é", "value": "2", "study": "OURS"}
KEYS = st.sampled_from([*SOUND, *HEADINGS, "params", "constraints"])


def rows_of(cells):
    return st.lists(
        st.dictionaries(KEYS, cells, max_size=4).map(lambda odd: SOUND | odd), min_size=1, max_size=3
    )


def delimited(rows, delimiter):
    header = list(dict.fromkeys(key for row in rows for key in row))
    return "\n".join(map(delimiter.join, [header, *([row.get(key, "") for key in header] for row in rows)]))


def repacked(part, change, method=zipfile.ZIP_DEFLATED, book=BOOK):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(stream, "w", method) as new:
        for name in old.namelist():
            new.writestr(name, change(old.read(name)) if name == part else old.read(name))
    return stream.getvalue()


def spliced(content, where, junk):
    at = int(where * len(content))
    return content[:at] + junk + content[at + len(junk) :]


WHERE = st.floats(0, 1)
TEXTS = st.builds(delimited, rows_of(CELLS), st.sampled_from(",;\t ")) | rows_of(ITEMS).map(
    lambda rows: "\n".join(map(json.dumps, rows))
)
BOOKS = st.builds(spliced, st.just(BOOK), WHERE, st.binary(max_size=4)) | st.builds(
    lambda part, where, junk: repacked(part, lambda xml: spliced(xml, where, junk)),
    st.sampled_from([WORKSHEET, WORKSHEET, "xl/workbook.xml", "xl/styles.xml"]),
    WHERE,
    st.sampled_from([b"9", b"Z", b"s", b"-", b"<", b'"', b"\xff"]),
)


@pytest.fixture(scope="module")
def attempt(make, tmp_path_factory):
    path, study = tmp_path_factory.mktemp("fuzz") / "data", make(SPACE)
    study.ask(2)
    uid = study.status().uid

    def import_twice(content, encoding="utf-8"):
        if isinstance(content, str):
            content = content.replace("OURS", f"lab #{uid}").replace("KEY", uid).encode(encoding, "replace")
        path.write_bytes(content)
        with contextlib.suppress(ManypeaksError):
            study.import_file(path)
            again = study.import_file(path)
            assert again.told == again.added == 0

    return import_twice


@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(TEXTS | st.binary(), st.sampled_from(["utf-8", "cp1252", "utf-16"]))
def test_any_text_is_refused_or_imported_once(attempt, content, encoding):
    attempt(content, encoding)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(BOOKS)
def test_any_damaged_workbook_is_refused_or_imported_once(attempt, content):
    attempt(content)


def with_rows(rows, book=BOOK):
    return repacked(WORKSHEET, lambda xml: xml.replace(b"</sheetData>", rows + b"</sheetData>"), book=book)


ENTITIES = b'<!DOCTYPE worksheet [<!ENTITY a "aaaaaaaa"><!ENTITY b "&a;&a;&a;&a;&a;&a;">]><worksheet'
REPEATED = '<t:table-cell t:number-columns-repeated="{}">{}</t:table-cell>'
HOSTILE = {
    "a long run of spaces": lambda: with_rows(b" " * 20_000_000),
    "cells in the last column": lambda: with_rows(
        b"".join(b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (row, row) for row in range(4, 2000))
    ),
    "a row of many empty cells": lambda: with_rows(b'<row r="5">' + b"<c/>" * 300_000 + b"</row>"),
    "many styles": lambda: repacked(
        "xl/styles.xml", lambda xml: xml.replace(b"</cellXfs>", b"<xf/>" * 250_000 + b"</cellXfs>")
    ),
    "entities": lambda: repacked(WORKSHEET, lambda xml: xml.replace(b"<worksheet", ENTITIES, 1)),
    "bzip2": lambda: repacked(WORKSHEET, bytes, zipfile.ZIP_BZIP2),
    "ods: a repeated row": lambda: ods(ods_row(1, times=10**9)),
    "ods: a repeated cell": lambda: ods(ods_row(REPEATED.format(10**9, "<x:p>a</x:p>"))),
    "ods: a cell far to the right": lambda: ods(ods_row(REPEATED.format(10**9, ""), 1)),
    "ods: a repeated space": lambda: ods(ods_row(REPEATED.format(1, '<x:p><x:s x:c="999999999"/></x:p>'))),
    "ods: deep nesting": lambda: ods("<a>" * 200_000),
    "ods: a long tag": lambda: ods(f'<a b="{"c" * 1_200_000}"/>'),
    "ods: much XML": lambda: ods(" " * 20_000_000),
    "ods: entities": lambda: ods(prolog='<!DOCTYPE a [<!ENTITY a "aaaaaaaa">]>'),
}


def test_a_format_in_the_last_row_is_harmless_but_a_row_beyond_it_is_refused(make, file):
    study, sound = make(SPACE), workbook(Sheet=[["x", "c", "value"], [1, "é", 2]])
    assert study.import_file(file(with_rows(b'<row r="1048576"/>', sound))).added == 1
    assert "save it" in refusal(study, file(with_rows(b'<row r="2000000000"/>', sound)))


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_small_workbook_cannot_take_much_memory(make, file, kind):
    study, path = make(SPACE), file(HOSTILE[kind]())
    tracemalloc.start()
    try:
        assert "save it" in (message := refusal(study, path)) or "entities" in message
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()
