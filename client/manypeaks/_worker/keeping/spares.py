"""The trials that are not on the list of optima, but may well join it before the run ends.

The list has only what the results so far support, so the best trial of a basin may join it long after its
own result. Such a trial is far from every better one: it has a large nearest-better distance.
"""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from manypeaks._records import Status, Trial
from manypeaks_files.parameters import Spec, is_fixed, named_values

NEWEST = 10
ISOLATED = 20
_REMEMBERED = 2_000  # results, to measure distances from


class Spares:
    def __init__(self) -> None:
        self._results: dict[int, Trial] = {}

    def choose(self, unlisted: set[int], known: Iterable[Trial], study: Status) -> set[int]:
        """Some of `unlisted`. `known` has their results, and any others."""
        for trial in known:
            self._results.pop(trial.id, None)
            if trial.feasible:
                self._results[trial.id] = trial
        newest_first = sorted(unlisted & self._results.keys(), reverse=True)
        older = newest_first[NEWEST:]
        if len(study.objectives) <= 1:  # a trade-off joins its list soon or never
            distances = self._nearest_better(older, study)
            older.sort(key=distances.__getitem__, reverse=True)
        self._results = dict(list(self._results.items())[-_REMEMBERED:])
        return {*newest_first[:NEWEST], *older[:ISOLATED]}

    def _nearest_better(self, trials: list[int], study: Status) -> dict[int, float]:
        import numpy as np

        rows = {number: row for row, number in enumerate(self._results)}
        points = np.array([_point(each.params, study.parameters) for each in self._results.values()])
        losses = np.array([each.value for each in self._results.values()]) * (-1 if study.maximize else 1)
        ranks = np.argsort(np.argsort(losses, kind="stable"))  # so that a plateau has one best trial
        return {
            number: np.linalg.norm(points[ranks < ranks[rows[number]]] - points[rows[number]], axis=1).min(
                initial=math.inf
            )
            for number in trials
        }


def _point(params: Mapping[str, Any], specs: Mapping[str, Spec]) -> list[float]:
    return [_coordinate(params.get(name), spec) for name, spec in specs.items()]


def _coordinate(setting: Any, spec: Spec) -> float:
    """A range is 1 long, and two choices are at least 1 apart."""
    if setting is None or is_fixed(spec):
        return 0.0
    if named := named_values(spec):
        place = named.index(setting) if setting in named else len(named)
        return place / len(named) if "levels" in spec else place
    ends = (spec["low"], setting, spec["high"])
    low, at, high = map(math.log, ends) if spec.get("log") and setting > 0 else ends
    return float((at - low) / (high - low))
