"""Where each arm begins its next piece of work."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import analogies
from manypeaks_swarm.auto.basins import Basins, Status
from manypeaks_swarm.auto.descent import Descent, Phase
from manypeaks_swarm.auto.evolution import Evolution, usual_population
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.scheduling import Arm, Schedule
from manypeaks_swarm.auto.scouting import Scouts
from manypeaks_swarm.auto.table import smallest

GUESSES: dict[int, analogies.Guess] = {
    Arm.CROSS: analogies.cross,
    Arm.EXCHANGE: analogies.exchange,
    Arm.SHIFT: analogies.shift,
    Arm.VARY: analogies.vary,
    Arm.HOP: analogies.hop,
}
_FAR = 0.3  # along each axis; a basin farther than this from any better one stands alone
_LARGEST = 16  # times the usual population


def scout(ground: Ground, basins: Basins, scouts: Scouts) -> Descent | None:
    start = scouts.promising(ground)
    return None if start is None else Descent.start(ground, basins, Arm.SCOUT, *start, wary=True)


def roam(ground: Ground, basins: Basins, scouts: Scouts) -> Descent | None:
    start = scouts.remote(ground, basins)
    return None if start is None else Descent.start(ground, basins, Arm.ROAM, *start, wary=False)


def swarm(ground: Ground, basins: Basins, scouts: Scouts, schedule: Schedule) -> Descent | None:
    """A subswarm wide enough to see the trend beneath the ripples. Later ones may be larger."""
    dimensions, rng, turn = len(ground.axes), ground.rng, schedule.swarms
    schedule.swarms += 1
    if ground.noisy or not dimensions or (start := scouts.remote(ground, basins)) is None:
        return None
    sigma = 0.15 * 10 ** -(0.5 * rng.random())
    growth = min(_LARGEST, 1 + turn / 3) ** (rng.random() ** 0.5)
    return _subswarm(ground, basins, Arm.SWARM, start[0], sigma * math.sqrt(dimensions), sigma, growth)


def deepen(ground: Ground, basins: Basins, schedule: Schedule) -> Descent | None:
    """A subswarm for the most promising funnel, larger each time that one is tried."""
    dimensions, rng = len(ground.axes), ground.rng
    if ground.noisy or not dimensions:
        return None
    ranked, merits = _funnels(ground, basins)
    if not len(ranked):
        return None
    schedule.funnels = ranked[smallest(-merits, 8)].tolist()
    parent = int(ranked[(merits / (1 + basins.tries[ranked])).argmax()])
    basins.tries[parent] += 1
    tries, root = int(basins.tries[parent]), math.sqrt(dimensions)
    radius = max(1e-6, min(float(basins.leads[parent]), _FAR * root) * 0.3 * 10 ** -rng.random())
    growth = min(1.7 ** min(tries - 1, 10), _LARGEST) ** (1 if tries < 7 else rng.random())
    descent = _subswarm(ground, basins, Arm.DEEPEN, int(basins.rows[parent]), radius, radius / root, growth)
    basins.tries[descent.basin] = tries
    return descent


def polish(ground: Ground, basins: Basins) -> Descent | None:
    """Take up a parked basin again: first with a model, and the second time with a subswarm as well."""
    size = basins.size
    scores, resumed = basins.scores[:size], basins.resumed[:size]
    wanted = scores <= (math.inf if ground.within is None else ground.good_enough + 1e-3 * ground.depth)
    among = (basins.status[:size] == Status.PARKED) & (resumed < np.where(wanted, 2, 1))
    ranked = smallest(np.where(among, scores, np.inf), 200)
    if not len(ranked):
        return None
    merits = np.minimum(basins.leads[ranked], 0.1) / np.arange(1, len(ranked) + 1) / (1 + 5 * resumed[ranked])
    index = int(ranked[merits.argmax()])
    basins.status[index] = Status.RUNNING
    resumed[index] += 1
    return Descent(
        Arm.POLISH,
        index,
        basins.points[index].copy(),
        min(0.1, max(1e-3, 3 * float(basins.radii[index]))),
        Phase.ENTER,
        patient=bool(wanted[index]),
        thorough=bool(resumed[index] > 1),
        novel=bool(scores[index] > ground.nearly_good),
    )


def guess(
    ground: Ground, basins: Basins, scouts: Scouts, schedule: Schedule, arm: int
) -> tuple[int, float] | None:
    """Plan one new guess. Returns its row, and the radius to search in if it proves good."""
    for _ in range(6):
        parent = _parent(ground, basins, schedule, arm)
        made = analogies.guess(ground, basins, GUESSES[arm], parent)
        if made is None or scouts.expects_failure(ground, made[0]):
            continue
        first_new = ground.ledger.size
        (row,) = ground.memory.plan(made[0][None])
        if row >= first_new:
            return row, min(0.1, 0.2 * made[1], max(1e-3, 0.3 * float(basins.widths[parent])))
    return None


def follow(ground: Ground, basins: Basins, arm: int, row: int, radius: float) -> Descent:
    """From a good guess. One that is as good as the best needs only to be confirmed."""
    hit = ground.score(row) <= ground.nearly_good
    return Descent.start(ground, basins, arm, row, radius * (0.05 if hit else 1), wary=not hit)


def _parent(ground: Ground, basins: Basins, schedule: Schedule, arm: int) -> int:
    if arm in (Arm.SHIFT, Arm.HOP) and schedule.funnels and ground.rng.random() < 0.5:
        index = schedule.funnels[ground.rng.integers(len(schedule.funnels))]
        if basins.status[index] != Status.VACANT:
            return index
    return basins.draw_elite(ground)


def _funnels(ground: Ground, basins: Basins) -> tuple[Ints, Floats]:
    """Basins that may lie above deeper ones, and the merit of each: being good, and far from any better."""
    size, finished = basins.size, basins.finished_best(ground)
    among = basins.resting & ~basins.hidden[:size]
    if np.count_nonzero(finished) > 1:  # optima that agree are unlikely to hide deeper ones
        among &= ~finished
    ranked = smallest(np.where(among, basins.scores[:size], np.inf), size)
    leads = np.minimum(basins.leads[ranked] / min(1.0, _FAR * math.sqrt(len(ground.axes))), 1.0)
    # The ripples around a better basin hardly count towards the rank.
    return ranked, leads / (1 + np.cumsum(leads**2))


def _subswarm(
    ground: Ground, basins: Basins, arm: int, row: int, radius: float, sigma: float, growth: float
) -> Descent:
    descent = Descent(arm, basins.open(ground, row), ground.point(row), radius, Phase.REFINE)
    population = int(usual_population(len(ground.axes)) * growth)
    descent.refiner = evolution = Evolution.around(descent.origin, ground.axes, sigma, population)
    basins.rough[descent.basin] = True
    # The best basins often have the widest funnels, into which it would slide.
    near = basins.nearest(ground, descent.origin, basins.finished_best(ground), 12)
    if known := [index for index, distance in near if distance > 1e-3]:
        evolution.known, evolution.level = basins.points[known], ground.best
        evolution.power = ground.rng.uniform(0.6, 1.4)
    return descent
