"""The last word on integer and stepped axes: an optimum must beat its neighbouring levels."""

import itertools
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.results import feasible

_MOST_PAIRED = 4  # axes; diagonal neighbours grow with the square of their number
_NUDGE = 1e-4
FARTHEST = 0.3  # that a continuous axis follows a valley from one level to the next


@dataclass
class Poll:
    """Tries the next levels, letting the other axes follow the valley.

    Without that, a slanted valley would give one optimum for every level that it crosses.
    """

    row: int
    hessian: Floats | None  # along the continuous axes, if a model has just converged on them
    rows: list[int] = field(default_factory=list)
    stage: int = 0

    def advance(self, ground: Ground, rows: list[int], coupling: Floats | None) -> Floats | list[int]:
        """More points, or all the rows. `coupling` is a rough Hessian over all of `ground.axes`."""
        self.rows += rows
        self.stage += 1
        near = next_levels(ground, self.row)
        if self.stage == 1:
            return np.vstack([near, *farther(ground, self.row, near, coupling)])
        if (
            self.hessian is None
            or self.stage > 3
            or min(map(ground.score, self.rows)) < ground.score(self.row)
        ):
            return self.rows
        # At each next level: the slope along the continuous axes, and then a Newton step along them.
        axes = ground.axes[ground.space.levels[ground.axes] == 0]
        nudges = np.where(near[0, axes] < 0.5, _NUDGE, -_NUDGE)
        if self.stage == 2:
            return np.vstack([ground.moved(point, axes, np.diag(nudges)) for point in near])
        scores = ground.ledger.scores
        nudged, base = scores[rows].reshape(len(near), -1), scores[self.rows[: len(near)], None]
        usable = (feasible(nudged) & feasible(base)).all(axis=1)
        if not usable.any():
            return self.rows
        near = near[usable]
        slopes = (nudged[usable] - base[usable]) / nudges
        near[:, axes] -= np.clip(
            np.linalg.lstsq(self.hessian, slopes.T, rcond=1e-6)[0].T, -FARTHEST, FARTHEST
        )
        return near


def next_levels(ground: Ground, row: int) -> Floats:
    """The points that are one level away from a result on one axis."""
    origin = ground.space.snap(ground.point(row)[None])[0]
    sides = ground.neighbours(origin)
    axes = np.arange(len(origin))
    return np.array(
        [
            np.where(axes == axis, side, origin)
            for axis in ground.axes
            for side in sides
            if side[axis] != origin[axis]
        ]
    )


def farther(ground: Ground, row: int, near: Floats, coupling: Floats | None) -> list[Floats]:
    """Diagonal neighbours, and next levels with the other axes where the coupling would have them."""
    origin, axes = ground.point(row), ground.axes
    moves = ground.space.difference(near, origin)[:, axes]
    along = np.abs(moves).argmax(axis=1)
    found = []
    if len(set(along.tolist())) <= _MOST_PAIRED:
        pairs = itertools.combinations(range(len(moves)), 2)
        found = [moves[a] + moves[b] for a, b in pairs if along[a] != along[b]]
    if coupling is not None and len(set(along.tolist())) > 1:
        for axis, move in zip(along, moves, strict=True):
            rest = np.arange(len(axes)) != axis
            found.append(move.copy())
            found[-1][rest] = np.linalg.lstsq(
                coupling[np.ix_(rest, rest)], -coupling[rest] @ move, rcond=1e-6
            )[0]
    return [ground.moved(origin, axes, np.array(found))] if found else []
