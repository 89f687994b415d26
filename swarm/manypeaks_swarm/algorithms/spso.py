"""SPSO: Li, "Adaptively choosing neighbourhood bests using species in a particle swarm optimizer".

Built from the accounts by Passaro and Starita and by Schoeman and Engelbrecht. A particle joins the fittest
seed in range, as the latter have it, and the swarm starts on a Sobol sequence, as in their comparison.

Particles are ranked by their personal bests, and follow their seed's. Neither account says between which
points the distances are measured, so `species` chooses. Personal bests move little, so they keep a species on
its optimum. Among many local optima, as on Shubert's function, they freeze into species too small to
converge. Current positions keep the species mixing, but lose more optima when there are few particles.
"""

import math
from dataclasses import dataclass

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import option
from manypeaks_swarm.parts.motion import CONSTRICTION
from manypeaks_swarm.parts.sequences import sobol
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.stepped.driver import Stepped


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(50, high=MOST_PAIRED)
    radius: float | None = option(
        None,
        "reach of a species, where each range is 1 (r_s; default: the radius that gives about five particles "
        "to a species)",
        low=0,
        high=100,
    )
    species: str = option(
        "bests",
        "measure a species' reach between personal bests, or between current positions, which suits a large "
        "swarm among many local optima",
        choices=("bests", "positions"),
    )


def species_seeds(space: Space, points: Floats, scores: Floats, radius: float) -> Ints:
    """Each particle's seed. Best first, a particle that no seed has claimed becomes one."""
    near = distances(space, points, points) <= radius
    seeds = np.full(len(points), -1)
    for particle in np.argsort(scores, kind="stable").tolist():
        if seeds[particle] < 0:
            seeds[near[particle] & (seeds < 0)] = particle
    return seeds


class SpeciesPso(Stepped[Options, Swarm]):
    """Each particle follows the fittest seed within `radius` of it."""

    name = "spso"
    summary = "Species of a fixed radius around the fittest particles (Li)"
    many_optima = True
    options_type = Options

    @property
    def radius(self) -> float:
        if self.options.radius is not None:
            return self.options.radius
        dimensions = self.space.dimensions  # half the diagonal of a cube that holds five particles
        return float(math.sqrt(dimensions) / 2 * min(5 / self.options.particles, 1) ** (1 / dimensions))

    def start(self) -> Evaluating[Swarm]:
        return self.scatter(sobol(self.options.particles, self.space.dimensions, self.rng))

    def step(self, swarm: Swarm) -> Step:
        points = swarm.best_position if self.options.species == "bests" else swarm.position
        seeds = species_seeds(self.space, points, swarm.best_score, self.radius)
        self.motion.follow(swarm, swarm.best_position[seeds], CONSTRICTION)
        swarm.remember((yield swarm.position))
