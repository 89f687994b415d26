"""Some columns of all a study's trials, kept up to date by reading only what may have changed."""

import sys
from collections.abc import Iterable, Sequence

import numpy as np

from manypeaks_server.definition import Definition
from manypeaks_server.trials import states
from manypeaks_server.views.listing.columns import STATE, Column
from manypeaks_storage.rows import EXPIRED, PENDING, RETRACTED, STATES, StudyRow, TrialRow
from manypeaks_storage.transactions import Reading

_PAGE_VALUES = 20_000
_MOST_COLUMNS = 8  # beside those that one request needs


class Index:
    """Position n in each column is trial n + 1.

    A result changes only by a retraction or new goals. Both have the search rebuilt, so within one generation
    of the search only the trials that have no result need to be read again.
    """

    def __init__(self) -> None:
        self._origin: object = None
        self._columns: dict[str, Column] = {}
        self._cells: dict[str, np.ndarray] = {}

    def cells(self, reading: Reading, wanted: Iterable[Column]) -> dict[str, np.ndarray]:
        """By name, these columns and the state. `reading` must not be older than the one before."""
        study, needed = reading.study, {each.name: each for each in (STATE, *wanted)}
        origin = (study.uid, study.generation, study.definition, study.stale and study.revision)
        is_current, self._origin = origin == self._origin, None  # it starts again if the reading breaks off
        if not (is_current and needed.keys() <= self._columns.keys() and self._catch_up(reading)):
            self._columns = dict(list(self._columns.items())[-_MOST_COLUMNS:] if is_current else ()) | needed
            self._cells = {name: _blank(column, 0) for name, column in self._columns.items()}
            self._catch_up(reading)
        self._origin = origin
        return self._cells

    def _catch_up(self, reading: Reading) -> bool:
        """Whether it then agrees with the study's tallies."""
        known, pending = len(self._cells[STATE.name]), self._ids(PENDING)
        size = max(1, _PAGE_VALUES // (len(Definition.parse(reading.study.definition).parameters) + 8))
        for name, column in self._columns.items():
            self._cells[name] = np.append(self._cells[name], _blank(column, reading.study.last_trial - known))
        for page in reading.pages(after=known, size=size):
            self._take(reading, page)
        self._read_again(reading, pending, size)
        if not self._agrees(reading.study):  # the expired and the retracted seldom get a result
            self._read_again(reading, self._ids(EXPIRED) + self._ids(RETRACTED), size)
        return self._agrees(reading.study)

    def _ids(self, state: str) -> list[int]:
        ids: list[int] = (np.flatnonzero(self._cells[STATE.name] == STATES.index(state)) + 1).tolist()
        return ids

    def _agrees(self, study: StudyRow) -> bool:
        counts = np.bincount(self._cells[STATE.name].astype(int), minlength=len(STATES))
        return bool(counts.tolist() == [getattr(study, state.lower()) for state in STATES])

    def _read_again(self, reading: Reading, ids: list[int], size: int) -> None:
        for start in range(0, len(ids), size):
            self._take(reading, states.find(reading, ids[start : start + size]))

    def _take(self, reading: Reading, rows: Sequence[TrialRow]) -> None:
        places = [row.id - 1 for row in rows]
        for name, column in self._columns.items():
            cells = column.read(reading, rows)
            listed = list(map(sys.intern, cells) if column.is_text else cells)
            self._cells[name][places] = np.array(listed, self._cells[name].dtype)


def _blank(column: Column, count: int) -> np.ndarray:
    return np.full(count, "", object) if column.is_text else np.zeros(count)
