"""Messages from JSON, or from the same shapes in Python, as MATLAB, R, curl and NumPy really give them.

Accepted beyond the obvious: one item where a list belongs, a list of one where an item belongs, an empty
list or object for nothing, numbers written as text, a list or object written as JSON text (as in a form's
field), and NaN or null for a result's value or output. Every error names the field.
"""

import contextlib
import difflib
import functools
import itertools
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from google.protobuf.descriptor import Descriptor, EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from manypeaks_proto import json_text, limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_items import (
    MisfitError,
    as_any_mapping,
    as_bool,
    as_double,
    as_int32,
    as_mapping,
    as_scalar,
    as_text,
    check_length,
    expected,
    unboxed,
    unpacked,
)
from manypeaks_proto.json_shapes import fill_numbers, fill_settings, fill_table, fill_values
from manypeaks_proto.json_writer import (
    NUMBERS,
    OUTPUT,
    SETTINGS,
    TABLE,
    VALUE,
    VALUES,
    enum_names,
    holds,
    is_repeated,
    is_value,
    map_item,
)
from manypeaks_proto.refusals import Faults
from manypeaks_proto.v1.service_pb2 import TellRequest
from manypeaks_proto.v1.study_pb2 import Parameter

MessageT = TypeVar("MessageT", bound=Message)

# Takes a message, the content of one of its fields, and whether unknown fields are skipped.
_Setter = Callable[[Any, Any, bool], None]
_NULL_IS_NAN = "manypeaks.v1.Result.value"
_RESULTS: Any = TellRequest.DESCRIPTOR.fields_by_name["results"]


class Later:
    """A message that is worded only if it is shown, which few of a large batch's are."""

    def __init__(self, word: Callable[..., str], *arguments: Any) -> None:
        self._word, self._arguments = word, arguments

    def __str__(self) -> str:
        return self._word(*self._arguments)


def parse(body: bytes) -> Any:
    """The JSON in a request's body, in UTF-8, -16 or -32. An empty body is an empty object."""
    try:
        text = body.decode(json.detect_encoding(body))
        return json_text.loads(text) if text.strip() else {}
    except ValueError as error:
        raise InvalidArgumentError(f"the body is not valid JSON: {error}") from None


def from_dict(kind: type[MessageT], content: Any, *, skip_unknown: bool = False) -> MessageT:
    """The message that `content` describes. `skip_unknown` is for replies, which a newer server extends."""
    message = message_or_faults(kind, content, skip_unknown=skip_unknown)
    if isinstance(message, Faults):
        raise message.refusal()
    return message


def message_or_faults(kind: type[MessageT], content: Any, *, skip_unknown: bool = False) -> MessageT | Faults:
    """As `from_dict`, but a tell's unreadable results are returned, so that the others can be checked too."""
    message = kind()
    try:
        if isinstance(message, TellRequest):
            return _fill_tell(message, content) or message
        _fill(message, content, skip_unknown)
    except MisfitError as misfit:
        raise InvalidArgumentError(str(misfit).removeprefix(".").removeprefix(": ")) from None
    return message


def add_results(
    request: TellRequest, results: Sequence[Any], prepare: Callable[[Any], Any] | None = None
) -> Faults:
    """A result that cannot be read keeps its position in `request`, and its trial if that is legible."""
    faults, add = Faults(request), request.results.add
    for position, content in enumerate(results):
        result = add()
        try:
            content = prepare(content) if prepare else content
            _fill(result, content, False)
        except InvalidArgumentError as error:
            faults.add(position, InvalidArgumentError, MisfitError(error).__str__)
        except MisfitError as misfit:
            faults.add(position, InvalidArgumentError, misfit.__str__)
            with contextlib.suppress(MisfitError):
                _fill(result, {"trial": as_any_mapping(content).get("trial")}, False)
    return faults


def _fill_tell(request: TellRequest, content: Any) -> Faults:
    fields = dict(as_mapping(content))
    results = fields.pop("results", None)
    _fill(request, fields, False)
    try:
        return add_results(request, _as_list(_RESULTS, results, False))
    except MisfitError as misfit:
        raise misfit.under("results") from None


def _enum(enum: EnumDescriptor, content: Any, skip_unknown: bool) -> int:
    names = enum_names(enum)
    for number, name in names.items():
        if isinstance(content, str) and content.upper() in (name, enum.values_by_number[number].name):
            return number
    if skip_unknown or content == "":
        return 0
    raise expected("one of " + ", ".join(names.values()), content)


