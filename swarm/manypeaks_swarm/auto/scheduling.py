"""Which kind of work gets the next evaluations."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import analogies
from manypeaks_swarm.auto.basins import Basins, Status
from manypeaks_swarm.auto.descent import NEARLY, Descent, Outcome, Phase
from manypeaks_swarm.auto.evolution import Evolution, usual_population
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.table import smallest


class Arm(enum.IntEnum):
    SCOUT = 0  # sample, and descend from scouts that beat their neighbours
    ROAM = 1  # descend from far away, without asking whether that basin is known
    DEEPEN = 2  # set a subswarm on a good basin, in case it is one pit in a deeper funnel
    POLISH = 3  # finish a lesser optimum
    CROSS = 4
    EXCHANGE = 5
    SHIFT = 6
    VARY = 7
    HOP = 8
    SWARM = 9  # set a wide subswarm on a remote scout


GUESSES: dict[int, analogies.Guess] = {
    Arm.CROSS: analogies.cross,
    Arm.EXCHANGE: analogies.exchange,
    Arm.SHIFT: analogies.shift,
    Arm.VARY: analogies.vary,
    Arm.HOP: analogies.hop,
}
#: How the evaluations are divided while no arm finds anything.
_SMOOTH = (1.0, 1.0, 0.15, 0.4, *(1 * x for x in (0.06, 0.04, 0.06, 0.04)), 0.04, 0.03)
_RUGGED = (1.0, 0.2, 2.0, 0.15, *(2.5 * x for x in (0.1, 0.05, 0.1, 0.1)), 0.1, 2.0)
REW = 0.5
DR = 1
DT = 1
DS = 0.3
DSR = 1
DP = 1.7
DP0 = 1
DL = 0.3


@dataclass
class Schedule:
    """The arm with the least debt goes next. Evaluations add to its debt, and a new best optimum halves it."""

    memory: float  # the evaluations over which the favour of a success fades
    has_choices: bool
    fruitless: list[float] = field(default_factory=lambda: [0.0] * len(Arm))
    favour: list[float] = field(default_factory=lambda: [0.0] * len(Arm))
    debts: list[float] = field(default_factory=lambda: [0.0] * len(Arm))
    sampled: int = 0  # evaluations that the scouting arm spent on its sample
    descended: int = 0  # and on descents
    guessed: list[list[float]] = field(default_factory=lambda: [[] for _ in Arm])  # each arm's latest scores
    ended: int = 0  # refinements that ran to an end
    stranded: int = 0  # and those that ended in a new basin, but a poor one
    swarms: int = 0
    funnels: list[int] = field(default_factory=list)
    wasted: int = 0  # those of them that led to a known basin

    @property
    def ruggedness(self) -> float:
        """Near 1 when descents keep ending in poor basins that were never seen before."""
        return (self.stranded / (self.ended + 2)) ** 1.5

    def order(self) -> list[int]:
        return sorted(range(len(Arm)), key=self.debts.__getitem__)

    def charge(self, arm: int, evaluations: float) -> None:
        rugged = self.ruggedness
        share = _SMOOTH[arm] + rugged * (_RUGGED[arm] - _SMOOTH[arm])
        if arm == Arm.ROAM or arm in GUESSES:  # these find what they can early on, or after others do
            share *= max(0.2, 1 / (1 + self.fruitless[arm] / (10 * self.memory)))
        self.fruitless[arm] += evaluations
        if arm == Arm.VARY and self.has_choices:
            share = 1.0
        self.debts[arm] += evaluations / max(share, self.favour[arm])
        self.favour[arm] *= math.exp(-evaluations / self.memory)

    def excuse(self, arm: int) -> None:
        """An arm with nothing to do saves up no claim, and is not asked again for a while."""
        self.debts[arm] = max(self.debts[arm], self.debts[Arm.SCOUT]) * 1.002 + 5

    def conclude(self, ground: Ground, basins: Basins, descent: Descent, outcome: Outcome) -> None:
        """Learn from the way in which a descent ended."""
        arm, index, new = descent.arm, descent.basin, outcome == Outcome.NEW
        level = ground.good_enough + (NEARLY * ground.depth if basins.leads[index] > 0.05 else 0.0)
        good = new and basins.scores[index] <= level
        # A lone best may be one more step down a funnel. Two that agree are probably the bottom.
        matched = good and np.count_nonzero(basins.scores[basins.elite] <= level) > 1
        if arm in (Arm.SCOUT, Arm.ROAM) and descent.phase != Phase.ENTER:
            self.ended += 1
            self.wasted += not new
            self.stranded += new and not matched
        if matched and descent.novel:
            self.debts[arm] = REW * min(self.debts[arm], max(self.debts[Arm.SCOUT], self.debts[Arm.ROAM]))
            self.fruitless = [0.0] * len(Arm)
            self.favour[arm] = 1.0
        elif good and descent.novel:
            self.debts[arm] *= 0.7

    def is_worth_following(self, ground: Ground, arm: int, score: float) -> bool:
        """Whether a guess is almost as good as the best, or stands out among its kind."""
        recent = self.guessed[arm]
        beaten_by = sum(each <= score for each in recent)
        self.guessed[arm] = [*recent[-39:], score]
        if score <= ground.good_enough + 0.01 * ground.depth:
            return True
        return score < ground.scale.typical and beaten_by <= 0.1 * len(recent)


def _fence(ground: Ground, basins: Basins, swarm: Evolution) -> None:
    """Keep a subswarm from sliding into the best basins, whose funnels are often the widest."""
    size = basins.size
    finished = (basins.status[:size] == Status.CONVERGED) & (basins.scores[:size] <= ground.good_enough)
    known = [index for index, distance in basins.nearest(ground, swarm.mean, finished, 12) if distance > 1e-3]
    if known:
        swarm.known, swarm.level = basins.points[known], ground.best
        swarm.power = ground.rng.uniform(0.6, 1.4)


def _funnels(ground: Ground, basins: Basins) -> tuple[Ints, Floats]:
    """Basins that may lie above deeper ones, and the merit of each: being good, and far from any better."""
    size = basins.size
    scores = basins.scores[:size]
    among = basins.resting & ~basins.hidden[:size]
    finished = (basins.status[:size] == Status.CONVERGED) & (scores <= ground.good_enough)
    if np.count_nonzero(finished) > 1:  # optima that agree are unlikely to hide deeper ones
        among &= ~finished
    ranked = smallest(np.where(among, scores, np.inf), size)
    leads = np.minimum(basins.leads[ranked] / min(1.0, DL * math.sqrt(len(ground.axes))), 1.0)
    # The ripples around a better basin hardly count towards the rank.
    return ranked, leads / (1 + np.cumsum(leads**2)) ** DR


def deepen(ground: Ground, basins: Basins, schedule: Schedule) -> Descent | None:
    """A subswarm for the basin that is best for how far it lies from any better one."""
    if not len(ground.axes) or ground.noisy:
        return None
    ranked, merits = _funnels(ground, basins)
    rng = ground.rng
    if not len(ranked):
        return None
    schedule.funnels = ranked[smallest(-merits, 8)].tolist()
    parent = int(ranked[(merits / (1 + basins.tries[ranked]) ** DT).argmax()])
    basins.tries[parent] += 1
    tries, dimensions = int(basins.tries[parent]), len(ground.axes)
    radius = max(
        1e-6, min(basins.leads[parent], DL * math.sqrt(dimensions)) * DS * 10 ** -(DSR * rng.random())
    )
    population = int(
        DP0 * usual_population(dimensions) * min(DP ** (tries - 1), 16) ** (1 if tries < 7 else rng.random())
    )
    row = int(basins.rows[parent])
    descent = Descent(Arm.DEEPEN, basins.open(ground, row), ground.point(row), radius, Phase.REFINE)
    descent.refiner = Evolution.around(
        descent.origin, ground.axes, radius / math.sqrt(dimensions), population
    )
    _fence(ground, basins, descent.refiner)
    basins.tries[descent.basin], basins.rough[descent.basin] = tries, True
    return descent


def polish(ground: Ground, basins: Basins) -> Descent | None:
    """Take up the best parked basin again."""
    size = basins.size
    among = (basins.status[:size] == Status.PARKED) & (basins.resumed[:size] < 2)
    scores, resumed = basins.scores[:size], basins.resumed[:size]
    if ground.within is not None:
        among &= (resumed == 0) | (scores <= ground.good_enough + 1e-3 * ground.depth)
    ranked = smallest(np.where(among, scores, np.inf), 200)
    if not len(ranked):
        return None
    merits = np.minimum(basins.leads[ranked], 0.1) / np.arange(1, len(ranked) + 1) / (1 + 5 * resumed[ranked])
    index = int(ranked[merits.argmax()])
    basins.status[index] = Status.RUNNING
    basins.resumed[index] += 1
    radius = min(0.1, max(1e-3, 3 * basins.radii[index]))
    wanted = ground.within is None or scores[index] <= ground.good_enough + 1e-3 * ground.depth
    descent = Descent(Arm.POLISH, index, basins.points[index].copy(), radius, Phase.ENTER, patient=wanted)
    descent.thorough, descent.novel = (
        bool(resumed[index] > 1),
        not scores[index] <= ground.good_enough + NEARLY * ground.depth,
    )
    return descent


def parent_for(ground: Ground, basins: Basins, schedule: Schedule, arm: int) -> int:
    """The optimum that a guess is made from."""
    if arm in (Arm.SHIFT, Arm.HOP) and schedule.funnels and ground.rng.random() < 0.5:
        index = schedule.funnels[ground.rng.integers(len(schedule.funnels))]
        if basins.status[index] != Status.VACANT:
            return index
    return basins.draw_elite(ground)


def swarm(ground: Ground, basins: Basins, row: int, number: int) -> Descent:
    """A subswarm wide enough to see the trend beneath the ripples. Later ones may be larger."""
    dimensions, rng = len(ground.axes), ground.rng
    sigma = 0.15 * 10 ** -(0.5 * rng.random())
    population = int(1 * usual_population(dimensions) * min(16, 1 + number / 3) ** (rng.random() ** 0.5))
    descent = Descent(
        Arm.SWARM, basins.open(ground, row), ground.point(row), sigma * math.sqrt(dimensions), Phase.REFINE
    )
    descent.refiner = Evolution.around(descent.origin, ground.axes, sigma, population)
    _fence(ground, basins, descent.refiner)
    basins.rough[descent.basin] = True
    return descent
