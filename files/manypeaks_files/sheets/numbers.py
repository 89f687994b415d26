"""Numbers as sheets show them: with a decimal point or comma, in groups of thousands, and rounded."""

import math
import re
import statistics
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal, InvalidOperation
from functools import cached_property

from manypeaks_files.sheets.table import Cell, UnsavedFormula, quoted, text_of
from manypeaks_files.text import parse_number
from manypeaks_proto.values import Scalar

#: A spreadsheet left to itself shows at least this many digits, and nobody edits a number beyond them.
MACHINE_DIGITS = 6

#: The scales of a percentage: 82.8% is the number 82.8, or the fraction 0.828.
NUMBER, FRACTION = SCALES = ("number", "fraction")

_CONTEXT = Context(traps=[InvalidOperation])  # the thread's own is the user's to change
_PERCENT_SIGNS = "%٪﹪"
_OTHER = {".": ",", ",": "."}
# Full-width forms, typeset minus signs and invisible marks. Not NFKC, which would make 102 of 10².
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "−–", "--", "\u200b\u200e\u200f\ufeff"
)
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:,\d\d(?=,))*([.,])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ \xa0\u2009\u202f'’]\d{3})+(?:[.,]\d*)?")


class CellError(Exception):
    """What is wrong with one cell. Whoever catches it says which cell."""


class Shown(float):
    """A number that remembers its digits, for 2.50 says more than 2.5."""

    __slots__ = ("text",)
    text: str

    @property
    def digits(self) -> int:
        return len(self._decimal().as_tuple().digits)

    @property
    def last_place(self) -> int:
        """The power of ten of its last digit."""
        return int(self._decimal().as_tuple().exponent) if math.isfinite(self) else 0

    def _decimal(self) -> Decimal:
        try:
            return Decimal(self.text, _CONTEXT)
        except ArithmeticError:  # Fortran's notation
            return Decimal(repr(float(self)))

    def slack(self, least_digits: int = 0) -> float:
        """How far the number can have been from this before it was rounded, to at least so many digits."""
        if not math.isfinite(self) or (least_digits and not self):
            return 0.0
        _, digits, exponent = self._decimal().as_tuple()
        return _half_unit(int(exponent) - max(0, least_digits - len(digits)), self)

    def is_rounding_of(self, exact: float, least_digits: int = 0) -> bool:
        return self == exact or abs(self - exact) <= self.slack(least_digits)

    def shows(self, choice: Scalar) -> bool:
        """Whether a spreadsheet could have made this of `choice`."""
        try:
            return not isinstance(choice, bool) and self.is_rounding_of(float(choice), MACHINE_DIGITS)
        except ValueError:
            return False


class Percentage(Shown):
    """The number before a percent sign. What it stands for depends on its column's scale."""

    __slots__ = ()

    def __str__(self) -> str:
        return self.text + "%"

    def on(self, scale: str) -> Shown:
        if scale == NUMBER or not self:
            return shown(self, self.text)
        text = str(_shifted(self._decimal(), -2))
        return shown(float(text), text)


def percentage_of(fraction: float) -> Cell:
    """A workbook holds 0.828 for a cell that it shows as 82.8%."""
    if not math.isfinite(fraction):
        return fraction
    return _percentage(format(_shifted(Decimal(repr(fraction)), 2), "f"))


def _percentage(text: str) -> Percentage:
    made = Percentage(parse_number(text))
    made.text = text
    return made


def _shifted(number: Decimal, places: int) -> Decimal:
    """Exactly, whereas 82.8 / 100 is not 0.828."""
    sign, digits, exponent = number.as_tuple()
    return Decimal((sign, digits, int(exponent) + places))


def _half_unit(place: int, number: float) -> float:
    return 0.5 * 10.0 ** max(-400, min(place, 308)) + 2 * math.ulp(number)


class Format:
    """How a column shows its numbers.

    A spreadsheet rounds a whole column alike, to so many decimals or so many digits. So 2.5 among numbers
    such as 3.14 stands for 2.50, and among numbers such as 3.14159265 it was typed.
    """

    def __init__(self, column: Iterable[object]) -> None:
        numbers = [each for each in column if isinstance(each, Shown) and math.isfinite(each)]
        self._digits = statistics.median_high([each.digits for each in numbers] or [0])
        self._last_place = statistics.median_low([each.last_place for each in numbers] or [0])

    def may_show(self, exact: float, number: Shown) -> bool:
        by_decimals = _half_unit(min(number.last_place, self._last_place), number)
        by_digits = number.slack(min(self._digits, MACHINE_DIGITS))
        return number == exact or abs(number - exact) <= max(by_decimals, by_digits)


def shown(number: float, text: str) -> Shown:
    made = Shown(number)
    made.text = text
    return made


