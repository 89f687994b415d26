"""Moves and distances for many points at once, respecting periodic axes and unordered choices."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.space.domain import Space


def moved(origin: Floats, axes: Ints, offsets: Floats) -> Floats:
    """Copies of `origin`, each shifted along `axes` by one row of `offsets`."""
    if len(axes) == len(origin):
        return origin + offsets
    points = np.tile(origin, (len(offsets), 1))
    points[:, axes] += offsets
    return points


def embed(space: Space, points: Floats) -> Floats:
    """Coordinates in which plain Euclidean distance means what it should.

    A periodic axis becomes a circle of circumference 1, and a choice becomes the corners of a simplex with
    sides of 1.
    """
    plain = space.ordered & ~space.periodic
    if plain.all():
        return points
    columns = [points[:, plain], *space.circles(points)]
    for axis in np.flatnonzero(~space.ordered):
        levels = np.minimum(np.floor(points[:, axis] * space.levels[axis]), space.levels[axis] - 1)
        columns.append((levels[:, None] == np.unique(levels)) * np.sqrt(0.5))
    return np.hstack(columns)


def distances(space: Space, a: Floats, b: Floats) -> Floats:
    """The distance from each of `a` to each of `b`."""
    from scipy.spatial.distance import cdist

    places = embed(space, np.concatenate([a, b]))
    matrix: Floats = cdist(places[: len(a)], places[len(a) :])
    return matrix


def distances_apart(space: Space, points: Floats) -> Floats:
    """The distance between each pair, with each point infinitely far from itself."""
    matrix = distances(space, points, points)
    np.fill_diagonal(matrix, np.inf)
    return matrix
