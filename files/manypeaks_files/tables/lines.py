"""A file's lines as cells: from a workbook, a CSV file, or columns that are parted by spaces."""

import collections
import csv
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from manypeaks_files.sheets import decoding, formats, reading, worksheets
from manypeaks_files.sheets.cells import is_failure
from manypeaks_files.sheets.numbers import is_number
from manypeaks_files.sheets.table import Cell, Line, is_blank
from manypeaks_proto.errors import InvalidArgumentError

SPACES = " "

_VOTING_LINES = 200  # from the end of a file, where its titles are not
_COMMENT = re.compile(r'\s*"?(?:#(?!\S*[!?](?:[\s,;]|$)|N/?[AV]\b)|%|!|//|@|```|\*(?!\*+(?:\s+[-+\d*]|$)))')
_RULE = re.compile(r"[-=_+|:*\s]*(?:[-=_]{3}[-=_+|:\s]*)")
_COMMA_FRACTIONS = re.compile(r"[-+−]?\d+(?:,\d+)?(?:[eEdD][-+]?\d+)?")
_ONLY_A_FRACTION = re.compile(r"[-−]0,|.*,0\d")  # nobody writes -0 or 05 as a number of its own
_TOUCHING = re.compile(r"(?<=\d)(?=-\d*\.\d)")  # Fortran leaves no space before a sign in a full field
_BROKEN_CELL = re.compile(r'(?<![^\n,;\t])"[^"\n]*(?:\n[^"\n]*){1,9}"(?![^\n,;\t])')
_JSON = re.compile(r'\s*(?:\[\s*)*(?:\{\s*"[^"\n]*"\s*:|\[\s*[-+]?\.?\d[-+.\deE]*(?:,|\s+[-+.\d]))')
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+)')
_SPACED_HEADING = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]*[)\]])?)')


@dataclass(frozen=True)
class Dialect:
    """What a file may leave in doubt."""

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None


@dataclass
class Lines:
    """Those that are not blank. Comments stand apart, since one of them may hold the headings."""

    rows: list[Line]
    delimiter: str = ""  # none in a workbook
    comments: set[int] = field(default_factory=set)
    texts: dict[int, str] = field(default_factory=dict)  # by number, as they were before they were split

    def as_headings(self, line: Line) -> list[Sequence[Cell]]:
        """The ways to split a line of headings, which may hold spaces, or be parted unlike the numbers."""
        number, cells = line
        if number not in self.texts:
            return [cells]
        text = self.texts[number].lstrip("#%!/@* ") if number in self.comments else self.texts[number]
        if self.delimiter not in (SPACES, "\t") and self.delimiter in text:
            return [_split(text, self.delimiter)]
        spaced = [quoted or bare for quoted, bare in _SPACED_HEADING.findall(text)]
        return [_split(text, "\t"), spaced, re.split(r"\s{2,}", text.strip()), _split(text, ",")]


def read(content: bytes, words: Iterable[str], dialect: Dialect, paired: bool) -> Lines:
    """`words` are the headings that will be looked for, which may tell a code page."""
    kind = formats.format_of(content)
    if kind != "text":
        return _of_workbook(content, kind, dialect.sheet)
    if dialect.sheet is not None:
        raise InvalidArgumentError("sheet is for an xlsx or ods workbook, and this file is not one")
    text = decoding.decode(content, dialect.encoding, words)[0].lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InvalidArgumentError("it is a binary file, not a table of text")
    if _JSON.match(text) and text.rstrip().endswith(("]", "}")):
        raise InvalidArgumentError(
            "it holds JSON or a list in brackets, not a table. Write the numbers in columns; a command can "
            "instead print its outputs as JSON"
        )
    text = _BROKEN_CELL.sub(lambda cell: cell[0].replace("\n", " "), re.sub(r"\r*\n|\r", "\n", text))
    texts = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    comments = {number for number, line in texts.items() if _COMMENT.match(line) or _RULE.fullmatch(line)}
    plain = [line for number, line in texts.items() if number not in comments]
    delimiter = _delimiter(plain, dialect.decimal or ("." if paired else None))
    rows = [(number, _split(line, delimiter)) for number, line in texts.items()]
    return Lines([row for row in rows if not all(map(is_blank, row[1]))], delimiter, comments, texts)


