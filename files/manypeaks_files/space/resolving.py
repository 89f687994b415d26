"""Values in place of the files and tables that a request names. The service only ever gets values."""

import contextlib
import difflib
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files import parameters
from manypeaks_files.blame import blamed
from manypeaks_files.folders import Folder, Found
from manypeaks_files.parameters import Specs
from manypeaks_files.sheets.sheet_format import fold
from manypeaks_files.space import descriptors, settings_table
from manypeaks_files.space.given import File, is_frame, plain_cell, row_of
from manypeaks_files.space.settings_table import SettingsTable
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

_MISSPELT = 0.8  # how like a parameter's name a heading must be, to have been meant as it
_KINDS = ("choices", "levels")


@dataclass(frozen=True)
class Resolved:
    fields: dict[str, Any]
    files: dict[
        str, tuple[Found, Sequence[int]]
    ]  # for a field that a file gave, the number there of each row

    @contextlib.contextmanager
    def naming_rows(self) -> Iterator[None]:
        """The service counts rows from 1. Its refusal within the block gets the numbers that the file has."""

        def in_file(found: re.Match[str]) -> str:
            path, rows = self.files[found[1]]
            return f"{found[1]}: {path}: row {rows[int(found[2]) - 1]}"

        try:
            yield
        except InvalidArgumentError as error:
            if not self.files:
                raise
            row = rf"\A({'|'.join(self.files)}), row ([0-9]+)"
            raise InvalidArgumentError(re.sub(row, in_file, str(error))) from None


def resolved(fields: Mapping[str, Any], folder: Folder, stored: Specs | None = None) -> Resolved:
    """The fields of a request that creates, updates or enqueues. Paths are relative to `folder`.

    `stored` are the parameters of a study that exists. Whatever else is wrong is left to the service.
    """
    given = fields.get("parameters") or ()
    specs, found = _merged(stored or {}, given), Resolved(dict(fields), {})
    if given:
        found.fields["parameters"] = [_described(each, specs, folder) for each in given]
    for key, read in (("start", _starts), ("candidates", _candidates)):
        if fields.get(key) is not None:
            with blamed(key):
                found.fields[key], table = read(fields[key], specs, folder)
            if table and table.path:
                found.files[key] = table.path, table.rows
    return found


def _merged(stored: Specs, given: Iterable[Mapping[str, Any]]) -> Specs:
    specs = dict(stored)
    for name, keys in parameters.specs_of(map(parameters.message_of, given)).items():
        is_freed = keys.keys() & {"low", "high", *_KINDS}
        specs[name] = (
            parameters.without(specs.get(name, {}), *(("fixed", *_KINDS) if is_freed else ())) | keys
        )
    return specs


def _described(fields: Mapping[str, Any], specs: Specs, folder: Folder) -> Mapping[str, Any]:
    if fields.get("descriptors") is None:
        return fields
    with blamed(f"parameter {fields['name']!r}: descriptors"):
        choices = specs.get(fields["name"], {}).get("choices", ())
        return {**fields, "descriptors": descriptors.read(fields["descriptors"], choices, folder)}


def _candidates(given: Any, specs: Specs, folder: Folder) -> tuple[Any, SettingsTable]:
    needed = [name for name, spec in specs.items() if not parameters.is_fixed(spec)]
    table = settings_table.read(given, specs, folder, needed)
    if len(table.rows) > limits.CANDIDATES:
        raise InvalidArgumentError(f"{len(table.rows)} rows are more than the limit of {limits.CANDIDATES}")
    return table.settings | table.further, table


def _starts(given: Any, specs: Specs, folder: Folder) -> tuple[Any, SettingsTable | None]:
    if is_frame(given) or File.named_by(given, folder):
        table = settings_table.read(given, specs, folder, ())
        return _starts_in(table, specs), table
    listed = list(given) if isinstance(given, Iterable) and not hasattr(given, "items") else [given]
    is_one_vector = len(specs) > 1 and listed and all(map(_is_setting, listed))
    rows = [listed] if is_one_vector else listed
    return [row_of(f"row {number}", row, list(specs)) for number, row in enumerate(rows, 1)], None


def _is_setting(item: Any) -> bool:
    return isinstance(plain_cell(item), str | int | float | None)


def _starts_in(table: SettingsTable, specs: Specs) -> list[Mapping[str, Any]]:
    """Other columns are passed over, so that an export serves. But a misspelt one would be lost unseen."""
    absent = [name for name in specs if name not in table.settings]
    for heading in table.further:
        if difflib.get_close_matches(fold(heading), list(map(fold, absent)), 1, _MISSPELT):
            raise InvalidArgumentError(unknown_name("parameter", heading, list(specs)))
    return [dict(zip(table.settings, row, strict=True)) for row in zip(*table.settings.values(), strict=True)]
