"""Progress with several objectives: how much of the objectives' space the results so far dominate."""

import itertools

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints

REFERENCE = 1.1  # of each span, so that the ends of the front add volume too
_MOST_STEPS = 60
_MOST_ON_FRONT = 1_500  # in four objectives the time grows as the square of this
_FINEST_GRID = 1_024  # cells along a span, when a front must be thinned
_COARSER = 0.8


def spans(listed: Floats, costs: Floats) -> tuple[Floats, Floats]:
    """Each objective's lowest cost among the `listed` trade-offs, and its span there.

    Where they have none, as a single one has not, that of all the `costs` serves.
    """
    low = listed.min(axis=0)
    span = np.where(listed.max(axis=0) > low, listed.max(axis=0), costs.max(axis=0)) - low
    return low, np.where(span > 0, span, 1.0)


def progress(positions: Ints, costs: Floats, listed: Floats) -> list[tuple[int, float]]:
    """Some evaluations, each with the share of the box up to `REFERENCE` that was dominated by then.

    `costs` are the objectives of the feasible results, which arrived at these `positions`.
    """
    import moocore  # a twentieth of a second, which most processes need not spend

    with np.errstate(over="ignore", invalid="ignore"):
        low, span = spans(listed, costs)
        scaled = np.maximum((costs - low) / span, 0.0) / REFERENCE
    inside = (scaled < 1).all(axis=1)
    positions, scaled = positions[inside], scaled[inside]
    # The steps are closer at first, where the gains are.
    ends = np.ceil(len(scaled) * np.linspace(0, 1, _MOST_STEPS + 1) ** 2).astype(int)
    ends = np.unique(ends) if len(scaled) > _MOST_STEPS else np.arange(len(scaled) + 1)
    steps, front, volume = [], scaled[:0], 0.0
    for start, end in itertools.pairwise(ends):
        front = np.vstack([front, scaled[start:end]])
        front = _thinned(front[moocore.is_nondominated(front)])
        volume = max(volume, float(moocore.hypervolume(front, ref=np.ones(front.shape[1]))))
        steps.append((int(positions[end - 1]) + 1, volume))
    return steps


def _thinned(front: Floats) -> Floats:
    """The lowest point in each cell of a grid. That loses a little of the volume."""
    if len(front) <= _MOST_ON_FRONT:
        return front
    front, cells = front[np.argsort(front.sum(axis=1))], _FINEST_GRID
    while len(front) > _MOST_ON_FRONT:
        keys = np.floor(front * cells).astype(np.int64) @ cells ** np.arange(front.shape[1], dtype=np.int64)
        front, cells = front[np.sort(np.unique(keys, return_index=True)[1])], int(cells * _COARSER)
    return front
