"""When to stop paying for a descent: it is entering a known basin, or it cannot catch up with the best."""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.basins import Basins
from manypeaks_swarm.auto.evolution import Evolution
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.hills import HillTest, Path
from manypeaks_swarm.auto.response import ResponseSurface
from manypeaks_swarm.auto.trust_region import TrustRegion

Refiner = TrustRegion | Evolution | ResponseSurface

_APPROACH = 0.25  # of the distance at the last test; at a half, neighbouring roots are taken for one
_SWARM_APPROACH = 0.35
_SWARM_HOPE = 1.5
_RUGGED_HOPE = 30


def hope_at(ruggedness: float) -> float:
    """How many times its recent gain a model's gap to the best may be.

    Where optima are few, slow progress is more likely a long valley than a poor basin.
    """
    return float(10 * 10 ** (1 - min(1.0, 2 * ruggedness)))


def approach_test(
    ground: Ground, basins: Basins, own: int, row: int, origin: Floats, tested: dict[int, float]
) -> HillTest | None:
    """A test against a better basin that has come much closer. `tested` holds the earlier distances."""
    for index, distance in basins.nearest(ground, ground.point(row), basins.better(ground.score(row), own)):
        rival = int(basins.rows[index])
        if rival not in tested:
            tested[rival] = float(ground.space.distance(origin, basins.points[index]))
        if distance < _APPROACH * tested[rival]:
            tested[rival] = distance
            return HillTest(row, rival, 2, Path.SAGGING if distance > 0.01 else Path.FALLING)
    return None


def circles_known(
    ground: Ground, basins: Basins, own: int, swarm: Evolution, origin: Floats, first_radius: float
) -> bool:
    """Whether a subswarm is closing in on one of the best optima. On rugged ground no path is downhill."""
    for index, distance in basins.nearest(ground, swarm.mean, basins.finished_best(ground)):
        at_first = float(ground.space.distance(origin, basins.points[index]))
        close = distance + swarm.radius < max(_SWARM_APPROACH * at_first, 0.1 * first_radius)
        return bool(close and basins.scores[index] < basins.scores[own])
    return False


def is_hopeless(ground: Ground, refiner: Refiner, gained: float, first_radius: float, hope: float) -> bool:
    """Whether the gap to the best is many times all that it has lately gained or can see."""
    gap = ground.score(refiner.best) - ground.good_enough
    if not isinstance(refiner, TrustRegion):
        return gap > _SWARM_HOPE * math.sqrt(len(refiner.axes)) * refiner.prospect
    if refiner.rough and hope < _RUGGED_HOPE:  # this is work for a subswarm
        return True
    slowing = refiner.interior or refiner.radius < 0.4 * first_radius
    return slowing and gap > hope * max(refiner.prospect, gained)


def matches_best(ground: Ground, basins: Basins, score: float, retried: bool) -> bool:
    """A search that stalls exactly at the level of another best optimum was not stuck after all."""
    others = basins.scores[: basins.size][basins.resting if retried else basins.converged]
    margin = ground.fine * (100 if ground.ledger.constraints.shape[1] else 2)
    return score <= ground.good_enough and bool((np.abs(others - score) <= margin).any())
