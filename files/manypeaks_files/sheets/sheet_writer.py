"""Trials and optima as a sheet, the same from the command line and from the dashboard."""

import codecs
import collections
import functools
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import IO, Any

from manypeaks_files.parameters import for_reading, is_fixed, named_values, specs_of
from manypeaks_files.sheets import curves
from manypeaks_files.sheets.sheet_format import (
    ENDS,
    OF_TRADE_OFFS,
    ON_RULES,
    UNCERTAINTY,
    Headings,
    Role,
    estimate_of,
    fold,
    guard,
    of_parameter,
    stamp,
)
from manypeaks_proto import json_writer, values
from manypeaks_proto.declared import Declared
from manypeaks_proto.v1 import service_pb2, study_pb2
from manypeaks_proto.values import Scalar

_STATES = json_writer.enum_names(study_pb2.TrialState.DESCRIPTOR)
_ORDER = (
    "trial",
    "parameter",
    "candidate",
    "value",
    "output",
    "own",
    "constraint",
    "asked",
    "note",
    "bookkeeping",
    "study",
)
_AT_THE_END = ("worker", "created_at", "finished_at", "key", "origin")
_ALWAYS_OF_TRIALS = ["value", "state", "error", "created_at", "finished_at"]
# Whatever a spreadsheet may be told to split at, as well as at the file's own delimiter.
_NEEDS_QUOTES = re.compile(r'[,;\t\r\n"]|[\s|][-+=@]')

#: A list is a curve.
Content = Scalar | list[float] | None
_Record = dict[Role, Content]
_Layout = dict[Role, int]  # the columns in order, each with the length of its longest curve


@dataclass(frozen=True)
class Sheet:
    study: study_pb2.Study
    roles: list[Role]
    rows: list[list[Content]]
    lengths: list[int]  # of each column's longest curve

    @functools.cached_property
    def _headings(self) -> Headings:
        return Headings.of(specs_of(self.study.parameters), Declared.of(self.study))

    @functools.cached_property
    def headings(self) -> list[str]:
        """For people, and so with the parameters' units."""
        return list(map(self._headings.write_with_unit, self.roles))

    @functools.cached_property
    def keys(self) -> list[str]:
        """For programs, as in JSON or a data frame."""
        return list(map(self._headings.write, self.roles))

    def in_small_cells(self) -> "Sheet":
        """The same, with each long curve continued in further columns, such as `gain[1001]`."""
        size = curves.POINTS_IN_A_CELL
        if max(self.lengths) <= size:
            return self
        counts = [math.ceil(length / size) or 1 for length in self.lengths]
        roles = [
            role._replace(point=1 + part * size) if part else role
            for role, count in zip(self.roles, counts, strict=True)
            for part in range(count)
        ]
        rows = [[*itertools.chain.from_iterable(map(_parts, row, counts))] for row in self.rows]
        return Sheet(self.study, roles, rows, [size] * len(roles))


def _parts(content: Content, count: int) -> Iterable[Content]:
    return curves.parts(content, count) if isinstance(content, list) else [content, *[None] * (count - 1)]


def of_proposals(
    study: study_pb2.Study, proposals: Iterable[tuple[int, Mapping[str, Scalar], Mapping[str, str]]]
) -> Sheet:
    """A sheet to fill in, from the id, params and metadata of each trial."""
    records = [
        _own(trial=number) | _each("parameter", params) | _each("note", notes)
        for number, params, notes in proposals
    ]
    return _sheet(study, ["error"] if Declared.of(study).give_value else ["value", "error"], records)


def of_trials(study: study_pb2.Study, trials: Iterable[study_pb2.Trial]) -> Sheet:
    return _sheet(study, _ALWAYS_OF_TRIALS, list(_trial_records(study, trials)))


def of_trials_in_parts(
    study: study_pb2.Study, parts: Callable[[], Iterable[Iterable[study_pb2.Trial]]]
) -> Iterator[Sheet]:
    """The rows of `of_trials`, in one sheet for each part. It calls `parts` twice, for the same trials."""
    layout = _layout(study, _ALWAYS_OF_TRIALS, _trial_records(study, itertools.chain.from_iterable(parts())))
    return (_filled(study, layout, _trial_records(study, part)) for part in parts())


def _trial_records(study: study_pb2.Study, trials: Iterable[study_pb2.Trial]) -> Iterator[_Record]:
    declared = Declared.of(study)
    return (_trial_record(trial, declared) for trial in trials)


