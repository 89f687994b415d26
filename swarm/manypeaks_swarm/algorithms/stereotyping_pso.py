"""Kennedy, "Stereotyping: improving particle swarm performance with cluster analysis".

An interpretation, from the account by Passaro and Starita, which gives no settings. The swarm is a gbest one
with constriction, clustered at every step. Kennedy found that only replacing the personal best helps.
"""

from dataclasses import dataclass

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import clustering
from manypeaks_swarm.parts.motion import CONSTRICTION
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.parts.topology import niche_guides
from manypeaks_swarm.space.geometry import embed
from manypeaks_swarm.stepped.driver import Stepped


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(20, high=MOST_PAIRED)
    clusters: int = option(5, "number of clusters, at most (k)", low=1, high=MOST_PAIRED)
    replace: str = option(
        "personal",
        "which best gives way to the centre of its cluster",
        choices=("personal", "neighbourhood", "both"),
    )


class StereotypingPso(Stepped[Options, Swarm]):
    """Particles are drawn to the norm of a group in place of one member's best."""

    name = "stereotyping-pso"
    summary = "Cluster centres stand in for the particles' bests (an interpretation of Kennedy)"
    many_optima = False
    options_type = Options

    def start(self) -> Evaluating[Swarm]:
        return self.scatter()

    def step(self, swarm: Swarm) -> Step:
        personal, neighbourhood = self.targets(swarm)
        inertia, cognitive, social = CONSTRICTION
        velocity = self.motion.velocity(swarm, inertia, (cognitive, personal), (social, neighbourhood))
        self.motion.move(swarm, velocity)
        swarm.remember((yield swarm.position))

    def targets(self, swarm: Swarm) -> tuple[Floats, Floats]:
        """What stands for p and for g."""
        bests, replace = swarm.best_position, self.options.replace
        labels = clustering.k_means(embed(self.space, bests), self.options.clusters)
        # Measuring from one member keeps a cluster whole where it lies across the seam of a periodic axis.
        anchors = bests[niche_guides(labels, swarm.best_score)]
        stereotypes = anchors + clustering.centres(self.space.difference(bests, anchors), labels)[labels]
        return (
            bests if replace == "neighbourhood" else stereotypes,
            (bests if replace == "personal" else stereotypes)[swarm.leader],
        )
