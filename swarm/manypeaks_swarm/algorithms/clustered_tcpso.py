"""Hayashida, Nishizaki, Sekizaki and Koto, "Cooperative Particle Swarm Optimization in Distance-Based
Clustered Groups".

An interpretation, since it builds on `tcpso`. Further departures:
- The paper gives no value for C4 of the masters or C3 of the slaves; they equal the others.
- Eq. 10 takes the mean over the clusters rather than the sum, which would grow with k.
- k changes when the best has stood for `patience` steps, and wraps from the largest back to 2.
- Only the masters are clustered, since eqs. 9 and 10 never use the slaves' clusters.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.algorithms.tcpso import cooperative_velocity, masters
from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.clustering import k_means
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import niche_leaders
from manypeaks_swarm.space.geometry import embed
from manypeaks_swarm.stepped.driver import Stepped


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(60, high=MOST_PAIRED)
    max_clusters: int = option(5, "the largest k in the cycle 2, 1, 3, 1, ...", low=2, high=MOST_PAIRED)
    patience: int = option(20, "steps without gain after which k changes", low=1, high=1_000_000)


@dataclass
class Clustered(Swarm):
    cluster: Ints  # of each master
    changes: int = 0  # of k
    record: float = math.inf
    waited: int = 0


class ClusteredTcpso(Stepped[Options, Clustered]):
    """TCPSO whose masters are split into a changing number of clusters, each with a best of its own."""

    name = "clustered-tcpso"
    summary = "TCPSO with clusters that split and rejoin (an interpretation of Hayashida and others)"
    many_optima = False
    options_type = Options
    swarm_type = Clustered

    def start(self) -> Evaluating[Clustered]:
        swarm = yield from self.scatter()
        return Clustered(**vars(swarm), cluster=self.cluster(swarm, self.k(0)))

    def step(self, swarm: Clustered) -> Step:
        bests = swarm.best_position[niche_leaders(swarm.cluster, swarm.best_score[masters(swarm)])]
        middle = bests[0] + self.space.difference(bests, bests[0]).mean(axis=0)
        more = bests[swarm.cluster], middle  # eqs. 9 and 10
        self.motion.move(swarm, cooperative_velocity(swarm, self.space, self.rng, more))
        swarm.remember((yield swarm.position))

        best = float(swarm.best_score.min())
        swarm.record, swarm.waited = best, 0 if best < swarm.record else swarm.waited + 1
        if swarm.waited >= self.options.patience:  # step 5
            swarm.changes, swarm.waited = swarm.changes + 1, 0
            swarm.cluster = self.cluster(swarm, self.k(swarm.changes))

    def k(self, changes: int) -> int:
        return 1 if changes % 2 else 2 + changes // 2 % (self.options.max_clusters - 1)

    def cluster(self, swarm: Swarm, k: int) -> Ints:
        positions = swarm.position[masters(swarm)]
        return k_means(embed(self.space, positions), k) if k > 1 else np.zeros(len(positions), dtype=np.int64)
