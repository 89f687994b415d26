"""A study's results in the order that they arrived, kept up to date by reading only what is new."""

from collections.abc import Sequence

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import outcomes, states
from manypeaks_storage.rows import COMPLETED, FAILED, PENDING, StudyRow, TrialRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.goals import Goals

_PAGE_VALUES = 20_000
_RESULT = [("at", "f8"), ("id", "i8"), ("value", "f8"), ("feasible", "?"), ("inside", "?")]


class Timeline:
    """Position n in its arrays is the study's evaluation n + 1.

    A result changes only by a retraction, and the bounds only by an update. Both have the search rebuilt, so
    within one generation of the search the timeline only grows.
    """

    def __init__(self) -> None:
        self._start(None)

    def _start(self, origin: tuple[str, int] | None, goals: Goals | None = None) -> None:
        self._origin = origin
        costs = [("costs", "f8", (goals.width,))] if goals and goals.are_several else []
        self._results = np.empty(0, np.dtype([*_RESULT, *costs]))
        self._last_trial = 0
        self._pending: set[int] = set()
        self._dormant: set[int] = set()  # expired or retracted: they seldom get a result

    def __len__(self) -> int:
        return len(self._results)

    @property
    def ids(self) -> Ints:
        return self._results["id"]

    @property
    def values(self) -> Floats:
        """NaN for a failure."""
        return self._results["value"]

    @property
    def costs(self) -> Floats:
        """Only with several objectives: a column for each, signed to be minimised."""
        return self._results["costs"]

    @property
    def inside(self) -> Bools:
        """Within the study's bounds, and so not set aside."""
        return self._results["inside"]

    @property
    def eligible(self) -> Bools:
        """Could be the best: completed, feasible and inside."""
        eligible: Bools = self._results["feasible"] & self.inside
        return eligible

    def catch_up(self, reading: Reading) -> None:
        """`reading` must not be older than the one before."""
        study, definition = reading.study, Definition.of(reading)
        origin = None if study.stale else (study.uid, study.generation)
        if origin is None or origin != self._origin:
            self._start(origin, definition.goals)
        self._origin = None  # so that it starts again if the reading breaks off
        size = max(1, _PAGE_VALUES // (len(definition.parameters) + 8))
        parts = self._look_again(reading, definition, self._pending, size)
        parts += [
            self._take(reading, definition, page) for page in reading.pages(after=self._last_trial, size=size)
        ]
        if len(self) + sum(map(len, parts)) < _finished(study):
            parts += self._look_again(reading, definition, self._dormant, size)
        if parts:
            new = np.concatenate(parts)
            self._results = np.concatenate([self._results, new[np.lexsort((new["id"], new["at"]))]])
        self._origin, self._last_trial = origin, study.last_trial

    def _look_again(
        self, reading: Reading, definition: Definition, waiting: set[int], size: int
    ) -> list[np.ndarray]:
        ids = sorted(waiting)
        waiting.clear()
        return [
            self._take(reading, definition, states.find(reading, ids[start : start + size]))
            for start in range(0, len(ids), size)
        ]

    def _take(self, reading: Reading, definition: Definition, rows: Sequence[TrialRow]) -> np.ndarray:
        """The results among `rows`. The other trials are noted, to be looked at again."""
        finished = []
        for row in rows:
            if row.state in (COMPLETED, FAILED):
                finished.append(row)
            else:
                (self._pending if row.state == PENDING else self._dormant).add(row.id)
        results = np.empty(len(finished), self._results.dtype)
        results["at"] = [row.finished_at for row in finished]
        results["id"] = [row.id for row in finished]
        results["value"] = [np.nan if row.value is None else row.value for row in finished]
        results["feasible"] = [outcomes.is_feasible(row) for row in finished]
        results["inside"] = observations.locate(definition, finished, {})[1]
        if definition.goals.are_several:
            results["costs"] = observations.vectors(reading, definition, finished)
        return results

    def records(self, sign: float) -> Ints:
        """The positions of the results that beat all before them."""
        costs = np.where(self.eligible, self.values * sign, np.inf)
        best_before = np.minimum.accumulate(np.concatenate([[np.inf], costs]))[:-1]
        return np.flatnonzero(costs < best_before)

    def positions(self, ids: Sequence[int]) -> Ints:
        """Where the results of these trials are, in rising order."""
        return np.flatnonzero(np.isin(self.ids, ids))


def _finished(study: StudyRow) -> int:
    return study.completed + study.failed
