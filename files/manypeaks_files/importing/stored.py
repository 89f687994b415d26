"""A study's trials, with just the fields that a sheet's rows are compared with."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks_proto import json_writer, limits, paging, values
from manypeaks_proto.v1 import service_pb2, study_pb2

#: Gives the service's reply to a request.
Call = Callable[[Any], Any]

_STATES = json_writer.enum_names(study_pb2.TrialState.DESCRIPTOR)


@dataclass(slots=True, eq=False)
class Result:
    params: dict[str, Any]
    value: float | None
    error: str
    constraints: tuple[float, ...]
    metadata: dict[str, str]
    outputs: dict[str, Any]


class Retraction(Result):
    """A result that was taken back."""


@dataclass(slots=True, eq=False)
class Trial(Result):
    id: int
    state: str
    asked_params: dict[str, Any]  # empty unless they differ from `params`
    outside: bool
    key: str
    retractions: list[Retraction]

    @property
    def asked(self) -> dict[str, Any]:
        return self.asked_params or self.params


def messages(call: Call, study: str, **choice: Any) -> Iterator[study_pb2.Trial]:
    """`choice` is any further fields of the request for the list."""
    request = service_pb2.ListTrialsRequest(study=study, page_size=limits.BATCH, **choice)
    for page in paging.pages(call, request):
        yield from page.trials


def trials(call: Call, study: study_pb2.Study) -> list[Trial]:
    names = [parameter.name for parameter in study.parameters]
    return [
        Trial(
            *_result(each, names),
            id=each.id,
            state=_STATES.get(each.state, "UNKNOWN"),
            asked_params=values.get_all(each.asked_params, names),
            outside=each.outside,
            key=each.key,
            retractions=[Retraction(*_result(old.result, names)) for old in each.retractions],
        )
        for each in messages(call, study.name)
    ]


def _result(
    message: study_pb2.Trial | study_pb2.Result, names: Sequence[str]
) -> tuple[dict[str, Any], float | None, str, tuple[float, ...], dict[str, str], dict[str, Any]]:
    value = message.value if message.HasField("value") else None
    params, outputs = values.get_all(message.params, names), values.get_outputs(message.outputs)
    return params, value, message.error, tuple(message.constraints), dict(message.metadata), outputs
