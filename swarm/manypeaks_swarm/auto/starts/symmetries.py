"""Exchanges and reflections of parameters that leave a fit's residuals as they are.

Like parts of a model, such as two peaks, can trade places, and some signs do not matter. The model of the
residuals shows which of these maps may hold. One evaluation at the image of a solution then proves a map,
since every residual must come out the same, and the other images cost one evaluation each.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.sample import Start
from manypeaks_swarm.auto.settings import SURROGATE
from manypeaks_swarm.auto.settings import SYMMETRY as SETTINGS
from manypeaks_swarm.auto.starts.guesses import is_inside
from manypeaks_swarm.auto.starts.surrogate import Landscape
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.optima import fits
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances

_Family = tuple[bool, Iterator[tuple[int, ...]]]


class Map(NamedTuple):
    sources: Ints  # for each axis, the one that it takes its place from; -1 for a reflection
    family: int  # if one member holds, the others probably do
    is_whole: bool  # it moves whole parts, or is the simplest kind of reflection


@dataclass
class Symmetries:
    """A map is named by its place in `maps`."""

    proven: list[int] = field(default_factory=list)
    tested: list[int] = field(default_factory=list)
    trials: dict[int, tuple[int, int]] = field(default_factory=dict)  # by row: the map, and the original row
    ranked: list[int] = field(default_factory=list)  # the untested ones that the model thinks likely
    ranked_at: int = 0  # the number of results

    def is_due(self, history: History) -> bool:
        return history.table.count >= SETTINGS.rerank * self.ranked_at

    def rank(self, history: History, landscape: Landscape) -> None:
        """A true map takes each result to a point where the model predicts the same residuals."""
        untested = [
            (index, each) for index, each in enumerate(maps(history.space)) if index not in self.tested
        ]
        misses = {
            index: _miss(landscape, each.sources) * (1 if each.is_whole else SETTINGS.partial)
            for index, each in untested
        }
        self.ranked = sorted(
            (each for each in misses if misses[each] < SETTINGS.likely), key=misses.__getitem__
        )
        self.ranked_at = history.table.count

    def plan(self, history: History, scale: Scale, archive: Archive, surely: bool) -> Start | None:
        """An image of a best solution: under a map that `surely` holds, or else under a likely one."""
        space, all_maps, table = history.space, maps(history.space), history.table
        originals = [
            int(archive.rows[each]) for each in archive.elite if archive.scores[each] <= scale.good_enough
        ]
        sources = {row: row for row in originals}
        sources |= {
            row: each
            for row, (index, each) in self.trials.items()
            if index in self.proven and each in sources
        }
        wanted = self._trusted(all_maps, scale) if surely else self._likely()
        if not sources and scale.workers > SETTINGS.idle:  # so that the images will need only one round
            sources = {table.best: table.best}
            wanted = [each for each in wanted if each not in self.tested and (surely or not self.proven)]
        known = np.vstack(
            [
                archive.points[: archive.size][archive.better(scale.nearly_good)],
                table.points[list(self.trials)],
            ]
        )
        for index in wanted if sources else ():
            points = _image(space, all_maps[index].sources, table.points[list(sources)])
            is_new = distances(space, points, known).min(axis=1, initial=np.inf) > SETTINGS.apart
            for point, original in itertools.compress(
                zip(points, sources.values(), strict=True), is_new & is_inside(space, points)
            ):
                first_new = history.size
                if (row := history.plan(point[None], Origin.GUESS)[0]) >= first_new:
                    self.trials[row], self.tested = (index, original), sorted({*self.tested, index})
                    return Start(row, SURROGATE.radius)
        return None

    def _trusted(self, all_maps: list[Map], scale: Scale) -> list[int]:
        """The proven maps and their untested kin. With idle workers, also the kin of those being tested."""
        hoped = [
            index
            for index, _ in self.trials.values()
            if all_maps[index].is_whole and scale.workers > SETTINGS.idle
        ]
        families = {all_maps[index].family for index in (*self.proven, *hoped)}
        kin = [
            index
            for index, each in enumerate(all_maps)
            if each.family in families and index not in self.tested
        ]
        return self.proven + kin

    def _likely(self) -> list[int]:
        is_tired = len(self.tested) - len(self.proven) >= SETTINGS.most_misses
        return [] if is_tired else [each for each in self.ranked if each not in self.tested]

    def confirm(self, history: History, scale: Scale, row: int) -> int | None:
        """The row of which this result is a true image, if any. That proves its map."""
        if row not in self.trials:
            return None
        index, original = self.trials.pop(row)
        is_true = fits.is_image(history.table, row, original, scale.depth)
        if (
            is_true or (history.noisy and history.score(row) <= scale.good_enough)
        ) and index not in self.proven:
            self.proven.append(index)
        return original if is_true else None


def maps(space: Space) -> list[Map]:
    found: dict[tuple[int, ...], Map] = {}
    for family, (is_whole, members) in enumerate(itertools.chain(_exchanges(space), _reflections(space))):
        for sources in itertools.islice(members, SETTINGS.most_maps - len(found)):
            found.setdefault(sources, Map(np.array(sources), family, is_whole))
    return list(found.values())


def _miss(landscape: Landscape, sources: Ints) -> float:
    """The model's error at the images of results, over that at results which are left out."""
    images = _image(landscape.space, sources, landscape.points)
    some, count = np.flatnonzero(is_inside(landscape.space, images))[: SETTINGS.witnesses], landscape.count
    if not len(some) and landscape.space.has_walls:  # as where parameters are kept in order
        return np.inf
    misses = (landscape.model.predict(images[some])[0] - landscape.outputs[some])[:, :count]
    return float((misses**2).sum() / ((landscape.model.misses[some, :count] ** 2).sum() + 1e-300))


def _image(space: Space, sources: Ints, points: Floats) -> Floats:
    images = np.where(sources >= 0, points[:, sources], 2 * space.zeros - points)
    return np.where(space.periodic, images % 1.0, images)


def _exchanges(space: Space) -> Iterator[_Family]:
    """Of two of `count` like parts, whose parameters are listed part by part or kind by kind."""
    groups = [np.flatnonzero(space.kinds == kind) for kind in np.unique(space.kinds)]
    for count in range(max(map(len, groups)), 1, -1):
        divided = [each for each in groups if len(each) % count == 0]
        for by_part in (True, False) if divided else ():
            parts = [each.reshape(count, -1) if by_part else each.reshape(-1, count).T for each in divided]
            yield True, _swaps(space, np.hstack(parts))
            yield from ((False, _swaps(space, each)) for each in parts)


def _swaps(space: Space, parts: Ints) -> Iterator[tuple[int, ...]]:
    for first, second in itertools.combinations(parts, 2):
        sources = np.arange(space.dimensions)
        sources[first], sources[second] = second, first
        yield tuple(sources.tolist())


def _reflections(space: Space) -> Iterator[_Family]:
    """Changes of sign: of all the parameters that have one, and of one or two."""
    signed = np.flatnonzero(~np.isnan(space.zeros)).tolist()
    for count in (len(signed), 1, 2) if signed else ():
        for axes in itertools.islice(itertools.combinations(signed, count), SETTINGS.most_maps):
            yield count != 2, iter([tuple(-1 if axis in axes else axis for axis in range(space.dimensions))])
