"""nbest PSO: Brits, Engelbrecht and van den Bergh, "Solving systems of unconstrained equations using particle
swarm optimization".

An interpretation: the accounts that we have say only that neighbourhoods are spatial. The guide is the mean
position of the nearest particles, whose number falls to 1 over the budget, as the inertia falls from 0.7 to
0.1. To solve equations, minimise the sum of their absolute residuals.
"""

from dataclasses import dataclass

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.options import option
from manypeaks_swarm.parts import topology
from manypeaks_swarm.parts.motion import Rule, falling
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.stepped.driver import Stepped


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30, high=MOST_PAIRED)
    neighbours: int = option(5, "nearest particles that make up the guide at first", low=1, high=100)


class NbestPso(Stepped[Options, Swarm]):
    """Each particle is pulled towards its own best and the middle of its nearest neighbours."""

    name = "nbest-pso"
    summary = "Spatial neighbourhoods, made for the roots of systems of equations (an interpretation)"
    many_optima = True
    options_type = Options

    def start(self) -> Evaluating[Swarm]:
        return self.scatter()

    def step(self, swarm: Swarm) -> Step:
        self.motion.follow(swarm, self.guides(swarm), Rule(falling(self.progress, 0.7, 0.1), 2.0, 2.0))
        swarm.remember((yield swarm.position))

    def guides(self, swarm: Swarm) -> Floats:
        count = round(falling(self.progress, self.options.neighbours, 1))
        neighbours = swarm.position[topology.nearest(self.space, swarm.position, count)]
        means: Floats = swarm.position + self.space.difference(neighbours, swarm.position[:, None]).mean(
            axis=1
        )
        return means
