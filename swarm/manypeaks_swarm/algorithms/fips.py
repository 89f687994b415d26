"""The fully informed particle swarm of Kennedy and Mendes.

Hayashida and others' eq. 3 keeps only the nearest neighbour. This is the usual form, over all K neighbours:
v' = chi (v + (phi / K) sum r_k (p_k - x)).
"""

from dataclasses import dataclass

from manypeaks_swarm.options import option
from manypeaks_swarm.parts import topology
from manypeaks_swarm.parts.motion import CHI
from manypeaks_swarm.parts.swarm import Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.stepped.driver import Stepped

_PHI = 4.1
_TOPOLOGIES = {"von-neumann": topology.von_neumann, "ring": topology.ring}


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30)
    topology: str = option("von-neumann", "who each particle learns from", choices=_TOPOLOGIES)


class FullyInformedPso(Stepped[Options, Swarm]):
    """Each particle is pulled by the bests of all its neighbours, and not by its own."""

    name = "fips"
    summary = "Each particle learns from all of its neighbours, not only the best (Kennedy and Mendes)"
    many_optima = False
    options_type = Options

    def start(self) -> Evaluating[Swarm]:
        return self.scatter()

    def step(self, swarm: Swarm) -> Step:
        neighbours = _TOPOLOGIES[self.options.topology](len(swarm)).T
        pulls = [(CHI * _PHI / len(neighbours), swarm.best_position[each]) for each in neighbours]
        self.motion.move(swarm, self.motion.velocity(swarm, CHI, *pulls))
        swarm.remember((yield swarm.position))
