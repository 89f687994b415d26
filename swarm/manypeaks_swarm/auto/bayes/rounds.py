"""Fills a round with three kinds of point: in the known basins, anywhere else, and guesses from the best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools
from manypeaks_swarm.auto.bayes.acquisition import Pool
from manypeaks_swarm.auto.bayes.settings import ROUNDS as SETTINGS
from manypeaks_swarm.auto.bayes.survey import Survey, View
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.starts import guesses
from manypeaks_swarm.history.history import History
from manypeaks_swarm.origins import Origin


@dataclass
class Rounds:
    refined: list[int] = field(default_factory=list)  # the rows that were chosen within basins
    guessed: list[int] = field(default_factory=list)
    credit: float = 0.0  # points that the search for new basins has earned
    turn: int = 0
    plates: int = 0  # whose shared values it has chosen

    def prepare(self, scope: Scope, survey: Survey, is_new: Bools, wanted: int) -> tuple[Pool, Bools]:
        """The candidates, and which of the new basins are still being refined, here or on another plate."""
        is_refined = self._are_refined(scope.history, survey, is_new)
        self.turn += 1
        pool = survey.pool(scope.whole, is_refined, wanted, self.turn)
        is_awaited = survey.count(np.intersect1d(np.array(self.refined, dtype=np.int64), survey.pending)) > 0
        is_open = survey.has_gains(pool) | is_awaited
        return survey.pool(scope, is_refined, wanted, self.turn) if scope.outer else pool, is_open

    def _are_refined(self, history: History, survey: Survey, is_new: Bools) -> Bools:
        refined = np.array(self.refined, dtype=np.int64)
        has_tries = history.noisy | (survey.count(refined) < history.space.by_size(SETTINGS.tries))
        is_hit = np.isin(survey.rows, self.guessed) & (survey.rises > 0) & (survey.rises < SETTINGS.hit)
        is_refined: Bools = is_new & has_tries & ~is_hit
        return is_refined

    def choose_plate(
        self, scope: Scope, survey: Survey, is_new: Bools, same: Sequence[str], wanted: int
    ) -> Scope | None:
        """Of the plates of the most promising points, the one on which a whole round promises most."""
        is_refined, turn = self._are_refined(scope.history, survey, is_new), self.turn + 1
        pool = survey.pool(scope, is_refined, wanted, turn)
        self.plates += 1
        refines = survey.has_gains(pool).any() and self.plates % SETTINGS.exploring_plates > 0
        best, most = None, (0, -np.inf)
        for plate in _plates_of(scope, survey, pool, refines, same):
            merits = _merits_of_round(survey, survey.pool(plate, is_refined, wanted, turn), refines, wanted)
            if (worth := (len(merits), float(np.logaddexp.reduce(merits)))) > most:
                best, most = plate, worth
        return best

    def guess(self, view: View, survey: Survey, is_located: Bools, wanted: int) -> None:
        """The more of the guesses have been good, the more are made."""
        history, rng = view.scope.history, view.rng
        parents = survey.rows[is_located & (survey.rises < SETTINGS.parents)]
        if not len(parents):
            return
        hits, first = int(survey.are_good(self.guessed).sum()), history.size
        misses = SETTINGS.first_misses + len(self.guessed) - hits
        chance = (SETTINGS.first_hits + SETTINGS.hit_worth * hits) / misses
        if count := rng.binomial((wanted + 1) // 2, min(chance, 1.0)):
            points = survey.plausible(guesses.among(view.scope, view.scale, parents, SETTINGS.guesses, rng))
            history.plan(points[:count], Origin.GUESS)
            self.guessed += range(first, history.size)

    def fill(self, history: History, survey: Survey, pool: Pool, first: int, wanted: int) -> None:
        """Up to `wanted` rows from `first` on. Points in the basins and points elsewhere take turns."""
        pool.expect(history.table.points[first : history.size])
        while history.size < first + wanted:
            gains, prospects = survey.merits(pool)
            refines = gains.max() > -np.inf and (self.credit < 1 or prospects.max() == -np.inf)
            index, row = int((gains if refines else prospects).argmax()), history.size
            if not refines and prospects[index] == -np.inf:
                break
            history.plan(pool.points[index][None], Origin.MODEL, repeat=history.noisy)
            pool.strike(index)
            if history.size > row:
                self.credit = self.credit + SETTINGS.exploring if refines else max(0.0, self.credit - 1)
                self.refined += [row] * int(refines)
                if history.size < first + wanted:
                    pool.take(index)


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
