"""What the client returns: plain, immutable records. The proto's messages of the same names say more."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import repeat
from typing import TYPE_CHECKING, Any, TypeVar

from manypeaks_files.parameters import specs_of
from manypeaks_proto import json_writer, values
from manypeaks_proto.v1 import study_pb2

if TYPE_CHECKING:
    from numpy.typing import NDArray

_STATES = json_writer.enum_names(study_pb2.TrialState.DESCRIPTOR)
_REASONS = json_writer.enum_names(study_pb2.Reason.DESCRIPTOR)


def as_vector(settings: Iterable[Any]) -> "NDArray[Any]":
    """An array of floats, or of objects if a text or boolean is among them. None becomes NaN."""
    import numpy as np

    listed = [math.nan if each is None else each for each in settings]
    return np.array(listed, dtype=object if any(isinstance(each, str | bool) for each in listed) else float)


class _Point:
    """A record with `params`."""

    params: dict[str, Any]
    _names: Sequence[str] = ()  # of all the study's parameters; set only if some are absent here

    @property
    def x(self) -> "NDArray[Any]":
        """`params` as an array, with NaN in the place of a parameter that is absent."""
        return as_vector(map(self.params.get, self._names or self.params))


PointT = TypeVar("PointT", bound=_Point)


def _among(names: Sequence[str], point: PointT) -> PointT:
    if len(point.params) < len(names):
        vars(point)["_names"] = names
    return point


def names_of(points: Sequence[_Point]) -> list[str]:
    """Of the study's parameters in order, but for those that are absent from all these points."""
    return [
        name for name in points[0]._names or points[0].params if any(name in each.params for each in points)
    ]


@dataclass(frozen=True)
class Retraction:
    """A result that was taken back."""

    params: dict[str, Any]
    value: float | None
    error: str
    constraints: tuple[float, ...]
    metadata: dict[str, str]
    reason: str
    retracted_at: datetime
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}} | state)  # pickles of earlier releases have none


@dataclass(frozen=True)
class Star:
    """A user's mark on a trial that they have chosen."""

    trial: int
    reason: str
    starred_at: datetime


@dataclass(frozen=True)
class Trial(_Point):
    """One evaluation, as it stood when it was read.

    From `ask`, only `id`, `params` and `origin` are set, and `metadata` has a candidate's further columns.
    """

    id: int
    params: dict[str, Any]  # the settings really used, in the order of the study's parameters
    state: str = "PENDING"  # or COMPLETED, FAILED, EXPIRED, RETRACTED
    value: float | None = None
    error: str = field(default="", repr=False)
    constraints: tuple[float, ...] = field(default=(), repr=False)
    feasible: bool = field(default=False, repr=False)  # completed, and breaks no constraint
    metadata: dict[str, str] = field(default_factory=dict, repr=False)
    asked_params: dict[str, Any] = field(default_factory=dict, repr=False)  # empty unless they differ
    worker: str = field(default="", repr=False)
    outside: bool = field(default=False, repr=False)  # added without being asked for
    key: str = field(default="", repr=False)
    created_at: datetime | None = field(default=None, repr=False)
    finished_at: datetime | None = field(default=None, repr=False)
    lease_expires_at: datetime | None = field(default=None, repr=False)
    offered_again_as: int | None = field(default=None, repr=False)
    retractions: tuple[Retraction, ...] = field(default=(), repr=False)
    origin: str = field(default="", repr=False, compare=False)  # the work that proposed it, such as "refine"
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)  # each a float or a list of floats
    star: Star | None = field(default=None, repr=False)
    files: str = field(default="", repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}} | state)  # pickles of earlier releases have none

    def __hash__(self) -> int:
        return hash(self.id)


_BLANK = dataclasses.asdict(Trial(0, {}))


class Batch(list[Trial]):
    """The list of trials that `ask` returns. When it is empty, its attributes say why."""

    done: bool = False  # nothing is pending and nothing is left to offer
    reason: str | None = None  # WAITING, PAUSED, BUDGET_SPENT, SPACE_EXHAUSTED or SETTLED
    message: str = ""  # the reason in words
    waiting_for: tuple[int, ...] = ()  # the first 100 pending trials


