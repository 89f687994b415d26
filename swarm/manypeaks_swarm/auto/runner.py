"""Runs many jobs at once, each waiting only for its own results."""

import contextlib
import math
from collections.abc import Iterable, Iterator

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto import early_stopping
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.descent import Descent, Outcome, Phase
from manypeaks_swarm.auto.fitting import Fitting
from manypeaks_swarm.auto.gathering import gathered
from manypeaks_swarm.auto.measurement import Measurement
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scheduler import Kind, Scheduler
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import ENGINE as SETTINGS
from manypeaks_swarm.auto.tracing.settings import BLEND
from manypeaks_swarm.auto.work import Job, Work
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space.sobol import SobolSequence


class Runner:
    """The state that jobs share, and their steps. `Engine` adds the choice of new work."""

    def __init__(self, history: History, problem: Problem, seed: int) -> None:
        dimensions = history.space.dimensions
        self.history, self.problem, self.sequence = history, problem, SobolSequence(history.space, seed)
        self.rng = np.random.default_rng(seed)
        self.sample, self.archive = Sample.empty(dimensions), Archive.empty(dimensions)
        self.scheduler = Scheduler.fresh(
            history.space, problem.residuals > 0 and history.space.listed is None
        )
        self.fitting, self.work = Fitting(), Work()
        self.scope = Scope(history, problem.space)  # where new points are wanted
        self._first = 0  # the history's size when the present piece of work began

    @contextlib.contextmanager
    def within(self, scope: Scope) -> Iterator[None]:
        """For one ask. The points of jobs may still lie anywhere."""
        whole, self.scope = self.scope, scope
        try:
            yield
        finally:
            self.scope = whole

    @property
    def has_planned(self) -> bool:
        return self.history.size > self._first

    @property
    def scale(self) -> Scale:
        history, tolerance, within = self.history, self.problem.tolerance, self.problem.within
        unit = history.table.unit
        return Scale(
            history.best,
            self.sample.typical,
            history.replicates.noise,
            unit.gap(tolerance) if tolerance else 0.0,
            within and unit.gap(within),
            self.work.hurried,
            self.work.workers,
            0 if self.work.shared else self.fitting.helpers(self.work.workers),
            self.fitting.surrogate.lengths,
            BLEND.resolution if self.problem.objectives > 1 else 0.0,
        )

    def treat_as_sample(self, rows: Iterable[int]) -> None:
        for row in rows:
            self.work.probes.setdefault(row, (Kind.SAMPLE, 0.0))

    def draw(self, count: int) -> int:
        rows = self.sample.draw(self.scope, self.sequence, self.rng, count)
        self.treat_as_sample(rows)
        return len(rows)

    def begin(self, task: Descent | Measurement) -> None:
        if isinstance(task, Descent):
            is_rough = task.thorough or (self.fitting.is_rough and task.kind != Kind.FINISH)
            task.modelled = self.history.table.is_fit and not is_rough
            task.hope = early_stopping.hope_at(self.scheduler.ruggedness)
        self.work.started += 1
        job = self.work.jobs[self.work.started] = Job(task)
        if not job.is_on_call:
            self._advance(self.work.started)

    def abandon(self, name: int) -> None:
        """End a descent as if it had never been. Its results are kept."""
        job = self.work.jobs.pop(name)
        self._stop_waiting(name, job)
        if isinstance(job.task, Descent):
            self.archive.remove(job.task.entry)

    def serve(self) -> bool:
        """Give a free worker to the best of the descents that are on call, if any wants one."""
        history = self.history
        scores = {
            name: min([self.archive.scores[job.task.entry], *map(history.score, job.rows)])
            for name, job in self.work.jobs.items()
            if job.is_on_call and not job.sated and isinstance(job.task, Descent)
        }
        if scores and self.fitting.surrogate.is_due(history):
            self.fitting.surrogate.landscape(history, self.scale)
        for name in sorted(scores, key=scores.__getitem__):
            job = self.work.jobs[name]
            self._stop_waiting(name, job)
            self._advance(name)
            job.sated = not self.has_planned
            if self.has_planned or name not in self.work.jobs:
                return True
        return False

    def _advance(self, name: int) -> None:
        """Run a job until it needs a result that is not in yet, or must wait for its turn, or ends."""
        job = self.work.jobs[name]
        if isinstance(job.task, Descent):
            self._descend(name, job, job.task)
            return
        while (points := job.task.advance(self.history, self.scale, job.rows)) is not None:
            self.scheduler.charge(Kind.MEASURE, self._release(name, job, points, Origin.MEASURE))
            if job.missing:
                return
        del self.work.jobs[name]

    def _descend(self, name: int, job: Job, descent: Descent) -> None:
        history, scale, archive = self.history, self.scale, self.archive
        while not isinstance(answer := descent.advance(history, scale, archive, self.rng, job.rows), Outcome):
            if branch := descent.branch(history, archive):
                self.begin(branch)
            if descent.is_long:
                job.held = answer
                return
            if self._step(name, job, descent, answer):
                return
        del self.work.jobs[name]
        if self.scheduler.is_fit:
            self.fitting.conclude(descent)
        self.scheduler.conclude(scale, archive, descent, answer)

    def _step(self, name: int, job: Job, descent: Descent, points: Floats) -> bool:
        """Plan a descent's next points. False if all their results are known already."""
        origin = descent.work
        if origin == Origin.REFINE and descent.is_long and descent.kind in (Kind.WIDE, Kind.DEEPEN):
            origin = Origin.EXPLORE
        if origin in (Origin.REFINE, Origin.EXPLORE) and descent.phase == Phase.REFINE:
            points = gathered(points, descent.solver, self.work.shared)
        cost = self._release(name, job, points, origin)
        self.scheduler.charge_descent(self.scale, descent, self.archive.scores[descent.entry], cost)
        return bool(job.missing)

    def _release(self, name: int, job: Job, points: Floats, origin: Origin) -> int:
        """Plan a job's next points, and give the number that are new."""
        history, work, before = self.history, self.work, self.history.size
        job.rows = history.plan(points, origin.of_run(name), repeat=history.noisy)
        missing = [row for row in job.rows if math.isnan(history.table.scores[row])]
        for row in missing:
            work.waiters.setdefault(row, []).append(name)
        job.held, job.since, job.missing = None, work.told, len(missing)
        return history.size - before

    def _continue(self, kind: int) -> bool:
        """Let the oldest held job of a kind go on, if it has one."""
        for name, job in self.work.jobs.items():
            if job.held is not None and isinstance(job.task, Descent) and job.task.kind == kind:
                if not self._step(name, job, job.task, job.held):
                    self._advance(name)
                return True
        return False

    def _give_up_waiting(self, outstanding: int) -> None:
        """Let a job go on without a result that is long overdue, as if that point had failed."""
        work = self.work
        overdue = work.told - SETTINGS.overdue - SETTINGS.overdue_per_worker * outstanding
        for name in [name for name, job in work.jobs.items() if job.missing and job.since < overdue]:
            job = work.jobs[name]
            self.treat_as_sample(late := self._stop_waiting(name, job))
            if job.is_on_call and isinstance(job.task, Descent):  # as if those points had gained nothing
                job.rows = [
                    int(self.archive.rows[job.task.entry]) if row in late else row for row in job.rows
                ]
            self._advance(name)

    def _stop_waiting(self, name: int, job: Job) -> list[int]:
        """Gives the rows that it still waited for."""
        waiters = self.work.waiters
        late = sorted(waiters.keys() & set(job.rows))
        for row in late:
            waiters[row] = [each for each in waiters[row] if each != name]
        job.missing = 0
        return late