def _tidy(cell: Cell) -> tuple[str, bool]:
    """The number's text, and whether it had a percent sign. Turkish puts that first."""
    text = text_of(cell).strip().removeprefix("'")
    if not text.isascii():
        text = text.translate(_PLAIN)
    bare = text.strip(_PERCENT_SIGNS)
    if is_percentage := len(bare) == len(text) - 1:
        text = bare.strip()
    return re.sub(r"[^-+\d.,]", "", text) if _SPACED.fullmatch(text) else text, is_percentage


def _number(text: str, mark: str) -> Shown:
    """Raises ValueError unless `text` is a number with this decimal mark."""
    if _GROUPED.fullmatch(text):
        text = text.replace(_OTHER[mark], "")
    text = text.replace(mark, ".")
    return shown(parse_number(text), text)


def _evident_mark(text: str) -> str | None:
    """The decimal mark that `text` can only have been written with."""
    if _EITHER_WAY.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return _OTHER[grouped[1]]
    mark = "," if "," in text else "." if "." in text else None
    try:
        return mark if mark and _number(text, mark) is not None else None
    except ValueError:
        return None


def evident_number(cell: Cell) -> Shown | None:
    """The number in a cell that has no neighbours to go by, if it holds one."""
    text, is_percentage = _tidy(cell)
    try:
        number = _number(text, _evident_mark(text) or ("," if "," in text else "."))
    except ValueError:
        return None
    return _percentage(number.text) if is_percentage else number


def is_number(cell: Cell) -> bool:
    return evident_number(cell) is not None


class Numbers:
    """Reads the numbers of one table. Where 1,234 could be either of two, its neighbours have to decide."""

    def __init__(
        self,
        column: Callable[[int], Iterable[Cell]],
        bounds: Mapping[int, tuple[float, float] | None],
        delimiter: str,
        decimal: str | None,
    ) -> None:
        """`bounds` has the place of every column of numbers, with its parameter's range if it has one."""
        self._column, self._bounds, self._delimiter, self._decimal = column, bounds, delimiter, decimal
        self.assumed_points = self.met_percentages = False

    def read(self, cell: Cell, place: int) -> Shown:
        if isinstance(cell, UnsavedFormula):
            raise CellError(f"the formula {quoted(cell)} has no saved result; open the workbook and save it")
        try:
            if type(cell) in (int, float):
                return shown(cell, repr(cell))
            number = cell if isinstance(cell, Shown) else self._parse(cell, place)
        except (ValueError, OverflowError):
            raise CellError(f"{quoted(cell)} is not a number") from None
        self.met_percentages |= type(number) is Percentage
        return number

    def _parse(self, cell: Cell, place: int) -> Shown:
        text, is_percentage = _tidy(cell)
        if grouped := _GROUPED.fullmatch(text):
            number = _number(text, self._decimal or self._mark_of(text, grouped[1], place))
        else:
            number = _number(text, "," if "," in text else ".")
        return _percentage(number.text) if is_percentage and math.isfinite(number) else number

    def _mark_of(self, text: str, separator: str, place: int) -> str:
        other, (written, fitting) = _OTHER[separator], self._evidence
        anywhere = set[str]().union(*written.values())
        if not _EITHER_WAY.fullmatch(text):
            # A spreadsheet that expects decimal commas turns 2.4973123 into 24.973.123.
            if other in text or separator not in anywhere:
                return other
        elif separator == "." and "," not in anywhere and self._delimiter not in (";", "\t"):
            return "."
        else:
            own, anywhere = written[place] | fitting[place], anywhere.union(*fitting.values())
            if {separator} in (own, anywhere):
                return separator
            if own == anywhere == {other}:
                return other
            if separator == "." and not anywhere and self._delimiter == "\t":
                self.assumed_points = True
                return "."
        raise CellError(
            f"in {text!r}, the {separator!r} could mark decimals or thousands; give --decimal . or "
            "--decimal ,"
        )

    @cached_property
    def _evidence(self) -> tuple[dict[int, set[str]], dict[int, set[str]]]:
        """For each column, the marks that its cells plainly use, and those that its bounds point to."""
        written: dict[int, set[str]] = {}
        fitting: dict[int, set[str]] = {}
        for place, bounds in self._bounds.items():
            texts = {_tidy(cell) for cell in self._column(place) if isinstance(cell, str)}
            written[place] = set(filter(None, (_evident_mark(text) for text, _ in texts)))
            fitting[place] = set()
            for text in filter(
                _EITHER_WAY.fullmatch, (text for text, is_percentage in texts if not is_percentage)
            ):
                inside = [mark for mark in ".," if bounds and bounds[0] <= _number(text, mark) <= bounds[1]]
                fitting[place].update(inside if len(inside) == 1 else ())
        return written, fitting
