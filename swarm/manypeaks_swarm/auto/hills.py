"""The hill-valley test (Ursem, "Multinational evolutionary algorithms"), one probe at a time."""

import enum
import itertools
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.ground import Ground, is_feasible

# Irrational shares of the way, since evenly spaced optima would put a third one at the midpoint.
_SHARES = (0.4721, 0.2361, 0.7639)
_REPEATS = 6  # of a noisy probe between two finished optima


class Path(enum.IntEnum):
    """What the way from the start to the end must be like, for the two to share a basin.

    From high on a wall every straight path stays below its start, even one that crosses the ridge between two
    roots. So the earlier that a search is stopped, the more is asked of the path.
    """

    LOW = 0  # never above the higher end
    FALLING = 1
    SAGGING = 2  # falling, and below the straight line between the two scores


@dataclass
class HillTest:
    """Do two results lie in different basins?"""

    start: int  # rows
    end: int
    probes: int
    path: int
    scores: list[float] = field(default_factory=list)

    def advance(self, ground: Ground, rows: list[int]) -> Floats | bool:
        """The next probes, or the answer."""
        repeats = _REPEATS if ground.noisy and self.path == Path.LOW else 1
        scores = [ground.score(row) / repeats for row in rows]
        self.scores += [sum(scores[first : first + repeats]) for first in range(0, len(rows), repeats)]
        if self.scores and self._has_hill(ground, repeats):
            return True
        done = len(self.scores)
        shares = _SHARES[: self.probes][done : None if ground.scale.hurried else done + 1]
        if not shares:
            return False
        origin = ground.point(self.start)
        probes: Floats = origin + np.repeat(shares, repeats)[:, None] * ground.offsets([self.end], origin)
        return probes

    def _has_hill(self, ground: Ground, repeats: int) -> bool:
        start, end = ground.mean(self.start), ground.mean(self.end)
        if self.path == Path.LOW:
            noise = (
                3.5 * ground.noise * math.sqrt(1 / repeats + 1 / len(ground.repeats(self.start)))
                if ground.noisy
                else 0.0
            )
            return not max(self.scores) <= max(start, end) + max(
                noise, 16 * ground.rounding(start), ground.fine
            )
        blur, probes = ground.blur(start), sorted(zip(_SHARES, self.scores, strict=False))
        above_chord = any(score > start + share * (end - start) + blur for share, score in probes)
        if self.path == Path.SAGGING and is_feasible(start) and above_chord:
            return True
        way = [start, *(score for _, score in probes), end]
        return any(not after <= before + blur for before, after in itertools.pairwise(way))
