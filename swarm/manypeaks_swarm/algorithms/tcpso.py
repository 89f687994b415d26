"""TCPSO: Sun and Li, "A two-swarm cooperative particle swarms optimization".

An interpretation, from eqs. 4 to 7 and Table 1 of Hayashida, Nishizaki, Sekizaki and Koto:
- Slaves have no inertia, as their text says, although eq. 7 prints it. Half of the particles are masters.
- With a plain r on each term, their constants are far outside the stable region, and the swarm cannot solve
  even a 10-D sphere. So each term's r is multiplied by (1 - r) of every other term. That form converges with
  the constants as printed, at about the published speed.
- Each axis has its own r. With one r for a whole particle, a 2-D sphere takes several times the steps.
- The masters' pull stays at the published 2.2. A weaker one is faster on a sphere, but worse on Rastrigin's
  function.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.swarm import Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.space import Space
from manypeaks_swarm.stepped.driver import Stepped

_INERTIA, _MASTER_PULL, _SLAVE_PULL = 0.9, 2.2, 1.6


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(60)


def masters(swarm: Swarm) -> slice:
    return slice(len(swarm) // 2)


def slaves(swarm: Swarm) -> slice:
    return slice(len(swarm) // 2, None)


def cooperative_velocity(
    swarm: Swarm, space: Space, rng: np.random.Generator, guide: Floats, further: Floats | None = None
) -> Floats:
    """Eqs. 5 and 7, with `guide` as the masters' X*. `further` is the offset in the slaves' third term."""
    master, slave = masters(swarm), slaves(swarm)
    best = swarm.best_position[swarm.leader]
    best_slave = swarm.best_position[slave][swarm.best_score[slave].argmin()]

    def pull(group: slice, targets: list[Floats], further: Floats | None = None) -> Floats:
        position = swarm.position[group]
        r = rng.random((len(targets), *position.shape))
        rest = 1 - r
        r /= rest  # so that one product of all the (1 - r) serves every term
        for term, target in zip(r, targets, strict=True):
            term *= space.difference(target, position)
        total: Floats = r.sum(axis=0)
        if further is not None:
            total += rng.random(position.shape) * further
        total *= rest.prod(axis=0)
        return total

    wide = pull(master, [swarm.best_position[master], best_slave, guide])
    close = pull(slave, [swarm.best_position[slave], best], further)
    return np.concatenate([_INERTIA * swarm.velocity[master] + _MASTER_PULL * wide, _SLAVE_PULL * close])


class TwoSwarmCooperativePso(Stepped[Options, Swarm]):
    """Masters range widely while slaves, which have no inertia, search closely."""

    name = "tcpso"
    summary = "A wide-ranging master swarm and a close-searching slave swarm (an interpretation)"
    many_optima = False
    options_type = Options

    def start(self) -> Evaluating[Swarm]:
        return self.scatter()

    def step(self, swarm: Swarm) -> Step:
        best = swarm.best_position[swarm.leader]
        self.motion.move(swarm, cooperative_velocity(swarm, self.space, self.rng, best))
        swarm.remember((yield swarm.position))
