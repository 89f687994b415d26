"""The solver for noisy studies: a least-squares quadratic through many results, which averages the noise.

This is the response surface method of Box and Wilson, "On the experimental attainment of optimum conditions",
with random designs, and a region whose size follows the noise.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.local.settings import RESPONSE_SURFACE as SETTINGS
from manypeaks_swarm.local.solver import Ending, Outlook
from manypeaks_swarm.models import regression, subproblems
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.results import is_feasible
from manypeaks_swarm.space.geometry import moved


@dataclass
class ResponseSurface:
    stochastic: ClassVar[bool] = True
    uses_ranks: ClassVar[bool] = False
    curvature: ClassVar[None] = None

    axes: Ints
    best: int  # the latest centre that was evaluated and feasible
    centre: Floats
    shape: Floats  # the region is `centre + shape @ z` for |z| <= 1
    rows: list[int] = field(default_factory=list)
    rounds: int = 0
    calm: int = 0  # rounds in a row that met the test of convergence
    prospect: float = math.inf

    @classmethod
    def around(cls, history: History, row: int, axes: Ints, radius: float) -> Self:
        point = history.point(row)
        least = SETTINGS.first_grid_steps * history.space.grid_steps(point)[axes]
        return cls(axes, row, point, np.diag(np.maximum(radius, least)))

    @property
    def extents(self) -> Floats:
        extents: Floats = np.linalg.norm(self.shape, axis=1)
        return extents

    @property
    def radius(self) -> float:
        return float(self.extents.mean())

    @property
    def outlook(self) -> Outlook:
        return Outlook(self.prospect, closing=True, resolution=SETTINGS.innermost * float(self.extents.min()))

    def middle(self, history: History) -> Floats:
        return self.centre

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> None:
        return None

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        if rows and (ending := self._absorb(history, scale, rows)) is not None:
            return ending
        size = len(self.axes)
        if self.calm >= 2:
            return self.centre[None].copy()
        # Opposite points on the rim tell the slope best, and the centre tells the curvature.
        draws = rng.standard_normal((size + 2 + size * size // SETTINGS.pairs_divisor, size))
        lengths = rng.uniform(SETTINGS.innermost, 1.0, (len(draws), 1))
        draws *= lengths / np.linalg.norm(draws, axis=1, keepdims=True)
        offsets = np.vstack([np.zeros((2, size)), draws, -draws]) @ self.shape.T
        return moved(self.centre, self.axes, np.clip(offsets, *history.space.room(self.centre, self.axes)))

    def _absorb(self, history: History, scale: Scale, rows: list[int]) -> Ending | None:
        self.rounds += 1
        self.rows += [row for row in rows if history.score(row) < math.inf]
        if inside := is_feasible(history.score(rows[0])):
            self.best = rows[0]
            if self.calm >= 2:
                return Ending.CONVERGED
        else:  # back away from an edge
            self.centre = self.centre + SETTINGS.retreat * history.offsets([self.best], self.centre)[0]
            self.shape = self.shape * SETTINGS.retreat
        if self.rounds > SETTINGS.most_rounds:
            return Ending.ROUGH
        if inside:
            self._learn(history, scale)
        steps = history.space.grid_steps(self.centre)[self.axes]
        return Ending.COARSE if (self.extents < SETTINGS.coarse * steps).any() else None

    def _learn(self, history: History, scale: Scale) -> None:
        """Fit the results near the centre, and move to the model's minimum."""
        offsets = np.linalg.solve(self.shape, history.offsets(self.rows, self.centre)[:, self.axes].T).T
        inside = np.linalg.norm(offsets, axis=1) < SETTINGS.kept_radii
        rows = np.array(self.rows)[inside]
        spare = len(rows) - regression.terms(len(self.axes))
        if spare < 2:
            return
        table = np.column_stack([history.table.heights(rows), np.nan_to_num(history.table.levels(rows))])
        base = table[-1, 0]
        table[:, 0] -= base
        unit = float(np.abs(table[:, 0]).max()) or 1.0
        table[:, 0] /= unit
        fit = regression.fit(offsets[inside], table, SETTINGS.ridge)
        if spare < SETTINGS.enough_residuals:
            fit = fit._replace(scatter=max(fit.scatter, SETTINGS.least_scatter * scale.noise / unit))
        least = max(scale.blur(base) / unit / SETTINGS.least_noise_blurs, 1e-12)
        noise = max(min(fit.scatter, SETTINGS.most_noise * scale.noise / unit), least)
        levels = fit.constants[1:] + SETTINGS.constraint_margin * np.linalg.norm(fit.gradients[1:], axis=1)
        room = history.space.room(self.centre, self.axes)
        walls = history.space.walls(self.centre, self.axes)
        step, gain = subproblems.minimum(levels, fit.gradients, fit.hessians, self.shape, *room, walls)
        self.centre = history.space.snap(moved(self.centre, self.axes, (self.shape @ step)[None]))[0]
        self.prospect = unit * self._adapt(fit, step, gain, noise, scale.tolerance / unit)

    def _adapt(self, fit: regression.Fit, step: Floats, gain: float, noise: float, tolerance: float) -> float:
        """Test for convergence, and resize the region. Gives the prospect. All are in the fit's unit."""
        curvatures, directions = eigen(fit.hessians[0])
        # The rise at the rim along each principal direction, by curvature or, against a bound, by slope.
        rises = 0.5 * np.abs(curvatures) + np.abs((fit.gradients[0] + fit.hessians[0] @ step) @ directions)
        regret = float((fit.slope_variances(directions) / (2**2 * np.maximum(rises, noise))).sum())
        enough = max(SETTINGS.regret * noise, SETTINGS.regret_tolerances * tolerance)
        widest = np.linalg.norm(self.shape @ directions, axis=0) > SETTINGS.nearly_widest * SETTINGS.widest
        clear = bool(((rises > 2 * noise) | widest).all())
        placed = clear and regret < enough and gain < SETTINGS.gain_regrets * enough
        self.calm = self.calm + 1 if placed or self.extents.max() < SETTINGS.exact else 0
        # Aim for a rise that stands clear of the noise, over a region in which a quadratic still fits.
        stretches = np.sqrt(SETTINGS.signal * noise / np.maximum(rises, 1e-30)) ** SETTINGS.stretch_damping
        stretches = np.clip(stretches, SETTINGS.least_stretch, SETTINGS.most_stretch)
        if step @ step > SETTINGS.full_step and gain > 2 * fit.scatter:
            stretches = np.maximum(stretches, SETTINGS.travelling_stretch)
        if fit.scatter > 2 * noise:
            stretches = np.minimum(stretches, SETTINGS.misfit_stretch)
        sides = self.shape @ directions * stretches
        self.shape = sides * np.minimum(1.0, SETTINGS.widest / np.linalg.norm(sides, axis=0))
        return max(gain, float(rises.max()), SETTINGS.prospect_scatters * fit.scatter)
