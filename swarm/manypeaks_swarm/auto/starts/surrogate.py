"""Guesses at the solutions of a fit, from a model of its residuals over the whole space.

Residuals are far smoother than their sum of squares, and a root shows as a change of sign long before any
result lies near it.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.auto.archive import Archive
from manypeaks_swarm.auto.sample import Start
from manypeaks_swarm.auto.scope import Scope
from manypeaks_swarm.auto.settings import SURROGATE as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.models import kriging, marquardt
from manypeaks_swarm.models.kriging import Kernel, Kriging
from manypeaks_swarm.origins import Origin
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances


@dataclass(frozen=True)
class Landscape:
    """The model of one moment. Its outputs are the residuals' principal components, then the constraints."""

    space: Space
    model: Kriging
    points: Floats
    outputs: Floats
    count: int  # of the components
    floor: float  # the length of the best residuals
    failures: Floats

    @property
    def skill(self) -> float:
        """The share of the residuals' variance that it predicts for results that are left out."""
        spread = float(self.outputs[:, : self.count].var(axis=0).sum()) * len(self.points)
        return 1 - float((self.model.misses[:, : self.count] ** 2).sum()) / (spread + 1e-300)

    def minima(self, starts: Floats, scope: Scope) -> Floats:
        def linearise(points: Floats) -> tuple[Floats, Floats]:
            outputs, jacobians = self.model.linearise(points)
            counted = (outputs > 0) | (np.arange(outputs.shape[1]) < self.count)
            if scope.hold:
                jacobians = jacobians * scope.free[:, None]
            return outputs * counted, jacobians * counted[:, None]

        return scope.snap(marquardt.minima(self.space, linearise, starts))

    def predict(self, points: Floats) -> tuple[Floats, Floats]:
        """The length of the residuals with any violation, and its error."""
        outputs, left = self.model.predict(points)
        np.maximum(outputs[:, self.count :], 0.0, out=outputs[:, self.count :])
        errors = np.sqrt(left * self.model.variances[: self.count].sum())
        return np.linalg.norm(outputs, axis=1), errors

    def would_fail(self, points: Floats) -> Bools:
        if not len(self.failures):
            return np.zeros(len(points), dtype=bool)
        failed, done = (
            distances(self.space, points, each).min(axis=1) for each in (self.failures, self.points)
        )
        nearer: Bools = failed < done
        return nearer


@dataclass
class Surrogate:
    """What is kept of the model between guesses."""

    lengths: Floats | None = None
    nugget: float = 0.0
    smooth: bool = False
    learned_at: int = 0  # the number of results
    tried: list[int] = field(default_factory=list)  # the rows of its latest guesses

    def is_due(self, history: History) -> bool:
        """Whether the next model will learn its kernel again."""
        return history.table.count >= SETTINGS.relearn * self.learned_at

    def landscape(self, history: History, scale: Scale) -> Landscape | None:
        space, table = history.space, history.table
        if not table.is_fit:
            return None
        rows = table.arrived()[-SETTINGS.most_scanned :]
        failed = np.isnan(table.values[rows]) | scale.is_penalty(table.heights(rows))
        failures = table.points[rows[failed][-SETTINGS.most_failures :]]
        rows = _spread_out(history, rows[table.has_vectors(rows) & ~failed])
        if len(rows) < space.dimensions + 2 or not scale.depth:
            return None
        points, components = table.points[rows], _components(table.vectors(rows), math.sqrt(scale.typical))
        levels = np.nan_to_num(table.levels(rows))
        levels = np.arcsinh(levels / (np.median(np.abs(levels), axis=0) + 1e-300)) if levels.size else levels
        kernel = kriging.usual_kernel(space)
        if self.lengths is not None:
            kernel = Kernel(self.lengths, self.nugget, self.smooth)
        if self.is_due(history):
            some = slice(SETTINGS.most_learned)
            kernel = kriging.learn(space, points[some], components[some], kernel)
            (self.lengths, self.nugget, self.smooth), self.learned_at = kernel, table.count
        outputs = np.hstack([components, levels])
        floor = float(np.linalg.norm(components, axis=1).min())
        model = Kriging(space, kernel, points, outputs)
        return Landscape(space, model, points, outputs, components.shape[1], floor, failures)

    def plan(
        self,
        scope: Scope,
        landscape: Landscape,
        archive: Archive,
        pending: Ints,
        rng: np.random.Generator,
    ) -> Start | None:
        """The model's most promising minimum that no descent has been to."""
        history, space = scope.history, scope.history.space
        scattered = scope.scatter(SETTINGS.scattered, rng)
        scattered = scattered[~landscape.would_fail(scattered)]
        optimism = SETTINGS.optimism * SETTINGS.optimism_range ** rng.uniform(-1, 1)
        sizes, errors = landscape.predict(scattered)
        starts = np.vstack(
            [scattered[smallest(sizes - optimism * errors, SETTINGS.starts)], scattered[: SETTINGS.starts]]
        )
        if not len(starts):
            return None
        points = np.vstack([landscape.minima(starts, scope), starts])
        known = np.vstack([archive.places(), history.table.points[self.tried]])
        apart = SETTINGS.apart * math.sqrt(len(space.movable))
        fresh = (_clearance(space, points, known) > apart) & ~landscape.would_fail(points)
        fresh &= (
            _clearance(space, points, history.table.points[pending]) > SETTINGS.apart_from_pending * apart
        )
        sizes, errors = landscape.predict(points)
        merits = sizes - optimism * errors
        for index in smallest(np.where(fresh, merits, np.inf), SETTINGS.attempts):
            first_new = history.size
            (row,) = history.plan(points[index][None], Origin.MODEL)
            self.tried = [*self.tried, row][-SETTINGS.most_tried :]
            if row >= first_new:
                return Start(row, SETTINGS.radius)
        return None


def _clearance(space: Space, points: Floats, others: Floats) -> Floats:
    clearance: Floats = distances(space, points, others).min(axis=1, initial=np.inf)
    return clearance


def _spread_out(history: History, rows: Ints) -> Ints:
    """Results in order of their distance from those before, from the best on, until they come too close."""
    if not len(rows):
        return rows
    space, rows = history.space, history.table.ranked(rows)
    rows = rows[:: len(rows) // SETTINGS.most_compared + 1]
    points, chosen, gaps = history.table.points[rows], [0], np.full(len(rows), np.inf)
    worth = np.linspace(1.0, SETTINGS.worst_worth, len(rows))
    while len(chosen) < SETTINGS.most_points:
        np.minimum(gaps, space.distance(points, points[chosen[-1]]) * worth, out=gaps)
        if gaps.max() <= SETTINGS.nearest:
            break
        chosen.append(int(gaps.argmax()))
    kept: Ints = rows[chosen]
    return kept


def _components(vectors: Floats, usual: float) -> Floats:
    """The residuals in units of `usual`, in the few directions that matter. Long ones are shortened."""
    sizes = np.linalg.norm(vectors, axis=1) / usual + 1e-300
    knee = SETTINGS.knee
    vectors *= (knee * np.arcsinh(sizes / knee) / sizes / usual)[:, None]
    if vectors.shape[1] <= SETTINGS.most_components:
        return vectors
    amounts, mixtures = np.linalg.eigh(vectors @ vectors.T)
    kept = slice(-SETTINGS.most_components, None)
    components: Floats = mixtures[:, kept] * np.sqrt(np.maximum(amounts[kept], 0.0))
    return components
