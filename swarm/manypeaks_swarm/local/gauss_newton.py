"""The solver for fits: a trust-region Gauss-Newton method on a model of each residual.

It is derivative-free in the manner of Cartis and Roberts, "A derivative-free Gauss-Newton method", with three
departures. The model takes every result nearby, whoever asked for it, so a descent seldom pays for a first
stencil. It bends, so steps follow curved valleys. And its error bars decide when a geometry step is due.
"""

import itertools
import math
from dataclasses import dataclass, field
from typing import ClassVar, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.history.table import smallest
from manypeaks_swarm.local import probes
from manypeaks_swarm.local.fit_steps import Ground, Step
from manypeaks_swarm.local.linearisation import Linearisation, Patch, points_wanted, usual_lengths
from manypeaks_swarm.local.settings import GAUSS_NEWTON as SETTINGS
from manypeaks_swarm.local.settings import LINEARISATION
from manypeaks_swarm.local.solver import Curvature, Ending, Outlook
from manypeaks_swarm.models.expansion import Guess, Noise
from manypeaks_swarm.results import is_feasible
from manypeaks_swarm.space.geometry import moved

_NO_PROMISE = (0.0, 0.0, 0.0)


@dataclass
class GaussNewton:
    stochastic: ClassVar[bool] = False
    uses_ranks: ClassVar[bool] = False

    axes: Ints
    best: int
    radius: float
    finishing: bool  # go on until the Jacobian is known, not just the bottom
    on_call: bool  # see `Outlook`
    guess: tuple[int, int] = (0, 0)  # the last model's hyperparameters
    rows: list[int] = field(default_factory=list)  # its latest results

    #: For each point under way: the gain that it promised, its length, and the score before. 0 unless a step.
    promises: list[tuple[float, float, float]] = field(default_factory=list)
    length: float = 0.0  # of the last step
    misses: int = 0  # poor steps in a row
    disappointment: float = 0.0  # see `Outlook`
    probes: int = 0  # geometry steps in a row
    held: int = 0  # steps in a row that a failure has turned
    turn: int = 0  # of the axis that a helper measures
    steps: float = 0.0  # those that run side by side count as one

    # For its outlook.
    prospect: float = math.inf
    resolution: float = 0.0
    destination: Floats | None = None
    hessian: Floats | None = None
    normal: Floats | None = None

    @classmethod
    def around(cls, history: History, row: int, axes: Ints, radius: float, finishing: bool) -> Self:
        widest_grid = float(history.space.grid_steps(history.point(row))[axes].max())
        return cls(axes, row, max(radius, widest_grid), finishing, on_call=not (finishing or history.noisy))

    @property
    def extents(self) -> Floats:
        return np.full(len(self.axes), self.radius)

    @property
    def outlook(self) -> Outlook:
        return Outlook(
            self.prospect,
            closing=self.destination is not None,
            rough=False,
            resolution=self.resolution,
            destination=self.destination,
            normal=self.normal,
            informed=True,
            disappointment=self.disappointment,
            on_call=self.on_call,
        )

    @property
    def curvature(self) -> Curvature | None:
        return None if self.hessian is None else Curvature(self.hessian, 1.0, is_plain=True)

    def middle(self, history: History) -> Floats:
        return history.point(self.best)

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> bool:
        return self.normal is not None and not self.normal.any()

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        flying = history.table.points[self._absorb(history, rows)]
        if len(flying) > min(scale.helpers, len(self.axes)):
            return flying
        answer = self._next_points(history, scale, flying)
        if isinstance(answer, Ending):
            return flying if len(flying) and answer != Ending.LOCATED else answer
        self.promises += [_NO_PROMISE] * (len(flying) + len(answer) - len(self.promises))
        return np.vstack([flying, answer])

    def _next_points(self, history: History, scale: Scale, flying: Floats) -> Floats | Ending:
        space, point, size = history.space, history.point(self.best), len(self.axes)
        self.steps += 1 / (1 + len(flying))
        is_hopeless = (
            self.steps > SETTINGS.most_steps * size or self.disappointment > SETTINGS.most_disappointment
        )
        if is_hopeless or not history.table.has_vectors(self.best):
            return Ending.ROUGH
        # To finish, it does without the lengths of the whole space, as the reading of the results does.
        lengths = usual_lengths(size) if self.finishing or scale.lengths is None else scale.lengths[self.axes]
        patch, failures = _neighbourhood(history, self.best, self.axes, self.rows, lengths)
        if self.held > SETTINGS.most_held + size or (self.rows and not len(patch.rows)):
            return Ending.BLOCKED if len(failures) else Ending.ROUGH
        if not len(patch.rows):
            low, high = patch.room
            return moved(point, self.axes, np.diag(np.where(high > -low, 0.5, -0.5) * self.radius))
        fit, margin = (
            self._linearise(history, scale, patch, lengths),
            SETTINGS.margin * (self.length or self.radius),
        )
        under_way = space.difference(flying, point)[:, self.axes]
        answer = self._choose(
            history, scale, Ground(space, point, self.axes, fit, failures, margin, under_way)
        )
        return answer if isinstance(answer, Ending) else moved(point, self.axes, answer)

    def _linearise(self, history: History, scale: Scale, patch: Patch, lengths: Floats) -> Linearisation:
        """Weighing the noise takes time, so that waits until it may matter."""
        guess = Guess(*self.guess)
        noise = Noise.POSSIBLE if self.finishing or self.misses > 1 or guess.noise else Noise.UNLIKELY
        noise = Noise.EXPECTED if history.noisy else noise
        fit = Linearisation(history.table, patch, scale.depth, noise, lengths, guess)
        if fit.jitter and not guess.noise:  # so the poor steps were no fault of the region
            self.radius, self.misses = max(self.radius, SETTINGS.radius_amid_noise), 0
        self.guess = fit.model.guess.length, fit.model.guess.noise
        self.hessian = 2 * fit.jacobian @ fit.jacobian.T
        return fit

    def _choose(self, history: History, scale: Scale, ground: Ground) -> Floats | Ending:
        fit, step, least = ground.fit, ground.step(self.radius), self._least_gain(scale, ground.fit)
        while step.held and step.gain <= least and len(fit.levels) and ground.margin > SETTINGS.least_margin:
            ground = ground._replace(margin=SETTINGS.margin * ground.margin)
            step = ground.step(self.radius)
        if ground.has_grid and step.gain <= least:
            step = max(step, ground.sidestep(max(self.radius, SETTINGS.sidestep)), key=lambda each: each.gain)
        in_sight = self._look_ahead(ground, step)
        self.resolution = min(SETTINGS.resolutions * fit.extent(least), SETTINGS.coarsest_resolution)
        is_done = is_feasible(history.score(self.best)) and (
            step.gain <= least or step.length <= SETTINGS.shortest or self._is_zero(fit)
        )
        if is_done and not self.finishing and (in_sight <= least or fit.is_exact):
            return Ending.LOCATED
        if is_done and self.finishing and (fit.is_held or not step.held) and not ground.has_grid:
            return self._finish(scale, ground, least)
        if self.probes <= SETTINGS.most_probes * len(self.axes):
            is_failing = self.misses >= SETTINGS.blamed_after
            probe = probes.geometry_step(ground, self.radius, 0.0 if is_done else step.gain, is_failing)
            if probe is not None and not ground.is_under_way(probe):
                self.probes, self.misses = self.probes + 1, 0
                return probe[None]
        if is_done or self.radius < SETTINGS.least_radius or not step.length:
            return self._stop(ground, step)
        return self._take(history, ground, step)

    def _take(self, history: History, ground: Ground, step: Step) -> Floats:
        if ground.is_under_way(step.move):
            self.turn += 1  # so the idle worker measures the Jacobian where the next step will start
            return ground.beside(step.move, self.turn % len(self.axes))[None]
        self.promises.append((max(step.gain, 1e-300), step.length, history.score(self.best)))
        self.length, self.probes = step.length, 0
        self.held = self.held + 1 if step.held and len(ground.failures) else 0
        return step.move[None]

    def _look_ahead(self, ground: Ground, step: Step) -> float:
        """Note what it expects, and give the gain that is in sight, with what the Jacobian may hide."""
        most, interior = ground.fit.most_gain, step.length < SETTINGS.interior * self.radius
        in_sight = max(step.gain, 0.0) + float(ground.fit.doubts(self.radius)[1].sum()) if interior else most
        self.prospect = min(SETTINGS.understated * in_sight, most)
        self.destination = self._destination(ground, step, interior)
        return min(in_sight, most)

    def _stop(self, ground: Ground, step: Step) -> Ending:
        """When neither a step nor a probe would help."""
        if ground.has_grid:
            return Ending.COARSE if self.finishing else Ending.LOCATED
        if step.held:
            self.radius = max(self.length, SETTINGS.least_radius)
            return Ending.BLOCKED
        return Ending.LOCATED if ground.fit.jitter and not self.finishing else Ending.ROUGH

    def _destination(self, ground: Ground, step: Step, interior: bool) -> Floats | None:
        if not interior:
            step = ground.step(SETTINGS.foresight * self.radius)
            if step.length >= SETTINGS.interior * SETTINGS.foresight * self.radius:
                return None
        destination: Floats = moved(ground.point, self.axes, step.move[None])[0]
        return destination

    def _is_zero(self, fit: Linearisation) -> bool:
        """With more residuals than axes, their last digits still set the uncertainty."""
        wants_digits = fit.count > len(self.axes) and not self.misses
        return fit.is_exact and not (wants_digits and fit.value > (SETTINGS.shortest * fit.strengths[0]) ** 2)

    def _least_gain(self, scale: Scale, fit: Linearisation) -> float:
        at_first = max(SETTINGS.located * fit.value, SETTINGS.located_depths * scale.depth)
        return max(fit.negligible(scale.tolerance), 0.0 if self.finishing else at_first)

    def _finish(self, scale: Scale, ground: Ground, least: float) -> Floats | Ending:
        """The criticality step: measure the Jacobian until it bears out that nothing is left to gain."""
        fit, size = ground.fit, len(self.axes)
        may_probe = self.probes <= SETTINGS.most_probes * size + SETTINGS.spare_probes
        if may_probe and len(moves := probes.for_proof(ground, least, 1 + scale.helpers)):
            self.probes += len(moves)
            return moves
        is_rough = not scale.noise and fit.jitter > SETTINGS.coarsest_jitter * scale.depth
        if is_rough or not fit.is_finished(scale.tolerance):
            return Ending.ROUGH
        self.normal = fit.normal
        return Ending.CONVERGED

    def _absorb(self, history: History, rows: list[int]) -> list[int]:
        """Move to the best point and resize the region. Gives the rows whose results are still to come."""
        waiting = np.isnan(history.table.scores[rows])
        waiting &= self.on_call  # or else they were given up on
        promises, self.promises = self.promises, list(itertools.compress(self.promises, waiting))
        for row, (promised, length, before), waits in zip(rows, promises, waiting, strict=True):
            if not waits:
                self.best = min(self.best, row, key=history.score)
                self.rows = [*self.rows, row][-LINEARISATION.most_points :]
            if promised and not waits:
                after = history.score(row)
                self._resize((before - after) / promised if is_feasible(before) else after < before, length)
        return list(itertools.compress(rows, waiting))

    def _resize(self, ratio: float, length: float) -> None:
        self.misses = self.misses + 1 if ratio < SETTINGS.shrink_below else 0
        self.disappointment += bool(self.misses) - SETTINGS.usual_misses
        if self.misses:
            self.radius = max(SETTINGS.least_shrink * self.radius, SETTINGS.shrink * length)
        elif ratio > SETTINGS.grow_above:
            self.radius = min(SETTINGS.longest, max(self.radius, SETTINGS.grow * length))


def _neighbourhood(
    history: History, row: int, axes: Ints, own: list[int], lengths: Floats
) -> tuple[Patch, Floats]:
    """The nearest results in the same slice, and the offsets of the nearest failures."""
    table, point = history.table, history.point(row)
    rows = np.union1d(table.arrived()[-SETTINGS.most_scanned :], own).astype(np.int64)
    offsets = history.offsets(rows, point)
    alike = (
        ~np.delete(offsets, axes, axis=1).any(axis=1) & offsets.any(axis=1) & ~np.isnan(table.scores[rows])
    )
    offsets = offsets[:, axes]
    distances = np.where(alike, np.linalg.norm(offsets / lengths, axis=1), np.inf)
    near = smallest(np.where(table.has_vectors(rows), distances, np.inf), points_wanted(len(axes)))
    failed = smallest(np.where(np.isnan(table.values[rows]), distances, np.inf), SETTINGS.most_failures)
    room, walls = history.space.room(point, axes), history.space.walls(point, axes)
    return Patch(row, rows[near], offsets[near], room, walls), offsets[failed]
