"""The particles, and the way that a step asks for evaluations."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.options import MOST_PARTICLES, option
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances

T = TypeVar("T")
Which: TypeAlias = Ints | Bools | slice
ALL = slice(None)

MOST_PAIRED = 1000  # particles, where every pair's distance is needed


class Evaluated(NamedTuple):
    """The answer to `yield points`."""

    points: Floats  # (n, d) where they were really evaluated: on the grid, or as adjusted at the bench
    scores: Floats  # (n,) see `Results.scores`: always comparable, but subtract only feasible ones

    def where(self, condition: Bools, otherwise: "Evaluated") -> "Evaluated":
        """Its own rows where the condition holds, and the other's elsewhere."""
        return Evaluated(
            np.where(condition[:, None], self.points, otherwise.points),
            np.where(condition, self.scores, otherwise.scores),
        )


Evaluating: TypeAlias = Generator[Floats, Evaluated, T]
Step: TypeAlias = Generator[Floats, Evaluated, None]


class SwarmOptions(Protocol):
    @property
    def particles(self) -> int: ...


def particles_option(default: int, low: int = 2, high: int = MOST_PARTICLES) -> int:
    return option(default, "size of the swarm", low=low, high=high)


@dataclass
class Swarm:
    """One row for each particle. An algorithm that needs more state adds fields in a subclass."""

    position: Floats  # x
    velocity: Floats  # v
    score: Floats  # f(x)
    best_position: Floats  # p
    best_score: Floats  # f(p)

    @staticmethod
    def at(evaluated: Evaluated, velocity: Floats) -> "Swarm":
        points, scores = evaluated
        return Swarm(points.copy(), velocity, scores.copy(), points.copy(), scores.copy())

    def __len__(self) -> int:
        return len(self.score)

    @property
    def leader(self) -> int:
        """The particle with the best personal best."""
        return int(self.best_score.argmin())

    def part(self, which: slice) -> "Swarm":
        """A view of these particles: moving them moves them here."""
        rows = self.position, self.velocity, self.score, self.best_position, self.best_score
        return Swarm(*(each[which] for each in rows))

    def bests(self, which: Which = ALL) -> Evaluated:
        return Evaluated(self.best_position[which], self.best_score[which])

    def remember(self, evaluated: Evaluated, which: Which = ALL) -> Bools:
        """Take the results at the new positions. Gives which of all the particles strictly improved."""
        self.position[which], self.score[which] = evaluated
        improved = np.zeros(len(self), dtype=bool)
        improved[which] = evaluated.scores < self.best_score[which]
        # A particle that has only ever failed has nowhere to return to, so its memory travels with it.
        replace = improved | (self.best_score == np.inf)
        np.copyto(self.best_position, self.position, where=replace[:, None])
        np.copyto(self.best_score, self.score, where=improved)
        return improved

    def forget(self, which: Which) -> None:
        """Make these particles' next results their personal bests."""
        self.best_score[which] = np.inf
        self.best_position[which] = self.position[which]

    def adopt(self, space: Space, outside: Evaluated) -> None:
        """Offer each result, best first, to the particle with the nearest best, which moves if it gains."""
        nearest = distances(space, outside.points, self.best_position).argmin(axis=1)
        takers, first = np.unique(nearest, return_index=True)
        better = outside.scores[first] < self.best_score[takers]
        self.remember(Evaluated(outside.points[first[better]], outside.scores[first[better]]), takers[better])
