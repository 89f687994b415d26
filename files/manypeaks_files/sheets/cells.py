"""One cell as a setting, a value or a note."""

import functools
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

from manypeaks_files.parameters import Spec
from manypeaks_files.sheets.numbers import (
    MACHINE_DIGITS,
    SCALES,
    CellError,
    Percentage,
    Shown,
    evident_number,
    shown,
)
from manypeaks_files.sheets.sheet_format import fold
from manypeaks_files.sheets.table import Cell, Verbatim, is_blank, quoted, text_of
from manypeaks_proto import limits
from manypeaks_proto.values import Scalar

ReadNumber = Callable[[Cell], Shown]

# With #N/A as Excel translates it. #REF! and #NAME? are faults of the sheet, not of the run.
_FAILURES = {
    *("#n/a", "n/a", "na", "n.a.", "<na>", "nan", "null", "none", "fail", "failed", "error"),
    *("#nv", "#n/b", "#n/d", "#i/t", "#saknas!", "#puuttuu!", "#yok", "#н/д"),
    *("#div/0!", "#num!", "#value!", "#zahl!", "#wert!", "#nombre!", "#valeur!"),
    "err:502",  # LibreOffice's #NUM! for the root or logarithm of a negative number
}
_BOOLEANS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "verdadeiro", "vero", "waar", "истина"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "onwaar", "ложь"), False),
}
#: As over HTTP, JSON's null is a failure. But pandas also writes it for a trial that has no result.
NULL = shown(math.nan, "nan")


def is_failure(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in _FAILURES


def is_absence(cell: Cell) -> bool:
    """What people type where a number does not apply."""
    return is_failure(cell) or text_of(cell) in ("-", "--", "–", "—")


def truth_of(cell: Cell) -> bool | None:
    return _BOOLEANS.get(fold(text_of(cell)))


def outcome(cell: Cell, number: ReadNumber) -> Shown:
    """A value or a constraint, which is NaN for a failed run."""
    if is_failure(cell):
        return NULL if cell == "null" else shown(math.nan, "nan")
    return number(cell)


def amount(cell: Cell, number: ReadNumber, *, whole: bool) -> Shown:
    """The setting of a parameter that has a range."""
    read = number(cell)
    if isinstance(read, Percentage):
        return read  # it is checked once its scale is known
    if not math.isfinite(read) or (whole and not read.is_integer()):
        raise CellError(f"{quoted(cell)} is not a {'whole' if whole else 'finite'} number")
    return read


def setting_reader(
    spec: Spec, number: ReadNumber, *, typed: bool, optional: bool = False
) -> Callable[[Cell], Any]:
    """Gives None for a blank. `spec` is from `for_reading`, and the rest are as for `Choices`."""

    def read_amount(cell: Cell) -> Shown | None:
        return None if is_blank(cell) else amount(cell, number, whole=bool(spec.get("integer")))

    def read_if_present(cell: Cell) -> Any:
        try:
            return read(cell)
        except CellError:
            if is_absence(cell):
                return None
            raise

    read: Callable[[Cell], Any] = read_amount
    if "choices" in spec:
        choices = Choices(spec["choices"], typed=typed, optional=optional or "when" in spec)
        read = functools.partial(choices.read, number=number)
    return read_if_present if "when" in spec else read


def bounds_of(spec: Spec) -> tuple[float, float] | None:
    return (spec["low"], spec["high"]) if "low" in spec else None


def note(cell: Cell) -> str:
    text = text_of(cell)
    if len(text) > limits.TEXT_LENGTH:
        raise CellError(f"it has {len(text)} characters, and the limit is {limits.TEXT_LENGTH}")
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise CellError(f"{quoted(cell)} is not valid Unicode")
    return text


class Choices:
    """Finds the choice that a cell means, even after a spreadsheet has turned "007" into 7."""

    def __init__(self, choices: Iterable[Scalar], *, typed: bool, optional: bool) -> None:
        """`typed` says that the file can tell the text "1" from the number.

        A blank cell is the empty text, if that is a choice and the column is not `optional`.
        """
        self._choices = list({(isinstance(each, bool), each): each for each in choices}.values())
        self._texts = {each for each in self._choices if isinstance(each, str)}
        self._typed = typed
        self._blank = "" if "" in self._texts and not optional else None
        self._seen: dict[tuple[type, Cell], Scalar] = {}

    def read(self, cell: Cell, number: ReadNumber) -> Scalar | None:
        if type(cell) is Verbatim and cell in self._texts:
            return str(cell)
        if is_blank(cell):
            return self._blank
        key = type(cell), cell.text if isinstance(cell, Shown) else cell
        if key not in self._seen:
            self._seen[key] = self._find(cell, number)
        return self._seen[key]

    def _find(self, cell: Cell, number: ReadNumber) -> Scalar:
        text = text_of(cell)
        exact = [text] if isinstance(cell, str) and text in self._texts else []
        if exact and self._typed:
            return text
        if not exact and text[:1] == "'" and text[1:] in self._texts:
            return text[1:]
        truth = truth_of(cell)
        try:
            figure = None if truth is not None else number(cell)
        except CellError:
            figure = None
        if isinstance(figure, Percentage):
            return text if exact else self._find_percentage(cell, figure)
        numbers = [each for each in self._choices if type(each) in (int, float)]
        booleans = [each for each in self._choices if isinstance(each, bool)]
        whole = int(text) if re.fullmatch(r"-?[0-9]{1,19}", text) else figure
        candidates: list[list[Scalar]] = [
            [each for each in booleans if each is truth and fold(text) in ("true", "false")],
            [each for each in numbers if each == whole],
            list(exact),
            [each for each in self._texts if fold(each) == fold(text)],
            [each for each in booleans if each is truth],
            [each for each in self._choices if figure is not None and figure.shows(each)],
            [each for each in booleans if float(each) == figure],
        ]
        return self._the_one(cell, candidates)

    def _find_percentage(self, cell: Cell, figure: Percentage) -> Scalar:
        """A choice such as "5%" that it shows. Or else the percentage, to look up once it has a scale."""
        written = {each: evident_number(each) for each in self._texts}
        alike: list[Scalar] = [
            each
            for each, number in written.items()
            if isinstance(number, Percentage) and figure.is_rounding_of(number, MACHINE_DIGITS)
        ]
        if not alike and any(figure.on(scale).shows(each) for scale in SCALES for each in self._choices):
            return figure
        return self._the_one(cell, [alike])

    def _the_one(self, cell: Cell, candidates: list[list[Scalar]]) -> Scalar:
        """The choice in the first list that has any."""
        found = next(filter(None, candidates), [])
        if len(found) == 1:
            return found[0]
        listed = ", ".join(map(repr, sorted(found, key=repr) or self._choices[:20]))
        raise CellError(f"{quoted(cell)} {'could be any' if found else 'is not one'} of the choices {listed}")
