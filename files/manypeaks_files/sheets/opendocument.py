"""Reading OpenDocument spreadsheets: ods, and its flat form fods.

The XML is streamed, since a sheet writes its million empty rows as one row with a count. The libraries for
this format either unfold those, or do not tell a percentage from a number.
"""

import io
import itertools
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import IO
from xml.parsers import expat

from manypeaks_files.sheets import formats, worksheets
from manypeaks_files.sheets.numbers import percentage_of, shown
from manypeaks_files.sheets.table import Cell, Line, UnsavedFormula
from manypeaks_files.sheets.worksheets import Room, Worksheet

_OFFICE, _TABLE, _TEXT = (
    f"urn:oasis:names:tc:opendocument:xmlns:{name}:1.0 " for name in ("office", "table", "text")
)
_SPREADSHEET, _SHEET, _ROW = _OFFICE + "spreadsheet", _TABLE + "table", _TABLE + "table-row"
_CELLS = (_TABLE + "table-cell", _TABLE + "covered-table-cell")  # the second lies under a merged cell
_PARAGRAPHS = (_TEXT + "p", _TEXT + "h")
_SPACES = {_TEXT + "s": " ", _TEXT + "tab": "\t", _TEXT + "line-break": "\n"}
_ROW_GROUPS = [_TABLE + name for name in ("table-header-rows", "table-rows", "table-row-group")]
#: What we look at in each element. The rest is passed over: comments, drawings, tracked changes and so on.
_CHILDREN = {
    "": {_OFFICE + "document", _OFFICE + "document-content"},
    _OFFICE + "document": {_OFFICE + "body"},
    _OFFICE + "document-content": {_OFFICE + "body"},
    _OFFICE + "body": {_SPREADSHEET},
    _SPREADSHEET: {_SHEET},
    **{parent: {_ROW, *_ROW_GROUPS} for parent in (_SHEET, *_ROW_GROUPS)},
    _ROW: set(_CELLS),
    **{cell: set(_PARAGRAPHS) for cell in _CELLS},
}
_LINKED_COPY = re.compile(r"'.*'#.*")  # the title of a hidden copy of cells that another file holds
_ERROR = re.compile(r"#N/A|#[^\s#]+[!?]|Err:\d+")
_TIME = re.compile(r"PT(\d+)H(\d+)M([\d.]+)S")

_XML_GROWTH = 500  # ods is wordy, and its XML costs us time but no memory
_CHUNK_BYTES = 64 * 1024
_LONGEST_TAG = 1_000_000
_DEEPEST = 100
_LINE_BYTES = 100


def read(content: bytes, *, flat: bool) -> Iterator[Worksheet]:
    with io.BytesIO(content) if flat else _unpacked(content) as stream:
        for (_, title), group in itertools.groupby(_Parser(Room(content)).lines(stream), lambda at: at[0]):
            if not _LINKED_COPY.fullmatch(title):
                yield title, (line for _, line in group if line)


def _unpacked(content: bytes) -> IO[bytes]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    part = archive.getinfo("content.xml")
    if part.file_size > worksheets.ALLOWANCE + _XML_GROWTH * len(content):
        raise worksheets.too_large()
    return formats.open_part(archive, part)


