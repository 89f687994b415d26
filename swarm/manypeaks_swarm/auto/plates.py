"""Rounds in which some parameters are held: at the user's values, or at shared ones that the search chooses.

Such a round is called a plate. A planned point that does not fit waits in the outbox for a later one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.engine import Engine
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import PLATE as SETTINGS
from manypeaks_swarm.auto.slices import SliceDescents
from manypeaks_swarm.auto.work import Job
from manypeaks_swarm.origins import Origin

_OLDEST = 2  # the turn of the descent that has waited longest; the other turns but the last go to the best


@dataclass
class Plates:
    descents: SliceDescents = field(default_factory=SliceDescents)
    turns: int = 0  # plates whose values were chosen while a descent waited
    sampled: int = 0  # and those whose values came from the Sobol sequence

    def fill(
        self, engine: Engine, scope: Scope, same: Sequence[str], count: int, budget: int, outstanding: int
    ) -> list[int]:
        """The rows of one round, taken from the outbox. There are fewer only if the plate has no more."""
        engine.prepare_plate(scope, same, count, budget)
        may_descend = scope.hold is not None and not _may_begin(engine, scope, scope)
        self.descents.advance(engine, scope, may_descend, outstanding)
        plate = self._choose(engine, scope, same, count, budget) if same else scope
        if plate is None:
            return _take(scope, 1)
        self.descents.release(plate, count - len(plate.among(list(engine.history.outbox))))
        rows = _take(plate, count)
        with engine.within(plate):
            for _ in range(SETTINGS.attempts * count):
                if len(rows) == count:
                    break
                if _may_begin(engine, scope, plate):
                    engine.plan(count - len(rows), budget, outstanding)
                else:
                    engine.plan_points(count - len(rows), budget)
                if not (new := _take(plate, count - len(rows))) and not plate.has_room:
                    break
                rows += new
            while engine.draw(count - len(rows)) and (new := _take(plate, count - len(rows))):
                rows += new
        return rows

    def _choose(
        self, engine: Engine, scope: Scope, same: Sequence[str], count: int, budget: int
    ) -> Scope | None:
        """Descents set the values in most turns, and the model or the sample in the others."""
        waiting = [*_awaited(engine, scope), *self.descents.awaited(scope)]
        plate, self.turns = None, self.turns + bool(waiting)
        if waiting and (turn := self.turns % SETTINGS.cycle):
            _, point = waiting[0] if turn == _OLDEST else min(waiting, key=lambda each: each[0])
            if plate := scope.around(point, same):
                return plate
        if not engine.is_sampling(budget):
            left = budget - engine.history.size + len(engine.history.outbox)
            plate = engine.lead.choose_plate(engine.view(scope), engine.archive, same, count, left)
        return plate if plate and plate.has_room else self._next_in_sequence(engine, scope, same, count)

    def _next_in_sequence(
        self, engine: Engine, scope: Scope, same: Sequence[str], count: int
    ) -> Scope | None:
        """The first that can be filled, or else the fullest of several."""
        history, rooms = engine.history, []
        for point in self._leaders(engine, scope):
            self.sampled += 1
            if plate := scope.around(point, same):
                rooms.append((len(plate.unused(count)) + len(plate.among(list(history.outbox))), plate))
                if rooms[-1][0] >= count:
                    break
        return max(rooms, key=lambda each: each[0])[1] if rooms else None

    def _leaders(self, engine: Engine, scope: Scope) -> Floats:
        """Evenly spread points, and then some whose plates surely have room."""
        history = engine.history
        even = scope.spread(engine.sequence.at(self.sampled)[: SETTINGS.compared])
        planned = history.table.points[scope.among(list(history.outbox))[:1]]
        return np.vstack([history.lattice.snap(even), scope.unused(SETTINGS.compared), planned])


def _take(plate: Scope, count: int) -> list[int]:
    outbox = plate.history.outbox
    rows: list[int] = plate.among(list(outbox))[:count].tolist()
    for row in rows:
        del outbox[row]
    return rows


def _planned(engine: Engine, job: Job) -> list[int]:
    return [row for row in job.rows if row in engine.history.outbox]


def _awaited(engine: Engine, scope: Scope) -> list[tuple[float, Floats]]:
    """For each job that waits for a plate, oldest first: its best score, and one of its points.

    The oldest of all planned points is listed too, whatever it was planned for.
    """
    history, found = engine.history, []
    for job in engine.work.jobs.values():
        if len(rows := scope.among(_planned(engine, job))):
            score = engine.archive.scores[job.task.entry] if isinstance(job.task, Descent) else np.inf
            found.append((int(rows[0]), score))
    found += [(int(row), np.inf) for row in scope.among(list(history.outbox))[:1]]
    return [(float(score), history.point(row)) for row, score in sorted(found)]


def _may_begin(engine: Engine, scope: Scope, plate: Scope) -> bool:
    """Whether new jobs would get their points evaluated, and not only lengthen the queue."""
    if scope.is_cut:
        return False
    queues = [rows for job in engine.work.jobs.values() if (rows := _planned(engine, job))]
    planned = np.array(list(engine.history.outbox), dtype=np.int64)
    queues += [[row] for row in planned[engine.history.table.origins[planned] == Origin.GUESS].tolist()]
    elsewhere = sum(not len(scope.among(rows)) for rows in queues)
    waiting = sum(not len(plate.among(rows)) for rows in queues) - elsewhere
    return elsewhere < SETTINGS.most_elsewhere and waiting < SETTINGS.most_waiting
