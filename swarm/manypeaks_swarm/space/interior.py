"""Allowed points: proof that there are some, the nearest to any other point, and an even sample of them."""

import functools

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.space.lots import lots
from manypeaks_swarm.space.region import Region
from manypeaks_swarm.space.repair import Repair
from manypeaks_swarm.space.settings import REPAIR
from manypeaks_swarm.space.settings import SCATTER as SETTINGS

_VARIANCE = 1 / 12  # of even numbers from 0 to 1


class Interior:
    def __init__(self, region: Region, counted: Floats | None, middles: Floats) -> None:
        """`counted` are all its points, if they are few. `middles` are well inside the linear rules.

        Raises ParameterError if it finds no point.
        """
        self._region, self._cube, self._counted = region, region.cube, counted
        self.repair = Repair(region)
        rng, self._anchors = np.random.default_rng(0), counted
        for count in (REPAIR.first_tries, self._affordable(REPAIR.tries)):
            drawn = self._draw(rng, count)
            if counted is None:
                tried = self.repair.attempt(np.vstack([drawn, self._cube.snap_to_grids(middles)]))
                self._anchors = tried[region.allows(tried)]
            if self._anchors is not None and len(self._anchors):
                return
        raise region.rules.impossible(region.at_fault(drawn if counted is not None else tried))

    def nearest(self, points: Floats) -> Floats:
        """For points that are in the cube and on its grids. Those that are allowed stay as they are."""
        region = self._region
        if len(broken := np.flatnonzero(~region.allows(points))):
            points[broken] = self.repair.attempt(points[broken])
            if len(broken := broken[~region.allows(points[broken])]):
                points[broken] = self.repair.retreated(points[broken], self._population)
        return points

    def spread(self, units: Floats) -> Floats:
        """Each point of the cube picks a member of an even population, and takes a few random steps from it.

        The members are the leaves of a k-d tree, and the point's leading bits choose the branches. So points
        that are evenly spread stay so. The steps are Metropolis steps, which keep the population even.
        """
        population, ruled = self._population, self._region.ruled
        axes, leaves = np.flatnonzero(ruled), np.zeros(len(units), dtype=np.int64)
        for split in range(SETTINGS.splits if len(axes) else 0):
            place = np.clip(units[:, axes[split % len(axes)]], 0.0, np.nextafter(1.0, 0.0))
            leaves = 2 * leaves + (place * 2 ** (split // len(axes) + 1)).astype(np.int64) % 2
        points = self._cube.snap_to_grids(np.where(ruled, population[leaves], units))
        chance = lots(units, units.shape[1] + 7)
        first, second, third, fourth = population[(chance[:, :4].T * len(population)).astype(np.int64)]
        cell = min(2.0 ** (-SETTINGS.splits / max(len(axes), 1)), SETTINGS.longest_step / max(len(axes), 1))
        steps = (
            (first - second) * cell * chance[:, 4:5],
            (third - fourth) * cell * SETTINGS.shorter * chance[:, 5:6],
        )
        for step in steps:
            points = self._stepped(points, points + step * ruled)
        return self._stepped(
            points, np.where(ruled & (chance[:, 6:7] < SETTINGS.jumps), chance[:, 7:], points)
        )

    @functools.cached_property
    def side(self) -> float:
        """That of a cube whose points would be as widely scattered as its own, along the ordered axes."""
        members = self._population[:, self._cube.movable]
        if not members.size:
            return 1.0
        variances = np.linalg.eigvalsh(np.atleast_2d(np.cov(members.T))) / _VARIANCE
        return round(float(np.exp(np.log(variances.clip(1e-12, 1.0)).mean() / 2)), 2)

    @functools.cached_property
    def _population(self) -> Floats:
        """Evenly spread over the region, in the order of a k-d tree's leaves."""
        rng, size, axes = np.random.default_rng(1), 2**SETTINGS.splits, np.flatnonzero(self._region.ruled)
        if self._counted is None:
            members = self._mixed(rng, size)
        else:
            members = self._counted[
                rng.permutation(max(size, len(self._counted)))[:size] % len(self._counted)
            ]
        for split in range(SETTINGS.splits if len(axes) else 0):
            branches = members.reshape(2**split, -1, members.shape[1])
            order = np.argsort(branches[:, :, axes[split % len(axes)]], axis=1, kind="stable")
            members = np.take_along_axis(branches, order[:, :, None], axis=1).reshape(members.shape)
        return members

    def _mixed(self, rng: np.random.Generator, size: int) -> Floats:
        """Steps are differences of members, so they fit a thin region. See ter Braak, "A Markov chain Monte
        Carlo version of the genetic algorithm Differential Evolution"."""
        region, ruled = self._region, self._region.ruled
        drawn = self._draw(rng, SETTINGS.draws * size)
        members, count = drawn[region.allows(drawn)], max(int(ruled.sum()), 1)
        if len(members) >= size:
            return members[:size]
        steps, is_thin = SETTINGS.steps[0], len(members) * SETTINGS.enough < size
        if is_thin:
            tried = self.repair.attempt(drawn[: self._affordable(size // 2)])
            members = np.vstack([members, tried[region.allows(tried)], np.asarray(self._anchors)])
            steps = min(steps + SETTINGS.steps[1] * count, SETTINGS.most_steps)
        members = members[np.arange(size) % len(members)]
        for _ in range(SETTINGS.shrinking * is_thin):
            members = self._stepped(members, (members + rng.permutation(members)) / 2)
        for step in range(steps):
            moves = rng.permutation(members) - rng.permutation(members)
            if step % 2:
                moves *= count ** -rng.random((size, 1)) * rng.random((size, 1)) * ruled
            else:
                one = np.arange(len(ruled)) == rng.choice(np.flatnonzero(ruled), (size, 1))
                any_place = rng.random((size, 1)) < SETTINGS.jumps
                moves = one * np.where(any_place, rng.random((size, 1)) - members, 2 * rng.random() * moves)
            if (chords := region.chords(members, moves)) is not None:  # then no step need be refused
                moves *= rng.uniform(chords[0], chords[1], size)[:, None]
            members = self._stepped(members, members + moves)
        return members

    def _affordable(self, count: int) -> int:
        work = (self._region.count + len(self.repair.grids) ** 2 // 2) * self._cube.dimensions
        return max(min(count, REPAIR.effort // work), REPAIR.first_tries)

    def _stepped(self, points: Floats, tried: Floats) -> Floats:
        """Each of `tried` that is allowed, and else the point that it would have replaced."""
        is_inside = ((tried >= 0) & (tried <= 1)).all(axis=1)
        tried = self._cube.snap_to_grids(tried)
        return np.where((is_inside & self._region.allows(tried))[:, None], tried, points)

    def _draw(self, rng: np.random.Generator, count: int) -> Floats:
        return self._cube.snap_to_grids(rng.random((count, self._cube.dimensions)))
