"""Descents from the starts that the user gave. They come before all other work, even the first sample."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.runner import Runner
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.auto.settings import GIVEN as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.origins import Origin


def can_descend(history: History) -> bool:
    """Otherwise a start is one more result for the model, which makes better use of it."""
    return not (history.noisy or history.space.is_table) and bool(len(history.space.movable))


@dataclass
class GivenStarts:
    waiting: list[int] = field(default_factory=list)  # rows whose results are in, and have not been judged
    followed: list[int] = field(default_factory=list)  # and those from which descents began
    on_trial: int = 0  # the job that began before there was a sample to compare its start with, or 0

    def note(self, runner: Runner, rows: list[int]) -> None:
        """Starts whose results are in. Very many are a design of the user's, which serves as a sample."""
        history = runner.history
        rows = sorted({*self.waiting, *rows}, key=lambda row: (history.score(row), row))
        count = sum(history.score(row) < math.inf for row in rows[: SETTINGS.most]) * can_descend(history)
        self.waiting = rows[:count]
        for row in rows[count:]:
            runner.sample.add(history, row)

    def recall(self, runner: Runner, rows: Ints) -> None:
        """Take up the starts among outside results. A descent that was under way goes on from its best."""
        history, archive = runner.history, runner.archive
        starts = rows[origins.kinds(history.table.origins[rows]) == Origin.START]
        starts = history.table.ranked(starts).tolist()
        ends = [_end_of(history, row) for row in starts[: SETTINGS.most]]
        is_done = [
            any(
                far < SETTINGS.same_place
                for _, far in archive.nearest(history.space, point, archive.converged)
            )
            for point in history.table.points[ends]
        ]
        unfinished = [row for row, done in zip(ends, is_done, strict=True) if not done]
        self.note(runner, unfinished + starts[SETTINGS.most :])

    def serve(self, runner: Runner, budget: int) -> bool:
        """Begin a descent from the best start that is good. False if there is none for now."""
        history, is_sampled = runner.history, runner.sample.seen >= SETTINGS.scouts
        cost = history.space.by_size(SETTINGS.cost)
        may_hurry = budget >= cost  # in less, even the first steps from a poor start are too dear
        while self.waiting and (is_sampled or (may_hurry and self._is_foremost(runner, self.waiting[0]))):
            row = self.waiting.pop(0)
            is_affordable = (
                self._is_best(history, row) or budget - history.table.count >= SETTINGS.spare * cost
            )
            if is_affordable and _is_good(runner, row):
                self._follow(runner, row, is_doubted=not is_sampled and budget < SETTINGS.ample * cost)
                return True
            runner.sample.add(history, row)
        return False

    def dismiss_unless_affordable(self, runner: Runner, steps: int) -> None:
        """Leave them to the model if there are too few rounds for a descent that takes one for each step."""
        if self.waiting and steps < runner.history.space.by_size(SETTINGS.cost):
            runner.sample.extend(runner.history, self.waiting)
            self.waiting = []

    def review(self, runner: Runner) -> None:
        """End the descent that is on trial, if a few sample points show that its start was poor."""
        if self.on_trial and runner.sample.seen >= SETTINGS.scouts:
            name, self.on_trial = self.on_trial, 0
            task = job.task if (job := runner.work.jobs.get(name)) else None
            if isinstance(task, Descent) and not _is_good(runner, int(runner.archive.rows[task.entry])):
                runner.abandon(name)

    def _is_best(self, history: History, row: int) -> bool:
        return all(history.score(row) < history.score(each) for each in self.followed)

    def _is_foremost(self, runner: Runner, row: int) -> bool:
        """Whether it is the best start, and none is still being evaluated."""
        pending = origins.kinds(runner.history.table.origins[list(runner.work.probes)])
        return self._is_best(runner.history, row) and Origin.START not in pending

    def _follow(self, runner: Runner, row: int, is_doubted: bool) -> None:
        history = runner.history
        is_resumed = origins.kinds(history.table.origins[[row]])[0] != Origin.START
        radius = SETTINGS.resumed_radius if is_resumed else SETTINGS.radius
        descent = Descent.start(history, runner.archive, Kind.SAMPLE, row, radius, wary=True)
        descent.patient, descent.prepared = row == history.table.best, bool(is_resumed)
        self.followed.append(row)
        runner.begin(descent)
        if is_doubted:
            self.on_trial = runner.work.started
            runner.draw(SETTINGS.scouts - runner.sample.seen)


def _is_good(runner: Runner, row: int) -> bool:
    sample = runner.sample
    beaten_by = np.count_nonzero(sample.scores[: sample.size] < runner.history.score(row))
    return bool(beaten_by <= SETTINGS.beaten_by * sample.size)


def _end_of(history: History, start: int) -> int:
    """The best result of the first descent that began beside a start after it was told, or else the start."""
    table, rows = history.table, history.table.arrived()
    rows = rows[(origins.kinds(table.origins[rows]) == Origin.REFINE) & (table.ids[rows] > table.ids[start])]
    rows = rows[np.argsort(table.ids[rows])]
    runs = origins.runs(table.origins[rows])
    firsts = np.sort(np.unique(runs, return_index=True)[1])
    gaps = np.linalg.norm(history.offsets(rows[firsts], history.point(start)), axis=1)
    for first in firsts[gaps < SETTINGS.first_step][:1]:
        return int(table.ranked(np.append(rows[runs == runs[first]], start))[0])
    return start
