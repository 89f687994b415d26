"""Whether a hill parts one of a study's candidates from all better ones.

The rows alone cannot tell. Scattered rows leave dimples along any narrow valley, and so does the noise of a
measured table. So the ground between them is taken from a Gaussian process of the results nearby.
"""

import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.table import fingerprints, smallest
from manypeaks_swarm.models import emulator, relief
from manypeaks_swarm.models.emulator import Emulator
from manypeaks_swarm.models.gaussian_process import GaussianProcess, Readings, squared_distances
from manypeaks_swarm.optima.prominence import lowest_passes
from manypeaks_swarm.optima.settings import PROMINENCE
from manypeaks_swarm.optima.settings import ROWS as SETTINGS
from manypeaks_swarm.space import Space


class Ground(NamedTuple):
    """Results at distinct candidates. Each counts as better than those that follow it."""

    points: Floats
    values: Floats  # NaN for a failure or a penalty
    allowed: Bools  # it has a value, and is feasible
    ids: Ints

    def take(self, which: Ints) -> "Ground":
        return Ground(self.points[which], self.values[which], self.allowed[which], self.ids[which])

    def key(self) -> bytes:
        return b"".join(each.tobytes() for each in self)


class Hills:
    """What it keeps between readings never changes an answer."""

    def __init__(self, space: Space) -> None:
        self._space = space
        self._learned: dict[int, tuple[bytes, Emulator | None]] = {}  # by attempt: from what, and the model
        self._verdicts: dict[tuple[bytes, int, float], bool] = {}

    def parted(self, ground: Ground, minima: Ints, depth: float) -> Ints | None:
        """Those of these that head basins of their own, or None if no model predicts the results.

        They are examined by their distance from a better result, as in Preuss's nearest-better clustering.
        """
        if not len(minima) or (model := self._learn(ground)) is None:
            return None
        gaps = relief.gaps(model.process, ground.points[minima], ground.points)
        clearances = np.where(np.arange(len(ground.ids)) < minima[:, None], gaps, np.inf).min(axis=1)
        earlier, self._verdicts, heads, misses = self._verdicts, {}, [], 0
        for index in minima[smallest(-clearances, SETTINGS.most_examined)].tolist():
            near = self._support(model, ground, index)
            local, place = ground.take(near), int(np.searchsorted(near, index))
            if (verdict := earlier.get(key := (local.key(), place, depth))) is None:
                verdict = _Locality(model, local, depth).is_parted(place)
            self._verdicts[key] = verdict
            heads += [index] * verdict
            if (misses := 0 if verdict else misses + 1) == SETTINGS.patience:
                break
        return np.array(heads, dtype=np.int64)

    def _learn(self, ground: Ground) -> Emulator | None:
        """From results all over the space. If their ripples are too fine for that, from one part of it."""
        for attempt, rows in enumerate(self._teachers(ground)):
            some = ground.take(rows)
            if self._learned.get(attempt, (None,))[0] != (key := some.key()):
                self._learned[attempt], self._verdicts = (key, _skilled(self._space, some)), {}
            if model := self._learned[attempt][1]:
                return model
        return None

    def _teachers(self, ground: Ground) -> list[Ints]:
        """Sets of results to learn the kernel from: the least one, and early ones, which seldom change.

        Patches of close results on good ground tell noise from fine detail.
        """
        known = np.flatnonzero(~np.isnan(ground.values))
        count = SETTINGS.relearn ** math.floor(math.log(len(known), SETTINGS.relearn))
        early = np.sort(known[np.argsort(ground.ids[known])[: math.ceil(count)]])
        lots, least = fingerprints(ground.points[early]), known[ground.values[known].argmin()]
        good = np.argsort(lots[: math.ceil(SETTINGS.good * len(early))])[: SETTINGS.patches]
        gaps = self._space.distance(ground.points[early[good], None], ground.points[early])
        patches = np.argsort(gaps, axis=1, kind="stable")
        sets = [np.append(np.argsort(lots)[: SETTINGS.learned], patches[:, : SETTINGS.patch])]
        sets += [patches[0, : SETTINGS.learned]] * (len(early) > SETTINGS.learned)
        return [np.union1d(early[each], least) for each in sets]

    def _support(self, model: Emulator, ground: Ground, index: int) -> Ints:
        """The results around this one, around the nearest better one, and between the two."""
        space, points = self._space, ground.points
        if len(points) <= SETTINGS.whole:
            return np.arange(len(points))
        gaps = relief.gaps(model.process, points[[index]], points[:index])[0]
        better = smallest(gaps, SETTINGS.better)
        way = points[index] + np.array([[0.0], [0.5], [1.0]]) * space.difference(
            points[better[0]], points[index]
        )
        squares = squared_distances(space, way, points, model.form.kernel.lengths)
        near = np.argsort(squares, axis=1, kind="stable")[:, : SETTINGS.near].ravel()
        return np.union1d(np.append(near, better), np.argsort(fingerprints(points))[: SETTINGS.scattered])


