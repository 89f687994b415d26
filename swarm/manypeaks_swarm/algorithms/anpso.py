"""ANPSO: Bird and Li, "Adaptively choosing niching parameters in a PSO".

Built from the account by Passaro and Starita (their eq. 6). They link a pair that was close in the last two
steps; here a counter from 0 to 4 remembers a little longer. Distances are between personal bests.

Their account has no limit on the size of a niche. Without one the swarm soon holds no free particles, and
about a fifth of runs never find every optimum, where all of theirs do. So a niche's surplus restarts.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.motion import CONSTRICTION
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import FREE, components, niche_guides, niche_ranks
from manypeaks_swarm.space.geometry import distances_apart
from manypeaks_swarm.stepped.driver import Stepped

_LINKED, _LONGEST_MEMORY = 2, 4


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(50, high=MOST_PAIRED)
    max_niche_size: int = option(6, "a larger niche restarts its worst particles", low=2, high=MOST_PAIRED)


@dataclass
class Graph(Swarm):
    closeness: NDArray[np.int8]  # for each pair: up when it is close, down when it is not


class AdaptiveNichingPso(Stepped[Options, Graph]):
    """Particles that stay closer than the swarm's mean spacing form a niche. The rest share a lattice."""

    name = "anpso"
    summary = "Niches from particles that stay close together, with no radius to set (Bird and Li)"
    many_optima = True
    options_type = Options
    swarm_type = Graph

    def start(self) -> Evaluating[Graph]:
        swarm = yield from self.scatter()
        return Graph(**vars(swarm), closeness=np.zeros((len(swarm), len(swarm)), dtype=np.int8))

    def step(self, swarm: Graph) -> Step:
        guides = niche_guides(self.niches(swarm), swarm.best_score, lattice=True)
        self.motion.follow(swarm, swarm.best_position[guides], CONSTRICTION)
        swarm.remember((yield swarm.position))

    def niches(self, swarm: Graph) -> Ints:
        apart = distances_apart(self.space, swarm.best_position)
        close = apart <= apart.min(axis=1).mean()  # eq. 6
        swarm.closeness = np.clip(swarm.closeness + 2 * close.astype(np.int8) - 1, 0, _LONGEST_MEMORY)
        linked = close & (swarm.closeness >= _LINKED)
        niche = components(linked)
        surplus = niche_ranks(niche, swarm.best_score) >= self.options.max_niche_size
        if surplus.any():
            self.motion.restart(swarm, surplus)
            swarm.closeness[surplus] = swarm.closeness[:, surplus] = 0
        return np.where(linked.any(axis=1) & ~surplus, niche, FREE)
