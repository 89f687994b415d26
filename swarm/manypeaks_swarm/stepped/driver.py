"""Runs an algorithm that is written as its paper's pseudo-code.

An algorithm gives `start` and `step`, generators that say `evaluated = yield points` wherever the paper
evaluates. They may depend only on the swarm, the options, `rng`, `progress`, `allowance`, the problem (but
not its budget) and what they are sent. The driver can then save in the middle of a step, by storing the state
from the start of the step and the answers since, and load by running the step again.
"""

import dataclasses
from abc import abstractmethod
from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from manypeaks_swarm import snapshot
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.log import ResultLog
from manypeaks_swarm.optima.reader import Reader
from manypeaks_swarm.parts.motion import Motion
from manypeaks_swarm.parts.swarm import Evaluated, Evaluating, Step, Swarm, SwarmOptions
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Proposals, Search
from manypeaks_swarm.stepped.ledger import Ledger
from manypeaks_swarm.stepped.unexplored import unexplored
from manypeaks_swarm.units import Unit

OptionsT = TypeVar("OptionsT", bound=SwarmOptions)
SwarmT = TypeVar("SwarmT", bound=Swarm)

_FORMAT = 4
_FORMATS_A_REVISION = 100
_MOST_IDLE_STEPS = 25  # steps in a row that ask for nothing, after which the swarm is given up
_SEED_CELL = 1 / 8  # a new swarm starts on at most one earlier result in each cell of this size
_MOST_ADOPTED = 1000  # outside results offered to the swarm at once


@dataclass
class _Run(Generic[SwarmT]):
    """What a step starts from, besides the random generator."""

    swarm: SwarmT | None  # None until `start` has finished
    seeds: Floats  # points that the next swarm is to start on
    allowance: int = 0
    progress: float = 0.0
    born: int = 0  # tickets issued before this swarm started
    issued: int = 0  # tickets issued before the latest step
    idle_steps: int = 0
    unit: Unit = field(default_factory=Unit)  # of the scores that the swarm is sent


