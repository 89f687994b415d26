"""Candidates and descriptors, which are too large for a study's definition.

Each is stored apart, as the bytes of a `Table` message. The definition names it by a hash of those.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1.study_pb2 import Numbers, Table
from manypeaks_server import checks
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.parameters import Choice, Parameter, ParameterError, Value

Attached = dict[str, bytes]  # by key
# Has a "key", the "count" of rows, the names of the "further" columns, and their most "row_bytes".
CandidatesSpec = dict[str, Any]

_NUMBER_BYTES = 25  # as text
_ENTRY_BYTES = 8  # of a reply's map, beside the key and the text


def _attach(table: Table, attached: Attached) -> str:
    content = table.SerializeToString()
    key = hashlib.sha256(content).hexdigest()[:32]
    attached[key] = content
    return key


def attach_candidates(table: Table, parameter_names: Sequence[str], attached: Attached) -> CandidatesSpec:
    """Checks the table's shape, adds it to `attached`, and describes it."""
    count = _count_rows(table)
    further = [column for column in table.columns if column.name not in parameter_names]
    checks.count("candidates: the columns that are not parameters", further, limits.FURTHER_COLUMNS)
    row_bytes = sum(len(column.name.encode()) + _widest(column) + _ENTRY_BYTES for column in further)
    if row_bytes > limits.METADATA_BYTES:
        raise InvalidArgumentError(
            f"candidates: the columns that are not parameters take up to {row_bytes} bytes in a row, and the "
            f"limit is {limits.METADATA_BYTES}"
        )
    in_order = Table(columns=sorted(table.columns, key=lambda column: column.name))
    names = [column.name for column in further]
    return {"key": _attach(in_order, attached), "count": count, "further": names, "row_bytes": row_bytes}


def _count_rows(table: Table) -> int:
    checks.count("candidates: columns", table.columns, limits.PARAMETERS + limits.FURTHER_COLUMNS)
    lengths: dict[str, int] = {}
    for column in table.columns:
        checks.label("candidates: a column's name", column.name, limits.NAME_LENGTH)
        if not column.name.strip():
            raise InvalidArgumentError("candidates: a column has no name")
        if column.name in lengths:
            raise InvalidArgumentError(f"candidates: column {column.name!r} is given twice")
        if column.numbers and column.texts:
            raise InvalidArgumentError(f"candidates: column {column.name!r} has both numbers and texts")
        lengths[column.name] = len(column.numbers) + len(column.texts)
    count = max(lengths.values(), default=0)
    if not count:
        raise InvalidArgumentError("candidates has no rows; give at least one, or leave candidates out")
    for name, length in lengths.items():
        if length < count:
            raise InvalidArgumentError(
                f"candidates: column {name!r} has {length} rows, and others have {count}"
            )
    if count > limits.CANDIDATES:
        raise InvalidArgumentError(f"candidates has {count} rows, and the limit is {limits.CANDIDATES}")
    if (cells := count * len(lengths)) > limits.CANDIDATE_CELLS:
        raise InvalidArgumentError(f"candidates has {cells} cells, and the limit is {limits.CANDIDATE_CELLS}")
    return count


def _widest(column: Table.Column) -> int:
    if not column.texts:
        return _NUMBER_BYTES
    texts = column.texts[:]
    checks.length(f"candidates: a cell of column {column.name!r}", max(texts, key=len), limits.TEXT_LENGTH)
    return max(map(len, map(str.encode, texts)))


class Candidates:
    """A stored table of candidates."""

    def __init__(self, content: bytes, further: Sequence[str]) -> None:
        self._columns = {column.name: column for column in Table.FromString(content).columns}
        self._further = [self._columns[name] for name in further]

    def settings(self, parameters: Sequence[Parameter]) -> dict[str, list[Value | None]]:
        """The columns of these parameters, with each cell as the value that it stands for."""
        return {
            each.name: list(map(_reader(each), values.get_cells(self._columns[each.name])))
            for each in parameters
            if each.name in self._columns
        }

    def metadata(self, row: int) -> dict[str, str]:
        """The further columns of one row, without its blank cells."""
        cells = (
            (each.name, each.texts[row] if each.texts else _written(each.numbers[row]))
            for each in self._further
        )
        return {name: text for name, text in cells if text}


def _written(number: float) -> str:
    return "" if math.isnan(number) else repr(number).removesuffix(".0")


def _reader(parameter: Parameter) -> Callable[[Any], Any]:
    """A column has one type, so a choice may come as its text, and a text that is a number as that number.

    A cell that stands for nothing is left as it is, for the space to refuse.
    """
    choices = _listed(parameter)
    known: dict[Any, Any] = {}
    for choice in choices:  # each later form takes precedence
        if isinstance(choice, bool):
            known |= dict.fromkeys([str(choice), str(choice).upper(), values.as_text(choice)], choice)
        elif isinstance(choice, str) and not isinstance(number := _number_in(choice), str):
            known[number] = choice
    known |= {choice: choice for choice in choices if not isinstance(choice, bool)}

    def read(cell: Any) -> Any:
        if cell in known:
            return known[cell]
        return known.get(number := _number_in(cell), number) if isinstance(cell, str) else cell

    return read


def _listed(parameter: Parameter) -> Sequence[Value]:
    free = getattr(parameter, "among", None) or parameter
    return free.choices if isinstance(free, Choice) else ()


def _number_in(text: str) -> Value:
    """Or else the text itself."""
    try:
        number = float(text)
    except ValueError:
        return text
    if not math.isfinite(number):
        return text
    return int(text) if text.isdecimal() else number  # a double may not hold all its digits


def attach_descriptors(name: str, descriptors: Mapping[str, Numbers], attached: Attached) -> str:
    """Checks a parameter's descriptors and adds them to `attached`, with a column for each choice."""
    field = f"parameter {name[: limits.NAME_LENGTH]!r}: descriptors"
    checks.count(field, descriptors, limits.CHOICES)
    table = Table()
    for choice in sorted(descriptors):
        given = values.get_numbers(descriptors[choice])
        numbers = given if isinstance(given, list) else [given]
        own = f"{field} of {choice[: limits.NAME_LENGTH]!r}"
        checks.count(own, numbers, limits.DESCRIPTORS)
        if not numbers or any(map(math.isinf, numbers)):
            raise InvalidArgumentError(
                f"{own} must be one or more finite numbers, with NaN for one not known"
            )
        table.columns.add(name=choice, numbers=numbers)
        if len(numbers) != len((first := table.columns[0]).numbers):
            raise InvalidArgumentError(
                f"{own} are {len(numbers)} numbers, and those of {first.name[: limits.NAME_LENGTH]!r} are "
                f"{len(first.numbers)}; give NaN for one that is not known"
            )
    return _attach(table, attached)


def descriptors(content: bytes, plain: Choice) -> Floats:
    """A row for each choice of `plain`. Those of other choices are kept in store, for an update to use."""
    read, columns = _reader(plain), Table.FromString(content).columns
    by_choice = {json.dumps(read(column.name)): column.numbers for column in columns}
    if missing := [choice for choice in plain.choices if json.dumps(choice) not in by_choice]:
        more = f" and {len(missing) - 1} more" if missing[1:] else ""
        raise ParameterError(
            f"parameter {plain.name!r}: descriptors has no row for the choice {missing[0]!r}{more}"
        )
    return np.array([by_choice[json.dumps(choice)][:] for choice in plain.choices])
