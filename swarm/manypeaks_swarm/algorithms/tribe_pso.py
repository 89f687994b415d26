"""Tribe-PSO: Chen, Li and Cao's three phases, as Tatsumi, Yukami and Tanino describe them. See `tribes`."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from manypeaks_swarm.algorithms.tribes import Tribal, Tribes, swarm_size_option
from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.motion import CONSTANT_INERTIA
from manypeaks_swarm.parts.swarm import Evaluating, Step, particles_option
from manypeaks_swarm.stepped.order import order_option

_ISOLATED_UNTIL, _UNITED_FROM = 0.2, 0.5  # shares of the budget


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(80)
    swarm_size: int = swarm_size_option()
    order: str = order_option()


class TribePso(Tribal[Options, Tribes]):
    """Swarms search apart, then talk through their elites, and finally search as one."""

    name = "tribe-pso"
    summary = "Small swarms that search apart, then through their elites, then as one (Chen, Li and Cao)"
    options_type = Options
    swarm_type = Tribes

    def start(self) -> Evaluating[Tribes]:
        swarm = yield from self.scatter()
        return Tribes(**Tribes.fields(swarm, max(len(swarm) // self.options.swarm_size, 1)))

    def step(self, swarm: Tribes) -> Step:
        elite = self.elites(swarm)
        if self.progress >= _UNITED_FROM:
            yield from self.sweep(swarm, partial(self.unite, swarm))
        else:
            talking = elite if self.progress >= _ISOLATED_UNTIL else elite[:0]
            yield from self.sweep(swarm, partial(swarm.pull, self.motion, CONSTANT_INERTIA, talking))

    def unite(self, swarm: Tribes, which: slice) -> Floats:
        """Move these particles as members of one swarm."""
        part = swarm.part(which)
        self.motion.follow(part, swarm.global_position, CONSTANT_INERTIA)
        return np.full(len(part), swarm.global_score)
