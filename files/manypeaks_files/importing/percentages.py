"""Whether 82.8% is 82.8 or 0.828. A column has one scale, which the study has to show or the user to give."""

import dataclasses
import functools
import itertools
import math
import statistics
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeGuard

from manypeaks_files.importing.likeness import Likeness, StoredResults
from manypeaks_files.importing.stored import Trial
from manypeaks_files.parameters import Specs
from manypeaks_files.sheets import output_cells, units
from manypeaks_files.sheets.columns import VALUE
from manypeaks_files.sheets.numbers import FRACTION, NUMBER, SCALES, CellError, Percentage
from manypeaks_files.sheets.row import Row
from manypeaks_files.sheets.rows import RowReader
from manypeaks_files.sheets.sheet_format import Headings, Role
from manypeaks_files.sheets.table import quoted, refusal
from manypeaks_proto.errors import ConflictError, InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

_NEAR = 3  # a setting within this factor of a bound, or of the one asked for, may well have been used
_HEADROOM = 2  # results go up to this many times 100%, on either scale
# Small results may be fractions, or low percentages. They are taken for fractions only if the highest
# percentage is between these multiples of the highest of them, and so within a factor of 5 as a fraction.
_FRACTION_RATIOS = (20, 500)
_MOST_LISTED = 100  # trials in a message
_SCALED_KINDS = ("parameter", "constraint", "output")

_Cells = list[tuple[Row, Percentage]]


@dataclasses.dataclass(frozen=True)
class Given:
    """The option `--percent`."""

    default: str | None
    columns: Mapping[Role, str]

    @classmethod
    def parse(cls, option: str | Mapping[str, str] | None, headings: Headings) -> "Given":
        named = option if isinstance(option, Mapping) else {}
        default = None if isinstance(option, Mapping) else option
        for scale in [*named.values(), *([] if default is None else [default])]:
            if scale not in SCALES:
                raise InvalidArgumentError(f"--percent must be {NUMBER} or {FRACTION}, and not {scale!r}")
        columns = {}
        for name, scale in named.items():
            roles, _ = headings.read(name)
            if len(roles) != 1 or (roles[0] != VALUE and roles[0].kind not in _SCALED_KINDS):
                known = [*headings.parameters, *headings.outputs, headings.write(VALUE), "constraint 1"]
                raise InvalidArgumentError("--percent: " + unknown_name("column", name, known))
            columns[roles[0]._replace(point=None)] = scale
        return cls(default, columns)


def columns_in(rows: list[Row]) -> dict[Role, _Cells]:
    """The percentages in each column that has any."""
    columns: dict[Role, _Cells] = {}
    for row in rows:
        for role, cell in _numbers(row):
            if isinstance(cell, Percentage):
                columns.setdefault(_column_of(role), []).append((row, cell))
    return columns


def settle(
    rows: list[Row], reader: RowReader, specs: Specs, trials: list[Trial], uid: str, given: Given
) -> tuple[list[Row], list[str]]:
    """The rows with a number for each percentage, and any warnings."""
    columns = columns_in(rows)
    if not columns:
        return rows, []
    evidence = _Evidence(rows, reader, specs, _Stored(specs, trials, uid))
    scales = evidence.scales(columns, given)
    settled = _read_again(rows, reader, scales)
    evidence.check_not_stored_otherwise(columns, scales)
    return settled, evidence.warnings


def _numbers(row: Row) -> Iterator[tuple[Role, Any]]:
    yield from ((Role("parameter", name), each) for name, each in row.params.items())
    yield from ((Role("asked", name), each) for name, each in row.asked.items())
    yield VALUE, row.value
    yield from ((Role("constraint", str(place)), each) for place, each in enumerate(row.constraints, 1))
    for name, output in row.outputs.items():
        yield from zip(itertools.repeat(Role("output", name)), output_cells.points_of(output))


def _column_of(role: Role) -> Role:
    """What was asked for is on the scale of what was used."""
    return Role("parameter", role.name) if role.kind == "asked" else role


def _scaled(row: Row, scales: Mapping[Role, str], otherwise: str = NUMBER) -> Row:
    return _converted(row, lambda role, cell: cell.on(scales.get(_column_of(role), otherwise)))


def _converted(row: Row, convert: Callable[[Role, Percentage], Any]) -> Row:
    def one(role: Role, cell: Any) -> Any:
        return convert(role, cell) if isinstance(cell, Percentage) else cell

    def of(kind: Any, cells: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: output_cells.mapped(each, functools.partial(one, Role(kind, name)))
            for name, each in cells.items()
        }

    return dataclasses.replace(
        row,
        params=of("parameter", row.params),
        asked=of("asked", row.asked),
        value=one(VALUE, row.value),
        constraints=[one(Role("constraint", str(n)), each) for n, each in enumerate(row.constraints, 1)],
        outputs=of("output", row.outputs),
    )