_CONVERTERS: dict[int, Callable[[Any], Any]] = {
    FieldDescriptor.TYPE_DOUBLE: as_double,
    FieldDescriptor.TYPE_INT32: as_int32,
    FieldDescriptor.TYPE_BOOL: as_bool,
    FieldDescriptor.TYPE_STRING: as_text,
}


# What needs no converting.
_USUAL_TYPES: dict[int, type] = {
    FieldDescriptor.TYPE_DOUBLE: float,
    FieldDescriptor.TYPE_INT32: int,
    FieldDescriptor.TYPE_BOOL: bool,
    FieldDescriptor.TYPE_STRING: str,  # if it is ASCII
}


def _fill(message: Message, content: Any, skip_unknown: bool) -> None:
    setters = _setters(message.DESCRIPTOR)
    for name, item in as_mapping(content).items():
        if setter := setters.get(name):
            try:
                setter(message, item, skip_unknown)
            except MisfitError as misfit:
                raise misfit.under(name) from None
        elif not skip_unknown:
            raise MisfitError(Later(unknown_name, "field", str(name), list(setters)))


def unknown_name(what: str, name: str, known: list[str]) -> str:
    """The message for a name that is not among `known`."""
    name = name[: limits.NAME_LENGTH]
    close = difflib.get_close_matches(name.lower(), known, n=1)
    guess = f" (did you mean {close[0]!r}?)" if close else ""
    listed = ", ".join(known[:30]) + (", ..." if len(known) > 30 else "")
    return f"unknown {what} {name!r}{guess}; " + (f"expected one of: {listed}" if known else "there are none")


@functools.cache
def _setters(descriptor: Descriptor) -> dict[str, _Setter]:
    return {field.name: _setter(field) for field in descriptor.fields}


def _setter(field: FieldDescriptor) -> _Setter:
    if item := map_item(field):
        return functools.partial(_set_map, field.name, item)
    if holds(field, OUTPUT):
        return _set_declared
    if holds(field, NUMBERS):
        return functools.partial(_set_declared_numbers, field.name)
    if holds(field, TABLE):
        return functools.partial(_set_table, field.name)
    if is_repeated(field):
        return functools.partial(_set_list, field)
    name, usual = field.name, _USUAL_TYPES.get(field.type)

    def set_one(message: Message, content: Any, skip_unknown: bool) -> None:
        kind = type(content)
        if kind is usual and (
            content.isascii() if kind is str else kind is not int or abs(content) <= limits.INT32
        ):
            setattr(message, name, content)
        else:
            _set_one(field, message, content, skip_unknown)

    return set_one


def _set_map(name: str, kind: FieldDescriptor, message: Message, content: Any, skip_unknown: bool) -> None:
    holds_text, holds_values = kind.type == kind.TYPE_STRING, is_value(kind)
    entries, given = getattr(message, name), as_mapping(content)
    check_length(given, skip_unknown, limits.OUTPUTS if name == "outputs" else None)
    if name == "outputs":
        _check_total(given.values(), skip_unknown)
    for key, item in given.items():
        key = as_text(key)
        try:
            if holds_text:
                item = unboxed(item)
                entries[key] = "" if item is None else as_text(item)
            elif not holds_values:
                _set_entry(kind, entries, key, item, skip_unknown)
            elif type(item) is float:
                entries[key].number = item
            elif item is None and name == "options":
                entries.get_or_create(key)  # an empty value leaves the option to the algorithm
            elif name.endswith("params") and unboxed(item) is None:
                entries.get_or_create(key)  # only the study knows whether the parameter is absent
            else:
                values.put(entries[key], as_scalar(unboxed(item)))
        except MisfitError as misfit:
            raise misfit.under(key[: limits.NAME_LENGTH]) from None


def _set_entry(kind: FieldDescriptor, entries: Any, key: str, content: Any, skip_unknown: bool) -> None:
    if fill := _filler(kind):
        fill(entries[key], content, skip_unknown)
    else:
        entries[key] = _CONVERTERS[kind.type](unboxed(content))