def _skilled(space: Space, ground: Ground) -> Emulator | None:
    """A model, if it predicts these results. It allows for noise, since the table may have been measured."""
    if len(np.unique(ground.values)) <= 2:
        return None
    form = emulator.learn(space, ground.points, ground.values, noisy=True)
    model = Emulator(space, ground.points, ground.values, form)
    return model if model.skill > SETTINGS.least_skill else None


class _Locality:
    """A model of some results. Heights are warped values."""

    def __init__(self, model: Emulator, ground: Ground, depth: float) -> None:
        self._space, self._warp, self._ground, self._depth = model.process.space, model.warp, ground, depth
        known = ~np.isnan(ground.values)
        readings = Readings.single(model.warp.heights(ground.values[known]))
        self._process = GaussianProcess(self._space, ground.points[known], readings, model.form.kernel)

    def is_parted(self, index: int) -> bool:
        """Whether a sure hill lies on every way to the better results near it, and near the bottom below it.

        Straight ways are tried first, and then chains through low ground, which follow a valley that bends.
        """
        points = self._ground.points
        gaps = relief.gaps(self._process, np.vstack([points[index], self._bottoms(points[[index]])]), points)
        gaps[:, ~self._ground.allowed] = np.inf
        better = np.union1d(*(smallest(each[:index], SETTINGS.better) for each in gaps))
        ends = points[np.append(index, better)]
        bottoms = self._bottoms(ends)
        if not self._are_parted(ends, bottoms, points[:0]):
            return False
        values = self._ground.values
        is_low = values < values[index] + PROMINENCE.low * self._depth
        low = points[index + 1 + smallest(np.where(is_low, gaps[0], np.inf)[index + 1 :], SETTINGS.others)]
        halfway = self._space.snap(bottoms[0] + self._space.difference(bottoms[1:], bottoms[0]) / 2)
        others = np.vstack([low, self._bottoms(np.vstack([low, halfway]))])
        return self._are_parted(ends, self._bottoms(bottoms), np.vstack([bottoms, others]))

    def _bottoms(self, starts: Floats) -> Floats:
        bottoms = relief.descend(self._process, starts)[0]
        return np.where(self._is_barred(bottoms)[:, None], starts, bottoms)

    def _are_parted(self, ends: Floats, bottoms: Floats, others: Floats) -> bool:
        """The first end from the rest. Sparse rows lie high on the slopes, so their bottoms may stand in."""
        count, nodes = len(ends), np.vstack([ends, bottoms, others])
        means, errors = self._process.predict(nodes)
        passes, levels = self._passes(nodes), means + SETTINGS.doubt * errors
        return any(
            self._is_hill(passes[first, rest], np.maximum(levels[first], levels[rest]))
            for first, rest in ((0, slice(1, count)), (count, slice(count + 1, 2 * count)))
        )

    def _is_hill(self, passes: Floats, levels: Floats) -> bool:
        least = self._warp.heights(self._warp.values(levels) + PROMINENCE.slight * self._depth)
        return bool((passes > np.maximum(least, levels + SETTINGS.hill * self._process.kernel.noise)).all())

    def _passes(self, nodes: Floats) -> Floats:
        """Between each two, along any chain of them, if the ground is as low as it may well be."""
        starts, ends = np.triu_indices(len(nodes), 1)
        stops = np.array(PROMINENCE.stops)[:, None, None]
        line = nodes[starts] + stops * self._space.difference(nodes[ends], nodes[starts])
        line = line.reshape(-1, nodes.shape[1])
        means, errors = self._process.predict(line)
        heights = np.where(self._is_barred(line), np.inf, means - SETTINGS.doubt * errors)
        ways = np.full((len(nodes), len(nodes)), -np.inf)
        ways[starts, ends] = ways[ends, starts] = heights.reshape(len(stops), -1).max(axis=0)
        return lowest_passes(ways)

    def _is_barred(self, points: Floats) -> Bools:
        """Where the nearest results all failed or broke a constraint.

        Unless they are many, they must lie on all sides, or chance would bar the way along a wall.
        """
        ground = self._ground
        if ground.allowed.all():
            return np.zeros(len(points), dtype=bool)
        gaps = relief.gaps(self._process, points, ground.points)
        is_nearer = gaps < gaps[:, ground.allowed].min(axis=1, keepdims=True)
        counts = np.count_nonzero(is_nearer, axis=1)
        barred: Bools = counts >= SETTINGS.barring
        for index in np.flatnonzero((counts > 1) & ~barred):
            offsets = self._space.difference(ground.points[is_nearer[index]], points[index])
            barred[index] = _surround(offsets)
        return barred


def _surround(offsets: Floats) -> bool:
    """Whether some point away from the mean direction."""
    directions = offsets / (np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-300)
    return bool((directions @ directions.sum(axis=0) <= 0).any())
