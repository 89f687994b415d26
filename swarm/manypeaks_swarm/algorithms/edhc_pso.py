"""EDHC-PSO: Liu, Du, van Wyk and Sun's niching by Euclidean distance and hierarchical clustering.

An interpretation, from Algorithm 4 of Matanga, Sun and Wang, which names the phases but not their settings.
The linkage is Ward's, the number of clusters is chosen by silhouette unless it is given, and each niche is a
Newman-Watts small world. See also `phased`.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.algorithms.phased import Phased, Phases, patience_option, preliminary_option
from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.parts import clustering, topology
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Step, particles_option
from manypeaks_swarm.space.geometry import embed


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30, high=MOST_PAIRED)
    preliminary: str = preliminary_option("euclidean")
    patience: int = patience_option()
    clusters: int | None = clustering.clusters_option()

    def __post_init__(self) -> None:
        clustering.check_clusters(self.clusters, self.particles)


class EdhcPso(Phased[Options]):
    """Follow the nearest neighbour until all stall, cluster once, then search each niche as a small world."""

    name = "edhc-pso"
    summary = "Nearest-neighbour search, hierarchical clustering, then small-world niches (an interpretation)"
    options_type = Options

    def guides(self, swarm: Phases) -> Ints:
        return topology.best_neighbour(swarm.neighbours, swarm.best_score)

    def form_niches(self, swarm: Phases) -> Step:
        places, clusters = embed(self.space, swarm.best_position), self.options.clusters
        swarm.niche = clustering.Tree(places).cut(clusters) if clusters else clustering.best_cut(places)
        members = [np.flatnonzero(swarm.niche == label) for label in np.unique(swarm.niche)]
        worlds = [own[topology.small_world(len(own), self.rng)] for own in members]
        # Rows are padded with the particle itself.
        swarm.neighbours = np.arange(len(swarm))[:, None].repeat(
            max(each.shape[1] for each in worlds), axis=1
        )
        for own, world in zip(members, worlds, strict=True):
            swarm.neighbours[own, : world.shape[1]] = world
        yield from self.step(swarm)
