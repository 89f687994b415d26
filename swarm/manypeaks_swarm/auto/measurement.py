"""The few evaluations that show how far each parameter of a finished optimum may move."""

import math
from dataclasses import dataclass, field

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.auto.settings import MEASUREMENT as SETTINGS
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.stored import Stored
from manypeaks_swarm.models.expansion import Noise
from manypeaks_swarm.optima import fits
from manypeaks_swarm.optima.convergence import Gauge
from manypeaks_swarm.optima.settings import RANGES
from manypeaks_swarm.optima.shapes import profiles
from manypeaks_swarm.optima.surroundings import Surroundings, rises_above
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.geometry import moved


@dataclass
class Measurement:
    """Steps both ways along each axis, until each step rises by about the margin."""

    row: int
    guesses: Floats  # by axis, of the distance at which the value has risen by the default margin
    rows: list[int] = field(default_factory=list)
    rounds: int = 0

    def advance(self, history: History, scale: Scale, rows: list[int]) -> Floats | None:
        self.rows += rows
        self.rounds += 1
        if self.rounds > SETTINGS.most_rounds or not scale.depth:
            return None
        point, scores = history.point(self.row), np.fmin(history.table.scores[self.rows], math.inf)
        rises = rises_above(scores, history.score(self.row), scale.depth)
        rises[~feasible(scores) | (rises > RANGES.penalty)] = math.inf
        margin = min(scale.within / scale.depth, RANGES.penalty) if scale.within else RANGES.margin
        pairs = profiles(history.space, point, history.offsets(self.rows, point), rises, self.guesses)
        probes = [
            point + sign * min(distance, profile.room) * (np.arange(len(point)) == axis)
            for axis, pair in pairs.items()
            for sign, profile in zip((-1, 1), pair, strict=True)
            if (distance := profile.reach(margin).probe)
        ]
        if not probes and history.table.is_fit:
            probes, self.rounds = list(_proof(history, scale, self.row)), SETTINGS.most_rounds
        return np.array(probes) if probes else None


def _proof(history: History, scale: Scale, row: int) -> Floats:
    """A short step both ways along each axis, if the list cannot tell the Jacobian of a fit that has ended.

    The steps for the ranges can undo its proof, by showing that the residuals bend more than was thought.
    """
    stored, point = Stored(history.space, history.table), history.point(row)
    axes = history.space_at(row).continuous
    gauge = Gauge(scale.depth, scale.tolerance / scale.depth, is_misfit=True)
    around = Surroundings.of(stored, row, scale.depth) if len(axes) else None
    fit = around and fits.linearise(stored, row, around, gauge, Noise.POSSIBLE)
    if not fit or fit.jitter or fit.is_finished(scale.tolerance):
        return np.zeros((0, len(point)))
    steps = SETTINGS.proof_step * np.eye(len(axes))
    return moved(point, axes, np.vstack([steps, -steps]))
