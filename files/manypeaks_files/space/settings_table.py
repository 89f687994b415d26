"""A table with settings in each row, as candidates and starts are. It is read by columns, to be quick."""

import contextlib
import functools
import itertools
import math
import re
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files import parameters
from manypeaks_files.folders import Folder, Found
from manypeaks_files.parameters import Spec, Specs
from manypeaks_files.sheets import cells, reading, remarks, units
from manypeaks_files.sheets.numbers import FRACTION, NUMBER, SCALES, CellError, Numbers, Percentage, Shown
from manypeaks_files.sheets.sheet_format import Headings, Role
from manypeaks_files.sheets.table import Cell, Table, Verbatim, is_blank, letter, quoted, refusal, text_of
from manypeaks_files.space.given import File, columns_of
from manypeaks_proto.errors import InvalidArgumentError

_PLAIN_NUMBERS = re.compile(r"[-+.0-9eE\n]*")
_EVIDENT_POINT = re.compile(r"(?m)\.(?![0-9]{3}$)|^-?0\.")  # which cannot be one between thousands
_MOST_LISTED = 20  # headings in a message


@dataclass(frozen=True)
class SettingsTable:
    settings: dict[str, list[Any]]  # by parameter, with None for a blank
    further: dict[str, list[str]]  # the other columns, by heading
    rows: Sequence[int]  # their numbers, as a spreadsheet shows them, or else from 1
    path: Found | None


def read(given: Any, specs: Specs, folder: Folder, needed: Collection[str]) -> SettingsTable:
    """The `needed` parameters must have a column, and a setting in each row in which they exist."""
    search = _Header(specs, needed)
    if not (file := File.named_by(given, folder)):
        columns = columns_of(given, list(specs))
        if isinstance(given, list | tuple) and (rows := len(given)):  # dicts leave out what is absent
            columns |= {name: [None] * rows for name in search.conditional_beyond(columns)}
        header, count = list(map(Verbatim, columns)), len(next(iter(columns.values()), ()))
        if count and not search.accepts(0, header):
            raise search.failure()
        return _Reader(search, header, list(columns.values()), range(1, count + 1), None).read()
    with file.content() as content:
        words = [*specs, *(each for spec in specs.values() for each in parameters.named_values(spec))]
        texts = [*(each for each in words if isinstance(each, str)), *parameters.units_of(specs).values()]
        table = reading.read_table(content, search, texts, file.encoding, file.sheet)
        numbers, lines = _without_remarks(table, search)
        by_column = list(itertools.zip_longest(table.header, *lines))
        header, body = [each[0] for each in by_column], [each[1:] for each in by_column]
        return _Reader(search, header, body, numbers, file, table.delimiter).read()


class _Header:
    """Finds the header, and in it the column of each parameter."""

    sought = "settings"

    def __init__(self, specs: Specs, needed: Collection[str]) -> None:
        self.specs = {name: parameters.for_reading(spec) for name, spec in specs.items()}
        self.needed, self.headings = needed, Headings.of(specs)
        self.may_be_one_column = len(needed) < 2
        self._nearest: tuple[set[str], int, Sequence[Cell]] | None = None

    def _claim(self, cell: Cell) -> tuple[list[str], int]:
        roles, weakness = self.headings.claim(text_of(cell))
        return [role.name for role in roles if role.kind == "parameter"], weakness

    def conditional_beyond(self, headings: Iterable[str]) -> list[str]:
        """The needed parameters with a `when` that none of these headings is for."""
        found = {name for heading in headings for name in self._claim(heading)[0]}
        return [name for name in self.needed if "when" in self.specs[name] and name not in found]

    def accepts(self, number: int, cells: Sequence[Cell]) -> bool:
        found = {name for cell in cells for name in self._claim(cell)[0]}
        if any(map(text_of, cells)) and (not self._nearest or len(found) > len(self._nearest[0])):
            self._nearest = found, number, cells
        return bool(found) and found.issuperset(self.needed)

    def failure(self) -> InvalidArgumentError:
        found, number, cells = self._nearest or (set(), 0, ())
        missing = [repr(name) for name in self.needed or self.specs if name not in found][:_MOST_LISTED]
        headings = ", ".join(quoted(cell) for cell in cells[:_MOST_LISTED] if text_of(cell))
        nearest = f"the nearest header is row {number}, with" if number else "it has"
        return InvalidArgumentError(
            f"it has no column for {', '.join(missing)}" + f"; {nearest} {headings}" * bool(headings)
        )

    def places(self, header: Sequence[Cell]) -> dict[str, int]:
        claims = [self._claim(cell) for cell in header]
        places: dict[str, int] = {}
        for place in sorted((p for p, (names, _) in enumerate(claims) if names), key=lambda p: claims[p][1]):
            (name, *others), where = claims[place][0], f"the column {quoted(header[place])}"
            if others:
                raise InvalidArgumentError(f"{where} could be {name!r} or {others[0]!r}; spell it exactly")
            rival = places.setdefault(name, place)
            if rival != place and claims[rival][1] == claims[place][1]:
                raise InvalidArgumentError(
                    f"{where} and {quoted(header[rival])} are both for {name!r}; rename one"
                )
            unit = self.headings.read(text_of(header[place]))[1]
            if rival == place and (wrong := self.headings.wrong_unit(Role("parameter", name), unit)):
                raise InvalidArgumentError(f"{where}: {wrong}")
        return {name: places[name] for name in self.specs if name in places}


