"""The refiner for noisy studies: a quadratic fitted to many results, which averages the noise."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import quadratic
from manypeaks_swarm.auto.ground import Ending, Ground
from manypeaks_swarm.results import feasible

_SIGNAL = 6.0  # the rise at the rim of the region, in standard deviations of the noise
_REGRET = 0.05  # the expected loss from misplacing the optimum that counts as converged, likewise
_MOST_ROUNDS = 40
_WIDEST = 0.3


@dataclass
class ResponseSurface:
    axes: Ints
    best: int  # the latest centre that was evaluated and feasible
    centre: Floats
    shape: Floats  # the region is `centre + shape @ z` for |z| <= 1
    rows: list[int] = field(default_factory=list)
    rounds: int = 0
    calm: int = 0  # rounds in a row that met the test of convergence
    prospect: float = math.inf

    @classmethod
    def around(cls, ground: Ground, row: int, axes: Ints, radius: float) -> "ResponseSurface":
        point = ground.point(row)
        return cls(axes, row, point, np.diag(np.maximum(radius, 1.5 * ground.grid_steps(point)[axes])))

    @property
    def extents(self) -> Floats:
        extents: Floats = np.linalg.norm(self.shape, axis=1)
        return extents

    @property
    def radius(self) -> float:
        return float(self.extents.mean())

    def advance(self, ground: Ground, rows: list[int]) -> Floats | Ending:
        if rows:
            self.rounds += 1
            scores = ground.ledger.scores[rows]
            self.rows += [row for row, score in zip(rows, scores, strict=True) if score < math.inf]
            if feasible(scores[:1])[0]:
                self.best = rows[0]
                if self.calm >= 2:
                    return Ending.CONVERGED
            else:  # back away from an edge
                self.centre = self.centre + 0.7 * ground.offsets([self.best], self.centre)[0]
                self.shape = self.shape * 0.7
            if self.rounds > _MOST_ROUNDS:
                return Ending.ROUGH
            if feasible(scores[:1])[0]:
                self._learn(ground)
            if (self.extents < 0.7 * ground.grid_steps(self.centre)[self.axes]).any():
                return Ending.COARSE
        size = len(self.axes)
        if self.calm >= 2:
            return self.centre[None].copy()
        # Opposite points on the rim tell the slope best, and the centre tells the curvature.
        draws = ground.rng.standard_normal((size + 2 + size * size // 8, size))
        draws *= ground.rng.uniform(0.7, 1.0, (len(draws), 1)) / np.linalg.norm(draws, axis=1, keepdims=True)
        offsets = np.vstack([np.zeros((2, size)), draws, -draws]) @ self.shape.T
        return ground.moved(self.centre, self.axes, np.clip(offsets, *ground.room(self.centre, self.axes)))

    def _learn(self, ground: Ground) -> None:
        size = len(self.axes)
        offsets = np.linalg.solve(self.shape, ground.offsets(self.rows, self.centre)[:, self.axes].T).T
        inside = np.linalg.norm(offsets, axis=1) < 1.5
        rows, offsets = np.array(self.rows)[inside], offsets[inside]
        upper = np.triu_indices(size)
        design = np.hstack([np.ones((len(rows), 1)), offsets, offsets[:, upper[0]] * offsets[:, upper[1]]])
        spare = len(rows) - design.shape[1]
        if spare < 2:
            return
        table = np.column_stack([ground.ledger.heights(rows), np.nan_to_num(ground.ledger.levels(rows))])
        base = table[-1, 0]
        table[:, 0] -= base
        unit = float(np.abs(table[:, 0]).max()) or 1.0
        table[:, 0] /= unit
        spread = np.linalg.inv(design.T @ design + 1e-6 * np.eye(design.shape[1]))
        terms = spread @ design.T @ table
        scatter = math.sqrt(((table[:, 0] - design @ terms[:, 0]) ** 2).sum() / spare)
        if spare < 20:  # too few to gauge the scatter by themselves
            scatter = max(scatter, 0.8 * ground.noise / unit)
        noise = max(min(scatter, 1.5 * ground.noise / unit), ground.blur(base) / unit / 100, 1e-12)
        gradients = terms[1 : size + 1].T
        hessians = np.zeros((table.shape[1], size, size))
        hessians[:, upper[0], upper[1]] = terms[size + 1 :].T
        hessians = hessians + hessians.transpose(0, 2, 1)
        curvatures, directions = quadratic.eigen(hessians[0])
        low, high = ground.room(self.centre, self.axes)
        step = quadratic.ball_minimum(gradients[0], curvatures, directions)
        step = quadratic.boxed_minimum(gradients[0], hessians[0], self.shape, low, high, step)
        levels = terms[0, 1:] + 0.03 * np.linalg.norm(gradients[1:], axis=1)
        if (levels + (gradients[1:] + 0.5 * hessians[1:] @ step) @ step > 0).any():
            step = quadratic.constrained_minimum(levels, gradients, hessians, self.shape, low, high)
        gain = float(-(gradients[0] + 0.5 * hessians[0] @ step) @ step)
        # The rise at the rim along each principal direction, by curvature or, against a bound, by slope.
        rises = 0.5 * np.abs(curvatures) + np.abs((gradients[0] + hessians[0] @ step) @ directions)
        doubts = scatter**2 * np.einsum(
            "ji,jk,ki->i", directions, spread[1 : size + 1, 1 : size + 1], directions
        )
        regret = float((doubts / (4 * np.maximum(rises, noise))).sum())
        enough = max(_REGRET * noise, 0.3 * ground.tolerance / unit)
        widest = np.linalg.norm(self.shape @ directions, axis=0) > 0.8 * _WIDEST
        clear = bool(((rises > 2 * noise) | widest).all())
        exact = self.extents.max() < 1e-5
        self.calm = self.calm + 1 if exact or (clear and regret < enough and gain < 10 * enough) else 0
        self.prospect = unit * max(gain, float(rises.max()), 3 * scatter)
        self.centre = ground.space.snap(ground.moved(self.centre, self.axes, (self.shape @ step)[None]))[0]
        # Aim for a rise that stands clear of the noise, over a region in which a quadratic still fits.
        stretches = np.clip(np.sqrt(_SIGNAL * noise / np.maximum(rises, 1e-30)) ** 0.7, 0.4, 1.7)
        if step @ step > 0.8 and gain > 2 * scatter:
            stretches = np.maximum(stretches, 1.2)
        if scatter > 2 * noise:
            stretches = np.minimum(stretches, 0.7)
        sides = self.shape @ directions * stretches
        self.shape = sides * np.minimum(1.0, _WIDEST / np.linalg.norm(sides, axis=0))
