"""Runs many descents at once, each waiting only for its own results, and finds new work when asked."""

import math
from dataclasses import dataclass, field

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto import culling, starts
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.descent import Descent, Outcome
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.scheduling import Arm, Schedule
from manypeaks_swarm.auto.scouting import MOST_SCOUTS, Scouts, Sequence

_MOST_JOBS = 256  # beyond this, workers get scouts


@dataclass
class Job:
    descent: Descent
    rows: list[int] = field(default_factory=list)  # its latest points
    missing: int = 0  # how many of their results it waits for
    since: int = 0  # results that had come in when it began to wait
    held: Floats | None = None  # its next points, while other arms have their turn


@dataclass
class Work:
    """Everything that is under way."""

    jobs: dict[int, Job] = field(default_factory=dict)
    waiters: dict[int, list[int]] = field(default_factory=dict)  # the jobs that wait for each row
    probes: dict[int, tuple[int, float]] = field(default_factory=dict)  # scouts and guesses: arm and radius
    started: int = 0
    told: int = 0


class Engine:
    def __init__(self, ground: Ground, seed: int) -> None:
        dimensions = ground.space.dimensions
        self.ground, self._sequence = ground, Sequence(dimensions, seed)
        self.scouts, self.basins = Scouts.empty(dimensions), Basins.empty(dimensions)
        self.schedule, self.work = Schedule.fresh(ground), Work()

    def plan(self, wanted: int, budget: int, outstanding: int) -> None:
        """Do one piece of work, which usually puts points in the outbox."""
        ground, schedule = self.ground, self.schedule
        first_sample = min(4 + 6 * ground.space.dimensions, max(3, budget // 4))
        if self.scouts.seen < first_sample or len(self.work.jobs) >= _MOST_JOBS:
            self._sample(wanted)
            return
        self._give_up_waiting(outstanding)
        for arm in schedule.order():
            if self._resume(arm):
                return
            if arm == Arm.SCOUT:
                break
            if self._pull(arm):
                if not ground.memory.outbox:  # work that costs nothing must not keep the turn for ever
                    schedule.charge(arm, 1)
                return
            schedule.excuse(arm)
        while not ground.memory.outbox and (ground.noisy or not ground.memory.is_full):
            if schedule.has_sampled_enough and (descent := starts.scout(ground, self.basins, self.scouts)):
                self._begin(descent)
            else:
                count = self._sample(max(self.scouts.size // 64, wanted // 8, 1))
                schedule.sampled += count
                schedule.charge(Arm.SCOUT, count)

    def treat_as_scouts(self, rows: list[int]) -> None:
        for row in rows:
            self.work.probes.setdefault(row, (Arm.SCOUT, 0.0))

    def change_unit(self) -> bool:
        """Keep the scouts, and drop all else that holds scores. True if basins were dropped."""
        ground, work = self.ground, self.work
        self.scouts.rescore(ground)
        if not self.basins.size:
            return False
        self.basins, self.schedule = Basins.empty(ground.space.dimensions), Schedule.fresh(ground)
        self.work = Work(told=work.told)
        self.treat_as_scouts([*work.probes, *work.waiters])
        return True

    def deliver(self, rows: list[int]) -> None:
        """Pass new results to whatever waits for them."""
        ground, work = self.ground, self.work
        for row in rows:
            if row in work.probes:
                arm, radius = work.probes.pop(row)
                if arm == Arm.SCOUT:
                    self.scouts.add(ground, row)
                elif self.schedule.is_worth_following(ground, arm, ground.score(row)):
                    self._begin(starts.follow(ground, self.basins, arm, row, radius))
            for name in work.waiters.pop(row, ()):
                work.jobs[name].missing -= 1
                if not work.jobs[name].missing:
                    self._advance(name)

    def complete(self) -> None:
        """Every setting of a finite space is known, so the remaining descents cost nothing: run them all."""
        ground = self.ground
        self.scouts = self.scouts.cleared()
        self.scouts.extend(
            ground,
            sorted(set(ground.memory.index.save()[1].tolist()), key=lambda row: (ground.score(row), row))[
                :MOST_SCOUTS
            ],
        )
        while True:
            while any(self._resume(arm) for arm in Arm):
                pass
            descent = starts.polish(ground, self.basins) or starts.scout(ground, self.basins, self.scouts)
            if descent is None:
                return
            self._begin(descent)

    def _sample(self, count: int) -> int:
        rows = self.scouts.draw(self.ground, self._sequence, count)
        self.treat_as_scouts(rows)
        return len(rows)

    def _pull(self, arm: int) -> bool:
        """Start one piece of an arm's work, if it has any."""
        ground, basins, scouts, schedule = self.ground, self.basins, self.scouts, self.schedule
        if not basins.elite:
            return False
        if arm in starts.GUESSES:
            if guess := starts.guess(ground, basins, scouts, schedule, arm):
                self.work.probes[guess[0]] = (arm, guess[1])
                schedule.charge(arm, 1)
            return guess is not None
        if arm == Arm.ROAM:
            descent = starts.roam(ground, basins, scouts)
        elif arm == Arm.SWARM:
            descent = starts.swarm(ground, basins, scouts, schedule)
        elif arm == Arm.DEEPEN:
            descent = starts.deepen(ground, basins, schedule)
        else:
            descent = starts.polish(ground, basins)
        if descent is not None:
            self._begin(descent)
        return descent is not None

    def _begin(self, descent: Descent) -> None:
        descent.hope = culling.hope_at(self.schedule.ruggedness)
        self.work.started += 1
        self.work.jobs[self.work.started] = Job(descent)
        self._advance(self.work.started)

    def _advance(self, name: int) -> None:
        """Run a job until it needs a result that is not in yet, or must wait for its turn, or ends."""
        ground, basins, job = self.ground, self.basins, self.work.jobs[name]
        descent = job.descent
        while not isinstance(answer := descent.advance(ground, basins, job.rows), Outcome):
            if branch := descent.branch(ground, basins):
                self._begin(branch)
            if descent.is_long:
                job.held = answer
                return
            if self._release(name, answer):
                return
        del self.work.jobs[name]
        self.schedule.conclude(ground, basins, descent, answer)

    def _release(self, name: int, points: Floats) -> bool:
        """Plan a job's next points. False if all their results are known already."""
        ground, work = self.ground, self.work
        job, before = work.jobs[name], ground.ledger.size
        job.rows, job.held, job.since = ground.memory.plan(points, repeat=ground.noisy), None, work.told
        self.schedule.charge_descent(ground, self.basins, job.descent, ground.ledger.size - before)
        missing = [row for row in job.rows if math.isnan(ground.ledger.scores[row])]
        for row in missing:
            work.waiters.setdefault(row, []).append(name)
        job.missing = len(missing)
        return bool(missing)

    def _resume(self, arm: int) -> bool:
        """Let an arm's oldest held job go on, if it has one."""
        for name, job in self.work.jobs.items():
            if job.held is not None and job.descent.arm == arm:
                if not self._release(name, job.held):
                    self._advance(name)
                return True
        return False

    def _give_up_waiting(self, outstanding: int) -> None:
        """Let a job go on without a result that is long overdue, as if that point had failed."""
        work = self.work
        overdue = work.told - 50 - 20 * outstanding
        for name in [name for name, job in work.jobs.items() if job.missing and job.since < overdue]:
            late = sorted(work.waiters.keys() & set(work.jobs[name].rows))
            for row in late:
                work.waiters[row] = [each for each in work.waiters[row] if each != name]
            self.treat_as_scouts(late)
            work.jobs[name].missing = 0
            self._advance(name)
