"""Who listens to whom. A topology is a table with one row of neighbours for each particle."""

import math

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances_apart

FREE = -1  # the niche of a particle that is in none


def ring(count: int) -> Ints:
    return _circulant(count, [-1, 1])


def von_neumann(count: int) -> Ints:
    """Left, right, above and below on a near-square grid, wrapped as a helix so that any count fits."""
    width = max(round(math.sqrt(count)), 1)
    return _circulant(count, [-1, 1, -width, width])


def small_world(count: int, rng: np.random.Generator, shortcuts: float = 0.1) -> Ints:
    """Newman and Watts's graph: a ring, in which each link adds a random two-way shortcut by this chance."""
    linked: list[list[int]] = ring(count).tolist()
    for start in np.flatnonzero(rng.random(count) < shortcuts).tolist():
        end = int(rng.integers(count))
        linked[start].append(end)
        linked[end].append(start)
    width = max(map(len, linked))
    return np.array([row + [own] * (width - len(row)) for own, row in enumerate(linked)], dtype=np.int64)


def nearest(space: Space, points: Floats, count: int) -> Ints:
    """The `count` nearest other particles."""
    return np.argsort(distances_apart(space, points), axis=1, kind="stable")[:, : min(count, len(points) - 1)]


def best_neighbour(neighbours: Ints, scores: Floats) -> Ints:
    """The best of each particle and its neighbours. A tie goes to the particle itself."""
    own = np.arange(len(scores))
    best = neighbours[own, scores[neighbours].argmin(axis=1)]
    return np.where(scores[best] < scores, best, own)


def wheel_guides(scores: Floats) -> Ints:
    """Particle 0 is the hub, which hears everyone. The others hear only the hub."""
    guides = best_neighbour(np.zeros((len(scores), 1), dtype=np.int64), scores)
    guides[0] = scores.argmin()
    return guides


def niche_leaders(niche: Ints, scores: Floats) -> Ints:
    """The best member of each niche, in order of niche number."""
    order = np.lexsort((scores, niche))
    ranked = niche[order]
    first = np.ones(len(order), dtype=bool)
    first[1:] = ranked[1:] != ranked[:-1]
    leaders: Ints = order[first & (ranked != FREE)]
    return leaders


def niche_ranks(niche: Ints, scores: Floats) -> Ints:
    """Each particle's place in its niche, from 0 for the best."""
    order = np.lexsort((scores, niche))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.searchsorted(niche[order], niche[order])
    return ranks


def niche_guides(niche: Ints, scores: Floats, *, lattice: bool = False) -> Ints:
    """Each particle's niche leader. Free particles hear a von Neumann lattice of their own, or nobody."""
    leaders = niche_leaders(niche, scores)
    guides = np.arange(len(niche))
    inside = niche != FREE
    guides[inside] = leaders[np.searchsorted(niche[leaders], niche[inside])]
    if lattice and not inside.all():
        free = np.flatnonzero(~inside)
        guides[free] = free[best_neighbour(von_neumann(len(free)), scores[free])]
    return guides


def components(linked: Bools) -> Ints:
    """The lowest-numbered member of each particle's connected group, given symmetric links."""
    starts, ends = np.nonzero(linked)
    labels = np.arange(len(linked))
    while (labels[starts] != labels[ends]).any():
        np.minimum.at(labels, starts, labels[ends])
        labels = labels[labels]
    return labels


def _circulant(count: int, offsets: list[int]) -> Ints:
    return (np.arange(count)[:, None] + np.array(offsets, dtype=np.int64)) % count
