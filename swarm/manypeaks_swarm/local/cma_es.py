"""The solver for rugged surfaces, kinks and edges: CMA-ES with active covariance updates.

It uses ranks alone. Equation numbers, and the constants in those equations, are those of Hansen, "The CMA
Evolution Strategy: A Tutorial".
"""

import functools
import math
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, Self

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.history.history import History
from manypeaks_swarm.history.scale import Scale
from manypeaks_swarm.local.settings import CMA as SETTINGS
from manypeaks_swarm.local.settings import TRUST_REGION
from manypeaks_swarm.local.solver import Ending, Outlook
from manypeaks_swarm.models.quadratic import eigen
from manypeaks_swarm.results import feasible, is_feasible
from manypeaks_swarm.space.geometry import moved

_LONG_AGO = -100


class _Rates(NamedTuple):
    weights: Floats
    parents: int
    mass: float  # μ_eff
    step: float  # c_σ
    damping: float  # d_σ
    path: float  # c_c
    rank_one: float  # c_1
    rank_many: float  # c_μ


@functools.lru_cache(maxsize=256)
def _rates(size: int, population: int) -> _Rates:
    raw = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))  # (49)
    good, bad = raw[raw > 0], raw[raw <= 0]
    mass = good.sum() ** 2 / (good**2).sum()
    step = (mass + 2) / (size + mass + 5)  # (55)
    damping = 1 + 2 * max(0, math.sqrt((mass - 1) / (size + 1)) - 1) + step
    path = (4 + mass / size) / (size + 4 + 2 * mass / size)  # (56)
    one = 2 / ((size + 1.3) ** 2 + mass)  # (57)
    many = min(1 - one, 2 * (0.25 + mass + 1 / mass - 2) / ((size + 2) ** 2 + mass))  # (58)
    bad_mass = bad.sum() ** 2 / (bad**2).sum()
    negative = min(1 + one / many, 1 + 2 * bad_mass / (mass + 2), (1 - one - many) / (size * many))  # (50-52)
    weights = np.concatenate([good / good.sum(), -negative * bad / bad.sum()])
    return _Rates(weights, len(good), mass, step, damping, path, one, many)


def usual_population(size: int) -> int:
    return max(SETTINGS.least_population, 4 + int(3 * math.log(size)))  # (48)


