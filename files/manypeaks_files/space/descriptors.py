"""The numbers that describe a parameter's choices, from a table as some program wrote it.

The table needs no preparation. The column of the choices is found by its content, so the header does not
matter, and other rows and columns of text are passed over.
"""

import collections
import difflib
import functools
import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files.folders import Folder
from manypeaks_files.sheets import cells, reading
from manypeaks_files.sheets.numbers import CellError, Numbers, is_number
from manypeaks_files.sheets.sheet_format import fold
from manypeaks_files.sheets.table import Cell, Line, Table, UnsavedFormula, is_blank, letter, quoted, text_of
from manypeaks_files.space.given import File, columns_of, is_frame, plain_cell
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.values import Scalar, as_text

_MOST_NAMED = 5  # choices in a message
_SHORTEST_COUNT = 3  # rows, before 1, 2, 3, ... is taken for their numbering


def read(given: Any, choices: Sequence[Scalar], folder: Folder) -> Any:
    """For each choice, as text, a list of one length for all. NaN is a number that is not known."""
    if not choices:
        raise InvalidArgumentError("only a parameter with choices can have them")
    if file := File.named_by(given, folder):
        with file.content() as content:
            words = [each for each in choices if isinstance(each, str)]
            tables = reading.read_all_ways(content, words, file.encoding, file.sheet)
            return _from_tables(tables, choices, file.decimal)
    texts = set(map(as_text, choices))
    if _is_matrix(given):
        if len(given) != len(choices):
            raise InvalidArgumentError(f"there are {len(given)} rows for {len(choices)} choices")
        return dict(zip(map(as_text, choices), given, strict=True))
    if not (isinstance(given, Mapping) and any(_as_key(key) in texts for key in given)):
        columns = [*columns_of(given).values(), *_index(given, texts)]
    elif any(hasattr(each, "items") for each in given.values()):  # {choice: {property: number}}
        columns = [list(given), *columns_of(list(given.values())).values()]
    else:
        return {_as_key(key): numbers for key, numbers in given.items() if _as_key(key) in texts}
    return _from_tables([Table((), list(enumerate(zip(*columns, strict=True), 1)))], choices, None)


def _is_matrix(given: Any) -> bool:
    """Plain rows, which can only be in the order of the choices."""
    if isinstance(given, list | tuple):
        return not any(hasattr(each, "items") for each in given)
    is_array = hasattr(given, "strides") and not hasattr(given, "index")  # of NumPy, and not of pandas
    return bool(is_array and given.ndim and not given.dtype.names)


def _as_key(key: Any) -> str:
    key = plain_cell(key)
    return as_text(key) if isinstance(key, str | int | float) else str(key)


def _index(given: Any, texts: set[str]) -> list[list[str]]:
    """That of a pandas table as a column, if it has choices and is not among the columns already."""
    index = getattr(given, "index", None) if is_frame(given) else None
    keys = [] if index is None or any(index.names) else list(map(_as_key, index))
    return [keys] if texts.intersection(keys) else []


@dataclass(frozen=True)
class _Keys:
    """A column of a table, and the lines in which it names each choice."""

    table: Table
    place: int
    lines: dict[str, list[Line]]

    @property
    def merit(self) -> tuple[int, bool]:
        return len(self.lines), all(len(each) == 1 for each in self.lines.values())


def _from_tables(tables: Iterable[Table], choices: Sequence[Scalar], decimal: str | None) -> dict[str, Any]:
    names, best = _Names(choices), None
    for keys in (keys for table in tables for keys in _columns_with_choices(table, names)):
        best = keys if best is None or keys.merit > best.merit else best
        if best.merit == (len(names.texts), True):
            break
    if best is None:
        raise InvalidArgumentError(f"no column holds the choices, such as {names.texts[0]!r}")
    if missing := [each for each in names.texts if each not in best.lines]:
        raise InvalidArgumentError(_lacking(best, missing))
    return _numbers(best, names.texts, decimal)


class _Names:
    """Finds the choice that a cell is: exactly, or else as a spreadsheet or a typist may have changed it."""

    def __init__(self, choices: Sequence[Scalar]) -> None:
        self.texts = list(dict.fromkeys(map(as_text, choices)))
        self._exact = set(self.texts)
        looks = collections.Counter(map(_look, self.texts))
        self._alike = {_look(text): text for text in self.texts if looks[_look(text)] == 1}

    def lines(self, lines: Iterable[Line], place: int) -> dict[str, list[Line]]:
        exact, alike = collections.defaultdict(list), collections.defaultdict(list)
        for line in lines:
            text = text_of(line[1][place]) if place < len(line[1]) else None
            if text in self._exact:
                exact[text].append(line)
            elif text and _look(text) in self._alike:
                alike[self._alike[_look(text)]].append(line)
        return {**alike, **exact}


