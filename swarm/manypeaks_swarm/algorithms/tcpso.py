"""TCPSO: Sun and Li, "A two-swarm cooperative particle swarms optimization".

An interpretation, from eqs. 4 to 7 and Table 1 of Hayashida, Nishizaki, Sekizaki and Koto:
- Slaves have no inertia, as their text says, although eq. 7 prints it. Half of the particles are masters.
- With a plain r on each term, their constants are far outside the stable region, and the swarm cannot solve
  even a 10-D sphere. So each term's r is multiplied by (1 - r) of every other term. That form converges with
  the constants as printed, at about the published speed.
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


def cooperative_velocity(
    swarm: Swarm, space: Space, rng: np.random.Generator, more: tuple[Floats, Floats] | None = None
) -> Floats:
    """Eqs. 5 and 7. `more` is a further target for the masters and one for the slaves."""
    master = masters(swarm)
    slave = slice(master.stop, None)
    best = swarm.best_position[swarm.leader]
    best_slave = swarm.best_position[slave][swarm.best_score[slave].argmin()]

    def pull(group: slice, targets: list[Floats]) -> Floats:
        position = swarm.position[group]
        r = rng.random((len(targets), *position.shape))
        total = np.zeros_like(position)
        for odds, target in zip(r / (1 - r), targets, strict=True):
            total += odds * space.difference(target, position)
        total *= (1 - r).prod(axis=0)
        return total

    for_masters, for_slaves = ([more[0]], [more[1]]) if more else ([], [])
    wide = pull(master, [swarm.best_position[master], best_slave, best, *for_masters])
    close = pull(slave, [swarm.best_position[slave], best, *for_slaves])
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
        self.motion.move(swarm, cooperative_velocity(swarm, self.space, self.rng))
        swarm.remember((yield swarm.position))
