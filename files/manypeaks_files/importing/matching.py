"""What each row means for the study: a trial's result, an outside result, or nothing new."""

import collections
import hashlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from manypeaks_files.importing import presence
from manypeaks_files.importing.likeness import (
    FINISHED,
    Likeness,
    Lookup,
    StoredResults,
    is_same_note,
    outcome,
    results_of,
)
from manypeaks_files.importing.stored import Retraction, Trial
from manypeaks_files.parameters import Specs, is_fixed, is_present
from manypeaks_files.sheets import output_cells, sheet_format
from manypeaks_files.sheets.columns import TRIAL, VALUE
from manypeaks_files.sheets.numbers import Shown
from manypeaks_files.sheets.row import Row
from manypeaks_files.sheets.rows import RowReader
from manypeaks_files.sheets.sheet_format import Role, fold
from manypeaks_files.sheets.table import quoted, refusal
from manypeaks_proto.errors import ConflictError
from manypeaks_proto.v1 import study_pb2

_OPEN = ("PENDING", "EXPIRED")


@dataclass
class Plan:
    """The results to send, each with its row's number, and the rows that need nothing."""

    results: list[tuple[int, dict[str, Any]]] = field(default_factory=list)
    edited: int = 0
    known: dict[int, int] = field(default_factory=dict)  # by row, the trial that has or has had its result
    retracted: list[int] = field(default_factory=list)  # those of these rows whose result was taken back
    blank: dict[int, int | None] = field(default_factory=dict)  # by row, any trial that it names
    repeats: dict[int, int] = field(default_factory=dict)  # by row, the trial whose settings it ran again
    #: The trials to retract first, each with its new result as if that came from outside.
    corrections: dict[int, dict[str, Any]] = field(default_factory=dict)
    is_expendable: bool = False  # the file is an export, and has gained nothing that the study lacks
    warnings: list[str] = field(default_factory=list)


def plan(
    study: study_pb2.Study,
    specs: Specs,
    trials: list[Trial],
    rows: list[Row],
    reader: RowReader,
    *,
    correct: bool,
) -> Plan:
    return _Matcher(study, specs, trials, reader, Likeness(specs, rows), correct).match(rows)


