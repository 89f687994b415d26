"""Messages as the JSON that users see.

Protobuf's own mapping leaves out false, zero and empty fields, wraps or widens scalars and prefixes enum
names. Here every field is present (null when unset), a `Value` is its bare scalar, `Numbers` are a bare
number or list, `Values` a bare list, `Settings` a bare object, a `Table` an object of lists, a study's
outputs are one object, and a state is "PENDING".
"""

import functools
import json
import math
import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import orjson
from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from manypeaks_proto import values

VALUE = "manypeaks.v1.Value"
NUMBERS = "manypeaks.v1.Numbers"
OUTPUT = "manypeaks.v1.Output"
VALUES = "manypeaks.v1.Values"
SETTINGS = "manypeaks.v1.Settings"
TABLE = "manypeaks.v1.Table"

# Takes a field's content and the order of the study's parameters.
_Writer = Callable[[Any, Sequence[str]], Any]
_ENCODER = json.JSONEncoder(separators=(",", ":"), allow_nan=False, check_circular=False)


def to_dict(message: Message) -> dict[str, Any]:
    names = list(getattr(message, "parameter_names", ()))
    written: dict[str, Any] = _message_writer(message.DESCRIPTOR)(message, names)
    return written


def to_sparse_dict(message: Message) -> dict[str, Any]:
    """Only the fields that are set: for requests, since an older server refuses those it does not know."""
    return {field.name: _sparse_writer(field)(item, ()) for field, item in message.ListFields()}


def to_bytes(content: Any) -> bytes:
    """Always ASCII, since not every client takes JSON for UTF-8. `content` must hold no NaN or infinity."""
    quick = orjson.dumps(content)
    return quick if quick.isascii() else _ENCODER.encode(content).encode()


@functools.cache
def enum_names(enum: EnumDescriptor) -> dict[int, str]:
    """Each number's name without the type's prefix. Zero, which means "not set", has none."""
    prefix = re.sub("(?<!^)(?=[A-Z])", "_", enum.name).upper() + "_"
    return {value.number: value.name.removeprefix(prefix) for value in enum.values if value.number}


def map_item(field: FieldDescriptor) -> FieldDescriptor | None:
    """The description of a map's values, or None if `field` is not a map."""
    entry = field.message_type
    return entry.fields_by_name["value"] if entry and entry.GetOptions().map_entry else None


def is_repeated(field: Any) -> bool:
    """protobuf 7 has only `is_repeated`, and releases before 6.32 only `label`."""
    return bool(field.is_repeated if hasattr(field, "is_repeated") else field.label == field.LABEL_REPEATED)


def holds(field: FieldDescriptor, message_name: str) -> bool:
    return field.message_type is not None and field.message_type.full_name == message_name


def is_value(field: FieldDescriptor) -> bool:
    return holds(field, VALUE)


@functools.cache
def _message_writer(descriptor: Descriptor) -> _Writer:
    fields = [(field.name, field.has_presence, _field_writer(field)) for field in descriptor.fields]

    def write(message: Message, names: Sequence[str]) -> dict[str, Any]:
        return {
            name: None if optional and not message.HasField(name) else writer(getattr(message, name), names)
            for name, optional, writer in fields
        }

    return write


@functools.cache
def _sparse_writer(field: FieldDescriptor) -> _Writer:
    if holds(field, OUTPUT):
        return lambda outputs, _: _by_name(map(to_sparse_dict, outputs))
    if is_repeated(field) and field.message_type and not (map_item(field) or _bare_writer(field)):
        return lambda items, _: list(map(to_sparse_dict, items))
    return _field_writer(field)


@functools.cache
def _field_writer(field: FieldDescriptor) -> _Writer:
    if item := map_item(field):
        if is_value(item) and field.name.endswith("params"):
            return lambda params, names: values.get_all(params, _covering(names, params))
        write_entry = _item_writer(item)
        return lambda entries, names: (
            {key: write_entry(entries[key], names) for key in sorted(entries)} if entries else {}
        )
    write = _item_writer(field)
    if not is_repeated(field):
        return write
    if holds(field, OUTPUT):
        return lambda outputs, names: _by_name(write(output, names) for output in outputs)
    if field.type in (field.TYPE_INT32, field.TYPE_STRING):
        return lambda items, _: items[:]
    if field.type == field.TYPE_DOUBLE:
        return lambda items, _: _doubles(items[:])
    return lambda items, names: [write(each, names) for each in items[:]]


def _covering(names: Sequence[str], params: Any) -> Sequence[str]:
    """`names`, unless `params` has others."""
    return names if len(names) == len(params) or set(names).issuperset(params) else ()


def _by_name(outputs: Iterable[dict[str, Any]]) -> dict[str, Any]:
    return {output.pop("name", ""): output for output in outputs}


def _double(number: float) -> float | str:
    """JSON has no NaN or Infinity, so they travel as text."""
    return number if math.isfinite(number) else json.dumps(number)


def _doubles(numbers: list[float]) -> Sequence[float | str]:
    return numbers if math.isfinite(sum(numbers)) else list(map(_double, numbers))


def _cells(column: Any) -> list[Any]:
    return [_double(cell) if type(cell) is float else cell for cell in values.get_cells(column)]


_BARE: dict[str, _Writer] = {
    VALUE: lambda value, _: values.get(value),
    VALUES: lambda each, _: list(map(values.get, each.values)),
    NUMBERS: lambda each, _: _double(each.number) if each.HasField("number") else _doubles(each.curve[:]),
    SETTINGS: lambda settings, _: values.get_all(settings.params),
    TABLE: lambda table, _: {column.name: _cells(column) for column in table.columns},
}


def _bare_writer(field: FieldDescriptor) -> _Writer | None:
    """For the messages whose JSON does not name their fields."""
    return _BARE.get(field.message_type.full_name) if field.message_type else None


def _item_writer(field: FieldDescriptor) -> _Writer:
    if bare := _bare_writer(field):
        return bare
    if field.message_type:
        return _message_writer(field.message_type)
    if field.enum_type:
        labels = enum_names(field.enum_type)
        return lambda number, _: labels.get(number)
    if field.type == field.TYPE_DOUBLE:
        return lambda number, _: _double(number)
    return lambda scalar, _: scalar
