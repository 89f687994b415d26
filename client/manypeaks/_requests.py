"""Requests from what Python users write."""

import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from google.protobuf.message import Message

from manypeaks._records import Trial
from manypeaks_files.parameters import parameter_fields, without
from manypeaks_proto import json_reader, limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.refusals import Faults
from manypeaks_proto.tells import tell_requests as tell_requests
from manypeaks_proto.v1 import service_pb2, study_pb2

MessageT = TypeVar("MessageT", bound=Message)

_REMOVABLE = ("fixed", "when", "unit", "descriptors")  # of a parameter's keys

#: {"t": (20, 90), "fuel": {"choices": ["CH4", "H2"]}}, or a list of such ranges, named x0, x1, ...
Parameters = Mapping[str, Any] | Iterable[Any]
#: {"gain": {"target": [...], "sigma": 0.1}, "mass": {"at_most": 2}}
Outputs = Mapping[str, Mapping[str, Any]]
#: A file, a data frame, a list of dicts, or a dict of columns.
Table = str | os.PathLike[str] | Mapping[str, Any] | Iterable[Any]
TrialLike = Trial | int


def build(kind: type[MessageT], **fields: Any) -> MessageT:
    """A request from the fields that are not None. Any files that a study's outputs name are read here."""
    if isinstance(fields.get("outputs"), Mapping):
        from manypeaks_files import targets

        fields["outputs"] = targets.resolved(fields["outputs"], Path())
    return json_reader.from_dict(kind, {name: each for name, each in fields.items() if each is not None})


def space_changes(parameters: Parameters | None, **tables: Any) -> tuple[dict[str, Any], list[str]]:
    """The fields of an update, and what it must clear: each key that is None, and each list that is empty."""
    emptied = [key for key, given in tables.items() if isinstance(given, list | tuple) and not given]
    fields, clear = without(tables, *emptied), emptied
    for given in parameter_list(parameters) if parameters is not None else ():
        removed = [key for key in _REMOVABLE if key in given and given[key] is None]
        clear += [f"parameters.{given['name']}.{key}" for key in removed]
        if len(kept := without(given, *removed)) > 1 or not removed:
            fields.setdefault("parameters", []).append(kept)
    return fields, clear


def listed(items: Any) -> Any:
    """One text stands for itself, and not for its letters."""
    if isinstance(items, str):
        return [items]
    return list(items) if isinstance(items, Iterable) and not isinstance(items, Mapping) else items


def with_stored_keys(outputs: Any, stored: Iterable[study_pb2.Output]) -> Any:
    """An update keeps an output's axis and unit, and a new target's file must be read in their light."""
    if not isinstance(outputs, Mapping):
        return outputs
    kept = {
        each.name: {key: text for key in ("axis", "unit") if (text := getattr(each, key))} for each in stored
    }
    return {
        name: {**kept.get(name, {}), **keys} if isinstance(keys, Mapping) else keys
        for name, keys in outputs.items()
    }


def new_id() -> str:
    return secrets.token_hex(12)


def parameter_list(parameters: Parameters) -> list[dict[str, Any]]:
    if isinstance(parameters, Mapping):
        return [parameter_fields(name, spec) for name, spec in parameters.items()]
    if hasattr(parameters, "lb") and hasattr(parameters, "ub"):  # SciPy's Bounds
        parameters = zip(parameters.lb, parameters.ub, strict=True)
    if isinstance(parameters, str) or not isinstance(parameters, Iterable):
        raise InvalidArgumentError(
            f'parameters must be like {{"t": (20, 90)}} or [(-6, 6), (-6, 6)], not {parameters!r}'
        )
    return [parameter_fields(f"x{axis}", spec) for axis, spec in enumerate(parameters)]


def trial_id(trial: Any) -> Any:
    return trial.id if isinstance(trial, Trial) else trial


def trial_ids(trials: TrialLike | Iterable[TrialLike]) -> list[Any]:
    many = isinstance(trials, Iterable) and not isinstance(trials, str)
    return [trial_id(each) for each in (trials if many else [trials])]  # type: ignore[union-attr]


def result_fields(result: Any) -> Mapping[str, Any]:
    """From a mapping with the keys of a Result, or a pair of a trial and its value or such a mapping."""
    if type(result) is not tuple and isinstance(result, Mapping):
        fields = dict(result)
    else:
        try:
            trial, outcome = result
        except (TypeError, ValueError):
            raise InvalidArgumentError(f"expected a pair of a trial and its value, not {result!r}") from None
        plain = type(outcome) is float or not isinstance(outcome, Mapping)
        fields = {"trial": trial, "value": outcome} if plain else {"trial": trial, **outcome}
    if "trial" in fields:
        fields["trial"] = trial_id(fields["trial"])
    if hasattr(fields.get("outputs"), "items"):  # a row or a table of pandas too
        fields["outputs"] = dict(fields["outputs"].items())
    if "error" in fields and fields["error"] is not None:
        fields["error"] = error_text(fields["error"])
    return fields


def error_text(error: object) -> str:
    text = f"{type(error).__name__}: {error}" if isinstance(error, BaseException) else str(error)
    return text[-2 * limits.TEXT_LENGTH :].encode(errors="replace").decode()


def bare_values(results: list[Any]) -> service_pb2.TellRequest | None:
    """A short cut for the usual call: pairs of a trial and a float."""
    request = service_pb2.TellRequest()
    add = request.results.add
    for result in results:
        if type(result) is not tuple or len(result) != 2:
            return None
        trial, value = result
        number = trial.id if type(trial) is Trial else trial
        if type(number) is not int or not 0 < number <= limits.INT32 or not isinstance(value, float):
            return None
        add(trial=number, value=value)
    return request


def for_trials(kind: type[MessageT], trials: TrialLike | Iterable[TrialLike], **fields: Any) -> MessageT:
    """A request that lists any number of trials."""
    ids, request = trial_ids(trials), build(kind, **fields)
    for start in range(0, len(ids), limits.BATCH):
        request.MergeFrom(build(kind, trials=ids[start : start + limits.BATCH]))
    return request


def tell_request(results: list[Any], **fields: Any) -> tuple[service_pb2.TellRequest, Faults]:
    """A request with any number of results, and those of them that could not be read."""
    request = build(service_pb2.TellRequest, **fields)
    return request, json_reader.add_results(request, results, result_fields)
