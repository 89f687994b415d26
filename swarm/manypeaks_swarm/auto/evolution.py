"""The refiner for rugged surfaces, kinks and edges: a subswarm that adapts its covariance.

It uses ranks alone. Equation numbers are those of Hansen, "The CMA Evolution Strategy: A Tutorial".
"""

import functools
import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.auto.ground import Ending, Ground, is_feasible
from manypeaks_swarm.auto.quadratic import eigen
from manypeaks_swarm.auto.trust_region import PROOF
from manypeaks_swarm.results import feasible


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
    return max(6, 4 + int(3 * math.log(size)))  # (48)


@dataclass
class Evolution:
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
    best: int = -1
    leaders: list[float] = field(default_factory=list)  # the best score of each generation
    medians: list[float] = field(default_factory=list)
    prospect: float = math.inf  # how much the values of late have varied
    edge: int = -100  # the last generation with a failed or infeasible point

    @classmethod
    def around(cls, point: Floats, axes: Ints, sigma: float, population: int) -> "Evolution":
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
        )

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
        return 5 + 15 * len(self.axes) // self.population

    def advance(self, ground: Ground, rows: list[int]) -> Floats | Ending:
        if rows:
            scores = np.fmin(ground.ledger.scores[rows], np.inf)
            order = np.argsort(scores, kind="stable")
            if self.best < 0 or scores[order[0]] < ground.score(self.best):
                self.best = rows[order[0]]
            self._learn(ground, self.samples[np.argsort(self._deflated(ground, rows, scores), kind="stable")])
            ending = self._judge(ground, scores[order])
            if ending is not None:
                return ending
        low, high = ground.room(self.mean, self.axes)
        draws = ground.rng.standard_normal((self.population, len(self.axes))) @ self.root
        offsets = np.minimum(np.maximum(self.sigma * draws, low), high)
        self.samples = offsets / self.sigma
        return ground.moved(self.mean, self.axes, offsets)

    def _deflated(self, ground: Ground, rows: list[int], scores: Floats) -> Floats:
        """Each height above the best, divided by a power of the distance to the nearest known optimum.

        That fills in the known funnels, and leaves any other optimum that is as deep where it is.
        """
        if not len(self.known) or not is_feasible(float(scores.max())) or scores.min() <= self.level:
            return scores
        distances = ground.space.distance(ground.ledger.points[rows][:, None], self.known).min(axis=1)
        deflated: Floats = (scores - self.level) / (distances + 1e-9) ** self.power
        return deflated

    def _learn(self, ground: Ground, ranked: Floats) -> None:
        size = len(self.axes)
        rates = _rates(size, self.population)
        shift = rates.weights[: rates.parents] @ ranked[: rates.parents]  # (41)
        self.mean[self.axes] += self.sigma * shift  # (42)
        self.mean = np.where(ground.space.periodic, self.mean % 1.0, self.mean)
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
        sides = np.sqrt(np.maximum(variances, max(1e-13 * variances[-1], 1e-100)))
        self.root, self.whitening = (directions * sides) @ directions.T, (directions / sides) @ directions.T
        self.covariance = self.root @ self.root
        self.sigma = min(self.sigma, 0.5 / sides[-1])

    def _judge(self, ground: Ground, scores: Floats) -> Ending | None:
        leader, median = float(scores[0]), float(scores[len(scores) // 2])
        if not is_feasible(float(scores[-1])):
            self.edge = len(self.leaders)
            if is_feasible(leader) and not is_feasible(median):
                median = float(scores[np.count_nonzero(feasible(scores)) - 1])
        self.leaders.append(leader)
        self.medians.append(median)
        age, patience = len(self.leaders), self.patience
        extents = self.extents
        reach = float(extents.max())
        if (
            ground.has_grid
            and (extents < 0.2 * ground.grid_steps(ground.space.snap(self.mean[None])[0])[self.axes]).any()
        ):
            return Ending.COARSE
        if reach < 1e-14 or age > 300 + 200 * len(self.axes):
            return Ending.CONVERGED if reach < PROOF and self._holds_best(ground) else Ending.ROUGH
        recent = [each for each in self.medians[-patience:] if is_feasible(each)]
        if len(recent) < 3:
            return Ending.ROUGH if age > 4 * patience else None
        self.prospect = max(recent) - min(self.leaders[-patience:]) if age >= patience else math.inf
        spread = max(recent[-3:]) - min(self.leaders[-3:])
        # Half of the points at an edge fail, so each further digit there costs more than it is worth.
        fine = ground.fine * (100 if age - self.edge < patience else 1)
        settled = spread <= fine and (
            reach < 10 * PROOF or spread <= ground.tolerance or spread <= 1e-4 * fine
        )
        if settled or spread <= ground.blur(leader):
            if self._holds_best(ground) or leader - ground.score(self.best) <= max(fine, ground.blur(leader)):
                return Ending.CONVERGED
            return Ending.ROUGH
        # Scatter that does not fall as the swarm contracts is the objective's own numerical noise.
        stale = 4 * patience
        if age > 2 * stale and np.median(self.medians[-stale:]) >= np.median(
            self.medians[-2 * stale : -stale]
        ):
            return Ending.CONVERGED if reach < 10 * PROOF and self._holds_best(ground) else Ending.ROUGH
        return None

    def _holds_best(self, ground: Ground) -> bool:
        """Whether the swarm ended at its best point, rather than passing it by."""
        return float(np.abs(ground.offsets([self.best], self.mean)).max()) < PROOF + 10 * self.radius
