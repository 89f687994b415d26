"""What every part of the search stands on: the space, the results, and the scale that they reveal."""

import copy
import dataclasses
import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.memory import Ledger, Memory
from manypeaks_swarm.results import Results, feasible
from manypeaks_swarm.search import Problem

_ROUNDING = 4 * float(np.finfo(float).eps)
_FINE = 1.5e-9  # this and the next two are shares of the depth
_LEVEL = 1e-6
_NEARLY = 1e-4
_PENALTY = 2.0**256  # a value so many times the size of all lower ones stands for a failure


class Ending(enum.IntEnum):
    """Why a refiner stopped."""

    CONVERGED = 0
    ROUGH = 1  # the surface does not suit it
    COARSE = 2  # its steps have become finer than a grid


@dataclass
class Scale:
    """What the results have shown. Thresholds are shares of these, so the unit of the values is free."""

    typical: float = math.nan  # the lower quartile of the scouts' values
    noise: float = 0.0  # the standard deviation of repeats
    hurried: bool = False  # many workers and few rounds left, so rounds count for more than evaluations
    noise_weight: float = 0.0
    repeats: dict[int, list[int]] = field(default_factory=dict)  # by the first row at each repeated point


class Ground:
    def __init__(self, problem: Problem, seed: int) -> None:
        space = problem.space
        self.space, self.noisy = space, problem.noisy
        self._within, self._tolerance = problem.within, problem.tolerance or 0.0
        self.memory = Memory(space)
        self.scale = Scale()
        self.rng = np.random.default_rng(seed)
        #: The axes that a local search may move along.
        self.axes: Ints = np.flatnonzero(space.ordered & (space.levels != 1))
        self.has_grid = bool(space.levels[self.axes].any())
        self.has_choices = not space.ordered.all()

    def with_typical(self, typical: float) -> "Ground":
        """A view with another scale, which leaves this one as it is."""
        view = copy.copy(self)
        view.scale = dataclasses.replace(self.scale, typical=typical)
        return view

    @property
    def ledger(self) -> Ledger:
        return self.memory.ledger

    @property
    def within(self) -> float | None:
        return self._within and self.memory.ledger.unit.gap(self._within)

    @property
    def tolerance(self) -> float:
        return self._tolerance and self.memory.ledger.unit.gap(self._tolerance)

    def score(self, row: int) -> float:
        """A result that was given up on counts as a failure."""
        score = self.memory.ledger.scores.item(row)
        return math.inf if math.isnan(score) else score

    def repeats(self, row: int) -> list[int]:
        """In a noisy study, the feasible results at the same point."""
        return self.scale.repeats.get(self.memory.first_at(row), [row])

    def mean(self, row: int) -> float:
        return float(self.ledger.scores[self.repeats(row)].mean()) if self.noisy else self.score(row)

    def learn_units(self, results: Results, scores: Floats) -> bool:
        """Call before `record`. True if the unit has changed, which spoils scores kept elsewhere."""
        ledger = self.memory.ledger
        old = ledger.unit.exponent
        if not ledger.learn_units(results.values, scores, results.constraints):
            return False
        self.scale.noise = ledger.unit.gap(self.scale.noise * 2.0**old)
        return True

    def record(self, rows: list[int], results: Results, scores: Floats) -> list[int]:
        """Store results, learn the noise from them, and return the rows that they answer."""
        answered = self.memory.record(rows, results, scores, self.noisy)
        if self.noisy:
            for row in rows:
                if is_feasible(self.score(row)):
                    self._note_repeat(row)
        return answered

    def _note_repeat(self, row: int) -> None:
        scale = self.scale
        first = self.memory.first_at(row)
        if first == row and first not in scale.repeats:
            return
        earlier = scale.repeats.setdefault(first, [first] if is_feasible(self.score(first)) else [])
        if earlier[:1] == [row]:
            return
        if earlier:
            recent = earlier[-100:]
            deviation = abs(self.score(row) - float(self.ledger.scores[recent].mean()))
            deviation *= math.sqrt(len(recent) / (len(recent) + 1))
            # Old repeats fade, because noise often grows with the value and the search moves downhill.
            scale.noise_weight = 0.97 * scale.noise_weight + 1
            share = 1 / scale.noise_weight
            scale.noise = math.hypot(math.sqrt(1 - share) * scale.noise, math.sqrt(share) * deviation)
        earlier.append(row)

    def distance(self, row: int, other: int) -> float:
        points = self.memory.ledger.points
        return float(self.space.distance(points[row], points[other]))

    def point(self, row: int) -> Floats:
        point: Floats = self.memory.ledger.points[row].copy()
        return point

    def offsets(self, rows: list[int] | Ints, origin: Floats) -> Floats:
        return self.space.difference(self.memory.ledger.points[rows], origin)

    def moved(self, origin: Floats, axes: Ints, offsets: Floats) -> Floats:
        """Copies of `origin`, each shifted along `axes` by one row of `offsets`."""
        if len(axes) == len(origin):
            return origin + offsets
        points = np.tile(origin, (len(offsets), 1))
        points[:, axes] += offsets
        return points

    def room(self, origin: Floats, axes: Ints) -> tuple[Floats, Floats]:
        """The least and greatest offsets that stay in the cube."""
        place, wraps = origin[axes], self.space.periodic[axes]
        return np.where(wraps, -0.45, -place), np.where(wraps, 0.45, 1 - place)

    def grid_steps(self, origin: Floats) -> Floats:
        """The distance to the farther neighbouring level on each axis, or 0 where there is no grid."""
        if not self.has_grid:
            return np.zeros(len(origin))
        gaps = np.abs(self.space.difference(self.neighbours(origin), origin)).max(axis=0)
        return np.where(self.space.ordered, gaps, 0.0)

    def neighbours(self, origin: Floats) -> Floats:
        """Two points: `origin` one level down on every grid, and one level up."""
        levels = self.space.levels
        settings = self.space.settings(origin[None]) + np.outer([-1, 1], levels > 0)
        wrapped = np.where(
            self.space.periodic, settings % np.maximum(levels, 1), np.clip(settings, 0, levels - 1)
        )
        return np.where(levels > 0, self.space.points(np.where(levels > 0, wrapped, settings)), origin)

    @property
    def best(self) -> float:
        ledger = self.memory.ledger
        return float(ledger.scores[ledger.best]) if ledger.best >= 0 else math.inf

    @property
    def depth(self) -> float:
        """How far the best value lies below an ordinary one."""
        depth = self.scale.typical - self.best
        return depth if depth > 0 else 0.0

    @property
    def fine(self) -> float:
        """A difference in value that ends the refinement of a rough optimum."""
        return max(_FINE * self.depth, 0.3 * self.tolerance)

    @property
    def noise(self) -> float:
        return self.scale.noise

    def rounding(self, score: float) -> float:
        """The least difference from this score that floats can be trusted to show."""
        return _ROUNDING * abs(score) if score < math.inf else 0.0

    def blur(self, score: float) -> float:
        """A difference from this score that proves nothing."""
        return max(16 * self.rounding(score), 3.5 * self.noise)

    @property
    def good_enough(self) -> float:
        """The worst score that counts among the best."""
        return self.best + max(self.within or 0.0, self.equal)

    @property
    def nearly_good(self) -> float:
        """The worst score that a little more work might bring among the best."""
        return self.good_enough + _NEARLY * self.depth

    @property
    def equal(self) -> float:
        """The difference up to which two optima are equally good."""
        return max(self.tolerance, _LEVEL * self.depth, 2 * self.blur(self.best))


def typical_of(scores: Floats) -> float:
    """The lower quartile. On a plateau most results are equally good, so it is taken from the others.

    If it would be a penalty such as 1e308, it is taken from the results below that.
    """
    scores = np.sort(scores[feasible(scores)])
    if not len(scores):
        return math.nan
    above = scores[scores > scores[0]]
    if not len(above):
        return float(scores[0])
    lower = np.append(scores[0], above[: len(above) // 4 + 1])
    sizes = np.maximum.accumulate(np.abs(lower[:-1]))
    penalties = lower[1:][(lower[1:] > _PENALTY * sizes) & (sizes > 0)]
    return typical_of(scores[scores < penalties[0]]) if len(penalties) else float(lower[-1])


def is_feasible(score: float) -> bool:
    return bool(feasible(score))  # type: ignore[arg-type]
