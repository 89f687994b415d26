"""The archive: one entry for each basin that is being refined, was set aside, or is finished."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto import floors
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.table import Cloud, smallest

SAME_PLACE = 1e-4  # optima nearer than this are not told apart
_ELITE = 8


class Status(enum.IntEnum):
    VACANT = 0
    RUNNING = 1
    PARKED = 2  # left before it converged
    CONVERGED = 3


@dataclass
class Basins(Cloud):
    status: Ints
    radii: Floats  # of the last refiner
    widths: Floats
    forecasts: Floats  # the score that a running search expects to reach
    leads: Floats  # the distance to the nearest better basin, at most 1
    tries: Ints  # subswarms that were spent on it, or on the basins that led to it
    resumed: Ints  # times that it was taken up again after being parked
    floor: Ints  # the same positive number for all entries on one valley floor
    rough: Bools  # a quadratic does not fit its bottom
    apart: Bools  # a hill was seen between it and the nearest better basin
    closing: Bools  # a running search has the bottom in sight
    flat: Bools  # it is one point of a plateau
    hidden: Bools  # another entry stands for the same floor
    isolated: int = 0  # optima that were suspected of lying on a floor, and did not
    walls: dict[int, Floats] = field(default_factory=dict)  # of the entries on valley floors
    vacant: list[int] = field(default_factory=list)
    elite: list[int] = field(default_factory=list)  # the best of those at rest, best first

    def open(self, ground: Ground, row: int) -> int:
        """A new running entry at this result."""
        index = self.vacant.pop() if self.vacant else self.grow(1)
        for column in self._columns().values():
            column[index] = 0
        self.status[index] = Status.RUNNING
        self.move(ground, index, row)
        return index

    def move(self, ground: Ground, index: int, row: int) -> None:
        self.place(index, row, ground.ledger.points[row], ground.mean(row))

    def remove(self, index: int) -> None:
        self.status[index], self.scores[index] = Status.VACANT, math.inf
        self.vacant.append(index)
        self.walls.pop(index, None)
        if index in self.elite:
            self.elite.remove(index)

    def nearest(self, ground: Ground, point: Floats, among: Bools, count: int = 1) -> list[tuple[int, float]]:
        """The closest entries of those marked, each with its distance."""
        squares = np.where(among, self.squared_distances(ground.space, point), np.inf)
        if count == 1 and self.size:
            index = int(squares.argmin())
            return [(index, math.sqrt(squares[index]))] if squares[index] < math.inf else []
        return [(index, math.sqrt(squares[index])) for index in smallest(squares, count).tolist()]

    def better(self, score: float, but: int = -1) -> Bools:
        among: Bools = self.scores[: self.size] <= min(score, 1e308)
        if but >= 0:
            among[but] = False
        return among

    @property
    def resting(self) -> Bools:
        resting: Bools = self.status[: self.size] >= Status.PARKED
        return resting

    @property
    def converged(self) -> Bools:
        converged: Bools = self.status[: self.size] == Status.CONVERGED
        return converged

    def finished_best(self, ground: Ground) -> Bools:
        return self.converged & (self.scores[: self.size] <= ground.good_enough)

    def rest(self, ground: Ground, index: int, status: Status, rank: bool = True) -> None:
        """End the refinement of an entry, and rank it among the others."""
        size, score = self.size, self.scores[index]
        distances = np.sqrt(self.squared_distances(ground.space, self.points[index]))
        distances[index] = math.inf
        worse = self.scores[:size] > score
        self.leads[index] = distances.min(where=~worse, initial=1.0)
        overtaken = np.flatnonzero(worse & (distances < self.leads[:size]))
        doubtful = (distances[overtaken] < 0.5 * self.leads[overtaken]) & (
            self.scores[overtaken] > ground.good_enough
        )
        self.apart[overtaken[doubtful]] = False
        self.leads[overtaken] = distances[overtaken]
        self.status[index] = status
        if rank and (
            len(self.elite) < _ELITE or score <= max(self.scores[self.elite[-1]], ground.good_enough)
        ):
            self.rank(ground)

    def join_floor(self, ground: Ground, index: int, walls: Floats | None) -> bool:
        """Note that an entry lies on a valley floor, for which one entry stands. True if it was known."""
        if walls is None:
            return False
        among = np.zeros(self.size, dtype=bool)
        among[list(self.walls)] = True
        among &= np.abs(self.scores[: self.size] - self.scores[index]) <= ground.equal
        self.walls[index], self.floor[index] = walls, self.rows[index] + 1
        joined = [self.floor[index]]
        for other, _ in self.nearest(ground, self.points[index], among, 6):
            offset = ground.space.difference(self.points[other], self.points[index])[ground.axes]
            if floors.share_a_floor(offset, walls, self.walls[other]):
                joined.append(self.floor[other])
        members = np.flatnonzero(
            np.isin(self.floor[: self.size], joined) & (self.scores[: self.size] < math.inf)
        )
        self.floor[members], self.hidden[members] = min(joined), True
        self.hidden[members[self.scores[members].argmin()]] = False
        return len(joined) > 1

    def absorb(self, ground: Ground, other: "Basins") -> None:
        """Add the entries of another archive, but for those that are here already."""
        known = self.resting
        for theirs in range(other.size):
            among = np.append(known, np.zeros(self.size - len(known), dtype=bool))
            near = self.nearest(ground, other.points[theirs], among) if len(known) else []
            for index, distance in near:
                if distance < 10 * SAME_PLACE or (
                    other.scores[theirs] <= self.scores[index] + ground.equal
                    and distance < 0.02 * self.widths[index]
                ):
                    if other.scores[theirs] < self.scores[index]:
                        self.move(ground, index, int(other.rows[theirs]))
                    self.status[index] = max(self.status[index], other.status[theirs])
                    break
            else:
                index = self.open(ground, int(other.rows[theirs]))
                for name, column in self._columns().items():
                    column[index] = getattr(other, name)[theirs]
                if len(known):
                    self.rest(ground, index, Status(other.status[theirs]), rank=False)
                    self.join_floor(ground, index, other.walls.get(theirs))
                elif theirs in other.walls:
                    self.walls[index] = other.walls[theirs]
        self.rank(ground)

    def draw_elite(self, ground: Ground) -> int:
        """One of the best basins, and now and then one of the next best."""
        count = len(self.elite)
        if count <= _ELITE and ground.rng.random() < 0.7:
            count = max(1, int(np.count_nonzero(self.scores[self.elite] <= ground.good_enough)))
        return self.elite[int(ground.rng.random() * count)]

    def rank(self, ground: Ground) -> None:
        scores = np.where(self.resting & ~self.hidden[: self.size], self.scores[: self.size], np.inf)
        self.elite = smallest(
            scores, max(_ELITE, int(np.count_nonzero(scores <= ground.good_enough)))
        ).tolist()


def width_of(ground: Ground, row: int, trail: list[int]) -> float:
    """The diameter at which a basin is half as deep, if it is a bowl through its highest results."""
    score = ground.score(row)
    depth = ground.scale.typical - score
    rises = ground.ledger.scores[trail] - score
    distances = np.linalg.norm(ground.offsets(trail, ground.point(row)), axis=1)
    if not depth > 0:  # a basin on high ground
        depth = max(ground.depth, 1e-300)
    usable = np.flatnonzero((rises > ground.blur(score)) & (rises < 0.9 * depth) & (distances > 0))
    if not len(usable):
        return float(min(1.0, 2 * distances.max(initial=0.0)))
    highest = usable[np.argsort(-rises[usable], kind="stable")[: 2 * len(ground.axes) + 1]]
    sizes = np.sort(distances[highest] * np.sqrt(0.5 * depth / rises[highest]))
    return float(min(1.0, 2 * sizes[len(sizes) // 2]))
