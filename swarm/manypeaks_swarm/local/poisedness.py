"""Points that keep an interpolation set poised, so that it fixes the slope in every direction.

See chapter 6 of Conn, Scheinberg and Vicente, "Introduction to Derivative-Free Optimization". The measure
here is a cheap stand-in for their Lagrange polynomials: the weight of the points along each direction.
"""

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.local.settings import POISEDNESS
from manypeaks_swarm.models.quadratic import eigen


def first_stencil(sides: Floats, low: Floats, high: Floats) -> Floats:
    """Two moves on each axis: either side of the centre, or both on one side of it near a bound."""
    first = np.where(high > -low, np.minimum(sides, high), np.maximum(-sides, low))
    back = np.clip(-first, low, high)
    second = np.where(np.abs(back) > POISEDNESS.least_room * sides, back, 2 * first)
    return np.vstack([np.diag(first), np.diag(second)])


def unpoised_directions(offsets: Floats) -> Floats:
    """The directions in which no close point lies, the emptiest first. `offsets` are in radii."""
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    weights = np.minimum(
        np.minimum(POISEDNESS.nearest * lengths, 1.0), (POISEDNESS.farthest / lengths) ** POISEDNESS.decay
    )
    weighted = offsets * (weights / lengths)[:, None]
    amounts, directions = eigen(weighted.T @ weighted)
    unpoised: Floats = directions.T[amounts < POISEDNESS.least_weight]
    return unpoised


def with_more_room(moves: Floats, inverse: Floats, low: Floats, high: Floats) -> Floats:
    """Each move or its opposite, whichever the bounds cut less. `inverse` turns a move into radii."""
    ahead, behind = np.clip(moves, low, high), np.clip(-moves, low, high)
    kept = np.einsum("ij,ij->i", (ahead + behind) @ inverse.T, moves @ inverse.T)
    return np.where(kept[:, None] >= -1e-9, ahead, behind)
