"""From whatever an objective does to the fields of a result."""

import contextlib
import itertools
import math
import numbers
import os
import re
import signal
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NoReturn

from manypeaks._records import as_vector
from manypeaks._requests import error_text
from manypeaks._worker import awaiting, notes
from manypeaks._worker.outputs import Expected, holds_several_numbers
from manypeaks_proto import json_reader, json_writer, limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import study_pb2

#: The fields of a Result other than its trial, as plain JSON values.
Outcome = dict[str, Any]
#: Takes a trial's id, params and metadata. It raises only for faults that are not the objective's.
Evaluate = Callable[[int, dict[str, Any], Mapping[str, str]], Outcome]

_KEYS = ("value", "error", "params", "constraints", "metadata")
_CRASH = "the evaluation killed its process"
_SHOWN_CHARACTERS = 1_000
_SEVERAL_NUMBERS = (
    "this study expected a number. To fit a vector of residuals, use manypeaks.least_squares; for outputs "
    "by name, use manypeaks.optimize, or declare them as the study's `outputs`"
)
# Faults of an evaluation that are no `Exception`: a panic in Rust, and asyncio's cancelled task.
_BASE_FAULTS = ("PanicException", "CancelledError")
_TIMERS = [getattr(signal, name, None) for name in ("SIGALRM", "SIGVTALRM", "SIGPROF")]


class SetUpFault(Outcome):
    """A failure that says nothing about its point, such as a missing program. Its error gives the remedy.

    While nothing has worked, a few of these stop the worker.
    """


class LastingFault(SetUpFault):
    """One that will come again and again, so a few stop the worker even if other evaluations have worked."""


@dataclass(frozen=True)
class Function:
    """A Python function, called in this process."""

    function: Callable[[Any], Any]
    vector: tuple[str, ...] | None = None  # if it takes an array: the parameters in order
    expected: Expected | None = None
    _home: int = field(default_factory=os.getpid, compare=False, repr=False)
    _awaiter: awaiting.Awaiter = field(default_factory=awaiting.Awaiter, compare=False, repr=False)

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise InvalidArgumentError(f"the objective must be a function, not {self.function!r}")

    def __call__(
        self, trial: int, params: dict[str, Any], metadata: Mapping[str, str] | None = None
    ) -> Outcome:
        argument = as_vector(map(params.get, self.vector)) if self.vector else dict(params)
        process = os.getpid()
        try:
            returned = self._awaiter.result(self.function(argument))
        except BaseException as error:
            if os.getpid() != process:
                _end_child(error)
            if not isinstance(error, Exception | SystemExit) and type(error).__name__ not in _BASE_FAULTS:
                raise
            if isinstance(error, SystemExit) and process == self._home and _is_from_signal(error):
                raise  # the program is being stopped, which says nothing about this point
            if awaiting.is_from_other_loop(error):
                return LastingFault(failure(f"{describe(error)}\n{awaiting.OTHER_LOOP_REMEDY}"))
            return failure(describe(error))
        if os.getpid() != process:
            _end_child(SystemExit())
        outcome = outcome_of(returned, self.expected)
        return _with_remedy(outcome, returned, self.expected) if "error" in outcome else outcome

    def close(self) -> None:
        self._awaiter.close()


def _with_remedy(outcome: Outcome, returned: Any, expected: Expected | None) -> Outcome:
    """For an objective that returns several numbers in a form that its study cannot take."""
    if (expected and hasattr(returned, "items")) or not _meant_as_outputs(returned):
        return outcome
    cause = (
        outcome["error"] if isinstance(returned, Mapping) else f"the objective returned {_shown(returned)}"
    )
    if not expected:
        return SetUpFault(outcome | failure(f"{cause}, but {_SEVERAL_NUMBERS}"))
    names = notes.shortened(", ".join(expected.names), _SHOWN_CHARACTERS)
    return SetUpFault(
        outcome | failure(f"{cause}, but it must return a dict of the outputs by name: {names}")
    )


