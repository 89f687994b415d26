"""Python scalars to and from the `Value` message, and numbers and curves from `Numbers`."""

import json
import math
from collections.abc import Iterable, Mapping, MutableMapping
from typing import Any

from manypeaks_proto.v1.study_pb2 import Numbers, Output, Table, Value

Scalar = float | int | str | bool

_FIELD = {float: "number", int: "integer", str: "text", bool: "boolean"}


def put(value: Value, scalar: Scalar) -> None:
    """`scalar` must be of exactly one of the four types, not a subclass."""
    setattr(value, _FIELD[type(scalar)], scalar)


def get(value: Value) -> Any:
    """The scalar in `value`, or None if it is empty."""
    if number := value.number:  # the usual kind, without the cost of asking which it is
        return number
    kind = value.WhichOneof("kind")
    return getattr(value, kind) if kind else None


def put_all(values: MutableMapping[str, Value], items: Iterable[tuple[str, Scalar | None]]) -> None:
    """None, which stands for an absent parameter, is left out."""
    for name, scalar in items:
        if type(scalar) is float:
            values[name].number = scalar
        elif scalar is not None:
            put(values[name], scalar)


def get_all(values: Mapping[str, Value], order: Iterable[str] = ()) -> dict[str, Any]:
    """The scalars by name: in `order`, which must then name every key and may name more, or else sorted."""
    if not values:
        return {}
    return {name: get(values[name]) for name in order or sorted(values) if name in values}


def as_text(scalar: Scalar) -> str:
    """How a value is written as a key of `descriptors`, or in a column of texts."""
    return scalar if isinstance(scalar, str) else json.dumps(scalar)


def get_cells(column: Table.Column) -> list[Any]:
    """A column's numbers or texts, with None for a blank cell."""
    if column.texts:
        return [text or None for text in column.texts]
    return [None if math.isnan(number) else number for number in column.numbers[:]]


def get_numbers(numbers: Numbers) -> float | list[float]:
    return numbers.number if numbers.HasField("number") else numbers.curve[:]


def put_numbers(numbers: Numbers, content: float | list[float]) -> None:
    if isinstance(content, list):
        numbers.curve.extend(content)
    else:
        numbers.number = content


def get_outputs(outputs: Mapping[str, Numbers]) -> dict[str, Any]:
    """A result's numbers and curves, sorted by name."""
    return {name: get_numbers(outputs[name]) for name in sorted(outputs)} if outputs else {}


def get_declared(outputs: Iterable[Output]) -> dict[str, dict[str, Any]]:
    """A study's outputs as users write them: by name, each with only the keys that are set."""
    return {
        output.name: {
            field.name: get_numbers(content) if field.message_type else content
            for field, content in output.ListFields()
            if field.name != "name"
        }
        for output in outputs
    }
