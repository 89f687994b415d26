"""The basins that a belief shows, and what is left to gain in them and between them."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.bayes import candidates
from manypeaks_swarm.auto.bayes.acquisition import Acquisition, Pool, collects
from manypeaks_swarm.auto.bayes.belief import Belief
from manypeaks_swarm.auto.bayes.settings import SURVEY as SETTINGS
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import fingerprints, smallest
from manypeaks_swarm.models import relief
from manypeaks_swarm.models.relief import Basins


class View(NamedTuple):
    """What the model is told for one ask."""

    scope: Scope
    scale: Scale
    pending: Ints  # the rows that are being evaluated
    rng: np.random.Generator


class Survey:
    """Of one moment. Its arrays have an entry for each basin, best first. In a table only the best counts.

    If the user has fixed some values, they are the basins of that slice.
    """

    def __init__(self, view: View, belief: Belief) -> None:
        scope, scale, self.pending, rng = view
        scope, history = scope.whole, scope.history
        self._history, self._belief, self._rng = history, belief, rng
        space, process, warp = history.space, belief.value.process, belief.value.warp
        self._process, self._results = process, history.table.points[belief.rows]
        most = 1 if space.is_table else SETTINGS.most_basins
        heads = scope.snap(self._results) if scope.hold and len(self._results) else self._results
        self._basins = basins = relief.basins(process, heads, most, scope.free if scope.hold else None)
        self.rows: Ints = belief.rows[basins.indices]

        # Heights, as the model has them.
        anywhere = process.means(scope.scatter(SETTINGS.usual_among, rng))
        self._best = float(basins.heights[0] if len(self.rows) else anywhere.max())
        self._usual = max(float(np.median(anywhere)), self._best + SETTINGS.least_depth)
        # Values, in the unit of the scores.
        least, usual = warp.values(np.array([self._best, self._usual]))
        self._values, self._depth = warp.values(basins.heights), float(usual - least) + 1e-300
        within = np.inf if scale.within is None else scale.within + SETTINGS.within_doubt * self._depth
        interest = SETTINGS.noisy_interest if history.noisy else SETTINGS.interest
        self._worst = float(warp.heights(np.array([least + min(within, interest * self._depth)]))[0])
        slight = max(SETTINGS.located * self._depth, SETTINGS.tolerances * scale.tolerance)
        self._slight = np.log(np.maximum(basins.heights - warp.heights(self._values - slight), 1e-300))

        #: Those that the user may want to have refined.
        self.is_wanted: Bools = (process.means(basins.bottoms) < self._worst) & (not collects(space))
        #: How far each is above the best, in depths.
        self.rises: Floats = (self._values - least) / self._depth
        #: What the model cannot explain near the best, in depths.
        self.scatter = process.kernel.noise / float(warp.slopes(np.array([least]))[0] * self._depth)

    def count(self, rows: Ints, reach: float = np.inf) -> Ints:
        """How many of these lie in each basin, and within `reach` of the kernel's lengths from its head."""
        owners = self._owners(self._history.table.points[rows], reach)
        return np.bincount(owners + 1, minlength=len(self.rows) + 1)[1:]

    def best_bottom(self, scope: Scope) -> Floats:
        bottom: Floats = scope.snap(self._basins.bottoms[:1])[0]
        return bottom

    def best_rows(self) -> Ints:
        """The best result beside each head. The model may take the tip of a needle for noise."""
        rows = self.rows.copy()
        if not self._history.noisy:
            owners, firsts = np.unique(self._owners(self._results, SETTINGS.apart), return_index=True)
            rows[owners[owners >= 0]] = self._belief.rows[firsts[owners >= 0]]
        return rows

    def last_find(self) -> int:
        """The id of the result with which every wanted basin had about reached its present value."""
        ids, owners = self._history.table.ids, self._owners(self._results)
        values = self._belief.value.warp.values(self._process.means(self._results))
        is_close = values <= np.append(self._values, -np.inf)[owners] + SETTINGS.found * self._depth
        firsts = ids[self.rows]
        np.minimum.at(firsts, owners[is_close], ids[self._belief.rows[is_close]])
        return int(firsts[self.is_wanted].max(initial=-1))

    def pool(self, scope: Scope, is_refined: Bools, wanted: int, turn: int) -> Pool:
        """Candidates in these basins, and anywhere else. The aim of the latter varies by turns."""
        belief, history, space = self._belief, self._history, self._history.space
        has_rows = space.listed is not None and not space.is_table and len(self.rows) > 0
        pending = history.table.points[self.pending]
        ease = SETTINGS.table_ease if space.is_table else SETTINGS.eases[turn % len(SETTINGS.eases)]
        basins, aims, worths = self._on_plate(scope, is_refined)
        if has_rows:
            aims = np.full(len(aims), self._best + SETTINGS.table_ease * (self._usual - self._best))
        acquisition = Acquisition(
            belief,
            self._process.believing(np.vstack([belief.failures, pending])),
            self._basins,
            min(self._best + ease * (self._usual - self._best), self._worst),
            history.noisy,
            np.sort(fingerprints(history.table.points[: history.size])),
            aims,
            worths,
        )
        near, owners = candidates.around_bottoms(
            scope, self._process, basins, np.flatnonzero(is_refined), bool(belief.limits), self._rng
        )
        far = candidates.anywhere(
            scope, self._results, lambda points: Pool(acquisition, points).merits(), wanted, self._rng
        )
        if has_rows:  # each is judged twice: as a good row, and as a step into a new basin
            near, owners = far, np.zeros(len(far), dtype=np.int64)
        pool = Pool(acquisition, np.vstack([near, far]), np.append(owners, np.full(len(far), -1)))
        pool.expect(pending)
        return pool

    def _on_plate(self, scope: Scope, is_refined: Bools) -> tuple[Basins, Floats, Floats]:
        """The basins with their lowest points on a plate, the height to beat in each, and what that is worth.

        A point on a plate that misses the bottom still tells of it, as far as the two are correlated.
        """
        basins, process = self._basins, self._process
        if not (scope.outer and is_refined.any()):
            return basins, basins.heights, np.zeros(len(basins.heights))
        lowest = basins.bottoms.copy()
        lowest[is_refined] = relief.descend(process, scope.snap(lowest[is_refined]), scope.free)[0]
        alike = process.covariances(lowest, basins.bottoms).diagonal() / process.variance
        aims = basins.heights + process.means(lowest) - process.means(basins.bottoms)
        return basins._replace(bottoms=lowest), aims, SETTINGS.off_plate * np.log(alike + 1e-300)

    def merits(self, pool: Pool) -> tuple[Floats, Floats]:
        """Of the candidates in basins, and of the rest. A slight gain is none, and a poor basin's is less."""
        merits, owners = pool.merits(), pool.owners
        slight, rises = np.append(self._slight, np.inf)[owners], np.append(self.rises, 0)[owners]
        gains = np.where(merits > slight, merits - SETTINGS.greed * rises, -np.inf)
        return gains, np.where(owners < 0, merits, -np.inf)

    def has_gains(self, pool: Pool) -> Bools:
        return np.isin(np.arange(len(self.rows)), pool.owners[self.merits(pool)[0] > -np.inf])

    def is_sure(self, pool: Pool) -> bool:
        """Whether the model sees next to no chance of another basin."""
        return bool(self.merits(pool)[1].max() < np.log(SETTINGS.sure))

    def plausible(self, guesses: Floats) -> Floats:
        """Those that may be among the best and lie apart from all that is known, the likeliest first."""
        belief, (means, errors) = self._belief, self._process.predict(guesses)
        level = self._best + SETTINGS.good_guess * (self._usual - self._best)
        doubts = (means - level) / np.maximum(errors, SETTINGS.unknown) - belief.log_chances(guesses)
        known = np.vstack([self._basins.heads, self._history.table.points[self.pending], belief.failures])
        is_apart = relief.gaps(self._process, guesses, known).min(axis=1) > SETTINGS.apart
        is_open = is_apart & (errors > SETTINGS.unknown) & (doubts < SETTINGS.unlikely)
        likely: Floats = guesses[smallest(np.where(is_open, doubts, np.inf), len(guesses))]
        return likely

    def are_good(self, rows: list[int]) -> Bools:
        good: Bools = self._history.table.scores[rows] <= self._values[0] + SETTINGS.good_guess * self._depth
        return good

    def _owners(self, points: Floats, reach: float = np.inf) -> Ints:
        """The basin with the nearest head, or -1."""
        gaps = relief.gaps(self._process, points, self._basins.heads)
        owners: Ints = np.column_stack([np.full(len(points), reach), gaps]).argmin(axis=1) - 1
        return owners
