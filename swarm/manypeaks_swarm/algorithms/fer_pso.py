"""FER-PSO: Li, "A multimodal particle swarm optimizer based on fitness Euclidean-distance ratio".

The paper's scaling factor is left out: it is the same for every neighbour, so it never changes the choice.
"""

from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Ints
from manypeaks_swarm.parts import values
from manypeaks_swarm.parts.motion import CONSTRICTION
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.stepped.driver import Stepped

_SAME_PLACE = 1e-15


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(50, high=MOST_PAIRED)


class FerPso(Stepped[Options, Swarm]):
    """Each particle follows the personal best that offers the most gain for the distance."""

    name = "fer-pso"
    summary = "Each particle follows its fittest-and-closest neighbour (Li)"
    many_optima = True
    options_type = Options

    def start(self) -> Evaluating[Swarm]:
        return self.scatter()

    def step(self, swarm: Swarm) -> Step:
        self.motion.follow(swarm, swarm.best_position[self.guides(swarm)], CONSTRICTION)
        swarm.remember((yield swarm.position))

    def guides(self, swarm: Swarm) -> Ints:
        scores = values.finite(swarm.best_score)
        apart = distances(self.space, swarm.best_position, swarm.best_position)
        ratio = (scores[:, None] - scores) / np.maximum(apart, _SAME_PLACE)
        guides: Ints = np.where(apart > _SAME_PLACE, ratio, -np.inf).argmax(axis=1)
        return guides