@functools.lru_cache(maxsize=4096)
def _look(text: str) -> float | str:
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        return fold(text)
    return number if math.isfinite(number) else fold(text)


def _columns_with_choices(table: Table, names: _Names) -> Iterator[_Keys]:
    """Then the same for the table on its side, which has a column for each choice."""
    for view in (table, _transposed(table)):
        for place in range(max((len(line) for _, line in view.lines), default=0)):
            if lines := names.lines(view.lines, place):
                yield _Keys(view, place, lines)


def _transposed(table: Table) -> Table:
    columns = itertools.zip_longest(*(line for _, line in table.lines))
    return Table((), list(enumerate(columns, 1)), table.delimiter)


def _lacking(keys: _Keys, missing: list[str]) -> str:
    present = [text_of(line[keys.place]) for _, line in keys.table.lines if keys.place < len(line)]
    close = difflib.get_close_matches(missing[0], [each for each in present if each not in keys.lines], 1)
    listed = ", ".join(map(repr, missing[:_MOST_NAMED])) + ", ..." * bool(missing[_MOST_NAMED:])
    return (
        f"it has no row for {listed}"
        + (f" (but one for {close[0]!r})" if close else "")
        + f", though it has one "
        f"for {next(iter(keys.lines))!r}. Each choice needs a row, whose numbers may be blank"
    )


def _numbers(keys: _Keys, texts: list[str], decimal: str | None) -> dict[str, list[float]]:
    lines = [line for text in texts for line in keys.lines[text]]
    _check_widths(keys.table, lines)
    columns = list(itertools.zip_longest(*(line for _, line in lines)))
    places = [
        place
        for place, column in enumerate(columns)
        if place != keys.place and _is_numeric(column) and not _is_numbering(place, lines)
    ]
    if not places:
        raise InvalidArgumentError("it has no column of numbers beside the choices")
    reader = Numbers(columns.__getitem__, dict.fromkeys(places), keys.table.delimiter, decimal)
    _warn_of_words(lines, places)
    found = {}
    for text in texts:
        first, *others = rows = [
            [_number(line, place, reader) for place in places] for line in keys.lines[text]
        ]
        if any(repr(each) != repr(first) for each in others):  # as text, in which NaN equals NaN
            numbers = " and ".join(str(number) for number, _ in keys.lines[text][:_MOST_NAMED])
            raise InvalidArgumentError(f"the rows {numbers} are for {text!r}, but differ; keep one")
        found[text] = rows[0]
    return found


def _warn_of_words(lines: list[Line], places: list[int]) -> None:
    for (number, line), place in itertools.product(lines, places):
        cell = line[place] if place < len(line) else None
        if _is_known(cell) and not _is_amount(cell) and cells.truth_of(cell) is None:
            where = f"descriptors: row {number}, column {letter(place)}"
            warnings.warn(f"{where}: {quoted(cell)} is not a number; such cells count as blank", stacklevel=2)
            return


def _check_widths(table: Table, lines: list[Line]) -> None:
    """A cell too many means that the others have shifted. The header is the first line as wide as most."""
    if not table.delimiter or not (widths := [len(line) for _, line in table.lines if line[1:]]):
        return
    usual = collections.Counter(widths).most_common(1)[0][0]
    width = next(each for each in widths if each >= usual)
    for number, line in lines:
        if not all(map(is_blank, line[width:])) or (table.delimiter == " " and len(line) < usual):
            raise InvalidArgumentError(f"row {number} has {len(line)} cells, but others have {width}")


def _is_known(cell: Cell) -> bool:
    return not (is_blank(cell) or cells.is_absence(cell))


def _is_numeric(column: Sequence[Cell]) -> bool:
    """A few words among numbers, such as "decomposes", count as blanks."""
    known = list(filter(_is_known, column))
    count = sum(cells.truth_of(cell) is not None or _is_amount(cell) for cell in known)
    return 2 * count > len(known)


def _is_amount(cell: Cell) -> bool:
    return type(cell) in (int, float) or isinstance(cell, UnsavedFormula) or is_number(cell)


def _is_numbering(place: int, lines: list[Line]) -> bool:
    """Whether it only counts the rows, as the first column from pandas or R does."""
    if place or len(lines) < _SHORTEST_COUNT or not all(text_of(line[0]).isdecimal() for _, line in lines):
        return False
    return len({float(text_of(line[0])) - number for number, line in lines}) == 1


def _number(line: Line, place: int, reader: Numbers) -> float:
    number, cell = line[0], line[1][place] if place < len(line[1]) else None
    if (truth := cells.truth_of(cell)) is not None:
        return float(truth)
    if not (_is_known(cell) and _is_amount(cell)):
        return math.nan
    try:
        amount = float(reader.read(cell, place))
    except CellError as error:
        raise InvalidArgumentError(f"row {number}, column {letter(place)}: {error}") from None
    return amount if math.isfinite(amount) else math.nan
