"""Finding the table in a file."""

import contextlib
import importlib.util
import io
import itertools
import re
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from manypeaks_files.sheets import decoding, formats, json_rows, opendocument, worksheets
from manypeaks_files.sheets.table import HEADER_WITHIN, Line, Search, Table, is_blank
from manypeaks_files.sheets.worksheets import Worksheet
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError

_DELIMITERS = ",;\t|"
_ONE_COLUMN = "|"  # the delimiter that is least likely to be in a cell
_LINES_IN_A_HEADER = 20  # a heading may have its unit on a second line
_ABOVE_A_HEADER = 500_000  # characters; rows with curves are slow to try
_LONGEST_CELL = 32 * limits.CURVE_POINTS


def _own_csv_module() -> Any:
    """An instance of our own, since `csv.field_size_limit` is the user's program's to change."""
    spec: Any = importlib.util.find_spec("_csv")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.field_size_limit(_LONGEST_CELL)
    return module


_csv = _own_csv_module()


def read_table(
    content: bytes,
    search: Search,
    words: Iterable[str],
    encoding: str | None,
    sheet: str | None,
    read_json: Callable[[str], Table] | None = None,
) -> Table:
    """The table under the header that `search` accepts. `words` are those whose spelling matters."""
    if (book := _workbook(content, sheet)) is not None:
        return worksheets.choose(book, search, sheet)
    text, warnings = _text(content, encoding, words)
    table = read_json(text) if read_json and json_rows.is_json(text) else _delimited(text, search)
    table.warnings += warnings
    return table


def read_all_ways(
    content: bytes, words: Iterable[str], encoding: str | None, sheet: str | None
) -> Iterator[Table]:
    """For a table that is not known by its header: every worksheet, or the text split by each delimiter."""
    if (book := _workbook(content, sheet)) is not None:
        yield from (Table((), lines) for _, lines in worksheets.each(book, sheet, list))
        return
    text, _ = _text(content, encoding, words)
    lines = list(io.StringIO(text, newline=""))
    for delimiter in filter(text.__contains__, _DELIMITERS + " "):
        with contextlib.suppress(_csv.Error):
            yield Table((), list(enumerate(_reader(lines, delimiter, strict=False), 1)), delimiter)


def worksheet_titles(content: bytes) -> list[str]:
    """Empty unless it is a workbook."""
    return [title for title, _ in worksheets.each(_workbook(content, None) or (), None, id)]


def worksheets_of(content: bytes, kind: str) -> Iterator[Worksheet]:
    if kind == "xlsx":
        from manypeaks_files.sheets import workbooks

        return workbooks.read(content)
    return opendocument.read(content, flat=kind == "fods")


def _workbook(content: bytes, sheet: str | None) -> Iterator[Worksheet] | None:
    if (kind := formats.format_of(content)) != "text":
        return worksheets_of(content, kind)
    if sheet is not None:
        raise InvalidArgumentError("--sheet is for an xlsx or ods workbook, and this file is not one")
    return None


def _text(content: bytes, encoding: str | None, words: Iterable[str]) -> tuple[str, list[str]]:
    text, warnings = decoding.decode(content, encoding, words)
    return text.lstrip("\ufeff").rstrip("\x1a\0"), warnings


def _delimited(text: str, search: Search) -> Table:
    """Each line is tried as the header by itself, so that no quote or comma in a title can mislead."""
    lines = list(io.StringIO(text, newline=""))
    above = itertools.accumulate(map(len, lines[:HEADER_WITHIN]), initial=0)
    starts = [start for start, size in zip(range(len(lines)), above, strict=False) if size <= _ABOVE_A_HEADER]
    # Spaces come last, or the title "x against value" would pass for a header.
    stages = [_DELIMITERS, *[""] * search.may_be_one_column, " "]
    for delimiters, start in itertools.product(stages, starts[:HEADER_WITHIN]):
        seen = [each for each in delimiters if each in lines[start] or '"' in lines[start]]
        for delimiter in seen if delimiters else [_ONE_COLUMN]:
            try:
                header = next(_reader(lines[start : start + _LINES_IN_A_HEADER], delimiter, strict=False))
            except _csv.Error:
                continue
            if search.accepts(start + 1, header):
                return Table(header, _records(lines[start:], delimiter, start + 1), delimiter)
    raise search.failure()


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    records: Iterator[list[str]] = _csv.reader(
        lines, delimiter=delimiter, skipinitialspace=True, strict=strict
    )
    return records


def _records(lines: list[str], delimiter: str, first: int) -> list[Line]:
    """Strictly, or a stray quote would swallow the rows after it. Spaces after a quoted cell do no harm."""
    padding = re.compile(rf'" +(?=[{re.escape(delimiter.strip(" "))}\r\n]|\Z)')
    for attempt in (lines, (padding.sub('"', line) for line in lines)):
        records: list[Line] = []
        try:
            records.extend(enumerate(_reader(attempt, delimiter, strict=True), first))
        except _csv.Error as error:
            fault = "a cell is too long" if "limit" in str(error) else "a quote is unclosed or out of place"
        else:
            _check_widths(records, delimiter)
            return records[1:]
    raise InvalidArgumentError(f"row {first + len(records)}: {fault}")


def _check_widths(records: list[Line], delimiter: str) -> None:
    """A cell too many means that the others have shifted, unless every row ends in a delimiter."""
    width = len(records[0][1])
    filled = [(number, cells) for number, cells in records[1:] if any(map(str.strip, cells[1:]))]
    even = len({len(cells) for _, cells in filled}) == 1
    for number, cells in filled:
        beyond = not all(map(is_blank, cells[width:]))
        if len(cells) > width and (beyond or (delimiter == "," and not even)) and cells[0][:1] != "#":
            hint = "; a number with a decimal comma needs quotes" if delimiter == "," else ""
            raise InvalidArgumentError(
                f"row {number} has {len(cells)} cells, but the header has {width}{hint}"
            )
        if delimiter == " " and len(cells) < width and cells[0][:1] != "#":
            raise InvalidArgumentError(f"row {number} lacks a cell, and spaces do not show which; use commas")
