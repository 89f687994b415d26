"""Steps down a model of the residuals, within a region, bounds, rules, constraints and the grids."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.local.grid_poll import next_levels
from manypeaks_swarm.local.linearisation import Linearisation
from manypeaks_swarm.local.settings import FIT_STEPS as SETTINGS
from manypeaks_swarm.models import subproblems
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import moved


class Step(NamedTuple):
    move: Floats
    gain: float
    held: bool  # a constraint or a failure has turned it

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.move))


class Ground(NamedTuple):
    """Moves are from `point`, along `axes`."""

    space: Space
    point: Floats
    axes: Ints
    fit: Linearisation
    failures: Floats  # the moves that lead to them
    margin: float  # the distance that a step keeps from a constraint
    under_way: Floats  # the moves whose results are still to come

    @property
    def has_grid(self) -> bool:
        return bool(self.space.levels[self.axes].any())

    def step(self, radius: float) -> Step:
        """To the model's least misfit within `radius`."""
        return self._rounded(radius, np.zeros(len(self.axes)), np.ones(len(self.axes), dtype=bool))

    def sidestep(self, radius: float) -> Step:
        """The best step to a next level of one grid, with the other axes following."""
        moves = self.space.difference(next_levels(self.space, self.point), self.point)[:, self.axes]
        steps = (self._rounded(radius, move, move == 0) for move in moves if move.any())
        return max(steps, key=lambda each: each.gain)

    def _rounded(self, radius: float, move: Floats, free: Bools) -> Step:
        """The grids are rounded to in turn, the weightiest first, and the rest follow (Babai's rounding)."""
        effects = self.space.grid_steps(self.point)[self.axes] * np.linalg.norm(self.fit.jacobian, axis=1)
        grids, held = np.flatnonzero(free & (self.space.levels[self.axes] > 0)), False
        for axis in [None, *grids[np.argsort(-effects[grids], kind="stable")]]:
            if axis is not None:
                move[axis], free[axis] = self.snapped(move[None])[0, axis], False
            if free.any():
                move, held = self._descend(radius, move, free)
        change = self.fit.model.at(move)[0][: self.fit.count]
        return Step(move, -float(change @ (2 * self.fit.residuals + change)), held)

    def is_under_way(self, move: Floats) -> bool:
        gaps = np.linalg.norm(self.under_way - move, axis=1)
        return bool(gaps.min(initial=np.inf) < SETTINGS.same_move * np.linalg.norm(move))

    def beside(self, move: Floats, axis: int) -> Floats:
        """A little way along an axis from the end of a move, towards more room."""
        low, high = (each[axis] for each in self.fit.room)
        spacing = SETTINGS.beside * float(np.linalg.norm(move))
        aside: Floats = move + (np.arange(len(move)) == axis) * (
            spacing if 2 * move[axis] < low + high else -spacing
        )
        return aside

    def snapped(self, moves: Floats) -> Floats:
        points = self.space.snap(moved(self.point, self.axes, moves))
        return self.space.difference(points, self.point)[:, self.axes]

    def is_clear(self, moves: Floats) -> Bools:
        """Which stay short of the failures."""
        levels, slopes = self._walls()
        return np.asarray((levels + moves @ slopes.T <= 0).all(axis=1))

    def _walls(self) -> tuple[Floats, Floats]:
        """A linear constraint for each failure, which keeps moves short of it."""
        return -SETTINGS.towards_failure * (self.failures**2).sum(axis=1), self.failures

    def _descend(self, radius: float, move: Floats, free: Bools) -> tuple[Floats, bool]:
        """Levenberg-Marquardt on the model itself, within the region."""
        fit = self.fit
        doubt = SETTINGS.caution * fit.model.amplitude * fit.model.slope_errors
        damping, held, (change, jacobian) = 0.0, False, fit.model.at(move)
        merit = self._merit(move, change, doubt)
        for _ in range(SETTINGS.inner_steps):
            trial, turned = self._solve(radius, move, free, change, jacobian, doubt, damping)
            answer = fit.model.at(trial)
            lower, moved_by = self._merit(trial, answer[0], doubt), np.linalg.norm(trial - move)
            if lower < merit:
                move, merit, held, (change, jacobian) = trial, lower, turned, answer
                damping /= SETTINGS.damping_factor
            else:
                stiffness = np.linalg.norm((trial - move) @ jacobian[:, : fit.count]) / (moved_by + 1e-300)
                damping = max(damping * SETTINGS.damping_factor, float(stiffness) ** 2)
                held |= turned
            if moved_by <= SETTINGS.settled * np.linalg.norm(move):
                break
        return move, held

    def _merit(self, move: Floats, change: Floats, doubt: Floats) -> tuple[float, float]:
        """The violation, and then the change of the misfit."""
        fit = self.fit
        violation = float(np.maximum(fit.levels + change[fit.count :], 0.0).sum())
        own = change[: fit.count]
        return violation, float(own @ (2 * fit.residuals + own) + ((move @ doubt) ** 2).sum())

    def _solve(
        self,
        radius: float,
        move: Floats,
        free: Bools,
        change: Floats,
        jacobian: Floats,
        doubt: Floats,
        damping: float,
    ) -> tuple[Floats, bool]:
        """The least of the model as it is linearised at `move`, and whether a constraint holds that."""
        fit, start = self.fit, np.where(free, move, 0.0)
        at_origin = np.append(fit.residuals, fit.levels) + change - start @ jacobian
        rows = np.hstack([jacobian[:, : fit.count], doubt])[free]
        hessian = (rows @ rows.T + damping * np.eye(len(rows))) * radius**2
        gradient = (jacobian[free, : fit.count] @ at_origin[: fit.count] - damping * move[free]) * radius
        walls, wall_slopes = self._walls()
        slopes = np.vstack([jacobian[:, fit.count :].T, wall_slopes])
        levels = np.append(at_origin[fit.count :], walls + wall_slopes @ (move - start))
        margins = self.margin * np.linalg.norm(slopes, axis=1)
        hessians = np.zeros((1 + len(levels), *hessian.shape))
        hessians[0] = hessian
        unit, _ = subproblems.minimum(
            levels + margins * (np.arange(len(levels)) < len(fit.levels)),
            np.vstack([gradient, slopes[:, free] * radius]),
            hessians,
            np.eye(len(rows)) * radius,
            fit.room[0][free],
            fit.room[1][free],
            fit.rules.along(free, move - start),
        )
        trial = move.copy()
        trial[free] = np.clip(unit * radius, fit.room[0][free], fit.room[1][free])
        return trial, bool((levels + slopes[:, free] @ trial[free] > -2 * margins).any())
