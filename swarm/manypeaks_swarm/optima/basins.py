"""Which candidates head basins of their own.

A bottom that has been located does. Any other must be parted from the better results near it, as in Ursem's
hill-valley test, but by results that were paid for already. Points of one level valley are one solution.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.local.grid_poll import next_levels
from manypeaks_swarm.local.settings import GRID_POLL
from manypeaks_swarm.optima import null_space, valleys
from manypeaks_swarm.optima.bottoms import Bottom
from manypeaks_swarm.optima.convergence import Gauge, Proof
from manypeaks_swarm.optima.fits import Fit, is_image
from manypeaks_swarm.optima.prominence import Prominence
from manypeaks_swarm.optima.settings import BASINS as SETTINGS
from manypeaks_swarm.optima.settings import BOTTOMS, CONVERGENCE, FITS, HILL_VALLEY
from manypeaks_swarm.optima.surroundings import rises_above
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.space import Space


@dataclass
class Basin:
    head: Bottom
    converged: bool
    born: int  # see `Bottom`
    flat_directions: int | None = None
    witness: Bottom | None = None  # the best of its points that has converged

    def take_in(self, other: Bottom, flat_directions: int | None) -> None:
        """Another point that is just as good, and perhaps better known."""
        self.born, self.converged = min(self.born, other.born), self.converged or other.converged
        if other.converged and (
            self.witness is None or (other.is_proven_fit and not self.witness.is_proven_fit)
        ):
            self.witness = other
        if flat_directions is not None:
            self.flat_directions = max(flat_directions, self.flat_directions or 0)


class Terrain:
    """The outline of the results, best first, with heights in depths above the best."""

    def __init__(self, space: Space, points: Floats, heights: Floats) -> None:
        self._space, self._points, self._heights = space, points, heights

    def level_with(self, point: Floats, height: float, equal: float) -> Floats:
        """The offsets of the nearest results that are some way off, and too level for a quartic bottom."""
        first, last = np.searchsorted(self._heights, [height - equal, height + equal])
        offsets = self._space.difference(self._points[first:last], point)
        shares = np.linalg.norm(offsets, axis=1) / SETTINGS.long_valley
        level = np.abs(self._heights[first:last] - height) <= equal * shares**4
        level &= (shares > SETTINGS.short_valley) & ~offsets[:, ~self._space.ordered].any(axis=1)
        kept: Floats = offsets[smallest(np.where(level, shares, np.inf), SETTINGS.level_results)]
        return kept

    def better(self, point: Floats, height: float) -> Floats:
        """The offsets of the results with the same choices that are below this height."""
        offsets = self._space.difference(self._points[: np.searchsorted(self._heights, height)], point)
        kept: Floats = offsets[~offsets[:, ~self._space.ordered].any(axis=1) & offsets.any(axis=1)]
        return kept

    def passes(self, point: Floats, ways: Floats, aside: float) -> Floats:
        """The greatest height that results show along each of these ways from a point, or NaN if none do."""
        offsets = self._space.difference(self._points, point)
        squares, lengths = np.einsum("ij,ij->i", offsets, offsets), np.einsum("ij,ij->i", ways, ways)
        near = np.flatnonzero((squares < lengths.max()) & ~offsets[:, ~self._space.ordered].any(axis=1))
        if not len(near):
            return np.full(len(ways), np.nan)
        stops = np.array(SETTINGS.stops)[:, None, None]
        away = (squares[near] - 2 * stops * (ways @ offsets[near].T)) / lengths[:, None] + stops**2
        # Low ground within `aside` of a stop stands in for it, since a valley may bend.
        beside = away <= np.maximum(aside**2, away.min(axis=2, keepdims=True))
        beside &= away < (SETTINGS.between * np.minimum(stops, 1 - stops)) ** 2
        heights = np.fmin.reduce(np.where(beside, self._heights[near], np.nan), axis=2)
        passes: Floats = np.fmax.reduce(heights, axis=0)
        return passes


class Basins:
    """Is given the bottoms best first, and keeps one for each basin."""

    def __init__(
        self,
        stored: Stored,
        gauge: Gauge,
        outline: Ints,
        bottoms: list[Bottom],
        trusted: float,
        prominence: Prominence,
    ) -> None:
        """A bottom that is less than `trusted` above the best needs no evidence."""
        self._space, self._trusted, table = stored.space, trusted, stored.table
        best = table.scores[bottoms[0].row]
        self._terrain = Terrain(
            stored.space, stored.points(outline), rises_above(table.scores[outline], best, gauge.depth)
        )
        self._heights = rises_above(table.scores[[each.row for each in bottoms]], best, gauge.depth)
        self._points = np.array([each.point for each in bottoms])
        self._equal = max(SCALE.equal_depths, gauge.tolerance)
        self._is_table = 2 * table.count > (stored.space.size or math.inf)
        self._valleys = valleys.Valleys(stored.space, bottoms, self._heights, self._equal)
        self._twinned = self._twins(bottoms)
        self._table, self._depth, self._prominence = table, gauge.depth, prominence
        rows = table.arrived()[: None if table.objectives is None else 0]  # a blend has no limit to end at
        self._traced = table.points[rows[origins.kinds(table.origins[rows]) == Origin.TRACE]]
        self._is_identified = any(
            each.fit and each.fit.is_regular and height <= self._equal
            for each, height in zip(bottoms, self._heights, strict=True)
        )
        self._listed: dict[int, Basin] = {}  # by the index of the head
        self._owners: dict[int, Basin] = {}  # by valley
        for index, bottom in enumerate(bottoms):
            self._place(index, bottom)

    @property
    def listed(self) -> list[Basin]:
        return list(self._listed.values())

    def _twins(self, bottoms: list[Bottom]) -> set[int]:
        """A search that stalls exactly at the level of a best optimum elsewhere was not stuck after all."""
        best = np.flatnonzero(self._heights < SETTINGS.twins).tolist()
        proven = any(bottoms[index].proof >= Proof.CORNERED for index in best)
        stalled = [index for index in best if bottoms[index].proof in (Proof.CLOSE, Proof.STALLED)]
        return {index for index in stalled if proven and not ((fit := bottoms[index].fit) and fit.is_smooth)}

    def _place(self, index: int, bottom: Bottom) -> None:
        if self._space.has_grid and index and self._drains(bottom, self._heights[index]):
            return
        valley = self._valleys.valley_of(index)
        if (owner := self._owners.get(valley)) is None:
            if not index or self._heads_a_basin(index, bottom):
                owner = self._listed[index] = Basin(bottom, index in self._twinned, bottom.born)
            elif (owner := self._nearest_equal(index)) is None:
                return
        owner.take_in(bottom, None if owner.flat_directions else self._flat_directions(index, bottom))
        if valley >= 0:
            self._owners[valley] = owner

    def _flat_directions(self, index: int, bottom: Bottom) -> int | None:
        grids, bowl = int(bottom.level_grids.sum()), bottom.bowl
        if bottom.proof == Proof.PLATEAU:
            return grids + len(self._space.at(bottom.point).continuous)
        if not bottom.converged:
            return 0 if index in self._twinned and not self._valleys.normals else None
        if bowl is None or bowl.is_isolated:
            return grids
        if (normal := self._valleys.normals.get(index)) is not None:
            # A bottom like x⁴ has no curvature either, so an equal result must lie some way along the valley.
            offsets = self._terrain.level_with(bottom.point, self._heights[index], SCALE.equal_depths)
            axes = self._space.at(bottom.point).movable
            along = any(null_space.lies_along(each[axes], normal) for each in offsets)
            if along or self._valleys.extent(index) > SETTINGS.long_valley:
                return len(normal) - round(float(normal.trace()))
        # The values alone take a bending valley for a bowl, so the residuals of a fit must agree.
        is_doubted = bottom.fit is not None and bottom.fit.is_smooth and not bottom.fit.is_regular
        return grids if bowl.seems_isolated and not is_doubted else None

    def _nearest_equal(self, index: int) -> Basin | None:
        """The listed basin that is as good and to which it most likely belongs."""
        equal, space = self._equal_heads(index), self._space.at(self._points[index])
        offsets = space.difference(self._points[equal], self._points[index])
        distances = np.linalg.norm(offsets, axis=1)
        if (normal := self._valleys.normals.get(index)) is not None:
            distances = SETTINGS.along * distances + np.linalg.norm(
                offsets[:, space.movable] @ normal, axis=1
            )
        distances[offsets[:, ~space.ordered].any(axis=1)] = np.inf
        return next((self._listed[equal[each]] for each in smallest(distances, 1)), None)

    def _heads_a_basin(self, index: int, bottom: Bottom) -> bool:
        """By the results nearby. Where no descent has been, a model of all results has the last word."""
        if self._space.has_grid and self._is_another_level(index, bottom):
            return False
        is_distinct, height = self._is_distinct(index, bottom), self._heights[index]
        if not is_distinct and len(self._traced) and self._ends_a_family(index, bottom):
            return True
        if bottom.proof != Proof.NONE or height < self._trusted:
            return is_distinct
        if is_distinct:
            is_image = int(np.count_nonzero(np.abs(self._heights - height) < SETTINGS.images)) > 1
            return not self._prominence.is_slight(bottom.row, is_image)
        return not self._has_valley(height) and self._prominence.is_hollow(bottom.row)

    def _ends_a_family(self, index: int, bottom: Bottom) -> bool:
        """Whether it is the best of a traced set, in a study that had several objectives before."""
        height, reach = float(self._heights[index]), SETTINGS.traced_reach
        around = np.count_nonzero(self._space.distance(self._traced, bottom.point) < reach)
        if around < SETTINGS.least_traced or height > SETTINGS.traced_height or self._has_valley(height):
            return False
        if not len(ways := self._ways(index, bottom)):
            return True
        is_low = self._terrain.passes(bottom.point, ways, 0.0) - height <= SETTINGS.prominence
        return not (is_low | (np.linalg.norm(ways, axis=1) < reach)).any()

    def _is_distinct(self, index: int, bottom: Bottom) -> bool:
        bowl, proof = bottom.bowl, bottom.proof
        if bottom.fit and bottom.fit.is_smooth and not bottom.converged:
            return self._is_located(index, bottom, bottom.fit)
        if proof in (Proof.STALLED, Proof.CORNERED) and self._is_beside_better(index, SETTINGS.same_crease):
            return False
        if proof >= Proof.CORNERED and not bottom.level_grids.any() and (bowl is None or bowl.is_isolated):
            reach = SETTINGS.quartic_steps * bowl.outlook(trusting=True)[1] if bowl else 0.0
            return reach < HILL_VALLEY.same_place or not self._is_beside_better(index, reach)
        if index in self._valleys.normals:  # valleys side by side would pass for one in a test for hills
            return not self._leads_to_listed(index)
        is_poor = self._heights[index] > max(SETTINGS.very_good, self._trusted)
        if proof == Proof.NONE and is_poor and not (self._space.has_choices or (bowl and bowl.is_convex)):
            return False
        if self._valleys.runs_past(bottom.point, self._heights[index]):
            return False
        if not len(ways := self._ways(index, bottom)):
            return bottom.converged or bool(self._heights[index] < 1 or self._trusted)
        return self._is_parted(index, bottom, ways)

    def _is_located(self, index: int, bottom: Bottom, fit: Fit) -> bool:
        """Whether an unfinished result of a fit is at a bottom of its own, by its model or as an image."""
        if self._valleys.normals or self._is_beside_better(index, FITS.apart):
            return False
        # Whether the data fix the parameters seldom differs from one solution to the next.
        if not (fit.is_regular or self._is_identified):
            return False
        ways = self._ways(index, bottom)
        clearance = float(np.linalg.norm(ways, axis=1).min(initial=math.inf))
        if fit.distance < min(FITS.located, SETTINGS.drains * clearance):
            return True
        heads = (self._listed[each].head for each in self._equal_heads(index))
        return self._is_identified and any(
            is_image(self._table, bottom.row, each.row, self._depth, each.fit.spare if each.fit else 0.0)
            for each in heads
        )

    def _is_parted(self, index: int, bottom: Bottom, ways: Floats) -> bool:
        """From the better results at the ends of these ways: by its own model, or by hills."""
        bowl, height = bottom.bowl, float(self._heights[index])
        clearance, polled = float(np.linalg.norm(ways, axis=1).min()), not np.isnan(bottom.next_rises).any()
        if clearance > SETTINGS.apart and height < self._trusted:
            return True
        gain, step = bowl.outlook(trusting=False) if bowl and bowl.is_convex else (math.inf, math.inf)
        in_bowl = step < SETTINGS.drains * clearance
        if in_bowl and polled and gain < SETTINGS.nearly_located and not bottom.level_grids.any():
            return True
        is_best = height < SETTINGS.as_good and clearance > SETTINGS.apart and not self._has_valley(height)
        if (
            bottom.proof == Proof.NONE
            and not (in_bowl or is_best)
            and (step < math.inf or clearance < SETTINGS.apart)
        ):
            return False
        beside = SETTINGS.beside if bottom.proof <= Proof.PLATEAU else 0.0
        rises = self._terrain.passes(bottom.point, ways, beside) - height
        if (rises <= (self._equal if bottom.converged else SETTINGS.prominence)).any():
            return False
        walled = not np.isnan(rises).any()
        if bottom.proof >= Proof.CORNERED or index in self._twinned:
            return True
        if bottom.proof == Proof.PLATEAU:
            return walled and height < 1
        is_close, fits = bottom.proof == Proof.CLOSE, bowl is not None and bowl.fits_well
        if is_best or (is_close and walled and bowl and fits and bowl.outlook(False)[0] < self._equal):
            return True
        if step < math.inf and (polled or not in_bowl) and (fits or in_bowl or not is_close):
            return in_bowl and (walled or bottom.converged or height < SETTINGS.good)
        return (walled and bottom.converged) or self._is_likely(bottom, height, clearance, walled)

    def _is_likely(self, bottom: Bottom, height: float, clearance: float, walled: bool) -> bool:
        """With no model to go by, it must be good, and far from any better result."""
        bowl, is_close = bottom.bowl, bottom.proof == Proof.CLOSE
        if self._has_valley(height) or (
            not is_close and (clearance < SETTINGS.apart or (bowl and bowl.is_saddle))
        ):
            return False
        if bowl and bowl.is_narrow:  # the straight way between two points of a curved valley has a hill too
            return False
        if not walled or bottom.proof == Proof.STALLED:
            return height < SETTINGS.almost_best and clearance > SETTINGS.apart
        return height < (1 if is_close else SETTINGS.very_good)

    def _has_valley(self, height: float) -> bool:
        """Whether a result at this height may lie in a known level valley, or on its sides."""
        return any(self._heights[each] < height + SETTINGS.nearly_located for each in self._valleys.normals)

    def _is_another_level(self, index: int, bottom: Bottom) -> bool:
        """Whether an equal head differs from it only on grids that have no effect, or by one level."""
        space, heads = self._space.at(bottom.point), self._equal_heads(index)
        heads = [each for each in heads if self._space.at(self._points[each]) is space]
        gaps = np.abs(space.difference(self._points[heads], bottom.point))
        alike = gaps <= np.where(
            space.levels > 0, SETTINGS.spare * space.grid_steps(bottom.point), BOTTOMS.aside
        )
        for place, head in enumerate(heads):
            witness = self._listed[head].witness or bottom
            alike[place, space.movable] |= witness.level_grids | bottom.level_grids
        return bool(alike.all(axis=1).any())

    def _leads_to_listed(self, index: int) -> bool:
        """Whether its valley runs to an equally good head that has no normal to be joined by."""
        normals, space = self._valleys.normals, self._space.at(self._points[index])
        heads = [each for each in self._equal_heads(index) if each not in normals] if index in normals else []
        offsets = space.difference(self._points[heads], self._points[index])
        alike = ~offsets[:, ~space.ordered].any(axis=1)
        fits = (self._listed[heads[each]].head.fit for each in np.flatnonzero(alike))
        if any(each and each.is_smooth and not each.is_proven for each in fits):
            return True  # an unfinished fit that is as good is most likely in this valley, however it bends
        offsets = offsets[alike][:, space.movable]
        return any(null_space.lies_along(each, normals[index]) for each in offsets)

    def _equal_heads(self, index: int) -> list[int]:
        level = self._heights[index] - self._equal
        return list(itertools.takewhile(lambda each: self._heights[each] >= level, reversed(self._listed)))

    def _is_beside_better(self, index: int, reach: float) -> bool:
        distances = self._space.distance(self._points[list(self._listed)], self._points[index])
        return bool(distances.min() < reach)

    def _ways(self, index: int, bottom: Bottom) -> Floats:
        """To the nearest better results, and to the nearest heads of better basins."""
        space, height = self._space, self._heights[index]
        heads = space.difference(self._points[list(self._listed)], bottom.point)
        heads = heads[~heads[:, ~space.ordered].any(axis=1)]
        others = self._terrain.better(bottom.point, height - self._equal * bottom.converged)
        nearest = [
            offsets[smallest(np.einsum("ij,ij->i", offsets, offsets), count)]
            for offsets, count in ((heads, SETTINGS.heads), (others, SETTINGS.ways))
        ]
        return np.vstack(nearest)

    def _drains(self, bottom: Bottom, height: float) -> bool:
        """Whether its valley goes on down at another level of a grid."""
        space = self._space.at(bottom.point)
        fine = space.continuous
        better = self._terrain.better(bottom.point, height - self._equal)
        if not len(fine):  # a poll follows a steep slant for several levels, unless the results are a table
            levels = np.rint(np.abs(better) / np.maximum(space.grid_steps(bottom.point), 1e-30))
            passed = (levels <= SETTINGS.slant).all(axis=1) & (levels == 1).any(axis=1)
            return bool(passed.any()) and not self._is_table
        for beside, rise in zip(
            next_levels(space, bottom.point) - bottom.point, bottom.next_rises, strict=True
        ):
            moves = space.difference(better, beside)
            moves = moves[(np.abs(np.delete(moves, fine, axis=1)) < CONVERGENCE.misplaced).all(axis=1)][
                :, fine
            ]
            lengths = np.abs(moves).max(axis=1)
            if bottom.bowl is None or bottom.power > 1 or math.isnan(rise):
                reached = lengths <= GRID_POLL.farthest / 2
            else:  # the same bowl, shifted, accounts for the fall; another basin would lie beyond its rim
                bowls = 0.5 * (moves @ bottom.bowl.hessian * moves).sum(axis=1)
                reached = (lengths <= GRID_POLL.farthest * SETTINGS.spare) & (bowls <= SETTINGS.rim * rise)
            if reached.any():
                return True
        return False
