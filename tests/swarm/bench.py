"""A caller of searches, as the service would be, and objectives on the unit cube."""

import copy
import dataclasses

import numpy as np

from manypeaks_swarm import registry, snapshot
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space


def cube(dimensions):
    return Space.box([(0, 1)] * dimensions)


def bowl(points, centre=0.3):
    return ((points - centre) ** 2).sum(axis=1)


def himmelblau(points):
    x, y = (points * 12 - 6).T
    return (x * x + y - 11) ** 2 + (x + y * y - 7) ** 2


HIMMELBLAU_MINIMA = (
    np.array([[3, 2], [-2.805118087, 3.131312518], [-3.779310253, -3.283185991], [3.584428340, -1.848126527]])
    + 6
) / 12


class Bench:
    """Evaluates what a search asks for, and keeps every result under the id of its place in the lists."""

    def __init__(self, name, objective, space, budget, *, seed=1, options=None, constraints=None, **problem):
        self._recipe = (name, Problem(space, budget, **problem), options or {}, seed)
        self.search = registry.start(*self._recipe)
        self.objective, self.constraints, self.space = objective, constraints, space
        self.asked, self.tickets, self.points, self.values = [], [], [], []
        self.origins, self.residuals, self.objectives, self._proposed = [], [], [], {}

    def results(self, points):
        ids = np.arange(len(self.points), len(self.points) + len(points))
        values = np.asarray(self.objective(points), dtype=float)
        if self.search.problem.residuals:  # then the objective gives those, a row for each point
            self.residuals.extend(values)
            values = (values**2).sum(axis=1)
        if self.search.problem.objectives > 1:  # or those
            self.objectives.extend(values)
            values = values[:, 0]
        self.points.extend(points)
        self.values.extend(values)
        return self._stored(ids)

    def _stored(self, ids):
        points = np.array([self.points[each] for each in ids]).reshape(-1, self.space.dimensions)
        values = np.array([self.values[each] for each in ids])
        results = Results.of(ids, points, values, self.constraints and self.constraints(points))
        residuals = np.array([self.residuals[each] for each in ids]) if self.residuals else None
        objectives = np.array([self.objectives[each] for each in ids]) if self.objectives else None
        return dataclasses.replace(results, residuals=residuals, objectives=objectives)

    def ask(self, count):
        tickets, points, origins = self.search.ask(count)
        self._proposed.update(zip(tickets.tolist(), origins.tolist(), strict=True))
        assert len(tickets) == len(points) <= count
        self.tickets.extend(tickets.tolist())
        self.asked.extend(points.copy())
        return tickets, points

    def tell(self, tickets, points):
        self.origins += [self._proposed.get(each, 0) for each in tickets.tolist()]
        self.search.tell(tickets, self.results(points))

    def observe(self, points):
        results = self.results(self.space.snap(np.array(points, dtype=float)))
        self.origins += [0] * len(results)
        self.search.observe(results)
        return results.ids

    def run(self, until=None, workers=40):
        """Ask and tell until this many points have been asked for, by default the budget."""
        until = self.search.problem.budget if until is None else until
        while len(self.asked) < until:
            tickets, points = self.ask(min(workers, until - len(self.asked)))
            if not len(tickets):
                assert self.search.exhausted, "nothing is pending, yet it has nothing to ask"
                break
            self.tell(tickets, points)
        return self

    def reload(self):
        """Go on with a new search, made from the bytes of a checkpoint."""
        saved = snapshot.loads(snapshot.dumps(self.search.save()))
        self.search = registry.start(*self._recipe)
        self.search.load(saved)

    def rebuilt(self, seed=99):
        """Another bench whose new search has been given all of this one's settings, as an import."""
        other = copy.copy(self)
        other._recipe = (*self._recipe[:3], seed)
        other.search = registry.start(*other._recipe)
        other.asked, other.tickets, other.points, other.values = [], [], [], []
        other.origins, other.residuals, other.objectives = [], [], []
        other.observe(self.points)
        return other

    def reread(self, seed=0):
        """A new search that has observed the very same results, with their origins, in a random order."""
        ids = np.arange(len(self.points))
        results = dataclasses.replace(self._stored(ids), origins=np.array(self.origins))
        search = registry.start(*self._recipe[:3], 99)
        for part in np.array_split(np.random.default_rng(seed).permutation(ids), 3):
            search.observe(results.take(part))
            search.optima()
        return search

    def optima(self, within=np.inf):
        """The points of the optima whose values are within this distance of the best."""
        found = self.search.optima()
        points = [self.points[each.id] for each in found if each.value <= found[0].value + within]
        return np.array(points).reshape(-1, self.space.dimensions)

    def distinct_settings(self):
        return len(np.unique(self.space.settings(np.array(self.asked)), axis=0))


def matches(found, expected, tolerance):
    """Whether each expected point has exactly one found point near it, and none is left over."""
    near = np.linalg.norm(np.asarray(found)[:, None] - np.asarray(expected), axis=2) < tolerance
    return bool((near.sum(axis=0) == 1).all() and near.any(axis=1).all())
