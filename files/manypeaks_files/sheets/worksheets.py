"""What the readers of xlsx and ods share: choosing the worksheet, and a limit on what a file unpacks to."""

import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from manypeaks_files.sheets import formats
from manypeaks_files.sheets.table import HEADER_WITHIN, Cell, Line, Search, Table
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError

T = TypeVar("T")

#: A title, and the lines that are not empty. They can be read only until the next worksheet is taken.
Worksheet = tuple[str, Iterator[Line]]

ALLOWANCE = 1_000_000  # bytes that a file of any size may unpack to
_GROWTH = 100  # and further bytes for each of its own
_CELL_BYTES = 8


def choose(worksheets: Iterable[Worksheet], search: Search, name: str | None) -> Table:
    """The one worksheet that has a header, or the one called `name`."""
    tables = [pair for pair in each(worksheets, name, lambda lines: _table(lines, search)) if pair[1]]
    if len(tables) > 1:
        listed = " and ".join(repr(title) for title, _ in tables)
        raise InvalidArgumentError(
            f"the worksheets {listed} each have {search.sought}; choose one with --sheet"
        )
    if not (tables and tables[0][1]):
        raise search.failure()
    return tables[0][1]


def each(
    worksheets: Iterable[Worksheet], name: str | None, read: Callable[[Iterator[Line]], T]
) -> list[tuple[str, T]]:
    """What `read` makes of every worksheet, or of the one called `name`, with their titles."""
    titles, found = [], []
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            for title, lines in worksheets:
                titles.append(title)
                if name in (None, title):
                    found.append((title, read(lines)))
    except ManypeaksError:
        raise
    except Exception as error:  # openpyxl and zipfile meet a damaged file with any exception at all
        raise formats.damaged(error) from None
    if name is not None and name not in titles:
        raise InvalidArgumentError(f"it has no worksheet {name!r}, only {', '.join(map(repr, titles))}")
    return found


def _table(lines: Iterator[Line], search: Search) -> Table | None:
    for number, cells in lines:
        if number > HEADER_WITHIN:
            break
        if search.accepts(number, cells):
            return Table(cells, list(lines))
    return None


class Room:
    """The memory, in bytes, that is left for what a file unpacks to."""

    def __init__(self, content: bytes) -> None:
        self.left: float = ALLOWANCE + _GROWTH * len(content)

    def take(self, size: float) -> None:
        self.left -= size
        if self.left < 0:
            raise too_large()

    def take_cells(self, cells: Sequence[Cell], times: int = 1) -> None:
        texts = sum(len(cell) for cell in cells if isinstance(cell, str))
        self.take(times * (_CELL_BYTES * len(cells) + texts))


def too_large() -> InvalidArgumentError:
    return InvalidArgumentError(
        "it unpacks to far more than an ordinary workbook of its size; save it as CSV"
    )


def refuse_entities(*_: object) -> None:
    """The XML parser's handler for a document type, whose entities could multiply a file's size."""
    raise InvalidArgumentError("it declares XML entities, which no ordinary workbook does")
