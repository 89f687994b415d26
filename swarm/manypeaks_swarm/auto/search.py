"""`auto` as a `Search`: many small searches at once, each waiting only for its own results."""

import copy
import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import analogies, scheduling
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.descent import Descent, Outcome
from manypeaks_swarm.auto.evolution import Evolution
from manypeaks_swarm.auto.grid import Poll
from manypeaks_swarm.auto.ground import Ground, Scale
from manypeaks_swarm.auto.hills import HillTest
from manypeaks_swarm.auto.memory import Ledger
from manypeaks_swarm.auto.models import Models
from manypeaks_swarm.auto.report import report
from manypeaks_swarm.auto.response import ResponseSurface
from manypeaks_swarm.auto.scheduling import GUESSES, Arm, Schedule
from manypeaks_swarm.auto.scouting import MOST_SCOUTS, Scouts, Sequence
from manypeaks_swarm.auto.survey import Survey, survey, take_in
from manypeaks_swarm.auto.trust_region import TrustRegion
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Optimum, Problem, Proposals, Search

_FORMAT = 1
_MOST_JOBS = 256
N0 = 6
SS = 0.4


@dataclass(frozen=True)
class Options:
    """There is nothing to tune."""


@dataclass
class Job:
    descent: Descent
    rows: list[int]  # the points that it waits for
    missing: int
    since: int  # results that had come in when it began to wait
    held: Floats | None = None  # its next points, while other arms have their turn


@dataclass
class Work:
    """Everything that is under way."""

    jobs: dict[int, Job] = field(default_factory=dict)
    waiters: dict[int, list[int]] = field(default_factory=dict)  # the jobs that wait for each row
    probes: dict[int, tuple[int, float]] = field(default_factory=dict)  # scouts and guesses: arm and radius
    tickets: dict[int, int] = field(default_factory=dict)  # the row of each outstanding ticket
    unsurveyed: list[int] = field(default_factory=list)  # rows of outside results
    issued: int = 0
    started: int = 0
    told: int = 0


_CLASSES = (
    Job,
    Work,
    Ledger,
    Scale,
    Scouts,
    Basins,
    Schedule,
    Descent,
    HillTest,
    Models,
    Poll,
    TrustRegion,
    Evolution,
    ResponseSurface,
)


