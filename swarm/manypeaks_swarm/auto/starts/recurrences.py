"""Guesses from the way in which two solutions of a fit differ, where that is in some parameters only.

A step along one parameter is often a period, as of a phase or of a film's thickness. A step in several is
often the other state of a part that does not depend on the rest.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.sample import Start
from manypeaks_swarm.auto.settings import RECURRENCE as SETTINGS
from manypeaks_swarm.auto.settings import SURROGATE, SYMMETRY
from manypeaks_swarm.auto.starts.guesses import is_inside
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances


@dataclass
class Recurrences:
    tried: list[int] = field(default_factory=list)  # the rows of its guesses

    def plan(self, history: History, scale: Scale, archive: Archive) -> Start | None:
        space, latest = history.space, history.table.scores[self.tried[-SETTINGS.most_misses :]]
        if np.count_nonzero(latest > scale.nearly_good) == SETTINGS.most_misses:
            return None
        best = [each for each in archive.elite if archive.scores[each] <= scale.good_enough]
        points = _ranked(space, archive.points[best])
        known = np.vstack([archive.places(), history.table.points[self.tried]])
        is_new = distances(space, points, known).min(axis=1, initial=np.inf) > SYMMETRY.apart
        for point in points[is_new & is_inside(space, points)]:
            first_new = history.size
            self.tried += history.plan(point[None], Origin.GUESS)
            if self.tried[-1] >= first_new:
                return Start(self.tried[-1], SURROGATE.radius)
        return None


def _ranked(space: Space, solutions: Floats) -> Floats:
    """The likeliest first. They may lie outside the cube, or at a known solution."""
    found = sorted(_guesses(space, solutions[: SETTINGS.most_solutions]), key=lambda each: each[0])
    points = np.reshape([point for _, point in found], (-1, space.dimensions))
    return np.where(space.periodic, points % 1.0, points)


def _guesses(space: Space, solutions: Floats) -> Iterator[tuple[int, Floats]]:
    for start, end in itertools.permutations(solutions, 2):
        step = space.difference(end, start)
        moved = np.abs(step) > SETTINGS.unchanged
        if moved.all() or not moved.any():
            continue
        alike = (np.abs(space.difference(solutions, start))[:, moved] <= SETTINGS.unchanged).all(axis=1)
        yield from ((0, np.where(moved, end, each)) for each in solutions[alike])
        if np.count_nonzero(moved) == 1 and space.ordered[moved].all():
            yield 1, end + step * moved
            # Two that are several periods apart have others between them, and no known one.
            shares = space.difference(solutions, start) @ (step * moved) / (step**2 @ moved)
            if not ((shares > SETTINGS.between) & (shares < 1 - SETTINGS.between)).any():
                yield from ((parts, start + step * moved / parts) for parts in SETTINGS.parts)
