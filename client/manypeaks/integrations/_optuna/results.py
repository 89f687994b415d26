"""From Optuna's finished trials to a search and its results."""

import dataclasses
import math
from collections.abc import Callable, Sequence

from optuna import Study
from optuna.study import StudyDirection
from optuna.trial import FrozenTrial, TrialState

from manypeaks.integrations._optuna.space import Space
from manypeaks.integrations._search import Evaluation, Search, Settings, is_searchable
from manypeaks_proto.errors import InvalidArgumentError

_CONSTRAINTS_KEY = "constraints"  # the system attribute in which Optuna's samplers keep a list of them


def maximized(study: Study) -> list[bool]:
    return [each == StudyDirection.MAXIMIZE for each in study.directions]


def completed(trials: Sequence[FrozenTrial]) -> list[FrozenTrial]:
    return [each for each in trials if each.state == TrialState.COMPLETE]


def store_constraints(
    study: Study, trial: FrozenTrial, function: Callable[[FrozenTrial], Sequence[float]]
) -> None:
    """Optuna completes the trial even if `function` raises, and it must not then pass for feasible."""
    numbers = [math.inf]
    try:
        numbers = [math.inf if math.isnan(each) else float(each) for each in function(trial)]
    finally:
        study._storage.set_trial_system_attr(trial._trial_id, _CONSTRAINTS_KEY, numbers)


def searched(
    space_without: Callable[[set[str]], Space], refused: set[str], maximize: list[bool], settings: Settings
) -> tuple[Space, Search | None]:
    """A space and a new search of it. Names that the service cannot take are added to `refused`."""
    while (space := space_without(refused)).parameters:
        try:
            noisy = settings.noisy or bool(space.independent)  # random parameters act as noise
            return space, Search(space.specs(), maximize, dataclasses.replace(settings, noisy=noisy))
        except InvalidArgumentError:
            at_fault = {each.name for each in space.parameters if not is_searchable(each.spec())}
            refused |= at_fault or {each.name for each in space.parameters}  # there may be too many
    return space, None


class Evaluations:
    """It gives each named constraint one place in the lists that a search is told."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}

    def of(self, trial: FrozenTrial, space: Space, asked: int | None = None) -> Evaluation | None:
        """None if the trial says nothing about this space. `asked` is the search's trial that it answers.

        A pruned trial counts as failed: it was poor, but its last value is not comparable with the others.
        """
        point = space.point(trial)
        if trial.state == TrialState.COMPLETE and point is not None:
            return Evaluation(asked, point, trial.values, self._constraints(trial))
        if asked:
            return Evaluation(asked, None, None)
        return None if point is None else Evaluation(None, point, None)

    def _constraints(self, trial: FrozenTrial) -> list[float]:
        """One that a trial lacks is met."""
        named = getattr(trial, "constraints", None)
        if named is None:  # before Optuna 5
            named = dict(enumerate(trial.system_attrs.get(_CONSTRAINTS_KEY) or ()))
        by_place = {self._places.setdefault(name, len(self._places)): named[name] for name in sorted(named)}
        return [by_place.get(place, 0.0) for place in range(max(by_place, default=-1) + 1)]
