"""Finds new work when an ask needs it, and passes each result to what waits for it."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import outside
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.bayes.lead import Lead, Role
from manypeaks_swarm.auto.bayes.survey import View
from manypeaks_swarm.auto.library import Library
from manypeaks_swarm.auto.measurement import Measurement
from manypeaks_swarm.auto.runner import Runner
from manypeaks_swarm.auto.sample import Start
from manypeaks_swarm.auto.scheduler import Kind, Scheduler
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import ENGINE as SETTINGS
from manypeaks_swarm.auto.settings import LIBRARY, PLATE
from manypeaks_swarm.auto.starts import funnels, guesses, parked, topographical, trenches
from manypeaks_swarm.auto.starts.cma_restarts import CmaRestarts
from manypeaks_swarm.auto.starts.given import GivenStarts
from manypeaks_swarm.auto.tracing.tracer import Tracer
from manypeaks_swarm.auto.work import Work
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.optima.reader import Entry
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.search import Problem


class Engine(Runner):
    def __init__(self, history: History, problem: Problem, seed: int, tracer: Tracer | None = None) -> None:
        super().__init__(history, problem, seed)
        self.restarts, self.lead = CmaRestarts(), Lead(Role.OUT if self.scheduler.is_fit else Role.LEADS)
        self.given, self.library = GivenStarts(), Library()
        self.tracer = tracer

    def save(self) -> tuple[Any, ...]:
        return (
            self.rng,
            self.sample.trimmed(),
            self.archive.trimmed(),
            self.scheduler,
            self.restarts,
            self.work,
            (self.fitting, self.lead, self.given, self.library, *filter(None, [self.tracer])),
        )

    def load(self, state: tuple[Any, ...]) -> None:
        self.rng, self.sample, self.archive, self.scheduler, self.restarts, self.work, models = state
        self.fitting, self.lead, self.given, self.library = models[:4]
        self.tracer = models[4] if self.tracer else None

    def pace(self, workers: int, left: int, budget: int) -> None:
        """Note how many evaluations run at once, and how many remain."""
        many = workers >= SETTINGS.workers_per_axis * (len(self.history.space.movable) + 1)
        if not self.work.shared:
            self.work.hurried = many and 0 < left < SETTINGS.few_rounds * workers
        self.work.workers, self.work.left = workers, left
        if self.lead.role == Role.LEADS:
            self.lead.pace(workers, left, budget)
        if self.scheduler.is_fit and self.fitting.is_late(self.scale, self.archive, left):
            self.scheduler.hurry(Kind.FINISH)

    def plan(self, wanted: int, budget: int, outstanding: int) -> None:
        """Do one piece of work, which usually puts points in the outbox."""
        history, scheduler, self._first = self.history, self.scheduler, self.history.size
        if self._trace(wanted, budget):
            return
        if self.given.serve(self, budget) or (self.given.followed and self._go_on()):
            return
        if self.is_sampling(budget) or len(self.work.jobs) >= SETTINGS.most_jobs:
            self.draw(wanted)
            return
        if history.space.listed is not None:
            self._plan_rows(wanted)
            return
        self._give_up_waiting(outstanding)
        if scheduler.is_fit and self.serve():
            return
        if self.lead.role == Role.LEADS:
            self._follow_lead(wanted)
        else:
            self._take_turns(wanted)

    def plan_points(self, wanted: int, budget: int) -> None:
        """As `plan`, but no job begins. The model advises even after its time, since nothing else would."""
        leads = self.lead.role == Role.LEADS
        if self._trace(wanted, budget):
            return
        if self.is_sampling(budget):
            self.draw(wanted)
        elif self.lead.role == Role.OUT:
            rows = self.lead.advise(self.view(self.scope), int(self.rng.binomial(wanted, PLATE.advised)))
            self.work.probes.update(dict.fromkeys(rows, (Kind.MODEL, 0.0)))
            self.draw(wanted - len(rows))
        elif not self._consult(wanted):
            if leads and self.lead.role != Role.LEADS:
                self.scheduler.begin_sharing()
            else:
                self.draw(wanted)

    def prepare_plate(self, scope: Scope, same: Sequence[str], count: int, budget: int) -> None:
        """Let the jobs plan what they are ready to, so that their points can set the shared values."""
        work, outbox = self.work, self.history.outbox
        movable = scope.declared.movable.tolist()
        work.shared = [axis for axis in movable if scope.declared.axes[axis].name in same]
        if work.shared:  # a step has a plate to itself, so measuring around it costs nothing
            work.hurried = count > len(movable) + 1
        self.lead.is_plated |= bool(same)
        for job in work.jobs.values():  # no result is overdue before its point has been handed out
            job.since = work.told if any(row in outbox for row in job.rows) else job.since
        if same:
            self.given.dismiss_unless_affordable(self, budget // count)
        if same and not scope.is_cut:
            self.given.serve(self, budget)
            for _ in range(len(work.jobs)):
                self._first = self.history.size
                self.serve()

    def complete(self, scope: Scope) -> Floats:
        """The point of a slice from which the model expects most, or none if there are too few results."""
        history = self.history
        size = history.space.dimensions
        point = self.lead.best_point(self.view(scope)) if history.table.count > size + 1 else None
        return np.zeros((0, size)) if point is None else history.lattice.snap(point[None])

    def view(self, scope: Scope) -> View:
        return View(scope, self.scale, self.work.pending(), self.rng)

    def _trace(self, wanted: int, budget: int) -> bool:
        """With several objectives, the families get their share before any other work."""
        rows = self.tracer.plan(self.scope, self.work, wanted, budget, self.rng) if self.tracer else ()
        self.work.probes.update(dict.fromkeys(rows, (Kind.MODEL, 0.0)))
        return bool(rows)

    def _plan_rows(self, wanted: int) -> None:
        """Among candidates, polls take turns with the model, or with the sample once that is out."""
        library, is_alone = self.library, self.lead.role == Role.OUT
        ahead = LIBRARY.ahead if is_alone and not self.scope.hold else 0
        rows = library.poll(self.scope, self.sample, is_alone, max(wanted, ahead))
        self.work.probes.update(dict.fromkeys(rows, (Kind.MODEL, 0.0)))
        if not rows and (is_alone or not self._consult(wanted)):
            self.draw(max(1 + wanted // 2, int(ahead / LIBRARY.share_alone)))
        library.earn(self.history.size - self._first - len(rows), is_alone)

    def _take_turns(self, wanted: int) -> None:
        """Once the model of the value no longer leads."""
        history, scheduler = self.history, self.scheduler
        for kind in scheduler.order():
            if self._continue(kind):
                return
            if kind == Kind.SAMPLE:
                break
            if (self.archive.elite or kind in (Kind.MODEL, Kind.IMAGE)) and self._start(kind, wanted):
                if not self.has_planned:  # work that costs nothing must not keep the turn for ever
                    scheduler.charge(kind, 1)
                return
            scheduler.excuse(kind)
        while not self.has_planned and (history.noisy or not history.is_full):
            if not (scheduler.has_sampled_enough and self._start(Kind.SAMPLE)):
                growth = self.sample.size // SETTINGS.sample_growth_divisor
                count = max(growth, wanted // SETTINGS.workers_divisor, 1)
                scheduler.charge_sample(drawn := self.draw(min(count, wanted) if self.scope.hold else count))
                if not drawn:
                    return

    def start_afresh(self) -> bool:
        """Keep the sample, and drop all else that holds scores. True if basins were dropped."""
        space, work = self.history.space, self.work
        self.sample.rescore(self.history)
        if not self.archive.size:
            return False
        self.given = GivenStarts()
        self.archive, self.lead = Archive.empty(space.dimensions), Lead(self.lead.role)
        self.scheduler = Scheduler.fresh(space, self.scheduler.is_fit)
        self.restarts, self.work = (
            CmaRestarts(),
            Work(started=work.started, told=work.told, hurried=work.hurried),
        )
        self.treat_as_sample([*work.probes, *work.waiters])
        return True

    def count_told(self, count: int) -> None:
        self.work.told += count

    def deliver(self, rows: list[int]) -> None:
        """Pass new results to whatever waits for them."""
        history, work = self.history, self.work
        if work.jobs and not self.sample.seen:
            self.sample.stand_in(history)
        for row in rows:
            if row in work.probes:
                kind, radius = work.probes.pop(row)
                if origins.kinds(history.table.origins[row]) == Origin.START:
                    self.given.note(self, [row])
                elif kind == Kind.SAMPLE:
                    self.sample.add(history, row)
                    self.given.review(self)
                elif radius:  # the points of the model of the value have none
                    self._follow(kind, Start(row, radius))
            for name in work.waiters.pop(row, ()):
                job = work.jobs[name]
                job.missing, job.sated = job.missing - 1, False
                if not job.missing and not job.is_on_call:
                    self._advance(name)

    def take_in(self, rows: Ints, entries: list[Entry]) -> None:
        """Go on from results that it did not ask for, given the optima among all results."""
        history, table = self.history, self.history.table
        self.work.started = max(self.work.started, int(origins.runs(table.origins[rows]).max()))
        unseen = np.setdiff1d(rows, self.sample.rows[: self.sample.size])
        self.sample.extend(history, outside.sample_among(history, unseen, entries))
        new = np.isin([each.row for each in entries], rows)
        is_done = np.array([each.optimum.converged for each in entries], bool)
        if table.is_fit:  # a model finds the unfinished ones again, if they are worth it
            new[1:] &= is_done[1:]
        elif self.lead.is_in(history):
            new &= is_done
        outside.add_optima(history, self.scale, self.archive, list(itertools.compress(entries, new)))
        self.given.recall(self, unseen)

    def _go_on(self) -> bool:
        """Give a free worker to a descent from a start, which the sample and the model would keep waiting."""
        is_early = self.lead.role == Role.LEADS or self.sample.seen <= self.history.space.dimensions + 1
        return is_early and (self.serve() or self._continue(Kind.SAMPLE))

    def is_sampling(self, budget: int) -> bool:
        """Whether the first sample is still wanted. The search does not wait for all of it.

        What rules leave of the cube is sampled well enough to finish the model's basins first.
        """
        space, seen = self.history.space, self.sample.seen
        if self.scheduler.is_fit:
            counts = SETTINGS.first_fit_sample
        elif self.lead.role == Role.LEADS or (space.has_walls and self.lead.role == Role.SHARES):
            counts = SETTINGS.first_table_sample if space.is_table else SETTINGS.first_sample
        else:
            counts = SETTINGS.full_sample
        most = max(SETTINGS.least_sample, budget // SETTINGS.first_sample_divisor)
        if seen >= (wanted := min(space.by_room(counts), most)):
            return False
        return seen <= space.dimensions + 1 or seen + len(self.work.probes) < wanted

    def _follow_lead(self, wanted: int) -> None:
        """Work while the model of the value leads."""
        is_busy = self._start(Kind.FINISH) or self._start(Kind.MEASURE) or self._consult(wanted)
        if self.lead.role != Role.LEADS:
            self.scheduler.begin_sharing()
        elif not (is_busy or self._start(Kind.FINISH)):
            self.draw(wanted)

    def _consult(self, wanted: int) -> bool:
        """Let the model of the value choose points."""
        if self.lead.role == Role.OUT:
            self.scheduler.retire(Kind.MODEL)
            return False
        rows = self.lead.plan(self.view(self.scope), self.archive, wanted)
        self.work.probes.update(dict.fromkeys(rows, (Kind.MODEL, 0.0)))
        self.scheduler.charge(Kind.MODEL, len(rows))
        return bool(rows)

    def _start(self, kind: int, wanted: int = 1) -> bool:
        """Start one piece of work of this kind, if there is any."""
        history, scale, archive, sample, rng = self.history, self.scale, self.archive, self.sample, self.rng
        match kind:
            case Kind.SAMPLE:
                descent = topographical.promising(history, archive, sample)
            case Kind.REMOTE:
                descent = topographical.remote(history, archive, sample, rng)
            case Kind.WIDE:
                descent = self.restarts.wide(history, scale, archive, sample, rng)
            case Kind.DEEPEN:
                descent = self.restarts.deepen(history, scale, archive, rng)
            case Kind.TRENCH if not (self.scheduler.is_rugged or self.lead.is_poor):
                return False
            case Kind.FUNNEL if not self.scheduler.is_rugged:
                return False
            case Kind.FUNNEL if earned := self.scheduler.take_funnel_sample():
                self.scheduler.charge(kind, self.draw(earned))
                return True
            case Kind.FUNNEL:
                descent = funnels.follow(history, scale, archive, sample, rng)
            case Kind.TRENCH:
                descent = trenches.scan(history, archive, rng)
            case Kind.RESUME:
                descent = None if self.fitting.is_busy(self.scheduler) else parked.resume(scale, archive)
            case Kind.MEASURE:
                return not self.tracer and self._measure(scale)
            case Kind.FINISH if not self.scheduler.is_fit:
                descent = parked.finish_best(scale, archive)
            case Kind.MODEL if not self.scheduler.is_fit:
                return self._consult(max(1, wanted // 2))
            case Kind.FINISH:
                descent = self.fitting.finish(scale, archive, self.scheduler, self.work.left)
            case Kind.MODEL:
                return self._probe(
                    kind, self.fitting.guess(self.scope, scale, archive, self.work.pending(), rng)
                )
            case Kind.IMAGE:
                guess, is_expected = self.fitting.image(history, scale, archive) or (None, False)
                return self._probe(kind, guess, cost=0 if is_expected else 1)
            case _:
                return self._guess(scale, kind)
        if descent is not None:
            self.begin(descent)
        return descent is not None

    def _guess(self, scale: Scale, kind: int) -> bool:
        guesser = guesses.Guesser(self.scope, scale, self.archive, self.rng)
        return self._probe(kind, guesser.plan(self.sample, kind, self.restarts.funnels))

    def _probe(self, kind: int, guess: Start | None, cost: int = 1) -> bool:
        if guess:
            self.work.probes[guess.row] = (kind, guess.radius)
            self.scheduler.charge(kind, cost)
        return guess is not None

    def _follow(self, kind: int, guess: Start) -> None:
        history, scale, archive = self.history, self.scale, self.archive
        if kind in (Kind.MODEL, Kind.IMAGE):
            if descent := self.fitting.follow(history, scale, archive, kind, guess):
                self.begin(descent)
        elif self.scheduler.is_worth_following(scale, kind, history.score(guess.row)):
            self.begin(guesses.follow(history, scale, archive, kind, *guess))

    def _measure(self, scale: Scale) -> bool:
        if found := self.archive.take_unmeasured(scale):
            self.begin(Measurement(*found))
        return found is not None