class _Matcher:
    def __init__(
        self,
        study: study_pb2.Study,
        specs: Specs,
        trials: list[Trial],
        reader: RowReader,
        likeness: Likeness,
        may_correct: bool,
    ) -> None:
        self._may_correct = may_correct
        self._study, self._specs, self._reader, self._likeness = study, specs, reader, likeness
        self._by_id = {trial.id: trial for trial in trials}
        self._by_key = {trial.key: trial for trial in trials if trial.key}
        self._is_continuous = not study.candidate_count and any(
            not (spec.keys() & {"choices", "integer", "step"} or is_fixed(spec)) for spec in specs.values()
        )
        self._further = {fold(name): name for name in study.candidate_columns}
        self._plan = Plan()
        self._taken: set[int] = set()  # a stored trial stands for one row at most, so replicates are all kept
        self._new_keys: set[str] = set()
        self._loose: list[Row] = []
        self._faults: list[str] = []
        self._conflicts: list[str] = []
        self._late_notes: list[int] = []

    def match(self, rows: list[Row]) -> Plan:
        named: dict[int | str, list[Row]] = {}
        for row in rows:
            if not row.has_result:
                self._plan.blank[row.number] = row.own_trial(self._study.uid)
            identity = self._identity(row)
            if identity in self._by_id:
                self._drop_own_notes(row, self._by_id[int(identity)])
            if identity is not None:
                named.setdefault(identity, []).append(row)
            elif row.has_result:
                self._loose.append(row)
        for identity, group in named.items():
            self._match_named(identity, group)
        self._match_loose([row for row in sorted(self._loose, key=_number) if self._is_complete(row)])
        if self._faults:
            raise refusal(self._faults + self._conflicts)
        if self._conflicts:
            raise refusal(self._conflicts, ConflictError)
        self._plan.results.sort(key=lambda result: result[0])
        has_notes = self._late_notes or any(
            row.unfilled or (row.notes and not row.has_result) for row in rows
        )
        self._plan.is_expendable = self._reader.is_export() and not (self._plan.results or has_notes)
        self._warn(rows)
        return self._plan

    def _identity(self, row: Row) -> int | str | None:
        """The id of the trial that the row is about, or else the key that another study's trial gets here."""
        if row.trial is None:
            key = row.key if self._reader.is_tell else ""
            return self._by_key[key].id if key in self._by_key else key or None
        if row.origin is None:  # the id may be the user's own numbering, so the settings must bear it out
            trial = self._by_id.get(row.trial)
            if (
                not trial
                or presence.missing(row.params, self._specs)
                or self._likeness.changed(row, trial.asked)
            ):
                return None
            # On a grid, that can be chance. An outside trial's id can come from the last file's numbering.
            is_sure = trial.state in _OPEN or (self._is_continuous and not trial.outside)
            return row.trial if is_sure or self._held(row, trial) else None
        if row.origin[1] == self._study.uid:
            return row.trial
        if row.is_mean:
            return None
        key = row.key or f"{row.origin[1]}:{row.trial}"
        uid, _, number = key.partition(":")
        if uid == self._study.uid and re.fullmatch("[0-9]{1,9}", number):
            return int(number)  # it went from here to another study, and has come back
        return self._by_key[key].id if key in self._by_key else key

    def _drop_own_notes(self, row: Row, trial: Trial) -> None:
        """A candidate's further columns are on the sheet for the reader. They are notes only once edited."""
        for heading, text in list(row.notes.items()) if self._further else ():
            name = heading if heading in self._study.candidate_columns else self._further.get(fold(heading))
            if name and is_same_note(text, trial.metadata.get(name, "")):
                del row.notes[heading]

    def _held(self, row: Row, trial: Trial) -> Trial | Retraction | None:
        results = results_of(trial) if row.has_result else []
        return next((result for result in results if self._likeness.holds(row, result)), None)

    def _match_named(self, identity: int | str, group: list[Row]) -> None:
        """One row of the group is the trial's own, and any others are copies made for further results."""
        filled = [row for row in group if row.has_result]
        if not filled:
            return
        if isinstance(identity, str):
            self._loose += filled[1:]
            if self._is_complete(filled[0]):
                self._add(filled[0], identity)
            return
        trial = self._by_id.get(identity)
        if trial is None:
            self._faults.append(
                f"{self._reader.where(filled[0].number, TRIAL)}: the study has no trial {identity}; for a "
                "result that it did not ask for, leave this cell blank"
            )
            return
        self._taken.add(trial.id)
        answered = self._without_known(trial, filled)
        asked = trial.asked
        if filled and not answered:
            if trial.state not in _OPEN:  # a sorted sheet may have a stored repeat above the corrected row
                filled.sort(key=lambda row: self._is_stored_repeat(row, trial))
            own = next((row for row in filled if not self._likeness.changed(row, asked)), None)
            if own or all(row.has_result or self._likeness.changed(row, asked) for row in group):
                own = own or filled[0]
                filled.remove(own)
                self._tell(own, trial)
        for row in filled:
            edited = {name: row.params[name] for name in self._likeness.changed(row, asked)}
            row.params = presence.only_present(asked | edited, self._specs)
            row.trial, row.label = None, ""
            if not edited:
                self._plan.repeats[row.number] = trial.id
        self._loose += filled

    def _is_stored_repeat(self, row: Row, trial: Trial) -> bool:
        digest = self._digest(replace(row, params=presence.only_present(trial.asked, self._specs)))
        return _row_key(digest, 1) in self._by_key and not self._likeness.changed(row, trial.asked)

    def _without_known(self, trial: Trial, filled: list[Row]) -> bool:
        """Take out the rows that the trial has had. Returns whether one is the result that it has now."""
        answered = False
        for result in results_of(trial):
            row = next((row for row in filled if row.is_mean or self._likeness.holds(row, result)), None)
            if row:
                filled.remove(row)
                self._count_known(row, trial, result)
                answered |= result is trial
        return answered

    def _count_known(self, row: Row, trial: Trial, result: Trial | Retraction) -> None:
        self._plan.known[row.number] = trial.id
        if isinstance(result, Retraction):
            self._plan.retracted.append(row.number)
        elif row.notes.keys() - result.metadata.keys():
            self._late_notes.append(row.number)

    def _tell(self, row: Row, trial: Trial) -> None:
        if trial.state in FINISHED and not self._may_correct:
            self._conflicts.append(self._conflict(row, trial))
            return
        changed = self._likeness.changed(row, trial.asked)
        for name in changed:
            if name in trial.asked and _is_far_out(row.params[name], self._specs[name]):
                self._faults.append(
                    f"{self._reader.where(row.number, Role('parameter', name))}: trial {trial.id} asked for "
                    f"{trial.asked[name]:.6g}, and {row.params[name]:.6g} is far outside the bounds. If a "
                    "spreadsheet misread the decimal point, put the number back"
                )
        self._plan.edited += bool(changed)
        params = {name: _plain(row.params[name]) for name in changed}
        self._plan.results.append((row.number, _result(row) | {"trial": trial.id, "params": params}))
        if trial.state in FINISHED:
            settings = presence.only_present(trial.asked | params, self._specs)
            self._plan.corrections[trial.id] = _result(row) | {"params": settings}

    def _conflict(self, row: Row, trial: Trial) -> str:
        if changed := self._likeness.changed(row, trial.params):
            role, stored = Role("parameter", changed[0]), f"a result at {trial.params.get(changed[0])!r}"
        elif trial.value is not None and (name := self._likeness.other_output(row, trial)):
            role, stored = Role("output", name), _described(name, trial.outputs.get(name))
        elif trial.value is not None and (row.value == trial.value or (row.value is None and not row.failed)):
            role, stored = Role("constraint", "1"), f"the constraints {list(trial.constraints)}"
        else:
            role, stored = (
                VALUE,
                "failed" if trial.value is None else f"the value {trial.value!r}",
            )
        return (
            f"{self._reader.where(row.number, role)}: trial {trial.id} already has {stored}; to correct it, "
            f"retract trial {trial.id} first"
        )

    def _is_complete(self, row: Row) -> bool:
        missing = presence.missing(row.params, self._specs)
        if missing and row.trial is not None and row.origin is None and missing[0] in self._reader.missing():
            self._faults.append(
                f"row {row.number}: it has no {missing[0]!r}, and does not say whose trial {row.trial} it "
                f"is; add every parameter, or a column 'study' that holds {sheet_format.stamp(self._study)!r}"
            )
        elif missing:
            where = self._reader.where(row.number, Role("parameter", missing[0]))
            self._faults.append(f"{where}: this result needs a setting for {missing[0]!r}")
        return not missing

    def _match_loose(self, rows: list[Row]) -> None:
        """Rows that name no trial are known by their content, and by how often it has come before."""
        seen: collections.Counter[str] = collections.Counter()
        fresh = []
        for row in rows:
            key = self._next_key(self._digest(row), seen)
            if trial := self._by_key.get(key):
                self._taken.add(trial.id)
                self._count_known(row, trial, self._held(row, trial) or trial)
            else:
                fresh.append((row, key))
        free = [trial for trial in self._by_id.values() if trial.id not in self._taken] if fresh else []
        finished = StoredResults(self._specs, ((trial, each) for trial in free for each in results_of(trial)))
        pending = Lookup(
            self._specs, ((trial, trial.params, []) for trial in free if trial.state == "PENDING")
        )
        for row, key in fresh:
            is_foreign = row.origin is not None and row.origin[1] != self._study.uid
            if trial := finished.take(row, self._taken):
                self._count_known(row, trial, self._held(row, trial) or trial)
            elif not is_foreign and (trial := pending.take(row.params, [], self._taken)):
                self._drop_own_notes(row, trial)
                self._plan.results.append((row.number, _result(row) | {"trial": trial.id}))
            else:
                if row.label and not row.origin:
                    row.notes.setdefault("trial", row.label)
                self._add(row, key)

    def _digest(self, row: Row) -> str:
        settings = [_plain(row.params.get(name)) for name in sorted(self._specs)]
        content = [_canonical(each) for each in (*settings, *outcome(row))]
        content += sorted(_outputs(row).items())
        return hashlib.sha256(ascii(content).encode()).hexdigest()[:24]

    def _next_key(self, digest: str, seen: collections.Counter[str]) -> str:
        while True:
            seen[digest] += 1
            key = _row_key(digest, seen[digest])
            if key not in self._new_keys and not (
                key in self._by_key and self._by_key[key].id in self._taken
            ):
                return key

    def _add(self, row: Row, key: str) -> None:
        self._new_keys.add(key)
        settings = {
            "params": {name: _plain(each) for name, each in row.params.items()},
            "asked_params": {name: _plain(each) for name, each in row.asked.items()},
        }
        self._plan.results.append((row.number, _result(row) | settings | {"key": key}))

    def _warn(self, rows: list[Row]) -> None:
        warnings = self._plan.warnings
        others = {row.origin for row in rows if row.origin and row.origin[1] != self._study.uid}
        if others and self._plan.results and (self._study.pending or not self._reader.is_export()):
            warnings.append(
                f"rows from another study, {quoted(min(others)[0])}, count as outside results; they answer "
                "none of this study's pending trials"
            )
        missing = [name for name in self._reader.missing() if _is_needed(name, self._specs, rows)]
        if missing and self._plan.results and not self._reader.is_tell:
            warnings.append(
                f"there is no column for {missing[0]!r}, so it is taken to be as it was asked for"
            )
        if (absent := self._reader.outputs.absent) and self._plan.results:
            warnings.append(f"there is no column for the output {absent[0]!r}, so these results lack it")
        if partial := [(row.number, row.unfilled) for row in rows if row.unfilled]:
            warnings.append(_on_partial_rows(self._reader.where(*partial[0]), len(partial) - 1))
        for numbers, remark in (
            (self._plan.retracted, "the result has been retracted, and stays so"),
            (self._late_notes, "the result is already stored, so its new notes are not"),
        ):
            if numbers:
                more = f" and {len(numbers) - 1} more" if numbers[1:] else ""
                warnings.append(f"row {min(numbers)}{more}: {remark}")


