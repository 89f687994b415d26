"""The list of trade-offs, and whether it has settled. As with one objective, only the results decide."""

from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.optima.fronts import families, thinning
from manypeaks_swarm.optima.fronts.families import Members
from manypeaks_swarm.optima.fronts.settings import LIST as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Standing
from manypeaks_swarm.results import feasible
from manypeaks_swarm.search import Optimum, Problem
from manypeaks_swarm.threads import one_thread


class FrontReader:
    def __init__(self, problem: Problem, table: Evaluations) -> None:
        self._problem, self._table, self._read_at = problem, table, -1
        self._standing: Standing | None = None
        self._members: dict[float, Members] = {}

    def optima(self, margin: float | None = None) -> list[Optimum]:
        return self.trade_offs(None, None)

    def margin(self) -> float | None:
        return None

    def settled(self) -> bool:
        return False

    @one_thread
    def trade_offs(self, within: float | None, limit: int | None) -> list[Optimum]:
        if (found := self._read(within)) is None:
            return []
        standing, (indices, groups, converged) = found
        heights, table = standing.heights[indices], self._table
        limit = SETTINGS.most if limit is None else min(limit, SETTINGS.most)
        chosen = thinning.evenly(standing.joint(standing.points[indices], heights), heights, groups, limit)
        assert table.objectives is not None
        return [
            Optimum(
                table.ids.item(row := standing.rows[indices[each]]),
                table.objectives.item(row, 0),
                bool(converged[each]),
                family=int(groups[each]) + 1,
                shortfall=float(standing.shortfalls[indices[each]]),
            )
            for each in sorted(chosen, key=lambda each: (*heights[each], each))
        ]

    def _read(self, within: float | None) -> tuple[Standing, Members] | None:
        table, problem = self._table, self._problem
        if self._read_at != table.count:
            rows = table.arrived()
            self._standing = (
                Standing(problem.space, table, rows) if feasible(table.scores[rows]).any() else None
            )
            self._read_at, self._members = table.count, {}
        if self._standing is None:
            return None
        within = next(each for each in (within, problem.within, SETTINGS.within) if each is not None)
        if within not in self._members:
            self._members = {within: families.members(self._standing, within, problem.tolerance or 0.0)}
        return self._standing, self._members[within]
