"""Whether given results show that one of them is the bottom of its basin.

A knot of results is not enough: descents also leave knots where they were stopped, or stalled in a crease.
"""

import enum
import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto import quadratic
from manypeaks_swarm.auto.evidence import KNOT, Evidence
from manypeaks_swarm.auto.ground import Ground
from manypeaks_swarm.auto.trust_region import PROOF
from manypeaks_swarm.results import HUGE, feasible

_REACH = 0.2  # of the results that may speak for a bottom
_MODELLED = 0.02  # and of those that its model rests on, if there are enough
_FINEST = PROOF / 100  # nearer results show more rounding than slope
_SLIGHT = 1.5e-8  # a gain within ten times the distance of the nearest results, as a share of the depth
_LEVEL = 3e-3  # a curvature that a model cannot tell from none, as a share of its greatest
_STEEP = 1e5  # a curvature that is more often a kink than a bowl, in depths
_STALLED = 10  # this and the next are results in a knot, for each axis
_SWARMED = 80  # more than a model's descents leave


class Proof(enum.IntEnum):
    NONE = 0
    CLOSE = 1  # results close by in all directions are no better, which leaves room for a narrow way down
    FLAT = 2  # the nearest results are level with it, as they also are on a ledge
    LOOSE = 3  # too little is left to gain nearby, as is also true along a gentle valley
    SHARP = 4  # a model, or a subswarm, has closed in on it


@dataclass
class Bottom:
    row: int
    born: int  # the row at which a descent first came here
    is_crowded: bool  # its knot holds as many results as a stall leaves
    proof: Proof = Proof.NONE
    tied: bool = False  # other results nearby are just as good, as at the rim of a plateau
    hessian: Floats | None = None  # along the continuous axes, if a model fits
    cone: bool = False  # that model is of the square of the objective

    @property
    def is_round(self) -> bool:
        """Whether it clearly curves in every direction, so that it is no point of a floor."""
        if self.hessian is None:
            return False
        curvatures = quadratic.eigen(self.hessian)[0]
        return bool(curvatures[0] > 0.1 * curvatures[-1])

    def is_level_along(self, ground: Ground, move: Floats) -> bool:
        """Whether its model sees no rise to speak of over this move along the continuous axes."""
        if self.hessian is None:
            return False
        bend, greatest = float(move @ self.hessian @ move), quadratic.eigen(self.hessian)[0][-1]
        return bool(bend <= max(_LEVEL * greatest * (move @ move), 0.0 if self.cone else 6 * ground.equal))


def judge(evidence: Evidence, row: int, knot: Ints) -> Bottom:
    """What the results show along the continuous axes."""
    ground, size = evidence.ground, len(evidence.fine)
    score, blur = ground.score(row), ground.blur(ground.score(row))
    bottom = Bottom(row, int(knot.min(initial=row)), len(knot) >= _STALLED * size)
    if (ground.ledger.scores[knot] < score - blur).any():
        return bottom
    rows, lengths, frame = _surroundings(evidence, row)
    if len(frame):
        rises, radius = ground.ledger.scores[rows] - score, float(lengths[frame].max())
        if radius > KNOT:
            bottom.born = min(bottom.born, int(rows[frame].min()))
        bottom.tied = bool((np.abs(rises[lengths > PROOF / 10]) <= max(blur, 1e-9 * ground.equal)).any())
        visible = max(2000 * ground.rounding(score), 100 * ground.tolerance)
        if _is_flat(evidence, row, rows[: 4 * size]):
            bottom.proof = Proof.FLAT
        elif radius < KNOT or np.median(rises[frame]) <= visible:
            _model(evidence, bottom, knot, rows, lengths, radius)
    if bottom.proof <= Proof.CLOSE and _is_swarmed(ground, row, knot, size):
        bottom.proof = Proof.SHARP
    return bottom


def _is_flat(evidence: Evidence, row: int, near: Ints) -> bool:
    """Whether no near result is better, and level ones lie in all directions. The rest may be up a rim."""
    ground, score = evidence.ground, evidence.ground.score(row)
    rises = ground.ledger.scores[near] - score
    offsets = ground.offsets(near[rises <= ground.blur(score)], ground.point(row))[:, evidence.fine]
    if len(offsets) < 2 * len(evidence.fine) or rises.min() < -ground.blur(score):
        return False
    return len(_frame(offsets / np.linalg.norm(offsets, axis=1, keepdims=True))) > 0


def _surroundings(evidence: Evidence, row: int) -> tuple[Ints, Floats, Ints]:
    """Enough near results for a model, their distances, and the nearest of them that span all directions."""
    size = len(evidence.fine)
    wanted = int(min(12 * size, 0.75 * size * (size + 3) + 4))
    for count, reach in ((2 * wanted, _MODELLED), (16 * wanted + 200, _MODELLED), (2 * wanted, _REACH)):
        rows, offsets = evidence.beside(row, count, reach)
        lengths = np.linalg.norm(offsets, axis=1)
        usable = (lengths > _FINEST) & (evidence.ground.ledger.scores[rows] < np.inf)
        rows, lengths = rows[usable], lengths[usable]
        frame = _frame(offsets[usable] / lengths[:, None])
        if len(frame) and (
            len(rows) >= wanted or (len(usable) < count and lengths[frame].max() < reach / 10)
        ):
            break
    used = np.union1d(frame, np.arange(min(wanted, len(rows))))
    return rows[used], lengths[used], np.searchsorted(used, frame)


