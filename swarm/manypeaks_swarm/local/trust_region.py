"""The solver for smooth surfaces: a derivative-free trust-region method with a quadratic model.

It follows Powell, "The NEWUOA software for unconstrained optimization without derivatives", with two
departures. The region is an ellipsoid that takes the shape of the valley, and each constraint has a model.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale, rounding
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.local import poisedness, roughness
from manypeaks_swarm.local.settings import POISEDNESS, ROUGHNESS
from manypeaks_swarm.local.settings import TRUST_REGION as SETTINGS
from manypeaks_swarm.local.solver import Curvature, Ending, Outlook
from manypeaks_swarm.models import subproblems
from manypeaks_swarm.models.interpolation import QuadraticModels
from manypeaks_swarm.models.polytopes import Polytope
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.results import HUGE, is_feasible
from manypeaks_swarm.space.geometry import moved
from manypeaks_swarm.space.region import Walls


class _Centre(NamedTuple):
    """A point, the least and greatest moves from it that stay in the cube, and the rules near it."""

    point: Floats
    low: Floats
    high: Floats
    walls: Walls


@dataclass
class TrustRegion:
    """Models are held in coordinates z, where a point is `centre + shape @ z` and the region is |z| <= 1."""

    stochastic: ClassVar[bool] = False
    uses_ranks: ClassVar[bool] = False

    axes: Ints
    best: int  # the row at the centre
    shape: Floats
    inverse: Floats
    models: QuadraticModels
    unit: float  # the size of the first value, which keeps squares in range
    caution: float  # how far inside the constraints to aim, as a share of the step
    radius: float  # the geometric mean of the semi-axes
    rows: list[int] = field(default_factory=list)  # the interpolation set
    promised: float = 0.0  # the gain that the model expects of the pending step; 0 for other points
    length: float = 0.0  # of that step, in z
    geometry_steps: int = 0  # in a row
    failures: int = 0
    echoes: int = 0  # results whose settings were rounded at the bench to ones that were known
    started: bool = False
    interior: bool = False  # whether the last model's minimum lies inside the region
    prospect: float = math.inf  # how much lower it is, or how much the region varies if that is more
    marks: list[roughness.Mark] = field(default_factory=list)  # one each time that the region has halved
    rough: bool = False  # curvature grows as the region shrinks: a kink, a cusp or a fractal

    @classmethod
    def around(cls, history: History, row: int, axes: Ints, radius: float) -> Self:
        sides = np.maximum(radius, history.space.grid_steps(history.point(row))[axes])
        return cls(
            axes,
            row,
            np.diag(sides),
            np.diag(1 / sides),
            QuadraticModels.blank(len(axes)),
            unit=abs(history.score(row)) or 1.0,
            caution=SETTINGS.caution,
            radius=float(np.exp(np.log(sides).mean())),
        )

    @classmethod
    def amid(cls, history: History, row: int, axes: Ints, radius: float) -> Self:
        """Where there may be results enough for a first model, so that no stencil is paid for."""
        region, table = cls.around(history, row, axes, radius), history.table
        rows = table.arrived()[-SETTINGS.most_scanned :]
        offsets = history.offsets(rows, history.point(row))
        near = np.linalg.norm(offsets, axis=1) < SETTINGS.borrowed
        near &= ~np.delete(offsets, axes, axis=1).any(axis=1) & (table.scores[rows] < math.inf)
        if np.count_nonzero(near) > 2 * len(axes):
            region.started, region.rows = True, rows[near].tolist()
        return region

    @property
    def extents(self) -> Floats:
        extents: Floats = np.sqrt(np.einsum("ij,ij->i", self.shape, self.shape))
        return extents

    @property
    def outlook(self) -> Outlook:
        at_edge = self.failures > SETTINGS.edge_failures
        return Outlook(self.prospect, self.interior, self.rough, at_edge)

    @property
    def curvature(self) -> Curvature:
        models, guide = self.models, self.models.guide
        hessian = self.inverse.T @ models.hessians[guide] @ self.inverse
        return Curvature(hessian, float(models.units[guide]), is_plain=not guide)

    def middle(self, history: History) -> Floats:
        return history.point(self.best)

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> bool:
        return self.models.spread <= scale.blur(score)

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        doubted = self.started and self._absorb(history, scale, rows)
        point = history.point(self.best)
        centre = _Centre(point, *history.space.room(point, self.axes), history.space.walls(point, self.axes))
        if not self.started:
            self.started, self.rows = True, [self.best]
            moves = poisedness.first_stencil(np.diag(self.shape), centre.low, centre.high)
            if centre.walls.block(moves):
                moves = poisedness.first_stencil_within(self._polytope(centre), len(self.axes)) @ self.shape.T
            return moved(point, self.axes, moves)
        for _ in range(SETTINGS.most_attempts):
            if (ending := self._limit_reached(history, scale, point)) is not None:
                return ending
            offsets = self._neighbourhood(history, point)
            if doubted or not len(offsets):
                doubted, answer = False, self._recover(centre, offsets)
                if answer is not None:
                    return answer
            elif (step := self._follow_model(history, scale, centre, offsets)) is not None:
                return step
        return Ending.ROUGH

    def _recover(self, centre: _Centre, offsets: Floats) -> Floats | None:
        """A poor step is blamed first on a direction without close points, and then on the radius."""
        if len(unpoised := self._unpoised(centre, offsets, 1 if len(offsets) else len(self.axes))):
            self._resize(SETTINGS.geometry_shrink)
            return self._geometry_step(centre, unpoised)
        self.geometry_steps = 0
        shorter = max(SETTINGS.least_shrink, 0.5 * min(1.0, 2 * self.length))
        self._resize(SETTINGS.rough_shrink if self.rough else shorter)
        return None

    def _limit_reached(self, history: History, scale: Scale, point: Floats) -> Ending | None:
        extents, space = self.extents, history.space
        if space.has_grid and (extents < SETTINGS.coarse * space.grid_steps(point)[self.axes]).any():
            return Ending.COARSE
        tiny = self.rough and self.radius <= SETTINGS.precision * ROUGHNESS.jitter_precisions
        if (tiny and roughness.is_jitter(self.marks, self.radius, scale.depth)) or (
            self.echoes > 2 + len(self.axes)
        ):
            return Ending.CONVERGED
        reach, most_failures = extents.max(), SETTINGS.spare_failures + len(self.axes)
        if self.failures > most_failures:
            return Ending.BLOCKED
        if reach < SETTINGS.collapsed * SETTINGS.precision:
            return Ending.ROUGH
        return self._verdict() if reach < SETTINGS.precision and self.prospect <= scale.fine else None

    def _follow_model(
        self, history: History, scale: Scale, centre: _Centre, offsets: Floats
    ) -> Floats | Ending | None:
        models, table = self.models, history.table
        on_wall = centre.walls.gaps.min(initial=math.inf) < SETTINGS.on_wall * self.radius
        models.fit(table.heights(self.rows), table.levels(self.rows), offsets, on_wall)
        curvatures, directions = eigen(models.hessians[models.guide])
        step, gain, free = self._step(table.levels(self.best), curvatures, directions, centre)
        move = self.shape @ step
        self.length = math.sqrt(step @ step)
        self.interior, self.prospect = self.length < SETTINGS.interior, max(gain, models.spread)
        self._mark(free)
        if not _is_worth_taking(scale, history.score(self.best), move, gain, free and not self.rough):
            bend = max(abs(curvatures[0]), abs(curvatures[-1])) * models.units[models.guide]
            return self._confirm(history, scale, centre, offsets, float(bend))
        self.promised, self.geometry_steps = gain, 0
        if free:
            self._reshape(curvatures, directions)
        target = moved(centre.point, self.axes, move[None])
        if len(centre.walls.gaps):  # a step among walls meets the bounds only to rounding
            bounds = np.rint(target)
            target = np.where(np.abs(target - bounds) < SETTINGS.on_bound * self.radius, bounds, target)
        if not scale.hurried:
            return target
        # Idle workers measure the surface around the step, so that the next one can be as long.
        around = self.shape.T * (0.5 * max(self.length, SETTINGS.hurried_spacing))
        return moved(target[0], self.axes, np.vstack([0 * move, around, -around.sum(axis=0) / 2]))

    def _confirm(
        self, history: History, scale: Scale, centre: _Centre, offsets: Floats, bend: float
    ) -> Floats | Ending | None:
        """The criticality step: believe a model that sees no gain once it rests on close, poised points."""
        spread = self.models.spread
        visible = max(
            SETTINGS.visible_roundings * rounding(history.score(self.best)),
            2 * scale.tolerance,
            SETTINGS.visible_deviations * scale.noise,
        )
        closer = max(
            SETTINGS.proof / float(self.extents.max()), math.sqrt(visible / max(bend, spread, 1e-300))
        )
        if closer < 0.5 and spread > 0:
            on_grid = history.space.levels[self.axes].any()
            self._resize(max(closer, SETTINGS.grid_shrink) if on_grid else closer)
            offsets = self._neighbourhood(history, centre.point)
        if len(unpoised := self._unpoised(centre, offsets, len(self.axes))):
            return self._geometry_step(centre, unpoised)
        if spread == 0:
            return Ending.CONVERGED
        return self._verdict() if closer >= 0.5 else None

    def _verdict(self) -> Ending:
        """A model that has stopped on a rough surface may only be stuck in a crease."""
        if self.outlook.at_edge:
            return Ending.BLOCKED
        return Ending.ROUGH if self.rough else Ending.CONVERGED

    def _mark(self, free: bool) -> None:
        if self.marks and self.radius > 0.5 * self.marks[-1][0]:
            return
        guide, latest = self.models.guide, roughness.mark(self.models, self.radius, self.unit)
        if (grown := roughness.sharpened(self.marks, latest, self.models)) is not None:
            settled = self.rough and self.radius < ROUGHNESS.settled_proofs * SETTINGS.proof and not guide
            self.rough = bool(grown[guide] or (not free and grown[2:].any()) or settled)
        self.marks.append(latest)

    def _absorb(self, history: History, scale: Scale, rows: list[int]) -> bool:
        """Move to the best point and resize the region. True if the model's step was a disappointment."""
        old, before = self.best, history.score(self.best)
        for row in rows:
            score = history.score(row)
            self.echoes += not history.noisy and history.first_at(row) != row
            if not _has_failed(scale, score, before) and row not in self.rows:
                self.rows.append(row)
            if score < history.score(self.best):
                self.best = row
        promised, self.promised = self.promised, 0.0
        if not promised:
            return False
        self._learn_from_step(history, scale, rows[0], before)
        after = history.score(self.best)
        if not after < before:
            return True
        feasible_before = is_feasible(before)
        gain = (
            before - after if feasible_before else _violation(history, old) - _violation(history, self.best)
        )
        if gain < SETTINGS.shrink_below * promised:
            return True
        factor = max(0.5, self.length * (2 if gain > SETTINGS.grow_above * promised else 1))
        self._resize(min(factor, SETTINGS.longest / self.extents.max()))
        return False

    def _learn_from_step(self, history: History, scale: Scale, row: int, before: float) -> None:
        table, score = history.table, history.score(row)
        self.models.check(table.values.item(row) * 2.0**-table.unit.exponent)
        self.failures += _has_failed(scale, score, before)
        if table.has_constraints and is_feasible(score):
            self.caution = max(SETTINGS.least_caution, self.caution / 2)
        elif table.has_constraints:
            self.caution = min(SETTINGS.most_caution, self.caution * SETTINGS.caution_growth)

    def _neighbourhood(self, history: History, point: Floats) -> Floats:
        """The nearest points in z. Afterwards `rows` lists them in the same order, and then the centre."""
        size = len(self.axes)
        terms = size + size * (size + 1) // 2
        most = int(min(SETTINGS.points_per_axis * size + 2, SETTINGS.oversampling * terms + 1))
        offsets = history.offsets(self.rows, point)[:, self.axes] @ self.inverse.T
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = np.argsort(squares, kind="stable")
        order = order[squares[order] > SETTINGS.coincident][:most]
        self.rows = [*(self.rows[index] for index in order.tolist()), self.best]
        nearest: Floats = offsets[order]
        return nearest

    def _step(
        self, levels: Floats, curvatures: Floats, directions: Floats, centre: _Centre
    ) -> tuple[Floats, float, bool]:
        """The model's best step, the gain that it promises, and whether no constraint holds it back."""
        models = self.models
        gradient, hessian = models.gradients[models.guide], models.hessians[models.guide]
        step = subproblems.ball_minimum(gradient, curvatures, directions)
        step = subproblems.bounded_minimum(gradient, hessian, self.shape, *centre[1:], step)
        changes = models.changes(step)
        if not len(levels):
            return step, models.gain(changes), True
        levels = np.nan_to_num(levels, nan=-HUGE)
        inside = bool((levels <= 0).all())
        free = inside and bool((levels + changes[2:] <= 0).all())
        if not free:
            step = self._constrained_step(levels, inside, centre)
            changes = models.changes(step)
        gain = models.gain(changes)
        if not inside:
            gain = float((np.maximum(levels, 0) - np.maximum(levels + changes[2:], 0)).sum())
        return step, gain, free

    def _constrained_step(self, levels: Floats, inside: bool, centre: _Centre) -> Floats:
        models = self.models
        units, used = models.units[2:], [models.guide, *range(2, len(models.units))]
        slopes = np.linalg.norm(models.gradients[2:], axis=1)
        margins = self.caution * max(self.length, SETTINGS.shortest_step) ** 2 * slopes
        aims = np.clip(levels, -SETTINGS.farthest_level * units, SETTINGS.farthest_level * units) / units
        for margin in (margins, SETTINGS.caution_fallback * margins):
            step = subproblems.constrained_minimum(
                aims + margin, models.gradients[used], models.hessians[used], self.shape, *centre[1:]
            )
            if not inside or models.changes(step)[models.guide] < 0:
                break
        return step

    def _polytope(self, centre: _Centre) -> Polytope:
        return Polytope.of(self.shape, *centre[1:])

    def _unpoised(self, centre: _Centre, offsets: Floats, most: int) -> Floats:
        """Directions in which to make a geometry step. Walls turn them, and may shorten them."""
        if self.geometry_steps >= POISEDNESS.most_steps:
            return offsets[:0]
        directions = poisedness.unpoised_directions(offsets)
        if centre.walls.block(np.vstack([directions, -directions]) @ self.shape.T / 2):
            return 2 * poisedness.mending_steps(offsets, directions, self._polytope(centre), most)
        return directions[:most]

    def _geometry_step(self, centre: _Centre, directions: Floats) -> Floats:
        self.geometry_steps += 1
        moves = directions @ self.shape.T * (0.5 * (-1) ** self.geometry_steps)
        if centre.walls.block(np.vstack([moves, -moves])):
            return moved(centre.point, self.axes, directions @ self.shape.T / 2)
        moves = poisedness.with_more_room(moves, self.inverse, centre.low, centre.high)
        return moved(centre.point, self.axes, moves)

    def _resize(self, factor: float) -> None:
        self.shape, self.inverse = self.shape * factor, self.inverse / factor
        self.models.rescale(factor)
        self.radius *= factor

    def _reshape(self, curvatures: Floats, directions: Floats) -> None:
        """Stretch the region a little towards the shape in which the model is equally curved every way."""
        sizes = np.abs(curvatures)
        largest = max(sizes[0], sizes[-1])
        if not largest > 0:
            return
        logs = np.log(np.maximum(sizes / largest, SETTINGS.flattest))
        stretches = np.exp(-0.5 * SETTINGS.reshaping * (logs - logs.sum() / len(logs)))
        shape, inverse = self.shape @ directions * stretches, (directions / stretches).T @ self.inverse
        if math.sqrt((shape**2).sum() * (inverse**2).sum()) < SETTINGS.most_elongated * len(logs):
            self.shape, self.inverse = shape, inverse
            self.models.transform(directions * stretches)


def _is_worth_taking(scale: Scale, score: float, move: Floats, gain: float, smooth: bool) -> bool:
    least = max(rounding(score), SETTINGS.worthwhile_tolerances * scale.tolerance, scale.noise)
    if not gain > (least if is_feasible(score) else 0):
        return False
    fine = scale.fine
    if gain > fine * (SETTINGS.smooth_gain if smooth else 1):
        return True
    longer = SETTINGS.slight_step if gain < SETTINGS.slight_gain * fine else 1
    return bool(np.abs(move).max() > SETTINGS.precision * longer)


def _violation(history: History, row: int) -> float:
    return float(np.fmax(history.table.levels(row), 0.0).sum())


def _has_failed(scale: Scale, score: float, centre: float) -> bool:
    """A penalty value, returned in place of an error, says as little as one."""
    depth = max(scale.depth, centre - scale.best)
    is_penalty = is_feasible(score) and depth > 0 and score - centre > SCALE.penalty_depths * depth
    return score == math.inf or is_penalty
