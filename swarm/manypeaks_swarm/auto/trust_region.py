"""The refiner for smooth surfaces: a quadratic model in an ellipsoid that takes the shape of the valley."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import quadratic
from manypeaks_swarm.auto.ground import Ending, Ground, is_feasible
from manypeaks_swarm.auto.models import Models
from manypeaks_swarm.results import HUGE

PROOF = 1e-5  # an optimum is confirmed by points this close to it
_PRECISION = 1e-7  # a step this short is not worth taking
_LONGEST = 0.4
_MOST_ELONGATED = 1e3
_RESHAPING = 0.07  # the share of the way to the Hessian's shape that each step takes
_CLOSE = 6  # radii; a point beyond this says little about the slope at the centre
_GAP = 0.05
_MOST_REPAIRS = 3


@dataclass
class TrustRegion:
    """Models are held in coordinates z, where a point is `centre + shape @ z` and the region is |z| <= 1."""

    axes: Ints
    best: int  # the row at the centre
    shape: Floats
    inverse: Floats
    models: Models
    unit: float  # the size of the first value, which keeps squares in range
    rows: list[int] = field(default_factory=list)  # what the model is fitted to
    radius: float = 1.0  # the geometric mean of the semi-axes
    promised: float = 0.0  # the gain that the model expects of the pending step; 0 for other points
    length: float = 0.0  # of that step, in z
    repairs: int = 0  # batches in a row that only served the model's geometry
    failures: int = 0
    echoes: int = 0  # results whose settings were rounded at the bench to ones that were known
    caution: float = 0.01  # how far inside the constraints to aim, as a share of the step
    started: bool = False
    interior: bool = False  # whether the last model's minimum lies inside the region
    prospect: float = math.inf  # how much lower it is, or how much the region varies if that is more
    #: The radius, the curvatures and the spread of values, each time that the region has halved.
    marks: list[tuple[float, Floats, float]] = field(default_factory=list)
    rough: bool = False  # curvature grows as the region shrinks: a kink, a cusp or a fractal

    @classmethod
    def around(cls, ground: Ground, row: int, axes: Ints, radius: float) -> "TrustRegion":
        sides = np.maximum(radius, ground.grid_steps(ground.point(row))[axes])
        size = len(axes)
        mean = float(np.exp(np.log(sides).mean()))
        return cls(
            axes,
            row,
            np.diag(sides),
            np.diag(1 / sides),
            Models.blank(size),
            abs(ground.score(row)) or 1.0,
            radius=mean,
        )

    @property
    def extents(self) -> Floats:
        """How far the region reaches along each axis."""
        extents: Floats = np.sqrt(np.einsum("ij,ij->i", self.shape, self.shape))
        return extents

    @property
    def at_edge(self) -> bool:
        """Whether its steps keep landing where the objective fails."""
        return self.failures > 2

    @property
    def hessian(self) -> Floats:
        """Along `axes`, of the model that it follows, up to a factor."""
        hessian: Floats = self.inverse.T @ self.models.hessians[self.models.guide] @ self.inverse
        return hessian

    @property
    def plain_hessian(self) -> Floats | None:
        """Of the objective itself, if that is the model that it follows."""
        return None if self.models.guide else self.hessian * self.models.units[0]

    @property
    def curvature(self) -> float:
        return float(np.abs(self.hessian).max() * self.models.units[self.models.guide])

    def advance(self, ground: Ground, rows: list[int]) -> Floats | Ending:
        """Take in the results of the last points, and choose the next."""
        if not self.started:
            self.started = True
            return self._stencil(ground)
        doubted = self._absorb(ground, rows)
        centre = ground.point(self.best)
        low, high = ground.room(centre, self.axes)
        for _ in range(40):
            if (ending := self._limit_reached(ground, centre)) is not None:
                return ending
            offsets = self._neighbourhood(ground, centre)
            if doubted or not len(offsets):
                # A poor step is blamed first on a direction without close points, and then on the radius.
                doubted = False
                if self.repairs < _MOST_REPAIRS and len(gaps := _gaps(offsets)):
                    self._resize(0.9)
                    return self._repair(ground, centre, gaps[:1] if len(offsets) else gaps, low, high)
                self.repairs = 0
                # Shrinking slowly leaves time to learn the direction of a crease.
                self._resize(0.8 if self.rough else max(0.2, 0.5 * min(1.0, 2 * self.length)))
            elif (answer := self._follow_model(ground, centre, offsets, low, high)) is not None:
                return answer
        return Ending.ROUGH

    def _limit_reached(self, ground: Ground, centre: Floats) -> Ending | None:
        extents = self.extents
        if ground.has_grid and (extents < 0.55 * ground.grid_steps(centre)[self.axes]).any():
            return Ending.COARSE
        if self._is_in_jitter(ground) or self.echoes > 2 + len(self.axes):
            return Ending.CONVERGED
        reach = extents.max()
        if self.failures > 3 + len(self.axes) or reach < 1e-3 * _PRECISION:
            return Ending.ROUGH
        return self._verdict() if reach < _PRECISION and self.prospect <= ground.fine else None

    def _follow_model(
        self, ground: Ground, centre: Floats, offsets: Floats, low: Floats, high: Floats
    ) -> Floats | Ending | None:
        models = self.models
        models.fit(ground.ledger, self.rows, offsets)
        curvatures, directions = quadratic.eigen(models.hessians[models.guide])
        step, gain, free = self._step(ground, curvatures, directions, low, high)
        move = self.shape @ step
        self.length = math.sqrt(step @ step)
        self.interior, self.prospect = self.length < 0.9, max(gain, models.spread)
        self._mark(free)
        if not self._is_worth_taking(ground, move, gain, free):
            bend = max(abs(curvatures[0]), abs(curvatures[-1])) * models.units[models.guide]
            return self._confirm(ground, centre, offsets, bend, low, high)
        self.promised, self.repairs = gain, 0
        if free:
            self._reshape(curvatures, directions)
        target = ground.moved(centre, self.axes, move[None])
        if not ground.scale.hurried:
            return target
        # Idle workers measure the ground around the step, so that the next one can be as long.
        around = self.shape.T * (0.5 * max(self.length, 0.02))
        return ground.moved(target[0], self.axes, np.vstack([0 * move, around, -around.sum(axis=0) / 2]))

    def _is_worth_taking(self, ground: Ground, move: Floats, gain: float, free: bool) -> bool:
        score, fine = ground.score(self.best), ground.fine
        if not gain > (
            max(ground.rounding(score), 0.1 * ground.tolerance, ground.noise) if is_feasible(score) else 0
        ):
            return False
        if gain > fine * (1 if self.rough or not free else 0.02):
            return True
        return bool(np.abs(move).max() > _PRECISION * (10 if gain < 0.01 * fine else 1))

    def _confirm(
        self, ground: Ground, centre: Floats, offsets: Floats, bend: float, low: Floats, high: Floats
    ) -> Floats | Ending | None:
        """The model sees nothing more to gain. Believe it once it rests on close points in all directions."""
        spread = self.models.spread
        visible = max(200 * ground.rounding(ground.score(self.best)), 2 * ground.tolerance, 10 * ground.noise)
        closer = max(PROOF / float(self.extents.max()), math.sqrt(visible / max(float(bend), spread, 1e-300)))
        if closer < 0.5 and spread > 0:
            self._resize(max(closer, 0.3) if ground.space.levels[self.axes].any() else closer)
            offsets = self._neighbourhood(ground, centre)
        if self.repairs < _MOST_REPAIRS and len(gaps := _gaps(offsets)):
            return self._repair(ground, centre, gaps, low, high)
        if spread == 0:
            return Ending.CONVERGED
        return self._verdict() if closer >= 0.5 else None

    def _verdict(self) -> Ending:
        """A model that has stopped on a rough surface may only be stuck in a crease."""
        return Ending.ROUGH if self.rough or self.at_edge else Ending.CONVERGED

    def _is_in_jitter(self, ground: Ground) -> bool:
        """Whether tiny differences have stopped falling with the radius, as a solver's own errors do."""
        if not self.rough or self.radius > _PRECISION * 10 or len(self.marks) < 6:
            return False
        earlier = [spread for radius, _, spread in self.marks if radius > 100 * self.radius][-3:]
        lately = min(spread for _, _, spread in self.marks[-3:])
        return bool(earlier) and 0.3 * min(earlier) < lately < 1e-5 * ground.depth

    def _mark(self, free: bool) -> None:
        """Compare the curvatures with those seen when the region was thirty times larger."""
        if self.marks and self.radius > 0.5 * self.marks[-1][0]:
            return
        models = self.models
        sizes = np.sqrt(np.einsum("mij,mij->m", models.hessians, models.hessians))
        bends = sizes * models.units / self.radius**2
        bends[1] *= max(models.centre, 0.0) / self.unit
        for radius, earlier, _ in reversed(self.marks):
            if radius > 30 * self.radius and len(earlier) == len(bends):
                grown = (bends > 10 * earlier) & (sizes > 0.05 * np.linalg.norm(models.gradients, axis=1))
                # A kink can look smooth for a moment, when all the points happen to lie on one side of it.
                settled = self.rough and self.radius < 3 * PROOF and not models.guide
                self.rough = bool(grown[models.guide] or (not free and grown[2:].any()) or settled)
                break
        self.marks.append((self.radius, bends, models.spread))

    def _stencil(self, ground: Ground) -> Floats:
        """Two points on each axis: either side of the centre, or both on one side of it near a bound."""
        centre = ground.point(self.best)
        low, high = ground.room(centre, self.axes)
        sides = np.diag(self.shape)
        first = np.where(high > -low, np.minimum(sides, high), np.maximum(-sides, low))
        back = np.clip(-first, low, high)
        second = np.where(np.abs(back) > 0.3 * sides, back, 2 * first)
        self.rows.append(self.best)
        return ground.moved(centre, self.axes, np.vstack([np.diag(first), np.diag(second)]))

    def _absorb(self, ground: Ground, rows: list[int]) -> bool:
        """Move to the best point and resize the region. True if the model's step was a disappointment."""
        old, before = self.best, ground.score(self.best)
        for row in rows:
            score = ground.score(row)
            self.echoes += not ground.noisy and ground.memory.first_at(row) != row
            if not _has_failed(ground, score, before) and row not in self.rows:
                self.rows.append(row)
            if score < ground.score(self.best):
                self.best = row
        promised, self.promised = self.promised, 0.0
        if not promised:
            return False
        after = ground.score(rows[0])
        self.models.check(ground.ledger.values.item(rows[0]) * 2.0**-ground.ledger.unit.exponent)
        self.failures += _has_failed(ground, after, before)
        if ground.ledger.constraints.shape[1]:
            self.caution = max(1e-3, self.caution / 2) if is_feasible(after) else min(0.3, self.caution * 4)
        after = min(after, ground.score(self.best))
        if not after < before:
            return True
        gain = (
            before - after if is_feasible(before) else _violation(ground, old) - _violation(ground, self.best)
        )
        if gain < 0.1 * promised:
            return True
        factor = max(0.5, self.length * (2 if gain > 0.7 * promised else 1))
        self._resize(min(factor, _LONGEST / self.extents.max()))
        return False

    def _neighbourhood(self, ground: Ground, centre: Floats) -> Floats:
        """The nearest points in z. Afterwards `rows` lists them in the same order, and then the centre."""
        size = len(self.axes)
        offsets = ground.offsets(self.rows, centre)[:, self.axes] @ self.inverse.T
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = np.argsort(squares, kind="stable")
        order = order[squares[order] > 1e-12][: int(min(6 * size + 2, 1.5 * size * (size + 3) / 2 + 1))]
        self.rows = [*(self.rows[index] for index in order.tolist()), self.best]
        nearest: Floats = offsets[order]
        return nearest

    def _step(
        self, ground: Ground, curvatures: Floats, directions: Floats, low: Floats, high: Floats
    ) -> tuple[Floats, float, bool]:
        """The model's best step, the gain that it promises, and whether no constraint holds it back."""
        models = self.models
        gradient, hessian = models.gradients[models.guide], models.hessians[models.guide]
        step = quadratic.ball_minimum(gradient, curvatures, directions)
        move = self.shape @ step
        if np.count_nonzero((move < low) | (move > high)):
            step = quadratic.boxed_minimum(gradient, hessian, self.shape, low, high, step)
        changes = models.changes(step)
        if len(changes) == 2:
            return step, models.gain(changes), True
        levels = np.nan_to_num(ground.ledger.levels(self.best), nan=-HUGE)
        inside = bool((levels <= 0).all())
        free = inside and bool((levels + changes[2:] <= 0).all())
        if not free:
            # Aim a little inside, since a step to the modelled boundary would be infeasible half of the time.
            margins = (
                self.caution * max(self.length, 0.01) ** 2 * np.linalg.norm(models.gradients[2:], axis=1)
            )
            units, used = models.units[2:], [models.guide, *range(2, len(changes))]
            for margin in (margins, 0.01 * margins):
                aims = np.clip(levels, -1e6 * units, 1e6 * units) / units + margin
                step = quadratic.constrained_minimum(
                    aims, models.gradients[used], models.hessians[used], self.shape, low, high
                )
                changes = models.changes(step)
                if not inside or changes[models.guide] < 0:
                    break
        gain = models.gain(changes)
        if not inside:
            gain = float((np.maximum(levels, 0) - np.maximum(levels + changes[2:], 0)).sum())
        return step, gain, free

    def _repair(self, ground: Ground, centre: Floats, gaps: Floats, low: Floats, high: Floats) -> Floats:
        """Points in the directions that the model knows least about, each on the side with more room."""
        self.repairs += 1
        moves = gaps @ self.shape.T * (0.5 * (-1) ** self.repairs)
        ahead, behind = np.clip(moves, low, high), np.clip(-moves, low, high)
        kept = np.einsum("ij,ij->i", (ahead + behind) @ self.inverse.T, moves @ self.inverse.T)
        return ground.moved(centre, self.axes, np.where(kept[:, None] >= -1e-9, ahead, behind))

    def _resize(self, factor: float) -> None:
        self.shape, self.inverse = self.shape * factor, self.inverse / factor
        self.models.hessians *= factor**2
        self.radius *= factor

    def _reshape(self, curvatures: Floats, directions: Floats) -> None:
        """Stretch the region a little towards the shape in which the model is equally curved every way."""
        sizes = np.abs(curvatures)
        largest = max(sizes[0], sizes[-1])
        if not largest > 0:
            return
        logs = np.log(np.maximum(sizes / largest, 1e-3))
        stretches = np.exp(-0.5 * _RESHAPING * (logs - logs.sum() / len(logs)))
        shape, inverse = self.shape @ directions * stretches, (directions / stretches).T @ self.inverse
        if math.sqrt((shape**2).sum() * (inverse**2).sum()) < _MOST_ELONGATED * len(logs):
            self.shape, self.inverse = shape, inverse
            self.models.transform(directions * stretches)


def _gaps(offsets: Floats) -> Floats:
    """The directions in which no close point lies, the emptiest first."""
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    weighted = (
        offsets * (np.minimum(np.minimum(10 * lengths, 1.0), (_CLOSE / lengths) ** 3) / lengths)[:, None]
    )
    amounts, directions = quadratic.eigen(weighted.T @ weighted)
    gaps: Floats = directions.T[amounts < _GAP]
    return gaps


def _violation(ground: Ground, row: int) -> float:
    return float(np.fmax(ground.ledger.levels(row), 0.0).sum())


def _has_failed(ground: Ground, score: float, centre: float) -> bool:
    """A penalty value, returned in place of an error, says as little as one."""
    scale = max(ground.depth, centre - ground.best)
    return score == math.inf or (is_feasible(score) and scale > 0 and score - centre > 1e6 * scale)
