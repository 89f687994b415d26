"""RMS-PSO: section III of Tatsumi, Yukami and Tanino, "Restarting Multi-type Particle Swarm Optimization
Using an Adaptive Selection of Particle Type". See `tribes` for the equations.
"""

from dataclasses import dataclass

from manypeaks_swarm.algorithms.tribes import TYPES, Restarting, RestartingTribal, swarm_size_option
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.motion import Rule
from manypeaks_swarm.parts.swarm import Evaluating, Step, particles_option
from manypeaks_swarm.stepped.order import order_option


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(80)
    swarm_size: int = swarm_size_option()
    type: str = option("A", "A suits many local minima, and B long valleys", choices=TYPES)
    order: str = order_option()


class RestartingMultiSwarmPso(RestartingTribal[Options, Restarting]):
    """Swarms talk through their elites, and a particle that slows down starts again somewhere else."""

    name = "rms-pso"
    summary = "Small swarms that restart their slow particles, for hard problems in many dimensions (Tatsumi)"
    options_type = Options
    swarm_type = Restarting

    def start(self) -> Evaluating[Restarting]:
        swarm = yield from self.scatter()
        return Restarting(**Restarting.fields(swarm, max(len(swarm) // self.options.swarm_size, 1)))

    def step(self, swarm: Restarting) -> Step:
        yield from self.advance(swarm)

    def rule(self, swarm: Restarting, which: slice) -> Rule:
        return TYPES[self.options.type]
