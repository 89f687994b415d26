"""Tiny swarms built by hand, and steps run on them without the driver."""

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.parts.swarm import Evaluated, Swarm
from manypeaks_swarm.search import Problem
from tests.swarm.bench import bowl, cube


def column(*numbers):
    """Points in one dimension."""
    return np.array(numbers, dtype=float)[:, None]


def at_rest(points, scores):
    """A swarm that sits on its personal bests."""
    points = np.array(points, dtype=float)
    return Swarm.at(Evaluated(points, np.array(scores, dtype=float)), np.zeros_like(points))


def algorithm(name, dimensions=1, budget=1000, **options):
    search = registry.start(name, Problem(cube(dimensions), budget), options, seed=1)
    search.pace(0, budget)
    return search


def drive(generator, objective=bowl, space=None):
    """The generator's return value, and the batches that it asked for."""
    batches = []
    try:
        points = next(generator)
        while True:
            batches.append((space or cube(points.shape[1])).snap(points))
            points = generator.send(Evaluated(batches[-1].copy(), objective(batches[-1])))
    except StopIteration as stop:
        return stop.value, batches


def started(search, points, scores):
    """The algorithm's own kind of swarm, at rest on these points."""
    swarm, _ = drive(search.start())
    vars(swarm).update(vars(at_rest(points, scores)))
    return swarm


class Fixed:
    """Stands in for a random generator, so that a velocity can be worked out by hand."""

    def __init__(self, value):
        self._value = value

    def random(self, shape=()):
        return np.full(shape, self._value)


def fix_r(search, value):
    search.rng = search.motion._rng = Fixed(value)


def two_wells(points):
    """Minima of 0 at 0.25 and 0.75 on the first axis, with a hill between them."""
    return (np.abs(points[:, 0] - 0.5) - 0.25) ** 2
