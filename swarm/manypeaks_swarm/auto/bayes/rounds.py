"""Fills a round with three kinds of point: in the known basins, anywhere else, and guesses from the best."""

from collections.abc import Callable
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

PoolMaker = Callable[[Scope], Pool]


@dataclass
class Rounds:
    refined: list[int] = field(default_factory=list)  # the rows that were chosen within basins
    guessed: list[int] = field(default_factory=list)
    credit: float = 0.0  # points that the search for new basins has earned
    turn: int = 0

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

    def pool_for_plates(self, history: History, survey: Survey, is_new: Bools, wanted: int) -> PoolMaker:
        """Makes the pool that `prepare` would, for any plate."""
        is_refined, turn = self._are_refined(history, survey, is_new), self.turn + 1
        return lambda scope: survey.pool(scope, is_refined, wanted, turn)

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
