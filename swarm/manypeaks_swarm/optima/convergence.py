"""Whether the results around one show that it is the bottom of its basin, along the continuous axes.

A cluster of results is not enough. Searches also leave one where they were stopped, or stalled in a crease or
against a wall.
"""

import enum
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.settings import SCALE
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.models import taylor
from manypeaks_swarm.optima.bowl import Bowl
from manypeaks_swarm.optima.settings import CONVERGENCE as SETTINGS
from manypeaks_swarm.optima.surroundings import Surroundings, spans, surrounds


class Gauge(NamedTuple):
    """All that a verdict takes from the history as a whole."""

    depth: float  # in the unit of the scores
    tolerance: float  # in depths
    is_misfit: bool  # no value is below zero


class Proof(enum.IntEnum):
    NONE = 0
    CLOSE = 1  # a search has closed in on it
    STALLED = 2  # and that on a kink or a wall, which leaves room for a narrow way down
    PLATEAU = 3  # the nearest results are level with it, as they also are on a ledge
    TOLERATED = 4  # less than the tolerance is left to gain
    CORNERED = 5  # a population has contracted on it, at a kink or against a wall
    SHARP = 6  # a model has located the bottom


@dataclass(frozen=True)
class Verdict:
    proof: Proof
    bowl: Bowl | None = None  # if a quadratic fits
    power: int = 1  # of the rise that the bowl describes; 2 at the tip of a cone


def judge(stored: Stored, row: int, around: Surroundings, gauge: Gauge) -> Verdict:
    size, close = around.offsets.shape[1], around.lengths < SETTINGS.cluster_radius
    bowl, grain = _bowl(stored, row, around, around.rises, around.rounding), 0.0
    if not (bowl and bowl.fits_well) and (grain := _grain(around)):
        bowl = _bowl(stored, row, around, around.rises, grain)
    kinked = bowl is not None and not grain and not bowl.fits_well and _is_kinked(around, bowl)
    is_level = _is_plateau(around)
    if (
        bowl
        and (grain or bowl.fits_well or not is_level)
        and (proof := _model_proof(bowl, around, grain, gauge.tolerance))
    ):
        is_steep = np.abs(bowl.hessian).max() > SETTINGS.steepest_bowl
        if not kinked or (proof == Proof.SHARP and not is_steep):
            return Verdict(proof, bowl)
    if is_level:
        return Verdict(Proof.PLATEAU)
    if np.count_nonzero(close) <= size:
        return Verdict(Proof.NONE, bowl)
    if not around.allowed[close].all():
        if bowl and _is_against_wall(around, bowl, gauge.tolerance):
            return Verdict(Proof.CORNERED)
        return Verdict(Proof.STALLED)
    height = float(stored.table.scores[row]) / gauge.depth
    if gauge.is_misfit and _is_tip(around, height):
        squares = around.rises * (around.rises + 2 * height)
        return Verdict(Proof.SHARP, _bowl(stored, row, around, squares, around.rounding**2), power=2)
    by_swarm = origins.kinds(stored.table.origins[row]) == origins.Origin.SWARM and size > 1
    if (kinked or not bowl) and not by_swarm and _has_contracted(around, gauge.tolerance):
        return Verdict(Proof.CORNERED)
    if kinked:
        return Verdict(Proof.STALLED)
    return Verdict(Proof.CLOSE if around.lengths[size - 1] < SETTINGS.tight else Proof.NONE, bowl)


def _bowl(stored: Stored, row: int, around: Surroundings, rises: Floats, noise: float) -> Bowl | None:
    table, used = stored.table, around.for_model()
    if not len(used):
        return None
    levels = table.levels(row)
    changes = np.nan_to_num(table.levels(around.rows[used]) - levels)
    units = np.abs(changes).max(axis=0)
    told = units > 0
    noise += SETTINGS.misplaced * float(np.median(np.abs(rises[used]) / around.lengths[used]))
    model = taylor.fit(
        around.offsets[used], np.column_stack([rises[used], changes[:, told] / units[told]]), noise
    )
    if model is None:
        return None
    levels = np.maximum(levels[told], -SETTINGS.highest_rise * units[told]) / units[told]
    point, space = stored.point(row), stored.space_at(row)
    return Bowl.of(model, levels, space.room(point, space.continuous), space.walls(point, space.continuous))


def _model_proof(bowl: Bowl, around: Surroundings, grain: float, tolerance: float) -> Proof:
    blur = max(SCALE.blur_roundings * around.rounding, grain)
    inner = around.for_model()[: around.offsets.shape[1]]
    tight = (
        around.lengths[inner[-1]] < SETTINGS.tight or np.median(around.rises[inner]) < SETTINGS.visible * blur
    )
    gain, step = bowl.outlook(trusting=bool(tight))
    if gain <= SETTINGS.blurs * blur or (gain <= SETTINGS.slight and step < SETTINGS.short_step):
        return Proof.SHARP
    return (
        Proof.TOLERATED if bowl.outlook(trusting=False)[0] <= SETTINGS.tolerances * tolerance else Proof.NONE
    )


