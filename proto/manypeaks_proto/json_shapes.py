"""Readers of the messages whose JSON does not name their fields: curves, lists of values, and tables."""

import math
from collections.abc import Sequence
from typing import Any

from manypeaks_proto import limits, values
from manypeaks_proto.json_items import (
    MisfitError,
    as_double,
    as_mapping,
    as_scalar,
    as_text,
    check_length,
    expected,
    unboxed,
    unpacked,
)
from manypeaks_proto.v1.study_pb2 import Numbers, Settings, Table, Values

_EXACT = 2**53  # a larger whole number, such as a bar code, would lose digits as a double


def fill_numbers(numbers: Numbers, content: Any, skip_unknown: bool) -> None:
    """A list of one stays a list, since only the study knows whether it is a curve or R's box."""
    if getattr(content, "shape", None):
        check_length(content, skip_unknown, limits.CURVE_POINTS)  # before it is copied
    content = unpacked(content.tolist() if hasattr(content, "tolist") else content)
    if not isinstance(content, list | tuple | range):
        try:
            numbers.number = as_double(content)
        except MisfitError:
            raise _unlike_a_curve(content) or expected("a number or a list of numbers", content) from None
        return
    numbers.SetInParent()
    check_length(content, skip_unknown, limits.CURVE_POINTS)
    if set(map(type, content)) == {float}:
        numbers.curve.extend(content)
        return
    for position, item in enumerate(content):
        try:
            numbers.curve.append(as_double(unboxed(item)))
        except MisfitError as misfit:
            raise _unlike_a_curve(item) or misfit.under(position) from None


def _unlike_a_curve(item: Any) -> MisfitError | None:
    if isinstance(item, complex):
        return MisfitError("it is complex; give its real and imaginary parts, or its size, as real numbers")
    if isinstance(item, list | tuple) or getattr(item, "shape", None):
        return MisfitError("a curve has one dimension; flatten it, as with numpy's ravel or concatenate")
    return None


def fill_values(listed: Values, content: Any, skip_unknown: bool) -> None:
    listed.SetInParent()
    items = _as_sequence(content)
    check_length(items, skip_unknown, limits.CHOICES)
    for item in items:
        values.put(listed.values.add(), as_scalar(unboxed(item)))


def fill_settings(settings: Settings, content: Any, skip_unknown: bool) -> None:
    given = as_mapping(content)
    check_length(given, skip_unknown, limits.PARAMETERS)
    for key, item in given.items():
        name = as_text(key)
        try:
            if (scalar := _cell(item)) is not None:
                values.put(settings.params[name], scalar)
        except MisfitError as misfit:
            raise misfit.under(name[: limits.NAME_LENGTH]) from None


def fill_table(table: Table, content: Any, skip_unknown: bool) -> None:
    """From a list of rows, or from an object of columns."""
    table.SetInParent()
    content = unpacked(content)
    columns = _columns_of(content) if isinstance(content, list | tuple) else as_mapping(content)
    check_length(columns, skip_unknown, limits.PARAMETERS + limits.FURTHER_COLUMNS)
    for key, cells in columns.items():
        column = table.columns.add(name=as_text(key))
        try:
            _fill_column(column, _as_sequence(cells))
        except MisfitError as misfit:
            raise misfit.under(column.name[: limits.NAME_LENGTH]) from None


def _columns_of(listed: Sequence[Any]) -> dict[Any, list[Any]]:
    """A key that a row lacks is a blank cell."""
    _check_rows(listed)
    rows = []
    for position, row in enumerate(listed):
        try:
            rows.append(as_mapping(row))
        except MisfitError as misfit:
            raise misfit.under(position) from None
    names = dict.fromkeys(name for row in rows for name in row)
    if len(names) * len(rows) > limits.CANDIDATE_CELLS:
        raise MisfitError(
            f"{len(rows)} rows of {len(names)} columns are more than the limit of "
            f"{limits.CANDIDATE_CELLS} cells"
        )
    return {name: [row.get(name) for row in rows] for name in names}


def _check_rows(rows: Sequence[Any]) -> None:
    if len(rows) > limits.CANDIDATES:
        raise MisfitError(f"{len(rows)} rows are more than the limit of {limits.CANDIDATES}")


def _fill_column(column: Table.Column, given: Sequence[Any]) -> None:
    _check_rows(given)
    if set(map(type, given)) == {float}:
        column.numbers.extend(given)
        return
    cells = []
    for position, item in enumerate(given):
        try:
            cells.append(_cell(item))
        except MisfitError as misfit:
            raise MisfitError(f"row {position + 1}: {misfit.problem}") from None
    if all(
        cell is None or type(cell) is float or (type(cell) is int and abs(cell) <= _EXACT) for cell in cells
    ):
        column.numbers.extend([math.nan if cell is None else float(cell) for cell in cells])
    else:
        column.texts.extend(["" if cell is None else values.as_text(cell) for cell in cells])


def _cell(item: Any) -> values.Scalar | None:
    """None for a blank, which a data frame gives as NaN or as pandas's own missing value."""
    item = unboxed(item)
    if item is None or type(item).__name__ == "NAType":
        return None
    scalar = as_scalar(item)
    return None if type(scalar) is float and math.isnan(scalar) else scalar


def _as_sequence(content: Any) -> Sequence[Any]:
    """One item stands for a list of one."""
    content = content.tolist() if hasattr(content, "tolist") else content
    return content if isinstance(content, list | tuple | range) else [content]