def _set_declared(message: Any, content: Any, skip_unknown: bool) -> None:
    """A study's outputs: an object by name, or the list with names that the proto has."""
    if isinstance(content, list | tuple) and all(
        isinstance(each, Mapping) and "name" in each for each in content
    ):
        named: Any = [(each["name"], each) for each in content]
    else:
        named = as_mapping(content).items()
    check_length(named, skip_unknown, limits.OUTPUTS)
    listed = (keys.values() for _, keys in named if isinstance(keys, Mapping))
    _check_total(itertools.chain.from_iterable(listed), skip_unknown)
    for given, keys in named:
        name = as_text(unboxed(given))
        try:
            _fill(output := message.outputs.add(name=name), keys, skip_unknown)
            if output.name != name:
                raise MisfitError("an output's key is its name, so leave `name` out")
        except MisfitError as misfit:
            raise misfit.under(name[: limits.NAME_LENGTH]) from None


def _set_declared_numbers(name: str, message: Message, content: Any, skip_unknown: bool) -> None:
    if content is not None and not (isinstance(content, Mapping) and not content):
        fill_numbers(getattr(message, name), content, skip_unknown)


def _set_table(name: str, message: Message, content: Any, skip_unknown: bool) -> None:
    """An empty table is not taken for none, which would leave the whole space open."""
    if content is not None:
        fill_table(getattr(message, name), content, skip_unknown)


def _check_total(items: Iterable[Any], skip_unknown: bool) -> None:
    """Before any curve is copied. One that is too long by itself is refused later, under its name."""
    sizes = [len(each) for each in items if isinstance(each, list | tuple) or getattr(each, "shape", None)]
    total = sum(sizes)
    if total > limits.OUTPUT_NUMBERS and max(sizes) <= limits.CURVE_POINTS and not skip_unknown:
        raise MisfitError(f"they have {total} numbers in all, and the limit is {limits.OUTPUT_NUMBERS}")


def _as_list(field: FieldDescriptor, content: Any, skip_unknown: bool) -> Sequence[Any]:
    if hasattr(content, "tolist"):
        content = content.tolist()
    if field.type != field.TYPE_STRING and not is_value(field):  # where text may itself be an item
        content = unpacked(content)
    if not isinstance(content, list | tuple | range):
        return [] if unboxed(content) is None else [content]
    check_length(content, skip_unknown)
    return content


def _set_list(field: FieldDescriptor, message: Message, content: Any, skip_unknown: bool) -> None:
    content = _as_list(field, content, skip_unknown)
    items = getattr(message, field.name)
    if _are_usual(field, content):
        items.extend(content)
        return
    fill, choices = _filler(field), 0
    has_choices = field.message_type is Parameter.DESCRIPTOR and not skip_unknown
    for position, item in enumerate(content):
        try:
            if fill:
                fill(items.add(), item, skip_unknown)
            else:
                items.append(_CONVERTERS[field.type](unboxed(item)))
        except MisfitError as misfit:
            raise misfit.under(position) from None
        if has_choices and (choices := choices + _listed_values(items[-1])) > limits.CHOICES_IN_ALL:
            raise MisfitError(f"their choices are more than the limit of {limits.CHOICES_IN_ALL} in all")


def _listed_values(parameter: Parameter) -> int:
    conditions = sum(len(each.values) for each in parameter.when.values())
    return len(parameter.choices) + len(parameter.levels) + conditions


def _are_usual(field: FieldDescriptor, items: Sequence[Any]) -> bool:
    usual = _USUAL_TYPES.get(field.type)
    if set(map(type, items)) != {usual}:
        return False
    return (
        "".join(items).isascii() if usual is str else usual is not int or max(map(abs, items)) <= limits.INT32
    )


def _set_one(field: FieldDescriptor, message: Message, content: Any, skip_unknown: bool) -> None:
    content = unboxed(content)
    if content is None and (skip_unknown or field.full_name != _NULL_IS_NAN):
        return
    if fill := _filler(field):
        fill(getattr(message, field.name), content, skip_unknown)
    elif field.enum_type:
        setattr(message, field.name, _enum(field.enum_type, content, skip_unknown))
    else:
        setattr(message, field.name, _CONVERTERS[field.type](content))


_BARE: dict[str, _Setter] = {
    VALUE: lambda value, content, _: values.put(value, as_scalar(unboxed(content))),
    VALUES: fill_values,
    NUMBERS: fill_numbers,
    SETTINGS: fill_settings,
    TABLE: fill_table,
}


def _filler(field: FieldDescriptor) -> _Setter | None:
    """What fills in a message of this field's type, if it has one."""
    return _BARE.get(field.message_type.full_name, _fill) if field.message_type else None
