"""Which kind of work gets the next evaluations."""

import enum
import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.auto import analogies
from manypeaks_swarm.auto.basins import Basins, Status
from manypeaks_swarm.auto.descent import Descent, Phase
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


GUESSES: dict[int, analogies.Guess] = {
    Arm.CROSS: analogies.cross,
    Arm.EXCHANGE: analogies.exchange,
    Arm.SHIFT: analogies.shift,
    Arm.VARY: analogies.vary,
    Arm.HOP: analogies.hop,
}
#: How the evaluations are divided while no arm finds anything.
_SHARES = (1.0, 0.5, 1.0, 0.3, *(1 * x for x in (0.1, 0.05, 0.1, 0.1)), 0.1)
REW = 0.5
DR = 0.5
DT = 1
DS = 0.3
DSR = 1
DP = 1.5
DP0 = 1
DL = 0.3


@dataclass
class Schedule:
    """The arm with the least debt goes next. Evaluations add to its debt, and a new best optimum halves it."""

    debts: list[float] = field(default_factory=lambda: [0.0] * len(Arm))
    sampled: int = 0  # evaluations that the scouting arm spent on its sample
    descended: int = 0  # and on descents
    guessed: list[list[float]] = field(default_factory=lambda: [[] for _ in Arm])  # each arm's latest scores
    ended: int = 0  # refinements that ran to an end
    wasted: int = 0  # those of them that led to a known basin

    def order(self) -> list[int]:
        return sorted((arm for arm in range(len(Arm)) if _SHARES[arm]), key=self.debts.__getitem__)

    def charge(self, arm: int, evaluations: float) -> None:
        self.debts[arm] += evaluations / _SHARES[arm]

    def excuse(self, arm: int) -> None:
        """An arm with nothing to do saves up no claim, and is not asked again for a while."""
        self.debts[arm] = max(self.debts[arm], self.debts[Arm.SCOUT]) * 1.002 + 5

    def reward(self, arm: int) -> None:
        self.debts[arm] *= REW

    def is_worth_following(self, ground: Ground, arm: int, score: float) -> bool:
        """Whether a guess is almost as good as the best, or stands out among its kind."""
        recent = self.guessed[arm]
        beaten_by = sum(each <= score for each in recent)
        self.guessed[arm] = [*recent[-39:], score]
        if score <= ground.good_enough + 0.01 * ground.depth:
            return True
        return score < ground.scale.typical and beaten_by <= 0.1 * len(recent)


def deepen(ground: Ground, basins: Basins) -> Descent | None:
    """A subswarm for the basin that is best for how far it lies from any better one."""
    size, rng = basins.size, ground.rng
    scores = basins.scores[:size]
    among = basins.resting & ~basins.hidden[:size]
    finished = (basins.status[:size] == Status.CONVERGED) & (scores <= ground.good_enough)
    if np.count_nonzero(finished) > 1:  # optima that agree are unlikely to hide deeper ones
        among &= ~finished
    ranked = smallest(np.where(among, scores, np.inf), 2000)
    if not len(ranked) or not len(ground.axes) or ground.noisy:
        return None
    merit = (
        np.minimum(basins.leads[ranked], DL * math.sqrt(len(ground.axes)))
        / np.arange(1, len(ranked) + 1) ** DR
        / (1 + basins.tries[ranked]) ** DT
    )
    parent = int(ranked[merit.argmax()])
    basins.tries[parent] += 1
    tries, dimensions = int(basins.tries[parent]), len(ground.axes)
    radius = max(
        1e-6, min(basins.leads[parent], DL * math.sqrt(dimensions)) * DS * 10 ** -(DSR * rng.random())
    )
    population = int(DP0 * usual_population(dimensions) * min(DP ** (tries - 1), 16))
    row = int(basins.rows[parent])
    descent = Descent(Arm.DEEPEN, basins.open(ground, row), ground.point(row), radius, Phase.REFINE)
    descent.refiner = Evolution.around(
        descent.origin, ground.axes, radius / math.sqrt(dimensions), population
    )
    basins.tries[descent.basin], basins.rough[descent.basin] = tries, True
    return descent


def polish(ground: Ground, basins: Basins) -> Descent | None:
    """Take up the best parked basin again."""
    size = basins.size
    among = (basins.status[:size] == Status.PARKED) & (basins.resumed[:size] < 2)
    if ground.within is not None:
        among &= basins.resumed[:size] < 1
    if not among.any():
        return None
    index = int(np.where(among, basins.scores[:size], np.inf).argmin())
    basins.status[index] = Status.RUNNING
    basins.resumed[index] += 1
    radius = min(0.1, max(1e-4, 3 * basins.radii[index]))
    wanted = ground.within is None or basins.scores[index] <= ground.good_enough
    return Descent(Arm.POLISH, index, basins.points[index].copy(), radius, Phase.ENTER, patient=wanted)


def parent_for(ground: Ground, basins: Basins, arm: int) -> int:
    """The optimum that a guess is made from."""
    return basins.elite[int(ground.rng.random() ** 1 * len(basins.elite))]