def _is_needed(name: str, specs: Specs, rows: list[Row]) -> bool:
    """Whether some row would have had something to say in its column."""
    spec = specs[name]
    has_one_value = (
        is_fixed(spec) and spec.get("low") == spec.get("high") and len(spec.get("choices", ())) < 2
    )
    return not has_one_value and any(is_present(name, row.params, specs) for row in rows)


def _row_key(digest: str, count: int) -> str:
    return f"row-{digest}-{count}"


def _number(row: Row) -> int:
    return row.number


def _plain(item: Any) -> Any:
    return float(item) if isinstance(item, Shown) else item


def _canonical(item: Any) -> Any:
    """The same for 3 and 3.0, and for 0.0 and -0.0."""
    return int(item) if isinstance(item, float) and item.is_integer() else _plain(item)


def _outputs(row: Row) -> dict[str, Any]:
    return {name: output_cells.mapped(each, float) for name, each in row.outputs.items()}


def _result(row: Row) -> dict[str, Any]:
    told: dict[str, Any] = {"constraints": list(map(float, row.constraints)), "metadata": row.notes}
    if row.error or row.value is not None:
        told |= {"error": row.error} if row.error else {"value": _plain(row.value)}
    if row.outputs or row.output_errors:
        reasons = {} if row.error else row.output_errors
        told |= {"outputs": _outputs(row), "output_errors": reasons, "keep_usable": row.keep_usable}
    return told


def _described(name: str, output: Any) -> str:
    if output is None:
        return f"a result without {name!r}"
    return f"another curve for {name!r}" if isinstance(output, list) else f"{output!r} for {name!r}"


def _on_partial_rows(first: str, more: int) -> str:
    others = f", like {more} more" if more else ""
    return (
        f"{first} is blank, so this partly filled row was not imported{others}. Fill in the rest and import "
        "again; type #N/A for what could not be measured"
    )


def _is_far_out(setting: Any, spec: Mapping[str, Any]) -> bool:
    """Over ten times anything in the range, as when 2.497 is read as 2497."""
    return "choices" not in spec and abs(setting) > 10 * max(map(math.fabs, (spec["low"], spec["high"]))) > 0
