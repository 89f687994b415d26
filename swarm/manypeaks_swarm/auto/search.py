"""`auto` as a `Search`: tickets, outside results and saved state, around the engine."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto import handover
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.bayes.belief import Learner
from manypeaks_swarm.auto.bayes.lead import Lead
from manypeaks_swarm.auto.bayes.rounds import Rounds
from manypeaks_swarm.auto.bayes.shared import SharedValues
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.engine import Engine
from manypeaks_swarm.auto.fitting import Fitting
from manypeaks_swarm.auto.library import Library
from manypeaks_swarm.auto.measurement import Measurement
from manypeaks_swarm.auto.outside import is_survey
from manypeaks_swarm.auto.plates import Plates
from manypeaks_swarm.auto.sample import Sample
from manypeaks_swarm.auto.scheduler import Scheduler
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.slices import SliceDescent, SliceDescents
from manypeaks_swarm.auto.starts.cma_restarts import CmaRestarts
from manypeaks_swarm.auto.starts.given import GivenStarts
from manypeaks_swarm.auto.starts.recurrences import Recurrences
from manypeaks_swarm.auto.starts.surrogate import Surrogate
from manypeaks_swarm.auto.starts.symmetries import Symmetries
from manypeaks_swarm.auto.tracing.blend import Blend, blended
from manypeaks_swarm.auto.tracing.record import Record
from manypeaks_swarm.auto.tracing.tracer import Tracer
from manypeaks_swarm.auto.work import Job, Work
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.overview import Grids
from manypeaks_swarm.history.replicates import Replicates
from manypeaks_swarm.history.spans import Spans
from manypeaks_swarm.models.emulator import Form
from manypeaks_swarm.models.gaussian_process import Kernel
from manypeaks_swarm.optima.fronts.emulation import Forms
from manypeaks_swarm.optima.fronts.reader import FrontReader
from manypeaks_swarm.optima.hill_valley import HillValleyTest
from manypeaks_swarm.optima.reader import Reader
from manypeaks_swarm.origins import HELD, Origin
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Optimum, Problem, Proposals, Search
from manypeaks_swarm.space import rounding
from manypeaks_swarm.space.holds import Hold
from manypeaks_swarm.space.parameters import Value
from manypeaks_swarm.threads import one_thread
from manypeaks_swarm.units import Unit

_FORMAT = 7


@dataclass(frozen=True)
class Options:
    """There is nothing to tune."""


@dataclass
class Desk:
    """The dealings with the caller."""

    tickets: dict[int, int] = field(default_factory=dict)  # the row of each outstanding one
    issued: int = 0
    outside: list[Ints] = field(default_factory=list)  # batches of rows that the engine has not taken in


_SAVED = (
    Desk,
    Evaluations,
    Replicates,
    Unit,
    Sample,
    Archive,
    Scheduler,
    CmaRestarts,
    GivenStarts,
    Work,
    Job,
)
_SAVED_IN_MODELS = (
    Lead,
    Learner,
    Rounds,
    SharedValues,
    Form,
    Kernel,
    Fitting,
    Surrogate,
    Symmetries,
    Recurrences,
    Blend,
    Spans,
    Tracer,
    Record,
    Forms,
)
_SAVED_IN_JOBS = (
    Descent,
    Measurement,
    Library,
    Plates,
    SliceDescents,
    SliceDescent,
    HillValleyTest,
    *handover.SAVED,
)


class Auto(Search[Options]):
    name = "auto"
    summary = (
        "The default: samples, refines each basin once and archives it. No settings; an ask never waits."
    )
    many_optima = True
    can_hold = True
    can_trade_off = True
    options_type = Options

    def __init__(self, problem: Problem, options: Options, seed: int) -> None:
        super().__init__(problem, options, seed)
        self._history = History(problem.space, problem.noisy)
        self._blend = Blend() if problem.objectives > 1 else None
        if self._blend:
            self._history.table.objectives = np.zeros((0, problem.objectives))
        tracer = Tracer(problem.tolerance or 0.0, Record(problem.within or 0.0)) if self._blend else None
        self._engine = Engine(self._history, blended(problem), seed, tracer)
        self._desk, self._plates = Desk(), Plates()
        self._start_reading()

    @one_thread
    def ask(self, count: int) -> Proposals:
        history, desk, budget = self._history, self._desk, self.problem.budget
        rows: list[int] = []
        while len(rows) < count and not self.exhausted:
            self._take_in_outside_results()
            self._engine.work.shared = None
            if not history.outbox:
                self._engine.plan(count - len(rows), budget, len(desk.tickets))
            rows += history.hand_out(count - len(rows))
        return self._propose(rows)

    @one_thread
    def ask_holding(self, count: int, fixed: Mapping[str, Value | None], same: Sequence[str]) -> Proposals:
        space, same = self.problem.space, [name for name in same if name not in fixed and count > 1]
        if not (fixed or same):
            return self.ask(count)
        scope = Scope(self._history, space, space.hold(fixed) if fixed else None)
        if not count or not scope.has_room:
            return self._propose([])
        self._take_in_outside_results()
        rows = self._plates.fill(
            self._engine, scope, same, count, self.problem.budget, len(self._desk.tickets)
        )
        self._history.table.origins[rows] |= HELD * bool(fixed)
        return self._propose(rows)

    @one_thread
    def start_at(self, hold: Hold) -> Proposals:
        """The model completes it, once there are results enough for one."""
        scope = Scope(self._history, self.problem.space, hold)
        if len(unused := scope.unused(2)) < 2:
            return super().start_at(hold)
        points, kinds = self._engine.complete(scope), np.array([int(Origin.START)])
        if not (len(points) and (self.problem.noisy or self.are_new(points).all())):
            points = unused[:1]
        return Proposals(self.expect(points, kinds), points, kinds)

    @one_thread
    def tell(self, tickets: Ints, results: Results) -> None:
        if not len(results):
            return
        rows = [self._desk.tickets.pop(ticket) for ticket in tickets.tolist()]
        is_early = self._engine.work.told < rounding.CONFIRMED
        self._engine.count_told(len(rows))
        self._record(rows, results)
        if is_early or self._history.roundings:
            self._follow_rounding()

    @one_thread
    def observe(self, results: Results) -> None:
        if len(results):
            rows = self._history.adopt(results.points, results.origins)
            self._desk.outside.append(np.array(rows))
            self._record(rows, results)
            self._follow_rounding()

    def expect(self, points: Floats, origins: Ints | None = None) -> Ints:
        rows = self._history.adopt(points, origins)
        self._engine.treat_as_sample(rows)
        return self._issue(rows)

    def are_new(self, points: Floats) -> Bools:
        history = self._history
        rows = [history.index.get(key) for key in history.lattice.keys(points)]
        return np.array([row < 0 or row in history.outbox for row in rows], dtype=bool)

    def trade_offs(self, within: float | None = None, limit: int | None = None) -> list[Optimum]:
        assert isinstance(self.reader, FrontReader)
        return self.reader.trade_offs(within, limit)

    def set_budget(self, budget: int) -> None:
        self.problem = dataclasses.replace(self.problem, budget=budget)

    @property
    def exhausted(self) -> bool:
        return not self.problem.noisy and self._history.is_full

    def save(self) -> dict[str, Any]:
        state = {"desk": self._desk, "history": self._history.save(), "engine": self._engine.save()}
        state |= {"plates": self._plates, "blend": self._blend}
        return {"format": _FORMAT, "budget": self.problem.budget, **snapshot.flatten(state, copy=False)}

    def load(self, saved: dict[str, Any]) -> None:
        snapshot.check_format(saved, _FORMAT)
        state = snapshot.restore(saved, _SAVED + _SAVED_IN_MODELS + _SAVED_IN_JOBS)
        self.set_budget(state["budget"])
        self._desk, self._plates = state["desk"], state["plates"]
        self._blend = state.get("blend")
        self._history.load(state["history"])
        self._engine.load(state["engine"])
        self._start_reading()

    def _start_reading(self) -> None:
        table = self._history.table
        self._basins = Reader(self._engine.problem, table)
        self.reader = FrontReader(self.problem, table) if self._blend else self._basins
        self._grids = Grids(self.problem.space, table)

    def _record(self, rows: list[int], results: Results) -> None:
        if self._blend:
            if self._blend.learn(self._history, results):
                self._start_reading()
                self._start_afresh()
            results = self._blend.applied(results)
        history, scores = self._history, results.scores
        if history.learn_units(results, scores):
            self._start_afresh()
        self._engine.deliver(history.record(rows, results, scores))

    def _follow_rounding(self) -> None:
        """Learn the grids to which settings are rounded, from the first results."""
        if (roundings := self._grids.roundings()) != self._history.roundings:
            self._history.lay_grids(roundings, self._desk.tickets.values())
            self._start_afresh()

    def _start_afresh(self) -> None:
        self._plates.descents = SliceDescents()
        if self._engine.start_afresh():
            self._desk.outside.append(self._history.table.arrived().copy())

    def _propose(self, rows: list[int]) -> Proposals:
        desk, table, budget = self._desk, self._history.table, self.problem.budget
        if rows:
            self._engine.pace(len(desk.tickets) + len(rows), budget - desk.issued, budget)
        return Proposals(self._issue(rows), table.points.take(rows, axis=0), table.origins.take(rows))

    def _issue(self, rows: list[int]) -> Ints:
        desk = self._desk
        tickets = range(desk.issued, desk.issued + len(rows))
        desk.issued += len(rows)
        desk.tickets.update(zip(tickets, rows, strict=True))
        return np.array(tickets, dtype=np.int64)

    def _take_in_outside_results(self) -> None:
        if self._desk.outside:
            rows, self._desk.outside = np.concatenate(self._desk.outside), []
            self._engine.take_in(rows, [] if is_survey(self._history, rows) else self._basins.entries())
