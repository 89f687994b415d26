"""Moves points that break a rule to allowed ones nearby, many at once."""

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats
from manypeaks_swarm.space.region import Region
from manypeaks_swarm.space.settings import REPAIR as SETTINGS

_ON_BOUND = 1e-14
_OFF_GRID = 1e-3  # what a dependent parameter between two steps weighs, beside a broken rule


class Repair:
    def __init__(self, region: Region) -> None:
        self._region, self._cube = region, region.cube
        cube, size = region.cube, region.cube.dimensions
        self._first = np.zeros(size)
        self._last = np.ones(size)
        for axis in np.flatnonzero(cube.levels):
            self._first[axis], self._last[axis] = cube.axes[axis].unit(np.array([0.0, cube.levels[axis] - 1]))
        self._last[cube.periodic & (cube.levels == 0)] -= region.margins.max(initial=_ON_BOUND)
        self.grids = np.flatnonzero(region.ruled & (cube.levels > 1))
        self._free = region.ruled & cube.ordered
        #: Whether some of the axes that rules read are continuous.
        self._is_fine = bool((region.ruled & (cube.levels == 0)).any())
        # Rows are compared by how far they are, were they as steep as they usually are.
        places = np.random.default_rng(0).random((size + 2, size))
        slopes = (region.slopes(places, np.tile(row, (len(places), 1))) for row in np.eye(region.count))
        usual = np.array([np.median(np.linalg.norm(each, axis=1)) for each in slopes])
        self._scales = np.where(usual > 1e-100, usual, 1.0)

    def attempt(self, points: Floats) -> Floats:
        """For snapped points. Most come out allowed."""
        region = self._region
        points = self._projected(points, self._free)
        if len(self.grids):
            points = self.settled(self._cube.snap_to_grids(points))
            if len(stuck := np.flatnonzero(~region.allows(points))):
                points[stuck] = self.settled(self._walked(points[stuck]))
        return points

    def are_on_wall(self, points: Floats, within: float) -> Bools:
        return np.asarray((self._region.rough_excess(points) > -within * self._scales).any(axis=1))

    def settled(self, points: Floats) -> Floats:
        """As `attempt`, but only the continuous axes move."""
        return self._projected(points, self._free & (self._cube.levels == 0)) if self._is_fine else points

    def retreated(self, points: Floats, anchors: Floats) -> Floats:
        """The first allowed points on the way to the nearest of `anchors`, which are allowed."""
        from scipy.spatial.distance import cdist  # slow to import

        ruled = self._region.ruled
        nearest = cdist(points[:, ruled], anchors[:, ruled], "sqeuclidean").argmin(axis=1)
        found, left = np.where(ruled, anchors[nearest], points), np.arange(len(points))
        for share in SETTINGS.retreats:
            tried = self._cube.snap_to_grids(points[left] + share * (found[left] - points[left]))
            allowed = self._region.allows(tried)
            found[left[allowed]], left = tried[allowed], left[~allowed]
            if not len(left):
                break
        return found

    def _projected(self, points: Floats, free: Bools) -> Floats:
        """Newton's method on the worst row, moving only within the rows and bounds that were met before.

        That is an active-set method which drops nothing until it is stuck, so it is near the projection.
        """
        region, size = self._region, points.shape[1]
        found, left = points.copy(), np.arange(len(points))
        bases = np.zeros((len(points), 0, size))  # orthonormal, spanning the normals that were met
        may_move = self.are_on_wall(points, -SETTINGS.on_wall)[:, None] | (points % 1 > 0)
        loose = free & may_move  # the axes that have met no bound; one is not left for the sake of rounding
        before = np.full(len(points), np.inf)  # how far out it was when it was last stuck; 0 gives it up
        for _ in range(SETTINGS.steps[0] + SETTINGS.steps[1] * min(int(free.sum()), region.count)):
            found[left], excess = points, region.rough_excess(points)
            if not (is_left := (excess > 0).any(axis=1) & (before > 0)).all():
                left, points, bases, loose = left[is_left], points[is_left], bases[is_left], loose[is_left]
                excess, before = excess[is_left], before[is_left]
            if not len(left):
                break
            normals, lengths = self._worst(points, excess, free)
            new = normals * loose
            new -= ((bases @ new[:, :, None]).transpose(0, 2, 1) @ bases)[:, 0]
            squares = np.einsum("nd,nd->n", new, new)
            if (is_stuck := squares * size <= np.maximum(SETTINGS.parallel, lengths**2)).any():
                bases[is_stuck], loose[is_stuck] = 0.0, free
                new[is_stuck], squares[is_stuck] = normals[is_stuck], 1.0
                broken = (np.maximum(excess[is_stuck], 0.0) / self._scales).sum(axis=1)
                before[is_stuck] = broken * (broken < SETTINGS.progress * before[is_stuck])
            bases = np.concatenate([bases, (new / np.sqrt(squares)[:, None])[:, None]], axis=1)
            aimed = points - new * (lengths / squares)[:, None]
            points = np.minimum(np.maximum(aimed, self._first), self._last)
            if (crossed := np.abs(aimed - points) > _ON_BOUND).any():
                loose &= ~crossed
                bases[crossed.any(axis=1)] = 0.0
                bases = bases[:, bases.any(axis=(0, 2))]
        tidy = np.where(found < _ON_BOUND, 0.0, found)
        return np.where(region.allows(tidy)[:, None], tidy, found) if (tidy != found).any() else found

    def _worst(self, points: Floats, excess: Floats, free: Bools) -> tuple[Floats, Floats]:
        """For each point, the unit normal of the row that it breaks most, and the way back."""
        region, rows = self._region, np.where(excess > 0, 1 + excess / self._scales, 0).argmax(axis=1)
        normals, is_curved = region.normals(points, rows) * free, region.is_curved[rows]
        sizes = np.maximum(np.sqrt(np.einsum("nd,nd->n", normals, normals)), 1e-150)
        lengths = excess[np.arange(len(rows)), rows] / sizes * (1 + SETTINGS.overshoot * is_curved)
        longest = np.where(is_curved, SETTINGS.longest_curved, 1.0) * points.shape[1] ** 0.5
        return normals / sizes[:, None], np.minimum(lengths + region.margins[rows] + _ON_BOUND, longest)

    def _walked(self, points: Floats) -> Floats:
        """One level at a time, each time along the grid that mends the most."""
        cube, grids = self._cube, self.grids
        points, faults, left = points.copy(), self._faults(points), np.arange(len(points))
        for _ in range(SETTINGS.steps[0] + SETTINGS.steps[1] * len(grids)):
            settings, best = cube.settings(points[left]), points[left]
            before = faults[left]
            for sign in (-1, 1):
                levels = np.where(cube.levels > 0, np.clip(settings + sign, 0, cube.levels - 1), settings)
                tried = np.tile(points[left], (len(grids), 1, 1))
                tried[np.arange(len(grids)), :, grids] = cube.points(levels)[:, grids].T
                after = self._faults(tried.reshape(-1, points.shape[1])).reshape(len(grids), -1)
                better = np.flatnonzero(after.min(axis=0) < faults[left])
                chosen = after.argmin(axis=0)[better]
                best[better], faults[left[better]] = tried[chosen, better], after[chosen, better]
            points[left] = best
            if not len(left := left[(faults[left] > 0) & (faults[left] < before)]):
                break
        return points

    def _faults(self, points: Floats) -> Floats:
        excess = self._region.excess(points)
        broken = np.where(excess > 0, excess / self._scales + _ON_BOUND, 0.0).sum(axis=1)
        faults: Floats = broken + _OFF_GRID * self._region.off_grid(points)
        return faults
