"""What the residuals add to the verdict on a result of a fit: a sharper proof, and its uncertainty.

The values alone cannot tell the bottom of a narrow valley from its slope, since what is left to gain is next
to nothing beside the landscape's depth. The Jacobian of the residuals can.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.local.linearisation import Linearisation, Patch, points_wanted
from manypeaks_swarm.local.settings import LINEARISATION
from manypeaks_swarm.models.expansion import Noise
from manypeaks_swarm.optima import candidates, ranges
from manypeaks_swarm.optima.bowl import Bowl
from manypeaks_swarm.optima.convergence import Gauge, Proof, Verdict
from manypeaks_swarm.optima.settings import CONVERGENCE
from manypeaks_swarm.optima.settings import FITS as SETTINGS
from manypeaks_swarm.optima.surroundings import Surroundings
from manypeaks_swarm.search import Problem


class Sensitivity(NamedTuple):
    """The singular value decomposition of the Jacobian along the continuous axes, once that is known."""

    directions: Floats
    strengths: Floats  # 0 where it is null
    tilt: float  # the error of the null directions

    @classmethod
    def of(cls, fit: Linearisation) -> Self | None:
        if not fit.is_known:
            return None
        tilt = fit.errors[fit.null].max(initial=0.0) / fit.strengths[~fit.null].min(initial=math.inf)
        return cls(fit.directions, np.where(fit.null, 0.0, fit.strengths), float(tilt))


class Fit(NamedTuple):
    """What is kept of the model at a candidate."""

    sensitivity: Sensitivity | None
    distance: float  # to the bottom, at most; infinite if the model cannot tell
    is_proven: bool  # the residuals show that it is a bottom
    is_smooth: bool  # the model is worth more than the values alone
    is_regular: bool  # no direction seems to be null

    @property
    def spare(self) -> float:
        """Residuals that differ from its own by less belong to a point that is very near."""
        return float(self.sensitivity.strengths[-1]) * SETTINGS.apart if self.sensitivity else 0.0


@dataclass(frozen=True)
class FitBowl(Bowl):
    """The Gauss-Newton model of a finished fit, which can tell a very narrow bowl from a level valley."""

    gain: float
    distance: float

    @classmethod
    def at(cls, fit: Linearisation, depth: float) -> Self:
        strengths = np.where(fit.null, 0.0, fit.strengths)[::-1]
        hessian, level = 2 * fit.jacobian @ fit.jacobian.T / depth, np.zeros(len(strengths))
        # The term of the Hessian that Gauss and Newton leave out.
        errors = (
            level + 2 * float(np.linalg.norm(fit.model.draws @ fit.residuals)) / depth / fit.model.lengths**2
        )
        if fit.is_held:  # so that its ranges are measured, since the misfit has a slope
            errors += hessian.diagonal()
        gradient = 2 * fit.jacobian @ fit.residuals / depth
        own = (fit.most_gain / depth, 0.0 if fit.is_exact else fit.most_distance)
        return cls(
            gradient,
            hessian,
            errors,
            fit.directions[:, ::-1],
            2 * strengths**2 / depth,
            level,
            level,
            0.0,
            *own,
        )

    @property
    def _null(self) -> float:
        return 0.0

    def outlook(self, trusting: bool) -> tuple[float, float]:
        return self.gain, self.distance


def as_good_as(score: float, gauge: Gauge) -> float:
    """The worst score that an image of a result with this one could have."""
    return score * (1 + 2 * SETTINGS.alike) + SCALE.equal_depths * gauge.depth


def equally_good(stored: Stored, ranked: Ints, gauge: Gauge) -> list[int]:
    """Further candidates: the image of a solution may have no neighbours nearer than the solution's own."""
    scores = stored.table.scores[ranked]
    if not stored.table.is_fit:
        return []
    equal = ranked[scores <= as_good_as(scores[0], gauge)]
    leaders: list[int] = candidates.cell_leaders(stored, equal, SETTINGS.apart)[
        : SETTINGS.most_equal
    ].tolist()
    return leaders


def linearise(
    stored: Stored, row: int, around: Surroundings, gauge: Gauge, noise: Noise
) -> Linearisation | None:
    table, space = stored.table, stored.space_at(row)
    if not table.is_fit or not table.has_vectors(row):
        return None
    usable = np.flatnonzero(
        table.has_vectors(around.rows) & ((around.lengths > 0) | (noise == Noise.EXPECTED))
    )
    if len(usable) < len(space.continuous):
        return None
    used = around.nearest_and_spread(
        usable, SETTINGS.used_amid_noise if noise == Noise.EXPECTED else points_wanted(len(space.continuous))
    )
    point, axes = stored.point(row), space.continuous
    patch = Patch(
        row, around.rows[used], around.offsets[used], space.room(point, axes), space.walls(point, axes)
    )
    return Linearisation(table, patch, gauge.depth, noise)