def _trial_record(trial: study_pb2.Trial, declared: Declared) -> _Record:
    return (
        _own(
            trial=trial.id,
            value=trial.value if trial.HasField("value") else None,
            state=_STATES.get(trial.state),
            error=trial.error or None,
            feasible=trial.feasible if trial.constraints else None,
            worker=trial.worker or None,
            created_at=_time(trial.created_at),
            finished_at=_time(trial.finished_at),
            origin=trial.origin or None,
        )
        | _each("parameter", values.get_all(trial.params))
        | _each("output", values.get_outputs(trial.outputs))
        | _details(trial, declared)
    )


def of_optima(
    study: study_pb2.Study, listed: service_pb2.ListOptimaResponse, trials: Iterable[study_pb2.Trial]
) -> Sheet:
    """`trials` supplies the constraints and notes of the optima's own trials."""
    optima, declared = listed.optima, Declared.of(study)
    wanted = {optimum.trial for optimum in optima}
    details = {trial.id: _details(trial, declared) for trial in trials if trial.id in wanted}
    records = [
        _own(
            trial=optimum.trial,
            value=optimum.value,
            converged=optimum.converged,
            on_bound=", ".join(optimum.on_bound) or None,
            on_rules="; ".join(optimum.on_rules) or None,
            count=optimum.count if study.noisy else None,
        )
        | (_of_trade_off(optimum, declared) if declared.traded else _of_basin(optimum, listed))
        | _each("parameter", values.get_all(optimum.params))
        | _each("output", values.get_outputs(optimum.outputs))
        | _each("note", optimum.metadata)
        | details.get(optimum.trial, {})
        for optimum in optima
    ]
    always = _trade_off_columns(study, declared) if declared.traded else _basin_columns(study, declared)
    return _sheet(study, always, records)


def _of_basin(optimum: study_pb2.Optimum, listed: service_pb2.ListOptimaResponse) -> _Record:
    names = ("width", "standard_error", "flat_directions", "estimate", "estimate_error")
    return (
        _own(**{name: _if_set(optimum, name) for name in names}, margin=_if_set(listed, "margin"))
        | {
            of_parameter(end, name): values.get(getattr(interval, end))
            for name, interval in optimum.ranges.items()
            for end in ENDS
        }
        | {of_parameter(UNCERTAINTY, name): error for name, error in optimum.uncertainty.items()}
    )


def _basin_columns(study: study_pb2.Study, declared: Declared) -> list[str]:
    specs = specs_of(study.parameters)
    numeric = [name for name, spec in specs.items() if not (is_fixed(spec) or "choices" in for_reading(spec))]
    return [
        *("value", "converged", "width", "on_bound"),
        *([ON_RULES] if study.rules else ()),
        *(("count", "standard_error", "estimate", "estimate_error") if study.noisy else ()),
        *("flat_directions", "margin"),
        *(of_parameter(UNCERTAINTY, name).name for name in numeric if declared.is_fit),
        *(of_parameter(end, name).name for name in numeric for end in ENDS),
    ]


def _of_trade_off(optimum: study_pb2.Optimum, declared: Declared) -> _Record:
    return (
        _own(**{name: _if_set(optimum, name) for name in OF_TRADE_OFFS})
        | _own(**{name: each for name, each in optimum.objectives.items() if name not in declared.names})
        | _own(**{estimate_of(name): each for name, each in optimum.estimates.items()})
    )


def _trade_off_columns(study: study_pb2.Study, declared: Declared) -> list[str]:
    """All that lies between "value" and "converged" is read as an output."""
    return [
        *("value", "converged", *OF_TRADE_OFFS),
        *(name for name in declared.traded if name not in declared.names),
        "on_bound",
        *([ON_RULES] if study.rules else ()),
        *(("count", *map(estimate_of, declared.traded)) if study.noisy else ()),
    ]


def _if_set(message: study_pb2.Optimum | service_pb2.ListOptimaResponse, name: Any) -> Scalar | None:
    return getattr(message, name) if message.HasField(name) else None


_role = functools.lru_cache(maxsize=4096)(Role)  # every row has the same ones


def _own(**cells: Scalar | None) -> _Record:
    return {_role("own", name): cell for name, cell in cells.items() if cell is not None}


def _each(kind: str, cells: Mapping[str, Content]) -> _Record:
    return {_role(kind, name): cell for name, cell in cells.items()}


def _details(trial: study_pb2.Trial, declared: Declared) -> _Record:
    constraints = declared.told_constraints(trial.constraints, trial.error)
    return (
        _each("constraint", {str(place): each for place, each in enumerate(constraints, 1)})
        | _each("asked", values.get_all(trial.asked_params))
        | _each("note", trial.metadata)
        | _own(key=trial.key or None)
    )


def _time(seconds: float) -> str | None:
    return datetime.fromtimestamp(seconds, UTC).isoformat(timespec="milliseconds") if seconds else None


