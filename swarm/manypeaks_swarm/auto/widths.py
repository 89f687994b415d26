"""The widths of surveyed optima, from the same results and the same depth as their descents used."""

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.basins import Basins, width_of
from manypeaks_swarm.auto.descent import longest_trail
from manypeaks_swarm.auto.evidence import KNOT
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.scouting import Sequence
from manypeaks_swarm.auto.table import smallest


def evenly_spread(ground: Ground, rows: Ints) -> Ints:
    """A fair sample of results that crowd into the basins: the nearest to each of some even places."""
    points = ground.ledger.points[rows]
    places = ground.space.snap(Sequence(ground.space.dimensions, 0).at(0))
    return rows[[ground.space.distance(points, place).argmin() for place in places]]


def measure(ground: Ground, basins: Basins, born: dict[int, int], scouts: Ints, outline: Ints) -> None:
    """Set the width of each entry in `born`, which gives the row at which a descent first came to it."""
    size, choices = len(ground.axes), ~ground.space.ordered
    for entry, first in born.items():
        point, trail = basins.points[entry], _trail(ground, basins, entry, first, scouts)
        if len(trail) <= size:
            distances = ground.space.distance(ground.ledger.points[outline], point)
            trail = outline[smallest(distances, 4 * size + 2)]
        trail = trail[(ground.ledger.points[trail] == point)[:, choices].all(axis=1)]
        basins.widths[entry] = width_of(ground, int(basins.rows[entry]), trail.tolist())


def _trail(ground: Ground, basins: Basins, entry: int, first: int, scouts: Ints) -> Ints:
    """The first results of that descent: those since its start that lie nearest to this entry."""
    points, size = ground.ledger.points, len(ground.axes)
    longest = longest_trail(size)
    begin, end = max(0, first - 4 * longest), min(first + longest, ground.ledger.size)
    rows = np.arange(begin, end)
    near = [index for index, _ in basins.nearest(ground, basins.points[entry], basins.resting, 5)]
    distances = ground.space.distance(points[begin:end, None], basins.points[near])
    own = (distances.argmin(axis=1) == 0) & ((rows <= first + 2 * size) | (distances[:, 0] < 10 * KNOT))
    own[scouts[np.searchsorted(scouts, begin) : np.searchsorted(scouts, end)] - begin] = False
    starts = _starts(points[begin:end, ground.axes])
    starts = starts[own[starts] & (rows[starts] <= first + 1)]
    own[: starts[-1] if len(starts) else max(0, first - longest - begin)] = False
    trail: Ints = rows[own][:longest]
    return trail


def _starts(points: Floats) -> Ints:
    """Where descents begin among successive points: a step along each axis, then the opposite ones."""
    size = points.shape[1]
    count = len(points) - 2 * size + 1
    if size < 2 or count < 1:
        return np.zeros(0, dtype=np.int64)
    changed = points[size:] != points[:-size]
    axes = np.where(changed.sum(axis=1) == 1, changed.argmax(axis=1), -1)
    return np.flatnonzero(
        (np.lib.stride_tricks.sliding_window_view(axes, size) == np.arange(size)).all(axis=1)
    )
