"""Points that keep an interpolation set poised, so that it fixes the slope in every direction.

See chapter 6 of Conn, Scheinberg and Vicente, "Introduction to Derivative-Free Optimization". The measure
here is a cheap stand-in for their Lagrange polynomials: the weight of the points along each direction.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.local.settings import POISEDNESS
from manypeaks_swarm.models.polytopes import Polytope, projection
from manypeaks_swarm.models.quadratic import eigen


def first_stencil(sides: Floats, low: Floats, high: Floats) -> Floats:
    """Two moves on each axis: either side of the centre, or both on one side of it near a bound."""
    first = np.where(high > -low, np.minimum(sides, high), np.maximum(-sides, low))
    back = np.clip(-first, low, high)
    second = np.where(np.abs(back) > POISEDNESS.least_room * sides, back, 2 * first)
    return np.vstack([np.diag(first), np.diag(second)])


def first_stencil_within(polytope: Polytope, size: int) -> Floats:
    """The same among walls, in radii. A step that meets one slides along it."""
    firsts, seconds = [], []
    for direction in np.eye(size):
        first, back = _both_ways(direction, polytope)
        firsts.append(first)
        seconds.append(back if -back @ first > POISEDNESS.least_room * (first @ first) else first / 2)
    return np.array(firsts + seconds)


def unpoised_directions(offsets: Floats) -> Floats:
    """The directions in which no close point lies, the emptiest first. `offsets` are in radii."""
    weighted = _weighted(offsets)
    amounts, directions = eigen(weighted.T @ weighted)
    unpoised: Floats = directions.T[amounts < POISEDNESS.least_weight]
    return unpoised


def mending_steps(offsets: Floats, directions: Floats, polytope: Polytope, most: int) -> Floats:
    """Among walls: the allowed steps that go farthest in these directions, if they would tell much more."""
    steps: list[Floats] = []
    for direction in directions:
        if len(steps) == most:
            break
        step = _both_ways(direction / 2, polytope)[0]
        known, new = (
            _weighted(each) @ direction for each in (offsets, step[None] + POISEDNESS.least_mending**2)
        )
        if new @ new > POISEDNESS.worth_mending * (known @ known) + POISEDNESS.least_mending:
            steps.append(step)
            offsets = np.vstack([offsets, step])
    return np.array(steps).reshape(-1, offsets.shape[1])


def _both_ways(step: Floats, polytope: Polytope) -> list[Floats]:
    """The allowed steps that are most like this one and its opposite, the more alike first."""
    found = []
    for target in (step, -step):
        slid = projection(target, polytope.normals, polytope.gaps)[0]
        if (length := float(np.linalg.norm(slid))) > POISEDNESS.least_mending:
            slid = slid * max(min(float(np.linalg.norm(step)) / length, polytope.share(0 * slid, slid)), 1.0)
        found.append(slid)
    return sorted(found, key=lambda each: -abs(each @ step))


def _weighted(offsets: Floats) -> Floats:
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    weights = np.minimum(
        np.minimum(POISEDNESS.nearest * lengths, 1.0), (POISEDNESS.farthest / lengths) ** POISEDNESS.decay
    )
    weighted: Floats = offsets * (weights / lengths)[:, None]
    return weighted


def with_more_room(moves: Floats, inverse: Floats, low: Floats, high: Floats) -> Floats:
    """Each move or its opposite, whichever the bounds cut less. `inverse` turns a move into radii."""
    ahead, behind = np.clip(moves, low, high), np.clip(-moves, low, high)
    kept = np.einsum("ij,ij->i", (ahead + behind) @ inverse.T, moves @ inverse.T)
    return np.where(kept[:, None] >= -1e-9, ahead, behind)
