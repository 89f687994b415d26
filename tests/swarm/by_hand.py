"""Tiny swarms placed by hand, whose moves can be worked out."""

import numpy as np

from manypeaks_swarm import registry
from manypeaks_swarm.parts.motion import CHI
from manypeaks_swarm.parts.swarm import Evaluated, Swarm
from manypeaks_swarm.results import Results
from manypeaks_swarm.search import Problem
from tests.swarm.bench import bowl, cube

PULL = CHI * 2.05  # either acceleration, under constriction
POOR = 1e6  # a value that improves on no personal best
_ENDLESS = 10**15  # a budget of which no share worth mentioning is ever spent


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


class Fixed(np.random.Generator):
    """Its uniform numbers all have one value, so that a velocity can be worked out by hand."""

    def __init__(self, value):
        super().__init__(np.random.PCG64(0))
        self._value = value

    def random(self, shape=()):
        return np.full(shape, self._value)


class Staged:
    """A search that is driven through `ask` and `tell` alone, with its particles where a test wants them.

    A result may be told at another point than was asked for, and that puts the particle there. The study is
    noisy, so that every particle is asked for in every step, in order. A new particle has this `speed`, or
    with None the algorithm's own. A step takes the `r` of its pulls, where None leaves them random. With 0
    the particles only coast. A particle that restarts does so at `r`. In one dimension, points are numbers.
    """

    def __init__(self, name, points, values, *, speed=0.0, seed=0, rng=None, problem=None, **options):
        self._shape = (-1, *np.shape(points)[1:])
        given = {"space": cube(np.size(points[0])), "budget": _ENDLESS, "noisy": True} | (problem or {})
        self.search = registry.start(name, Problem(**given), {"particles": len(points)} | options, seed)
        if speed is not None:
            self.search.motion.random_velocity = lambda position: np.full(position.shape, speed)
        self.told, self.position = 0, np.array(points, dtype=float)
        self.step(None, values, points)
        self.moved = np.full(self.position.shape, speed or 0.0)
        self.search.rng = rng or self.search.rng

    def step(self, r=0.0, values=POOR, at=None):
        """Ask for a batch, and tell these values, or this objective's. Gives the points asked for."""
        self.search.motion._rng = self.search.rng if r is None else Fixed(r)
        tickets, points, _ = self.search.ask(_ENDLESS)
        self.search.tell(tickets, self._results(points if at is None else at, values))
        asked = points.reshape(self._shape)
        if len(asked) == len(self.position):
            self.moved = asked - self.position
            self.position = asked if at is None else np.array(at, dtype=float)
        return asked

    def observe(self, points, values):
        self.search.observe(self._results(points, values))

    def pace(self, share):
        """Make this the share of the budget that has been spent."""
        self.search.set_budget(round(self.told / share))

    def kicks(self, r=0.0, values=POOR, at=None, inertia=CHI):
        """Take a step, and give what each particle's move has besides its inertia."""
        coasting = inertia * self.moved
        self.step(r, values, at)
        return self.moved - coasting

    def pulls(self, inertia=CHI, r=1e-3):
        """Take a step, too short to meet any limit, and give each particle's sum of c (target - x)."""
        return self.kicks(r, at=self.position, inertia=inertia) / r

    def guides(self, bests=None, rule=(CHI, PULL, PULL), r=1e-3):
        """Take a step, and give the point that each particle followed, if it moved by this (w, c1, c2).

        `bests` are the personal bests, if the particles are not on them.
        """
        (inertia, cognitive, social), position = rule, self.position
        own = 0.0 if bests is None else cognitive * (np.array(bests) - position)
        return position + (self.pulls(inertia, r) - own) / social

    def _results(self, points, values):
        points = np.array(points, dtype=float).reshape(len(points), -1)
        values = values(points) if callable(values) else np.full(len(points), values, dtype=float)
        self.told += len(points)
        return Results.of(np.arange(self.told - len(points), self.told), points, values)


def displaced(name, bests, values, positions, **options):
    """Two steps into a search, the particles have found these personal bests and gone on to `positions`."""
    stage = Staged(name, positions, POOR / 2, **options)
    stage.step(0, values, bests)
    stage.step(0, POOR, positions)
    assert stage.moved.all() or not options.get("speed"), "they have no inertia"
    return stage


def first_points(name, dimensions, seed, **options):
    return registry.start(name, Problem(cube(dimensions), 1000), options, seed).ask(_ENDLESS).points


def blobs(*centres, size=4, gap=0.002):
    """Evenly spaced points in one dimension, from each of these on."""
    return np.add.outer(centres, gap * np.arange(size)).ravel()


def two_wells(points):
    """Minima of 0 at 0.25 and 0.75 on the first axis, with a hill between them."""
    return (np.abs(points[:, 0] - 0.5) - 0.25) ** 2
