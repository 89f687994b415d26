"""Which results lie on a Pareto set, and which of those are connected."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.optima.fronts import front, places
from manypeaks_swarm.optima.fronts.landing import land
from manypeaks_swarm.optima.fronts.settings import FAMILY as SETTINGS
from manypeaks_swarm.optima.fronts.settings import PLACES, STANDING
from manypeaks_swarm.optima.fronts.standing import Standing


class Members(NamedTuple):
    indices: Ints  # in the standing
    families: Ints  # from 0, by age
    converged: Bools
    errors: Floats  # of their heights, in a noisy study


def members(standing: Standing, within: float, tolerance: float, noisy: bool) -> Members:
    """Of the families that come `within` this of the front."""
    if noisy:
        errors = standing.model.around(standing.points[standing.allowed & (standing.shortfalls == 0)]).errors
        within += SETTINGS.doubts * float(np.median(errors[:, : standing.count].mean(axis=1)))
    near = np.flatnonzero(standing.unbeaten & (standing.shortfalls <= within + SETTINGS.beyond))
    near, converged, errors = _on_sets(standing, near, tolerance, noisy)
    groups = _connected(standing, near)
    kept = _are_wanted(standing, near, groups, converged, within) & (standing.shortfalls[near] <= within)
    _, firsts, families = np.unique(groups[kept], return_index=True, return_inverse=True)
    return Members(near[kept], np.argsort(np.argsort(firsts))[families], converged[kept], errors[kept])


def _on_sets(standing: Standing, near: Ints, tolerance: float, noisy: bool) -> tuple[Ints, Bools, Floats]:
    """Drops those that the model places beside a set, where others are on it."""
    space, points, count = standing.space, standing.points[near], standing.count
    offsets, landing = standing.offsets(points)
    gains, errors = (landing.start.values - landing.outputs)[:, :count], landing.start.errors[:, :count]
    gains = (gains + STANDING.least_trade * gains.sum(axis=1, keepdims=True)).min(axis=1)
    offsets[gains <= SETTINGS.no_gain] = 0.0
    converged = (offsets < (SETTINGS.noisy_offset if noisy else SETTINGS.converged_offset)) | (
        gains < tolerance
    )
    converged &= (
        standing.model.blind(points) < SETTINGS.blindest
        if standing.fine.any()
        else _are_surrounded(standing, points)
    )
    if noisy:
        converged &= errors.max(axis=1) < max(SETTINGS.noisy_error, tolerance)
    index = places.Index(standing.places[near])
    distances, others = index.nearest(places.embed(space, landing.points), SETTINGS.rivals)
    is_better = (offsets[others] < offsets[:, None] / 2) & (distances < SETTINGS.reach * offsets[:, None])
    kept = ~(is_better.any(axis=1) & (offsets > SETTINGS.least_offset))
    return near[kept], converged[kept], errors[kept]


def _are_surrounded(standing: Standing, points: Floats) -> Bools:
    """Whether the nearest candidates, or the next levels along each axis, have all been evaluated."""
    space, size = standing.space, standing.space.dimensions
    if space.listed is not None:
        around = space.listed[space.nearest_listed(points, size + 2)]
    else:
        sides = np.array([space.neighbours(each) for each in points])[:, :, None]
        around = np.where(np.diag(space.ordered), sides, points[:, None, None]).reshape(len(points), -1, size)
    spots = places.embed(space, space.snap(around.reshape(-1, size)))
    gaps = np.minimum(standing.index.gaps(spots), standing.failed.gaps(spots)).reshape(len(points), -1)
    return np.asarray(gaps.max(axis=1) < PLACES.finest)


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


def _are_wanted(standing: Standing, near: Ints, groups: Ints, converged: Bools, within: float) -> Bools:
    """By member. Families are kept whole, and a straggler only for a trade-off that they do not offer."""
    shortfalls, heights = standing.shortfalls[near], standing.heights[near]
    is_kept = _are_families(standing, near, groups, converged, within)
    best, sizes = np.flatnonzero(shortfalls == 0), np.bincount(groups)
    while len(left := best[~is_kept[groups[best]]]):
        listed = heights[is_kept[groups] & (shortfalls <= within)]
        leads = -front.shortfalls(heights[left], listed) if len(listed) else sizes[groups[left]]
        if leads.max() <= SETTINGS.lead:
            break
        is_kept[groups[left[leads.argmax()]]] = True
    wanted: Bools = is_kept[groups]
    return wanted


def _are_families(standing: Standing, near: Ints, groups: Ints, converged: Bools, within: float) -> Bools:
    """By group. Where no model can place a set, each good result stands for itself."""
    shortfalls, is_listed = standing.shortfalls[near], standing.shortfalls[near] <= within
    spots = places.joint(standing.space, standing.points[near], standing.heights[near])
    _, cells, crowds = np.unique(places.cells(spots, SETTINGS.cell), return_inverse=True, return_counts=True)
    weights = 1 / crowds[cells]
    whole, sizes = np.bincount(groups, weights), np.bincount(groups, is_listed)
    is_close = np.bincount(groups, weights * is_listed) >= whole / 2
    is_close |= (
        np.bincount(groups, weights * (shortfalls <= SETTINGS.on_front * within)) > SETTINGS.owning * whole
    )
    if standing.fine.any():
        is_close &= np.bincount(groups, converged & is_listed) >= SETTINGS.converged * sizes
        is_close &= sizes >= min(
            SETTINGS.least_members, SETTINGS.least_share * sizes[is_close].max(initial=0)
        )
    return np.asarray(is_close)
