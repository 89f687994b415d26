"""What the client returns: plain, immutable records."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from numpy.typing import NDArray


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


def among(names: Sequence[str], point: PointT) -> PointT:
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
    """A result that was taken back.

    Attributes:
        params: The parameter values of the result.
        value: Its value, or None if it was a failure.
        error: Why the evaluation failed, if it did.
        constraints: Its constraint values.
        metadata: Its notes.
        reason: Why it was taken back.
        retracted_at: When it was taken back, in UTC.
        outputs: Its outputs, by name.
    """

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
    """A user's mark on a trial that they have chosen.

    Attributes:
        trial: The id of the trial that was starred.
        reason: Why, in the user's words.
        starred_at: When, in UTC.
    """

    trial: int
    reason: str
    starred_at: datetime


@dataclass(frozen=True)
class Trial(_Point):
    """One evaluation, as it was when it was read.

    A trial from `ask` has only `id`, `params` and `origin`, and a candidate's other columns in `metadata`.

    Attributes:
        id: Counts from 1 in each study.
        params: The parameter values that were really used, in the study's order.
        state: "PENDING", "COMPLETED", "FAILED", "EXPIRED" or "RETRACTED".
        value: The objective's value, once the trial is completed.
        error: Why it failed, or why its point is not offered again.
        constraints: The constraint values that were told, and then one for each limit on an output.
        feasible: Whether it is completed and breaks no constraint.
        metadata: The notes that were told, and a candidate's other columns.
        asked_params: The values that were asked for. It is empty unless they differ from `params`.
        worker: Who asked for it, or added it.
        outside: Whether it was added without an ask.
        key: The unique name under which an outside result was added.
        created_at: When it was handed out or added, in UTC.
        finished_at: When its result arrived.
        lease_expires_at: When its lease runs out, if it is pending and has one.
        offered_again_as: The id of the trial that took over its point, after it expired or was retried.
        retractions: Its earlier results, oldest first.
        origin: Why the search proposed it, in a word such as "sample" or "refine".
        outputs: Its outputs, by name. Each is a float or a list of floats.
        star: Its star, if it has one.
        files: The folder in which a worker has kept its files, on that worker's machine. Otherwise empty.
    """

    id: int
    params: dict[str, Any]
    state: str = "PENDING"
    value: float | None = None
    error: str = field(default="", repr=False)
    constraints: tuple[float, ...] = field(default=(), repr=False)
    feasible: bool = field(default=False, repr=False)
    metadata: dict[str, str] = field(default_factory=dict, repr=False)
    asked_params: dict[str, Any] = field(default_factory=dict, repr=False)
    worker: str = field(default="", repr=False)
    outside: bool = field(default=False, repr=False)
    key: str = field(default="", repr=False)
    created_at: datetime | None = field(default=None, repr=False)
    finished_at: datetime | None = field(default=None, repr=False)
    lease_expires_at: datetime | None = field(default=None, repr=False)
    offered_again_as: int | None = field(default=None, repr=False)
    retractions: tuple[Retraction, ...] = field(default=(), repr=False)
    origin: str = field(default="", repr=False, compare=False)
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)
    star: Star | None = field(default=None, repr=False)
    files: str = field(default="", repr=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}} | state)  # pickles of earlier releases have none

    def __hash__(self) -> int:
        return hash(self.id)


class Batch(list[Trial]):
    """The list of trials that `ask` returns. When it is empty, its attributes say why.

    Attributes:
        done: Whether the study is done: no trial is pending, and none is left to hand out.
        reason: "WAITING", "PAUSED", "BUDGET_SPENT", "SPACE_EXHAUSTED" or "SETTLED".
        message: The reason as a sentence.
        waiting_for: The ids of the first 100 pending trials.
    """

    done: bool = False
    reason: str | None = None
    message: str = ""
    waiting_for: tuple[int, ...] = ()


@dataclass(frozen=True)
class Optimum(_Point):
    """The best feasible trial in one basin of the objective. With several objectives, one trade-off.

    A trade-off has no `width`, `ranges`, `flat_directions` or `uncertainty`. Only a trade-off has `family`,
    `shortfall`, `objectives` and `estimates`.

    Attributes:
        params: Its parameter values, which were really evaluated.
        value: Its value, or the first of several objectives. In a noisy study, the mean of `count` readings.
        trial: The id of the trial that evaluated it.
        converged: Whether the results show that no nearby point is better.
        width: The diameter of its basin at half the depth, where 1 is a parameter's whole range.
        on_bound: The parameters that are at a bound. Wider bounds might give a better value.
        count: The number of readings at this point.
        standard_error: The standard error of `value`, in a noisy study.
        ranges: For each numeric parameter, how far it may move alone before the value is worse by `margin`. A
            parameter is left out if the results do not show that.
        margin: The loss of value that defines `ranges`.
        flat_directions: 0 if it is isolated, 1 if it lies on a curve of equally good points, and so on. None
            if the results do not show it.
        estimate: In a noisy study, a model's value at this point. The list is sorted by it.
        estimate_error: The standard error of `estimate`.
        outputs: The outputs of its trial.
        uncertainty: In a fit, the standard error of each parameter that the data determine.
        on_rules: The inequalities among the study's rules that are active at this point.
        metadata: In a study with candidates, the other columns of its row.
        family: The number, from 1, of its connected set of designs.
        shortfall: Its distance behind the Pareto front, as a fraction of the objectives' spans.
        objectives: The value of each objective, in the study's order.
        estimates: In a noisy study, a model's value of each objective.
        star: The star of its trial, or of an earlier trial at the same optimum.
        files: The folder in which a worker has kept its trial's files. Otherwise empty.
    """

    params: dict[str, Any]
    value: float
    trial: int
    converged: bool
    width: float | None = None
    on_bound: tuple[str, ...] = ()
    count: int = field(default=1, repr=False)
    standard_error: float | None = field(default=None, repr=False)
    ranges: dict[str, tuple[float, float]] = field(default_factory=dict, repr=False)
    margin: float | None = field(default=None, repr=False)
    flat_directions: int | None = None
    estimate: float | None = field(default=None, repr=False)
    estimate_error: float | None = field(default=None, repr=False)
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)
    uncertainty: dict[str, float] = field(default_factory=dict, repr=False)
    on_rules: tuple[str, ...] = field(default=(), repr=False)
    metadata: dict[str, str] = field(default_factory=dict, repr=False)
    family: int | None = field(default=None, repr=False)
    shortfall: float | None = field(default=None, repr=False)
    objectives: dict[str, float] = field(default_factory=dict, repr=False)
    estimates: dict[str, float] = field(default_factory=dict, repr=False)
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
    """What a model of the results expects at one point.

    Attributes:
        params: The parameter values of the point.
        value: The expected value, if the evaluation does not fail. In a noisy study, the mean of many
            readings.
        standard_error: The uncertainty of `value`, without the noise of a single reading. The true value is
            within 1.645 standard errors about nine times in ten.
        outputs: The expected outputs, by name. Each is a float or a list of floats.
        output_standard_errors: The standard error of each number in `outputs`.
        feasible_chance: A rough probability that the evaluation succeeds and is feasible. None if no result
            has failed or been infeasible.
    """

    params: dict[str, Any]
    value: float
    standard_error: float
    outputs: dict[str, Any] = field(default_factory=dict, repr=False)
    output_standard_errors: dict[str, Any] = field(default_factory=dict, repr=False)
    feasible_chance: float | None = None


@dataclass(frozen=True)
class Status:
    """A study's definition and progress at one moment.

    Attributes:
        name: The study's name.
        uid: Distinguishes it from every other study, even a deleted one of the same name.
        parameters: In the form that `create_study` takes, but without descriptors.
        budget: The maximum number of trials, not counting expired ones.
        maximize: Whether higher values are better.
        algorithm: The name of its algorithm.
        options: The algorithm's options, including the defaults.
        seed: The same seed and the same calls give the same trials.
        noisy: Whether the same point can give different values.
        within: Only optima this close to the best value are of interest.
        tolerance: An improvement that is too small to be worth more evaluations.
        metadata: The user's notes. Keys that start with "manypeaks." are the worker's.
        paused: Whether it has been told to hand out no trials.
        done: Whether no trial is pending and none is left to hand out.
        reason: Why it hands out no trials: "PAUSED", "BUDGET_SPENT", "SPACE_EXHAUSTED" or "SETTLED".
        spent: How much of the budget is used: the trials handed out, not counting expired ones.
        pending: The number of trials that wait for a result.
        completed: The number with a value, including outside results.
        failed: The number whose evaluation failed.
        expired: The number that were released, or whose lease ran out.
        retracted: The number whose result was retracted and not replaced.
        outside: The number that were added without an ask. They do not count against the budget.
        created_at: When it was created, in UTC.
        updated_at: When it last changed.
        stop_when_settled: Whether it ends when it has settled, even with budget left.
        settled: Whether more evaluations are unlikely to add or improve an optimum of interest. None if that
            was not computed.
        outputs: The declared outputs, in the form that `create_study` takes.
        seems_noisy: Whether its results show noise although it is not marked `noisy`. None if that was not
            computed.
        rules: What every trial must satisfy.
        candidate_count: The number of rows in its table of candidates.
        candidate_columns: The columns of that table that are not parameters.
        queued: The number of starts that have not been handed out yet.
        objectives: The outputs with a goal, and "misfit" for all those with a target. The first is the value.
    """

    name: str
    uid: str
    parameters: dict[str, dict[str, Any]]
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
    reason: str | None
    spent: int
    pending: int
    completed: int
    failed: int
    expired: int
    retracted: int
    outside: int
    created_at: datetime
    updated_at: datetime
    stop_when_settled: bool = False
    settled: bool | None = field(default=None, compare=False)
    outputs: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False)
    seems_noisy: bool | None = field(default=None, compare=False)
    rules: tuple[str, ...] = ()
    candidate_count: int = 0
    candidate_columns: tuple[str, ...] = ()
    queued: int = 0
    objectives: tuple[str, ...] = ()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"outputs": {}} | state)  # as for `Trial`


@dataclass(frozen=True)
class Option:
    """One option of an algorithm.

    Attributes:
        name: Its key in a study's `options`.
        help: What it does.
        allowed: Its allowed values, in words.
        default: Its default, or None if the algorithm computes that from the problem.
    """

    name: str
    help: str
    allowed: str
    default: Any


@dataclass(frozen=True)
class Algorithm:
    """A search method that a study can use.

    Attributes:
        name: What to give as a study's `algorithm`.
        summary: What it does, in one line.
        many_optima: False if it looks only for the best optimum.
        is_default: Whether a study uses it when no algorithm is named.
        options: Its options. None of them is required.
    """

    name: str
    summary: str
    many_optima: bool
    is_default: bool
    options: tuple[Option, ...]
