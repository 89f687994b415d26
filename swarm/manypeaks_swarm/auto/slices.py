"""Descents within a slice that the user keeps asking for, which a descent in the whole space would leave.

They keep their next points to themselves until an ask fits. So one whose slice is never asked for again
leaves nothing behind.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import handover
from manypeaks_swarm.auto.bayes.lead import Role
from manypeaks_swarm.auto.engine import Engine
from manypeaks_swarm.auto.gathering import gathered
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import ENGINE
from manypeaks_swarm.auto.settings import SLICE as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.local.solver import Ending, LocalSolver
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.geometry import distances


@dataclass
class SliceDescent:
    given: list[tuple[str, Any]]  # the user's values
    run: int
    solver: LocalSolver
    points: Floats  # its latest
    rows: list[int] = field(default_factory=list)  # of those, or -1 until one is planned
    since: int = 0  # results that had come in when it last had a point to plan

    @property
    def unplanned(self) -> Ints:
        return np.flatnonzero(np.array(self.rows) < 0)

    def advance(self, engine: Engine, scope: Scope, outstanding: int) -> bool:
        """Go on as far as the results allow. False when it has ended."""
        history = engine.history
        if len(self.unplanned):
            self._look_up(history)
            self.since = engine.work.told
        is_overdue = engine.work.told - self.since > ENGINE.overdue + ENGINE.overdue_per_worker * outstanding
        while not len(self.unplanned) and (is_overdue or not np.isnan(history.table.scores[self.rows]).any()):
            answer = self.solver.advance(history, engine.scale, engine.rng, self.rows)
            self.rows, self.since, is_overdue = [], engine.work.told, False
            if not isinstance(answer, Ending):
                self.points = history.lattice.snap(
                    scope.snap(gathered(answer, self.solver, engine.work.shared))
                )
                self._look_up(history)
            elif following := handover.following(history, self.solver, answer, history.table.is_fit):
                self.solver = following
            else:
                return False
        return True

    def _look_up(self, history: History) -> None:
        self.rows = history.index.get_all(history.lattice.keys(self.points))


@dataclass
class SliceDescents:
    running: list[SliceDescent] = field(default_factory=list)
    ends: list[int] = field(default_factory=list)  # the rows at which others have ended

    def advance(self, engine: Engine, scope: Scope, may_begin: bool, outstanding: int) -> None:
        """Those of this slice take in their results, and another begins if there is a start for it."""
        for each in self._of(scope):
            if self._is_overtaken(scope, each) or not each.advance(engine, scope, outstanding):
                self._end(each)
        if may_begin and len(self._of(scope)) < SETTINGS.side_by_side and (new := self._begin(engine, scope)):
            self.running = [*self.running, new][-SETTINGS.most_running :]
            if not new.advance(engine, scope, outstanding):
                self._end(new)

    def awaited(self, scope: Scope) -> list[tuple[float, Floats]]:
        """For each that has a point to plan: its best score, and that point."""
        return [
            (scope.history.score(each.solver.best), each.points[index])
            for each in self._of(scope)
            for index in each.unplanned[:1]
        ]

    def release(self, plate: Scope, count: int) -> None:
        """Plan up to `count` of their points that fit."""
        for each in self._of(plate.whole):
            indices = each.unplanned[plate.contains(each.points[each.unplanned])][: max(count, 0)]
            rows = (
                plate.history.plan(each.points[indices], Origin.REFINE.of_run(each.run))
                if len(indices)
                else []
            )
            for index, row in zip(indices, rows, strict=True):
                each.rows[index] = row
            count -= len(rows)

    def _of(self, scope: Scope) -> list[SliceDescent]:
        return [each for each in self.running if each.given == _given(scope)]

    def _end(self, descent: SliceDescent) -> None:
        self.running = [each for each in self.running if each is not descent]
        self.ends = [*self.ends, descent.solver.best][-SETTINGS.remembered :]

    def _visited(self, scope: Scope) -> Ints:
        return scope.among([*self.ends, *(each.solver.best for each in self._of(scope))])

    def _is_overtaken(self, scope: Scope, descent: SliceDescent) -> bool:
        """Whether it has come close to a better place at which another is, or has ended."""
        history, row = scope.history, descent.solver.best
        return any(
            history.score(other) < history.score(row) and history.distance(row, other) < SETTINGS.apart
            for other in self._visited(scope).tolist()
        )

    def _begin(self, engine: Engine, scope: Scope) -> SliceDescent | None:
        history, archive = engine.history, engine.archive
        is_due = engine.lead.role != Role.LEADS or len(scope.among(archive.rows[: archive.size]))
        if history.noisy or not is_due or (row := self._start(scope, engine.scale.typical)) is None:
            return None
        axes = history.space_at(row).movable
        if not len(axes := axes[scope.free[axes]]):
            return None
        engine.work.started += 1
        solver = handover.first(
            history, row, axes, SETTINGS.radius, history.table.is_fit, True, prepared=True
        )
        return SliceDescent(
            _given(scope), engine.work.started, solver, np.zeros((0, history.space.dimensions))
        )

    def _start(self, scope: Scope, typical: float) -> int | None:
        """The best result in the slice that beats its neighbours, where no descent has been."""
        history, table = scope.history, scope.history.table
        rows = table.ranked(scope.among(table.arrived()[-SETTINGS.most_scanned :]))
        count = history.space.by_size(SETTINGS.neighbours)
        if len(rows) <= count:
            return None
        good = rows[: SETTINGS.most_starts]
        gaps = distances(history.space, table.points[good], table.points[rows])
        is_start = np.argpartition(gaps, count, axis=1)[:, :count].min(axis=1) >= np.arange(len(good))
        known = distances(history.space, table.points[good], table.points[self._visited(scope)])
        is_start &= feasible(table.scores[good]) & (known.min(axis=1, initial=math.inf) > SETTINGS.apart)
        is_start[1:] &= table.scores[good[1:]] < typical
        return int(good[is_start.argmax()]) if is_start.any() else None


def _given(scope: Scope) -> list[tuple[str, Any]]:
    return sorted(scope.hold.given.items()) if scope.hold else []