class _Parser:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._open = [""]  # the elements that we are in
        self._passed_over = 0  # how deep we are in one that does not matter
        self._found: list[tuple[tuple[int, str], Line | None]] = []
        self._sheet, self._rows_done, self._row_times = (0, ""), 0, 1
        self._row: list[Cell] = []
        self._blanks = 0  # at the end of the row so far
        self._attributes: Mapping[str, str] = {}  # of the cell
        self._texts: list[str] = []  # of the cell, with a line break before each paragraph

    def lines(self, stream: IO[bytes]) -> Iterator[tuple[tuple[int, str], Line | None]]:
        """Each with its worksheet's number and title. None comes first, for a worksheet may be empty."""
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, worksheets.refuse_entities
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        fed, is_last = 0, False
        while not is_last:
            chunk = stream.read(_CHUNK_BYTES)
            fed, is_last = fed + len(chunk), not chunk
            parser.Parse(chunk, is_last)
            if fed - parser.CurrentByteIndex > _LONGEST_TAG:
                raise worksheets.too_large()
            yield from self._found
            self._found.clear()

    def _start(self, name: str, attributes: Mapping[str, str]) -> None:
        if len(self._open) + self._passed_over > _DEEPEST:
            raise worksheets.too_large()
        children = _CHILDREN.get(self._open[-1])
        if self._passed_over or not (name in children if children else name.startswith(_TEXT)):
            self._passed_over += 1
            return
        self._open.append(name)
        if name in _CELLS:
            self._attributes, self._texts = attributes, []
        elif name in _PARAGRAPHS:
            self._add_text("\n")
        elif name in _SPACES:
            self._add_text(_SPACES[name], _count(attributes, _TEXT + "c"))
        elif name == _ROW:
            self._row, self._blanks = [], 0
            self._row_times = _count(attributes, _TABLE + "number-rows-repeated")
        elif name == _SHEET:
            self._sheet, self._rows_done = (self._sheet[0] + 1, attributes.get(_TABLE + "name", "")), 0
            self._room.take(_LINE_BYTES + len(self._sheet[1]))
            self._found.append((self._sheet, None))

    def _characters(self, text: str) -> None:
        if not self._passed_over and self._open[-1].startswith(_TEXT):
            self._add_text(text)

    def _add_text(self, text: str, times: int = 1) -> None:
        self._room.take(len(text) * times)
        self._texts.append(text * times)

    def _end(self, name: str) -> None:
        if self._passed_over:
            self._passed_over -= 1
            return
        self._open.pop()
        if name in _CELLS:
            self._end_cell()
        elif name == _ROW:
            self._end_row()

    def _end_cell(self) -> None:
        cell = _cell(self._attributes, "".join(self._texts)[1:] if self._texts else None)
        times = _count(self._attributes, _TABLE + "number-columns-repeated")
        if cell is None:
            self._blanks += times
            return
        self._room.take_cells([None], self._blanks + times)
        self._row += [None] * self._blanks + [cell] * times
        self._blanks = 0

    def _end_row(self) -> None:
        if self._row:
            self._room.take_cells(self._row, self._row_times - 1)
            self._room.take(_LINE_BYTES * self._row_times)
            numbers = range(self._rows_done + 1, self._rows_done + 1 + self._row_times)
            self._found += [(self._sheet, (number, self._row)) for number in numbers]
        self._rows_done += self._row_times


def _count(attributes: Mapping[str, str], name: str) -> int:
    count = int(attributes.get(name, 1))
    if count < 1:
        raise ValueError(f"a count of {count}")
    return count


def _cell(attributes: Mapping[str, str], text: str | None) -> Cell:
    """What a cell holds, given the `text` that it shows."""
    kind, formula = attributes.get(_OFFICE + "value-type"), attributes.get(_TABLE + "formula")
    if formula and text and _ERROR.fullmatch(text):  # some programs give an error the value 0
        return text
    if kind in ("float", "percentage", "currency") and (value := attributes.get(_OFFICE + "value")):
        return _number(value, text or "", is_percentage=kind == "percentage")
    if kind == "boolean" and (value := attributes.get(_OFFICE + "boolean-value")):
        return value.lower() in ("true", "1")
    if kind == "date" and (value := attributes.get(_OFFICE + "date-value")):
        return value.replace("T", " ").removesuffix(" 00:00:00")
    if kind == "time" and (value := attributes.get(_OFFICE + "time-value")):
        return _TIME.sub(r"\1:\2:\3", value)
    if formula and text is None and kind != "string":
        return UnsavedFormula(re.sub(r"\A\w+:", "", formula))
    return attributes.get(_OFFICE + "string-value") or text or None


def _number(value: str, text: str, *, is_percentage: bool) -> Cell:
    """A formula takes its format from the cells that it uses, and then only its `text` tells which."""
    number = int(value) if re.fullmatch(r"-?[0-9]{1,19}", value) else float(value)
    if text in ("TRUE", "FALSE"):
        return bool(number)
    if not is_percentage and "%" in text and (digits := re.search(r"[0-9]+(?:[.,][0-9]+)?", text)):
        plain = digits[0].replace(",", ".")
        is_percentage = shown(float(plain), plain).is_rounding_of(100 * abs(number))
    return percentage_of(number) if is_percentage else number
