"""The solver for an optimum on the edge of a region where the objective fails, or returns a penalty.

Each result there tells only which side it is on. The edge is modelled as a quadratic height above its tangent
plane, and the next point is chosen by Thompson sampling. It is put at the expected height, so that its result
halves what is still possible, as in bisection.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.local.settings import EDGE as SETTINGS
from manypeaks_swarm.local.solver import Ending, Outlook
from manypeaks_swarm.models import probit, subproblems, taylor
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.space.geometry import moved


class _Height(NamedTuple):
    """Of the edge along the normal, as a function of the place in the tangent plane."""

    level: float
    slopes: Floats
    bends: Floats

    @classmethod
    def of(cls, weights: Floats, size: int) -> Self:
        bends = np.zeros((size, size))
        bends[np.triu_indices(size)] = weights[size + 1 :]
        return cls(float(weights[0]), weights[1 : size + 1], bends + bends.T)

    def at(self, place: Floats) -> float:
        return float(self.level + (self.slopes + 0.5 * self.bends @ place) @ place)


@dataclass
class EdgeSearch:
    stochastic: ClassVar[bool] = False
    uses_ranks: ClassVar[bool] = False
    curvature: ClassVar[None] = None

    axes: Ints
    best: int
    radius: float
    normal: Floats  # points to the side that fails
    rows: list[int]
    sites: Floats  # of each row; see `probit`
    prospect: float = math.inf
    reached: bool = False  # the last step was as long as the radius
    idle: int = 0  # results since the last gain
    proving: bool = False  # the last points lie just inside and just outside the edge, all around
    proofs: int = 0
    calm: list[float] = field(default_factory=list)  # the gains that the last draws of the edge promised

    @classmethod
    def around(cls, history: History, row: int, axes: Ints, rows: list[int]) -> Self:
        """`rows` are recent results nearby, with some failures among them."""
        rows = list(dict.fromkeys([row, *rows]))
        return cls(axes, row, SETTINGS.first_radius, np.zeros(len(axes)), rows, np.zeros((len(rows), 2)))

    @property
    def extents(self) -> Floats:
        return np.full(len(self.axes), self.radius)

    @property
    def outlook(self) -> Outlook:
        return Outlook(self.prospect, closing=not self.reached, rough=False, at_edge=True)

    def middle(self, history: History) -> Floats:
        return history.point(self.best)

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> bool:
        return False

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        self._absorb(history, rows)
        point, score, size = history.point(self.best), history.score(self.best), len(self.axes)
        offsets = history.offsets(self.rows, point)[:, self.axes]
        scores = np.fmin(history.table.scores[self.rows], math.inf)
        depth = max(scale.depth, score - scale.best) or abs(score) or 1.0
        lengths, rises = (
            np.linalg.norm(offsets, axis=1),
            np.minimum(scores - score, SETTINGS.highest * depth) / depth,
        )
        failed = rises > SETTINGS.jump + SETTINGS.steepest * lengths
        near = smallest(
            np.where(failed | (lengths < SETTINGS.finest), np.inf, lengths), SETTINGS.points_per_axis * size
        )
        model = taylor.fit(offsets[near], rises[near, None], SETTINGS.finest**2)
        if self.proving:
            sides, self.proving = failed[[self.rows.index(row) for row in rows]].reshape(2, -1), False
            if sides[1].all() and not sides[0].any():
                return Ending.CONVERGED
        is_stuck = self.proofs >= SETTINGS.most_proofs or self.idle > SETTINGS.patience * (size + 1)
        if is_stuck or not failed.any() or (model and not model.gradients.any()):
            return Ending.ROUGH
        if model is None:  # measure the objective on the side away from the failures
            away = offsets[failed][-1] / lengths[failed][-1] + rng.standard_normal(
                (size + 1, size)
            ) / math.sqrt(size)
            return moved(
                point, self.axes, np.clip(-away * SETTINGS.stencil, *history.space.room(point, self.axes))
            )
        if not self.normal.any():  # the way downhill was blocked
            self.normal = -model.gradients[0]
        plane, draws = self._learn_edge(offsets, failed, rng, size + 1 if scale.hurried else 1)
        if model.gradients[0] @ self.normal >= 0:
            return Ending.MOVED
        steps = np.array([self._step(model, plane, draws[0], draw) for draw in draws[1:]])
        self.calm = self.calm[-SETTINGS.calm_per_axis * size - SETTINGS.calm :]
        self.prospect = max(self.calm) * depth
        if self.prospect < max(SETTINGS.enough * depth, SETTINGS.tolerances * scale.tolerance):
            if size == 1:
                return Ending.CONVERGED
            steps = self._proof(
                plane, draws[0], self.prospect / depth / float(np.linalg.norm(model.gradients[0]))
            )
        self.normal = self.normal - plane @ draws[0].slopes
        return moved(point, self.axes, np.clip(steps, *history.space.room(point, self.axes)))

    def _absorb(self, history: History, rows: list[int]) -> None:
        new = [row for row in dict.fromkeys(rows) if row not in self.rows]
        self.rows, self.sites = self.rows + new, np.vstack([self.sites, np.zeros((len(new), 2))])
        best = min([self.best, *rows], key=history.score)
        if rows and self.reached:
            factor = SETTINGS.shrink if best == self.best else SETTINGS.grow
            self.radius = min(max(self.radius * factor, SETTINGS.least_radius), SETTINGS.most_radius)
        self.best, self.idle = best, self.idle + len(rows) if best == self.best else 0
        most = SETTINGS.kept_per_axis * (len(self.axes) + 1)
        if len(self.rows) > most:  # the oldest go, but never the best
            kept = [
                place for place, row in enumerate(self.rows) if row == best or place >= len(self.rows) - most
            ]
            self.rows, self.sites = [self.rows[place] for place in kept], self.sites[kept]

    def _learn_edge(
        self, offsets: Floats, failed: Bools, rng: np.random.Generator, count: int
    ) -> tuple[Floats, list[_Height]]:
        """The tangent plane as columns, the expected height above it, and then `count` possible ones."""
        self.normal = self.normal / np.linalg.norm(self.normal)
        plane, size = np.linalg.svd(self.normal[None])[2][1:].T, len(self.axes) - 1
        places, signs = offsets @ plane, np.where(failed, -1.0, 1.0)
        first, second = np.triu_indices(size)
        features = np.column_stack([np.ones(len(places)), places, places[:, first] * places[:, second]])
        priors = np.repeat([SETTINGS.level, SETTINGS.slope, SETTINGS.bend], [1, size, len(first)])
        errors = SETTINGS.cubic * np.linalg.norm(offsets, axis=1) ** 3 + SETTINGS.finest**2
        posterior = probit.fit(
            features * priors * signs[:, None], -signs * (offsets @ self.normal), errors, self.sites
        )
        self.sites = posterior.sites
        draws = np.vstack([0 * priors, rng.standard_normal((count, len(priors)))]) @ posterior.root.T
        return plane, [_Height.of((posterior.mean + each) * priors, size) for each in draws]

    def _proof(self, plane: Floats, expected: _Height, doubt: float) -> Floats:
        """The corners of a simplex in the tangent plane: first below the edge, and then above it."""
        self.proving, self.proofs, self.calm = True, self.proofs + 1, [math.inf]
        gap = SETTINGS.proof_doubts * doubt
        spacing = min(max(SETTINGS.least_proof, gap / SETTINGS.proof_tilt), SETTINGS.most_proof)
        corners = np.linalg.svd(np.ones((1, len(self.axes))))[2][1:].T * spacing
        on_edge = corners @ plane.T + np.outer([expected.at(each) for each in corners], self.normal)
        across = self.normal * max(SETTINGS.proof_tilt * spacing, gap)
        return np.vstack([on_edge - across, on_edge + across])

    def _step(self, model: taylor.Taylor, plane: Floats, expected: _Height, drawn: _Height) -> Floats:
        """To where the objective is least on the drawn edge, but at the expected height."""
        gradient, hessian = model.gradients[0], model.hessians[0]
        into, along = float(gradient @ self.normal), plane + np.outer(self.normal, drawn.slopes)
        slopes, bends = (
            gradient @ along * self.radius,
            (along.T @ hessian @ along + into * drawn.bends) * self.radius**2,
        )
        step = subproblems.ball_minimum(slopes, *eigen(bends)) if len(slopes) else slopes
        self.reached = bool(step @ step > SETTINGS.interior**2)
        self.calm.append(
            float(-(slopes + 0.5 * bends @ step) @ step - into * max(drawn.level, expected.level))
        )
        move: Floats = plane @ step * self.radius + self.normal * expected.at(step * self.radius)
        return move