def _meant_as_outputs(returned: Any) -> bool:
    if not isinstance(returned, Mapping):
        return holds_several_numbers(returned)
    if "value" in returned:
        return holds_several_numbers(returned["value"])
    return not returned.keys() & set(_KEYS) and holds_several_numbers(returned)


def _is_from_signal(error: BaseException) -> bool:
    """Raised in a signal's handler, which is known by its arguments. A timer's ends only the evaluation."""
    frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
    for interrupted, frame in itertools.pairwise(frames):
        names = list(frame.f_locals.values())
        given = [item for each in names for item in (each if type(each) is tuple else [each])]
        for number, second in itertools.pairwise(given):
            if second is interrupted and isinstance(number, int):
                return number not in _TIMERS
    return False


def _end_child(error: BaseException) -> NoReturn:
    """The objective has forked, and its child has come back here. It must not go on as a second worker."""
    code = (error.code or 0) if isinstance(error, SystemExit) else describe(error)
    with contextlib.suppress(Exception):
        sys.stdout.flush()
        print("" if isinstance(code, int) else f"{code}\n", end="", file=sys.stderr, flush=True)
    os._exit(code if isinstance(code, int) else 1)


def describe(error: BaseException) -> str:
    """Where it was raised, without the frames that caught or awaited it, and then what was raised."""
    frames = [
        each for each in traceback.extract_tb(error.__traceback__)[1:] if each.filename != awaiting.__file__
    ]
    places = [f"{frame.filename}, line {frame.lineno}: {frame.line or frame.name}\n" for frame in frames]
    return "".join(places + traceback.format_exception_only(error)).strip()


def failure(text: str) -> Outcome:
    return {"error": _without_secrets(error_text(text))}


def crash(detail: str) -> Outcome:
    return failure(f"{_CRASH}, as a fault in compiled code or a lack of memory does. {detail}")


def is_crash(error: str) -> bool:
    return error.startswith(_CRASH)


def _without_secrets(text: str) -> str:
    """Anyone who may read the study sees an error, and a failing program may print its environment."""
    for secret in filter(None, map(os.environ.get, ("PGPASSWORD", "MANYPEAKS_TOKEN"))):
        text = re.sub(rf"(?<!\w){re.escape(secret)}(?!\w)", "***", text)
    return text


def outcome_of(returned: Any, expected: Expected | None = None) -> Outcome:
    """Takes a number, or a mapping with a result's keys and any `expected` outputs. Other keys are metadata.

    Each part is read by itself, and one that is unusable is kept as a note.
    """
    if isinstance(returned, float) and not expected:
        return {"value": float(returned)}
    if returned is None:
        return failure(
            f"the objective returned None; it must return {'its outputs' if expected else 'a number'}"
        )
    given, beside, remarks = _by_key(returned, expected), dict[Any, Any](), list[str]()
    outcome: Outcome = expected.take(given, _KEYS, beside, remarks) if expected else {}
    metadata = given.pop("metadata", None)
    kept = (
        dict(metadata)
        if isinstance(metadata, Mapping)
        else {}
        if metadata is None
        else {"metadata": metadata}
    )
    kept |= beside | {key: item for key, item in given.items() if key not in _KEYS}
    faults = []
    for key in filter(given.__contains__, ("value", "constraints", "params")):
        try:
            outcome |= _part(key, given[key], remarks)
        except Exception as error:
            kept[key] = given[key]
            faults.append(
                f"the objective returned {_shown(given[key])} as its {key}, which is unusable: {error}"
            )
    stated = _stated_error(
        given.get("error"), "value" in given or bool(outcome.get("outputs")), kept, remarks
    )
    if "value" not in given and not stated and not expected:
        faults.append(f'the objective returned no "value": {_shown(returned)}')
    outcome["metadata"] = notes.fitted(kept, remarks) if kept or remarks else {}
    if stated or faults:
        outcome = failed(outcome, "; ".join(filter(None, [*faults, stated])))
    outcome = {key: item for key, item in outcome.items() if key != "metadata" or item}
    unusable = beside.keys() & expected.needed if expected else ()
    return SetUpFault(outcome) if any(_is_misshapen(beside[name]) for name in unusable) else outcome


