"""An output's `target`, `sigma` and `at` from the files that they name. The server only ever gets numbers."""

import contextlib
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from manypeaks_files.folders import Folder, Found, find
from manypeaks_files.sheets.numbers import is_number
from manypeaks_files.tables.lines import Dialect
from manypeaks_files.tables.number_table import ColumnError, NumberTable, check_column
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

_FILE_KEYS = ["file", "column", *(each.name for each in fields(Dialect))]
_SIGMA_WORDS = ("sigma", "σ", "sd", "std", "stdev", "std dev", "error", "err", "uncertainty")


def resolved(outputs: Mapping[str, Mapping[str, Any]], folder: Folder) -> dict[str, dict[str, Any]]:
    """The same outputs with numbers in place of files. A target's file gives `at` too, if it has an axis.

    A file is a path relative to `folder`, or a mapping such as {"file": "data.xlsx", "column": "gain"}.
    Whatever else is wrong with `outputs` is left for the service to refuse.
    """
    if len(outputs) > limits.OUTPUTS:
        raise InvalidArgumentError(f"outputs: {len(outputs)} are more than the limit of {limits.OUTPUTS}")
    tables: dict[tuple[Found, Dialect], NumberTable] = {}
    return {
        name: _Declaration(name, outputs, folder, tables).resolved() if isinstance(keys, Mapping) else keys
        for name, keys in outputs.items()
    }


@dataclass(frozen=True)
class _Reference:
    path: Found
    column: int | str | None
    dialect: Dialect


