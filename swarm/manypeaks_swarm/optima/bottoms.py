"""What the results close by say about one candidate. Each answer is kept until a result lands near it."""

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.scale import rounding
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.local.grid_poll import next_levels, poll_points
from manypeaks_swarm.models.expansion import Noise
from manypeaks_swarm.optima import convergence, fits, ranges
from manypeaks_swarm.optima.bowl import Bowl
from manypeaks_swarm.optima.convergence import Gauge, Proof, Verdict
from manypeaks_swarm.optima.settings import BASINS, CONVERGENCE, FITS, HILL_VALLEY
from manypeaks_swarm.optima.settings import BOTTOMS as SETTINGS
from manypeaks_swarm.optima.surroundings import Surroundings, points_wanted, rises_above


@dataclass(frozen=True, eq=False)
class Bottom:
    """A result that nothing close by beats."""

    row: int
    point: Floats
    proof: Proof
    bowl: Bowl | None
    power: int  # see `Verdict`
    born: int  # the least id among the results here that are almost as good
    rough_width: float | None
    next_rises: Floats  # at `next_levels`; NaN where there is no result
    level_grids: Bools  # by movable axis: it has a grid, whose next levels are just as good
    fit: fits.Fit | None = None

    @property
    def converged(self) -> bool:
        return self.proof >= Proof.PLATEAU

    @property
    def is_proven_fit(self) -> bool:
        return self.fit is not None and self.fit.is_proven


class _Answer(NamedTuple):
    found: Bottom | int  # or a better row at the same place, or -1
    radius: float  # along the continuous axes; a new result farther away would not change it


