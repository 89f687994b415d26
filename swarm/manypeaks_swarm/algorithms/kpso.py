"""kPSO: Passaro and Starita, "Particle Swarm Optimization for Multimodal Functions: A Clustering Approach".

Departures from the paper:
- k-means starts from Ward's tree rather than from ten random draws, and BIC is mended for clusters of
  one (see `parts.clustering`).
- The paper does not say how fast particles start. Slow ones keep to their own basins until clustered.
- A niche keeps ceil(N / k) particles, since the average need not be whole.
- The speed limit of 2 sigma has a floor, or a niche of one, or a collapsed one, could never move.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import clustering
from manypeaks_swarm.parts.motion import CONSTRICTION, TOP_SPEED
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import FREE, niche_guides, niche_ranks
from manypeaks_swarm.space.geometry import embed
from manypeaks_swarm.stepped.driver import Stepped

_LOWEST_SPEED_LIMIT = 1e-3
_STARTING_SPEED = 0.1  # as a share of the usual


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(50, high=MOST_PAIRED)
    period: int = option(10, "steps between clusterings (c)", low=1, high=1_000_000)
    criterion: str = option("bic", "how the number of clusters is chosen", choices=clustering.CRITERIA)
    clusters: int | None = clustering.clusters_option()

    def __post_init__(self) -> None:
        clustering.check_clusters(self.clusters, self.particles)


@dataclass
class Niches(Swarm):
    niche: Ints
    speed_limit: Floats  # Vmax of each particle
    steps: int = 0


class KPso(Stepped[Options, Niches]):
    """Clusters of personal bests search on their own, and what overcrowds them goes exploring."""

    name = "kpso"
    summary = "Niches from k-means clustering of the particles' bests (Passaro and Starita)"
    many_optima = True
    options_type = Options
    swarm_type = Niches

    def start(self) -> Evaluating[Niches]:
        swarm = yield from self.scatter()
        swarm.velocity *= _STARTING_SPEED
        return Niches(**vars(swarm), niche=np.full(len(swarm), FREE), speed_limit=np.zeros(len(swarm)))

    def step(self, swarm: Niches) -> Step:
        """Algorithm 2."""
        if swarm.steps % self.options.period == 0:
            self.identify_niches(swarm)
        guides = niche_guides(swarm.niche, swarm.best_score, lattice=True)
        self.motion.follow(swarm, swarm.best_position[guides], CONSTRICTION, swarm.speed_limit[:, None])
        swarm.remember((yield swarm.position))
        swarm.steps += 1

    def identify_niches(self, swarm: Niches) -> None:
        """Algorithm 1."""
        places = embed(self.space, swarm.best_position)
        if self.options.clusters:
            labels = clustering.k_means(places, self.options.clusters)
        else:
            labels = clustering.best_clustering(places, self.options.criterion)
        sizes = np.bincount(labels)
        sigma = np.sqrt(clustering.squared_errors(places, labels) / np.maximum(sizes - 1, 1))  # eq. 8

        free = niche_ranks(labels, swarm.best_score) >= math.ceil(len(swarm) / len(sizes))
        free |= swarm.best_score == np.inf  # a cluster of failures has found nothing to keep

        swarm.niche = np.where(free, FREE, labels)
        swarm.speed_limit = np.where(free, TOP_SPEED, np.maximum(2 * sigma, _LOWEST_SPEED_LIMIT)[labels])
        self.motion.restart(swarm, free)
        swarm.velocity[free] *= _STARTING_SPEED