class Auto(Search[Options]):
    name = "auto"
    summary = (
        "The default: scouts, refines each basin once and archives it. No settings, and an ask never waits."
    )
    many_optima = True
    options_type = Options

    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        super().__init__(problem, options, seed)
        dimensions = problem.space.dimensions
        self._ground = Ground(problem, seed)
        self._sequence = Sequence(dimensions, seed)
        self._scouts, self._basins = Scouts.empty(dimensions), Basins.empty(dimensions)
        self._schedule, self._work = Schedule(30 * (dimensions + 1), self._ground.has_choices), Work()
        self._schedule.debts[Arm.DEEPEN] = self._schedule.debts[Arm.SWARM] = 20 * dimensions
        self._findings: Survey | None = None  # a cache of the survey of `unsurveyed`

    def ask(self, count: int) -> Proposals:
        memory, work = self._ground.memory, self._work
        rows: list[int] = []
        while len(rows) < count and not self.exhausted:
            if work.unsurveyed:
                self._take_in_survey()
            if not memory.outbox:
                self._plan(count - len(rows))
            rows += memory.hand_out(count - len(rows))
        if rows:
            workers = len(work.tickets) + len(rows)
            rounds = (self.problem.budget - work.issued) / workers
            self._ground.scale.hurried = workers >= 3 * len(self._ground.axes) + 3 and 0 < rounds < 25
        return Proposals(self._issue(rows), memory.ledger.points.take(rows, axis=0))

    def tell(self, tickets: Ints, results: Results) -> None:
        if not len(results):
            return
        work = self._work
        if work.unsurveyed:
            self._take_in_survey()
        rows = [work.tickets.pop(ticket) for ticket in tickets.tolist()]
        work.told += len(rows)
        self._deliver(self._ground.record(rows, results))
        if self.exhausted and not work.tickets:
            self._complete()

    def observe(self, results: Results) -> None:
        if len(results):
            rows = self._ground.memory.adopt(results.points)
            self._work.unsurveyed += rows
            self._findings = None
            self._deliver(self._ground.record(rows, results))

    def expect(self, points: Floats) -> Ints:
        rows = self._ground.memory.adopt(points)
        for row in rows:
            self._work.probes.setdefault(row, (Arm.SCOUT, 0.0))
        self._findings = None
        return self._issue(rows)

    def set_budget(self, budget: int) -> None:
        self.problem = dataclasses.replace(self.problem, budget=budget)

    @property
    def exhausted(self) -> bool:
        return not self.problem.noisy and self._ground.memory.is_full

    def optima(self) -> list[Optimum]:
        basins = self._basins
        if self._work.unsurveyed:
            basins = copy.deepcopy(basins)
            basins.absorb(self._ground, self._survey().basins)
        return report(self._ground, basins, trust_running=self._schedule.wasted <= 0.1 * self._schedule.ended)

    def save(self) -> dict[str, Any]:
        ground = self._ground
        state = {
            "memory": ground.memory.state(),
            "scale": ground.scale,
            "rng": ground.rng,
            "scouts": self._scouts.trimmed(),
            "basins": self._basins.trimmed(),
            "schedule": self._schedule,
            "work": self._work,
        }
        return {"format": _FORMAT, "budget": self.problem.budget, **snapshot.flatten(state)}

    def load(self, saved: dict[str, Any]) -> None:
        snapshot.check_format(saved, _FORMAT)
        state, ground = snapshot.restore(saved, _CLASSES), self._ground
        self.set_budget(state["budget"])
        ground.memory.resume(state["memory"])
        ground.scale, ground.rng = state["scale"], state["rng"]
        self._scouts, self._basins = state["scouts"], state["basins"]
        self._schedule, self._work, self._findings = state["schedule"], state["work"], None

    def _issue(self, rows: list[int]) -> Ints:
        work = self._work
        tickets = range(work.issued, work.issued + len(rows))
        work.issued += len(rows)
        work.tickets.update(zip(tickets, rows, strict=True))
        return np.array(tickets, dtype=np.int64)

    def _survey(self) -> Survey:
        if self._findings is None:
            ground, alone = self._ground, not self._basins.size
            rows = np.array(self._work.unsurveyed)
            if alone:
                rows = np.flatnonzero(~np.isnan(ground.ledger.scores[: ground.ledger.size]))
            self._findings = survey(ground, self.problem, rows, alone)
        return self._findings

    def _take_in_survey(self) -> None:
        found = self._survey()
        if not self._basins.size:
            self._scouts = self._scouts.cleared()
        take_in(self._ground, self._scouts, self._basins, found)
        self._work.unsurveyed, self._findings = [], None

    def _complete(self) -> None:
        """Every setting of a finite space is known, so the remaining descents cost nothing."""
        ground, work = self._ground, self._work
        self._scouts = self._scouts.cleared()
        for row in sorted(ground.memory.index.values(), key=ground.score)[:MOST_SCOUTS]:
            self._scouts.add(ground, row)
        self._scouts.gauge(ground)
        while True:
            while work.jobs and any(self._resume(arm) for arm in Arm):
                pass
            if (descent := scheduling.polish(ground, self._basins)) is None:
                if (start := self._scouts.promising(ground)) is None:
                    return
                descent = Descent.start(ground, self._basins, Arm.SCOUT, *start, wary=True)
            self._begin(descent)

    def _deliver(self, rows: list[int]) -> None:
        """Pass new results to whatever waits for them."""
        ground, work = self._ground, self._work
        for row in rows:
            if row in work.probes:
                arm, radius = work.probes.pop(row)
                if arm == Arm.SCOUT:
                    self._scouts.add(ground, row)
                elif self._schedule.is_worth_following(ground, arm, ground.score(row)):
                    hit = ground.score(row) <= ground.good_enough + 1e-4 * ground.depth
                    self._begin(
                        Descent.start(
                            ground, self._basins, arm, row, radius * (0.05 if hit else 1), wary=not hit
                        )
                    )
            for name in work.waiters.pop(row, ()):
                work.jobs[name].missing -= 1
                if not work.jobs[name].missing:
                    self._advance(name)

    def _begin(self, descent: Descent) -> None:
        work = self._work
        work.started += 1
        descent.hope = 10 * 10 ** (1 - min(1.0, 2 * self._schedule.ruggedness))
        work.jobs[work.started] = Job(descent, [], 0, work.told)
        self._advance(work.started)

    def _advance(self, name: int) -> None:
        """Run a job until it needs a result that is not in yet, or must wait for its turn, or ends."""
        ground, work, schedule = self._ground, self._work, self._schedule
        job = work.jobs[name]
        descent = job.descent
        while not isinstance(answer := descent.advance(ground, self._basins, job.rows), Outcome):
            job.held = answer
            if (branch := descent.branch(ground, self._basins)) is not None:
                self._begin(branch)
            if descent.is_long or self._release(name):
                return
        del work.jobs[name]
        schedule.conclude(ground, self._basins, descent, answer)

    def _release(self, name: int) -> bool:
        """Plan a job's next points. False if all their results are known already."""
        work, memory = self._work, self._ground.memory
        job, before = work.jobs[name], memory.ledger.size
        assert job.held is not None
        job.rows, job.held, job.since = memory.plan(job.held, repeat=self.problem.noisy), None, work.told
        hot = (
            job.descent.is_long
            and self._basins.scores[job.descent.basin] < self._ground.good_enough + 0.35 * self._ground.depth
            and job.descent.arm != Arm.POLISH
        )
        self._schedule.charge(job.descent.arm, (memory.ledger.size - before) * (0.12 if hot else 1))
        self._schedule.descended += memory.ledger.size - before if job.descent.arm == Arm.SCOUT else 0
        missing = [row for row in job.rows if math.isnan(memory.ledger.scores[row])]
        for row in missing:
            work.waiters.setdefault(row, []).append(name)
        job.missing = len(missing)
        return bool(missing)

    def _resume(self, arm: int) -> bool:
        """Let an arm's oldest held job go on, if it has one."""
        for name, job in self._work.jobs.items():
            if job.held is not None and job.descent.arm == arm:
                if not self._release(name):
                    self._advance(name)
                return True
        return False

    def _plan(self, wanted: int) -> None:
        """Put something in the outbox."""
        ground, schedule, work = self._ground, self._schedule, self._work
        first_sample = min(4 + N0 * ground.space.dimensions, max(3, self.problem.budget // 4))
        if (self._scouts.seen < first_sample and not self._basins.size) or len(work.jobs) >= _MOST_JOBS:
            self._sample(wanted)
            return
        self._give_up_waiting()
        for arm in schedule.order():
            if self._resume(arm):
                return
            if arm == Arm.SCOUT:
                break
            if not self._pull(arm):
                schedule.excuse(arm)
            else:
                schedule.charge(arm, 0 if ground.memory.outbox else 1)
                return
        while not ground.memory.outbox and not self.exhausted:
            start = self._scouts.promising(ground) if schedule.sampled >= SS * schedule.descended else None
            if start is None:
                count = self._sample(max(self._scouts.size // 64, wanted // 8, 1))
                schedule.sampled += count
                schedule.charge(Arm.SCOUT, count)
            else:
                self._begin(Descent.start(ground, self._basins, Arm.SCOUT, *start, wary=True))

    def _sample(self, count: int) -> int:
        rows = self._scouts.draw(self._ground, self._sequence, count)
        self._work.probes.update(dict.fromkeys(rows, (Arm.SCOUT, 0.0)))
        return len(rows)

    def _pull(self, arm: int) -> bool:
        """Start one piece of an arm's work, if it has any."""
        ground, basins = self._ground, self._basins
        if not basins.elite:
            return False
        if arm in GUESSES:
            return self._guess(arm)
        if arm == Arm.ROAM:
            start = self._scouts.remote(ground, basins)
            descent = None if start is None else Descent.start(ground, basins, arm, *start, wary=False)
        elif arm == Arm.SWARM:
            start = None if ground.noisy or not len(ground.axes) else self._scouts.remote(ground, basins)
            descent = (
                None if start is None else scheduling.swarm(ground, basins, start[0], self._schedule.swarms)
            )
            self._schedule.swarms += 1
        else:
            descent = (
                scheduling.deepen(ground, basins, self._schedule)
                if arm == Arm.DEEPEN
                else scheduling.polish(ground, basins)
            )
        if descent is not None:
            self._begin(descent)
        return descent is not None

    def _guess(self, arm: int) -> bool:
        ground, basins, memory = self._ground, self._basins, self._ground.memory
        for _ in range(6):
            parent = scheduling.parent_for(ground, basins, self._schedule, arm)
            guess = analogies.guess(ground, basins, GUESSES[arm], parent)
            if guess is None or self._scouts.expects_failure(ground, guess[0]):
                continue
            before = memory.ledger.size
            (row,) = memory.plan(guess[0][None])
            if row >= before:
                self._work.probes[row] = (
                    arm,
                    min(0.1, 0.2 * guess[1], max(1e-3, 0.3 * basins.widths[parent])),
                )
                self._schedule.charge(arm, 1)
                return True
        return False

    def _give_up_waiting(self) -> None:
        """Let a job go on without a result that is long overdue, as if that point had failed."""
        work = self._work
        overdue = work.told - 50 - 20 * len(work.tickets)
        for name in [name for name, job in work.jobs.items() if job.missing and job.since < overdue]:
            for row in set(work.jobs[name].rows) & work.waiters.keys():
                work.waiters[row] = [each for each in work.waiters[row] if each != name]
                work.probes[row] = (Arm.SCOUT, 0.0)
            work.jobs[name].missing = 0
            self._advance(name)
