"""Importing a file: read it, check it whole, and only then store it."""

import functools
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from manypeaks import _records, _requests
from manypeaks._connection import Connection
from manypeaks._records import Trial
from manypeaks._sheets import matching, percentages, presence
from manypeaks_files import locks, parameters
from manypeaks_files.parameters import Specs
from manypeaks_files.sheets import json_rows, reading
from manypeaks_files.sheets.columns import VALUE, HeaderSearch
from manypeaks_files.sheets.rows import RowReader
from manypeaks_files.sheets.sheet_format import Headings, Role
from manypeaks_proto import limits
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2

#: Is told the stage ("reading", "checking" or "storing"), the rows done and the rows in all.
Progress = Callable[[str, int, int], None]

_ROWS_A_CALL = 2000  # few enough that the study's workers never wait long


@dataclass(frozen=True)
class Imported:
    """What became of a file's rows."""

    told: int  # results of trials that the study had handed out
    edited: int  # those of `told` whose settings were not the ones asked for
    added: int  # outside results
    known: int  # results that the study had already
    blank: int  # rows without a result, or with only a part of one
    notes: tuple[str, ...]  # the columns that went into the new results as metadata


@dataclass(frozen=True)
class Options:
    """What a file may not say about itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    percent: str | Mapping[str, str] | None = None


def quietly(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


def import_file(
    connection: Connection,
    study: study_pb2.Study,
    path: Path,
    options: Options,
    warn: Callable[[str], None],
    progress: Progress = quietly,
) -> Imported:
    try:
        plan = plan_import(connection, study, path, options, progress)
        requests = list(_requests_for(study, plan))
        for _ in _send(connection, requests, plan, "checking", progress):
            pass
    except ManypeaksError as error:
        raise type(error)(f"{path}: {error}\nNothing was imported.") from None
    for warning in plan.warnings:
        warn(warning)
    stored, remarks = 0, list[str]()
    try:
        for reply in _send(connection, requests, plan, "storing", progress):
            stored += reply.stored
            remarks += reply.warnings
    except ManypeaksError as error:
        rest = f"The import stopped after {stored} results. Run it again: none will be added twice."
        raise type(error)(f"{path}: {error}\n{rest}") from None
    if remarks:  # one from each call, and all alike
        warn(remarks[0] + " (and likewise some later rows)" * (len(remarks) > 1))
    notes = dict.fromkeys(name for _, result in plan.results for name in result["metadata"])
    told = min(stored, sum("trial" in result for _, result in plan.results))
    known = plan.known + len(plan.results) - stored  # someone else may have been importing it too
    return Imported(told, min(told, plan.edited), stored - told, known, plan.blank, tuple(notes))


def plan_import(
    connection: Connection, study: study_pb2.Study, path: Path, options: Options, progress: Progress = quietly
) -> matching.Plan:
    if options.decimal not in (None, ".", ","):
        raise InvalidArgumentError(f"--decimal must be . or , and not {options.decimal!r}")
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read it: {locks.reason(error)}") from None
    names = [parameter.name for parameter in study.parameters]
    declared = Declared.of(study)
    trials = [_records.trial(each, names) for each in all_trials(connection, study)]
    specs = _specs(study, trials)
    search = _header_search(specs, declared, options)
    percent = percentages.Given.parse(options.percent, search.headings)
    choices = [each for spec in specs.values() for each in spec.get("choices", ()) if isinstance(each, str)]
    words = [*names, *declared.names, *options.columns.values(), *choices]
    read_json = functools.partial(json_rows.read, search=search, study=study)
    table = reading.read_table(content, search, words, options.encoding, options.sheet, read_json)
    search.adopt_outputs(table, study.uid)
    reader = RowReader(table, search.columns(table), specs, declared, options.decimal)
    rows = reader.read(lambda done, total: progress("reading", done, total))
    table.lines.clear()
    remarks: list[str] = []
    presence.fill_fixed(rows, specs, study.uid)
    if reader.met_percentages:
        rows, remarks = percentages.settle(rows, reader, specs, trials, study.uid, percent)
    presence.check(rows, reader, specs, trials, study.uid)
    plan = matching.plan(study, specs, trials, rows, reader)
    plan.warnings[:0] = table.warnings + (remarks if plan.results else [])
    return plan


def _header_search(specs: Specs, declared: Declared, options: Options) -> HeaderSearch:
    outcomes = [Role("output", name) for name in declared.needed] + [VALUE] * (not declared.give_value)
    optional = [name for name, spec in specs.items() if "when" in spec or parameters.is_fixed(spec)]
    return HeaderSearch(Headings.of(specs, declared), options.columns, outcomes, optional)


def all_trials(
    connection: Connection, study: study_pb2.Study, *, outputs: bool = True
) -> Iterator[study_pb2.Trial]:
    request = pb.ListTrialsRequest(study=study.name, page_size=limits.BATCH, skip_outputs=not outputs)
    for page in connection.pages(request):
        yield from page.trials


def _specs(study: study_pb2.Study, trials: list[Trial]) -> Specs:
    """With the choices that trials hold but an update has since removed, as the study's own sheets have."""
    specs = {
        name: parameters.for_reading(spec) for name, spec in parameters.specs_of(study.parameters).items()
    }
    for name, spec in specs.items():
        spec["is_share"] = any("==" in rule for rule in parameters.rules_on(name, study.rules))
        if "choices" in spec:
            held = [
                each[name] for trial in trials for each in (trial.params, trial.asked_params) if name in each
            ]
            spec["choices"] = list({(type(each), each): each for each in spec["choices"] + held}.values())
    return specs


def _requests_for(study: study_pb2.Study, plan: matching.Plan) -> Iterator[pb.TellRequest]:
    for start in range(0, len(plan.results), _ROWS_A_CALL):
        results: list[Mapping[str, Any]] = [each for _, each in plan.results[start : start + _ROWS_A_CALL]]
        try:
            yield from _requests.tell_requests(results, study=study.name, study_uid=study.uid)
        except ManypeaksError as error:
            raise _in_rows(error, plan, start) from None


def _send(
    connection: Connection,
    requests: list[pb.TellRequest],
    plan: matching.Plan,
    stage: str,
    progress: Progress,
) -> Iterator[pb.TellResponse]:
    """Every result has a trial or a key, so a call is safe to repeat."""
    done = 0
    for request in requests:
        request.validate_only = stage == "checking"
        try:
            yield connection.call(request)
        except ManypeaksError as error:
            raise _in_rows(error, plan, done) from None
        done += len(request.results)
        progress(stage, done, len(plan.results))


def _in_rows(error: ManypeaksError, plan: matching.Plan, start: int) -> ManypeaksError:
    """The service's refusal, with the file's rows in place of positions in a call."""

    def row(position: str | int) -> str:
        return f"row {plan.results[min(start + int(position), len(plan.results) - 1)][0]}"

    message = str(error).removesuffix("; no result of this call was stored")
    message, count = re.subn(r"(?:\A|; )results\[([0-9]+)\]", lambda found: "\n  " + row(found[1]), message)
    return type(error)(
        f"{row(error.results[0])}: {message}" if error.results and not count else message.strip()
    )
