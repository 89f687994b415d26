"""The hill-valley test (Ursem, "Multinational evolutionary algorithms"), one probe at a time."""

import enum
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale, rounding
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.optima.settings import HILL_VALLEY
from manypeaks_swarm.results import is_feasible


class Path(enum.IntEnum):
    """What the way from the start to the end must be like, for the two to share a basin.

    From high on a wall every straight path stays below its start, even one that crosses the ridge between two
    roots. So the earlier that a search is stopped, the more is asked of the path.
    """

    LOW = 0  # never above the higher end
    FALLING = 1
    SAGGING = 2  # falling, and below the straight line between the two scores


@dataclass
class HillValleyTest:
    """Do two results lie in different basins?"""

    start: int  # rows
    end: int
    probes: int
    path: int
    scores: list[float] = field(default_factory=list)

    def advance(self, history: History, scale: Scale, rows: list[int]) -> Floats | bool:
        """The next probes, or the answer."""
        repeats = HILL_VALLEY.repeats if history.noisy and self.path == Path.LOW else 1
        scores = [history.score(row) / repeats for row in rows]
        self.scores += [sum(scores[first : first + repeats]) for first in range(0, len(rows), repeats)]
        if self.scores and self._has_hill(history, scale, repeats):
            return True
        done = len(self.scores)
        shares = HILL_VALLEY.shares[: self.probes][done : None if scale.hurried else done + 1]
        if not shares:
            return False
        origin = history.point(self.start)
        probes: Floats = origin + np.repeat(shares, repeats)[:, None] * history.offsets([self.end], origin)
        return probes

    def _has_hill(self, history: History, scale: Scale, repeats: int) -> bool:
        start, end = history.mean(self.start), history.mean(self.end)
        if self.path == Path.LOW:
            spread = math.sqrt(1 / repeats + 1 / len(history.repeats(self.start))) if history.noisy else 0.0
            noise = SCALE.blur_deviations * scale.noise * spread
            margin = max(noise, SCALE.blur_roundings * rounding(start), scale.fine)
            return not max(self.scores) <= max(start, end) + margin
        blur, probes = scale.blur(start), sorted(zip(HILL_VALLEY.shares, self.scores, strict=False))
        above_chord = any(score > start + share * (end - start) + blur for share, score in probes)
        if self.path == Path.SAGGING and is_feasible(start) and above_chord:
            return True
        way = [start, *(score for _, score in probes), end]
        return any(not after <= before + blur for before, after in itertools.pairwise(way))
