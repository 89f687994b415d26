"""A study's parameters, as a request sets and changes them."""

from collections.abc import Iterable, Sequence

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.spaces import attachments, specs
from manypeaks_server.spaces.attachments import Attached
from manypeaks_server.spaces.specs import ParameterSpec
from manypeaks_swarm.space.parameters import is_number

CLEARED = "parameters."  # in `clear`, before NAME.KEY
_CLEARABLE = ("fixed", "when", "unit", "descriptors")
_LISTS = ("choices", "levels")
_FREEING = ("low", "high", *_LISTS)


def check(parameters: Sequence[study_pb2.Parameter]) -> None:
    checks.count("parameters", parameters, limits.PARAMETERS)
    total = sum(len(each.curve) or 1 for parameter in parameters for each in parameter.descriptors.values())
    if total > limits.DESCRIPTOR_NUMBERS:
        raise InvalidArgumentError(
            f"descriptors have {total} numbers in all, and the limit is {limits.DESCRIPTOR_NUMBERS}"
        )


def declared(parameters: Iterable[study_pb2.Parameter], attached: Attached) -> list[ParameterSpec]:
    """Their descriptors are added to `attached`."""
    return [_without_unset(_spec(parameter, attached)) for parameter in parameters]


def merged(
    stored: list[ParameterSpec],
    given: Iterable[study_pb2.Parameter],
    cleared: Iterable[str],
    attached: Attached,
) -> list[ParameterSpec]:
    """Each parameter keeps the keys that are not given. `cleared` holds texts of the form NAME.KEY."""
    old = {spec["name"]: spec for spec in stored}
    new = dict(old)
    for path in cleared:
        name, _, key = path.rpartition(".")
        if key not in _CLEARABLE:
            raise InvalidArgumentError(
                f"clear: write {CLEARED}NAME.KEY; " + unknown_name("key", key, list(_CLEARABLE))
            )
        if name not in old:
            raise InvalidArgumentError("clear: " + unknown_name("parameter", name, list(old)))
        new[name] = _without(new[name], key)
    for parameter in given:
        if parameter.name not in old:
            problem = unknown_name("parameter", parameter.name, list(old))
            raise InvalidArgumentError(f"{problem}. A new parameter needs a new study")
        new[parameter.name] = _overlaid(new[parameter.name], _spec(parameter, attached))
    for name, spec in new.items():
        _check_kind(old[name], spec)
    return list(new.values())


def _overlaid(old: ParameterSpec, given: ParameterSpec) -> ParameterSpec:
    if given.keys() & _FREEING:
        old = _without(old, "fixed")
    elif "fixed" in given and specs.fixed_value(_without(old, "fixed")) is not None:
        old = old | {"low": given["fixed"], "high": given["fixed"]} if is_number(given["fixed"]) else old
    if given.keys() & _LISTS:
        old = _without(old, *(key for key in _LISTS if key not in given))
    return _without_unset(old | given)


def _check_kind(old: ParameterSpec, new: ParameterSpec) -> None:
    """The stored settings must stay values that the parameter could have had."""
    before, after = _kind(old), _kind(new)
    if before is None:  # it has only ever been fixed
        value = old["fixed"]
        fits = {
            None: is_number(value) == is_number(new.get("fixed", value)),
            "number": is_number(value),
            "integer": is_number(value) and value == int(value),
        }.get(after, True)
    else:
        fits = before == after and not (before == "choice" and "low" in new)
    if not fits:
        raise InvalidArgumentError(
            f"parameter {old['name']!r} cannot change between a number, an integer and a choice, since its "
            f"results would no longer fit; create a new study and import them"
        )


def _kind(spec: ParameterSpec) -> str | None:
    if spec.keys() & _LISTS:
        return "choice"
    return ("integer" if "integer" in spec else "number") if "low" in spec else None


def _spec(parameter: study_pb2.Parameter, attached: Attached) -> ParameterSpec:
    spec: ParameterSpec = {"name": parameter.name}
    spec |= {key: getattr(parameter, key) for key in (*specs.RANGE_KEYS, "unit") if parameter.HasField(key)}
    if parameter.choices:
        spec["choices"] = list(map(values.get, parameter.choices))
    if parameter.levels:
        levels = list(map(values.get, parameter.levels))
        spec["levels"] = sorted(levels) if all(map(is_number, levels)) else levels
    if parameter.HasField("fixed"):
        spec["fixed"] = values.get(parameter.fixed)
    if when := parameter.when:
        spec["when"] = {parent: list(map(values.get, when[parent].values)) for parent in sorted(when)}
    if parameter.descriptors:
        spec["descriptors"] = attachments.attach_descriptors(parameter.name, parameter.descriptors, attached)
    return spec


def _without(spec: ParameterSpec, *keys: str) -> ParameterSpec:
    return {key: setting for key, setting in spec.items() if key not in keys}


def _without_unset(spec: ParameterSpec) -> ParameterSpec:
    return _without(spec, *(key for key in (*specs.FLAGS, "unit") if not spec.get(key)))
