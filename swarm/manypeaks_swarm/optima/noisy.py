"""The basins of a noisy study, read from Gaussian processes, since no single reading can be trusted."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import cells, fingerprints, smallest
from manypeaks_swarm.optima import candidates
from manypeaks_swarm.optima.means import Means
from manypeaks_swarm.optima.settings import NOISY as SETTINGS
from manypeaks_swarm.optima.surface import Surface
from manypeaks_swarm.optima.surroundings import rises_above
from manypeaks_swarm.results import feasible


@dataclass(frozen=True)
class NoisyBasin:
    rows: Ints  # the feasible readings at its best setting, by id
    point: Floats
    surface: Surface
    height: float  # the model's value there, in depths above the typical one
    error: float
    converged: bool
    born: int  # the least id among the results nearby that are almost as good


class NoisyBasins:
    """What it keeps between readings never changes an answer."""

    def __init__(self, stored: Stored) -> None:
        self._stored, self._keys = stored, np.zeros(0, dtype=np.int64)
        self._surfaces: dict[bytes, Surface] = {}

    def read(self, typical: float, depth: float, tolerance: float) -> list[NoisyBasin]:
        """Best first. `tolerance` is in depths."""
        stored, table = self._stored, self._stored.table
        self._keys = np.append(self._keys, fingerprints(stored.points(table.arrived()[len(self._keys) :])))
        order = np.argsort(table.ids[table.arrived()], kind="stable")
        rows, keys = table.arrived()[order], self._keys[order]
        rises = rises_above(table.scores[rows], typical, depth)
        allowed = feasible(table.scores[rows]) & (rises < SETTINGS.penalty)
        means = Means.of(keys[allowed], rises[allowed], stored.points(rows[allowed]))
        barred = stored.points(rows[~allowed & ~np.isin(keys, keys[allowed])][-SETTINGS.most_barred :])
        earlier, self._surfaces = self._surfaces, {}

        @functools.cache
        def surface_at(setting: int) -> Surface:
            near = means.around(stored.space, setting)
            key = near.fingerprint()
            self._surfaces[key] = self._surfaces.get(key) or earlier.get(key) or Surface(stored.space, near)
            return self._surfaces[key]

        heads: dict[int, Surface] = {}
        for seed in self._seeds(means):
            if not any(each.claims(means.points[head], means.points[seed]) for head, each in heads.items()):
                head = means.index_of(surface_at(seed).descend(means.points[seed]))
                heads[head] = surface_at(head)
        rows = rows[allowed]
        found: list[NoisyBasin] = []
        for head in _distinct(means, heads):
            surface, point = heads[head], means.points[head]
            height, error = surface.at(point)
            converged = surface.has_converged(point, barred, tolerance)
            is_known = height < 0 or means.counts[head] >= SETTINGS.confirmed
            if (
                not found
                or height < -SETTINGS.least_depth
                or (is_known and self._leads_its_choices(point, found))
                or (converged and surface.is_hollow(point))
            ):
                born = int(table.ids[rows[means.firsts[means.index_of(surface.first_find(point))]]])
                found.append(
                    NoisyBasin(rows[means.settings == head], point, surface, height, error, converged, born)
                )
        return found

    def _leads_its_choices(self, point: Floats, found: list[NoisyBasin]) -> bool:
        """Whether it is the best setting found for its choices, which makes it an optimum however poor."""
        space = self._stored.space
        others = np.array([each.point for each in found])
        return bool(len(space.movable) and (others != point)[:, ~space.ordered].any(axis=1).all())

    def _seeds(self, means: Means) -> list[int]:
        """Settings that beat their neighbours, allowing for luck, and those that were repeated."""
        space = self._stored.space
        wary = means.heights + means.noise / np.sqrt(means.counts)
        best = smallest(wary, SETTINGS.most_compared)
        if len(wary) > SETTINGS.support:
            best = best[
                np.sort(np.unique(cells(space, means.points[best], SETTINGS.cell), return_index=True)[1])
            ]
        minima = best[candidates.topographical_minima(space, means.points[best], SETTINGS.neighbours)]
        minima = minima[(means.heights[minima] < 0) | (minima == best[0])][: SETTINGS.most_seeds]
        repeated = smallest(
            np.where(means.counts >= SETTINGS.repeated, wary, math.inf), SETTINGS.most_repeated
        )
        confirmed = smallest(np.where(means.counts >= SETTINGS.confirmed, wary, math.inf), len(wary))
        leaders = np.unique(means.points[confirmed][:, ~space.ordered], axis=0, return_index=True)[1]
        leaders = confirmed[np.sort(leaders)[: SETTINGS.most_seeds]]
        return list(dict.fromkeys([*minima.tolist(), *repeated.tolist(), *leaders.tolist()]))


def _distinct(means: Means, heads: dict[int, Surface]) -> list[int]:
    """Best first, without those from which the way to a better one is open."""
    kept: list[int] = []
    for head in sorted(heads, key=lambda each: (heads[each].at(means.points[each])[0], each)):
        if not heads[head].open_ways(means.points[head], means.points[kept]).any():
            kept.append(head)
    return kept
