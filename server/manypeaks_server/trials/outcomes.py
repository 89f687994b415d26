"""One told result, checked and put in the form that is stored."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from manypeaks_proto import limits, values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import Later, unknown_name
from manypeaks_proto.v1 import study_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.spaces import presence
from manypeaks_storage.rows import COMPLETED, TrialRow
from manypeaks_swarm.goals import NAN_CONSTRAINT, Goals, MismatchError, Score
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Fixed, ParameterError, Value

encode_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Outcome(NamedTuple):
    """The fields of a trial that a result fills in, under the same names."""

    value: float | None = None
    error: str | None = None
    used: str | None = None
    constraints: str | None = None
    notes: str | None = None
    outputs: str | None = None

    @classmethod
    def of(cls, trial: TrialRow) -> "Outcome":
        return cls(trial.value, trial.error, trial.used, trial.constraints, trial.notes, trial.outputs)

    def put(self, trial: TrialRow) -> None:
        trial.value, trial.error, trial.used, trial.constraints, trial.notes, trial.outputs = self

    def same_as(self, other: "Outcome") -> bool:
        """Notes do not make a result a different one, and nor do new goals."""
        if self.outputs and other.outputs:
            return (self.outputs, self.used) == (other.outputs, other.used)
        return self[:4] == other[:4]

    def describe(self) -> str:
        return f"the value {self.value!r}" if self.error is None else f"the error {self.error[-80:]!r}"


def retractions(trial: TrialRow) -> list[dict[str, Any]]:
    """Each has the fields of an `Outcome` under "outcome", with "reason" and "retracted_at"."""
    return list(json.loads(trial.retractions or "[]"))


def error_of(result: study_pb2.Result) -> str | None:
    checks.count("constraints", result.constraints, limits.CONSTRAINTS)
    return checks.error_text(result.error) if result.error else None


def bare_score(result: study_pb2.Result, goals: Goals) -> Score:
    """Of a result that has no outputs, and needs none."""
    value, constraints = result.value, result.constraints
    if (constraints or result.error) and (failure := error_of(result)) is not None:
        return Score(None, failure, constraints)
    try:
        return goals.score({}, value if value or result.HasField("value") else None, constraints)
    except MismatchError as error:
        raise InvalidArgumentError(str(error)) from None


def encode_constraints(constraints: Sequence[float]) -> str | None:
    return encode_json(list(constraints)) if constraints else None


def outcome(
    result: study_pb2.Result, score: Score, outputs: str | None, definition: Definition, asked: str
) -> Outcome:
    """`outputs` is their key."""
    value, error, numbers = score
    used = None
    if result.params:
        original = json.loads(asked)
        really = settings(result.params, definition, original)
        used = encode_json(really) if any(map(_differ, really, original)) else None
    metadata = {}
    if result.metadata:
        checks.metadata(result.metadata)
        metadata = dict(result.metadata)
    if error is NAN_CONSTRAINT and result.HasField("value"):
        # A failed trial has no value, but this one was paid for.
        metadata["manypeaks.value" if "value" in metadata else "value"] = repr(result.value)
    notes = encode_json(dict(sorted(metadata.items()))) if metadata else None
    constraints = encode_constraints(numbers) if numbers else None
    # A third of the time of a call.
    return tuple.__new__(Outcome, (value, error, used, constraints, notes, outputs))


def settings(
    params: Mapping[str, study_pb2.Value],
    definition: Definition,
    rest: list[Value | None] | None,
    what: str = "a result without a trial",
) -> list[Value | None]:
    """Each parameter's value in order, from `rest` where `params` has none. None for one that is absent."""
    checks.count("params", params, limits.PARAMETERS)
    space, given = definition.space, values.get_all(params)
    if unknown := given.keys() - space.names:
        raise InvalidArgumentError(
            Later(lambda: "params: " + unknown_name("parameter", min(unknown), list(space.names)))
        )
    before = rest or [each.value if isinstance(each, Fixed) else None for each in space.parameters]
    row, faults = _overlaid(before, given, space)
    present = presence.present(space, definition.when, row)
    # A trial from before an update may have other parameters than exist now. They stay as they are.
    was_present = presence.present(space, definition.when, rest) if rest else present
    missing = []
    for position, name in enumerate(space.names):
        if not present[position]:
            row[position] = rest[position] if rest and not was_present[position] else None
        elif position in faults:
            raise InvalidArgumentError(str(faults[position])[: limits.TEXT_LENGTH])
        elif row[position] is None and not (rest and was_present[position] and rest[position] is None):
            missing.append(name)
    if missing:
        need = (
            "params needs each parameter that exists" if rest else f"{what} needs every parameter in params"
        )
        raise InvalidArgumentError(f"{need}; missing: {', '.join(missing[:10])}")
    return row


def _overlaid(
    before: list[Value | None], given: Mapping[str, Value | None], space: Space
) -> tuple[list[Value | None], dict[int, ParameterError]]:
    """With the faults by position, since one does not matter if its parameter turns out to be absent."""
    row, faults = list(before), {}
    for position, parameter in enumerate(space.parameters):
        value = given.get(parameter.name, row[position])
        if value is None and isinstance(parameter, Fixed):
            row[position] = parameter.value if row[position] is None else row[position]
        elif value is None:
            row[position] = None
        elif _differ(value, row[position]):  # a trial may hold a choice that an update has since removed
            try:
                row[position] = parameter.checked(value)
            except ParameterError as error:
                row[position], faults[position] = None, error
    return row, faults


def _differ(a: Value | None, b: Value | None) -> bool:
    return a != b or isinstance(a, bool) != isinstance(b, bool)


def is_feasible(row: TrialRow) -> bool:
    return row.state == COMPLETED and not (
        row.constraints and max(json.loads(row.constraints), default=0) > 0
    )
