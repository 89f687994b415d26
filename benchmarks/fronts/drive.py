"""Runs the default search on a problem, without the service."""

import time
from collections import deque
from typing import NamedTuple

import numpy as np

from benchmarks.fronts.problem import Front, Function
from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem, Search

LISTED = 100  # trade-offs a dimension


class Run(NamedTuple):
    search: Search
    points: Floats  # in the unit cube; a result's id is its row
    objectives: Floats
    seconds: float

    def listed(self, within: float | None = None) -> tuple[Ints, Ints]:
        """The rows and the families of the trade-offs."""
        found = self.search.trade_offs(within=within, limit=LISTED * self.points.shape[1])
        return np.array([each.id for each in found], int), np.array([each.family for each in found], int)


def drive(problem: Problem, objectives: Function, constraints: Function, seed: int, workers: int = 1) -> Run:
    """The functions take points in the unit cube. Of the points that workers hold, the oldest ends first."""
    started = time.process_time()
    search = registry.start("auto", problem, {}, seed)
    points, values = [], []
    pending: deque[tuple[int, Floats]] = deque()
    while len(points) < problem.budget:
        if wanted := min(workers, problem.budget - len(points)) - len(pending):
            tickets, asked, _ = search.ask(wanted)
            pending.extend(zip(tickets, asked[:, None], strict=True))
        if not pending:
            break
        ticket, point = pending.popleft()
        found = objectives(point)
        results = Results(np.array([len(points)]), point, found[:, 0], constraints(point), objectives=found)
        search.tell(np.array([ticket]), results)
        points.append(point)
        values.append(found)
    return Run(search, np.vstack(points), np.vstack(values), time.process_time() - started)


def run(front: Front, budget: int, seed: int, workers: int = 1) -> Run:
    return drive(
        Problem(front.space, budget, objectives=front.objective_count),
        lambda points: front.objectives(front.settings(points)),
        lambda points: front.constraints(front.settings(points)),
        seed,
        workers,
    )
