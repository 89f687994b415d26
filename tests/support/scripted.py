"""An algorithm whose answers a test decides, and which shows what the service gave it."""

import dataclasses
import json
from typing import ClassVar

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.search import Optimum, Proposals, Search


@dataclasses.dataclass(frozen=True)
class _NoOptions:
    pass


class Scripted(Search):
    """Proposes random points. Its optima are its best results, one for each item of `fields`."""

    name, summary, many_optima, options_type = "scripted", "For tests", True, _NoOptions
    can_trade_off = True

    fields: ClassVar = [{}]  # of each optimum, or a function of the margin that gives them
    settles: ClassVar = staticmethod(lambda values: False)
    verdicts: ClassVar[list]  # how many results it had whenever it was asked if it has settled
    last_read: ClassVar[list]  # the results behind the last list of optima
    problems: ClassVar[list]  # of each search that was made
    residuals: ClassVar[dict]  # the last that it was given, by id
    objectives: ClassVar[dict]  # likewise
    selections: ClassVar[list]  # the arguments of each call for trade-offs

    def __init__(self, problem, options, seed):
        super().__init__(problem, options, seed)
        self._seed, self._origins, self._results = seed, [], []
        self.problems.append(problem)

    def ask(self, count):
        space, first = self.problem.space, len(self._origins)
        points = np.random.default_rng([self._seed, first]).random((count, space.dimensions)) ** 3
        kinds = (Origin.SAMPLE, Origin.REFINE, Origin.CHECK)
        origins = np.array([kinds[n % 3].of_run(2**40 + n) for n in range(first, first + count)])
        return Proposals(self.expect(points, origins), space.snap(points), origins)

    def expect(self, points, origins=None):
        self._origins += origins.tolist()
        return np.arange(len(self._origins) - len(points), len(self._origins))

    def are_new(self, points):
        known = [result[3] for result in self._results]
        return np.array([point not in known for point in points.tolist()], dtype=bool)

    def tell(self, tickets, results):
        self.observe(dataclasses.replace(results, origins=np.array([self._origins[n] for n in tickets])))

    def observe(self, results):
        if results.residuals is not None:
            self.residuals.update(zip(results.ids.tolist(), results.residuals.tolist(), strict=True))
        if results.objectives is not None:
            self.objectives.update(zip(results.ids.tolist(), results.objectives.tolist(), strict=True))
        constraints = [row[~np.isnan(row)].tolist() for row in results.constraints]
        columns = (results.ids, results.values, results.origins, results.points)
        self._results += map(list, zip(*(each.tolist() for each in columns), constraints, strict=True))

    def set_budget(self, budget):
        pass

    exhausted = False

    def optima(self, margin=None):
        type(self).last_read = sorted(self._results, key=lambda result: result[0])
        valued = sorted((value, number) for number, value, *_ in self._results if not np.isnan(value))
        fields = type(self).fields
        fields = fields(margin or self.margin()) if callable(fields) else fields
        return [
            Optimum(number, value, True, **each)
            for (value, number), each in zip(valued, fields, strict=False)
        ]

    def trade_offs(self, within=None, limit=None):
        self.selections.append((within, limit))
        return self.optima()[::-1][:limit][::-1]  # not the first, which is what a server would cut to

    def margin(self):
        return self.problem.within or 0.25

    def settled(self):
        self.verdicts.append(len(self._results))
        return type(self).settles([value for _, value, *_ in self._results])

    def save(self):
        return {"state": json.dumps([self._origins, self._results])}

    def load(self, saved):
        self._origins, self._results = json.loads(saved["state"])


def register(monkeypatch):
    """A class of the test's own, under the name "scripted"."""
    lists = {name: [] for name in ("verdicts", "last_read", "problems", "selections")}
    kind = type("Scripted", (Scripted,), lists | {"residuals": {}, "objectives": {}})
    monkeypatch.setitem(registry.ALGORITHMS, "scripted", kind)
    return kind
