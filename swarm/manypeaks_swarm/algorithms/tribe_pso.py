"""Tribe-PSO: Chen, Li and Cao's three phases, as Tatsumi, Yukami and Tanino describe them. See `tribes`."""

from dataclasses import dataclass

from manypeaks_swarm.algorithms.tribes import Tribes, swarm_size_option
from manypeaks_swarm.parts.motion import CONSTANT_INERTIA
from manypeaks_swarm.parts.swarm import Evaluating, Step, particles_option
from manypeaks_swarm.stepped.driver import Stepped

_ISOLATED_UNTIL, _UNITED_FROM = 0.2, 0.5  # shares of the budget


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(80)
    swarm_size: int = swarm_size_option()


class TribePso(Stepped[Options, Tribes]):
    """Swarms search apart, then talk through their elites, and finally search as one."""

    name = "tribe-pso"
    summary = "Small swarms that search apart, then through their elites, then as one (Chen, Li and Cao)"
    many_optima = False
    options_type = Options
    swarm_type = Tribes

    def start(self) -> Evaluating[Tribes]:
        swarm = yield from self.scatter()
        return Tribes(**Tribes.fields(swarm, max(len(swarm) // self.options.swarm_size, 1)))

    def step(self, swarm: Tribes) -> Step:
        elite = swarm.elect()
        if self.progress >= _UNITED_FROM:
            self.motion.follow(swarm, swarm.global_position, CONSTANT_INERTIA)
        else:
            talking = elite if self.progress >= _ISOLATED_UNTIL else elite[:0]
            self.motion.move(swarm, swarm.pulled(self.motion, CONSTANT_INERTIA, talking))
        swarm.remember((yield swarm.position))
