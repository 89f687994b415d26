"""Hayashida, Nishizaki, Sekizaki and Koto, "Cooperative Particle Swarm Optimization in Distance-Based
Clustered Groups".

An interpretation, since it builds on `tcpso`. Where the paper leaves a choice:
- One k-means divides "the whole swarms in the population" (section 3.1). That connects each group of slaves
  to the masters around it, for which section 3, where they are clustered apart, gives no rule.
- A cluster's best is the best that "the master and slave swarms in a cluster" have seen. Taken over the
  masters alone, it does better on Rastrigin's function, but a 2-D sphere takes nine times the paper's steps.
- Eq. 9 gives no value for C4. The cluster's best and the swarm's best share equally the one pull that
  `tcpso` has to the swarm's best. A fourth pull as strong as the others doubles the error on Rastrigin's
  function, and a fourth (1 - r) on each of the masters' terms makes a 30-D sphere slower.
- Eq. 10 gives no value for C3. It equals the slaves' other two, and its r is multiplied by their (1 - r). The
  other two stay as in `tcpso`. The term is a sum, as printed, so the slaves overshoot more as k grows.
- k changes "periodically", and wraps from the largest back to 2. No period is given. At 10 steps a 100-D
  sphere takes half as long again as at 15, and at 20 every sphere above 2-D is a little slower.
- Step 4's "convergence condition" is never defined. `patience` reads it as a gain in the best. But k then
  seldom changes before the swarm has settled in a basin, and clustering gains little.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.algorithms.tcpso import cooperative_velocity, masters, slaves
from manypeaks_swarm.arrays import Floats, Ints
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
    period: int = option(15, "steps after which k changes, unless 'patience' is set", low=1, high=1_000_000)
    patience: int | None = option(
        None, "steps without gain after which k changes (default: it follows 'period')", low=1, high=1_000_000
    )


@dataclass
class Clustered(Swarm):
    cluster: Ints  # of each particle
    changes: int = 0  # of k
    record: float = math.inf
    waited: int = 0


class ClusteredTcpso(Stepped[Options, Clustered]):
    """TCPSO whose particles are split into a changing number of clusters, each with a best of its own."""

    name = "clustered-tcpso"
    summary = "TCPSO with clusters that split and rejoin (an interpretation of Hayashida and others)"
    many_optima = False
    options_type = Options
    swarm_type = Clustered
    revision = 1

    def start(self) -> Evaluating[Clustered]:
        swarm = yield from self.scatter()
        return Clustered(**vars(swarm), cluster=self.cluster(swarm, self.k(0)))

    def step(self, swarm: Clustered) -> Step:
        self.motion.move(swarm, self.velocity(swarm))
        swarm.remember((yield swarm.position))

        best, patience = float(swarm.best_score.min()), self.options.patience
        swarm.record, swarm.waited = best, 0 if patience and best < swarm.record else swarm.waited + 1
        if swarm.waited >= (patience or self.options.period):  # step 5
            swarm.changes, swarm.waited = swarm.changes + 1, 0
            swarm.cluster = self.cluster(swarm, self.k(swarm.changes))

    def velocity(self, swarm: Clustered) -> Floats:
        """Eqs. 9 and 10."""
        best = swarm.best_position[swarm.leader]
        bests = swarm.best_position[niche_leaders(swarm.cluster, swarm.best_score)]
        halfway = best + self.space.difference(bests, best) / 2
        guide = halfway[swarm.cluster[masters(swarm)]]
        to_clusters = self.space.difference(bests[:, None], swarm.position[slaves(swarm)]).sum(axis=0)
        return cooperative_velocity(swarm, self.space, self.rng, guide, to_clusters)

    def k(self, changes: int) -> int:
        return 1 if changes % 2 else 2 + changes // 2 % (self.options.max_clusters - 1)

    def cluster(self, swarm: Swarm, k: int) -> Ints:
        return (
            k_means(embed(self.space, swarm.position), k) if k > 1 else np.zeros(len(swarm), dtype=np.int64)
        )
