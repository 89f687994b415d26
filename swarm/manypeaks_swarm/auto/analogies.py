"""Guesses at further optima, made from the ones that are known.

The optima of real problems are seldom scattered at random. Independent parts combine freely, like parts can
be exchanged, and resonances recur at even intervals. A guess costs one evaluation, is followed up only if its
value is good, and a kind of guess that finds nothing is soon given little time.
"""

from collections.abc import Callable

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.ground import Ground

Guess = Callable[[Ground, Basins, int], Floats]
_LATTICE = 2.0**14  # guesses that differ by less than this are one guess


def _neighbours(ground: Ground, basins: Basins, parent: int) -> list[int]:
    """A few basins near the parent, which are mostly lesser ones."""
    return [index for index, _ in basins.nearest(ground, basins.points[parent], basins.resting, 6)] or [
        parent
    ]


def cross(ground: Ground, basins: Basins, parent: int) -> Floats:
    """Some parameters from one optimum and the rest from another."""
    taken = ground.rng.random(ground.space.dimensions) < 0.5
    point: Floats = np.where(taken, basins.points[parent], basins.points[basins.draw_elite(ground)])
    return point


def exchange(ground: Ground, basins: Basins, parent: int) -> Floats:
    """Two parameters, or two equally long runs of them, change places; or some are mirrored."""
    point: Floats = basins.points[parent].copy()
    axes, rng = ground.axes, ground.rng
    if rng.random() < 0.3:
        mirrored = axes if rng.random() < 0.3 else axes[rng.random(len(axes)) < 1.5 / max(1, len(axes))]
        point[mirrored] = 1 - point[mirrored]
    elif len(axes) > 1:
        length = 1 if rng.random() < 0.5 else int(rng.integers(1, len(axes) // 2 + 1))
        first, second = length * rng.permutation(len(axes) // length)[:2]
        one, two = axes[first : first + length], axes[second : second + length]
        point[one], point[two] = point[two], point[one]
    return point


def shift(ground: Ground, basins: Basins, parent: int) -> Floats:
    """The step between two optima, taken from a third."""
    if ground.rng.random() < 0.5:
        start, end = basins.draw_elite(ground), basins.draw_elite(ground)
    else:
        near = _neighbours(ground, basins, parent)
        start, end = (near[index] for index in ground.rng.integers(len(near), size=2))
    step = ground.space.difference(basins.points[end], basins.points[start])
    point: Floats = basins.points[parent] + step * ground.space.ordered
    return point


def vary(ground: Ground, basins: Basins, parent: int) -> Floats:
    """One parameter is drawn afresh. This also carries an optimum over to another choice."""
    point: Floats = basins.points[parent].copy()
    choices = np.flatnonzero(~ground.space.ordered)
    axes = choices if len(choices) and ground.rng.random() < 0.8 else np.arange(len(point))
    point[axes[ground.rng.integers(len(axes))]] = ground.rng.random()
    return point


def hop(ground: Ground, basins: Basins, parent: int) -> Floats:
    """A random step about as long as the way to the neighbouring basins."""
    near = _neighbours(ground, basins, parent)
    distance = ground.space.distance(
        basins.points[parent], basins.points[near[ground.rng.integers(len(near))]]
    )
    step = ground.rng.standard_normal(ground.space.dimensions) * ground.space.ordered
    length = max(float(distance), 0.01) * 10 ** ground.rng.uniform(-0.8, 0.1)
    point: Floats = basins.points[parent] + step * length / np.sqrt(max(1, len(ground.axes)))
    return point


def guess(ground: Ground, basins: Basins, kind: Guess, parent: int) -> tuple[Floats, float] | None:
    """A point that lies in no known basin's core, with its distance from the nearest basin."""
    point = kind(ground, basins, parent)
    if (((point < -0.02) | (point > 1.02)) & ~ground.space.periodic).any():
        return None
    point = ground.space.snap((np.rint(point * _LATTICE) / _LATTICE)[None])[0]
    for index, distance in basins.nearest(ground, point, basins.better(np.inf)):
        return (
            (point, distance) if distance > max(2 / _LATTICE, min(0.01, 0.1 * basins.widths[index])) else None
        )
    return point, 1.0