def judge(fit: Linearisation, around: Surroundings, gauge: Gauge, by_values: Verdict) -> tuple[Verdict, Fit]:
    """Where a wall holds the fit, or the residuals are rough, the verdict of the values stands."""
    tolerance, sensitivity = gauge.tolerance * gauge.depth, Sensitivity.of(fit)
    is_clean = fit.jitter < CONVERGENCE.coarsest_grain * gauge.depth
    if is_clean and fit.is_finished(tolerance):
        return Verdict(Proof.SHARP, FitBowl.at(fit, gauge.depth)), Fit(
            sensitivity, 0.0, True, True, not fit.null.any()
        )
    is_held = not around.allowed[around.lengths < CONVERGENCE.cluster_radius].all()
    is_known = fit.errors[0] < SETTINGS.smooth * fit.strengths[0]
    left = max(SETTINGS.left * fit.value, fit.acceptable(tolerance))
    is_fine = SETTINGS.nil * gauge.depth < fit.value < SETTINGS.fine * gauge.depth
    if is_fine and is_known and is_clean and not is_held and fit.most_gain > left:
        by_values = Verdict(Proof.NONE, by_values.bowl)
    if by_values.proof == Proof.PLATEAU and is_known:  # it is a ledge of outputs with few digits
        by_values = Verdict(Proof.CLOSE)
    is_regular = not fit.null.any() and bool((fit.errors < fit.strengths).all())
    return by_values, Fit(
        sensitivity if is_clean and (is_held or fit.most_gain <= left) else None,
        fit.most_distance,
        False,
        is_clean and not is_held,
        is_regular,
    )


def amid_noise(stored: Stored, row: int, gauge: Gauge) -> tuple[Sensitivity | None, bool]:
    """The Jacobian, if the residuals show a bottom here; and whether it may be on a slope."""
    if not stored.table.is_fit or not len(stored.space_at(row).continuous):
        return None, False
    around = Surroundings.of(stored, row, gauge.depth, SETTINGS.most_amid_noise)
    if (fit := linearise(stored, row, around, gauge, Noise.EXPECTED)) is None:
        return None, False
    if fit.is_finished(gauge.tolerance * gauge.depth):
        return Sensitivity.of(fit), False
    steep = max(
        SETTINGS.sloping * fit.value, LINEARISATION.jitters * fit.jitter, SETTINGS.nearly * gauge.depth
    )
    return None, fit.most_gain > steep and bool(around.allowed[: len(fit.strengths)].all())


def is_image(table: Evaluations, row: int, other: int, depth: float, spare: float = 0.0) -> bool:
    """Whether two results have the same residuals, to within `spare`, as they do under a symmetry."""
    if not table.has_vectors([row, other]).all():
        return False
    own, theirs = table.vectors([row, other])
    alike = SETTINGS.alike * float(np.linalg.norm(own)) + SETTINGS.alike_depths * math.sqrt(depth)
    return bool(np.linalg.norm(own - theirs) <= alike + spare)


def uncertainty(
    problem: Problem, stored: Stored, row: int, found: Sensitivity
) -> tuple[dict[int, float], int]:
    """The standard errors by position, in the parameters' units, and the number of unfixed directions.

    The covariance is the inverse of J'J. Without sigmas it is scaled by the residual variance, as in SciPy's
    `curve_fit`. A direction is not fixed if it is null, or if its error exceeds the whole range.
    """
    table, space, null = stored.table, stored.space_at(row), found.strengths == 0
    freedom = problem.residuals - len(space.movable) + int(null.sum())
    if problem.weighted:
        scatter = 2.0 ** (-table.unit.exponent / 2)
    elif freedom > 0:
        scatter = math.sqrt(table.heights([row])[0] / freedom)
    else:
        return {}, int(null.sum())
    # Each parameter changes along one direction of the cube, which is an axis unless it is dependent.
    positions, slopes = space.slopes(stored.point(row), space.continuous)
    rates = np.abs(slopes).max(axis=1)
    directions = slopes / rates[:, None] @ found.directions
    errors = scatter * np.linalg.norm(directions[:, ~null] / found.strengths[~null], axis=1)
    drifts = np.linalg.norm(directions[:, null], axis=1)
    is_fixed = drifts <= np.clip(
        errors, SETTINGS.tilts * found.tilt + SETTINGS.least_drift, SETTINGS.most_drift
    )
    with np.errstate(over="ignore"):
        stated = dict(
            sorted(zip(positions[is_fixed].tolist(), (errors * rates)[is_fixed].tolist(), strict=True))
        )
    finite = {
        position: ranges.significant(error, SETTINGS.digits)
        for position, error in stated.items()
        if math.isfinite(error)
    }
    return finite, int(np.count_nonzero(found.strengths <= scatter))
