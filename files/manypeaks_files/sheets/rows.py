"""A table's lines as results, with every cell checked."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from manypeaks_files.parameters import Specs
from manypeaks_files.sheets import cells, output_cells, remarks
from manypeaks_files.sheets.columns import ERROR, STUDY, VALUE
from manypeaks_files.sheets.numbers import CellError, Numbers, Shown, is_number
from manypeaks_files.sheets.output_rows import Fault, OutputColumns
from manypeaks_files.sheets.row import Row
from manypeaks_files.sheets.sheet_format import Headings, Role, fold, read_stamp
from manypeaks_files.sheets.table import (
    Cell,
    Line,
    Table,
    Verbatim,
    is_blank,
    letter,
    quoted,
    refusal,
    text_of,
)
from manypeaks_proto import limits
from manypeaks_proto.declared import Declared


class RowReader:
    def __init__(
        self, table: Table, places: dict[Role, int], specs: Specs, declared: Declared, decimal: str | None
    ) -> None:
        self._table, self._places, self._specs, self.declared = table, places, specs, declared
        self.outputs, self._headings = OutputColumns(declared, places), Headings.of(specs, declared)
        self._output_at = {place: role for role, place in places.items() if role.kind == "output"}
        self._outcomes = [place for role, place in places.items() if role == VALUE or role.kind == "output"]
        self._titles = [text_of(cell) for cell in table.header]
        self._numeric = {role: place for role, place in places.items() if self._holds_numbers(role)}
        bounds = {place: self._bounds(role) for role, place in self._numeric.items()}
        self._numbers = Numbers(self._column, bounds, table.delimiter, decimal)
        self._readers = {role: self._reader(role, place) for role, place in places.items()}
        self._constraints = sorted(int(role.name) for role in places if role.kind == "constraint")

    def _spec(self, role: Role) -> Mapping[str, Any]:
        return self._specs[role.name] if role.kind in ("parameter", "asked") else {}

    def _holds_numbers(self, role: Role) -> bool:
        choices = self._spec(role).get("choices", [0])
        return role == VALUE or (role.kind not in ("own", "note") and any(map(is_number, choices)))

    def _bounds(self, role: Role) -> tuple[float, float] | None:
        return cells.bounds_of(self._spec(role))

    def _column(self, place: int) -> Iterator[Cell]:
        column = (line[place] for _, line in self._table.lines if place < len(line))
        if role := self._output_at.get(place):
            is_curve = self._takes_points(role)
            return (each for cell in column for each in output_cells.typed_numbers(cell, is_curve=is_curve))
        return column

    def _takes_points(self, role: Role) -> bool:
        """Whether spaces in its cell lie between points, rather than between thousands."""
        return role.point is None and self.declared.is_curve(role.name)

    def _reader(self, role: Role, place: int) -> Callable[[Cell], Any]:
        """Gives None for a blank."""
        spec = self._spec(role)

        def number(cell: Cell) -> Shown:
            return self._numbers.read(cell, place if role in self._numeric else self._outcomes[0])

        if spec:
            return cells.setting_reader(
                spec, number, typed=not self._table.delimiter, optional=role.kind == "asked"
            )
        if role.kind == "output":
            is_curve = self._takes_points(role)
            return lambda cell: None if is_blank(cell) else output_cells.read(cell, number, is_curve=is_curve)
        if role in self._numeric:
            return lambda cell: None if is_blank(cell) else cells.outcome(cell, number)
        read = _error_text if role == ERROR else cells.note
        return lambda cell: None if is_blank(cell) and type(cell) is not Verbatim else read(cell)

    def read_cell(self, role: Role, cell: Cell) -> Any:
        return self._readers[role](cell)

    @property
    def met_percentages(self) -> bool:
        return self._numbers.met_percentages

    @property
    def is_tell(self) -> bool:
        return self._table.is_tell

    def where(self, number: int, role: Role) -> str:
        if role.kind == "output" and role not in self._places:
            role = self.outputs.first(role.name)
        if role not in self._places:
            return f"row {number}"
        place = self._places[role]
        title = self._titles[place] if place < len(self._titles) else ""
        if isinstance(self._table.header[0], Verbatim):
            return f"row {number}, key {quoted(title)}"
        return f"row {number}, column {letter(place)}" + (f" ({quoted(title)})" if title else "")

    def read(self, progress: Callable[[int, int], None]) -> list[Row]:
        rows, faults, lines = list[Row](), list[str](), self._table.lines
        for count, (number, line) in enumerate(lines):
            if count % 1000 == 0:
                progress(count, len(lines))
            if all(map(is_blank, line)):
                continue
            found, wrong = self._cells((number, line))
            if not wrong:
                row, unsound = self._row(number, found)
                rows.append(row)
                faults += [f"{self.where(number, role)}: {problem}" for role, problem in unsound]
            elif not self._is_remark(line, first=not rows and not faults):
                faults += wrong
            elif not rows:
                faults += self._wrong_units(number, line)
        if faults:
            raise refusal(faults)
        progress(len(lines), len(lines))
        if self._numbers.assumed_points:
            self._table.warnings.append("the point in numbers such as 1.234 was taken to mark decimals")
        return rows

    def _cells(self, line: Line) -> tuple[dict[Role, Any], list[str]]:
        (number, content), found, faults = line, {}, []
        width = len(content)
        for (role, reader), place in zip(self._readers.items(), self._places.values(), strict=True):
            try:
                if (item := reader(content[place] if place < width else None)) is not None:
                    found[role] = item
            except CellError as error:
                faults.append(f"{self.where(number, role)}: {error}")
        if self._constraints and not faults:
            given = [int(role.name) for role in found if role.kind == "constraint"]
            if given and max(given) > len(given):
                gap = min(set(range(1, len(given) + 2)) - set(given))
                where = self.where(number, Role("constraint", str(gap)))
                faults.append(f"{where}: constraint {gap} is missing, though a later one is given")
        return found, faults

    def _is_remark(self, line: Sequence[Cell], *, first: bool) -> bool:
        """A comment, a line of text by itself, the header again, or a row of units just below it."""
        texts = [text_of(cell) for cell in line]
        filled = [text for text in texts if text]
        if not filled or remarks.is_header_again(texts, self._titles) or remarks.is_comment(texts):
            return True
        if len(filled) == 1 and not any(texts[place] for place in self._outcomes if place < len(texts)):
            return not re.search(r"\d\s*[,;\t|]\s*[-+]?\d|^[-+]?\d\S*\s+[-+]?\d", filled[0])
        has_range = any(role.kind == "parameter" and self._bounds(role) for role in self._places)
        return first and has_range and not any(map(remarks.is_data, filled))

    def _wrong_units(self, number: int, line: Sequence[Cell]) -> list[str]:
        """The faults in a line of units. That of an output only draws a warning."""
        texts, faults = list(map(text_of, line)), list[str]()
        if remarks.is_comment(texts) or remarks.is_header_again(texts, self._titles):
            return []
        for role, problem in remarks.wrong_units(line, self._places, self._headings):
            if role.kind == "parameter":
                faults.append(f"{self.where(number, role)}: {problem}")
            elif problem not in self._table.warnings:
                self._table.warnings.append(problem)
        return faults

    def _row(self, number: int, found: dict[Role, Any]) -> tuple[Row, list[Fault]]:
        row = Row(number)
        own: dict[str, Any] = {}
        constraints: dict[str, Shown] = {}
        into: dict[str, dict[str, Any]] = {
            "parameter": row.params,
            "asked": row.asked,
            "note": row.notes,
            "own": own,
            "constraint": constraints,
            "output": {},
        }
        for role, item in found.items():
            into[role.kind][role.name] = item
        row.constraints = [constraints[str(place)] for place in range(1, len(constraints) + 1)]
        row.value, row.error, row.label = own.get("value"), own.get("error", ""), own.get("trial", "")
        if whole := re.fullmatch(r"#?([0-9]{1,9})([.,]0+)?", row.label):
            row.trial = int(whole[1])
        row.origin, row.key = read_stamp(own.get("study", "")), own.get("key", "")
        if own.get("study") and not row.origin:
            row.notes.setdefault(STUDY.name, own["study"])
        row.is_mean = "converged" in own and "count" in own
        state = fold(own.get("state", ""))
        if row.value is cells.NULL and state in ("pending", "expired", "retracted"):
            row.value = None
        faults = self.outputs.put(row, found, own) if self.outputs.matter else []
        _settle_error(row, state)
        return row, faults

    def missing(self) -> list[str]:
        """The parameters that have no column."""
        return [name for name in self._specs if Role("parameter", name) not in self._places]

    def is_export(self) -> bool:
        titles = {title.rpartition(".")[2] for title in self._titles}
        return titles >= {"created_at", "study"} or titles >= {"converged", "study"}


def _error_text(cell: Cell) -> str:
    return cells.note(Verbatim(text_of(cell)[-limits.TEXT_LENGTH :]))


def _settle_error(row: Row, state: str) -> None:
    """An error column may hold an error bar or a remark, and neither may cost a result."""
    if row.value is not None and math.isfinite(row.value):
        if row.error:
            row.notes.setdefault(ERROR.name, row.error)
        row.error = ""
    elif state == "expired" or (state != "failed" and is_number(row.error)):
        row.error = ""
