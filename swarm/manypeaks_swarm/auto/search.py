"""`auto` as a `Search`: tickets, outside results and saved state, around the engine."""

import copy
import dataclasses
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.engine import Engine, Job, Work
from manypeaks_swarm.auto.evolution import Evolution
from manypeaks_swarm.auto.grid import Poll
from manypeaks_swarm.auto.ground import Ground, Scale
from manypeaks_swarm.auto.hills import HillTest
from manypeaks_swarm.auto.memory import Ledger
from manypeaks_swarm.auto.models import Models
from manypeaks_swarm.auto.report import report
from manypeaks_swarm.auto.response import ResponseSurface
from manypeaks_swarm.auto.scheduling import Schedule
from manypeaks_swarm.auto.scouting import Scouts
from manypeaks_swarm.auto.survey import Survey, survey
from manypeaks_swarm.auto.trust_region import TrustRegion
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Optimum, Problem, Proposals, Search
from manypeaks_swarm.units import Unit

_FORMAT = 2  # 1 had no units
_FEW_ROUNDS = 25  # about what a descent takes at one point a round


@dataclass(frozen=True)
class Options:
    """There is nothing to tune."""


@dataclass
class Desk:
    """The dealings with the caller."""

    tickets: dict[int, int] = field(default_factory=dict)  # the row of each outstanding one
    issued: int = 0
    unsurveyed: list[Ints] = field(default_factory=list)  # the rows of each batch of outside results


_SAVED = (Desk, Work, Job, Ledger, Unit, Scale, Scouts, Basins, Schedule)
_SAVED_IN_JOBS = (Descent, HillTest, Poll, TrustRegion, Models, Evolution, ResponseSurface)


class Auto(Search[Options]):
    name = "auto"
    summary = "The default: scouts, refines each basin once and archives it. No settings; an ask never waits."
    many_optima = True
    options_type = Options

    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        super().__init__(problem, options, seed)
        self._ground = Ground(problem, seed)
        self._engine = Engine(self._ground, seed)
        self._desk = Desk()
        self._surveyed: Survey | None = None  # a cache, which never changes an answer

    def ask(self, count: int) -> Proposals:
        ground, desk, budget = self._ground, self._desk, self.problem.budget
        rows: list[int] = []
        while len(rows) < count and not self.exhausted:
            self._take_in_outside_results()
            if not ground.memory.outbox:
                self._engine.plan(count - len(rows), budget, len(desk.tickets))
            rows += ground.memory.hand_out(count - len(rows))
        if rows:
            workers = len(desk.tickets) + len(rows)
            many = workers >= 3 * len(ground.axes) + 3
            ground.scale.hurried = many and 0 < budget - desk.issued < _FEW_ROUNDS * workers
        return Proposals(self._issue(rows), ground.ledger.points.take(rows, axis=0))

    def tell(self, tickets: Ints, results: Results) -> None:
        if not len(results):
            return
        self._take_in_outside_results()
        rows = [self._desk.tickets.pop(ticket) for ticket in tickets.tolist()]
        self._engine.work.told += len(rows)
        self._record(rows, results)
        if self.exhausted and not self._desk.tickets:
            self._take_in_outside_results()
            self._engine.complete()

    def observe(self, results: Results) -> None:
        if len(results):
            rows = self._ground.memory.adopt(results.points)
            self._desk.unsurveyed.append(np.array(rows))
            self._surveyed = None
            self._record(rows, results)

    def expect(self, points: Floats) -> Ints:
        rows = self._ground.memory.adopt(points)
        self._engine.treat_as_scouts(rows)
        return self._issue(rows)

    def set_budget(self, budget: int) -> None:
        self.problem = dataclasses.replace(self.problem, budget=budget)

    @property
    def exhausted(self) -> bool:
        return not self.problem.noisy and self._ground.memory.is_full

    def optima(self) -> list[Optimum]:
        ground, basins = self._ground, self._engine.basins
        if self._desk.unsurveyed:
            found = self._survey()
            ground, basins = ground.with_typical(found.typical), copy.deepcopy(basins)
            basins.absorb(ground, found.basins)
        return report(ground, basins, trust_running=self._engine.schedule.descents_end_apart)

    def save(self) -> dict[str, Any]:
        ground, engine = self._ground, self._engine
        state = {
            "desk": self._desk,
            "memory": ground.memory.state(),
            "scale": ground.scale,
            "rng": ground.rng,
            "scouts": engine.scouts.trimmed(),
            "basins": engine.basins.trimmed(),
            "schedule": engine.schedule,
            "work": engine.work,
        }
        return {"format": _FORMAT, "budget": self.problem.budget, **snapshot.flatten(state, copy=False)}

    def load(self, saved: dict[str, Any]) -> None:
        snapshot.check_format(saved, _FORMAT)
        state = snapshot.restore(saved, _SAVED + _SAVED_IN_JOBS)
        ground, engine = self._ground, self._engine
        self.set_budget(state["budget"])
        self._desk, self._surveyed = state["desk"], None
        ground.memory.resume(state["memory"])
        ground.scale, ground.rng = state["scale"], state["rng"]
        engine.scouts, engine.basins = state["scouts"], state["basins"]
        engine.schedule, engine.work = state["schedule"], state["work"]
        if saved["format"] < _FORMAT:
            ledger = ground.ledger
            told = ~np.isnan(ledger.scores)
            ledger.learn_units(ledger.values[told], ledger.scores[told], ledger.constraints[told])
            ledger.unit.check_is_one()

    def _record(self, rows: list[int], results: Results) -> None:
        ground, scores = self._ground, results.scores
        if ground.learn_units(results, scores) and self._engine.change_unit():
            self._desk.unsurveyed.append(np.array(rows))  # with no basins left, a survey reads every result
        self._engine.deliver(ground.record(rows, results, scores))

    def _issue(self, rows: list[int]) -> Ints:
        desk = self._desk
        tickets = range(desk.issued, desk.issued + len(rows))
        desk.issued += len(rows)
        desk.tickets.update(zip(tickets, rows, strict=True))
        return np.array(tickets, dtype=np.int64)

    def _survey(self) -> Survey:
        """Outside results are surveyed together, however many batches they came in."""
        if self._surveyed is None:
            ledger, alone = self._ground.ledger, not self._engine.basins.size
            rows = (
                np.flatnonzero(~np.isnan(ledger.scores[: ledger.size]))
                if alone
                else np.concatenate(self._desk.unsurveyed)
            )
            self._surveyed = survey(self._ground, self.problem, rows, alone)
        return self._surveyed

    def _take_in_outside_results(self) -> None:
        if not self._desk.unsurveyed:
            return
        found, engine = self._survey(), self._engine
        if not engine.basins.size:  # the survey covered the scouts too
            engine.scouts = engine.scouts.cleared()
        engine.scouts.extend(self._ground, found.sample.tolist())
        engine.basins.absorb(self._ground, found.basins)
        self._desk.unsurveyed, self._surveyed = [], None
