"""Where descents are and where they ended, which tells the next ones where not to go."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.settings import ARCHIVE as SETTINGS
from manypeaks_swarm.auto.settings import FUNNEL, TRENCH
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import PointTable, smallest
from manypeaks_swarm.optima import null_space
from manypeaks_swarm.optima.settings import RANGES
from manypeaks_swarm.results import LARGEST
from manypeaks_swarm.space import Space


class Status(enum.IntEnum):
    VACANT = 0
    RUNNING = 1
    PARKED = 2  # left before it converged
    CONVERGED = 3


@dataclass
class Archive(PointTable):
    """One entry for each basin that is being refined, was set aside, or is finished."""

    status: Ints
    radii: Floats  # of the last solver
    widths: Floats
    nearest_better: Floats  # the distance to the nearest better basin, at most 1
    tries: Ints  # CMA-ES runs that were spent on it, or on the basins that led to it
    resumed: Ints  # times that it was taken up again after being parked
    valley: Ints  # the same positive number for all entries in one level valley
    flat: Bools  # it is one point of a plateau
    located: Bools  # it is parked at its bottom, and needs only the proof
    hasty: Bools  # it was left at the bottom of a funnel, without the last digits
    hidden: Bools  # another entry stands for the same valley
    isolated: int = 0  # optima that were suspected of lying in a level valley, and did not
    normals: dict[int, Floats] = field(default_factory=dict)  # of the entries that do; see `null_space`
    unmeasured: dict[int, Floats] = field(default_factory=dict)  # the curvature along each axis, or 0
    aims: dict[int, Floats] = field(default_factory=dict)  # of the running entries whose models show a bottom
    followed: list[int] = field(default_factory=list)  # the rows from which descents down funnels began
    scanned: list[tuple[int, int]] = field(default_factory=list)  # the row and the axis of each scan
    vacant: list[int] = field(default_factory=list)
    elite: list[int] = field(default_factory=list)  # the best of those at rest, best first

    def open(self, history: History, row: int, tries: int = 0) -> int:
        """A new running entry at this result."""
        index = self.vacant.pop() if self.vacant else self.grow(1)
        for column in self._columns().values():
            column[index] = 0
        self.status[index], self.tries[index] = Status.RUNNING, tries
        self.move(history, index, row)
        return index

    def move(self, history: History, index: int, row: int) -> None:
        self.place(index, row, history.table.points[row], history.mean(row))

    def note_radius(self, index: int, radius: float) -> None:
        self.radii[index] = radius

    def note_plateau(self, index: int, flat: bool) -> None:
        self.flat[index] = flat

    def note_width(self, index: int, width: float) -> None:
        self.widths[index] = width

    def note_located(self, index: int) -> None:
        self.located[index] = True

    def note_hasty(self, index: int) -> None:
        self.hasty[index] = True

    def note_followed(self, row: int) -> None:
        self.followed = [*self.followed, row][-FUNNEL.remembered :]

    def note_scanned(self, row: int, axis: int) -> None:
        self.scanned = [*self.scanned, (row, axis)][-TRENCH.remembered :]

    def note_aim(self, index: int, aim: Floats | None) -> None:
        self.aims.pop(index, None)
        if aim is not None:
            self.aims[index] = aim

    def places(self) -> Floats:
        """Where each entry is, and where the running ones are heading."""
        return np.vstack([self.points[: self.size][self.better(math.inf)], *self.aims.values()])

    def note_isolated(self) -> None:
        self.isolated += 1

    def note_unmeasured(self, index: int, curvatures: Floats) -> None:
        self.unmeasured[index] = curvatures

    def take_unmeasured(self, scale: Scale) -> tuple[int, Floats] | None:
        """The row of the best optimum of interest whose ranges are unknown, and guesses of those."""
        limit = math.inf if scale.within is None else scale.good_enough
        waiting = np.fromiter(self.unmeasured, np.int64)
        waiting = waiting[(self.scores[waiting] <= limit) & ~self.hidden[waiting]]
        if not len(waiting) or not scale.depth:
            return None
        index = int(waiting[self.scores[waiting].argmin()])
        curvatures, by_width = self.unmeasured.pop(index), (self.widths[index] or 1.0) / 2
        bowls = np.sqrt(scale.depth / np.maximum(curvatures, scale.depth * RANGES.margin))
        return int(self.rows[index]), np.where(curvatures > 0, bowls, by_width) * math.sqrt(2 * RANGES.margin)

    def count_try(self, index: int) -> int:
        self.tries[index] += 1
        return int(self.tries[index])

    def reopen(self, index: int) -> None:
        self.status[index] = Status.RUNNING
        self.resumed[index] += not self.located[index]
        self.located[index] = False

    def pool(self, index: int, other: int) -> None:
        """Share what two entries of one basin know about it. `other` is the older."""
        self.tries[[other, index]] = self.tries[[other, index]].max()
        self.widths[[other, index]] = self.widths[other] or self.widths[index]

    def remove(self, index: int) -> None:
        self.status[index], self.scores[index] = Status.VACANT, math.inf
        self.vacant.append(index)
        self.normals.pop(index, None)
        self.aims.pop(index, None)
        self.unmeasured.pop(index, None)
        if index in self.elite:
            self.elite.remove(index)

    def nearest(self, space: Space, point: Floats, among: Bools, count: int = 1) -> list[tuple[int, float]]:
        """The closest entries of those marked, each with its distance."""
        squares = np.where(among, self.squared_distances(space, point), np.inf)
        if count == 1 and self.size:
            index = int(squares.argmin())
            return [(index, math.sqrt(squares[index]))] if squares[index] < math.inf else []
        return [(index, math.sqrt(squares[index])) for index in smallest(squares, count).tolist()]

    def better(self, score: float, but: int = -1) -> Bools:
        among: Bools = self.scores[: self.size] <= min(score, LARGEST)
        if but >= 0:
            among[but] = False
        return among

    def place_among_running(self, score: float, but: int) -> int:
        """How many running entries are at least as good."""
        return int(np.count_nonzero(self.better(score, but) & (self.status[: self.size] == Status.RUNNING)))

    @property
    def resting(self) -> Bools:
        resting: Bools = self.status[: self.size] >= Status.PARKED
        return resting

    @property
    def converged(self) -> Bools:
        converged: Bools = self.status[: self.size] == Status.CONVERGED
        return converged

    def finished_best(self, scale: Scale) -> Bools:
        return self.converged & (self.scores[: self.size] <= scale.good_enough)

    def rest(self, space: Space, scale: Scale, index: int, status: Status, rank: bool = True) -> None:
        """End the refinement of an entry, and rank it among the others."""
        size, score = self.size, self.scores[index]
        distances = np.sqrt(self.squared_distances(space, self.points[index]))
        distances[index] = math.inf
        worse = self.scores[:size] > score
        self.nearest_better[index] = distances.min(where=~worse, initial=1.0)
        overtaken = np.flatnonzero(worse & (distances < self.nearest_better[:size]))
        self.nearest_better[overtaken] = distances[overtaken]
        self.status[index] = status
        self.aims.pop(index, None)
        has_room = len(self.elite) < SETTINGS.elite
        if rank and (has_room or score <= max(self.scores[self.elite[-1]], scale.good_enough)):
            self.rank(scale)

    def join_valley(self, space: Space, scale: Scale, index: int, normal: Floats | None) -> bool:
        """Note that an entry lies in a level valley, for which one entry stands. True if that was known."""
        if normal is None:
            return False
        among = np.zeros(self.size, dtype=bool)
        among[list(self.normals)] = True
        among &= np.abs(self.scores[: self.size] - self.scores[index]) <= scale.equal
        self.normals[index], self.valley[index] = normal, self.rows[index] + 1
        joined = [self.valley[index]]
        for other, _ in self.nearest(space, self.points[index], among, SETTINGS.valley_neighbours):
            offset = space.difference(self.points[other], self.points[index])[space.movable]
            is_alike = space.at(self.points[other]) is space.at(self.points[index])
            if is_alike and null_space.share_a_valley(offset, normal, self.normals[other]):
                joined.append(self.valley[other])
        members = np.flatnonzero(np.isin(self.valley[: self.size], joined) & self.better(math.inf))
        self.valley[members], self.hidden[members] = min(joined), True
        self.hidden[members[self.scores[members].argmin()]] = False
        return len(joined) > 1

    def draw_elite(self, scale: Scale, rng: np.random.Generator) -> int:
        """One of the best basins, and now and then one of the next best."""
        count = len(self.elite)
        if count <= SETTINGS.elite and rng.random() < SETTINGS.only_the_best:
            count = max(1, int(np.count_nonzero(self.scores[self.elite] <= scale.good_enough)))
        return self.elite[int(rng.random() * count)]

    def rank(self, scale: Scale) -> None:
        scores = np.where(self.resting & ~self.hidden[: self.size], self.scores[: self.size], np.inf)
        equally_good = int(np.count_nonzero(scores <= scale.good_enough))
        self.elite = smallest(scores, max(SETTINGS.elite, equally_good)).tolist()
