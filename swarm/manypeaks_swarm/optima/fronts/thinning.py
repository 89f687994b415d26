"""An even choice among the members of the families."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.optima.fronts.settings import THINNING as SETTINGS


def evenly(places: Floats, heights: Floats, families: Ints, limit: int) -> Ints:
    """Up to `limit` indices: one of each family, the best in each objective, and then the farthest points.

    Each of the last then moves to the middle of the members that it stands for, as in Lloyd's method.
    """
    from scipy.spatial.distance import cdist  # slow to import

    if not limit:
        return np.zeros(0, dtype=np.int64)
    extremes = list(dict.fromkeys(heights.argmin(axis=0).tolist()))
    middles = [_middle(places, np.flatnonzero(families == each)) for each in range(families.max() + 1)]
    others = [each for each in middles if families[each] not in families[extremes]]
    has_room = limit >= max(len(extremes) + len(others), SETTINGS.room * len(extremes))
    chosen, pinned = ([*extremes, *others], len(extremes)) if has_room else (middles[:limit], 0)
    gaps = cdist(places, places[chosen]).min(axis=1)
    while len(chosen) < limit and gaps.max() > SETTINGS.closest:
        chosen.append(int(gaps.argmax()))
        np.minimum(gaps, np.linalg.norm(places - places[chosen[-1]], axis=1), out=gaps)
    kept = np.array(chosen)
    for _ in range(SETTINGS.sweeps if len(kept) == limit else 0):
        distances = cdist(places, places[kept]) + SETTINGS.far * (families[:, None] != families[kept])
        owners = np.where(distances.min(axis=1) < SETTINGS.far, distances.argmin(axis=1), -1)
        kept[pinned:] = [_middle(places, np.flatnonzero(owners == each)) for each in range(pinned, len(kept))]
    return kept


def _middle(places: Floats, some: Ints) -> int:
    offsets = places[some] - (places[some].min(axis=0) + places[some].max(axis=0)) / 2
    return int(some[np.einsum("ij,ij->i", offsets, offsets).argmin()])
