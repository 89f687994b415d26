"""A file's cells, whatever its format, and how to name one of them in a message."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

from manypeaks_files.sheets.sheet_format import unguard
from manypeaks_files.sheets.sheet_writer import plain
from manypeaks_proto.errors import InvalidArgumentError

#: A number, a boolean, a text, or None for a blank. A CSV file has only texts.
Cell = Any
#: The number that a spreadsheet shows beside a row, and its cells.
Line = tuple[int, Sequence[Cell]]

HEADER_WITHIN = 1000  # rows from the top
_MOST_FAULTS_SHOWN = 10


class Verbatim(str):
    """Text from a format that neither pads nor guards it."""


class UnsavedFormula(str):
    """A formula in a workbook that no spreadsheet has yet worked out."""


@dataclass
class Table:
    header: Sequence[Cell]
    lines: list[Line]
    delimiter: str = ""  # set when the cells have no types
    is_tell: bool = False  # its rows are the results of a tell, and so may have keys
    warnings: list[str] = field(default_factory=list)


class Search(Protocol):
    """Is shown the rows of a file, until one is the header that it looks for."""

    sought: str  # what its table holds, in a word
    may_be_one_column: bool

    def accepts(self, number: int, cells: Sequence[Cell]) -> bool: ...

    def failure(self) -> InvalidArgumentError: ...


def text_of(cell: Cell) -> str:
    if type(cell) is str:
        return unguard(cell)
    return "" if cell is None else plain(cell)


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def letter(column: int) -> str:
    """A, B, ... Z, AA, as a spreadsheet counts them."""
    before, last = divmod(column, 26)
    return (letter(before - 1) if before else "") + chr(ord("A") + last)


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def refusal(faults: list[str], kind: Any = InvalidArgumentError) -> Any:
    """One error for all the faults, so that they can be mended in one go."""
    shown = faults[:_MOST_FAULTS_SHOWN]
    if len(faults) > len(shown):
        shown.append(f"and {len(faults) - len(shown)} more")
    return kind("\n  ".join(shown))
