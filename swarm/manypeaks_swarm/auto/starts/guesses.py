"""Guesses at further optima, made from the ones that are known.

The optima of real problems are seldom scattered at random. Independent parts combine freely, like parts can
be exchanged, and resonances recur at even intervals. A guess costs one evaluation, is followed up only if its
value is good, and a kind of guess that finds nothing is soon given little time.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.archive import Archive, Status
from manypeaks_swarm.auto.descent import Descent
from manypeaks_swarm.auto.sample import Sample, Start
from manypeaks_swarm.auto.scheduler import Kind
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import GUESS as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.results import LARGEST
from manypeaks_swarm.space import Space


def follow(history: History, scale: Scale, archive: Archive, kind: int, row: int, radius: float) -> Descent:
    """From a good guess. One that is as good as the best needs only to be confirmed."""
    hit = history.score(row) <= scale.nearly_good
    return Descent.start(
        history, archive, kind, row, radius * (SETTINGS.hit_share if hit else 1), wary=not hit
    )


def among(scope: Scope, scale: Scale, rows: Ints, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` guesses from these results, which stand for equally good optima. None is planned."""
    history, space = scope.history, scope.history.space
    archive = Archive.empty(space.dimensions)
    scale = scale._replace(within=LARGEST / 2)
    for row in rows.tolist():
        archive.rest(space, scale, archive.open(history, row), Status.PARKED)
    guesser = Guesser(scope, scale, archive, rng)
    ways = [guesser.exchange, guesser.cross, guesser.shift][: len(rows)]
    points = np.array([ways[each % len(ways)](archive.draw_elite(scale, rng)) for each in range(count)])
    return scope.snap(points[is_inside(space, points, SETTINGS.overshoot)])


def is_inside(space: Space, points: Floats, overshoot: float = 0.0) -> Bools:
    """Within the bounds and the rules, or nearly. An image that had to be moved far would be no image."""
    inside: Bools = ((np.abs(points - 0.5) <= 0.5 + overshoot) | space.periodic).all(axis=1)
    if space.has_walls and len(barred := np.flatnonzero(inside & ~space.allows(points))):
        moves = space.distance(space.snap(points[barred]), space.snap_to_grids(points[barred]))
        inside[barred] = moves <= SETTINGS.overshoot
    return inside


@dataclass
class Guesser:
    """It has a method for each kind of guess, under that kind's name."""

    scope: Scope
    scale: Scale
    archive: Archive
    rng: np.random.Generator

    @property
    def space(self) -> Space:
        return self.scope.history.space

    def plan(self, sample: Sample, kind: int, funnels: list[int]) -> Start | None:
        """One new guess, with the radius to search in if it proves good."""
        history, guess = self.scope.history, getattr(self, Kind(kind).name.lower())
        for _ in range(SETTINGS.attempts):
            parent = self._parent(funnels if kind in (Kind.SHIFT, Kind.HOP) else [])
            point, distance = self._place(guess(parent))
            if not distance or sample.expects_failure(self.space, self.rng, point):
                continue
            first_new = history.size
            (row,) = history.plan(point[None], Origin.GUESS)
            if row >= first_new:
                by_width = max(SETTINGS.narrowest, SETTINGS.width_share * float(self.archive.widths[parent]))
                return Start(row, min(SETTINGS.widest, SETTINGS.distance_share * distance, by_width))
        return None

    def cross(self, parent: int) -> Floats:
        """Uniform crossover: some parameters from one optimum and the rest from another."""
        taken, points = self.rng.random(self.space.dimensions) < 0.5, self.archive.points
        point: Floats = np.where(taken, points[parent], points[self._elite()])
        return point

    def exchange(self, parent: int) -> Floats:
        """Two parameters, or two equally long runs of them, change places; or some are mirrored."""
        point: Floats = self.archive.points[parent].copy()
        axes, rng = self.space.at(point).movable, self.rng
        if rng.random() < SETTINGS.mirror:
            if rng.random() >= SETTINGS.mirror:
                axes = axes[rng.random(len(axes)) < SETTINGS.mirrored_axes / max(1, len(axes))]
            point[axes] = 1 - point[axes]
        elif len(axes) > 1:
            length = 1 if rng.random() < 0.5 else int(rng.integers(1, len(axes) // 2 + 1))
            first, second = length * rng.permutation(len(axes) // length)[:2]
            one, two = axes[first : first + length], axes[second : second + length]
            point[one], point[two] = point[two], point[one]
        return point

    def shift(self, parent: int) -> Floats:
        """The step between two optima, taken from a third, as in Storn and Price's differential evolution."""
        points = self.archive.points
        if self.rng.random() < 0.5:
            start, end = self._elite(), self._elite()
        else:
            near = self._neighbours(parent)
            start, end = (near[index] for index in self.rng.integers(len(near), size=2))
        point: Floats = (
            points[parent] + self.space.difference(points[end], points[start]) * self.space.ordered
        )
        return point

    def vary(self, parent: int) -> Floats:
        """One parameter is drawn afresh. This also carries an optimum over to another choice."""
        point: Floats = self.archive.points[parent].copy()
        choices = np.flatnonzero(~self.space.ordered)
        axes = choices if len(choices) and self.rng.random() < SETTINGS.vary_choice else np.arange(len(point))
        axes = np.setdiff1d(axes, np.setdiff1d(self.space.movable, self.space.at(point).movable))
        point[axes[self.rng.integers(len(axes))]] = self.rng.random()
        return point

    def hop(self, parent: int) -> Floats:
        """Basin hopping (Wales and Doye): a random step about as long as the way to the next basins."""
        space, points, near = self.space, self.archive.points, self._neighbours(parent)
        distance = float(space.distance(points[parent], points[near[self.rng.integers(len(near))]]))
        step = self.rng.standard_normal(space.dimensions) * space.ordered
        length = max(distance, SETTINGS.least_hop) * 10 ** self.rng.uniform(*SETTINGS.hop_decades)
        point: Floats = points[parent] + step * length / np.sqrt(
            max(1, len(space.at(points[parent]).movable))
        )
        return point

    def _elite(self) -> int:
        return self.archive.draw_elite(self.scale, self.rng)

    def _parent(self, funnels: list[int]) -> int:
        if funnels and self.rng.random() < 0.5:
            index = funnels[self.rng.integers(len(funnels))]
            if self.archive.status[index] != Status.VACANT:
                return index
        return self._elite()

    def _neighbours(self, parent: int) -> list[int]:
        """A few basins near the parent, which are mostly lesser ones."""
        archive = self.archive
        near = archive.nearest(self.space, archive.points[parent], archive.resting, SETTINGS.neighbours)
        return [index for index, _ in near] or [parent]

    def _place(self, point: Floats) -> tuple[Floats, float]:
        """The point to evaluate, and its distance from the nearest basin; or 0 if it is not worth trying."""
        space, archive = self.space, self.archive
        if not is_inside(space, point[None], SETTINGS.overshoot)[0]:
            return point, 0.0
        point = self.scope.snap((np.rint(point * SETTINGS.lattice) / SETTINGS.lattice)[None])[0]
        for index, distance in archive.nearest(space, point, archive.better(np.inf)):
            core = max(2 / SETTINGS.lattice, min(SETTINGS.core, SETTINGS.core_widths * archive.widths[index]))
            return point, distance if distance > max(
                core, SETTINGS.resolutions * self.scale.resolution
            ) else 0.0
        return point, 1.0
