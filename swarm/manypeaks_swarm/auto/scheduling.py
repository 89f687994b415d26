"""Which kind of work gets the next evaluations."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.descent import Descent, Outcome, Phase
from manypeaks_swarm.auto.ground import Ground


class Arm(enum.IntEnum):
    SCOUT = 0  # sample, and descend from scouts that beat their neighbours
    ROAM = 1  # descend from far away, without asking whether that basin is known
    DEEPEN = 2  # set a subswarm on a good basin, in case it is one pit in a deeper funnel
    POLISH = 3  # finish a parked basin
    CROSS = 4  # this and the next four are the guesses in `analogies`
    EXCHANGE = 5
    SHIFT = 6
    VARY = 7
    HOP = 8
    SWARM = 9  # set a wide subswarm on a remote scout


#: How the evaluations are divided while no arm finds anything: where optima are few, and where countless.
_SHARES: dict[int, tuple[float, float]] = {
    Arm.SCOUT: (1.0, 1.0),
    Arm.ROAM: (1.0, 0.2),
    Arm.DEEPEN: (0.15, 2.0),
    Arm.POLISH: (0.4, 0.15),
    Arm.CROSS: (0.06, 0.25),
    Arm.EXCHANGE: (0.04, 0.125),
    Arm.SHIFT: (0.06, 0.25),
    Arm.VARY: (0.04, 0.25),
    Arm.HOP: (0.04, 0.1),
    Arm.SWARM: (0.03, 2.0),
}
#: These find what they can early on, or soon after another arm has found something.
_TIRING = frozenset({Arm.ROAM, Arm.CROSS, Arm.EXCHANGE, Arm.SHIFT, Arm.VARY, Arm.HOP})
_SAMPLING = 0.4  # scouts for each evaluation that descents from scouts take
_NEAR_THE_END = 0.12  # the price of an evaluation for a subswarm that is well on its way to the best


def _zeros() -> list[float]:
    return [0.0] * len(Arm)


@dataclass
class Schedule:
    """The arm with the least debt goes next. Evaluations add to its debt, and a new optimum halves it."""

    span: float  # the evaluations over which the favour of a success fades
    has_choices: bool
    debts: list[float] = field(default_factory=_zeros)
    favour: list[float] = field(default_factory=_zeros)  # a share that a success has earned for a while
    fruitless: list[float] = field(default_factory=_zeros)  # evaluations since any arm's last success
    guessed: list[list[float]] = field(default_factory=lambda: [[] for _ in Arm])  # the latest scores
    sampled: int = 0  # evaluations that the scouting arm spent on its sample
    descended: int = 0  # and on descents
    ended: int = 0  # descents from scouts that were refined
    wasted: int = 0  # those of them that led to a known basin
    stranded: int = 0  # and those that led to a new but poor one
    swarms: int = 0  # turns that the swarming arm has had
    funnels: list[int] = field(default_factory=list)  # the basins most likely to lie above deeper ones

    @classmethod
    def fresh(cls, ground: Ground) -> "Schedule":
        dimensions = ground.space.dimensions
        schedule = cls(30 * (dimensions + 1), ground.has_choices)
        schedule.debts[Arm.DEEPEN] = schedule.debts[Arm.SWARM] = 20 * dimensions  # the cheap arms go first
        return schedule

    @property
    def ruggedness(self) -> float:
        """Near 1 when descents keep ending in poor basins that were never seen before."""
        return float((self.stranded / (self.ended + 2)) ** 1.5)

    @property
    def has_sampled_enough(self) -> bool:
        return self.sampled >= _SAMPLING * self.descended

    @property
    def descents_end_apart(self) -> bool:
        return self.wasted <= 0.1 * self.ended

    def order(self) -> list[int]:
        return sorted(range(len(Arm)), key=self.debts.__getitem__)

    def charge(self, arm: int, evaluations: float) -> None:
        smooth, rugged = _SHARES[arm]
        share = smooth + self.ruggedness * (rugged - smooth)
        if arm in _TIRING:
            share *= max(0.2, 1 / (1 + self.fruitless[arm] / (10 * self.span)))
        if arm == Arm.VARY and self.has_choices:  # the only way from a good choice to a better one
            share = 1.0
        self.debts[arm] += evaluations / max(share, self.favour[arm])
        self.favour[arm] *= math.exp(-evaluations / self.span)
        self.fruitless[arm] += evaluations

    def charge_descent(self, ground: Ground, basins: Basins, descent: Descent, evaluations: int) -> None:
        near = descent.is_long and basins.scores[descent.basin] < ground.good_enough + 0.35 * ground.depth
        self.charge(descent.arm, evaluations * (_NEAR_THE_END if near and descent.arm != Arm.POLISH else 1))
        if descent.arm == Arm.SCOUT:
            self.descended += evaluations

    def excuse(self, arm: int) -> None:
        """An arm with nothing to do saves up no claim, and is not asked again for a while."""
        self.debts[arm] = max(self.debts[arm], self.debts[Arm.SCOUT]) * 1.002 + 5

    def conclude(self, ground: Ground, basins: Basins, descent: Descent, outcome: Outcome) -> None:
        """Learn from the way in which a descent ended."""
        arm, index, new = descent.arm, descent.basin, outcome == Outcome.NEW
        level = ground.nearly_good if basins.leads[index] > 0.05 else ground.good_enough
        good = new and bool(basins.scores[index] <= level)
        # A lone best may be one more step down a funnel. Two that agree are probably the bottom.
        matched = good and bool(np.count_nonzero(basins.scores[basins.elite] <= level) > 1)
        if arm in (Arm.SCOUT, Arm.ROAM) and descent.phase != Phase.ENTER:
            self.ended += 1
            self.wasted += not new
            self.stranded += new and not matched
        if matched and descent.novel:
            self.debts[arm] = 0.5 * min(self.debts[arm], max(self.debts[Arm.SCOUT], self.debts[Arm.ROAM]))
            self.fruitless, self.favour[arm] = _zeros(), 1.0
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