class Stepped(Search[OptionsT], Generic[OptionsT, SwarmT]):
    """A generation-based algorithm. It gives the same points whatever the order of the results."""

    swarm_type: ClassVar[type[Swarm]] = Swarm
    revision: ClassVar[int] = 0  # raise it when the same options give other points, or a load would go astray
    reader: Reader

    def __init__(self, problem: Problem, options: OptionsT, seed: int) -> None:
        super().__init__(problem, options, seed)
        self.space = problem.space
        self.rng = np.random.default_rng(seed)
        self.motion = Motion(self.space, self.rng)
        self._history = ResultLog(self.space)
        self._ledger = Ledger(self._history, problem.noisy)
        self.reader = Reader(problem, self._history.table)
        self._run: _Run[SwarmT] = _Run(None, np.empty((0, self.space.dimensions)))
        self._outside: list[Ints] = []  # rows that the swarm has not been shown
        self._dry = (
            False  # no setting is left, as can happen even in a continuous range if it is narrow enough
        )
        self._step: Generator[Floats, Evaluated, None] | None = None
        self._step_start: dict[str, Any] = {}
        self._answers: list[Ints] = []  # the rows sent to the step so far

    # What an algorithm defines.

    @abstractmethod
    def start(self) -> Evaluating[SwarmT]:
        """A new swarm, made with `scatter`."""

    @abstractmethod
    def step(self, swarm: SwarmT) -> Step:
        """One iteration."""

    def finished(self, swarm: SwarmT) -> bool:
        """Whether the paper would stop here. A new swarm then starts, and the optima are kept."""
        return False

    def adopt(self, swarm: SwarmT, outside: Evaluated) -> None:
        """Learn, between steps, from results that the swarm did not ask for."""
        swarm.adopt(self.space, outside)

    # What an algorithm may use.

    @property
    def progress(self) -> float:
        """The share of this swarm's budget that was spent before this step: the papers' t / T."""
        return self._run.progress

    @property
    def allowance(self) -> int:
        """This swarm's budget: what was left of the study's when it started."""
        return self._run.allowance

    @property
    def unit(self) -> Unit:
        """That of the scores. A difference in value that the user gave must go through its `gap`."""
        return self._run.unit

    def pace(self, spent: int, allowance: int) -> None:
        """Set `progress` and `allowance`. The driver does, and so must whoever runs steps without it."""
        self._run.allowance = max(allowance, 1)
        self._run.progress = min(spent / self._run.allowance, 1.0)

    def scatter(self, points: Floats | None = None) -> Evaluating[Swarm]:
        """Evaluate a new swarm at `points`, or at random ones. A warm start replaces the first few."""
        if points is None:
            points = self.rng.random((self.options.particles, self.space.dimensions))
        seeds, points = self._run.seeds[: len(points)], self.space.spread(points)
        evaluated = yield np.concatenate([seeds, points[len(seeds) :]])
        return Swarm.at(evaluated, self.motion.random_velocity(evaluated.points))

    # The operations of a search.

    def ask(self, count: int) -> Proposals:
        if self.exhausted:
            count = 0
        if count > 0 and self._step is None:
            self._find_work()
        return self._ledger.ask(count)

    def tell(self, tickets: Ints, results: Results) -> None:
        self._dry = self.exhausted  # it stays so, even if a result turns out to have been made elsewhere
        others = self._ledger.tell(tickets, results)
        if others:
            self._outside.append(np.array(others, dtype=np.int64))
        self._continue_step()

    def observe(self, results: Results) -> None:
        rows = self._ledger.observe(results)
        if rows:
            self._outside.append(np.arange(rows.start, rows.stop, dtype=np.int64))
        self._continue_step()

    def expect(self, points: Floats, origins: Ints | None = None) -> Ints:
        return self._ledger.expect(points, origins)

    def are_new(self, points: Floats) -> Bools:
        return self._ledger.are_new(points)

    def set_budget(self, budget: int) -> None:
        self.problem = dataclasses.replace(self.problem, budget=budget)

    @property
    def exhausted(self) -> bool:
        return self._dry or self._ledger.covers(self.space.size)

    def save(self) -> dict[str, Any]:
        return {
            "format": self._format,
            "budget": self.problem.budget,
            "history": self._history.save(),
            "ledger": self._ledger.save(),
            "outside": self._outside_rows(),
            "dry": self._dry,
            "in_step": self._step is not None,
            "start": self._flatten() if self._step is None else self._step_start,
            "answers": list(self._answers),
        }

    def load(self, saved: dict[str, Any]) -> None:
        snapshot.check_format(saved, self._format)
        try:
            self.set_budget(saved["budget"])
            self._history.load(saved["history"])
            self.reader = Reader(self.problem, self._history.table)
            self._outside = [saved["outside"].copy()] if len(saved["outside"]) else []
            self._dry = saved["dry"]
            self._restore(saved["start"])
            points = np.empty((0, self.space.dimensions))
            if saved["in_step"]:
                self._step_start, self._step = self._flatten(), self._next_step()
                points = next(self._step)
                for rows in saved["answers"]:
                    self._changes_unit(rows)  # it did not, or the step would have ended
                    points = self._step.send(self._answer(rows.copy()))
            self._ledger.load(saved["ledger"], self.space.snap(points))
        except (KeyError, IndexError, ValueError, StopIteration) as error:
            raise snapshot.SnapshotError(f"the saved state does not fit this search: {error!r}") from error

    # Running steps.

    def _find_work(self) -> None:
        """Take steps until one has points to ask for. If none can yet, leave everything as it was."""
        before, outside = self._flatten(), self._outside
        while self._step is None and self._prepare_step():
            self._step_start, self._step = self._flatten(), self._next_step()
            self._resume(None)
            self._continue_step()
        if not self._ledger.has_unasked:
            self._end_step()
            self._restore(before)
            self._outside = outside

    def _prepare_step(self) -> bool:
        """Do what belongs between steps. False if no new swarm could find anything to evaluate."""
        run, issued = self._run, self._ledger.issued
        run.idle_steps = run.idle_steps + 1 if issued == run.issued else 0
        run.issued = issued
        if run.swarm is None:
            run.born, run.idle_steps = issued, 0
            if len(self._history):
                run.seeds = self._history.table.points[self._seeds()]
                self._outside = []
        elif run.idle_steps >= _MOST_IDLE_STEPS or self.finished(run.swarm):
            run.seeds = run.seeds[:0]
            if not self.problem.noisy and (self.space.size or run.born == issued):
                pending = set(self._ledger.pending.values())
                run.seeds = unexplored(self._history, pending, self.options.particles, self.rng)
                if not len(run.seeds):
                    self._dry = not pending
                    return False
            run.swarm, run.born, run.idle_steps = None, issued, 0
        elif self._outside:
            rows, self._outside = self._history.table.ranked(self._outside_rows())[:_MOST_ADOPTED], []
            if self._changes_unit(rows):
                run.swarm = None
                return self._prepare_step()
            self.adopt(run.swarm, self._evaluated(rows))
        self.pace(issued - run.born, self.problem.budget - run.born)
        return True

    def _seeds(self) -> list[int]:
        """Rows to start a swarm on: the optima, then good results spread out, up to half of the swarm."""
        particles, leaders = self.options.particles, self.reader.spread_out(_SEED_CELL)
        heads = [each.row for each in self.reader.entries()[:particles]]
        usable = leaders[np.isfinite(self._history.table.scores[leaders])].tolist()
        return list(dict.fromkeys(heads + usable))[: max(len(heads), particles // 2)]

    def _next_step(self) -> Step:
        if self._run.swarm is None:
            self._run.swarm = yield from self.start()
        else:
            yield from self.step(self._run.swarm)

    def _continue_step(self) -> None:
        while self._step is not None and self._ledger.complete:
            rows = np.array(self._ledger.rows, dtype=np.int64)
            if self._changes_unit(rows):
                self._end_step()
                self._run.swarm = None
            else:
                self._resume(self._answer(rows))

    def _changes_unit(self, rows: Ints) -> bool:
        """If so, the swarm's scores no longer hold, and a new one must start from the best results."""
        results = self._history.table.results(rows)
        return self.unit.learn(results.values, results.scores)

    def _resume(self, evaluated: Evaluated | None) -> None:
        assert self._step is not None
        try:
            points = next(self._step) if evaluated is None else self._step.send(evaluated)
        except StopIteration:
            self._end_step()
        else:
            self._ledger.open(self.space.snap(points))

    def _end_step(self) -> None:
        self._step, self._answers = None, []
        self._ledger.close()

    def _answer(self, rows: Ints) -> Evaluated:
        self._answers.append(rows)
        return self._evaluated(rows)

    def _evaluated(self, rows: Ints) -> Evaluated:
        results = self._history.table.results(rows)
        return Evaluated(results.points, self.unit.scores(results.values, results.scores))

    @property
    def _format(self) -> int:
        return _FORMAT + _FORMATS_A_REVISION * self.revision

    def _outside_rows(self) -> Ints:
        return np.concatenate([np.empty(0, dtype=np.int64), *self._outside])

    def _flatten(self) -> dict[str, Any]:
        return {"run": snapshot.flatten(self._run), "rng": self.rng.bit_generator.state}

    def _restore(self, plain: dict[str, Any]) -> None:
        self._run = snapshot.restore(plain["run"], [_Run, Unit, self.swarm_type])
        self.rng.bit_generator.state = plain["rng"]
