"""Problems of our own that are kept out of tuning. They are built in other ways than those in `made`."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.fronts.made import SPACING, in_units
from benchmarks.fronts.problem import Front, Function, unconstrained
from manypeaks_swarm.arrays import Floats

UNITS = ((2e-5, -1e-3), (6e6, 4e7), (0.3, -2.0))  # each objective's scale and offset
CHIRP = 1.3  # it makes the folds unequal


def _turn(size: int, rng: np.random.Generator) -> Floats:
    return np.linalg.qr(rng.normal(size=(size, size)))[0]


def _evenly(points: Floats) -> Floats:
    """One of these dense points from each small cell, so that shares are of length or area."""
    return points[np.sort(np.unique(np.round(points / SPACING), axis=0, return_index=True)[1])]


def _folded(
    name: str,
    folds: Sequence[int],
    shapes: Sequence[Function],
    size: float,
    seed: int,
    floor: Function | None = None,
    is_bound: bool = False,
) -> Front:
    """Smooth everywhere. Each axis is folded by a cosine, and each objective is a bowl with its own Hessian.

    The Pareto set of convex bowls is that of the minima of their weighted sums. With a `floor` there is one
    more axis, down which all objectives fall until they meet that constraint or bound.
    """
    rng, count, folded = np.random.default_rng(seed), len(shapes), len(folds)
    corners = (np.eye(count) - 1 / count) @ _turn(folded, rng)[:count]
    centres = 0.5 + size / np.sqrt(2) * corners
    turns = [_turn(folded, rng) for _ in shapes]
    hessians = np.array([each * np.geomspace(1, 4, folded) @ each.T for each in turns]) / (2 * size**2)

    def objectives(points: Floats) -> Floats:
        z = (1 - np.cos(np.pi * np.multiply(folds, points[:, :folded] ** CHIRP))) / 2
        bowls = np.einsum("nki,kij,nkj->nk", z[:, None] - centres, hessians, z[:, None] - centres)
        values = np.column_stack([shape(each) for shape, each in zip(shapes, bowls.T, strict=True)])
        return values + 2 * (points[:, -1:] - floor(points)[:, None]) if floor else values

    steps = 600 if count == 2 else 90
    grid = np.array([each for each in np.ndindex(*[steps + 1] * (count - 1)) if sum(each) <= steps]) / steps
    weights = np.column_stack([grid, 1 - grid.sum(axis=1)])
    pulls = weights @ np.einsum("kij,kj->ki", hessians, centres)
    minima = np.linalg.solve(np.tensordot(weights, hessians, 1), pulls[..., None])[..., 0]
    phases, sets = np.arccos(1 - 2 * minima) / np.pi, []
    for branch in map(np.array, itertools.product(*map(range, folds))):
        points = ((branch + np.where(branch % 2, 1 - phases, phases)) / folds) ** (1 / CHIRP)
        sets.append(_evenly(np.column_stack([points, floor(points)]) if floor else points))
    has_wall = floor and not is_bound
    constraints = (lambda points: floor(points)[:, None] - points[:, -1:]) if has_wall else unconstrained
    return in_units(name, objectives, sets, constraints, np.roll(UNITS, seed, axis=0))


class Arc(NamedTuple):
    radius: float
    angle: float  # in radians
    width: float  # the distance from it that costs about the front's span
    part: tuple[float, float] = (0.0, 1.0)  # of the front
    behind: float = 0.0  # a decoy's shortfall


def _arcs(name: str, dimensions: int, front: Function, rise: Function, seed: int, *arcs: Arc) -> Front:
    """Arcs of circles. A point has the trade-off of the nearest place on one, plus a cost for the distance.

    The objectives jump where the nearest arc changes.
    """
    rng = np.random.default_rng(seed)
    middles = rng.uniform(0.17, 0.83, (200, len(arcs), dimensions))
    gaps = np.linalg.norm(middles[:, :, None] - middles[:, None], axis=3) + 9 * np.eye(len(arcs))
    middles = middles[gaps.min(axis=(1, 2)).argmax()]
    turns = [_turn(dimensions, rng) for _ in arcs]
    stretches = np.exp(rng.uniform(-0.5, 0.5, (len(arcs), dimensions)))

    def on_arc(arc: Arc, angles: Floats) -> Floats:
        plane = arc.radius * np.column_stack([np.cos(angles) - 1, np.sin(angles)])
        return np.pad(plane, [(0, 0), (0, dimensions - 2)])

    def objectives(points: Floats) -> Floats:
        places, costs = [], []
        for arc, middle, turn, stretch in zip(arcs, middles, turns, stretches, strict=True):
            y = (points - middle) @ turn
            angles = np.clip(np.arctan2(y[:, 1], y[:, 0] + arc.radius), -arc.angle / 2, arc.angle / 2)
            places.append(np.interp(angles / arc.angle, (-0.5, 0.5), arc.part))
            costs.append(
                arc.behind + rise(np.linalg.norm((y - on_arc(arc, angles)) * stretch, axis=1) / arc.width)
            )
        place = np.choose(np.argmin(costs, axis=0), places)
        return front(place) + np.min(costs, axis=0)[:, None]

    sets = [
        middle
        + on_arc(arc, arc.angle * np.linspace(-0.5, 0.5, round(arc.radius * arc.angle / SPACING))) @ turn.T
        for arc, middle, turn in zip(arcs, middles, turns, strict=True)
        if not arc.behind
    ]
    return in_units(name, objectives, sets, units=np.roll(UNITS, seed, axis=0))


def _imbalanced(name: str, dimensions: int, seed: int, *walls: tuple[float, float]) -> Front:
    """After the IDMP problems of Liu et al. (2019): equal segments, some far harder to reach than others.

    Each of `walls` is the factor and the power of the distance across a segment.
    """
    rng, length = np.random.default_rng(seed), 0.12
    middles = rng.permuted(np.tile(np.linspace(0.22, 0.78, len(walls)), (dimensions, 1)), axis=1).T
    turns = [_turn(dimensions, rng) for _ in walls]

    def objectives(points: Floats) -> Floats:
        each = []
        for middle, turn, (factor, power) in zip(middles, turns, walls, strict=True):
            y = (points - middle) @ turn
            across = factor * np.linalg.norm(y[:, 1:], axis=1, keepdims=True) ** power
            each.append(np.abs(y[:, :1] - [-length / 2, length / 2]) + across)
        return np.min(each, axis=0)

    along = np.linspace(-length / 2, length / 2, round(length / SPACING))
    sets = [middle + np.outer(along, turn[:, 0]) for middle, turn in zip(middles, turns, strict=True)]
    return in_units(name, objectives, sets, units=np.roll(UNITS, seed, axis=0))


def _same(value: Floats) -> Floats:
    return value


def _saturating(value: Floats) -> Floats:
    return value / (1 + value)


def _bell(distance: Floats) -> Floats:
    return 1.5 * _saturating(distance**2)


def _circle(t: Floats) -> Floats:
    return np.column_stack([np.sin(t), np.cos(t + 0.3)]) / 0.8


def _hyperbola(t: Floats) -> Floats:
    return np.column_stack([t, (1 - t) / (1 + 3 * t)])


def _wavy(t: Floats) -> Floats:
    return np.column_stack([t, 1 - t + 0.08 * np.sin(2 * np.pi * t)])


def _level(points: Floats) -> Floats:
    return np.zeros(len(points))


def _hump(points: Floats) -> Floats:
    return 0.2 + 0.4 * points[:, 0] * points[:, 1] + 0.1 * np.sin(3 * points[:, 2])


# fmt: off
FRONTS = [
    _folded("folds-2", [3, 2], [_same] * 2, 0.45, 31),
    _folded("folds-3", [2, 1, 2], [np.sqrt, _saturating], 0.5, 32),
    _folded("folds-6", [2, 1, 1, 2, 1, 1], [_same, np.log1p], 0.55, 33),
    _folded("folds-on-constraint-4", [3, 1, 1], [_same] * 2, 0.5, 34, _hump),
    _folded("folds-on-bound-5", [1, 2, 1, 1], [np.log1p, _same], 0.6, 35, _level, is_bound=True),
    _folded("patches-3", [2, 2, 1], [_same, np.sqrt, _same], 0.3, 36),
    _folded("patches-4", [1, 3, 1, 1], [_same, _same, _saturating], 0.3, 37),
    _arcs("rings-2", 2, _circle, np.square, 41,
          Arc(0.1, 2.5, 0.12), Arc(0.3, 0.6, 0.08), Arc(0.06, 2, 0.1), Arc(0.2, 0.7, 0.1, behind=0.3)),
    _arcs("rings-3", 3, _hyperbola, _bell, 42,
          Arc(0.15, 2, 0.25), Arc(0.4, 0.5, 0.2), Arc(0.1, 1.5, 0.18), Arc(0.2, 1.2, 0.15),
          Arc(1, 0.12, 0.2)),
    _arcs("pieces-4", 4, _wavy, _same, 43,
          Arc(0.25, 1.3, 0.35), Arc(0.2, 0.8, 0.3, (0.5, 1)), Arc(0.5, 0.4, 0.25, (0, 0.6))),
    _arcs("rings-5", 5, _circle, _bell, 44,
          Arc(0.2, 1.6, 0.4), Arc(0.6, 0.4, 0.3), Arc(0.3, 0.8, 0.35, behind=0.3)),
    _arcs("rings-6", 6, _hyperbola, np.square, 45,
          Arc(0.25, 1.4, 0.5), Arc(0.15, 1.5, 0.4), Arc(0.8, 0.3, 0.35), Arc(0.3, 0.6, 0.45, (0.2, 0.8))),
    _imbalanced("imbalanced-2", 2, 51, (1, 1), (4, 1)),
    _imbalanced("imbalanced-3", 3, 52, (8, 2), (2, 1), (30, 2)),
    _imbalanced("imbalanced-4", 4, 53, (1, 1), (12, 2)),
]
# fmt: on
