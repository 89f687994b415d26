"""Whether a request to create a study agrees with the stored study of that name."""

import dataclasses
import json
from collections.abc import Iterator, Mapping
from typing import Any

from manypeaks_proto import limits, values
from manypeaks_proto.errors import AlreadyExistsError
from manypeaks_proto.v1.service_pb2 import CreateStudyRequest
from manypeaks_server.definition import Definition
from manypeaks_server.spaces import attachments, specs
from manypeaks_server.spaces.specs import ParameterSpec
from manypeaks_server.studies import declarations, parameters
from manypeaks_storage.rows import StudyRow

_SETTINGS = ("seed", "maximize", "noisy", "stop_when_settled", "within", "tolerance")
_MOST_SHOWN = 5


def check_agreement(study: StudyRow, stored: Definition, request: CreateStudyRequest) -> None:
    differences = list(_differences(study, stored, request))
    if not differences:
        return
    shown = "; ".join(differences[:_MOST_SHOWN]) + ("; and more" if differences[_MOST_SHOWN:] else "")
    remedy = "change its budget, bounds or algorithm with `manypeaks update`"
    if any(_output_differences(stored, request)):
        remedy = (
            "give it the new goals with `manypeaks update` or `study.update(outputs=...)`, which reuses "
            "every result"
        )
    elif any(_region_differences(stored, request)):
        remedy = "change its rules or candidates with `manypeaks update`, which keeps every result"
    raise AlreadyExistsError(
        f"the stored study {study.name!r} differs: {shown}. To go on with it, give the stored values, "
        f"or {remedy}. To start afresh, choose another name or delete it"
    )


def _differences(study: StudyRow, stored: Definition, request: CreateStudyRequest) -> Iterator[str]:
    given = {name: getattr(request, name) for name in _SETTINGS if request.HasField(name)}
    if request.algorithm:
        given["algorithm"] = request.algorithm
    yield from _unequal("{}", vars(stored), given)
    yield from _output_differences(stored, request)
    if request.HasField("budget") and request.budget < study.budget:
        yield f"budget is {study.budget}, not {request.budget}"
    if request.algorithm in ("", stored.algorithm):
        options = values.get_all(request.options)
        dataclasses.replace(stored, options=stored.options | options).checked(study.budget)
        yield from _unequal("option {!r}", stored.options, options)
    if request.parameters:
        attached: attachments.Attached = {}
        declared = parameters.declared(request.parameters, attached)
        alone = dataclasses.replace(stored, parameters=declared, rules=[], candidates=None, attached=attached)
        alone.checked(study.budget)
        old, new = ({spec["name"]: spec for spec in each} for each in (stored.parameters, declared))
        yield from (f"it has no parameter {name!r}" for name in new if name not in old)
        yield from (f"it also has the parameter {name!r}" for name in old if name not in new)
        for name in filter(old.__contains__, new):
            yield from (f"parameter {name!r}: {each}" for each in _spec_differences(old[name], new[name]))
    yield from _region_differences(stored, request)


def _spec_differences(old: ParameterSpec, new: ParameterSpec) -> Iterator[str]:
    """A unit or descriptors may be left out, and so may what a fixed parameter keeps for later."""
    if "descriptors" in new and new["descriptors"] != old.get("descriptors"):
        yield "it has other descriptors" if "descriptors" in old else "it has no descriptors"
    keys = dict.fromkeys(old) | {"unit": old.get("unit")} | new | {"descriptors": old.get("descriptors")}
    if None not in (fixed := (specs.fixed_value(old), specs.fixed_value(new))):
        old, keys = (
            old | {"fixed": fixed[0]},
            {"fixed": fixed[1]} | {key: keys.get(key) for key in ("when", "unit")},
        )
    yield from _unequal("{}", old, keys)


def _region_differences(stored: Definition, request: CreateStudyRequest) -> Iterator[str]:
    if request.rules:
        old, new = ({"".join(rule.split()): rule for rule in each} for each in (stored.rules, request.rules))
        yield from (f"it has no rule {new[key][:200]!r}" for key in new if key not in old)
        yield from (f"it also has the rule {old[key][:200]!r}" for key in old if key not in new)
    if request.HasField("candidates"):
        given = attachments.attach_candidates(request.candidates, stored.names, {})
        if not stored.candidates:
            yield "it has no candidates"
        elif given["key"] != stored.candidates["key"]:
            yield f"its {stored.candidates['count']} candidates are not these {given['count']}"


def _output_differences(stored: Definition, request: CreateStudyRequest) -> Iterator[str]:
    if not request.outputs:
        return
    old, named = stored.outputs, {output.name for output in request.outputs}
    yield from (f"it also has the output {name!r}" for name in old if name not in named)
    for name, spec in declarations.merged(old, request.outputs).items():
        if name not in old:
            yield f"it has no output {name[: limits.NAME_LENGTH]!r}"
            continue
        for key, setting in (dict.fromkeys(old[name]) | spec).items():
            before = old[name].get(key)
            if before != setting and list in (type(before), type(setting)):
                yield f"output {name!r} has another {key}"
            else:
                yield from (f"output {name!r}: {each}" for each in _unequal("{}", old[name], {key: setting}))
    if stored.goals.are_several and named == old.keys():
        reordered = dataclasses.replace(
            stored, outputs={each.name: old[each.name] for each in request.outputs}
        )
        order, given = ([repr(x.name) for x in each.goals.objectives] for each in (stored, reordered))
        if order != given:
            yield f"its objectives are in the order {', '.join(order)}"


def _unequal(pattern: str, stored: Mapping[str, Any], given: Mapping[str, Any]) -> Iterator[str]:
    def show(setting: Any) -> str:
        return (
            "unset" if setting is None else json.dumps(setting, ensure_ascii=False)[:200].removesuffix(".0")
        )

    for key, setting in given.items():
        if stored.get(key) != setting:
            yield f"{pattern.format(key)} is {show(stored.get(key))}, not {show(setting)}"
