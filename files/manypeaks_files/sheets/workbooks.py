"""Reading and writing xlsx."""

import contextlib
import datetime
import functools
import io
import itertools
import math
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

import openpyxl
from openpyxl.cell import WriteOnlyCell

from manypeaks_files.sheets import formats, worksheets
from manypeaks_files.sheets.numbers import percentage_of
from manypeaks_files.sheets.sheet_format import guard, is_formula
from manypeaks_files.sheets.sheet_writer import Content, Sheet, plain
from manypeaks_files.sheets.table import Cell, Line, UnsavedFormula, letter
from manypeaks_files.sheets.worksheets import Room, Worksheet, too_large
from manypeaks_proto.errors import InvalidArgumentError

_MOST_ROWS, _MOST_COLUMNS = 1_048_576, 16_384  # the format's own limits
# What a file may unpack to in XML tags, each of which may cost openpyxl most of a kilobyte.
_TAG_ALLOWANCE, _TAG_GROWTH = 50_000, 5
_UNSAVED_FORMULA = re.compile(rb"(?:</f>|<f [^<>]*/>)\s*(?:<v\s*/>|<v></v>|</c>)")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9a-fA-F]{4})")
_ESCAPED = re.compile(r"_x((?![dD][89a-fA-F])[0-9a-fA-F]{4})_")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^\[\]]*\]')  # in a number format


def read(content: bytes) -> Iterator[Worksheet]:
    return _Workbook(content).worksheets()


class _Workbook:
    def __init__(self, content: bytes) -> None:
        self._content, self._room = content, Room(content)
        self._has_unsaved_formulas = False

    def _inspect(self) -> None:
        tags = _TAG_ALLOWANCE + _TAG_GROWTH * len(self._content)
        with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
            parts = archive.infolist()
            if sum(part.file_size for part in parts) > self._room.left:
                raise too_large()
            for part in parts:
                with formats.open_part(archive, part) as stream:
                    xml = stream.read(part.file_size)
                    if stream.read(1) or part.compress_size > 2 * part.file_size + 1000:
                        raise ValueError("a part has the wrong size")
                if (tags := tags - xml.count(b"<")) < 0:
                    raise too_large()
                _refuse_entities(xml)
                self._has_unsaved_formulas |= bool(_UNSAVED_FORMULA.search(xml))

    def _open(self, *, results: bool) -> Any:
        stream = io.BytesIO(self._content)
        return openpyxl.load_workbook(stream, read_only=True, data_only=results, keep_links=False)

    def worksheets(self) -> Iterator[Worksheet]:
        self._inspect()
        for worksheet in self._open(results=True).worksheets:
            yield worksheet.title, self._lines(worksheet)

    def _lines(self, worksheet: Any) -> Iterator[Line]:
        sources: Iterator[Any] = itertools.repeat(())
        if self._has_unsaved_formulas:
            sources = _rows(self._open(results=False)[worksheet.title])
        for number, (row, formulas) in enumerate(zip(_rows(worksheet), sources, strict=False), 1):
            self._room.take(len(row) or 0.25)  # a sheet may well end with a format in its millionth row
            if number > _MOST_ROWS:
                raise too_large()
            if row and (cells := _cells(row, formulas)):
                self._room.take_cells(cells)
                yield number, cells


def _cells(row: Any, formulas: Any) -> list[Cell]:
    cells = [None if each.value is None else _cell(each) for each in row]
    for place, source in enumerate(formulas):
        # It would pass for a blank. One of type "str" really did come to an empty text.
        if source.data_type == "f" and cells[place] is None and row[place].data_type != "str":
            cells[place] = UnsavedFormula(source.value if isinstance(source.value, str) else "=")
    while cells and cells[-1] is None:
        cells.pop()
    return cells


def _rows(worksheet: Any) -> Iterator[Any]:
    worksheet.reset_dimensions()  # some programs declare too few cells, and a hostile file too many
    yield from worksheet.iter_rows()


def _refuse_entities(xml: bytes) -> None:
    """Entities can multiply a file's size. They are declared before the first element, and xlsx has none."""

    def stop(*_: object) -> None:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = worksheets.refuse_entities, stop
    with contextlib.suppress(expat.ExpatError, StopIteration):
        parser.Parse(xml, True)


def _cell(cell: Any) -> Cell:
    content = cell.value
    if type(content) in (int, float):
        return percentage_of(content) if _is_percent(cell) else content
    if isinstance(content, str):
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), content)
    if isinstance(content, datetime.datetime | datetime.date | datetime.time | datetime.timedelta):
        return str(content).removesuffix(" 00:00:00")
    return content


def _is_percent(cell: Any) -> bool:
    try:
        return _multiplies_by_100(cell.number_format)
    except IndexError:  # some programs name a style that they do not write
        return False


@functools.lru_cache(maxsize=256)
def _multiplies_by_100(number_format: str) -> bool:
    """As 0.0% does, while 0.0"%" only shows the sign."""
    return "%" in _LITERAL.sub("", number_format)


def to_bytes(sheet: Sheet) -> bytes:
    sheet = sheet.in_small_cells()
    if len(sheet.rows) >= _MOST_ROWS or len(sheet.headings) > _MOST_COLUMNS:
        raise InvalidArgumentError("there are more rows or columns than xlsx can hold; use CSV")
    with warnings.catch_warnings(action="ignore"):  # openpyxl's own deprecations are no fault of the user's
        content = _saved(sheet)
    return _readable(content) if any(sheet.lengths) else content


def _readable(content: bytes) -> bytes:
    """Flat or repeated curves can pack so tightly that `read` would refuse them. Those are left unpacked."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if 2 * sum(part.file_size for part in archive.infolist()) < Room(content).left:
            return content
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as unpacked:
            for name in archive.namelist():
                unpacked.writestr(name, archive.read(name))
    return stream.getvalue()


def _saved(sheet: Sheet) -> bytes:
    workbook = openpyxl.Workbook(write_only=True)
    worksheet = workbook.create_sheet("manypeaks")
    worksheet.freeze_panes = "A2"
    for column, heading in enumerate(sheet.headings):
        worksheet.column_dimensions[letter(column)].width = min(40, max(14, len(heading) + 2))
    worksheet.append([_written(worksheet, heading) for heading in sheet.headings])
    for row in sheet.rows:
        worksheet.append([_written(worksheet, content) for content in row])
    stream = io.BytesIO()
    workbook.save(stream)
    return stream.getvalue()


def _written(worksheet: Any, content: Content) -> Any:
    if content is None or isinstance(content, bool):
        return content
    if not isinstance(content, str | list) and math.isfinite(content):
        cell = WriteOnlyCell(worksheet, repr(content))  # given a float, openpyxl drops its 17th digit
        cell.data_type = "n"
        return cell
    text = plain(content)
    kept = text if is_formula(text) and text == text.strip() else guard(text)
    cell = WriteOnlyCell(worksheet, _UNWRITABLE.sub(lambda found: f"_x{ord(found[0]):04X}_", kept))
    cell.data_type = "s"
    if is_formula(text):
        cell.quotePrefix = True  # it stays text even when it is edited
    return cell