def _sheet(study: study_pb2.Study, always: list[str], records: list[_Record]) -> Sheet:
    return _filled(study, _layout(study, always, records), records)


def _layout(study: study_pb2.Study, always: list[str], records: Iterable[_Record]) -> _Layout:
    """Columns beyond the usual ones and `always` appear only if some row has something in them."""
    axes = {parameter.name: axis for axis, parameter in enumerate(study.parameters)}
    outputs = {name: place for place, name in enumerate(Declared.of(study).names)}
    further = {name: place for place, name in enumerate(study.candidate_columns)}
    present: _Record = dict.fromkeys(
        [Role("own", name) for name in ("trial", *always)]
        + [Role("parameter", name) for name in axes]
        + [Role("note", name) for name in further]
        + [Role("output", name) for name in outputs]
    )
    lengths: _Layout = {}
    for record in records:
        present |= record
        for role, content in record.items() if list in map(type, record.values()) else ():
            if isinstance(content, list):
                lengths[role] = max(len(content), lengths.get(role, 0))

    def place(role: Role) -> tuple[int, int, str]:
        if role.kind == "own":
            group = "bookkeeping" if role.name in _AT_THE_END else role.name if role.name in _ORDER else "own"
            return _ORDER.index(group), 0, ""
        if role.kind == "output":
            return _ORDER.index(role.kind), outputs.get(role.name, len(outputs)), role.name
        # In an export of trials, whatever follows the parameters could be taken for an output.
        if role.kind == "note" and role.name in further and "state" not in always:
            return _ORDER.index("candidate"), further[role.name], ""
        within = (
            int(role.name) if role.kind == "constraint" else 0 if role.kind == "note" else axes[role.name]
        )
        return _ORDER.index(role.kind), within, role.name

    return {role: lengths.get(role, 0) for role in sorted(present, key=place)}


def _filled(study: study_pb2.Study, layout: _Layout, records: Iterable[_Record]) -> Sheet:
    origin = stamp(study)
    rows = [[*map(record.get, layout), origin] for record in records]
    return Sheet(study, [*layout, Role("own", "study")], rows, [*layout.values(), 0])


def plain(cell: Scalar | list[float]) -> str:
    """A cell as text, with every digit."""
    if isinstance(cell, list):
        return curves.text_of_curve(cell)
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float) and not math.isfinite(cell):
        return "NaN" if math.isnan(cell) else "Infinity" if cell > 0 else "-Infinity"
    return str(cell)


def csv_bytes(sheet: Sheet, delimiter: str = ",") -> bytes:
    file = io.BytesIO()
    write_csv([sheet], file, delimiter)
    return file.read()


def write_csv(parts: Iterable[Sheet], file: IO[bytes], delimiter: str = ",") -> None:
    """UTF-8, with the byte-order mark that Excel needs only if there is more than ASCII.

    It leaves the empty `file` that it is given at the place from which that text is to be read.
    """
    start, marked = file.write(codecs.BOM_UTF8), None
    for sheet in map(Sheet.in_small_cells, parts):
        lines = []
        if marked is None:
            alike = {
                name: _lookalikes(named_values(spec))
                for name, spec in specs_of(sheet.study.parameters).items()
            }
            marked = [
                alike[role.name] if role.kind in ("parameter", "asked") else set() for role in sheet.roles
            ]
            lines.append(_csv_line(sheet.headings, [set()] * len(marked), delimiter))
        lines += [_csv_line(row, marked, delimiter) for row in sheet.rows]
        text = "".join(lines)
        file.write(text.encode())
        start = start if text.isascii() else 0
    file.seek(start)


def _csv_line(cells: Sequence[Content], marked: list[set[str]], delimiter: str) -> str:
    return delimiter.join(map(_csv_cell, cells, marked, itertools.repeat(delimiter))) + "\r\n"


def _csv_cell(cell: Content, marked: set[str], delimiter: str) -> str:
    """The csv module would quote either every text, or only for its own delimiter."""
    if isinstance(cell, list):
        return f'"{plain(cell)}"'
    if not isinstance(cell, str):
        return "" if cell is None else plain(cell)
    text = guard(cell, delimiter)
    if text == cell and cell in marked:
        text = "'" + cell
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _lookalikes(choices: list[Scalar]) -> set[str]:
    """The text choices that CSV, or a spreadsheet, would confuse with another: "1" with 1 or with "01"."""

    def look(choice: Scalar) -> float | str:
        try:
            return float(plain(choice))
        except ValueError:
            return fold(str(choice)) if fold(str(choice)) in ("true", "false") else str(choice)

    looks = collections.Counter(map(look, choices))
    return {choice for choice in choices if isinstance(choice, str) and looks[look(choice)] > 1}
