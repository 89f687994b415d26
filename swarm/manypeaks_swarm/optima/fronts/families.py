"""Which connected sets of results are families, and which are stragglers or too far behind the front."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Ints
from manypeaks_swarm.optima.fronts import front, links, placement, places
from manypeaks_swarm.optima.fronts.placement import Placed
from manypeaks_swarm.optima.fronts.settings import FAMILY as SETTINGS
from manypeaks_swarm.optima.fronts.standing import Standing


def members(standing: Standing, within: float, tolerance: float, noisy: bool) -> tuple[Placed, Ints]:
    """Of the families that come `within` this of the front, with each one's family: from 0, by age."""
    least = standing.shortfalls[standing.allowed].min()
    if noisy:
        errors = standing.model.around(
            standing.points[standing.allowed & (standing.shortfalls == least)]
        ).errors
        within += SETTINGS.doubts * float(np.median(errors[:, : standing.count].mean(axis=1)))
    near = np.flatnonzero(standing.unbeaten & (standing.shortfalls <= least + within + SETTINGS.beyond))
    placed = placement.on_sets(standing, near, tolerance, noisy)
    within = max(within, standing.shortfalls[placed.indices].min())  # so the list is never empty
    is_listed, groups = (
        standing.shortfalls[placed.indices] <= within,
        links.connected(standing, placed.indices),
    )
    is_close = _are_close(standing, placed.indices, groups, within)[is_listed]
    if not is_listed.all():  # a dominated stretch joins nothing
        placed = placed.take(is_listed)
        groups = links.connected(standing, placed.indices)
    kept = _with_stragglers(
        standing, placed.indices, groups, _are_families(standing, placed, groups, is_close)
    )
    _, firsts, families = np.unique(groups[kept], return_index=True, return_inverse=True)
    return placed.take(kept), np.argsort(np.argsort(firsts))[families]


def _are_close(standing: Standing, near: Ints, groups: Ints, within: float) -> Bools:
    """By member. A set is judged whole, since even a poor one comes close where the front is steep."""
    shortfalls = standing.shortfalls[near]
    spots = standing.joint[near]
    _, cells, crowds = np.unique(places.cells(spots, SETTINGS.cell), return_inverse=True, return_counts=True)
    whole, close, on_front = (
        np.bincount(groups, (shortfalls <= limit) / crowds[cells])
        for limit in (np.inf, within, SETTINGS.on_front * within)
    )
    return np.asarray(((close >= whole / 2) | (on_front > SETTINGS.owning * whole))[groups])


def _are_families(standing: Standing, placed: Placed, groups: Ints, is_close: Bools) -> Bools:
    """By group. Where no model can place a set, each good result stands for itself."""
    sizes = np.bincount(groups)
    is_family = np.bincount(groups, is_close) >= sizes / 2
    if standing.fine.any():
        is_family &= np.bincount(groups, placed.converged) >= SETTINGS.converged * sizes
        is_family &= sizes >= min(
            SETTINGS.least_members, SETTINGS.least_share * sizes[is_family].max(initial=0)
        )
    return np.asarray(is_family)


def _with_stragglers(standing: Standing, near: Ints, groups: Ints, is_kept: Bools) -> Bools:
    """By member. Another group is kept only for a trade-off that the families do not offer."""
    shortfalls, heights = standing.shortfalls[near], standing.heights[near]
    best, sizes = np.flatnonzero(shortfalls == shortfalls.min()), np.bincount(groups)
    while len(left := best[~is_kept[groups[best]]]):
        listed = heights[is_kept[groups]]
        leads = -front.shortfalls(heights[left], listed) if len(listed) else sizes[groups[left]]
        if leads.max() <= SETTINGS.lead:
            break
        is_kept[groups[left[leads.argmax()]]] = True
    wanted: Bools = is_kept[groups]
    return wanted
