"""Runs an algorithm's own steps as the papers do: every particle is evaluated and counted, known or not.

This is the code that the service runs, without the driver's tickets, history and restarts.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.swarm import Evaluated, Evaluating, Swarm
from manypeaks_swarm.search import Problem
from manypeaks_swarm.space import Space

Objective = Callable[[Floats], Floats]  # from points of the unit cube to values to be minimised


def on_cube(function: Objective, bounds: list[tuple[float, float]]) -> Objective:
    low, high = np.array(bounds, dtype=float).T
    return lambda points: function(low + points * (high - low))


class Run:
    """One swarm, from its start until the paper would stop it."""

    def __init__(
        self, name: str, options: Mapping[str, object], objective: Objective, dimensions: int, seed: int
    ) -> None:
        self.search = registry.start(name, Problem(Space.box([(0, 1)] * dimensions), 1), options, seed)
        self.objective = objective
        self.search.until_beaten = self._until_beaten
        self.evaluations, self.best = 0, np.inf
        self.swarm: Swarm = self._drive(self.search.start())

    def steps(self, count: int, budget: int | None = None) -> Iterator[int]:
        """Take up to `count` steps, which pace the inertia, and yield the number taken after each."""
        allowance = budget or count * len(self.swarm)
        for step in range(count):
            if self.search.finished(self.swarm) or (budget and self.evaluations >= budget):
                return
            self.search.pace(allowance * step // count, allowance)
            self._drive(self.search.step(self.swarm))
            yield step + 1

    def finish(self, count: int, budget: int | None = None) -> "Run":
        for _ in self.steps(count, budget):
            pass
        return self

    def _drive(self, generator: Evaluating):
        try:
            points = next(generator)
            while True:
                points = self.search.space.snap(points)
                points = generator.send(self._counted(points, self.objective(points)))
        except StopIteration as stop:
            return stop.value

    def _until_beaten(self, points: Floats, bars: Floats) -> Evaluating[Evaluated]:
        """The answer of `Ordered.until_beaten`, in one call of the objective. Later values are dropped."""
        yield from ()
        points = self.search.space.snap(points)
        values = self.objective(points)
        beaten = values < bars
        count = beaten.argmax() + 1 if beaten.any() else len(points)
        return self._counted(points[:count], values[:count])

    def _counted(self, points: Floats, values: Floats) -> Evaluated:
        self.evaluations += len(points)
        self.best = float(values.min(initial=self.best))
        return Evaluated(points, values)
