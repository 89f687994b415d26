"""When the model of the value chooses the points, when it hands its basins to descents, and when it stops.

All of that is decided from counts and results.
"""

import enum
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.archive import Archive, Status
from manypeaks_swarm.auto.bayes.acquisition import collects
from manypeaks_swarm.auto.bayes.belief import Learner
from manypeaks_swarm.auto.bayes.rounds import Rounds
from manypeaks_swarm.auto.bayes.settings import LEAD as SETTINGS
from manypeaks_swarm.auto.bayes.settings import SHARED
from manypeaks_swarm.auto.bayes.shared import SharedValues
from manypeaks_swarm.auto.bayes.survey import Survey, View
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.origins import Origin


class Role(enum.IntEnum):
    LEADS = 0  # it chooses every point
    SHARES = 1  # it is one kind of work among the others
    OUT = 2


@dataclass
class Lead:
    role: int  # it never goes back to an earlier one
    learner: Learner = field(default_factory=Learner)
    rounds: Rounds = field(default_factory=Rounds)
    shared: SharedValues = field(default_factory=SharedValues)
    handed: list[int] = field(default_factory=list)  # rows; a descent may end without leaving an entry
    is_poor: bool = False  # it predicted poorly when it last led, which is a sign of narrow features
    left: int = 0  # of the budget, once its last part has begun
    workers: int = 1
    is_plated: bool = False  # it has been asked for rounds with shared values

    def pace(self, workers: int, left: int, budget: int) -> None:
        self.workers, self.left = workers, left if left <= SETTINGS.last_part * budget else 0

    def is_in(self, history: History) -> bool:
        """Whether it will look at the results at least once more."""
        return Role.OUT not in (self.role, _role_by_count(history, 1.0, self._patience))

    def plan(self, view: View, archive: Archive, wanted: int) -> range:
        """About `wanted` new rows, or none if other work comes first."""
        (scope, scale, pending, _), history = view, view.scope.history
        count, first, before = history.table.count, history.size, self.role
        if len(pending) > SETTINGS.most_pending and count <= SETTINGS.most_results:
            return range(0)
        if count > SETTINGS.most_results or (belief := self.learner.belief(history, scale)) is None:
            self.role = max(before, _role_by_count(history, 0.0, self._patience))
            return range(0)
        survey, wanted = Survey(view, belief), min(wanted, SETTINGS.most_pending)
        is_new = survey.is_wanted & ~self._is_taken(survey, archive)
        pool, is_open = self.rounds.prepare(scope, survey, is_new, wanted)

        self.role = max(before, _role_by_count(history, belief.value.skill, self._patience))
        self.is_poor = belief.value.skill <= SETTINGS.good_skill if before == Role.LEADS else self.is_poor
        if not (is_open.any() or collects(history.space)):
            dry = _role_by_drought(history, survey, survey.is_sure(pool) and not scope.outer, self._patience)
            self.role = max(self.role, min(dry, Role.SHARES) if scope.whole.hold else dry)
        if self.is_poor and self.role != Role.LEADS and not history.noisy:  # a descent is quicker there
            is_open &= survey.rises > SETTINGS.good_if_poor
        is_located = is_new & ~is_open
        is_next = is_located & (np.cumsum(is_open) == 0)  # the best are finished first
        may_finish = not (scope.outer and is_open.any())  # a descent would take the plates of the open basins
        is_handed = (self._is_due(history, survey, is_located) & may_finish, is_next, is_new)[self.role]
        is_handed = is_handed & scope.whole.contains(history.table.points[survey.best_rows()])
        self._hand_over(history, scale, archive, survey.best_rows()[is_handed], is_located[is_handed])
        if self.role != before or (self.role == Role.LEADS and is_handed.any()):
            return range(0)

        if self.role == Role.LEADS:
            self.rounds.guess(view, survey, survey.is_wanted & ~is_open, wanted)
        self.rounds.fill(history, survey, pool, first, max(wanted, _ahead(scope, bool(is_open.any()))))
        return range(first, history.size)

    def advise(self, view: View, wanted: int) -> range:
        """Up to `wanted` new rows, whatever its role."""
        history, first = view.scope.history, view.scope.history.size
        if wanted and (survey := self._survey(view)):
            pool, _ = self.rounds.prepare(view.scope, survey, survey.is_wanted, wanted)
            self.rounds.fill(history, survey, pool, first, min(wanted, SETTINGS.most_pending))
        return range(first, history.size)

    def best_point(self, view: View) -> Floats | None:
        """The most promising one, whatever its role. It is not planned."""
        if not (survey := self._survey(view)):
            return None
        pool = survey.pool(view.scope, survey.is_wanted & (survey.rises == 0), 1, 0)
        for merits in np.where(pool.owners >= 0, pool.merits(), -np.inf), pool.merits():
            if merits.max(initial=-np.inf) > -np.inf:
                point: Floats = pool.points[merits.argmax()]
                return point
        return None

    def choose_plate(
        self, view: View, archive: Archive, same: Sequence[str], wanted: int, left: int
    ) -> Scope | None:
        """The shared values of a round, unless it is out."""
        if self.role == Role.OUT or not (survey := self._survey(view)):
            return None
        is_new, is_late = (
            survey.is_wanted & ~self._is_taken(survey, archive),
            0 < left <= SHARED.last * wanted,
        )
        wanted = min(wanted, SETTINGS.most_pending)
        pool_in = self.rounds.pool_for_plates(view.scope.history, survey, is_new, wanted)
        return self.shared.choose(view, survey, pool_in, same, wanted, is_late)

    def _survey(self, view: View) -> Survey | None:
        if len(view.pending) > SETTINGS.most_pending:
            return None
        belief = self.learner.belief(view.scope.history, view.scale)
        return None if belief is None else Survey(view, belief)

    @property
    def _patience(self) -> int:
        return SETTINGS.plate_patience if self.is_plated else 1

    def _is_due(self, history: History, survey: Survey, is_located: Bools) -> Bools:
        """The best basins, once the rest of the budget is needed to finish them."""
        is_best = is_located & (survey.rises < SETTINGS.among_best)
        needed = max(is_best.sum() * history.space.by_size(SETTINGS.finishing), SETTINGS.steps * self.workers)
        is_due: Bools = is_best & (0 < self.left <= needed and survey.scatter < SETTINGS.most_scatter)
        return is_due

    def _is_taken(self, survey: Survey, archive: Archive) -> Bools:
        """Which basins descents have been to, or have been handed."""
        rows = [*archive.rows[: archive.size][archive.better(np.inf)], *self.handed]
        return survey.count(np.array(rows, dtype=np.int64), SETTINGS.same_basin) > 0

    def _hand_over(self, history: History, scale: Scale, archive: Archive, rows: Ints, known: Bools) -> None:
        self.handed += rows.tolist()
        for row, is_located in zip(rows.tolist(), known, strict=True):
            index = archive.open(history, row)
            archive.note_radius(index, SETTINGS.radius)
            archive.rest(history.space, scale, index, Status.PARKED)
            if is_located:
                archive.note_located(index)