@dataclass(frozen=True)
class Optimum(_Point):
    """The best feasible trial in one basin of the objective, or with several objectives one trade-off."""

    params: dict[str, Any]
    value: float  # the first of several objectives; in a noisy study, the mean of `count` repeats
    trial: int
    converged: bool
    width: float | None = None  # of the basin at half its depth, where 1 is a parameter's whole range
    on_bound: tuple[str, ...] = ()  # the parameters that are at their low or high
    count: int = field(default=1, repr=False)
    standard_error: float | None = field(default=None, repr=False)
    #: How far each numeric parameter may move alone before the value is worse by `margin`, if that is known.
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    margin: float | None = field(default=None, repr=False)
    flat_directions: int | None = None  # 0 if it is isolated, 1 on a curve of equally good ones, and so on
    estimate: float | None = field(default=None, repr=False)  # a model's value, which orders a noisy list
    estimate_error: float | None = field(default=None, repr=False)
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)  # those of its trial
    #: In a fit, the standard error of each parameter. One that the data do not fix is left out.
    uncertainty: dict[str, float] = field(default_factory=dict, repr=False)
    on_rules: tuple[str, ...] = field(default=(), repr=False)  # the inequalities that it lies on
    metadata: dict[str, str] = field(default_factory=dict, repr=False)  # its candidate's further columns
    # The rest is set only with several objectives. Then there is no `width`, `ranges` or `uncertainty`.
    family: int | None = field(default=None, repr=False)  # from 1; the same for one connected set of designs
    #: How far it is behind the front, as a share of the objectives' spans.
    shortfall: float | None = field(default=None, repr=False)
    objectives: dict[str, float] = field(
        default_factory=dict, repr=False
    )  # of its trial, in the study's order
    estimates: dict[str, float] = field(default_factory=dict, repr=False)  # of each of them, in a noisy study
    star: Star | None = field(default=None, repr=False)
    files: str = field(default="", repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        later = ("ranges", "outputs", "uncertainty", "metadata", "objectives", "estimates")
        vars(self).update({name: {} for name in later} | state)  # as for `Trial`

    def __repr__(self) -> str:
        names = [each.name for each in dataclasses.fields(self) if each.repr]
        if self.family is not None:
            names = ["params", "objectives", "family", "trial", "converged", "on_bound"]
        return f"Optimum({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"


@dataclass(frozen=True)
class Prediction(_Point):
    """What a model of the results expects at some settings."""

    params: dict[str, Any]
    value: float  # if the evaluation does not fail; in a noisy study, the mean of many readings
    standard_error: float  # of `value`, noise aside; the truth is within 1.645 of these nine times in ten
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)  # each a float or a list of floats
    output_standard_errors: dict[str, Any] = field(default_factory=dict, repr=False)
    #: A rough chance that it neither fails nor breaks a constraint. None if no result has done either.
    feasible_chance: float | None = None


@dataclass(frozen=True)
class Status:
    """A study's definition and progress at one moment."""

    name: str
    uid: str
    parameters: dict[str, dict[str, Any]]  # in the form that `create_study` takes, but without descriptors
    budget: int
    maximize: bool
    algorithm: str
    options: dict[str, Any]
    seed: int
    noisy: bool
    within: float | None
    tolerance: float | None
    metadata: dict[str, str]
    paused: bool
    done: bool
    reason: str | None  # PAUSED, BUDGET_SPENT, SPACE_EXHAUSTED or SETTLED
    spent: int  # of the budget: the trials handed out, expired ones aside
    pending: int
    completed: int
    failed: int
    expired: int
    retracted: int
    outside: int
    created_at: datetime
    updated_at: datetime
    stop_when_settled: bool = False
    #: More evaluations are unlikely to add or improve an optimum of interest. None if it was not worked out.
    settled: bool | None = field(default=None, compare=False)
    outputs: dict[str, dict[str, Any]] = field(
        default_factory=dict, repr=False
    )  # as `create_study` takes them
    #: It is not marked `noisy`, but its results show noise. None if that was not worked out.
    seems_noisy: bool | None = field(default=None, compare=False)
    rules: tuple[str, ...] = ()
    candidate_count: int = 0  # the rows in its table of candidates
    candidate_columns: tuple[str, ...] = ()  # the columns of that table that are not parameters
    queued: int = 0  # starts that have not been handed out yet
    #: The outputs with a goal, and "misfit" for those with a target. The first is the value.
    objectives: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}} | state)  # as for `Trial`


@dataclass(frozen=True)
class Option:
    """One setting of an algorithm."""

    name: str
    help: str
    allowed: str
    default: Any  # None when the algorithm works it out from the problem


@dataclass(frozen=True)
class Algorithm:
    """A search method that a study can use."""

    name: str
    summary: str
    many_optima: bool
    is_default: bool
    options: tuple[Option, ...]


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
    return _among(names, made)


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
    return _among(names, new)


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
    return [_among(names, each) for each in found]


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
    return [_among(names, each) for each in made]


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
