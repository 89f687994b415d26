"""Function stretching: Parsopoulos and Vrahatis, "Modification of the particle swarm optimizer for locating
all the global minima".

With a found minimum x* and s = sign(f(x) - f(x*)) + 1,

    G(x) = f(x) + gamma1 |x - x*| s / 2        H(x) = G(x) + gamma2 s / (2 tanh(mu (G(x) - G(x*))))

In part an interpretation, since the published constants hold at one scale only:
- Values are measured in the spread of the first ones. The two added terms make a false valley around x*, and
  mu puts it a quarter of the cube's diagonal away, where the swarm crosses the most ground.
- As published, minima as good as x* are stretched away too. Here s = 0 within `margin` of f(x*), except
  within `radius` of x*.
- A swarm that stalls on stretched ground has found a false minimum, and starts again without recording it.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import values
from manypeaks_swarm.parts.motion import CONSTRICTION
from manypeaks_swarm.parts.swarm import ALL, Evaluated, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.results import feasible
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.stepped.driver import Stepped

_GAMMA1, _GAMMA2 = 1e4, 1.0
_STALLED = 1e-7
_MOST_MINIMA = 256  # then the stretching starts afresh, so that the cost of a step stays bounded


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(20)
    patience: int = option(15, "steps without gain after which the swarm has converged", low=1, high=10_000)
    margin: float = option(
        0.1,
        "ground this near a found minimum's value is not stretched, as a share of the spread",
        low=0,
        high=1,
    )
    radius: float = option(
        0.1,
        "ground this near a found minimum is stretched regardless, where each range is 1",
        low=0,
        high=100,
    )


@dataclass
class Stretched(Swarm):
    """Its scores are those of the stretched function."""

    minima: Floats
    minimum_scores: Floats
    spread: float
    mark: float = math.inf  # the best score at the last real gain
    waited: int = 0


class StretchingPso(Stepped[Options, Stretched]):
    """Finds minima one after another, each time lifting all the ground that is no lower."""

    name = "stretching-pso"
    summary = "Finds minima in turn, stretching the objective after each (an interpretation)"
    many_optima = True
    options_type = Options
    swarm_type = Stretched

    def start(self) -> Evaluating[Stretched]:
        swarm = yield from self.scatter()
        none = swarm.bests(np.empty(0, dtype=np.int64))
        return Stretched(
            **vars(swarm), minima=none.points, minimum_scores=none.scores, spread=values.spread(swarm.score)
        )

    def step(self, swarm: Stretched) -> Step:
        if swarm.waited < self.options.patience:
            self.motion.follow(swarm, swarm.best_position[swarm.leader], CONSTRICTION)
        else:
            self.record_minimum(swarm)
        swarm.remember(self.stretch(swarm, (yield swarm.position)))
        best = float(swarm.best_score.min())
        swarm.waited += 1
        if best < swarm.mark - _STALLED * max(swarm.spread, self.lift_of_best(swarm)):
            swarm.mark, swarm.waited = best, 0

    def adopt(self, swarm: Stretched, outside: Evaluated) -> None:
        swarm.adopt(self.space, self.stretch(swarm, outside))

    def finished(self, swarm: Stretched) -> bool:
        return len(swarm.minima) >= _MOST_MINIMA

    def record_minimum(self, swarm: Stretched) -> None:
        point, score = swarm.bests(np.array([swarm.leader]))
        if feasible(score).all() and not self.lift_of_best(swarm):
            swarm.minima = np.concatenate([swarm.minima, point])
            swarm.minimum_scores = np.concatenate([swarm.minimum_scores, score])
        self.motion.restart(swarm, ALL)
        swarm.mark, swarm.waited = math.inf, 0

    def lift_of_best(self, swarm: Stretched) -> float:
        """About how far the best position has been stretched: 0, or far more than any margin."""
        excess = (
            swarm.best_score.min() - swarm.minimum_scores.min(initial=math.inf) if len(swarm.minima) else 0
        )
        return float(min(excess, 1e300)) if excess > swarm.spread else 0.0

    def stretch(self, swarm: Stretched, evaluated: Evaluated) -> Evaluated:
        """H, with the terms of all the minima added together."""
        good, spread = feasible(evaluated.scores), swarm.spread
        rise = np.clip(evaluated.scores[good, None] - swarm.minimum_scores, -spread, 1e6 * spread) / spread
        away = np.maximum(distances(self.space, evaluated.points[good], swarm.minima), 1e-12)
        lifted = rise >= np.where(away < self.options.radius, 0.0, self.options.margin)  # s = 2
        mu = _GAMMA2 / (_GAMMA1 * math.sqrt(self.space.dimensions) / 4) ** 2
        terms = _GAMMA1 * away + _GAMMA2 / np.tanh(mu * (np.maximum(rise, 0) + _GAMMA1 * away))
        scores = evaluated.scores.copy()
        scores[good] = np.minimum(scores[good] + spread * (terms * lifted).sum(axis=1), 1e154)
        return Evaluated(evaluated.points, scores)
