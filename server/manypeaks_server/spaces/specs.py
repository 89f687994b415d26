"""One parameter as it is stored, and the `Parameter` that it stands for."""

from typing import Any

from manypeaks_proto import limits
from manypeaks_server import checks
from manypeaks_server.spaces import attachments
from manypeaks_swarm.space.conditions import When
from manypeaks_swarm.space.parameters import Choice, Fixed, Levels, Parameter, ParameterError, Range, exactly

# The keys of the Parameter message. Flags that are false and keys that are unset are left out, and
# "descriptors" is the key of an attachment.
ParameterSpec = dict[str, Any]

FLAGS = ("log", "integer", "periodic")
RANGE_KEYS = ("low", "high", "step", *FLAGS)


def listed_values(spec: ParameterSpec) -> list[Any]:
    """All that the spec lists for the parameter itself."""
    return [*spec.get("choices", ()), *spec.get("levels", ()), *([spec["fixed"]] if "fixed" in spec else [])]


def check_size(spec: ParameterSpec) -> None:
    checks.label("a parameter's name", spec["name"], limits.NAME_LENGTH)
    field = f"parameter {spec['name']!r}"
    checks.label(f"{field}: unit", spec.get("unit", ""), limits.NAME_LENGTH)
    for key in ("choices", "levels"):
        checks.count(f"{field}: {key}", spec.get(key, ()), limits.CHOICES)
    for choice in listed_values(spec):
        checks.length(f"{field}: a choice", str(choice), limits.TEXT_LENGTH)
    for parent, listed in spec.get("when", {}).items():
        checks.label(f"{field}: a name in when", parent, limits.NAME_LENGTH)
        for value in listed:
            checks.length(f"{field}: a value in when", str(value), limits.TEXT_LENGTH)


def fixed_value(spec: ParameterSpec) -> Any:
    """None if the parameter is free."""
    return spec.get("fixed", spec["low"] if _has_equal_bounds(spec) else None)


def _has_equal_bounds(spec: ParameterSpec) -> bool:
    return "low" in spec and spec["low"] == spec.get("high")


def parameter(spec: ParameterSpec, attached: attachments.Attached) -> Parameter:
    _check_keys(spec)
    name, free = spec["name"], _free(spec, attached)
    if isinstance(free, Fixed):
        exactly(free, spec.get("fixed", free.value))
    elif "fixed" in spec:
        return Fixed(name, exactly(free, spec["fixed"]) if free else spec["fixed"], free)
    if free is None:
        raise _incomplete(name)
    return free


def _incomplete(name: str) -> ParameterError:
    return ParameterError(
        f"parameter {name!r} needs both low and high, or a list of choices that is not empty, or levels, or "
        f"a fixed value"
    )


def _check_keys(spec: ParameterSpec) -> None:
    name = spec["name"]
    for key, excluded in (("choices", (*RANGE_KEYS, "levels")), ("levels", RANGE_KEYS)):
        if key in spec and (others := sorted(spec.keys() & excluded)):
            raise ParameterError(f"parameter {name!r} has {key}, so it cannot have {', '.join(others)}")
    if "descriptors" in spec and "choices" not in spec:
        raise ParameterError(f"parameter {name!r} has descriptors, which are only for choices")
    conditions = [value for listed in spec.get("when", {}).values() for value in listed]
    if None in listed_values(spec) + conditions:
        what = "a choice" if None in spec.get("choices", ()) else "a value"
        raise ParameterError(f"parameter {name!r}: {what} is empty; give a text, a number or a boolean")


def _free(spec: ParameterSpec, attached: attachments.Attached) -> Parameter | None:
    """What it is without its `fixed`, if the spec says."""
    name = spec["name"]
    if "levels" in spec:
        return Levels(name, spec["levels"])
    if "choices" in spec:
        plain = Choice(name, spec["choices"])
        if "descriptors" not in spec:
            return plain
        return Choice(name, plain.choices, attachments.descriptors(attached[spec["descriptors"]], plain))
    keys = {key: spec[key] for key in RANGE_KEYS if key in spec}
    if keys and not ("low" in keys and "high" in keys):
        raise _incomplete(name)
    if _has_equal_bounds(spec):
        return Fixed(name, _whole(name, keys["low"]) if keys.get("integer") else keys["low"])
    return Range(name, **keys) if keys else None


def _whole(name: str, number: float) -> int:
    return int(Range(name, 0, 1, integer=True).checked(number))


def conditions(parameters: list[ParameterSpec]) -> When:
    return {spec["name"]: spec["when"] for spec in parameters if "when" in spec}
