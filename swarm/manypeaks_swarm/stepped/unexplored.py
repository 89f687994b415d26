"""Points whose settings are new, for a restart in a space that is running out of them."""

from collections.abc import Iterator

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.log import ResultLog
from manypeaks_swarm.history.table import CHUNK

_DRAWS_PER_POINT = 32


def unexplored(history: ResultLog, pending: set[int], count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` different points that are neither known nor pending. None means that there are none."""
    found: dict[int, Floats] = {}
    for points in _candidates(history, count, rng):
        for point, key in zip(points, history.keys_of(points).tolist(), strict=True):
            if len(found) < count and key not in history.known and key not in pending:
                found[key] = point
        if found:
            break
    return np.array(list(found.values())).reshape(-1, history.space.dimensions)


def _candidates(history: ResultLog, count: int, rng: np.random.Generator) -> Iterator[Floats]:
    """Random points first, and if they are all taken, every point of a finite space in turn."""
    space = history.space
    points = rng.random((_DRAWS_PER_POINT * max(count, 32), space.dimensions))
    # Levels are drawn evenly, because a log scale gives its last ones hardly any of the cube.
    settings = np.where(space.levels > 0, np.floor(points * space.levels), space.settings(points))
    yield space.spread(points) if space.is_restricted else space.snap(space.points(settings))
    for start in range(0, space.size or 0, CHUNK):
        yield space.numbered(range(start, min(start + CHUNK, space.size or 0)))
