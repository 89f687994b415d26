"""Which results lie on a Pareto set, and which of those are connected."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.optima.fronts import front
from manypeaks_swarm.optima.fronts.settings import FAMILY as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Standing, nearest, tree


class Members(NamedTuple):
    indices: Ints  # in the standing
    families: Ints  # from 0, by age
    converged: Bools


def members(standing: Standing, within: float, tolerance: float) -> Members:
    """Of the families that come `within` this of the front."""
    near = np.flatnonzero(standing.unbeaten & (standing.shortfalls <= within + SETTINGS.beyond))
    near, converged = _on_sets(standing, near, tolerance)
    groups = _connected(standing, near)
    kept = _are_wanted(standing, near, groups, converged, within) & (standing.shortfalls[near] <= within)
    _, firsts, families = np.unique(groups[kept], return_index=True, return_inverse=True)
    return Members(near[kept], np.argsort(np.argsort(firsts))[families], converged[kept])


def _on_sets(standing: Standing, near: Ints, tolerance: float) -> tuple[Ints, Bools]:
    """Without those that the models place beside a set, if another result is there. And which have converged."""
    space, points = standing.space, standing.points[near]
    landing = standing.land(points, space.levels == 0)
    offsets = np.linalg.norm(landing.points - points, axis=1)
    gains = (landing.before - landing.outputs)[:, : standing.count].min(axis=1)
    offsets[gains <= SETTINGS.no_gain] = 0.0
    is_seen = (landing.blind < SETTINGS.blindest) | (not len(space.continuous))
    converged = is_seen & (offsets < SETTINGS.converged_offset) | is_seen & (gains < tolerance)
    distances, others = nearest(tree(standing.places[near]), standing.embed(landing.points), SETTINGS.rivals)
    is_better = (offsets[others] < offsets[:, None] / 2) & (distances < SETTINGS.reach * offsets[:, None])
    kept = ~(is_better.any(axis=1) & (offsets > SETTINGS.least_offset))
    return near[kept], converged[kept]


def _connected(standing: Standing, near: Ints) -> Ints:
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
    holds = lengths <= SETTINGS.short_link
    longest = (
        SETTINGS.long_link * np.quantile(np.minimum(lengths, 1.0), SETTINGS.usual_link) if len(ends) else 0
    )
    if len(asked := np.flatnonzero(~holds & (lengths < min(max(longest, SETTINGS.tested_link), 1.0)))):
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
    is_level = np.ones(len(starts), dtype=bool)
    for share in SETTINGS.stops:
        stops = standing.points[starts] + share * moves
        landing = standing.land(space.snap(stops), space.levels == 0)
        rises = landing.outputs[:, :count] - np.maximum(heights[starts], heights[ends])
        is_level &= (rises.max(axis=1) <= allowed) & (landing.outputs[:, count:] <= SETTINGS.hill).all(axis=1)
        aside = space.distance(landing.points, stops) / np.linalg.norm(moves, axis=1)
        is_level &= aside < SETTINGS.most_aside
    return is_level


def _are_wanted(standing: Standing, near: Ints, groups: Ints, converged: Bools, within: float) -> Bools:
    """By member. Families are kept whole, and a straggler only for a trade-off that they do not offer."""
    shortfalls, heights = standing.shortfalls[near], standing.heights[near]
    sizes = np.bincount(groups)
    is_family = np.zeros(len(sizes), dtype=bool)
    for group in range(len(sizes)):
        own = groups == group
        is_close = np.median(shortfalls[own]) <= within or np.mean(shortfalls[own] == 0) > SETTINGS.owning
        is_close &= shortfalls[own].min() <= within
        is_family[group] = is_close and converged[own].any() and converged[own].mean() >= SETTINGS.converged
    is_small = sizes < min(SETTINGS.least_members, SETTINGS.least_share * sizes[is_family].max(initial=0))
    is_family &= ~is_small | (not len(standing.space.continuous))
    best = np.flatnonzero(shortfalls == 0)
    while len(left := best[~is_family[groups[best]]]):
        listed = heights[is_family[groups] & (shortfalls <= within)]
        leads = -front.shortfalls(heights[left], listed) if len(listed) else sizes[groups[left]]
        if leads.max() <= SETTINGS.lead:
            break
        is_family[groups[left[leads.argmax()]]] = True
    wanted: Bools = is_family[groups]
    return wanted
