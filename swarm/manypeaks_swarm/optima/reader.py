"""The one reading of a study's results: its optima, and whether it has settled.

The answers depend on the problem and the set of results, and on nothing else. What is kept between readings
only saves time.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.overview import Grids, Levels
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.models.emulator import Form
from manypeaks_swarm.optima import candidates, fits, ranges, settling, valleys
from manypeaks_swarm.optima.basins import Basin, Basins
from manypeaks_swarm.optima.bottoms import Bottoms
from manypeaks_swarm.optima.convergence import Gauge
from manypeaks_swarm.optima.noisy import NoisyBasin, NoisyBasins
from manypeaks_swarm.optima.prominence import Prominence
from manypeaks_swarm.optima.rows import Head, Rows
from manypeaks_swarm.optima.settings import CANDIDATES, CONVERGENCE, NOISY, RANGES
from manypeaks_swarm.optima.shapes import Shapes, modelled_reaches
from manypeaks_swarm.results import LARGEST, feasible, is_feasible
from manypeaks_swarm.search import Optimum, Problem
from manypeaks_swarm.space import rounding
from manypeaks_swarm.threads import one_thread
from manypeaks_swarm.units import mean_and_error


class Entry(NamedTuple):
    """An optimum, with what a search needs to take it over."""

    optimum: Optimum
    row: int
    height: float  # in depths above the best entry
    born: int  # the id of the result that first came close to it
    measured: bool = True  # its ranges need no further results
    normal: Floats | None = None  # see `null_space`


class Reader:
    def __init__(self, problem: Problem, table: Evaluations) -> None:
        self._problem, self._table = problem, table
        self._levels, self._grids = Levels(problem.space, table), Grids(problem.space, table)
        self._read_at, self._gauge = -1, Gauge(1.0, 0.0, False)
        self._basins: list[Basin] = []
        self._noisy_basins: list[NoisyBasin] = []
        self._heads: list[Head] = []
        self._entries: dict[float | None, list[Entry]] = {}  # by margin
        self._start({})

    @one_thread
    def optima(self, margin: float | None = None) -> list[Optimum]:
        entries = self.entries(margin)
        found = [each.optimum for each in entries]
        if margin and not self._problem.noisy:  # no search has measured the ranges at this margin
            for place, entry in enumerate(entries[: RANGES.most_modelled]):
                if entry.optimum.converged and len(entry.optimum.ranges) < len(self._stored.space.movable):
                    found[place] = dataclasses.replace(entry.optimum, ranges=self._far_ranges(entry, margin))
        return found

    def margin(self) -> float | None:
        """The default, in the user's unit."""
        depth = self._levels.typical_and_depth()[1]
        return self._problem.within or self._table.unit.original(RANGES.margin * depth) or None

    def settled(self) -> bool:
        entries, within = self.entries(), self._problem.within
        reach = self._in_depths(within) if within is not None else settling.usual_reach(self._problem.noisy)
        wanted = [each for each in entries if each.height <= reach]
        rows = self._rows
        if not wanted or not all(
            rows.is_polled(each.row) if rows else each.optimum.converged for each in wanted
        ):
            return False
        if rows and rows.is_complete():
            return True
        ids, space = self._table.ids[self._table.arrived()], (rows or self._stored).space
        last_find = int(np.count_nonzero(ids <= max(each.born for each in wanted)))
        places = self._stored.points(self._outline.rows())
        return settling.has_settled(space, places, len(ids), last_find, len(wanted))

    @one_thread
    def entries(self, margin: float | None = None) -> list[Entry]:
        """Best first."""
        if self._read_at != self._table.count:
            self._read()
            self._read_at, self._entries = self._table.count, {}
        if margin not in self._entries:
            given = margin or self._problem.within
            exact = self._row_entries if self._rows else self._exact_entries
            describe = self._noisy_entries if self._problem.noisy else exact
            self._entries = {
                margin: describe(min(self._in_depths(given), RANGES.penalty) if given else RANGES.margin)
            }
        return self._entries[margin]

    def spread_out(self, side: float) -> Ints:
        """The best result in each cell of this size, best first."""
        self.entries()
        return candidates.cell_leaders(self._stored, self._outline.rows(), side)

    def _start(self, roundings: dict[int, rounding.Rounding]) -> None:
        self._roundings, self._exponent = roundings, self._table.unit.exponent
        self._stored = stored = Stored(rounding.rounded(self._problem.space, roundings), self._table)
        self._outline, self._clusters = candidates.Outline(stored), candidates.Clusters(stored)
        self._noisy, listed = NoisyBasins(stored), stored.space.listed
        self._rows = None if listed is None else Rows(stored.space, listed, self._table)
        self._forms: dict[bytes, Form] = {}
        self._forget_verdicts()

    def _forget_verdicts(self) -> None:
        self._bottoms = Bottoms(self._stored, self._gauge)
        self._shapes = Shapes(self._stored, self._gauge.depth, self._problem.space)

    def _in_depths(self, gap: float) -> float:
        return min(max(self._table.unit.gap(gap) / self._gauge.depth, 1e-300), CONVERGENCE.highest_rise)

    def _read(self) -> None:
        table, roundings = self._table, self._grids.roundings()
        if roundings != self._roundings or table.unit.exponent != self._exponent:
            self._start(roundings)
        self._basins, self._noisy_basins, self._heads = [], [], []
        if not table.count or not is_feasible(best := table.scores.item(table.best)):
            return
        self._typical, depth = self._levels.typical_and_depth()
        self._gauge = Gauge(depth or abs(best) or 1.0, 0.0, best >= 0)
        if self._problem.tolerance:
            self._gauge = self._gauge._replace(tolerance=self._in_depths(self._problem.tolerance))
        if self._rows and self._problem.noisy:
            self._noisy_basins = self._rows.noisy_basins(self._outline.rows(), self._typical, self._gauge)
        elif self._rows:
            self._heads = self._rows.heads(self._outline.rows(), self._gauge)
        elif self._problem.noisy:
            self._noisy_basins = self._noisy.read(self._typical, *self._gauge[:2])
        else:
            self._read_exact()

    def _read_exact(self) -> None:
        table = self._table
        stored, outline = self._stored, self._outline.rows()
        if self._bottoms.gauge != self._gauge:
            self._forget_verdicts()
        neighbours = 2 if stored.space.has_grid else len(stored.space.movable) + CANDIDATES.spare_neighbours
        trusted = 0.0
        if (
            len(outline) <= CANDIDATES.handful
            and not table.origins[outline[feasible(table.scores[outline])]].any()
        ):
            neighbours, trusted = 0, self._in_depths(self._problem.within or 0.0)
        minima = outline[candidates.topographical_minima(stored.space, stored.points(outline), neighbours)]
        minima = minima[feasible(table.scores[minima])][: CANDIDATES.most_minima]
        equals = fits.equally_good(stored, outline, self._gauge)
        bottoms = self._bottoms.among([*minima.tolist(), *self._clusters.leaders(), *equals])
        prominence = Prominence(stored, self._gauge.depth, self._forms)
        self._basins = Basins(stored, self._gauge, outline, bottoms, trusted, prominence).listed

    def _exact_entries(self, margin: float) -> list[Entry]:
        table, entries = self._table, []
        shapes = iter(
            self._shapes.of([each.witness or each.head for each in self._basins if each.converged], margin)
        )
        for basin in self._basins:
            head, shape = basin.head, next(shapes) if basin.converged else None
            # The ranges of an equal point hold for this one too, if they differ along one axis at most.
            witness = basin.witness or head
            moved = np.count_nonzero(np.abs(witness.point - head.point) > RANGES.most_aside)
            found = witness.fit.sensitivity if witness.fit and basin.converged else None
            errors, unfixed = self._uncertainty(witness.row, found)
            unfixed = unfixed if witness.is_proven_fit else None
            optimum = Optimum(
                table.ids.item(head.row),
                table.values.item(head.row),
                basin.converged,
                shape.width if shape else head.rough_width,
                ranges=shape.ranges if shape and moved <= 1 else {},
                flat_directions=basin.flat_directions
                if unfixed is None
                else unfixed + int(witness.level_grids.sum()),
                uncertainty=errors,
            )
            height = (table.scores.item(head.row) - table.scores.item(table.best)) / self._gauge.depth
            normal = valleys.normal_at(self._stored.space, witness)
            entries.append(
                Entry(optimum, head.row, height, basin.born, bool(shape and shape.measured), normal)
            )
        return entries

    def _row_entries(self, _margin: float) -> list[Entry]:
        """No parameter of a candidate can move alone, so these have no ranges."""
        table, entries = self._table, []
        for row, converged in self._heads:
            optimum = Optimum(table.ids.item(row), table.values.item(row), converged)
            height = (table.scores.item(row) - table.scores.item(table.best)) / self._gauge.depth
            entries.append(Entry(optimum, row, height, optimum.id))
        return entries

    def _uncertainty(self, row: int, found: fits.Sensitivity | None) -> tuple[dict[int, float], int | None]:
        return fits.uncertainty(self._problem, self._stored, row, found) if found else ({}, None)

    def _far_ranges(self, entry: Entry, margin: float) -> dict[int, tuple[float, float]]:
        gap = min(self._in_depths(margin), RANGES.penalty) * self._gauge.depth
        reaches = modelled_reaches(self._stored, self._outline.rows(), entry.row, gap)
        found = ranges.known_ranges(self._problem.space, self._stored.point(entry.row), reaches)
        return dict(sorted((found | entry.optimum.ranges).items()))

    def _noisy_entries(self, margin: float) -> list[Entry]:
        table, depth = self._table, self._gauge.depth
        entries: list[Entry] = []
        for basin in self._noisy_basins:
            mean, error = mean_and_error(table.values[basin.rows])
            if len(basin.rows) <= 2:
                error = self._original(
                    ranges.significant(basin.surface.noise / math.sqrt(len(basin.rows))) * depth
                )
            found, usual = (
                basin.surface.reaches(basin.point, each, NOISY.range_doubt)
                for each in (margin, RANGES.noisy_margin)
            )
            digits = RANGES.digits - math.ceil(math.log10(basin.error + 1e-300))
            row = int(basin.rows[0])
            sensitivity, is_slope = fits.amid_noise(self._stored, row, self._gauge)
            if is_slope and entries and not basin.converged:
                continue
            errors, unfixed = self._uncertainty(row, sensitivity)
            optimum = Optimum(
                table.ids.item(basin.rows[0]),
                mean,
                basin.converged or sensitivity is not None,
                ranges.width(list(usual.values()), None, RANGES.noisy_margin) if usual else None,
                len(basin.rows),
                error,
                ranges.known_ranges(self._problem.space, basin.point, found),
                unfixed,
                estimate=self._original(self._typical + round(basin.height, digits) * depth),
                estimate_error=self._original(ranges.significant(basin.error) * depth),
                uncertainty=errors,
            )
            entries.append(
                Entry(optimum, int(basin.rows[0]), basin.height - self._noisy_basins[0].height, basin.born)
            )
        return sorted(entries, key=lambda each: each.optimum.estimate or 0.0)

    def _original(self, score: float) -> float:
        return max(self._table.unit.original(score), -LARGEST)
