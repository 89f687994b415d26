"""Finding the table in a file. The content tells the format, since a file's name often lies."""

import csv
import io
import itertools
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from manypeaks._sheets import decoding
from manypeaks._sheets.columns import STUDY, VALUE, HeaderSearch
from manypeaks._sheets.table import HEADER_WITHIN, Cell, Line, Table, Verbatim, is_blank
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.sheet_format import Headings, Role

_LINES_IN_A_HEADER = 20  # a heading may have its unit on a second line
_JSON_GAP = r"(?:[\s\ufeff,]|(?://|#|```).*)*+"  # what may stand between objects
_MOST_JSON_COLUMNS = 2 * limits.PARAMETERS + limits.CONSTRAINTS + 1000


def read_table(
    content: bytes, search: HeaderSearch, words: Iterable[str], encoding: str | None, sheet: str | None
) -> Table:
    if content.startswith(b"PK\x03\x04"):
        from manypeaks._sheets import workbooks

        return workbooks.read(content, search, sheet)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InvalidArgumentError("it is an old .xls workbook, or has a password; save it as plain .xlsx")
    if sheet is not None:
        raise InvalidArgumentError("--sheet is for an xlsx workbook, and this file is not one")
    text, warnings = decoding.decode(content, encoding, words)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    is_json = re.match(_JSON_GAP + r'(\[\s*)?\{\s*["}]', text)
    table = _json(text, search) if is_json else _delimited(text, search)
    table.warnings += warnings
    return table


def _delimited(text: str, search: HeaderSearch) -> Table:
    """Each line is tried as the header by itself, so that no quote or comma in a title can mislead."""
    lines = list(io.StringIO(text, newline=""))
    # Spaces come last, or the title "x against value" would pass for a header.
    for delimiters, start in itertools.product((",;\t|", " "), range(min(len(lines), HEADER_WITHIN))):
        for delimiter in [each for each in delimiters if each in lines[start] or '"' in lines[start]]:
            try:
                header = next(_reader(lines[start : start + _LINES_IN_A_HEADER], delimiter, strict=False))
            except csv.Error:
                continue
            if search.accepts(start + 1, header):
                return Table(header, _records(lines[start:], delimiter, start + 1), delimiter)
    raise search.failure()


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _records(lines: list[str], delimiter: str, first: int) -> list[Line]:
    """Strictly, or a stray quote would swallow the rows after it. Spaces after a quoted cell do no harm."""
    padding = re.compile(rf'" +(?=[{re.escape(delimiter.strip(" "))}\r\n]|\Z)')
    for attempt in (lines, (padding.sub('"', line) for line in lines)):
        records: list[Line] = []
        try:
            records.extend(enumerate(_reader(attempt, delimiter, strict=True), first))
        except csv.Error as error:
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


def _json(text: str, search: HeaderSearch) -> Table:
    places: dict[str, int] = {}
    records = []
    for number, item in _json_items(text):
        if not isinstance(item, dict):
            raise InvalidArgumentError(f'row {number} is not a JSON object such as {{"x": 1, "value": 0.5}}')
        cells = dict(_flat(item, search.headings))
        records.append((number, {places.setdefault(key, len(places)): cell for key, cell in cells.items()}))
        if len(places) > _MOST_JSON_COLUMNS:
            raise InvalidArgumentError(f"row {number}: there are over {_MOST_JSON_COLUMNS} different keys")
    header = list(map(Verbatim, places))
    if not search.accepts(1, header):
        header.append(
            Verbatim(search.headings.write(VALUE))
        )  # our own rows have none until they are filled in
        if search.headings.write(STUDY) not in places or not search.accepts(1, header):
            raise search.failure()
    return Table(header, [(number, _Sparse(cells)) for number, cells in records])


class _Sparse(Sequence[Cell]):
    """A row that takes no memory for the keys that only other rows have."""

    def __init__(self, cells: dict[int, Cell]) -> None:
        self._cells, self._length = cells, max(cells, default=-1) + 1

    def __len__(self) -> int:
        return self._length

    def __getitem__(self, place: Any) -> Any:
        return self._cells.get(place)

    def __iter__(self) -> Iterator[Cell]:
        return map(self._cells.get, range(self._length))


def _json_items(text: str) -> Iterator[tuple[int, Any]]:
    """One object a line, or spread over lines, or all in one array."""
    decoder, gap = json.JSONDecoder(object_pairs_hook=_without_repeats), re.compile(_JSON_GAP)
    position, counted, line = 0, 0, 1
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        line, counted = line + text.count("\n", counted, position), position
        try:
            item, position = decoder.raw_decode(text, position)
        except json.JSONDecodeError as error:
            where = f"line {error.lineno}, character {error.colno}"
            raise InvalidArgumentError(f"{where} is not valid JSON: {error.msg}") from None
        except (ValueError, RecursionError) as error:
            raise InvalidArgumentError(f"line {line} is not valid JSON: {error}") from None
        yield from zip(itertools.count(line), item if isinstance(item, list) else [item])


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, item in pairs:
        if found.setdefault(key, item) is not item:
            raise ValueError(f"the key {key[:60]!r} is given twice")
    return found


def _flat(item: dict[str, Any], headings: Headings) -> Iterator[tuple[str, Cell]]:
    """Takes the nested form of the HTTP API's results, as well as one key a column."""
    nested: dict[str, Any] = {"params": "parameter", "asked_params": "asked", "metadata": "note"}
    value = headings.write(VALUE)
    for key, content in item.items():
        if key in nested and isinstance(content, dict):
            for name, each in content.items():
                yield headings.write(Role(nested[key], name)), _json_cell(each)
        elif key == "constraints" and isinstance(content, list):
            for place, each in enumerate(content, 1):
                yield headings.write(Role("constraint", str(place))), _json_cell(each)
        else:
            yield key, "null" if content is None and key == value else _json_cell(content)


def _json_cell(content: Any) -> Cell:
    if isinstance(content, dict | list):
        try:
            return Verbatim(json.dumps(content, ensure_ascii=False))
        except RecursionError:
            raise InvalidArgumentError("its JSON is nested too deeply") from None
    return Verbatim(content) if isinstance(content, str) else content
