"""Reading a file, and working out what its rows mean for a study. Nothing is stored here."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from manypeaks_files import parameters
from manypeaks_files.importing import matching, percentages, presence, stored
from manypeaks_files.importing.stored import Call, Trial
from manypeaks_files.parameters import Specs
from manypeaks_files.sheets import json_rows, reading
from manypeaks_files.sheets.columns import VALUE, HeaderSearch
from manypeaks_files.sheets.rows import RowReader
from manypeaks_files.sheets.sheet_format import Headings, Role
from manypeaks_files.sheets.table import Table
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2

#: Is told the stage ("reading", "checking" or "storing"), the rows done and the rows in all.
Progress = Callable[[str, int, int], None]


@dataclass(frozen=True)
class Options:
    """What a file may not say about itself."""

    columns: Mapping[str, str] = field(default_factory=dict)
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    percent: str | Mapping[str, str] | None = None
    correct: bool = False  # a row that contradicts its trial's result replaces it, and is not refused


def quietly(stage: str, done: int, total: int) -> None:
    """The `Progress` that shows nothing."""


class Planner:
    """For one file. After a refusal, `search` and `percent_columns` still say what was seen of it."""

    def __init__(self, call: Call, study: study_pb2.Study, options: Options) -> None:
        if options.decimal not in (None, ".", ","):
            raise InvalidArgumentError(f"--decimal must be . or , and not {options.decimal!r}")
        self._study, self._options, self._declared = study, options, Declared.of(study)
        self.trials = stored.trials(call, study)
        self._specs = _specs(study, self.trials)
        self.search = _header_search(self._specs, self._declared, options)
        self.percent_columns: list[Role] = []

    def plan(self, content: bytes, progress: Progress = quietly) -> matching.Plan:
        specs, trials, uid = self._specs, self.trials, self._study.uid
        percent = percentages.Given.parse(self._options.percent, self.search.headings)
        table = self._table(content)
        self.search.adopt_outputs(table, uid)
        reader = RowReader(table, self.search.columns(table), specs, self._declared, self._options.decimal)
        rows = reader.read(lambda done, total: progress("reading", done, total))
        table.lines.clear()
        remarks: list[str] = []
        presence.fill_fixed(rows, specs, uid)
        if reader.met_percentages:
            self.percent_columns = list(percentages.columns_in(rows))
            rows, remarks = percentages.settle(rows, reader, specs, trials, uid, percent)
        presence.check(rows, reader, specs, trials, uid)
        plan = matching.plan(self._study, specs, trials, rows, reader, correct=self._options.correct)
        plan.warnings[:0] = table.warnings + (remarks if plan.results else [])
        return plan

    def _table(self, content: bytes) -> Table:
        options, specs = self._options, self._specs
        choices = [each for spec in specs.values() for each in spec.get("choices", ()) if type(each) is str]
        words = [*specs, *self._declared.names, *options.columns.values(), *choices]
        read_json = functools.partial(json_rows.read, search=self.search, study=self._study)
        return reading.read_table(content, self.search, words, options.encoding, options.sheet, read_json)


def _header_search(specs: Specs, declared: Declared, options: Options) -> HeaderSearch:
    outcomes = [Role("output", name) for name in declared.needed] + [VALUE] * (not declared.give_value)
    optional = [name for name, spec in specs.items() if "when" in spec or parameters.is_fixed(spec)]
    return HeaderSearch(Headings.of(specs, declared), options.columns, outcomes, optional)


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