def _delimiter(lines: list[str], decimal: str | None) -> str:
    """The one that most lines of numbers use."""
    last = [line.strip(" ") for line in lines[-_VOTING_LINES:]]
    numeric = [line for line in last if any(map(is_number, re.split(r'[\s,;|"]+', line)))]
    if numeric and all(_COMMA_FRACTIONS.fullmatch(line.strip()) for line in numeric):
        return _comma_or_spaces(lines, [line.strip() for line in numeric], decimal)
    votes = collections.Counter(filter(None, map(_delimiter_of, numeric)))
    return votes.most_common(1)[0][0] if votes else SPACES


def _delimiter_of(line: str) -> str | None:
    bare = re.sub(r'"[^"]*"', "0", line).partition(" #")[0]
    if delimiter := next((each for each in ";|" if each in bare), None):
        return delimiter
    if "\t" in bare and ",\t" not in bare:
        return SPACES if re.search(r"\.\d\S* +[-+]?[\d.]", bare) else "\t"
    words = bare.split()
    if "," in bare and not (len(words) > 1 and all(map(_COMMA_FRACTIONS.fullmatch, words))):
        return ","
    return SPACES if len(words) > 1 else None


def _comma_or_spaces(lines: list[str], numeric: list[str], decimal: str | None) -> str:
    """Lines such as 1,5 are one number with a decimal comma, or two whole numbers."""
    with_comma = [line for line in numeric if "," in line]
    if decimal == "," or not with_comma:
        return SPACES
    headings = [line for line in lines if not _COMMA_FRACTIONS.fullmatch(line.strip())]
    if decimal == "." or (headings and "," in headings[-1]):
        return ","
    if headings or len(with_comma) < len(numeric) or any(map(_ONLY_A_FRACTION.match, numeric)):
        return SPACES
    raise InvalidArgumentError(
        f"{with_comma[0]!r} could be two numbers, or one with a decimal comma; give each column a heading"
    )


def _split(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"(?<=\d)\s+[#!] .*", "", line)
    if delimiter == SPACES:
        return [quoted or bare for quoted, bare in _SPACED_CELL.findall(_TOUCHING.sub(" ", line))]
    if delimiter == "|":
        line = line.strip().removeprefix("|")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and is_blank(cells[-1]):
        cells.pop()
    return cells


class _FirstNumbers:
    """Takes a worksheet's first row with a number for its header, and keeps the rows up to it."""

    sought, may_be_one_column = "results", True

    def __init__(self) -> None:
        self.top: list[Line] = []
        self._seen: list[Line] = []

    def accepts(self, number: int, cells: Sequence[Cell]) -> bool:
        self._seen = [*(line for line in self._seen if line[0] < number), (number, cells)]
        if found := any(map(holds_number, cells)):
            self.top, self._seen = self._seen, []
        return found

    def failure(self) -> InvalidArgumentError:
        return InvalidArgumentError("it has no numbers")


def _of_workbook(content: bytes, kind: str, sheet: str | None) -> Lines:
    search = _FirstNumbers()
    table = worksheets.choose(reading.worksheets_of(content, kind), search, sheet)
    rows = [row for row in (*search.top, *table.lines) if not all(map(is_blank, row[1]))]
    return Lines(
        rows, comments={n for n, cells in rows if type(cells[0]) is str and _COMMENT.match(cells[0])}
    )


def holds_number(cell: Cell) -> bool:
    """Or stands for one that is missing, as NaN and #N/A do."""
    if isinstance(cell, bool) or is_blank(cell):
        return False
    try:
        float(cell)
    except (ValueError, OverflowError):
        return is_failure(cell) or is_number(cell)
    return True
