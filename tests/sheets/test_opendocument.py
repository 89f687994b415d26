"""Sheets that LibreOffice saves, and formats that are refused by name."""

import datetime
import io
import shutil
import subprocess

import openpyxl
import pytest
from openpyxl.comments import Comment

from tests.sheets.files import ods, ods_row, refusal, results, workbook, zipped

X = {"x": (0, 10), "on": {"choices": [True, False]}}
HEADER = ods_row("x", "on", "value", "note")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder with one workbook, as LibreOffice saves it in each format."""
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    rows = [
        ["Run 4"],
        [],
        ["x", "on", "value", "note", "other"],
        [1, True, (0.828, "0.0%"), "two  spaces\nand a line", datetime.date(2024, 1, 2)],
        *[[2, False, "=A4*50", '=""', datetime.time(3, 4)]] * 2,
        [3, True, "=1/0", 7, 7],
        [4, True, "=SQRT(-1)", "merged"],
        [5, True, "=C4"],
        [6, True, (61.5, '0.0"%"')],
    ]
    book = openpyxl.load_workbook(io.BytesIO(workbook(About=[["Read me"]], Empty=[], Data=rows)))
    book["Data"]["C4"].comment = Comment("99", "me")
    book["Data"].merge_cells("D8:E8")
    book["Data"].merge_cells("A1:C1")
    folder = tmp_path_factory.mktemp("saved")
    book.save(folder / "book.xlsx")
    for kind in ("ods", "fods"):
        profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
        command = ["soffice", profile, "--headless", "--convert-to", kind, "book.xlsx"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return folder


def test_what_libreoffice_saves_is_read(make, saved):
    for path in (saved / "book.ods", saved / "book.fods"):
        study = make(X)
        assert "only 'About', 'Empty', 'Data'" in refusal(study, path, sheet="Nope")
        study.import_file(path)
        assert [trial.value for trial in study.trials()] == [82.8, 50, 50, None, None, 82.8, 61.5]
        assert results(study)[:2] == [(1, True, 82.8), (2, False, 50)]
        assert [trial.metadata for trial in study.trials()][:5] == [
            {"note": "two  spaces\nand a line", "other": "2024-01-02"},
            *[{"other": "03:04:00"}] * 2,
            {"note": "7", "other": "7"},
            {"note": "merged"},
        ]


def test_repeated_rows_count_and_empty_ones_cost_nothing(make, file):
    blanks = '<t:table-cell t:number-columns-repeated="16000"/>'
    rows = [HEADER, ods_row(1, "true", 2, blanks, times=3), ods_row(blanks, times=1_000_000)]
    study = make(X)
    assert "row 1000005, column C" in refusal(study, file(ods(*rows, ods_row(1, "true", "?"))))
    assert study.import_file(file(ods(*rows))).added == 3


def test_a_formula_without_a_number_is_not_zero_or_blank(make, file):
    study = make(X)
    unsaved = '<t:table-cell t:formula="of:=1+1"/>'
    assert "'=1+1' has no saved result" in refusal(study, file(ods(HEADER, ods_row(1, "true", unsaved))))
    error = (
        '<t:table-cell t:formula="of:=1/0" o:value-type="float" o:value="0"><x:p>#DIV/0!</x:p></t:table-cell>'
    )
    study.import_file(file(ods(HEADER, ods_row(1, "true", error))))
    assert results(study) == [(1, True, None)]


def test_one_of_several_worksheets_must_be_named(make, file):
    second = '</t:table><t:table t:name="B">'
    study, path = make(X), file(ods(HEADER, ods_row(1, "true", 2), second, HEADER, ods_row(3, "true", 4)))
    assert "'A' and 'B' each have results" in refusal(study, path)
    study.import_file(path, sheet="B")
    assert results(study) == [(3, True, 4)]


def test_a_file_that_was_cut_short_is_damaged(make, file):
    for content in (ods(HEADER)[:-30], ods(HEADER, "<t:table-row>")):
        assert "it is damaged" in refusal(make(X), file(content))


OLE = b"\xd0\xcf\x11\xe0" + bytes(100)
TYPES = {"[Content_Types].xml": ""}


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (".xlsb", zipped(TYPES | {"xl/workbook.bin": ""})),
        ("Strict Open XML", zipped(TYPES | {"xl/workbook.xml": "http://purl.oclc.org/ooxml/"})),
        ("Apple Numbers", zipped({"Index/Document.iwa": ""})),
        ("password", OLE + "EncryptedPackage".encode("utf-16-le")),
        ("password", zipped({"encrypted-package": ""})),
        ("password", zipped({"content.xml": "?", "META-INF/manifest.xml": "<manifest:encryption-data>"})),
        (
            "no spreadsheet",
            zipped({"content.xml": "", "mimetype": "application/vnd.oasis.opendocument.text"}),
        ),
        ("zip archive", zipped({"plate.csv": "x,on,value"})),
        (
            "Excel 2003",
            '<?xml version="1.0"?>\n<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
        ),
        ("web page", "<html><table></table></html>"),
    ],
    ids=lambda each: each[:16] if isinstance(each, str) else "file",
)
def test_another_format_is_named(study, file, name, content):
    message = refusal(study, file(content)).partition("data.csv")[2]
    assert name in message and "damaged" not in message
