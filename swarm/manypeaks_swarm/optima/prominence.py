"""While results are few, a model of them all judges the candidates that have not converged.

It finds the lowest pass on any chain of results that leads to a better one, so it follows a valley that
bends, where a straight way would cross a hill.
"""

import functools
import math

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.models import emulator, relief
from manypeaks_swarm.models.emulator import Emulator, Form
from manypeaks_swarm.optima import candidates
from manypeaks_swarm.optima.settings import PROMINENCE as SETTINGS
from manypeaks_swarm.optima.settings import RANGES
from manypeaks_swarm.results import feasible


def lowest_passes(ways: Floats) -> Floats:
    """From the heights of the links between nodes, those of the lowest chains (Floyd and Warshall)."""
    for node in range(len(ways)):
        ways = np.minimum(ways, np.maximum.outer(ways[node], ways[node]))
    return ways


class Prominence:
    """Of one reading. The model is fitted only if it is needed. `forms` keeps its form between readings."""

    def __init__(self, stored: Stored, depth: float, forms: dict[bytes, Form]) -> None:
        self._stored, self._depth, self._forms = stored, depth, forms
        self._space, self._table = stored.space, stored.table

    def is_slight(self, row: int, is_image: bool) -> bool:
        """Whether this result may well lie on the way down to a better one."""
        table = self._table
        if not feasible(table.scores[table.arrived()[: SETTINGS.most_results]]).all():
            return False  # the model knows nothing of what is barred, which may part two basins too
        errors, slight = (
            (0.0, SETTINGS.slight_for_images) if is_image else (SETTINGS.doubting, SETTINGS.slight)
        )
        return self._model is not None and self._of(self._model, row, errors) < slight

    def is_hollow(self, row: int) -> bool:
        """Whether this result is near a bottom that is surely walled in, and parted from all better ones."""
        if (model := self._model) is None:
            return False
        point = self._stored.point(row)
        (bottom,), (hessian,) = relief.descend(model.process, point[None])
        own, least = model.warp.values(model.process.means(np.array([point, bottom])))
        return bool(
            own - least < SETTINGS.left * self._depth
            and self._space.distance(point, bottom) < SETTINGS.near
            and self._is_walled(model, bottom, hessian)
            and self._of(model, row, SETTINGS.vouching) > SETTINGS.clear
        )

    def _of(self, model: Emulator, row: int, errors: float) -> float:
        """The height of the lowest pass, in depths, if the ground is so many errors lower than predicted."""
        space, point, value = self._space, self._stored.point(row), float(self._table.heights([row])[0])
        points, values = model.process.points, model.warp.values(model.process.readings.means)
        distances = relief.gaps(model.process, point[None], points)[0]
        is_better = (values < value) & (distances > 0) & self._is_allowed
        better = smallest(np.where(is_better, distances, np.inf), SETTINGS.better)
        if not len(better):
            return math.inf
        is_low = (
            ~is_better & (values < value + SETTINGS.low * self._depth) & (distances > 0) & self._is_allowed
        )
        chain = np.append(smallest(np.where(is_low, distances, np.inf), SETTINGS.others), better)
        nodes, levels = np.vstack([point, points[chain]]), np.append(value, values[chain])
        starts, ends = np.triu_indices(len(nodes), 1)
        stops = np.array(SETTINGS.stops)[:, None, None]
        line = nodes[starts] + stops * space.difference(nodes[ends], nodes[starts])
        means, doubts = model.process.predict(line.reshape(-1, len(point)))
        ways = np.full((len(nodes), len(nodes)), -np.inf)
        ways[starts, ends] = model.warp.values((means - errors * doubts).reshape(len(stops), -1).max(axis=0))
        ways = np.maximum(np.maximum(ways, ways.T), np.maximum.outer(levels, levels))
        return float(lowest_passes(ways)[0, -len(better) :].min() - value) / self._depth

    def _is_walled(self, model: Emulator, bottom: Floats, hessian: Floats) -> bool:
        """Along each principal direction, up to a bound. Parameters with no effect are left out."""
        space, lengths = self._space, model.form.kernel.lengths
        axes = np.flatnonzero(~space.coarse)
        is_free = (lengths[axes] < SETTINGS.idle) & (space.periodic[axes] | (bottom[axes] % 1 > 0))
        axes, hessian = axes[is_free], hessian[np.ix_(is_free, is_free)]
        units = np.minimum(lengths[axes], 1.0)
        directions = np.zeros((len(axes), space.dimensions))
        directions[:, axes] = np.linalg.eigh(hessian * np.outer(units, units))[1].T * units
        rays = bottom + np.array(SETTINGS.rays)[:, None, None] * np.vstack([directions, -directions])
        rises, errors = model.process.rises(bottom, rays.reshape(-1, len(bottom)))
        leaves = (((rays < 0) | (rays > 1)) & ~space.periodic).any(axis=2)
        return bool(((rises > errors).reshape(leaves.shape) | leaves).any(axis=0).all())

    @functools.cached_property
    def _model(self) -> Emulator | None:
        """None unless the results are few, and it predicts them well."""
        stored, table, space = self._stored, self._table, self._space
        if table.count > SETTINGS.most_results or table.is_fit or space.is_table:
            return None
        if not space.dimensions + 1 < len(self._rows) <= SETTINGS.most_points:
            return None
        # It is learned from the earliest results, which seldom change.
        arrived = table.arrived()[np.argsort(table.ids[table.arrived()], kind="stable")]
        count = SETTINGS.relearn ** math.floor(math.log(table.count, SETTINGS.relearn))
        early = self._thinned(arrived[: math.ceil(count)])
        early = early[:: len(early) // SETTINGS.most_learned + 1]
        if len(np.unique(values := table.heights(early))) < 2:
            return None
        if (key := early.tobytes() + values.tobytes()) not in self._forms:
            self._forms.clear()
            self._forms[key] = emulator.learn(space, stored.points(early), values, noisy=False)
        model = Emulator(space, stored.points(self._rows), table.heights(self._rows), self._forms[key])
        return model if model.skill > SETTINGS.least_skill else None

    @functools.cached_property
    def _rows(self) -> Ints:
        return self._thinned(self._table.arrived())

    @functools.cached_property
    def _is_allowed(self) -> Bools:
        return feasible(self._table.scores[self._rows])

    def _thinned(self, rows: Ints) -> Ints:
        """Best first, without failures and penalties."""
        table = self._table
        rows = rows[table.heights(rows) - table.scores[table.best] < RANGES.penalty * self._depth]
        return candidates.cell_leaders(self._stored, rows, SETTINGS.cell)
