"""Distinct optima, read from the stored results alone.

A result heads a basin when many worse results lie nearer to it than any better one does, and worse results
stand between it and each of the nearest better ones, and a model of the ground does not show it to lie in a
valley that leads to one. Nothing here asks which algorithm made the results, so optima outlive a restart or a
rebuild.
"""

import math

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.results import feasible
from manypeaks_swarm.search import Optimum, Problem
from manypeaks_swarm.stepped.convergence import CLOSE, CloseRows, coarse_axes, hemmed_in
from manypeaks_swarm.stepped.digest import Digest, cell_leaders
from manypeaks_swarm.stepped.history import History
from manypeaks_swarm.stepped.landscape import ROUNDING, Landscape
from manypeaks_swarm.stepped.noise import Repeats, noise_between_neighbours
from manypeaks_swarm.units import Unit

_SEED_CELLS_PER_SIDE = 8
_DRAINS = 0.25  # a way down that goes this far towards a better point is taken to go on to it


class Basins:
    """The optima of a history. What it caches never changes an answer."""

    def __init__(self, history: History, problem: Problem) -> None:
        self._history, self._noisy, self._tolerance = history, problem.noisy, problem.tolerance
        self._digest, self._close = Digest(history), CloseRows(history)
        self._size = 0
        self._found: dict[int, Optimum] = {}  # by row, best first

    def optima(self) -> list[Optimum]:
        return list(self._current().values())

    def seeds(self, particles: int) -> Ints:
        """Rows to start a swarm on: the optima, then good results spread out, up to half of the swarm."""
        heads = list(self._current())[:particles]
        leaders = cell_leaders(self._history, self._digest.rows(), _SEED_CELLS_PER_SIDE)
        usable = leaders[np.isfinite(self._history.scores[leaders])].tolist()
        rows = list(dict.fromkeys(heads + usable))
        return np.array(rows[: max(len(heads), particles // 2)], dtype=np.int64)

    def _current(self) -> dict[int, Optimum]:
        if self._size != len(self._history):
            self._found, self._size = self._find(), len(self._history)
        return self._found

    def _find(self) -> dict[int, Optimum]:
        history, space = self._history, self._history.space
        rows = self._digest.rows()
        unit = Unit()
        unit.learn(history.values[rows], history.scores[rows])
        repeats = Repeats(history, unit) if self._noisy else None
        scores = unit.scores(history.values, history.scores) if repeats is None else repeats.scores
        rows = rows[np.lexsort((history.ids[rows], scores[rows]))]
        rows = rows[np.sort(np.unique(history.keys[rows], return_index=True)[1])]
        if not len(rows) or not feasible(scores[rows[:1]]).all():
            return {}
        points, noise, tolerance = history.points[rows], 0.0, unit.gap(self._tolerance or 0.0)
        if repeats is not None:
            noise = repeats.noise or noise_between_neighbours(space, points, scores[rows])
        landscape = Landscape(space, points, scores[rows], noise)

        heads: dict[int, bool] = {}  # index into rows -> converged
        candidates = landscape.candidates()
        for index in candidates:
            view = landscape.view(index)
            if view.on_plateau():
                continue
            within = self._hemmed_in_within(rows[index], rows[view.nearer], scores, noise, tolerance)
            if (within is not None and not noise) or view.walled_off():
                descent = view.descent()
                if view.best or descent < _DRAINS * view.clearance:
                    heads[index] = within is not None and descent < 2 * within
        self._close.keep_only(rows[candidates].tolist())

        found = {}
        for (index, converged), width in zip(heads.items(), self._widths(points[list(heads)]), strict=True):
            row = int(rows[index])
            value, count, error = (
                (float(history.values[row]), 1, None) if repeats is None else repeats.at(row)
            )
            found[row] = Optimum(int(history.ids[row]), value, converged, width, count, error)
        return found

    def _hemmed_in_within(
        self, row: int, nearer: Ints, scores: Floats, noise: float, tolerance: float
    ) -> float | None:
        """The distance within which results that are no better surround this one, if they do.

        `nearer` are the rows that lie nearer to it than any better one, nearest first.
        """
        history, space = self._history, self._history.space
        centre, reach = history.points[row], CLOSE
        fine = (space.ordered & ~coarse_axes(space)).any()
        close = self._close.around(row) if fine else nearer[:0]
        if (scores[close] < scores[row] - ROUNDING * abs(scores[row])).any():
            return None
        if tolerance > noise:
            # Where all the nearest results are as good as this one, to the user, there is no more to gain.
            level = nearer[np.logical_and.accumulate(scores[nearer] <= scores[row] + tolerance)]
            close = np.append(close, level[: self._close.wanted])
            reach = float(space.distance(history.points[close], centre).max(initial=CLOSE))
        elif noise and fine:
            return None  # a swarm closes in on a lucky draw just as tightly as on an optimum
        return reach if hemmed_in(space, centre, history.points[close], history.points[nearer]) else None

    def _widths(self, heads: Floats) -> list[float | None]:
        """Neighbouring basins meet about half way, so a basin is about as wide as the next one is far."""
        space, widths = self._history.space, []
        for index, head in enumerate(heads):
            alike = (heads == head)[:, ~space.ordered].all(axis=1)
            alike[index] = False
            nearest = float(space.distance(heads[alike], head).min(initial=math.inf))
            widths.append(nearest if nearest < math.inf else None)
        return widths