def _is_misshapen(unusable: Any) -> bool:
    """As a matrix is. A text such as "diverged" may be how a simulator fails at one point."""
    return not any(isinstance(each, str | BaseException) for each in _flat(unusable))


def _by_key(returned: Any, expected: Expected | None) -> dict[Any, Any]:
    if isinstance(returned, Mapping):
        return dict(returned)
    if expected and expected.sole:
        return {expected.sole: returned}
    if expected and hasattr(returned, "_asdict"):  # a named tuple
        return dict(returned._asdict())
    return dict(returned.items()) if expected and hasattr(returned, "items") else {"value": returned}


def failed(outcome: Outcome, why: str) -> Outcome:
    """The service keeps no value beside an error, so it goes among the notes."""
    rest = {key: item for key, item in outcome.items() if key != "value"}
    if math.isfinite(value := float(outcome.get("value", "nan"))):
        rest["metadata"] = notes.fitted(outcome.get("metadata", {}) | {"value": value}, [])
    return rest | failure(why)


def _part(key: str, item: Any, remarks: list[str]) -> Outcome:
    if key == "params" and isinstance(item, Mapping):
        item = {name: _setting(setting) for name, setting in item.items()}
    result = json_reader.from_dict(study_pb2.Result, {key: item})
    if any(map(math.isnan, result.constraints)):
        raise ValueError("a constraint was NaN")
    if len(result.constraints) > limits.CONSTRAINTS:
        remarks.append(f"of the constraints past the limit of {limits.CONSTRAINTS}, only the worst is kept")
        result.constraints[limits.CONSTRAINTS - 1] = max(result.constraints[limits.CONSTRAINTS - 1 :])
        del result.constraints[limits.CONSTRAINTS :]
    return json_writer.to_sparse_dict(result)


def _setting(item: Any) -> Any:
    """One that cannot be sent goes as text. Only the service knows whether it is a parameter's or a note."""
    try:
        json_reader.from_dict(study_pb2.Result, {"params": {"setting": item}})
    except Exception:
        return _shown(item)
    return item


def _stated_error(item: Any, has_value: bool, kept: dict[Any, Any], remarks: list[str]) -> str:
    """What the objective gave as "error", unless that is nothing or is plainly an error bar."""
    with contextlib.suppress(Exception):
        item = item.tolist() if hasattr(item, "tolist") else item
    with contextlib.suppress(Exception):
        if not item:
            return ""
    items = _flat(item)
    if not (has_value and all(isinstance(each, numbers.Real | Decimal) for each in items)) or item is True:
        return notes.text_of(item)
    if not any(items):
        return ""
    remedy = '"error" says why an evaluation failed, so give an error bar another key, such as "sigma"'
    if all(each % 1 == 0 for each in items):  # as a status code is
        return f'the objective returned {_shown(item)} as its "error"; {remedy}'
    kept["error"] = item
    remarks.append(f'the number under "error" is taken for an error bar, and kept as a note; {remedy}')
    return ""


def _flat(item: Any) -> list[Any]:
    rows = item if isinstance(item, list | tuple) else [item]
    return [each for row in rows for each in (row if isinstance(row, list | tuple) else [row])]


def _shown(item: Any) -> str:
    return notes.shortened(repr(item) if type(item) is str else notes.text_of(item), _SHOWN_CHARACTERS)


def awaits_score(outcome: Outcome) -> bool:
    """Only the service, which knows the goals, can say whether this result has a value."""
    return "outputs" in outcome and not outcome.get("error")


def error_of(outcome: Outcome) -> str:
    """Why the service will fail this result, or nothing if it will not or the result `awaits_score`."""
    value = 0.0 if awaits_score(outcome) else float(outcome.get("value", "nan"))
    return str(outcome.get("error") or ("" if math.isfinite(value) else f"the value was {value}"))
