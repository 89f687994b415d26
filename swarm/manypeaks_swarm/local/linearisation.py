"""What the results around one say about a fit there: its Jacobian, what is left to gain, and how surely.

The Gauss-Newton solver and the reading of the results share this, so they agree on when a fit is finished.
See Nocedal and Wright, "Numerical Optimization", section 10.2.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.history.evaluations import Evaluations
from manypeaks_swarm.history.scale import rounding
from manypeaks_swarm.local.settings import LINEARISATION as SETTINGS
from manypeaks_swarm.models import expansion
from manypeaks_swarm.models.expansion import Guess, Neighbours, Noise
from manypeaks_swarm.space.region import Walls


def points_wanted(size: int) -> int:
    terms = (size + 1) * (size + 2) // 2
    return max(
        min(SETTINGS.most_points, terms + SETTINGS.points_per_axis * size), SETTINGS.least_per_axis * size
    )


def usual_lengths(size: int) -> Floats:
    return np.full(size, SETTINGS.usual_length)


class Patch(NamedTuple):
    """A result of a fit, and others near it that have residuals too, nearest first."""

    row: int
    rows: Ints
    offsets: Floats
    room: tuple[Floats, Floats]  # see `Space.room`
    walls: Walls


class _Principal(NamedTuple):
    """The misfit along the directions that are neither held nor null. All but they are halved."""

    directions: Floats
    slopes: Floats
    slope_errors: Floats
    curvatures: Floats  # as great as they may be
    least_curvatures: Floats


class Linearisation:
    """Residuals are turned into a basis of the few that the results span, which keeps their lengths."""

    def __init__(
        self,
        table: Evaluations,
        patch: Patch,
        typical: float,
        noise: Noise,
        lengths: Floats | None = None,
        guess: Guess | None = None,
    ) -> None:
        """`typical` is an ordinary score, and `lengths` are those over which the residuals bend."""
        size, centre = patch.offsets.shape[1], table.vectors(patch.row)
        self.offsets, self.room, self.rules = patch.offsets, patch.room, patch.walls
        vectors = np.vstack([centre, table.vectors(patch.rows) - centre])
        if len(centre) > len(vectors):
            vectors = np.asarray(np.linalg.qr(vectors.T, mode="r")).T
        vectors = np.pad(vectors, ((0, 0), (0, max(0, size - vectors.shape[1]))))
        self.residuals, self.count = vectors[0], vectors.shape[1]
        self.value = float(self.residuals @ self.residuals)
        self.levels = np.nan_to_num(table.levels(patch.row), nan=-1.0)
        changes, distrust = _tamed(vectors[1:], math.sqrt(max(self.value, typical)))
        changes = np.hstack([changes, np.nan_to_num(table.levels(patch.rows) - self.levels)])
        #: The likeliest model, and one that assumes all the noise that cannot be ruled out.
        self.model, self.wary = expansion.fit(
            Neighbours(patch.offsets, changes, distrust, self.count),
            usual_lengths(size) if lengths is None else lengths,
            guess or Guess(),
            noise,
        )
        self.jacobian = self.model.jacobian[:, : self.count]
        #: The singular vectors as columns, strongest first; the singular values; and their errors.
        self.directions, self.strengths, _ = np.linalg.svd(self.jacobian, full_matrices=False)
        self.errors = self.wary.amplitude * np.linalg.norm(self.directions.T @ self.wary.slope_errors, axis=1)

    @functools.cached_property
    def null(self) -> Bools:
        """The directions along which the residuals do not change, as far as results can tell."""
        strengths, errors, greatest = self.strengths, self.errors, self.strengths[0]
        attainable = min(SETTINGS.attainable * self.model.noise ** (2 / 3), SETTINGS.coarsest_null)
        drowned = (errors <= attainable * greatest) & (strengths <= SETTINGS.significant * errors)
        null: Bools = drowned | (strengths + errors <= SETTINGS.null * greatest)
        return null

    @property
    def normal(self) -> Floats | None:
        """The projection across the valley of equally good fits that it lies in, if any."""
        across = self.directions[:, ~self.null]
        return across @ across.T if self.null.any() else None

    def error(self, direction: Floats) -> float:
        """Of the residuals' slope along it."""
        return self.wary.amplitude * float(np.linalg.norm(direction @ self.wary.slope_errors))

    @property
    def is_loud(self) -> bool:
        return self.model.shows_noise and self.model.noise >= SETTINGS.loud

    @property
    def is_known(self) -> bool:
        """Whether every strength is nil or known: well by the likeliest model, roughly by the wary one."""
        likely = self.model.amplitude * np.linalg.norm(self.directions.T @ self.model.slope_errors, axis=1)
        is_sharp = self.is_loud or bool(((likely <= SETTINGS.known * self.strengths) | self.null).all())
        return is_sharp and not self.unknown(SETTINGS.roughly_known).any()

    def unknown(self, precision: float) -> Bools:
        """The directions whose strengths are neither known to this share, nor nil."""
        unknown: Bools = ~(self.errors <= precision * self.strengths) & ~self.null
        return unknown

    @property
    def gain(self) -> float:
        """Of the Gauss-Newton step, which is shortened where the Jacobian is in doubt."""
        slopes = np.abs(self._principal.slopes)
        return self._walls[1] + float(
            (slopes * (slopes / np.maximum(self._principal.curvatures, slopes))).sum()
        )

    def doubts(self, reach: float = 1.0) -> tuple[Floats, Floats]:
        """Directions as columns, and the gain within `reach` that the Jacobian's error may hide on each."""
        directions, _, errors, curvatures, _ = self._principal
        return directions, errors * (errors / np.maximum(curvatures, errors / reach))

    @property
    def most_gain(self) -> float:
        return min(self.value, (math.sqrt(self.gain) + math.sqrt(self.doubts()[1].sum())) ** 2)

    @property
    def most_distance(self) -> float:
        """To the bottom."""
        slopes = np.abs(self._principal.slopes) + self._principal.slope_errors
        along = float(np.linalg.norm(slopes / np.maximum(self._principal.least_curvatures, slopes)))
        return along + self._walls[2]

    def extent(self, rise: float) -> float:
        """How far from the bottom the misfit may be within `rise` of its least."""
        return math.sqrt(rise / self._principal.curvatures.min(initial=math.inf))

    @property
    def jitter(self) -> float:
        """The error of one value of the misfit, if the residuals show any."""
        if not self.model.shows_noise:
            return 0.0
        noise = self.model.noise * self.model.amplitude
        return noise**2 + 2 * self.model.noise * float(np.linalg.norm(self.model.draws @ self.residuals))

    def negligible(self, tolerance: float) -> float:
        """A gain that is not worth another evaluation."""
        unseen = max(rounding(self.value), self.jitter)
        return max(unseen, SETTINGS.tolerances * tolerance, SETTINGS.negligible * self.value)

    def acceptable(self, tolerance: float) -> float:
        """A gain that a finished fit may have left. It is far more, so other results do not undo a proof."""
        unseen = SETTINGS.jitters * max(rounding(self.value), self.jitter)
        return max(unseen, SETTINGS.acceptable_tolerances * tolerance, SETTINGS.acceptable * self.value)

    @property
    def is_exact(self) -> bool:
        """Whether the residuals are zero to the last digits, so that no point can be better."""
        return bool(math.sqrt(self.value) <= SETTINGS.exact * self.strengths[0])

    @property
    def unexplored(self) -> Floats:
        """Null directions, as rows, along which no result lies. The misfit may yet curve along them."""
        null, lengths = self.directions[:, self.null], np.linalg.norm(self.offsets, axis=1)
        if self.is_exact or not null.size:
            return null.T[:0]
        along = self.offsets @ null / np.maximum(lengths, 1e-300)[:, None]
        counted = np.linalg.norm(along, axis=1) > SETTINGS.along
        counted &= (lengths * SETTINGS.excursion_range > SETTINGS.excursion) & (
            lengths < SETTINGS.excursion_range * SETTINGS.excursion
        )
        amounts, mixtures = np.linalg.eigh(along[counted].T @ along[counted])
        unexplored: Floats = (null @ mixtures[:, amounts < 0.5]).T
        return unexplored

    def is_finished(self, tolerance: float) -> bool:
        """Whether the Jacobian is known, and shows the bottom to be here."""
        if not self.is_known or not self.strengths[0] > 0:
            return False
        if self.is_exact:
            return True
        is_there = self.most_gain <= self.acceptable(tolerance)
        return (is_there or self.most_distance < SETTINGS.located) and self._is_level()

    def _is_level(self) -> bool:
        """Whether the null directions are those of a valley, and not of a saddle or a fold."""
        moves = self.directions.T[self.null] * SETTINGS.excursion
        bends = [
            (self.model.at(each)[0] + self.model.at(-each)[0])[: self.count] @ self.residuals
            for each in moves
        ]
        slight = SETTINGS.level * math.sqrt(self.value) * self.strengths[0] * SETTINGS.excursion**2
        slight += SETTINGS.significant * self.jitter
        return not len(self.unexplored) and all(abs(each) <= slight for each in bends)

    @property
    def is_held(self) -> bool:
        """Whether a bound, a rule or a constraint keeps it from a lower misfit."""
        return len(self._walls[0].T) < len(self.strengths)

    @functools.cached_property
    def _walls(self) -> tuple[Floats, float, float]:
        """The free directions as columns; the gain from moving right up to the walls; and how far that is.

        A wall holds the fit if its Lagrange multiplier is positive.
        """
        from scipy.optimize import nnls  # slow to import

        axes = np.eye(len(self.strengths))
        normals = np.vstack([self.model.jacobian[:, self.count :].T, -axes, axes, self.rules.normals])
        sizes = np.linalg.norm(normals, axis=1) + 1e-150
        gaps, gradient = (
            np.concatenate([-self.levels, -self.room[0], self.room[1], self.rules.gaps]),
            self.jacobian @ self.residuals,
        )
        near, steepness = np.flatnonzero(gaps < SETTINGS.touching * sizes), float(np.abs(gradient).max())
        if not len(near) or not steepness:
            return axes, 0.0, 0.0
        normals, gaps = normals[near] / sizes[near, None], np.maximum(gaps[near], 0.0) / sizes[near]
        multipliers = nnls(normals.T, -gradient / steepness)[0] * steepness
        free = np.linalg.svd(normals * (multipliers > 0)[:, None])[2][np.count_nonzero(multipliers) :].T
        return free, 2 * float(multipliers @ gaps), float(gaps[multipliers > 0].sum())

    @functools.cached_property
    def _principal(self) -> _Principal:
        free, gradient = self._walls[0], self.jacobian @ self.residuals
        turn, strengths, _ = np.linalg.svd(free.T @ self.jacobian, full_matrices=False)
        kept = strengths > (self.strengths + self.errors)[self.null].max(initial=-1.0)
        directions, strengths = free @ turn[:, kept], strengths[kept]
        spreads, wary = np.linalg.norm(directions.T @ self.wary.slope_errors, axis=1), self.wary
        least_along = SETTINGS.least_along * wary.amplitude * math.sqrt(self.value)
        along, errors = (
            max(float(np.linalg.norm(wary.draws @ self.residuals)), least_along),
            wary.amplitude * spreads,
        )
        return _Principal(
            directions,
            gradient @ directions,
            along * spreads,
            strengths**2 + errors**2 + 1e-300,
            np.maximum(strengths - errors, SETTINGS.least_strength * strengths) ** 2 + 1e-300,
        )


def _tamed(changes: Floats, usual: float) -> tuple[Floats, Floats]:
    """The changes with the wildest cut off, and how far each is distrusted."""
    wildness = np.linalg.norm(changes, axis=1) / (SETTINGS.wild * usual + 1e-150)
    cut = changes / np.maximum(wildness / SETTINGS.wildest, 1.0)[:, None]
    return cut, np.minimum(wildness, SETTINGS.wildest) ** SETTINGS.wild_power
