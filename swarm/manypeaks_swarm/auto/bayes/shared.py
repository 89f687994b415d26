"""The model's choice of the values that a whole round shares."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.auto.bayes.acquisition import Pool, collects
from manypeaks_swarm.auto.bayes.rounds import PoolMaker
from manypeaks_swarm.auto.bayes.settings import SHARED as SETTINGS
from manypeaks_swarm.auto.bayes.survey import Survey, View
from manypeaks_swarm.auto.scope import Scope


@dataclass
class SharedValues:
    chosen: int = 0  # plates

    def choose(
        self, view: View, survey: Survey, pool_in: PoolMaker, same: Sequence[str], wanted: int, is_late: bool
    ) -> Scope | None:
        """Most plates go to the known basins, and the others to new ones unless the budget is ending."""
        scope, pool = view.scope, pool_in(view.scope)
        self.chosen += 1
        refines = bool(survey.has_gains(pool).any()) and (is_late or self.chosen % SETTINGS.exploring > 0)
        if is_late and not refines and not collects(scope.declared) and len(survey.rows):
            return scope.around(survey.best_bottom(scope), same)
        is_early = self.chosen <= SETTINGS.early
        if not is_late and (is_early or not refines):
            least = SETTINGS.early_gap if refines else SETTINGS.gap
            if plate := _in_widest_gap(view, same, least):
                return plate
        best, most = None, (0, -np.inf)
        for plate in _plates_of(scope, survey, pool, refines, same):
            merits = _merits_of_round(survey, pool_in(plate), refines, wanted)
            if (worth := (len(merits), float(np.logaddexp.reduce(merits)))) > most:
                best, most = plate, worth
        return best


def _in_widest_gap(view: View, same: Sequence[str], least: float) -> Scope | None:
    """Far from all values that were tried. From a few plates the model cannot tell how much lies between."""
    scope, history, space = view.scope, view.scope.history, view.scope.declared
    is_shared = np.isin([each.name for each in space.axes], same) & ~space.coarse
    if not is_shared.any() or scope.listed is not None:
        return None
    points, tried = scope.scatter(SETTINGS.scattered, view.rng), history.table.points[: history.size]
    gaps = np.linalg.norm(space.difference(points[:, None], tried)[..., is_shared], axis=2).min(axis=1)
    to_edge = np.minimum(points, 1 - points)[:, is_shared & ~space.periodic].min(axis=1, initial=np.inf)
    gaps = np.minimum(gaps, SETTINGS.edge * to_edge)
    return scope.around(points[gaps.argmax()], same) if gaps.max() > least else None


def _plates_of(
    scope: Scope, survey: Survey, pool: Pool, refines: bool, same: Sequence[str]
) -> Iterator[Scope]:
    """Of the best candidates in different basins, or elsewhere, each of which is off the plates before."""
    merits = survey.merits(pool)[0 if refines else 1]
    for _ in range(SETTINGS.ruled_plates if scope.declared.has_walls else SETTINGS.plates):
        if merits.max(initial=-np.inf) == -np.inf:
            return
        index = int(merits.argmax())
        merits[pool.owners == pool.owners[index] if refines else index] = -np.inf
        if plate := scope.around(pool.points[index], same):
            merits[plate.contains(pool.points)] = -np.inf
            yield plate


def _merits_of_round(survey: Survey, pool: Pool, refines: bool, wanted: int) -> list[float]:
    """Of the points that would fill it. Those of the kind that is not sought count for nothing."""
    found: list[float] = []
    while len(found) < min(wanted, SETTINGS.foreseen):
        gains, prospects = survey.merits(pool)
        is_gain = refines and gains.max(initial=-np.inf) > -np.inf
        if (merits := gains if is_gain else prospects).max(initial=-np.inf) == -np.inf:
            break
        index = int(merits.argmax())
        found.append(float(merits[index]) if is_gain == refines else -np.inf)
        pool.strike(index)
        pool.take(index)
    return found
