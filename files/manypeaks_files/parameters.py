"""A parameter as users write it, in a study file or in Python."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from manypeaks_files.text import setting_text
from manypeaks_proto import json_reader, json_writer
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2

#: One parameter's keys, as `Status.parameters` has them.
Spec = Mapping[str, Any]
Specs = Mapping[str, Spec]


def parameter_fields(name: str, spec: Any) -> dict[str, Any]:
    """The fields of a `Parameter` message, from a pair of bounds or a mapping.

    All are checked but `descriptors`, which may still be a file or a table.
    """
    spec = spec.tolist() if hasattr(spec, "tolist") else spec
    if (
        isinstance(spec, list | tuple)
        and len(spec) == 2
        and not any(isinstance(each, str | bool) for each in spec)
    ):
        spec = {"low": spec[0], "high": spec[1]}
    if not isinstance(spec, Mapping):
        raise InvalidArgumentError(
            f"parameter {name!r}: expected a pair of low and high, or keys such as low, high and choices, "
            f"not {spec!r}"
        )
    fields = {"name": name, **spec}
    message_of(fields)
    return fields


def message_of(fields: Mapping[str, Any]) -> study_pb2.Parameter:
    """Without the descriptors."""
    try:
        return json_reader.from_dict(study_pb2.Parameter, without(fields, "descriptors"))
    except InvalidArgumentError as error:
        raise InvalidArgumentError(f"parameter {fields['name']!r}: {error}") from None


def without(fields: Mapping[str, Any], *keys: str) -> dict[str, Any]:
    return {key: item for key, item in fields.items() if key not in keys}


def specs_of(parameters: Iterable[study_pb2.Parameter]) -> dict[str, dict[str, Any]]:
    """By name, each with only the keys that are set."""
    written = (without(json_writer.to_dict(each), "descriptors") for each in parameters)
    return {
        keys.pop("name"): {key: item for key, item in keys.items() if _is_set(key, item)} for keys in written
    }


def _is_set(key: str, item: Any) -> bool:
    return item is not None and (key == "fixed" or (item is not False and item not in ([], {}, "")))


def units_of(specs: Specs) -> dict[str, str]:
    """Of parameters, or of outputs."""
    return {name: spec["unit"] for name, spec in specs.items() if spec.get("unit")}


def is_fixed(spec: Spec) -> bool:
    return "fixed" in spec or ("low" in spec and spec["low"] == spec.get("high"))


def fixed_value(spec: Spec) -> Any:
    return spec["fixed"] if "fixed" in spec else spec["low"]


def named_values(spec: Spec) -> list[Any]:
    """Its choices or levels, and its fixed value. A plain range has none."""
    return [*spec.get("choices", ()), *spec.get("levels", ()), *([spec["fixed"]] if "fixed" in spec else ())]


def for_reading(spec: Spec) -> dict[str, Any]:
    """The same parameter with either `choices`, or `low` and `high`, which is all that a reader asks.

    Levels and fixed values that are numbers make a range, since what was really used may lie beside them.
    """
    named = named_values(spec)
    if "choices" in spec or any(isinstance(each, str | bool) for each in named):
        return {**spec, "choices": named}
    if not named:
        return {"low": -math.inf, "high": math.inf, **spec}  # the service will refuse one that lacks a bound
    ends = sorted({*named, *(spec[key] for key in ("low", "high") if key in spec)})
    gaps = [high - low for low, high in itertools.pairwise(ends) if "levels" in spec]
    return {**spec, "low": ends[0], "high": ends[-1], **({"step": min(gaps)} if gaps else {})}


def span(spec: Spec) -> float:
    """The length of a range. For a fixed number, its size takes that place."""
    return float(spec["high"] - spec["low"] or abs(spec["high"]) or 1)


def is_present(name: str, settings: Mapping[str, Any], specs: Specs) -> bool:
    """Whether the parameter exists, given the `settings` of those that its `when` names."""
    conditions, seen = [name], {name}  # a study that is yet to be checked may have them in a circle
    while conditions:
        for parent, allowed in specs.get(conditions.pop(), {}).get("when", {}).items():
            spec = specs.get(parent, {})
            setting = settings.get(parent, fixed_value(spec) if is_fixed(spec) else None)
            if not any(_is_same(setting, each) for each in allowed):
                return False
            conditions += {parent} - seen
            seen.add(parent)
    return True


def _is_same(one: Any, other: Any) -> bool:
    return bool(one == other) and isinstance(one, bool) == isinstance(other, bool)


def why_needed(name: str, spec: Spec) -> str:
    """What to say of a blank cell for a parameter that exists."""
    when = f" when {condition(spec)}" if "when" in spec else ""
    return f"{name!r} needs a setting{when}, but it is blank"


def why_blank(name: str, spec: Spec) -> str:
    """What to say of a setting for a parameter that is absent."""
    return f"{name!r} exists only when {condition(spec)}, so it must be blank here"


def condition(spec: Spec) -> str:
    """Its `when` in words."""
    return " and ".join(
        f"{parent} is {' or '.join(map(setting_text, allowed))}" for parent, allowed in spec["when"].items()
    )


def rules_on(name: str, rules: Iterable[str]) -> list[str]:
    """The rules that name this parameter."""
    return [rule for rule in rules if any(name in pair for pair in re.findall(r"`([^`]*)`|(\w+)", rule))]
