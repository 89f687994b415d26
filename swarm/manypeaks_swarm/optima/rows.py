"""The optima of a study with candidates: rows of its table, one for each basin."""

import dataclasses
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import fingerprints
from manypeaks_swarm.optima import candidates
from manypeaks_swarm.optima.convergence import Gauge
from manypeaks_swarm.optima.noisy import NoisyBasin, NoisyBasins
from manypeaks_swarm.optima.rows_model import Ground, Hills
from manypeaks_swarm.optima.settings import CANDIDATES, RANGES
from manypeaks_swarm.optima.settings import ROWS as SETTINGS
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.adjacency import adjacent
from manypeaks_swarm.space.parameters import Range


class Head(NamedTuple):
    row: int
    converged: bool


class Rows:
    """What it keeps between readings never changes an answer."""

    def __init__(self, space: Space, listed: Floats, table: Evaluations) -> None:
        self._listed, self._table = listed, table
        #: The same cube with no rows and no grids, since a valley runs between them.
        self.space = Space(
            [
                Range(each.name, 0, 1, periodic=each.periodic) if each.ordered and each.levels != 1 else each
                for each in space.axes
            ]
        )
        self._hills, self._noisy = Hills(self.space), NoisyBasins(Stored(self.space, table))
        self._adjacent: dict[bytes, Ints] = {}
        self._keys = self._rows = np.zeros(0, dtype=np.int64)  # sorted points, and the best result at each

    def heads(self, outline: Ints, gauge: Gauge) -> list[Head]:
        """Best first. `outline` holds the results to look among, best first."""
        self._index()
        rows = outline[np.isin(outline, self._rows)]
        ground, space = self._ground(rows, self._table.heights(rows), gauge.depth), self.space
        minima = candidates.topographical_minima(space, ground.points, len(space.movable) + 1)
        minima = minima[ground.allowed[minima]]
        leaders, rest = self._split(ground, minima)
        parted = self._hills.parted(ground, rest, gauge.depth)
        if parted is None:
            reach = SETTINGS.unexplained * gauge.depth if len(rows) > SETTINGS.learned else np.inf
            parted = rest[ground.values[rest] < ground.values[0] + reach][: SETTINGS.most_examined]
            parted = parted[np.array([self._is_hollow(row) for row in rows[parted]], dtype=bool)]
        is_sure = ground.values < ground.values[0] + gauge.depth
        is_sure[np.append(0, parted)] = True
        found = np.union1d(leaders, parted)
        heads = [Head(row, self._has_converged(row)) for row in rows[found].tolist()]
        return [head for head, sure in zip(heads, is_sure[found], strict=True) if sure or head.converged]

    def noisy_basins(self, outline: Ints, typical: float, gauge: Gauge) -> list[NoisyBasin]:
        """Those of any noisy study, less the dimples that scattered rows leave in one basin."""
        self._index()
        if not (found := self._noisy.read(typical, gauge.depth, gauge.tolerance)):
            return found
        heads = self._rows[self._places(np.array([each.point for each in found]))]
        rows = np.append(heads, outline[np.isin(outline, np.setdiff1d(self._rows, heads))])
        ground = self._ground(rows, self._means()[self._places(self._table.points[rows])], gauge.depth)
        leaders, rest = self._split(ground, np.flatnonzero(ground.allowed[: len(heads)]))
        if (parted := self._hills.parted(ground, rest, gauge.depth)) is not None:
            found = [found[index] for index in np.union1d(leaders, parted)]
        return [dataclasses.replace(each, converged=self._has_converged_amid_noise(each)) for each in found]

    def is_polled(self, row: int) -> bool:
        """Whether all the candidates around this result have results too."""
        return self._around(row) is not None

    def is_complete(self) -> bool:
        """Whether every candidate has a result."""
        return len(self._keys) >= len(self._listed)

    def _index(self) -> None:
        rows = self._table.ranked(self._table.arrived())
        self._keys, firsts = np.unique(fingerprints(self._table.points[rows] + 0.0), return_index=True)
        self._rows = rows[firsts]

    def _places(self, points: Floats) -> Ints:
        """In the index, of points that have results."""
        return np.searchsorted(self._keys, fingerprints(points + 0.0))

    def _means(self) -> Floats:
        """Of the readings at each point of the index, or NaN if all failed."""
        table = self._table
        rows = table.ranked(table.arrived())
        rows = rows[~np.isnan(table.values[rows])]
        places, size = self._places(table.points[rows]), len(self._keys)
        counts = np.bincount(places, minlength=size)
        return np.bincount(places, table.heights(rows), size) / np.where(counts, counts, np.nan)

    def _ground(self, rows: Ints, values: Floats, depth: float) -> Ground:
        table = self._table
        values = np.where(values - table.scores[table.best] < RANGES.penalty * depth, values, np.nan)
        allowed = feasible(table.scores[rows]) & ~np.isnan(values)
        return Ground(table.points[rows], values, allowed, table.ids[rows])

    def _split(self, ground: Ground, minima: Ints) -> tuple[Ints, Ints]:
        """The best for each combination of choices, from which no way leads down, and the others."""
        firsts = np.unique(ground.points[minima][:, ~self.space.ordered], axis=0, return_index=True)[1]
        leaders, rest = minima[np.sort(firsts)], np.delete(minima, firsts)
        return leaders[: CANDIDATES.most_minima], rest[: SETTINGS.most_minima]

    def _around(self, row: int) -> Ints | None:
        """The results at the candidates around this one, or None while any is missing."""
        point = self._table.points[row]
        if (keys := self._adjacent.get(name := point.tobytes())) is None:
            points = self._listed[adjacent(self.space, self._listed, point)]
            keys = self._adjacent[name] = fingerprints(points + 0.0)
        places = np.searchsorted(self._keys, keys) % len(self._keys)
        return self._rows[places] if (self._keys[places] == keys).all() else None

    def _has_converged(self, row: int) -> bool:
        around, scores = self._around(row), self._table.scores
        return around is not None and bool((scores[around] >= scores[row]).all())

    def _is_hollow(self, row: int) -> bool:
        """With no model to ask: it has converged, and not on level ground."""
        around, scores = self._around(row), self._table.scores
        if around is None or not self._has_converged(row):
            return False
        return bool(2 * np.count_nonzero(scores[around] == scores[row]) <= len(around))

    def _has_converged_amid_noise(self, basin: NoisyBasin) -> bool:
        if (around := self._around(int(basin.rows[0]))) is None:
            return False
        points = self._table.points[around[feasible(self._table.scores[around])]]
        least = basin.height - SETTINGS.level * basin.error
        return all(basin.surface.at(point)[0] >= least for point in points)
