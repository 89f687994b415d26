"""From whatever an objective does to the fields of a result."""

import math
import os
import re
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from manypeaks._records import as_vector
from manypeaks._requests import error_text
from manypeaks_proto import json_reader, json_writer
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2

#: The fields of a Result other than its trial, as plain JSON values.
Outcome = dict[str, Any]
#: Takes a trial's id and params. It raises only for faults that are not the objective's.
Evaluate = Callable[[int, dict[str, Any]], Outcome]

_KEYS = ("value", "error", "params", "constraints", "metadata")


class SetUpFault(Outcome):
    """A failure that says nothing about its point, such as a missing program. Its error gives the remedy.

    While nothing has worked, a few of these stop the worker.
    """


@dataclass(frozen=True)
class Function:
    """A Python function, called in this process."""

    function: Callable[[Any], Any]
    vector: tuple[str, ...] | None = None  # if it takes an array: the parameters in order

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InvalidArgumentError(f"the objective must be a function, not {self.function!r}")

    def __call__(self, trial: int, params: dict[str, Any]) -> Outcome:
        argument = as_vector(params[name] for name in self.vector) if self.vector else dict(params)
        try:
            returned = self.function(argument)
        except (Exception, SystemExit) as error:
            return failure(describe(error))
        return outcome_of(returned)


def describe(error: BaseException) -> str:
    """Where it was raised, without the frame that caught it, and then what was raised."""
    frames = traceback.extract_tb(error.__traceback__)[1:]
    places = [f"{frame.filename}, line {frame.lineno}: {frame.line or frame.name}\n" for frame in frames]
    return "".join(places + traceback.format_exception_only(error)).strip()


def failure(text: str) -> Outcome:
    return {"error": _without_secrets(error_text(text))}


def _without_secrets(text: str) -> str:
    """Anyone who may read the study sees an error, and a failing program may print its environment."""
    for secret in filter(None, map(os.environ.get, ("PGPASSWORD", "MANYPEAKS_TOKEN"))):
        text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
    return text


def outcome_of(returned: Any) -> Outcome:
    """Takes a number, or a mapping with a result's keys. Any other key is kept as metadata."""
    if isinstance(returned, float):
        return {"value": float(returned)}
    if returned is None:
        return failure("the objective returned None; it must return a number")
    fields = dict(returned) if isinstance(returned, Mapping) else {"value": returned}
    if "value" not in fields and not fields.get("error"):
        return failure(f'the objective returned no "value": {returned!r}')
    given = fields.pop("metadata", None)
    notes = dict(given) if isinstance(given, Mapping) else {} if given is None else {"metadata": given}
    notes |= {key: fields.pop(key) for key in list(fields) if key not in _KEYS}
    fields["metadata"] = {str(key): _note(item) for key, item in notes.items()}
    fields["error"] = _without_secrets(error_text(fields["error"])) if fields.get("error") else ""
    try:
        return json_writer.to_sparse_dict(json_reader.from_dict(study_pb2.Result, fields))
    except InvalidArgumentError as error:
        return failure(f"the objective returned {repr(returned)[:2000]}, which is no result: {error}")


def _note(item: Any) -> Any:
    return item if type(item) in (bool, int, float) else error_text(item)


def error_of(outcome: Outcome) -> str:
    """Why the service will fail this result, or nothing if it will not."""
    value = float(outcome.get("value", "nan"))
    return str(outcome.get("error") or ("" if math.isfinite(value) else f"the value was {value}"))