@dataclass
class CmaEs:
    stochastic: ClassVar[bool] = True
    uses_ranks: ClassVar[bool] = True
    curvature: ClassVar[None] = None

    axes: Ints
    mean: Floats  # a whole point of the cube
    sigma: float
    population: int
    covariance: Floats
    root: Floats  # its square root
    whitening: Floats  # the inverse of that
    step_path: Floats
    shape_path: Floats
    samples: Floats  # of the pending generation, in units of sigma
    known: Floats  # optima to keep away from
    level: float = 0.0  # their score
    power: float = 0.0
    best: int = -1  # until it has a result
    leaders: list[float] = field(default_factory=list)  # the best score of each generation
    medians: list[float] = field(default_factory=list)
    prospect: float = math.inf  # how much the values of late have varied
    edge: int = _LONG_AGO  # the last generation with a failed or infeasible point

    @classmethod
    def around(cls, point: Floats, axes: Ints, sigma: float, population: int, best: int = -1) -> Self:
        size = len(axes)
        return cls(
            axes,
            point.copy(),
            sigma,
            population,
            covariance=np.eye(size),
            root=np.eye(size),
            whitening=np.eye(size),
            step_path=np.zeros(size),
            shape_path=np.zeros(size),
            samples=np.zeros((0, size)),
            known=np.zeros((0, len(point))),
            best=best,
        )

    def avoid(self, known: Floats, level: float, power: float) -> None:
        """Keep away from these optima, whose score is `level`. See `_deflated`."""
        self.known, self.level, self.power = known, level, power

    @property
    def extents(self) -> Floats:
        extents: Floats = self.sigma * np.sqrt(self.covariance.diagonal())
        return extents

    @property
    def radius(self) -> float:
        """The usual distance of a sample from the mean."""
        return self.sigma * math.sqrt(self.covariance.trace())

    @property
    def patience(self) -> int:
        """The generations over which progress is judged."""
        return SETTINGS.patience + SETTINGS.patience_per_axis * len(self.axes) // self.population

    @property
    def outlook(self) -> Outlook:
        return Outlook(self.prospect, closing=self.radius < SETTINGS.closing)

    def middle(self, history: History) -> Floats:
        return self.mean

    def ended_flat(self, ending: Ending, scale: Scale, score: float) -> bool:
        return ending == Ending.CONVERGED and self.radius > SETTINGS.closing and not scale.tolerance

    def advance(
        self, history: History, scale: Scale, rng: np.random.Generator, rows: list[int]
    ) -> Floats | Ending:
        space = history.space
        if rows:
            scores = np.fmin(history.table.scores[rows], np.inf)
            order = np.argsort(scores, kind="stable")
            if self.best < 0 or scores[order[0]] < history.score(self.best):
                self.best = rows[order[0]]
            self._learn(self.samples[np.argsort(self._deflated(history, rows, scores), kind="stable")])
            self.mean = np.where(space.periodic, self.mean % 1.0, self.mean)
            self._note(scores[order])
            if (ending := self._judge(history, scale)) is not None:
                return ending
        low, high = space.room(self.mean, self.axes)
        draws = rng.standard_normal((self.population, len(self.axes))) @ self.root
        offsets = np.minimum(np.maximum(self.sigma * draws, low), high)
        self.samples = offsets / self.sigma
        return moved(self.mean, self.axes, offsets)

    def _deflated(self, history: History, rows: list[int], scores: Floats) -> Floats:
        """Each height above the best, divided by a power of the distance to the nearest known optimum.

        That fills in the known funnels, and leaves any other optimum that is as deep where it is. See
        Parsopoulos and Vrahatis, "On the computation of all global minimizers through particle swarm
        optimization", on deflection.
        """
        if not len(self.known) or not is_feasible(float(scores.max())) or scores.min() <= self.level:
            return scores
        distances = history.space.distance(history.table.points[rows][:, None], self.known).min(axis=1)
        deflated: Floats = (scores - self.level) / (distances + SETTINGS.nearest_known) ** self.power
        return deflated

    def _learn(self, ranked: Floats) -> None:
        size = len(self.axes)
        rates = _rates(size, self.population)
        shift = rates.weights[: rates.parents] @ ranked[: rates.parents]  # (41)
        self.mean[self.axes] += self.sigma * shift  # (42)
        self.step_path = (1 - rates.step) * self.step_path + math.sqrt(
            rates.step * (2 - rates.step) * rates.mass
        ) * (self.whitening @ shift)  # (43)
        stride = math.sqrt(self.step_path @ self.step_path / size) / (1 - 1 / (4 * size) + 1 / (21 * size**2))
        self.sigma *= math.exp(min(1.0, rates.step / rates.damping * (stride - 1)))  # (44)
        self.shape_path = (1 - rates.path) * self.shape_path
        if stride < 1.4 + 2 / (size + 1):
            self.shape_path += math.sqrt(rates.path * (2 - rates.path) * rates.mass) * shift  # (45)
        white = ranked[rates.parents :] @ self.whitening
        weights = rates.weights.copy()
        weights[rates.parents :] *= size / (np.einsum("ij,ij->i", white, white) + 1e-12)  # (46)
        covariance = (
            (1 - rates.rank_one - rates.rank_many * rates.weights.sum()) * self.covariance
            + rates.rank_one * self.shape_path[:, None] * self.shape_path
            + rates.rank_many * (ranked.T * weights) @ ranked
        )  # (47)
        variances, directions = eigen(covariance)
        sides = np.sqrt(np.maximum(variances, max(SETTINGS.least_variance * variances[-1], 1e-100)))
        self.root, self.whitening = (directions * sides) @ directions.T, (directions / sides) @ directions.T
        self.covariance = self.root @ self.root
        self.sigma = min(self.sigma, 0.5 / sides[-1])

    def _note(self, scores: Floats) -> None:
        """Record a generation, from its scores in rising order."""
        leader, median = float(scores[0]), float(scores[len(scores) // 2])
        if not is_feasible(float(scores[-1])):
            self.edge = len(self.leaders)
            if is_feasible(leader) and not is_feasible(median):
                median = float(scores[np.count_nonzero(feasible(scores)) - 1])
        self.leaders.append(leader)
        self.medians.append(median)

    def _judge(self, history: History, scale: Scale) -> Ending | None:
        age, patience, space, extents = len(self.leaders), self.patience, history.space, self.extents
        reach, stale = float(extents.max()), SETTINGS.stagnation * patience
        if space.has_grid:
            steps = space.grid_steps(space.snap(self.mean[None])[0])[self.axes]
            if (extents < SETTINGS.coarse * steps).any():
                return Ending.COARSE
        oldest = SETTINGS.most_generations + SETTINGS.generations_per_axis * len(self.axes)
        if reach < SETTINGS.collapsed or age > oldest:
            return _verdict(reach < TRUST_REGION.proof and self._holds_best(history))
        recent = [each for each in self.medians[-patience:] if is_feasible(each)]
        if len(recent) < SETTINGS.recent:
            return Ending.ROUGH if age > stale else None
        self.prospect = max(recent) - min(self.leaders[-patience:]) if age >= patience else math.inf
        spread = max(recent[-SETTINGS.recent :]) - min(self.leaders[-SETTINGS.recent :])
        fine = scale.fine * (SETTINGS.edge_coarsening if age - self.edge < patience else 1)
        narrow, blur = reach < SETTINGS.settled_proofs * TRUST_REGION.proof, scale.blur(self.leaders[-1])
        level = spread <= max(scale.tolerance, SETTINGS.level_share * fine)
        if (spread <= fine and (narrow or level)) or spread <= blur:
            behind = self.leaders[-1] - history.score(self.best)
            return _verdict(self._holds_best(history) or behind <= max(fine, blur))
        # Scatter that does not fall as the population contracts is the objective's own numerical noise.
        medians = self.medians
        if age > 2 * stale and np.median(medians[-stale:]) >= np.median(medians[-2 * stale : -stale]):
            return _verdict(narrow and self._holds_best(history))
        return None

    def _holds_best(self, history: History) -> bool:
        """Whether it ended at its best point, rather than passing it by."""
        away = float(np.abs(history.offsets([self.best], self.mean)).max())
        return away < TRUST_REGION.proof + SETTINGS.holding_radii * self.radius


def _verdict(converged: bool) -> Ending:
    return Ending.CONVERGED if converged else Ending.ROUGH
