"""An even choice among the members of the families."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.optima.fronts import places
from manypeaks_swarm.optima.fronts.settings import THINNING as SETTINGS


def evenly(spots: Floats, heights: Floats, families: Ints, limit: int) -> Ints:
    """Up to `limit` indices: one of each family, the best in each objective, and others at equal distances.

    The distance is found by bisection. Any room that is left goes to the widest gaps.
    """
    groups = [np.flatnonzero(families == each) for each in range(families.max() + 1)]
    if limit < len(groups) + heights.shape[1]:
        return np.array(
            _filled(spots, [_middle(spots, each) for each in groups][:limit], limit), dtype=np.int64
        )
    first = list(dict.fromkeys(heights.argmin(axis=0).tolist()))
    first += [int(each[heights[each, 0].argmin()]) for each in groups if not np.isin(first, each).any()]
    index, order = places.Index(spots), np.argsort(heights[:, 0], kind="stable").tolist()
    low, high, chosen = SETTINGS.closest, float(np.linalg.norm(np.ptp(spots, axis=0))) + 1, first
    for turn in range(SETTINGS.bisections):
        distance = math.sqrt(low * high) if turn else low
        if len(tried := _swept(spots, index, first, order, distance, limit)) > limit:
            low = distance
        elif not turn:
            return np.array(tried)
        else:
            chosen, high = tried, distance
    return np.array(_filled(spots, chosen, limit))


def _swept(
    spots: Floats, index: places.Index, first: list[int], order: list[int], distance: float, limit: int
) -> list[int]:
    """After the `first`, each in turn that is so far from all before. It stops once they are too many."""
    chosen, is_covered = list[int](), np.zeros(len(spots), dtype=bool)
    for place, each in enumerate([*first, *order]):
        if (place < len(first) or not is_covered[each]) and len(chosen) <= limit:
            chosen.append(each)
            is_covered[index.within(spots[each], distance)] = True
    return chosen


def _filled(spots: Floats, chosen: list[int], limit: int) -> list[int]:
    gaps = places.Index(spots[chosen]).gaps(spots)
    while len(chosen) < limit and gaps.max() > SETTINGS.closest:
        chosen = [*chosen, int(gaps.argmax())]
        np.minimum(gaps, np.linalg.norm(spots - spots[chosen[-1]], axis=1), out=gaps)
    return chosen


def _middle(spots: Floats, some: Ints) -> int:
    offsets = spots[some] - (spots[some].min(axis=0) + spots[some].max(axis=0)) / 2
    return int(some[np.einsum("ij,ij->i", offsets, offsets).argmin()])
