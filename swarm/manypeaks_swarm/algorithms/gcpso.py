"""GCPSO: van den Bergh and Engelbrecht, "A new locally convergent particle swarm optimizer".

The search radius is a share of each range, with a floor and a cap (see `parts.guaranteed`).
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.options import option
from manypeaks_swarm.parts.guaranteed import FAILURES, SUCCESSES, Guaranteed
from manypeaks_swarm.parts.motion import CHI, CONSTRICTION
from manypeaks_swarm.parts.swarm import Evaluating, Step, particles_option
from manypeaks_swarm.stepped.driver import Stepped


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(20)
    successes: int = option(SUCCESSES, "gains in a row before the radius doubles (s_c)", low=0, high=1000)
    failures: int = option(FAILURES, "misses in a row before the radius halves (f_c)", low=0, high=1000)


class GuaranteedConvergencePso(Stepped[Options, Guaranteed]):
    """A gbest swarm whose best particle searches around the best position instead of coming to rest."""

    name = "gcpso"
    summary = (
        "A swarm whose best particle keeps searching, so that it cannot stall on a slope (van den Bergh)"
    )
    many_optima = False
    options_type = Options
    swarm_type = Guaranteed

    def start(self) -> Evaluating[Guaranteed]:
        swarm = yield from self.scatter()
        return Guaranteed(**vars(swarm), **Guaranteed.fields(1))

    def step(self, swarm: Guaranteed) -> Step:
        leader, whole = np.array([swarm.leader]), np.array([0])
        best = swarm.best_score[leader]
        velocity = self.motion.guided(swarm, swarm.best_position[leader], CONSTRICTION)
        velocity[leader] = swarm.leader_velocity(leader, whole, CHI, self.space, self.rng)
        self.motion.move(swarm, velocity)
        swarm.remember((yield swarm.position))
        swarm.adapt(whole, swarm.best_score.min() < best, self.options.successes, self.options.failures)
