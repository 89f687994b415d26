"""The solver for integer and stepped axes: an optimum must beat its neighbouring levels.

This is the poll of Audet and Dennis, "Pattern search algorithms for mixed variable programming", with Newton
steps in place of their extended poll.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.local.settings import GRID_POLL as SETTINGS
from manypeaks_swarm.local.solver import Ending, Outlook
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import moved

_LEVELS, _SLOPES, _NEWTON = 1, 2, 3  # the stages


@dataclass
class GridPoll:
    """Tries the next levels, letting the other axes follow the valley.

    Without that, a slanted valley would give one optimum for every level that it crosses.
    """

    stochastic: ClassVar[bool] = False
    uses_ranks: ClassVar[bool] = False
    curvature: ClassVar[None] = None
    outlook: ClassVar[Outlook] = Outlook(math.inf, closing=True, rough=False)

    axes: Ints
    best: int
    extents: Floats
    hessian: Floats | None  # along the continuous axes, if a model has just converged on them
    coupling: Floats | None  # a rough Hessian along all of `axes`
    rows: list[int] = field(default_factory=list)
    stage: int = 0

    @classmethod
    def around(
        cls, history: History, row: int, hessian: Floats | None = None, coupling: Floats | None = None
    ) -> Self:
        space = history.space_at(row)
        return cls(space.movable, row, space.grid_steps(history.point(row))[space.movable], hessian, coupling)

    @property
    def radius(self) -> float:
        return float(self.extents.max())

    def middle(self, history: History) -> Floats:
        return history.point(self.best)

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> None:
        return None

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        self.rows += rows
        self.stage += 1
        space, origin, score = history.space_at(self.best), history.point(self.best), history.score(self.best)
        if self.stage == _LEVELS:
            return points if len(points := poll_points(space, origin, self.coupling)) else Ending.CONVERGED
        best = min(self.rows, key=history.score)
        if self.hessian is not None and self.stage <= _NEWTON and not history.score(best) < score:
            points = self._follow_valley(history, next_levels(space, origin), self.hessian, rows)
            if len(points):
                return points
        if history.score(best) < history.mean(self.best) - 0.5 * scale.blur(score):
            self.best = best
            return Ending.MOVED
        return Ending.CONVERGED

    def _follow_valley(self, history: History, near: Floats, hessian: Floats, rows: list[int]) -> Floats:
        """At each next level: the slope along the continuous axes, and then a Newton step along them."""
        axes, scores = history.space_at(self.best).continuous, history.table.scores
        if not len(near):
            return near
        nudges = np.where(near[0, axes] < 0.5, SETTINGS.nudge, -SETTINGS.nudge)
        if self.stage == _SLOPES:
            return np.vstack([moved(point, axes, np.diag(nudges)) for point in near])
        nudged, base = scores[rows].reshape(len(near), -1), scores[self.rows[: len(near)], None]
        usable = (feasible(nudged) & feasible(base)).all(axis=1)
        near = near[usable]
        if len(near):
            slopes = (nudged[usable] - base[usable]) / nudges
            steps = np.linalg.lstsq(hessian, slopes.T, rcond=SETTINGS.least_curvature)[0].T
            near[:, axes] -= np.clip(steps, -SETTINGS.farthest, SETTINGS.farthest)
        return near


def next_levels(space: Space, point: Floats) -> Floats:
    """The points that are one level away on one axis. Continuous axes follow, if a rule needs that."""
    return space.settled(_beside(space, point))


def _beside(space: Space, point: Floats) -> Floats:
    origin = space.snap(point[None])[0]
    sides = space.neighbours(origin)
    axes = np.arange(len(origin))
    return np.array(
        [
            np.where(axes == axis, side, origin)
            for axis in space.at(origin).movable
            for side in sides
            if side[axis] != origin[axis]
        ]
    ).reshape(-1, len(origin))


def poll_points(space: Space, origin: Floats, coupling: Floats | None = None) -> Floats:
    """The next levels, then diagonal neighbours, then next levels with the other axes as `coupling` says.

    Of many axes, only the diagonals that slide along a rule are tried.
    """
    near, axes = _beside(space, origin), space.at(origin).movable
    is_blocked = ~space.allows(near)
    moves = space.difference(near, origin)[:, axes]
    along = np.abs(moves).argmax(axis=1)
    found = []
    if (is_few := len(set(along.tolist())) <= SETTINGS.most_paired) or is_blocked.any():
        pairs = [(a, b) for a, b in itertools.combinations(range(len(moves)), 2) if along[a] != along[b]]
        found = [moves[a] + moves[b] for a, b in pairs if is_few or is_blocked[a] or is_blocked[b]]
    if coupling is not None and len(set(along.tolist())) > 1:
        for axis, move in zip(along, moves, strict=True):
            rest = np.arange(len(axes)) != axis
            found.append(move.copy())
            found[-1][rest] = np.linalg.lstsq(
                coupling[np.ix_(rest, rest)], -coupling[rest] @ move, rcond=SETTINGS.least_curvature
            )[0]
    near = space.settled(near)
    return np.vstack([near, space.settled(moved(origin, axes, np.array(found)))]) if found else near
