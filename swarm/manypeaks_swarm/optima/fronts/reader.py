"""The list of trade-offs, and whether it has settled. As with one objective, only the results decide."""

import dataclasses

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.table import fingerprints
from manypeaks_swarm.optima import settling
from manypeaks_swarm.optima.fronts import families, thinning
from manypeaks_swarm.optima.fronts.emulation import Forms
from manypeaks_swarm.optima.fronts.placement import Placed
from manypeaks_swarm.optima.fronts.settings import LIST as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.results import LARGEST, feasible
from manypeaks_swarm.search import Optimum, Problem
from manypeaks_swarm.threads import one_thread
from manypeaks_swarm.units import mean_and_error


class FrontReader:
    def __init__(self, problem: Problem, table: Evaluations) -> None:
        self._problem, self._table, self._read_at = problem, table, -1
        self._standing: Standing | None = None
        self._members: dict[float, tuple[Placed, Ints]] = {}  # by `within`

    def optima(self, margin: float | None = None) -> list[Optimum]:
        return self.trade_offs(None, None)

    def margin(self) -> float | None:
        return None

    @one_thread
    def settled(self) -> bool:
        """As for one objective. A find is a member that opens a new stretch of its family."""
        if (found := self._read(None)) is None:
            return False
        (standing, members, groups), table = found, self._table
        spots = standing.joint[members.indices]
        resolution = max(SETTINGS.resolution * (standing.count - 1), self._problem.tolerance or 0.0)
        latest = table.ids[standing.rows[members.indices[_last_new(spots, resolution)]]]
        last_find = int(np.count_nonzero(table.ids[table.arrived()] <= latest))
        points = table.points[np.append(standing.rows, standing.failures)]
        return bool(members.converged.mean() >= SETTINGS.converged) and settling.has_settled(
            standing.space, points, table.count, last_find, int(groups.max()) + 1
        )

    @one_thread
    def trade_offs(self, within: float | None, limit: int | None) -> list[Optimum]:
        if (found := self._read(within)) is None:
            return []
        standing, members, groups = found
        assert self._table.objectives is not None
        rows, heights = standing.rows[members.indices], standing.heights[members.indices]
        spots = standing.joint[members.indices]
        chosen = thinning.evenly(
            spots, heights, groups, SETTINGS.most if limit is None else min(limit, SETTINGS.most)
        )
        firsts = heights[:, 0] if self._problem.noisy else self._table.objectives[rows, 0]
        chosen = chosen[np.lexsort((chosen, *heights[chosen].T[::-1], firsts[chosen]))]
        entries = [
            Optimum(
                self._table.ids.item(rows[each]),
                self._table.objectives.item(rows[each], 0),
                bool(members.converged[each]),
                family=int(groups[each]) + 1,
                shortfall=float(standing.shortfalls[members.indices[each]]),
            )
            for each in chosen
        ]
        if self._problem.noisy:
            return self._with_estimates(entries, standing, members.indices[chosen], members.errors[chosen])
        return entries

    def _with_estimates(
        self, entries: list[Optimum], standing: Standing, indices: Ints, errors: Floats
    ) -> list[Optimum]:
        table, spans, found = self._table, standing.front.spans, []
        assert table.objectives is not None
        rows = table.arrived()[feasible(table.scores[table.arrived()])]
        rows = rows[np.argsort(table.ids[rows], kind="stable")]
        prints = fingerprints(table.points[rows])
        for entry, index, error in zip(entries, indices, errors, strict=True):
            repeats = rows[prints == fingerprints(standing.points[index][None])]
            mean, mean_error = mean_and_error(table.objectives[repeats, 0])
            estimates = tuple(spans.original(standing.heights[index]).tolist())
            found.append(
                dataclasses.replace(
                    entry,
                    value=mean,
                    count=len(repeats),
                    standard_error=mean_error if len(repeats) > 2 else None,
                    estimate=estimates[0],
                    estimate_error=min(2 * float(error[0]) * float(spans.sizes[0]), LARGEST),
                    estimates=estimates,
                )
            )
        return found

    def _read(self, within: float | None) -> tuple[Standing, Placed, Ints] | None:
        table, problem = self._table, self._problem
        if self._read_at != table.count:
            self._standing, self._members = None, {}
            if feasible(table.scores[table.arrived()]).any():
                self._standing = Standing(
                    problem.space, table, table.arrived(), Forms() if problem.noisy else None
                )
            self._read_at = table.count
        if self._standing is None:
            return None
        within = next(each for each in (within, problem.within, SETTINGS.within) if each is not None)
        if within not in self._members:
            self._members = {
                within: families.members(self._standing, within, problem.tolerance or 0.0, problem.noisy)
            }
        return self._standing, *self._members[within]


def _last_new(spots: Floats, distance: float) -> int:
    """The last that is so far from all before it."""
    for index in range(len(spots) - 1, 0, -1):
        if ((spots[:index] - spots[index]) ** 2).sum(axis=1).min() > distance**2:
            return index
    return 0
