"""The hill-valley test (Ursem, "Multinational evolutionary algorithms"), one probe at a time."""

import itertools
from dataclasses import dataclass, field

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.ground import Ground

# Irrational shares of the way, since evenly spaced optima would put a third one at the midpoint.
_SHARES = (0.4721, 0.2361, 0.7639, 0.1180, 0.8820)


@dataclass
class HillTest:
    """Do two results lie in different basins?"""

    start: int  # rows
    end: int
    probes: int
    #: The way from `start` must fall steadily, not just stay below it. From high on a wall every straight
    #: path stays below its start, even one that crosses a ridge between two roots.
    steady: bool
    scores: list[float] = field(default_factory=list)

    def advance(self, ground: Ground, rows: list[int]) -> Floats | bool:
        """The next probe, or the answer."""
        self.scores += [ground.score(row) for row in rows]
        if self.scores and self._has_hill(ground):
            return True
        if len(self.scores) >= min(self.probes, len(_SHARES)):
            return False
        origin = ground.point(self.start)
        return origin + _SHARES[len(self.scores)] * ground.offsets([self.end], origin)

    def _has_hill(self, ground: Ground) -> bool:
        start, end = ground.score(self.start), ground.score(self.end)
        blur = ground.blur(start)
        if self.steady:
            path = [start, *(score for _, score in sorted(zip(_SHARES, self.scores, strict=False))), end]
            return any(not after <= before + blur for before, after in itertools.pairwise(path))
        return not self.scores[-1] <= max(start, end) + max(blur, ground.fine)
