"""Which settings a row must have: a fixed parameter may be blank, and one that is absent must be."""

from collections.abc import Iterator, Mapping
from typing import Any

from manypeaks_files import parameters
from manypeaks_files.importing.stored import Trial
from manypeaks_files.parameters import Specs
from manypeaks_files.sheets.row import Row
from manypeaks_files.sheets.rows import RowReader
from manypeaks_files.sheets.sheet_format import Role
from manypeaks_files.sheets.table import refusal


def missing(settings: Mapping[str, Any], specs: Specs) -> list[str]:
    """The parameters that exist, and have no setting."""
    return [name for name in specs if name not in settings and parameters.is_present(name, settings, specs)]


def only_present(settings: Mapping[str, Any], specs: Specs) -> dict[str, Any]:
    return {name: each for name, each in settings.items() if parameters.is_present(name, settings, specs)}


def fill_fixed(rows: list[Row], specs: Specs, uid: str) -> None:
    """A row that names its trial needs none of this, since a blank there means what was asked for."""
    fixed = {name: parameters.fixed_value(spec) for name, spec in specs.items() if parameters.is_fixed(spec)}
    for row in rows if fixed else ():
        if row.own_trial(uid) is None:
            row.params = only_present(fixed | row.params, specs) | row.params


def check(rows: list[Row], reader: RowReader, specs: Specs, trials: list[Trial], uid: str) -> None:
    """Refuse a setting that is blank though it exists, or given though it is absent.

    An absent parameter may be 0, as in a rule, and may have any setting in the export of another study.
    """
    if not any("when" in spec for spec in specs.values()):
        return
    by_id, faults = {trial.id: trial for trial in trials}, []
    for row in (row for row in rows if row.has_result):
        trial = by_id.get(row.own_trial(uid) or 0)
        for name, is_blank in list(_misfits(row, trial, specs)):
            where = reader.where(row.number, Role("parameter", name))
            if is_blank and not (trial and name in trial.params and name in reader.missing()):
                faults.append(f"{where}: {parameters.why_needed(name, specs[name])}")
            elif not is_blank and (not row.params[name] or (row.origin and row.origin[1] != uid)):
                del row.params[name]
            elif not is_blank:
                faults.append(f"{where}: {parameters.why_blank(name, specs[name])}")
    if faults:
        raise refusal(faults)


def _misfits(row: Row, trial: Trial | None, specs: Specs) -> Iterator[tuple[str, bool]]:
    """Each parameter at fault, and whether it is blank. A trial may date from before a `when` was changed."""
    stored = trial.params if trial else {}
    settings = stored | row.params
    if any("when" not in specs[name] for name in missing(settings, specs)):
        return  # which is the fault to report
    for name in (name for name, spec in specs.items() if "when" in spec):
        state = name in row.params, parameters.is_present(name, settings, specs)
        is_as_stored = trial and state == (name in stored, parameters.is_present(name, stored, specs))
        is_understood = state[1] and parameters.is_fixed(specs[name])
        if state[0] != state[1] and not is_as_stored and not is_understood:
            yield name, not state[0]
