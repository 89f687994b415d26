"""From the contract's messages to the client's records."""

import dataclasses
from collections.abc import Sequence
from datetime import UTC, datetime
from itertools import repeat
from typing import Any

from manypeaks._records import (
    Algorithm,
    Batch,
    Optimum,
    Option,
    Prediction,
    Retraction,
    Star,
    Status,
    Trial,
    among,
)
from manypeaks_files.parameters import specs_of
from manypeaks_proto import json_writer, values
from manypeaks_proto.v1 import study_pb2

_STATES = json_writer.enum_names(study_pb2.TrialState.DESCRIPTOR)
_REASONS = json_writer.enum_names(study_pb2.Reason.DESCRIPTOR)
_BLANK = dataclasses.asdict(Trial(0, {}))


def _time(seconds: float) -> datetime:
    return datetime.fromtimestamp(seconds, UTC)


def _optional(message: Any, name: str) -> Any:
    return getattr(message, name) if message.HasField(name) else None


def _annotations(message: study_pb2.Trial | study_pb2.Optimum) -> dict[str, Any]:
    star = _optional(message, "star")
    return {"star": star and Star(star.trial, star.reason, _time(star.starred_at)), "files": message.files}


def _result_fields(message: study_pb2.Trial | study_pb2.Result, names: Sequence[str]) -> dict[str, Any]:
    return {
        "params": values.get_all(message.params, names),
        "value": _optional(message, "value"),
        "error": message.error,
        "constraints": tuple(message.constraints),
        "metadata": dict(sorted(message.metadata.items())),
        "outputs": values.get_outputs(message.outputs),
    }


def trial(message: study_pb2.Trial, names: Sequence[str]) -> Trial:
    made = Trial(
        id=message.id,
        state=_STATES.get(message.state, "UNKNOWN"),
        feasible=message.feasible,
        asked_params=values.get_all(message.asked_params, names),
        worker=message.worker,
        outside=message.outside,
        key=message.key,
        origin=message.origin,
        created_at=_time(message.created_at),
        finished_at=_time(message.finished_at) if message.finished_at else None,
        lease_expires_at=_time(message.lease_expires_at) if message.lease_expires_at else None,
        offered_again_as=message.offered_again_as or None,
        retractions=tuple(
            Retraction(
                reason=each.reason,
                retracted_at=_time(each.retracted_at),
                **_result_fields(each.result, names),
            )
            for each in message.retractions
        ),
        **_result_fields(message, names),
        **_annotations(message),
    )
    return among(names, made)


def _pending(number: int, params: dict[str, Any], origin: str) -> Trial:
    """A new `Trial`, without the cost of setting a frozen object's fields one by one."""
    new = object.__new__(Trial)
    fields = _BLANK.copy()
    fields["id"], fields["params"], fields["metadata"], fields["asked_params"] = number, params, {}, {}
    fields["origin"], fields["outputs"] = origin, {}
    object.__setattr__(new, "__dict__", fields)
    return new


def _proposed(message: study_pb2.Proposal, names: Sequence[str]) -> Trial:
    new = _pending(message.id, values.get_all(message.params, names), message.origin)
    if message.metadata:
        new.metadata.update(sorted(message.metadata.items()))
    return among(names, new)


def batch(reply: Any) -> Batch:
    names = list(reply.parameter_names)
    if reply.HasField("table"):
        ids, numbers = reply.table.ids[:], iter(reply.table.numbers[:])
        origins = reply.table.origins[:] or [""] * len(ids)  # an older server gives none
        # zip stops at the end of the names, and the next trial's goes on from there.
        params = map(dict, map(zip, repeat(names), repeat(numbers)))
        trials = Batch(map(_pending, ids, params, origins))
    else:
        trials = Batch(_proposed(each, names) for each in reply.trials)
    if not trials:
        trials.done, trials.reason, trials.message = reply.done, _REASONS.get(reply.reason), reply.message
        trials.waiting_for = tuple(reply.waiting_for)
    return trials


def optima(reply: Any) -> list[Optimum]:
    """From a list or an overview."""
    names = list(reply.parameter_names)
    traded = reply.study.objectives if hasattr(reply, "study") else reply.objective_names
    found = [
        Optimum(
            params=values.get_all(each.params, names),
            value=each.value,
            trial=each.trial,
            converged=each.converged,
            width=_optional(each, "width"),
            on_bound=tuple(each.on_bound),
            count=each.count,
            standard_error=_optional(each, "standard_error"),
            ranges={
                name: (values.get(each.ranges[name].low), values.get(each.ranges[name].high))
                for name in names
                if name in each.ranges
            },
            margin=_optional(reply, "margin"),
            flat_directions=_optional(each, "flat_directions"),
            estimate=_optional(each, "estimate"),
            estimate_error=_optional(each, "estimate_error"),
            outputs=values.get_outputs(each.outputs),
            uncertainty={name: each.uncertainty[name] for name in names if name in each.uncertainty},
            on_rules=tuple(each.on_rules),
            metadata=dict(sorted(each.metadata.items())),
            family=_optional(each, "family"),
            shortfall=_optional(each, "shortfall"),
            objectives={name: each.objectives[name] for name in traded if name in each.objectives},
            estimates={name: each.estimates[name] for name in traded if name in each.estimates},
            **_annotations(each),
        )
        for each in reply.optima
    ]
    return [among(names, each) for each in found]


def predictions(reply: Any) -> list[Prediction]:
    names = list(reply.parameter_names)
    made = [
        Prediction(
            params=values.get_all(each.params, names),
            value=each.value,
            standard_error=each.standard_error,
            outputs=values.get_outputs(each.outputs),
            output_standard_errors=values.get_outputs(each.output_standard_errors),
            feasible_chance=_optional(each, "feasible_chance"),
        )
        for each in reply.predictions
    ]
    return [among(names, each) for each in made]


def status(message: study_pb2.Study) -> Status:
    content = json_writer.to_dict(message)
    content["parameters"] = specs_of(message.parameters)
    content["rules"], content["candidate_columns"] = tuple(message.rules), tuple(message.candidate_columns)
    content["outputs"], content["objectives"] = (
        values.get_declared(message.outputs),
        tuple(message.objectives),
    )
    content["created_at"], content["updated_at"] = _time(message.created_at), _time(message.updated_at)
    return Status(**{each.name: content[each.name] for each in dataclasses.fields(Status)})


def algorithm(message: study_pb2.Algorithm) -> Algorithm:
    options = tuple(
        Option(each.name, each.help, each.allowed, values.get(each.default)) for each in message.options
    )
    return Algorithm(message.name, message.summary, message.many_optima, message.is_default, options)