class Bottoms:
    def __init__(self, stored: Stored, gauge: Gauge) -> None:
        self._stored, self.gauge, self._seen = stored, gauge, 0
        self._known: dict[int, _Answer] = {}

    def among(self, rows: list[int]) -> list[Bottom]:
        """Those at or beside these results, best first."""
        self._forget()
        earlier, self._known = self._known, {}
        found: dict[int, Bottom] = {}
        for row in self._stored.table.ranked(np.array(rows, dtype=np.int64)).tolist():
            while row >= 0 and row not in self._known:
                answer = self._known[row] = earlier.get(row) or self._examine(row, found)
                if isinstance(answer.found, Bottom):
                    found[row] = answer.found
                else:
                    row = answer.found
        return [found[row] for row in self._stored.table.ranked(np.fromiter(found, np.int64)).tolist()]

    def _forget(self) -> None:
        stored, space, known = self._stored, self._stored.space, self._known
        new = stored.table.arrived()[self._seen :]
        self._seen += len(new)
        if len(new) > SETTINGS.most_new:
            known.clear()
        if known and len(new):
            rows, radii = np.fromiter(known, np.int64), np.array([each.radius for each in known.values()])
            centres, stale = stored.points(rows), np.zeros(len(known), dtype=bool)
            for point in stored.points(new):
                gaps, steps = np.abs(space.difference(centres, point)), space.grid_steps(point)
                beside = (gaps <= steps * SETTINGS.spare_reach)[:, space.levels > 0].all(axis=1)
                stale |= beside & (
                    np.linalg.norm(gaps[:, space.continuous], axis=1) <= radii * SETTINGS.spare_reach
                )
            for row in rows[stale].tolist():
                del known[row]

    def _examine(self, row: int, bottoms: dict[int, Bottom]) -> _Answer:
        """Most candidates are beaten by a neighbour, which is quick to see."""
        stored, size, point = (
            self._stored,
            len(self._stored.space_at(row).continuous),
            self._stored.point(row),
        )
        others = np.fromiter(bottoms, np.int64)
        if (
            size
            and (
                stored.space.distance(stored.points(others[stored.beats(others, row)]), point)
                < HILL_VALLEY.same_place
            ).any()
        ):
            return _Answer(-1, 0.0)
        if not size and (best := int(stored.table.ranked(stored.within(point, 0.0)[0])[0])) != row:
            return _Answer(best, 0.0)  # the same setting, as when a new condition has removed an axis
        near, radius = stored.nearest(point, points_wanted(size))
        distances = stored.space.distance(stored.points(near), point)
        beaten = stored.beats(near, row)
        clearance = float(distances[beaten].min(initial=math.inf))
        is_lone = np.count_nonzero(distances < SETTINGS.own_share * clearance) <= size
        if clearance < BASINS.apart and is_lone and not self._may_be_image(row, near[beaten], clearance):
            close = near[beaten & (distances < CONVERGENCE.cluster_radius)]
            if len(close) or np.count_nonzero(distances < clearance) <= size + 1:
                return _Answer(int(stored.table.ranked(close)[0]) if len(close) else -1, radius)
        found, reach = self._describe(row, point)
        return _Answer(found, max(radius, reach))

    def _may_be_image(self, row: int, better: Ints, clearance: float) -> bool:
        """Whether a result of a fit is as good as the better ones around, and so may be another solution."""
        table = self._stored.table
        if not table.is_fit or clearance <= FITS.apart:
            return False
        return bool(table.scores[row] <= fits.as_good_as(table.scores[better].min(), self.gauge))

    def _describe(self, row: int, point: Floats) -> tuple[Bottom | int, float]:
        stored, table, space = self._stored, self._stored.table, self._stored.space_at(row)
        verdict, born, width, radius, fit = Verdict(Proof.SHARP), int(table.ids[row]), None, 0.0, None
        if len(space.continuous):
            around = Surroundings.of(stored, row, self.gauge.depth)
            better, radius = np.flatnonzero(stored.beats(around.rows, row)), around.radius
            same_place = len(better) and around.lengths[better[0]] < HILL_VALLEY.same_place
            verdict = (
                Verdict(Proof.NONE) if same_place else convergence.judge(stored, row, around, self.gauge)
            )
            if not same_place and (model := fits.linearise(stored, row, around, self.gauge, Noise.POSSIBLE)):
                verdict, fit = fits.judge(model, around, self.gauge, verdict)
            close = around.rows[better[around.lengths[better] < CONVERGENCE.cluster_radius]]
            if len(close) and verdict.proof != Proof.SHARP:
                return int(table.ranked(close)[0]), radius
            if (
                len(better)
                and verdict.proof == Proof.NONE
                and _drains(verdict.bowl, around.lengths[better[0]])
                and not self._may_be_image(row, around.rows[better], around.lengths[better[0]])
            ):
                return -1, radius
            as_good = around.allowed & (around.rises <= max(SETTINGS.found, self.gauge.tolerance))
            born = int(table.ids[around.rows[as_good]].min(initial=born))
            width = ranges.rough_width(around, int(better[0]) if len(better) else len(around.rows))
        rises, level_grids = np.zeros(0), np.zeros(len(space.movable), dtype=bool)
        if space.has_grid:
            rises = self._poll(row, poll_points(space, point))
            blur = SCALE.blur_roundings * rounding(table.scores[row]) / self.gauge.depth
            if (rises < -blur).any():
                return -1, max(radius, SETTINGS.aside)
            if np.isnan(rises).any():
                verdict = dataclasses.replace(verdict, proof=Proof.NONE)
            moved = (next_levels(space, point) != space.snap(point[None]))[:, space.movable]
            moved &= space.levels[space.movable] > 0  # a rule may take continuous axes along
            rises = rises[: len(moved)]
            # The result at a next level may lie a hair aside, so a slight curvature is none.
            steps = moved @ space.grid_steps(point)[space.movable]
            is_level = rises <= np.maximum(blur, CONVERGENCE.slight * steps**2)
            level_grids = moved.any(axis=0) & ~moved[~is_level].any(axis=0)
        bottom = Bottom(
            row, point, verdict.proof, verdict.bowl, verdict.power, born, width, rises, level_grids, fit
        )
        return bottom, max(radius, SETTINGS.aside)

    def _poll(self, row: int, points: Floats) -> Floats:
        """The least rise at each of these neighbours on the grid, or NaN where none was measured."""
        stored, scores = self._stored, self._stored.table.scores
        found: list[Ints] = [stored.within(point, SETTINGS.aside)[0] for point in points]
        least = np.array([scores[rows].min() if len(rows) else np.nan for rows in found])
        return rises_above(least, scores[row], self.gauge.depth)


def _drains(bowl: Bowl | None, clearance: float) -> bool:
    """Whether a better result is near, and no model shows a bottom well short of it."""
    in_bowl = bowl and bowl.is_convex and bowl.outlook(trusting=False)[1] < BASINS.drains * clearance
    return bool(clearance < BASINS.apart and not in_bowl)
