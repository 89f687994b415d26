"""The refiner for smooth surfaces: a quadratic model in an ellipsoid that takes the shape of the valley."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import quadratic
from manypeaks_swarm.auto.ground import Ending, Ground, is_feasible

PROOF = 1e-5  # an optimum is confirmed by points this close to it
_PRECISION = 1e-7  # a step this short is not worth taking
_LONGEST = 0.4
_MOST_ELONGATED = 1e3
ETA = 0.07
NEAR = 6
GAP = 0.05
SHR = 0.5
SHG = 0.9
PM = 6
GROW = 2
FOLLOW = 0.5
STEN = 2
FULL = 1.5
GL = 0.5
WILD = 30


@dataclass
class TrustRegion:
    """Models are held in coordinates z, where a point is `centre + shape @ z` and the region is |z| <= 1."""

    axes: Ints
    best: int  # the row at the centre
    shape: Floats
    inverse: Floats
    hessians: Floats  # of the objective and each constraint, in z, divided by `units`
    units: Floats
    rows: list[int] = field(default_factory=list)  # what the model is fitted to
    radius: float = 1.0  # the geometric mean of the semi-axes
    promised: float = 0.0  # the gain that the model expects of the pending step; 0 for other points
    length: float = 0.0  # of that step, in z
    repairs: int = 0  # batches in a row that only served the model's geometry
    failures: int = 0
    caution: float = 0.01  # how far inside the constraints to aim, as a share of the step
    started: bool = False
    #: What the last model says: where the minimum is, whether that is inside the region, and how much lower.
    target: Floats | None = None
    interior: bool = False
    prospect: float = math.inf
    #: The radius and the curvatures, each time that the region has contracted.
    marks: list[tuple[float, Floats]] = field(default_factory=list)
    rough: bool = False  # curvature grows as the region shrinks: a kink, a cusp or a fractal

    @classmethod
    def around(cls, ground: Ground, row: int, axes: Ints, radius: float) -> "TrustRegion":
        sides = np.maximum(radius, ground.grid_steps(ground.point(row))[axes])
        size = len(axes)
        mean = float(np.exp(np.log(sides).mean()))
        return cls(
            axes, row, np.diag(sides), np.diag(1 / sides), np.zeros((1, size, size)), np.ones(1), radius=mean
        )

    @property
    def extents(self) -> Floats:
        """How far the region reaches along each axis."""
        extents: Floats = np.sqrt(np.einsum("ij,ij->i", self.shape, self.shape))
        return extents

    def advance(self, ground: Ground, rows: list[int]) -> Floats | Ending:
        """Take in the results of the last points, and choose the next."""
        if not self.started:
            self.started = True
            return self._stencil(ground)
        doubted = self._absorb(ground, rows)
        centre = ground.point(self.best)
        low, high = ground.room(centre, self.axes)
        for _ in range(40):
            extents = self.extents
            if ground.has_grid and (extents < 0.55 * ground.grid_steps(centre)[self.axes]).any():
                return Ending.COARSE
            reach = float(extents.max())
            if self.failures > 3 + len(self.axes) or reach < 1e-3 * _PRECISION:
                return Ending.ROUGH
            if reach < _PRECISION and not (self.rough and self.prospect > ground.fine):
                return self._verdict(ground)
            offsets = self._neighbourhood(ground, centre)
            if doubted or not len(offsets):
                doubted = False
                gaps = _gaps(offsets) if self.repairs < 3 else offsets[:0]
                if len(gaps):
                    self._resize(SHG)
                    return self._repair(ground, centre, gaps[:1] if len(offsets) else gaps, low, high)
                self.repairs = 0
                self._resize(max(0.2, SHR * min(1.0, 2 * self.length)))
                continue
            gradients, spread = self._fit(ground, offsets)
            curvatures, directions = quadratic.eigen(self.hessians[0])
            step, gain, free = self._step(ground, gradients, curvatures, directions, low, high)
            move = self.shape @ step
            self.length = math.sqrt(step @ step)
            self.target = ground.moved(centre, self.axes, move[None])[0]
            self.interior, self.prospect = self.length < 0.9, max(gain, spread)
            bend = max(abs(curvatures[0]), abs(curvatures[-1])) * self.units[0]
            score = ground.score(self.best)
            negligible = (
                max(ground.rounding(score), 0.1 * ground.tolerance, ground.noise)
                if is_feasible(score)
                else 0.0
            )
            visible = max(200 * ground.rounding(score), 2 * ground.tolerance, 10 * ground.noise)
            self._mark(gradients, free)
            precision = _PRECISION * (10 if gain < 0.01 * ground.fine else 1)
            if gain > negligible and (np.abs(move).max() > precision or (self.rough and gain > ground.fine)):
                self.promised, self.repairs = gain, 0
                if free:
                    self._reshape(curvatures, directions, step)
                return self.target[None]
            # The model sees nothing more to gain. Believe it once it rests on close points all round.
            closer = max(PROOF / reach, math.sqrt(visible / max(bend, spread, 1e-300)))
            if closer < 0.5 and spread > 0:
                self._resize(
                    max(closer, 0.3) if ground.has_grid and ground.space.levels[self.axes].any() else closer
                )
                offsets = self._neighbourhood(ground, centre)
            gaps = _gaps(offsets)
            if len(gaps) and self.repairs < 3:
                return self._repair(ground, centre, gaps, low, high)
            if closer >= 0.5 or spread == 0:
                return Ending.CONVERGED if spread == 0 else self._verdict(ground)
        return Ending.ROUGH

    def _verdict(self, ground: Ground) -> Ending:
        """A model that has stopped on a rough surface may only be stuck in a crease."""
        return Ending.ROUGH if self.rough or self.failures > 2 else Ending.CONVERGED

    def _mark(self, gradients: Floats, free: bool) -> None:
        """Compare the curvatures with those seen when the region was thirty times larger."""
        if self.marks and self.radius > 0.5 * self.marks[-1][0]:
            return
        sizes = np.sqrt(np.einsum("mij,mij->m", self.hessians, self.hessians))
        bends = sizes * self.units / self.radius**2
        for radius, earlier in reversed(self.marks):
            if radius > 30 * self.radius and len(earlier) == len(bends):
                grown = (bends > 10 * earlier) & (sizes > 0.05 * np.linalg.norm(gradients, axis=1))
                self.rough = bool(grown[0] if free else grown.any())
                break
        self.marks.append((self.radius, bends))

    @property
    def hessian(self) -> Floats:
        """Of the objective along `axes`, up to a factor."""
        return self.inverse.T @ self.hessians[0] @ self.inverse

    def _stencil(self, ground: Ground) -> Floats:
        """Two points on each axis: either side of the centre, or both on one side of it near a bound."""
        centre = ground.point(self.best)
        low, high = ground.room(centre, self.axes)
        sides = np.diag(self.shape)
        first = np.where(high > -low, np.minimum(sides, high), np.maximum(-sides, low))
        back = np.clip(-first, low, high)
        second = np.where(np.abs(back) > 0.3 * sides, back, 2 * first)
        self.rows.append(self.best)
        if STEN == 1:
            return ground.moved(centre, self.axes, np.diag(first))
        return ground.moved(centre, self.axes, np.vstack([np.diag(first), np.diag(second)]))

    def _absorb(self, ground: Ground, rows: list[int]) -> bool:
        """Move to the best point and resize the region. True if the model's step was a disappointment."""
        old, before = self.best, ground.score(self.best)
        for row in rows:
            score = ground.score(row)
            if score < math.inf and row not in self.rows:
                self.rows.append(row)
            if score < ground.score(self.best):
                self.best = row
        promised, self.promised = self.promised, 0.0
        if not promised:
            return False
        after = ground.score(rows[0])
        self.failures += not after < math.inf
        if ground.ledger.constraints.shape[1]:
            self.caution = max(1e-3, self.caution / 2) if is_feasible(after) else min(0.3, self.caution * 4)
        if not after < before:
            return True
        gain = (
            before - after if is_feasible(before) else _violation(ground, old) - _violation(ground, self.best)
        )
        if gain < 0.1 * promised:
            return True
        factor = max(FOLLOW, self.length * (GROW if gain > 0.7 * promised else 1))
        self._resize(min(factor, _LONGEST / self.extents.max()))
        return False

    def _neighbourhood(self, ground: Ground, centre: Floats) -> Floats:
        """The nearest points in z. Afterwards `rows` lists them in the same order, and then the centre."""
        size = len(self.axes)
        offsets = ground.offsets(self.rows, centre)[:, self.axes] @ self.inverse.T
        squares = np.einsum("ij,ij->i", offsets, offsets)
        order = np.argsort(squares, kind="stable")
        order = order[squares[order] > 1e-12][: int(min(PM * size + 2, FULL * size * (size + 3) / 2 + 1))]
        self.rows = [*(self.rows[index] for index in order.tolist()), self.best]
        nearest: Floats = offsets[order]
        return nearest

    def _fit(self, ground: Ground, offsets: Floats) -> tuple[Floats, float]:
        """Update the Hessians. Returns the gradients, and how much the objective varies over the region."""
        ledger = ground.ledger
        table = ledger.values[self.rows][:, None]
        if ledger.constraints.shape[1]:
            table = np.hstack([table, ledger.constraints[self.rows]])
        table = np.minimum(np.maximum(table, -1e150), 1e150)
        rises = table[:-1] - table[-1]
        if table.shape[1] > 1:
            rises = np.nan_to_num(rises)
            added = table.shape[1] - len(self.units)
            self.hessians = np.pad(self.hessians, ((0, added), (0, 0), (0, 0)))
            self.units = np.append(self.units, np.ones(added))
        # A penalty value, or a wall that rises exponentially, says only that the point is bad.
        weights = 1 + np.einsum("ij,ij->i", offsets, offsets)
        scaled = np.abs(rises[:, 0]) / weights
        usual = float(np.sort(scaled)[len(scaled) // 2]) or float(scaled.max())
        rises[:, 0] = np.minimum(rises[:, 0], WILD * usual * weights)
        units = np.abs(rises).max(axis=0)
        units[units == 0] = 1.0
        with np.errstate(over="ignore"):
            hessians = self.hessians * np.minimum(self.units / units, 1e30)[:, None, None]
        gradients, self.hessians = quadratic.fit(offsets, rises / units, hessians)
        self.units = units
        return gradients, 2 * usual

    def _step(
        self,
        ground: Ground,
        gradients: Floats,
        curvatures: Floats,
        directions: Floats,
        low: Floats,
        high: Floats,
    ) -> tuple[Floats, float, bool]:
        """The model's best step, the gain that it promises, and whether no constraint holds it back."""
        hessians, units = self.hessians, self.units
        step = quadratic.ball_minimum(gradients[0], curvatures, directions)
        move = self.shape @ step
        if (move < low).any() or (move > high).any():
            step = quadratic.boxed_minimum(gradients[0], hessians[0], self.shape, low, high, step)
        changes = (gradients + 0.5 * hessians @ step) @ step
        if len(units) == 1:
            return step, float(-changes[0] * units[0]), True
        levels = (
            np.clip(np.nan_to_num(ground.ledger.constraints[self.best], nan=-1e150), -1e150, 1e150)
            / units[1:]
        )
        inside = bool((levels <= 0).all())
        # Aim a little inside, since a step to the modelled boundary would be infeasible half of the time.
        margins = self.caution * np.linalg.norm(gradients[1:], axis=1)
        free = inside and bool((levels + changes[1:] <= 0).all())
        if not free:
            aims = levels + margins * max(self.length, 0.01) ** 2
            step = quadratic.constrained_minimum(aims, gradients, hessians, self.shape, low, high)
            changes = (gradients + 0.5 * hessians @ step) @ step
        if inside:
            return step, float(-changes[0] * units[0]), free
        return step, float((np.maximum(levels, 0) - np.maximum(levels + changes[1:], 0)) @ units[1:]), False

    def _repair(self, ground: Ground, centre: Floats, gaps: Floats, low: Floats, high: Floats) -> Floats:
        """Points in the directions that the model knows least about, each on the side with more room."""
        self.repairs += 1
        moves = gaps @ self.shape.T * (GL * (-1) ** self.repairs)
        ahead, behind = np.clip(moves, low, high), np.clip(-moves, low, high)
        kept = np.einsum("ij,ij->i", (ahead + behind) @ self.inverse.T, moves @ self.inverse.T)
        return ground.moved(centre, self.axes, np.where(kept[:, None] >= -1e-9, ahead, behind))

    def _resize(self, factor: float) -> None:
        self.shape, self.inverse = self.shape * factor, self.inverse / factor
        self.hessians, self.radius = self.hessians * factor**2, self.radius * factor

    def _reshape(self, curvatures: Floats, directions: Floats, step: Floats) -> None:
        """Stretch the region a little towards the shape in which the model is equally curved every way."""
        sizes = np.abs(curvatures)
        largest = max(sizes[0], sizes[-1])
        if not largest > 0:
            return
        logs = np.log(np.maximum(sizes / largest, 1e-3))
        stretches = np.exp(-0.5 * ETA * (logs - logs.sum() / len(logs)))
        shape, inverse = self.shape @ directions * stretches, (directions / stretches).T @ self.inverse
        if math.sqrt((shape**2).sum() * (inverse**2).sum()) < _MOST_ELONGATED * len(logs):
            change = directions * stretches
            self.shape, self.inverse, self.hessians = shape, inverse, change.T @ self.hessians @ change


def _gaps(offsets: Floats) -> Floats:
    """The directions in which no close point lies, the emptiest first."""
    lengths = np.sqrt(np.einsum("ij,ij->i", offsets, offsets))
    weighted = offsets * (np.minimum(np.minimum(10 * lengths, 1.0), (NEAR / lengths) ** 3) / lengths)[:, None]
    amounts, directions = quadratic.eigen(weighted.T @ weighted)
    gaps: Floats = directions.T[amounts < GAP]
    return gaps


def _violation(ground: Ground, row: int) -> float:
    return float(np.minimum(np.fmax(ground.ledger.constraints[row], 0.0), 1e150).sum())