def _read_again(rows: list[Row], reader: RowReader, scales: Mapping[Role, str]) -> list[Row]:
    """Only on its scale can a percentage be checked for being whole, or one of the choices."""
    faults = []

    def read(row: Row, role: Role, cell: Percentage) -> Any:
        number = cell.on(scales[_column_of(role)])
        try:
            return number if role.kind == "output" else reader.read_cell(role, number)
        except CellError as error:
            faults.append(f"{reader.where(row.number, role)}: for {quoted(cell)}, {error}")
            return cell

    settled = [_converted(row, functools.partial(read, row)) for row in rows]
    if faults:
        raise refusal(faults)
    return settled


class _Stored:
    """The study's trials, to be found by a row."""

    def __init__(self, specs: Specs, trials: list[Trial], uid: str) -> None:
        self.completed = [trial for trial in trials if trial.state == "COMPLETED"]
        self._specs, self._uid = specs, uid
        self._by_id = {trial.id: trial for trial in trials}
        self._likeness = Likeness(specs, [])

    @functools.cached_property
    def _results(self) -> StoredResults:
        return StoredResults(self._specs, ((trial, trial) for trial in self.completed))

    def named(self, row: Row) -> Trial | None:
        return self._by_id.get(row.own_trial(self._uid) or 0)

    def holding(self, row: Row) -> Trial | None:
        """A trial that has the row's settings and result."""
        if not row.has_result or row.failed:
            return None
        if (trial := self.named(row)) and trial.value is not None and self._likeness.holds(row, trial):
            return trial
        return self._results.take(row, set())


class _Evidence:
    def __init__(self, rows: list[Row], reader: RowReader, specs: Specs, stored: _Stored) -> None:
        self._rows, self._reader, self._specs, self._stored = rows, reader, specs, stored
        self.warnings: list[str] = []

    def scales(self, columns: Mapping[Role, _Cells], given: Given) -> dict[Role, str]:
        """Parameters come first, since stored results are found by their settings."""
        scales, faults = dict[Role, str](), []
        for role in sorted(columns, key=lambda role: role.kind != "parameter"):
            cells = [(row, cell) for row, cell in columns[role] if cell]  # 0% is 0 either way
            if role in given.columns or not cells:
                scale: str | None = given.columns.get(role, NUMBER)
            elif role.kind == "parameter":
                scale = self._of_parameter(role, cells, scales) or given.default
            else:
                scale = given.default or self._by_unit(role) or self._of_outcome(role, cells, scales)
                if scale == NUMBER:
                    self._warn_of_bare_fractions(role)
            if scale:
                scales[role] = scale
            else:
                faults.append(self._doubt(role, *cells[0]))
        if faults:
            hint = "For one column alone, give its name too, as in --percent value=number"
            raise refusal(faults + [hint] * (len(faults) > 1))
        return scales

    def _doubt(self, role: Role, row: Row, cell: Percentage) -> str:
        return (
            f"{self._reader.where(row.number, role)}: {quoted(cell)} is not a number until its scale is "
            f"known, and the study does not show it; give --percent {NUMBER} for {cell.text}, or "
            f"--percent {FRACTION} for {cell.on(FRACTION).text}"
        )

    def _warn_of_bare_fractions(self, role: Role) -> None:
        """A workbook's cell that has lost its percent format holds 0.75 for 75%."""
        for row in self._rows:
            for number in filter(_tells_the_scale, _outcomes(row, role)):
                if abs(number) <= 1:
                    where = self._reader.where(row.number, role)
                    self.warnings.append(f"{where}: {number} has no percent sign, and was taken as {number}%")
                    return

    def _by_unit(self, role: Role) -> str | None:
        unit = self._reader.declared.unit(role.name) if role.kind == "output" else ""
        return NUMBER if units.is_percent(unit) else None

    def _of_parameter(self, role: Role, cells: _Cells, scales: Mapping[Role, str]) -> str | None:
        spec = self._specs[role.name]
        if units.is_percent(spec.get("unit", "")):
            return NUMBER
        votes = {_by_definition(cell, spec) for _, cell in cells} - {None}
        if not votes:
            asked = ((cell, self._stored.named(row)) for row, cell in cells)
            votes = {_by_asked(cell, t.asked.get(role.name)) for cell, t in asked if t}
            votes -= {None}
        if not votes and spec.get("high") == 100 and not spec.get("log"):
            return NUMBER
        if not votes and spec.get("is_share") and "high" in spec:
            return FRACTION if spec["high"] <= 1 else NUMBER
        return _only(votes or self._holders(cells, scales))

    def _of_outcome(self, role: Role, cells: _Cells, scales: Mapping[Role, str]) -> str | None:
        """By the sizes of the other results, and by the scale on which some of these were stored before."""
        holders = self._holders(cells, scales)
        held = set[int]().union(*holders.values())
        earlier = (_outcomes(trial, role) for trial in self._stored.completed if trial.id not in held)
        beside = (_outcomes(row, role) for row in self._rows)
        levels = self._reader.declared.levels(role.name) if role.kind == "output" else []
        others = [abs(each) for each in itertools.chain(levels, *earlier, *beside) if _tells_the_scale(each)]
        sizes = [abs(cell) for _, cell in cells]
        full = max(100, statistics.median_low(sizes))
        large = [each for each in others if each > _HEADROOM * full / 100]
        if 2 * sum(each <= _HEADROOM * full for each in large) > len(others) or set(holders) == {NUMBER}:
            return NUMBER
        if large or holders:
            return None if large else _only(holders)
        if not others or not _are_fractions(max(others), max(sizes)):
            return None
        row, cell = cells[0]
        self.warnings.append(
            f"{self._reader.where(row.number, role)}: percentages were taken as fractions ({cell} is "
            f"{cell.on(FRACTION)}), since no other result is above {max(others):.3g}"
        )
        return FRACTION

    def _holders(self, cells: _Cells, scales: Mapping[Role, str]) -> dict[str, set[int]]:
        """The trials that already hold some of these rows, by the scale on which they do."""
        found: dict[str, set[int]] = {}
        for scale in SCALES if self._stored.completed else ():
            for row in dict.fromkeys(row for row, _ in cells):
                if trial := self._stored.holding(_scaled(row, scales, scale)):
                    found.setdefault(scale, set()).add(trial.id)
        return found

    def check_not_stored_otherwise(self, columns: Mapping[Role, _Cells], scales: Mapping[Role, str]) -> None:
        """A row that is stored on another scale would be added a second time."""
        if not self._stored.completed:
            return
        flipped = [{**scales, role: FRACTION if scales[role] == NUMBER else NUMBER} for role in scales]
        others = [*flipped, *(dict.fromkeys(scales, scale) for scale in SCALES if len(scales) > 1)]
        rows = dict.fromkeys(row for cells in columns.values() for row, _ in cells)
        fresh = [row for row in rows if not self._stored.holding(_scaled(row, scales))]
        for other in others:
            held = {trial.id: row for row in fresh if (trial := self._stored.holding(_scaled(row, other)))}
            if held:
                raise self._stored_otherwise(held, scales, other)

    def _stored_otherwise(
        self, held: Mapping[int, Row], scales: Mapping[Role, str], other: Mapping[Role, str]
    ) -> ConflictError:
        first, row = next(iter(held.items()))
        role, cell = next(
            (role, cell)
            for role, cell in _numbers(row)
            if isinstance(cell, Percentage) and cell and scales[_column_of(role)] != other[_column_of(role)]
        )
        now, then = scales[_column_of(role)], other[_column_of(role)]
        return ConflictError(
            f"{self._reader.where(row.number, role)}: {quoted(cell)} would be {cell.on(now).text}, but trial "
            f"{first} already has it as {cell.on(then).text}. To keep that scale, give --percent "
            f"{_option(role, then)}. To change it, retract {_listed(sorted(held))} first, and give --percent "
            f"{_option(role, now)}"
        )


