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
    """Results at distinct candidates, best first."""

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
        self._space, self._learned_from = space, b""
        self._model: Emulator | None = None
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
        some = ground.take(self._teachers(ground))
        if (key := some.key()) != self._learned_from:
            self._learned_from, self._model, self._verdicts = key, None, {}
            if len(np.unique(some.values)) > 2:
                form = emulator.learn(self._space, some.points, some.values, noisy=False)
                model = Emulator(self._space, some.points, some.values, form)
                self._model = model if model.skill > SETTINGS.least_skill else None
        return self._model

    def _teachers(self, ground: Ground) -> Ints:
        """The results that the kernel is learned from: the least, and early ones, which seldom change.

        Some are chosen by lot. Others lie close together on good ground, and tell noise from fine detail.
        """
        known = np.flatnonzero(~np.isnan(ground.values))
        count = SETTINGS.relearn ** math.floor(math.log(len(known), SETTINGS.relearn))
        early = np.sort(known[np.argsort(ground.ids[known])[: math.ceil(count)]])
        lots = fingerprints(ground.points[early])
        good = np.argsort(lots[: math.ceil(SETTINGS.good * len(early))])[: SETTINGS.patches]
        gaps = self._space.distance(ground.points[early[good], None], ground.points[early])
        patches = np.argsort(gaps, axis=1, kind="stable")[:, : SETTINGS.patch].ravel()
        chosen = early[np.append(np.argsort(lots)[: SETTINGS.learned], patches)]
        return np.union1d(chosen, known[ground.values[known].argmin()])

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


class _Locality:
    """A model of some results. Heights are warped values."""

    def __init__(self, model: Emulator, ground: Ground, depth: float) -> None:
        self._space, self._warp, self._ground, self._depth = model.process.space, model.warp, ground, depth
        known = ~np.isnan(ground.values)
        readings = Readings.single(model.warp.heights(ground.values[known]))
        self._process = GaussianProcess(self._space, ground.points[known], readings, model.form.kernel)

    def is_parted(self, index: int) -> bool:
        """Whether a sure hill lies on every way to the better results near it.

        Sparse rows lie high on the slopes, so it is enough if one lies between the bottoms below them.
        """
        points, allowed = self._ground.points, self._ground.allowed
        gaps = np.where(allowed, relief.gaps(self._process, points[[index]], points)[0], np.inf)
        ends = np.append(index, smallest(gaps[:index], SETTINGS.better))
        heights = self._process.means(points)
        is_low = self._warp.values(heights) < self._ground.values[index] + PROMINENCE.low * self._depth
        others = index + 1 + smallest(np.where(is_low, gaps, np.inf)[index + 1 :], SETTINGS.others)
        starts = points[np.append(ends, others)]
        bottoms = relief.descend(self._process, starts)[0]
        bottoms = np.where(self._is_barred(bottoms)[:, None], starts, bottoms)
        count, nodes = len(ends), np.vstack([points[ends], bottoms])
        means, errors = self._process.predict(nodes)
        passes, levels = self._passes(nodes), means + SETTINGS.doubt * errors
        below = slice(count + 1, 2 * count)
        return self._is_hill(passes[0, 1:count], np.maximum(levels[0], levels[1:count])) or self._is_hill(
            passes[count, below], np.maximum(levels[count], levels[below])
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
        """Where the nearest results all failed or broke a constraint."""
        ground = self._ground
        if ground.allowed.all():
            return np.zeros(len(points), dtype=bool)
        gaps = relief.gaps(self._process, points, ground.points)
        clearances = gaps[:, ground.allowed].min(axis=1, keepdims=True)
        barred: Bools = np.count_nonzero(gaps < clearances, axis=1) >= SETTINGS.barring
        return barred