def _model(
    evidence: Evidence, bottom: Bottom, knot: Ints, rows: Ints, lengths: Floats, radius: float
) -> None:
    """Judge by what a quadratic has left to gain. Results within `radius` lie in all directions."""
    ground, score = evidence.ground, evidence.ground.score(bottom.row)
    tight = radius < 10 * PROOF
    reach = 10 * max(radius, PROOF) if tight else max(KNOT, 2 * radius)
    near = rows[lengths <= max(_MODELLED, 10 * radius)]
    gain, hessian = _outlook(ground, bottom.row, evidence.fine, near, reach)
    if bottom.is_crowded and _is_kinked(evidence, bottom.row, knot, hessian, radius):
        gain = math.inf
    walls = ground.ledger.scores[rows[lengths < 3 * PROOF]]
    tip = ground.best >= 0 and score <= min(0.05 * walls[feasible(walls)].max(initial=-1), ground.equal)
    if gain <= max(_SLIGHT * ground.depth, 10 * ground.blur(score)):
        bottom.proof, bottom.hessian = Proof.SHARP if tight else Proof.LOOSE, hessian
    elif tip and radius < KNOT:
        # A misfit of next to nothing is the tip of a cone, which only its square turns into a bowl.
        bottom.proof, bottom.cone = Proof.SHARP, True
        bottom.hessian = _outlook(ground, bottom.row, evidence.fine, near, reach, squared=True)[1]
    elif gain <= ground.tolerance:
        bottom.proof, bottom.hessian = Proof.LOOSE, hessian
    elif radius < KNOT:
        bottom.proof = Proof.CLOSE


def _is_kinked(evidence: Evidence, row: int, knot: Ints, hessian: Floats, radius: float) -> bool:
    """Whether the ground curves far more within `radius` than farther out, which no model can follow."""
    ground, curvature = evidence.ground, float(quadratic.eigen(hessian)[0][-1])
    if not curvature > _STEEP * ground.depth:
        return False
    distances = np.linalg.norm(ground.offsets(knot, ground.point(row)), axis=1)
    outer = (distances > 30 * radius) & feasible(ground.ledger.scores[knot])
    rises = ground.ledger.scores[knot[outer]] - ground.score(row)
    return bool(outer.any() and curvature > 10 * np.max(2 * rises / distances[outer] ** 2))


def _frame(directions: Floats) -> Ints:
    """The first of these unit vectors that together reach into every dimension, or none if they do not."""
    chosen = []
    for _ in range(directions.shape[1]):
        sizes = np.linalg.norm(directions, axis=1)
        if not (sizes > 0.02).any():
            return np.zeros(0, dtype=np.int64)
        chosen.append(first := int((sizes > 0.02).argmax()))
        unit = directions[first] / sizes[first]
        directions = directions - np.outer(directions @ unit, unit)
    return np.array(chosen)


def _is_swarmed(ground: Ground, row: int, knot: Ints, size: int) -> bool:
    """Whether a subswarm contracted here until its values agreed, as it does on a kink or at an edge."""
    scores = ground.ledger.scores[knot]
    spread, wanted = (10, 10 * size) if feasible(scores).all() else (100, 3 * size)
    agreeing = int(np.count_nonzero(scores <= ground.score(row) + spread * ground.fine))
    return len(knot) >= _SWARMED * size and agreeing >= wanted


def _outlook(
    ground: Ground, row: int, axes: Ints, rows: Ints, reach: float, squared: bool = False
) -> tuple[float, Floats]:
    """What a model of these results expects to gain within `reach` and the limits, and its Hessian."""
    ledger, point, size = ground.ledger, ground.point(row), len(axes)
    offsets, rows = ground.offsets(rows, point)[:, axes], np.append(rows, row)
    span = float(np.linalg.norm(offsets, axis=1).max())
    table = np.column_stack([ledger.heights(rows), ledger.levels(rows)])
    table[:, 0] = np.where(feasible(ledger.scores[rows]), ledger.scores[rows], table[:, 0])
    if squared:
        table[:, 0] = (table[:, 0] / (np.abs(table[:, 0]).max() or 1.0)) ** 2
    rises = np.nan_to_num(table[:-1] - table[-1])
    units = np.abs(rises).max(axis=0)
    units[units == 0] = 1.0
    gradients, hessians = quadratic.fit(offsets / span, rises / units, np.zeros((len(units), size, size)))
    # No result is better, so a bend downwards is an error of the model's.
    curvatures, directions = quadratic.eigen(hessians[0])
    hessians[0] = directions * np.abs(curvatures) @ directions.T
    hessian = hessians[0] * units[0] / span**2
    gradients, hessians = gradients * (reach / span), hessians * (reach / span) ** 2
    shape, (low, high) = reach * np.eye(size), ground.room(point, axes)
    step = quadratic.ball_minimum(gradients[0], *quadratic.eigen(hessians[0]))
    step = quadratic.boxed_minimum(gradients[0], hessians[0], shape, low, high, step)
    levels = np.clip(np.nan_to_num(table[-1, 1:], nan=-HUGE), -1e6 * units[1:], 0) / units[1:]
    if (levels + (gradients[1:] + 0.5 * hessians[1:] @ step) @ step > 0).any():
        step = quadratic.constrained_minimum(levels, gradients, hessians, shape, low, high)
    return float(-(gradients[0] + 0.5 * hessians[0] @ step) @ step * units[0]), hessian