class _Declaration:
    """One output's keys, among the others, whose names tell which columns are not its own."""

    def __init__(
        self,
        name: str,
        outputs: Mapping[str, Mapping[str, Any]],
        folder: Folder,
        tables: dict[tuple[Found, Dialect], NumberTable],
    ) -> None:
        self._name, self._keys, self._folder, self._tables = name, outputs[name], folder, tables
        self._axis = axis if isinstance(axis := self._keys.get("axis"), str) else None
        self._others = [each for each in outputs if isinstance(each, str) and each not in (name, self._axis)]
        self._files: dict[str, _Reference] = {}
        self._places: dict[str, int] = {}  # of the columns that are known, by key

    def resolved(self) -> dict[str, Any]:
        for key in ("target", "sigma", "at"):
            if isinstance(given := self._keys.get(key), str | os.PathLike) or (
                isinstance(given, Mapping) and given
            ):
                with self._blamed(key):
                    self._files[key] = self._reference(given)
        if "target" in self._files and self._keys.get("at") is None:
            target = self._files["target"]
            self._files["at"] = _Reference(target.path, None, target.dialect)
        for place_of in (self._named_place, self._usual_place):
            for key in self._files:
                with self._blamed(key):
                    if key not in self._places and (place := place_of(key)) is not None:
                        self._places[key] = place
        return {**self._keys, **self._numbers()}

    @contextlib.contextmanager
    def _blamed(self, key: str) -> Iterator[None]:
        try:
            yield
        except InvalidArgumentError as error:
            what = f"{self._files[key].path}" if key in self._files else key
            raise InvalidArgumentError(f"output {self._name!r}: {what}: {error}") from None

    def _reference(self, given: Any) -> _Reference:
        keys = dict(given) if isinstance(given, Mapping) else {"file": given}
        for key, item in keys.items():
            if key not in _FILE_KEYS:
                raise InvalidArgumentError(unknown_name("key", str(key), _FILE_KEYS))
            if key == "column":
                check_column(item)
            elif key == "decimal" and item not in (".", ","):
                raise InvalidArgumentError(f'decimal must be "." or ",", not {item!r}')
            elif not isinstance(item, str | os.PathLike if key == "file" else str):
                raise InvalidArgumentError(f"{key} must be text, not {item!r}")
        file, column, target = keys.pop("file", None), keys.pop("column", None), self._files.get("target")
        if file is None and target is None:
            raise InvalidArgumentError('name the file, as in { file = "measured.csv", column = 2 }')
        path = target.path if target and file is None else find(self._folder, file)
        inherited = vars(target.dialect) if target and path == target.path else {}
        return _Reference(path, column, Dialect(**inherited | keys))

    def _table(self, key: str) -> NumberTable:
        file = self._files[key]
        if (file.path, file.dialect) not in self._tables:
            try:
                content = file.path.read_bytes()
            except (OSError, ValueError) as error:
                hint = "; a number goes without quotes" if is_number(file.path.name) else ""
                raise InvalidArgumentError(
                    f"cannot read it: {getattr(error, 'strerror', error)}{hint}"
                ) from None
            columns = [each.column for each in self._files.values()]
            words = [each for each in (self._name, self._axis, *self._others, *columns) if type(each) is str]
            paired = self._axis is not None and self._keys.get("at") is None
            self._tables[file.path, file.dialect] = NumberTable(content, words, file.dialect, paired=paired)
        return self._tables[file.path, file.dialect]

    def _shares_file(self, key: str, other: str) -> bool:
        return other in self._files and self._table(key) is self._table(other)

    def _sigma_place(self, table: NumberTable, name: str) -> int | None:
        own = [
            each for word in _SIGMA_WORDS for each in (f"{name} {word}", f"{word} {name}", f"{word}({name})")
        ]
        return table.headed(*own)

    def _named_place(self, key: str) -> int | None:
        """The column that is given, or that its heading shows."""
        table, column = self._table(key), self._files[key].column
        table.check_not_by_rows(self._name)
        if column is not None:
            return table.place_of(column)
        if key == "at":
            return table.headed(self._axis) if self._axis else None
        if key == "sigma":
            own = self._sigma_place(table, self._name)
            if (place := table.headed(*_SIGMA_WORDS) if own is None else own) is not None:
                return place
        return None if key == "sigma" and self._shares_file(key, "target") else table.headed(self._name)

    def _free_places(self, key: str) -> list[int]:
        """The columns that nothing else has a claim to."""
        table = self._table(key)
        taken: set[int | None] = {
            place for other, place in self._places.items() if self._shares_file(key, other)
        }
        with contextlib.suppress(ColumnError):
            taken |= {table.headed(name) for name in self._others}
            taken |= {self._sigma_place(table, name) for name in (self._name, *self._others)}
            taken |= {table.headed(word) for word in _SIGMA_WORDS}
        return [place for place in table.places if place not in taken]

    def _usual_place(self, key: str) -> int | None:
        """Where no heading tells, the columns are the axis, the target and sigma, in this order."""
        table, free = self._table(key), self._free_places(key)
        if key == "at":
            return self._axis_place(table, free)
        if self._is_row(key):
            return None
        if table.has_gap:
            place = table.places[0] + 1
            raise InvalidArgumentError(
                f"{table.listed([place])} does not hold plain numbers. Mend it, or name the column to read, "
                f'as in {key} = {{ file = "{self._files[key].path.name}", column = {table.places[-1] + 1} }}'
            )
        first_is_axis = len(table.places) > 1 and not ("at" in self._places and self._shares_file(key, "at"))
        if first_is_axis and free == table.places[:1] and self._has_only_sigma_beside(key):
            return free[0]
        free = [place for place in free if not (first_is_axis and place == table.places[0])]
        if len(free) == 1 + self._awaits_sigma(key):
            return free[0]
        raise InvalidArgumentError(self._which_column(key, table))

    def _awaits_sigma(self, key: str) -> bool:
        return key == "target" and self._shares_file(key, "sigma") and "sigma" not in self._places

    def _has_only_sigma_beside(self, key: str) -> bool:
        has_sigma = key == "target" and "sigma" in self._places and self._shares_file(key, "sigma")
        return has_sigma and len(self._table(key).places) == 2

    def _axis_place(self, table: NumberTable, free: list[int]) -> int | None:
        is_first = table.places[0] in free
        if len(table.places) == 1:  # the axis's own file, or a target that is compared point by point
            return None if self._keys.get("at") is None else table.places[0]
        if is_first and (len(free) == 1 or not table.has_headings) and not self._is_row("target"):
            return table.places[0]
        if self._keys.get("at") is None and self._axis is None:
            return None
        if not free:
            raise InvalidArgumentError(
                f"it has no column for the axis {self._axis!r}. Add one before the target's, or give `at`"
            )
        raise InvalidArgumentError(self._which_column("at", table))

    def _is_row(self, key: str) -> bool:
        return (
            key in self._files and key not in self._places and not self._axis and self._table(key).is_one_row
        )

    def _which_column(self, key: str, table: NumberTable) -> str:
        file = (
            f'file = "{self._files[key].path.name}", '
            if key == "target" or "target" not in self._files
            else ""
        )
        what = {"at": f"the axis {self._axis!r}" if self._axis else "the axis", "target": "the target"}
        return (
            f"it has {table.listed()}, and no heading shows which is {what.get(key, key)}; say so by heading "
            f"or number, as in {key} = {{ {file}column = {table.places[0 if key == 'at' else -1] + 1} }}"
        )

    def _numbers(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        percent = self._keys.get("unit") == "%"
        for key in self._files:
            table = self._table(key)
            with self._blamed(key):
                if key != "at" and self._is_row(key):
                    found[key] = table.row(finite=True, percent=percent)
                elif (place := self._places.get(key)) is not None:
                    column = found[key] = table.column(place, finite=True, percent=percent or key == "at")
                    if key == "sigma" and (rows := table.rows_where(each <= 0 for each in column)):
                        raise InvalidArgumentError(f"{rows}, {table.listed([place])}: sigma must be above 0")
        if self._axis is None and "target" in found and len(found["target"]) == 1:  # one number, not a curve
            return {
                key: numbers[0] if len(numbers) == 1 else numbers
                for key, numbers in found.items()
                if key != "at"
            }
        return found