def _inner_and_outer(around: Surroundings) -> tuple[Ints, Ints]:
    """The nearest results, and the nearest of those that are much farther away."""
    count = 2 * around.offsets.shape[1] + 2
    usable = np.flatnonzero(around.allowed & (around.lengths > 0))
    inner = usable[:count]
    beyond = around.lengths[usable] > SETTINGS.scales_apart * around.lengths[inner].max(initial=0.0)
    return inner, usable[beyond][:count]


def _grain(around: Surroundings) -> float:
    """The objective's own error, if it has few digits, or small rises that do not grow with distance."""
    inner, outer = _inner_and_outer(around)
    sizes, grain = np.abs(around.rises), 0.0
    if len(inner) > 1 and not np.median(sizes[inner]):
        grain = float(sizes[around.allowed & (sizes > 0)].min(initial=math.inf))
    elif len(outer) and np.median(sizes[outer]) < SETTINGS.growing * np.median(sizes[inner]):
        grain = float(np.median(sizes[inner]))
    return grain if grain < SETTINGS.coarsest_grain else 0.0


def _is_kinked(around: Surroundings, bowl: Bowl) -> bool:
    """Whether the ground curves far more close by than farther out, which no quadratic can follow."""
    used = around.for_model()
    offsets, lengths = around.offsets[used], around.lengths[used]
    left = np.abs(around.rises[used] - offsets @ bowl.gradient) - SETTINGS.visible * around.rounding
    bends, count = 2 * left / lengths**2, offsets.shape[1] + 1
    inner = max(float(bends[: 2 * count].max()), float(np.abs(bowl.hessian).max()))
    outer = (lengths > SETTINGS.scales_apart * lengths[count - 1]) & (lengths < SETTINGS.kink_reach)
    if not outer.any() or inner > SETTINGS.steepest_bowl**2:
        return inner > SETTINGS.steepest_bowl
    return inner > SETTINGS.sharpening * float((2 * np.abs(around.rises[used]) / lengths**2)[outer].max())


def _is_plateau(around: Surroundings) -> bool:
    """Whether level results lie in all directions. The others may be up a rim."""
    size = around.offsets.shape[1]
    level = around.allowed & (np.abs(around.rises) <= SCALE.blur_roundings * around.rounding)
    nearest = np.flatnonzero((level & (around.lengths > SETTINGS.finest))[: SETTINGS.plateau_per_axis * size])
    return len(nearest) >= 2 * size and spans(around.offsets[nearest])


def _is_against_wall(around: Surroundings, bowl: Bowl, tolerance: float) -> bool:
    """Whether failures block every way down: they surround it in the plane in which it is level."""
    slope = bowl.gradient @ bowl.directions
    least = max(SETTINGS.wall_gain, SETTINGS.tolerances * tolerance)
    if not (steepness := float(np.linalg.norm(slope))) or bowl.slack > least:
        return False
    close = around.lengths < SETTINGS.cluster_radius
    blocked = close & ~around.allowed
    gains = -around.offsets[blocked] @ bowl.directions @ slope
    if len(slope) == 1:
        return bool(((gains > 0) & (gains < least)).any())
    tilt = max(SETTINGS.wall_tilt, min(SETTINGS.most_wall_tilt, math.sqrt(tolerance / steepness)))
    plane = np.linalg.svd(slope[None])[2][1:] @ bowl.directions.T
    tilts = around.offsets @ bowl.directions @ slope / (steepness * np.maximum(around.lengths, 1e-300))
    if not surrounds(around.offsets[blocked & (tilts > -tilt)][-SETTINGS.most_blocking :] @ plane.T):
        return False
    # Two walls can do that and leave a way down along their crease. So it must be one wall, or a vertex.
    inside = close & around.allowed & (around.lengths > SETTINGS.finest)
    if len(slope) == 2 or surrounds(
        around.offsets[inside & (tilts < tilt)][-SETTINGS.most_blocking :] @ plane.T
    ):
        return True
    return _has_contracted(around, tolerance) and tilts[inside].min(initial=1.0) > SETTINGS.vertex_tilt


def _is_tip(around: Surroundings, height: float) -> bool:
    """Whether a misfit is next to nothing, beside the rises right around it."""
    rises = around.rises[around.lengths < SETTINGS.tip_radius]
    return len(rises) >= around.offsets.shape[1] and height <= min(
        SETTINGS.tip * rises.max(), SCALE.equal_depths
    )


def _has_contracted(around: Surroundings, tolerance: float) -> bool:
    """Whether a population closed in on it until its values agreed, as it does on a kink."""
    size, close = around.offsets.shape[1], around.lengths < SETTINGS.cluster_radius
    level = max(SETTINGS.agreeing, SCALE.blur_roundings * around.rounding, SCALE.fine_tolerances * tolerance)
    agreeing = np.flatnonzero(close & (around.rises <= level))
    crowded = np.count_nonzero(close) >= SETTINGS.crowd_per_axis * size
    return bool(crowded and len(agreeing) >= SETTINGS.agreeing_per_axis * size)
