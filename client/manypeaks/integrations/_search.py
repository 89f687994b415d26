"""What the integrations share: a study in memory, for a tool that keeps the results and does the stopping.

Users' pickles hold `Settings` and `Search`, so their names and fields stay.
"""

import dataclasses
import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from manypeaks import _insight, _records, _result
from manypeaks._client import connect
from manypeaks._records import Optimum, Trial
from manypeaks._study import Study
from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError

MOST_OBJECTIVES = 4  # the service's limit
#: With this budget the search never expects to end, so it serves a run of any length.
_ENDLESS = limits.INT32
_NAME = "search"


@dataclass(frozen=True)
class Settings:
    """What a user may say about the search. Each is as for `Client.create_study`."""

    seed: int | None = None
    budget: int | None = None  # of all the evaluations, whoever chose them; it paces, and stops nothing
    noisy: bool = False
    within: float | None = None
    tolerance: float | None = None

    def checked(self) -> "Settings":
        """In plain types, with a seed. The service refuses a bad one now, before anything is evaluated."""
        with connect(":memory:") as client:
            paced = dataclasses.replace(self, budget=_ENDLESS if self.budget is None else self.budget)
            made = client.create_study(_NAME, [(0, 1)], **dataclasses.asdict(paced)).status()
        return Settings(made.seed, self.budget and made.budget, made.noisy, made.within, made.tolerance)


@dataclass(frozen=True)
class Evaluation:
    """One result. It answers the `trial` that the search handed out, or has `params` of its own, or both."""

    trial: int | None
    params: Mapping[str, Any] | None
    values: Sequence[float] | None  # one for each objective; None for a failure
    constraints: Sequence[float] = ()


class Search:
    """It can be pickled, copied and inherited by a fork, and then goes on with the same points."""

    def __init__(self, parameters: Mapping[str, Any], maximize: Sequence[bool], settings: Settings) -> None:
        self._signs = [-1.0 if each else 1.0 for each in maximize]
        self._least = [0.0] * len(maximize)  # of each objective's finite values, as they are minimised
        self._budget, self._handed_out = _ENDLESS, 0
        goals = {str(place): {"goal": "maximize" if up else "minimize"} for place, up in enumerate(maximize)}
        aims: dict[str, Any] = {"outputs": goals} if len(goals) > 1 else {"maximize": maximize[0]}
        given: dict[str, Any] = {**dataclasses.asdict(settings), "budget": _ENDLESS, **aims}
        client = connect(":memory:")
        try:
            self._held = _result.keep_open(client, client.create_study(_NAME, parameters, **given))
        except InvalidArgumentError:
            client.close()
            raise
        self._process = os.getpid()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_held": _result.embedded_transport(self._held).service.database.image()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        client = connect(":memory:")
        _result.embedded_transport(client).fill(state["_held"])
        vars(self).update(state, _held=_result.keep_open(client, client.study(_NAME)), _process=os.getpid())

    @property
    def _study(self) -> Study:
        if self._process != os.getpid():  # a forked child may only read its parent's database
            self.__setstate__(self.__getstate__())
        return self._held

    def ask(self, count: int, left: int | None, fixed: Mapping[str, Any] | None = None) -> list[Trial]:
        """Fewer than `count` only if no setting is left. `left` is how many more the user plans to make."""
        budget = self._handed_out + max(left, count) if left and left > 0 else _ENDLESS
        if budget != self._budget:
            self._study.update(budget=budget)
            self._budget = budget
        trials = self._study.ask(count, fixed=fixed)
        self._handed_out += len(trials)
        return trials

    def release(self, trial: int) -> None:
        """Have its point offered again."""
        self._handed_out -= len(self._study.release(trial))

    def tell(self, evaluations: Sequence[Evaluation]) -> list[int]:
        """All or none. Returns their trials."""
        for values in filter(None, (each.values for each in evaluations)):
            for place, (sign, value) in enumerate(zip(self._signs, values, strict=True)):
                if math.isfinite(value):
                    self._least[place] = min(self._least[place], sign * value)
        return self._study.tell_many(map(self._result, evaluations))

    def _result(self, evaluation: Evaluation) -> dict[str, Any]:
        where = {"trial": evaluation.trial, "params": evaluation.params}
        result: dict[str, Any] = {key: each for key, each in where.items() if each is not None}
        if evaluation.values is None:
            return result | {"error": "it gave no result"}
        values = {str(place): self._usable(place, value) for place, value in enumerate(evaluation.values)}
        result |= {"outputs": values} if len(values) > 1 else {"value": values["0"]}
        return result | {"constraints": list(evaluation.constraints)}

    def _usable(self, place: int, value: float) -> float:
        """An infinitely good value, such as the logarithm of no error, is told as the best so far.

        The service would take it for a failure, and a huge number would flatten all the other optima.
        """
        sign, least = self._signs[place], self._least[place]
        return sign * (least - max(-least, 1.0)) if sign * value == -math.inf else value

    def optima(
        self, within: float | None, limit: int | None, margin: float | None, stacklevel: int = 3
    ) -> list[Optimum]:
        found = self._study.optima(within, limit, margin=margin)
        if self._study.status().seems_noisy:
            warnings.warn(f"{_insight.SEEMS_NOISY}. Pass noisy=True", stacklevel=stacklevel)
        return found


def is_searchable(spec: Mapping[str, Any]) -> bool:
    """Whether the service takes such a parameter."""
    try:
        Search({"probe": spec}, [False], Settings())
    except InvalidArgumentError:
        return False
    return True


def in_users_terms(
    optimum: Optimum,
    names: Mapping[str, str],
    params: Mapping[str, Any],
    objectives: Mapping[str, float],
    **fields: Any,
) -> Optimum:
    """With the `params` and `objectives` of its evaluation as the user had them, and any other `fields`.

    `names` has the user's name for each of the search's parameters.
    """
    order = list(dict.fromkeys([*names.values(), *params]))
    shown = {key: name for key, name in names.items() if name in params}
    first = next(iter(objectives.values()))
    changes: dict[str, Any] = {
        "params": {name: params[name] for name in order if name in params},
        "value": first if math.isinf(first) else optimum.value,  # which in a noisy study is a mean
        "on_bound": tuple(shown[key] for key in optimum.on_bound if key in shown),
        "ranges": {shown[key]: ends for key, ends in optimum.ranges.items() if key in shown},
        "objectives": _by_name(objectives, optimum.objectives) | _infinite(objectives, optimum),
        "estimates": _by_name(objectives, optimum.estimates),
        "outputs": {},
    }
    return _records.among(order, dataclasses.replace(optimum, **changes | fields))


def _by_name(names: Iterable[str], by_place: Mapping[str, float]) -> dict[str, float]:
    return dict(zip(names, by_place.values(), strict=False))


def _infinite(objectives: Mapping[str, float], optimum: Optimum) -> dict[str, float]:
    return {name: value for name, value in objectives.items() if optimum.objectives and math.isinf(value)}
