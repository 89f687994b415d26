"""Which results belong to one connected set."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.optima.fronts.landing import land
from manypeaks_swarm.optima.fronts.settings import LINK as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Standing


def connected(standing: Standing, near: Ints) -> Ints:
    """Single linkage. A long link holds only if the models see no hill on it, as in the hill-valley test."""
    from scipy.sparse import coo_array  # slow to import
    from scipy.sparse.csgraph import connected_components

    starts, ends, lengths = _spanning_tree(standing.places[near])
    space, points = standing.space, standing.points[near]
    moves = space.difference(points[ends], points[starts])
    if space.has_grid:  # a step to the next level is no gap
        steps = np.array([space.grid_steps(each) for each in points[starts]]).reshape(moves.shape)
        beyond = np.linalg.norm(np.maximum(np.abs(moves) - steps, 0.0), axis=1)
        lengths = np.where(moves[:, ~space.ordered].any(axis=1), np.inf, beyond)
    holds = lengths <= SETTINGS.short
    longest = SETTINGS.long * np.quantile(np.minimum(lengths, 1.0), SETTINGS.usual) if len(ends) else 0
    if len(asked := np.flatnonzero(~holds & (lengths < min(max(longest, SETTINGS.tested), 1.0)))):
        holds[asked] = _have_no_hill(standing, near[starts[asked]], near[ends[asked]])
    graph = coo_array((np.ones(holds.sum()), (starts[holds], ends[holds])), shape=(len(near), len(near)))
    groups: Ints = connected_components(graph, directed=False)[1]
    return groups


def _spanning_tree(places: Floats) -> tuple[Ints, Ints, Floats]:
    """Prim's method, which needs no matrix of distances."""
    count, squares = len(places), (places**2).sum(axis=1)
    gaps, parents, is_out = np.full(count, np.inf), np.zeros(count, np.int64), np.ones(count, bool)
    last = 0
    for _ in range(count - 1):
        is_out[last], gaps[last] = False, np.inf
        own = squares - 2 * (places @ places[last]) + squares[last]
        is_nearer = is_out & (own < gaps)
        gaps[is_nearer], parents[is_nearer] = own[is_nearer], last
        last = int(gaps.argmin())
    return parents[1:], np.arange(1, count), np.linalg.norm(places[1:] - places[parents[1:]], axis=1)


def _have_no_hill(standing: Standing, starts: Ints, ends: Ints) -> Bools:
    space, heights, count = standing.space, standing.heights, standing.count
    moves = space.difference(standing.points[ends], standing.points[starts])
    allowed = SETTINGS.hill + SETTINGS.hill_share * np.abs(heights[ends] - heights[starts]).max(axis=1)
    ceilings = np.full((len(starts), standing.outputs.shape[1]), SETTINGS.hill)
    ceilings[:, :count] = np.maximum(heights[starts], heights[ends]) + allowed[:, None]
    is_level = np.ones(len(starts), dtype=bool)
    for share in SETTINGS.stops:
        stops = standing.points[starts] + share * moves
        landing = land(standing.model, space.snap(stops), standing.fine)
        doubts = SETTINGS.hill_doubt * landing.start.errors
        is_low, stays_low = (
            (outputs - doubts <= ceilings).all(axis=1) for outputs in (landing.start.values, landing.outputs)
        )
        aside = space.distance(landing.points, stops) / np.linalg.norm(moves, axis=1)
        is_level &= is_low | (stays_low & (aside < SETTINGS.most_aside))
    return is_level
