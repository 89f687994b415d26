"""The forms in which a table is given: a file, a data frame, a list of rows, or a mapping of columns."""

import contextlib
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_files import locks
from manypeaks_files.folders import Folder, Found, find
from manypeaks_files.sheets.table import Cell
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

_OPTIONS = ["sheet", "decimal", "encoding"]
_FLAG = re.compile(rf"--({'|'.join(_OPTIONS)})\b(?: ([.,])(?!\S))?")
_MISSING_TYPES = ("NAType", "NaTType")  # of pandas


@dataclass(frozen=True)
class File:
    path: Found
    sheet: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    @classmethod
    def named_by(cls, given: Any, folder: Folder) -> "File | None":
        """From a path, or a mapping such as {"file": "stock.xlsx", "sheet": "2026"}. None for a table."""
        keys = dict(given) if isinstance(given, Mapping) else {"file": given}
        if not isinstance(name := keys.pop("file", None), str | os.PathLike):
            return None
        for key, item in keys.items():
            if key not in _OPTIONS:
                raise InvalidArgumentError(unknown_name("key", str(key), ["file", *_OPTIONS]))
            if key == "decimal" and item not in (".", ","):
                raise InvalidArgumentError(f'decimal must be "." or ",", not {item!r}')
            if not isinstance(item, str):
                raise InvalidArgumentError(f"{key} must be text, not {item!r}")
        return cls(find(folder, name), **keys)

    @contextlib.contextmanager
    def content(self) -> Iterator[bytes]:
        """A refusal within the block names this file, and its keys in place of the flags of `import`."""
        try:
            yield self._read()
        except InvalidArgumentError as error:
            text, count = _FLAG.subn(
                lambda flag: flag[1] + (f' = "{flag[2]}"' if flag[2] else ""), str(error)
            )
            form = f'. Such a key goes beside the name, as in {{ file = "{self.path.name}", ... }}' * bool(
                count
            )
            raise InvalidArgumentError(f"{self.path}: {text}{form}") from None

    def _read(self) -> bytes:
        try:
            return self.path.read_bytes()
        except (OSError, ValueError) as error:
            reason = locks.reason(error) if isinstance(error, OSError) else error
            raise InvalidArgumentError(f"cannot read it: {reason}") from None


def is_frame(given: Any) -> bool:
    """Of pandas or polars, neither of which is imported for this."""
    return hasattr(given, "columns") and hasattr(given, "to_dict")


def columns_of(given: Any, names: Sequence[str] = ()) -> dict[str, list[Cell]]:
    """A table in memory, with None for what is missing. A row that is a plain list has these `names`."""
    if is_frame(given):
        pairs = _of_frame(given)
    elif isinstance(given, Mapping):
        pairs = [(heading, _as_list(heading, cells)) for heading, cells in given.items()]
    elif fields := getattr(getattr(given, "dtype", None), "names", None):  # NumPy's records
        pairs = [(heading, given[heading].tolist()) for heading in fields]
    elif isinstance(given, Iterable) and not isinstance(given, str | bytes):
        rows = [row_of(f"row {number}", row, names) for number, row in enumerate(_unwrapped(given), 1)]
        headings = dict.fromkeys(heading for row in rows for heading in row)
        pairs = [(heading, [row.get(heading) for row in rows]) for heading in headings]
    else:
        raise InvalidArgumentError(
            f"expected a file's name, a data frame or a list of dicts, not {given!r:.60}"
        )
    for heading, cells in pairs:
        if len(cells) != len(pairs[0][1]):
            raise InvalidArgumentError(
                f"the column {heading!r} has {len(cells)} rows, but {pairs[0][0]!r} has {len(pairs[0][1])}"
            )
    return {str(heading): list(map(plain_cell, cells)) for heading, cells in pairs}


def _of_frame(frame: Any) -> list[tuple[Any, list[Any]]]:
    """A pandas index counts as a column if it has a name."""
    headings = list(frame.columns)
    if len(set(headings)) < len(headings):
        raise InvalidArgumentError(f"there are two columns {max(headings, key=headings.count)!r}; rename one")
    levels = getattr(getattr(frame, "index", None), "names", ())
    named = [name for name in levels if name is not None and name not in headings]
    return [(name, frame.index.get_level_values(name).to_list()) for name in named] + [
        (heading, frame[heading].to_list()) for heading in headings
    ]


def _unwrapped(items: Any) -> Any:
    return items.tolist() if hasattr(items, "tolist") else items


def _as_list(heading: Any, cells: Any) -> list[Any]:
    if isinstance(cells, str | Mapping) or not isinstance(cells, Iterable):
        raise InvalidArgumentError(
            f"the column {heading!r} must be a list, not {cells!r:.60}; rows go in a list, as in [{{...}}]"
        )
    return list(_unwrapped(cells))


def row_of(what: str, row: Any, names: Sequence[str]) -> Mapping[Any, Any]:
    """From a mapping, a trial, an optimum, or the settings in the order of `names`. `what` is its name."""
    if type(row) is dict:
        return row
    if hasattr(row, "items"):  # a row of pandas too
        return dict(row.items())
    if hasattr(row, "params"):
        return dict(row.params)
    if hasattr(row, "_asdict") and set(names) <= set(row._fields):  # a named tuple
        return dict(row._asdict())
    settings = list(row) if isinstance(row, Iterable) and not isinstance(row, str) else [row]
    if len(settings) != len(names):
        raise InvalidArgumentError(
            f"{what} has {len(settings)} setting{'s' * (len(settings) != 1)}, but the study has "
            f"{len(names)} parameter{'s' * (len(names) != 1)}. Give a list of points, each a dict or a list"
        )
    return dict(zip(names, settings, strict=True))


def plain_cell(cell: Any) -> Cell:
    """Without NumPy's types, and None for whatever marks a missing value."""
    if type(cell) in (str, int, bool):
        return cell
    if type(cell) is not float and hasattr(cell, "tolist"):
        cell = cell.tolist()
    is_missing = math.isnan(cell) if isinstance(cell, float) else type(cell).__name__ in _MISSING_TYPES
    return None if is_missing else cell