def _ahead(scope: Scope, is_refining: bool) -> int:
    """How many points it may plan at once, to save time. On a plate those would be left over."""
    if scope.hold:
        return 0
    every = SETTINGS.ahead_if_open if is_refining else SETTINGS.ahead
    return scope.history.table.count // (every if scope.listed is None else SETTINGS.ahead_in_list)


def _role_by_count(history: History, skill: float, patience: int) -> Role:
    """Descents make poor use of choices and of noisy results, so there the model stays for longer."""
    space, count = history.space, history.table.count
    patience *= SETTINGS.patience if history.noisy or space.coarse.any() or collects(space) else 1
    most = min(patience * space.by_size(SETTINGS.results), SETTINGS.most_results)
    if count > most or (skill < SETTINGS.least_skill and count > patience * space.by_size(SETTINGS.trial)):
        return Role.OUT
    leading = SETTINGS.leading if skill > SETTINGS.good_skill else SETTINGS.leading_if_poor
    return Role.SHARES if count > leading * most else Role.LEADS


def _role_by_drought(history: History, survey: Survey, is_sure: bool, patience: int) -> Role:
    """By the points that it has chosen since the last find, beside the results that it took to get there."""
    table, rows = history.table, history.table.arrived()
    is_later = table.ids[rows] > survey.last_find()
    fruitless = np.count_nonzero(origins.kinds(table.origins[rows[is_later]]) == Origin.MODEL)
    drought = fruitless / max(int(np.sum(~is_later)), patience * history.space.by_room(SETTINGS.least_span))
    return Role(int(np.searchsorted(SETTINGS.dry_if_sure if is_sure else SETTINGS.dry, drought)))