def _without_remarks(table: Table, search: _Header) -> tuple[list[int], list[Sequence[Cell]]]:
    """The numbers and the cells of the rows that hold settings."""
    places = search.places(table.header)
    ranges = [place for name, place in places.items() if "choices" not in search.specs[name]]
    needs_several = sum("when" not in search.specs[name] for name in search.needed) > 1
    numbers, lines = list[int](), list[Sequence[Cell]]()
    for number, line in table.lines:
        if remarks.is_between_rows(line, table.header, needs_several=needs_several):
            continue
        if not lines and remarks.is_units(line, ranges):
            roles = {Role("parameter", name): place for name, place in places.items()}
            for role, wrong in remarks.wrong_units(line, roles, search.headings):
                raise InvalidArgumentError(f"row {number}, column {letter(roles[role])}: {wrong}")
            continue
        numbers.append(number)
        lines.append(line)
    return numbers, lines


class _Reader:
    def __init__(
        self,
        search: _Header,
        header: Sequence[Cell],
        columns: Sequence[Sequence[Cell]],
        rows: Sequence[int],
        file: File | None,
        delimiter: str = "",
    ) -> None:
        self._specs, self._needed, self._places = search.specs, search.needed, search.places(header)
        self._header, self._columns, self._rows, self._file = header, columns, rows, file
        self._delimiter, self._decimal = delimiter, file.decimal if file else None
        if not self._decimal and delimiter == "," and not any(map(self._has_commas, self._places.values())):
            self._decimal = "."  # which saves weighing the evidence
        bounds = {place: cells.bounds_of(self._specs[name]) for name, place in self._places.items()}
        self._numbers = Numbers(columns.__getitem__, bounds, delimiter, self._decimal)
        self._faults: list[tuple[int, str]] = []

    def _has_commas(self, place: int) -> bool:
        return any("," in cell for cell in self._columns[place] if cell)

    def read(self) -> SettingsTable:
        if not self._rows:
            raise InvalidArgumentError("it has no rows")
        settings = {name: self._settings(self._specs[name], place) for name, place in self._places.items()}
        if not self._faults:
            self._check_blanks(settings)
        further = self._further()
        if self._faults:
            raise refusal([text for _, text in sorted(self._faults, key=lambda fault: fault[0])])
        return SettingsTable(settings, further, self._rows, self._file.path if self._file else None)

    def _fault(self, index: int, place: int, problem: object) -> None:
        heading = quoted(self._header[place])
        column = f"{letter(place)} ({heading})" if self._file else heading
        self._faults.append((index, f"row {self._rows[index]}, column {column}: {problem}"))

    def _each(self, place: int, read: Callable[[Cell], Any]) -> list[Any]:
        """Each distinct text is read once."""
        once, column = functools.cache(read), []
        for index, cell in enumerate(self._columns[place]):
            try:
                column.append(once(cell) if type(cell) is str else read(cell))
            except CellError as error:
                column.append(None)
                self._fault(index, place, error)
        return column

    def _settings(self, spec: Spec, place: int) -> list[Any]:
        if "choices" not in spec and (plain := self._plain_numbers(self._columns[place])):
            return plain
        number = functools.partial(self._numbers.read, place=place)
        read = cells.setting_reader(spec, number, typed=not self._delimiter)
        column = self._each(place, lambda cell: read(self._as_written(cell)))
        if percentages := [each for each in column if isinstance(each, Percentage)]:
            if not (scale := _scale(percentages, spec)):
                remedy = 'write plain numbers, or give the parameter unit = "%" if it is the number'
                first = percentages[0]
                self._fault(
                    column.index(first), place, f"{first} could be {first.text} or a fraction; {remedy}"
                )
                return column
            column = self._each(place, lambda cell: _on_scale(read, self._as_written(cell), scale))
        return [float(each) if isinstance(each, Shown) else each for each in column]

    def _as_written(self, cell: Cell) -> Cell:
        return Verbatim(cell) if not self._file and isinstance(cell, str) else cell

    def _plain_numbers(self, column: Sequence[Cell]) -> list[float | None] | None:
        """The usual column of finite numbers, which leaves no doubt and so needs no look at each cell."""
        kinds = set(map(type, column)) - {type(None)}
        if kinds == {str}:
            text = "\n".join(filter(None, column))
            has_sure_points = self._decimal == "." or (not self._decimal and _EVIDENT_POINT.search(text))
            if not (_PLAIN_NUMBERS.fullmatch(text) and (has_sure_points or "." not in text)):
                return None
        elif not kinds <= {int, float}:
            return None
        with contextlib.suppress(ValueError, OverflowError):
            numbers = [None if cell is None or cell == "" else float(cell) for cell in column]
            return numbers if math.isfinite(sum(filter(None, numbers))) else None
        return None

    def _check_blanks(self, settings: dict[str, list[Any]]) -> None:
        parents = {
            parent for spec in self._specs.values() for parent in spec.get("when", ())
        } & settings.keys()
        for name in self._needed:
            for index in (index for index, each in enumerate(settings[name]) if each is None):
                row = {parent: settings[parent][index] for parent in parents}
                if parameters.is_present(name, row, self._specs):
                    self._fault(index, self._places[name], parameters.why_needed(name, self._specs[name]))

    def _further(self) -> dict[str, list[str]]:
        further: dict[str, list[str]] = {}
        for place in sorted(set(range(len(self._header))) - set(self._places.values())):
            heading = " ".join(text_of(self._header[place]).split())
            if heading or not all(map(is_blank, self._columns[place])):
                heading = heading or f"column {letter(place)}"
                while heading in further or heading in self._specs:
                    heading += f" ({letter(place)})"
                further[heading] = self._each(place, lambda cell: _note(self._as_written(cell)))
        return further


def _note(cell: Cell) -> str:
    """pandas makes 7.0 of the whole numbers in a column that has a blank."""
    return cells.note(cell).removesuffix(".0") if type(cell) is float else cells.note(cell)


def _on_scale(read: Callable[[Cell], Any], cell: Cell, scale: str) -> Any:
    setting = read(cell)
    return read(setting.on(scale)) if isinstance(setting, Percentage) else setting


def _scale(percentages: list[Percentage], spec: Spec) -> str | None:
    """The one on which they all fit the parameter."""
    if units.is_percent(spec.get("unit", "")) or spec.get("high") == 100:
        return NUMBER

    def fits(number: Shown) -> bool:
        if "choices" in spec:
            return any(map(number.shows, spec["choices"]))
        return bool(spec["low"] <= number <= spec["high"])

    fitting = [scale for scale in SCALES if all(fits(each.on(scale)) for each in set(percentages))]
    return fitting[0] if len(fitting) == 1 else FRACTION if spec.get("high") == 1 else None