def _option(role: Role, scale: str) -> str:
    """A parameter has to be named, or its bounds would decide."""
    return f'"{role.name}={scale}"' if role.kind == "parameter" else scale


def _listed(trials: list[int]) -> str:
    if len(trials) > 2 and trials[-1] - trials[0] == len(trials) - 1:
        return f"trials {trials[0]} to {trials[-1]}"
    more = f" and {len(trials) - _MOST_LISTED} more" * (len(trials) > _MOST_LISTED)
    return f"trial{'s' * (len(trials) > 1)} {' '.join(map(str, trials[:_MOST_LISTED]))}{more}"


def _only(scales: Iterable[str | None]) -> str | None:
    found = list(scales)
    return found[0] if len(found) == 1 else None


def _are_fractions(highest: float, percentage: float) -> bool:
    """Whether results up to `highest` are on the scale of fractions, in view of the highest `percentage`."""
    least, most = _FRACTION_RATIOS
    return highest <= max(1, percentage / 100) and least <= percentage / highest <= most


def _by_definition(cell: Percentage, spec: Mapping[str, Any]) -> str | None:
    """The scale on which a setting fits its parameter, if it comes nowhere near on the other."""
    if "choices" in spec:
        return _only(scale for scale in SCALES if any(cell.on(scale).shows(each) for each in spec["choices"]))
    low, high = spec["low"], spec["high"]
    near_low, near_high = min(low / _NEAR, low * _NEAR), max(high / _NEAR, high * _NEAR)
    possible = {scale: cell.on(scale) for scale in SCALES if near_low <= cell.on(scale) <= near_high}
    scale = _only(each for each in possible if possible[each].is_integer() or not spec.get("integer"))
    return scale if scale and low <= possible[scale] <= high else None


def _by_asked(cell: Percentage, asked: Any) -> str | None:
    if isinstance(asked, str) or not asked:
        return None
    return _only(scale for scale in SCALES if 1 / _NEAR <= cell.on(scale) / asked <= _NEAR)


def _outcomes(result: Row | Trial, role: Role) -> Sequence[float | None]:
    if role == VALUE:
        return [result.value]
    if role.kind == "output":
        return output_cells.points_of(result.outputs.get(role.name))
    return result.constraints[int(role.name) - 1 : int(role.name)]


def _tells_the_scale(number: float | None) -> TypeGuard[float]:
    return bool(number and math.isfinite(number)) and not isinstance(number, Percentage)
