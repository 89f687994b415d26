"""Particle swarm optimisation (Kennedy and Eberhart, 1995), with its usual velocity rules and topologies."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import OptionError, option
from manypeaks_swarm.parts import topology
from manypeaks_swarm.parts.motion import CONSTANT_INERTIA, CONSTRICTION, Rule, falling
from manypeaks_swarm.parts.swarm import MOST_PAIRED, Evaluating, Step, Swarm, particles_option
from manypeaks_swarm.stepped.order import Ordered, order_option

_TOPOLOGIES = ("gbest", "ring", "von-neumann", "wheel", "small-world", "nearest", "cognition-only")
_RULES = {
    "constriction": CONSTRICTION,
    "constant-inertia": CONSTANT_INERTIA,
    "falling-inertia": Rule(0.9, 2.0, 2.0),
}


@dataclass(frozen=True)
class Options:
    particles: int = particles_option(30)
    topology: str = option("gbest", "who each particle learns from", choices=_TOPOLOGIES)
    velocity: str = option("constriction", "the velocity rule", choices=_RULES)
    inertia: float | None = option(
        None, "w, or its first value if it falls (default: 0.729, or 0.9)", low=0, high=1.5
    )
    final_inertia: float = option(0.4, "w at the end of the budget, if it falls", low=0, high=1.5)
    cognitive: float | None = option(
        None, "c1, the pull to a particle's own best (default: 1.494, or 2 if w falls)", low=0, high=4
    )
    social: float | None = option(
        None, "c2, the pull to its neighbours' best (default: 1.494, or 2 if w falls)", low=0, high=4
    )
    neighbours: int = option(2, "neighbours in the nearest topology", low=1, high=MOST_PAIRED)
    order: str = order_option()

    def __post_init__(self) -> None:
        if self.topology == "nearest" and self.particles > MOST_PAIRED:
            raise OptionError(f"option 'particles' must be from 2 to {MOST_PAIRED} with the nearest topology")
        for name in ("inertia", "cognitive", "social"):
            if self.velocity == "constriction" and getattr(self, name) is not None:
                raise OptionError(
                    f"constriction fixes option {name!r}; choose an inertia rule in option 'velocity'"
                )


@dataclass
class Network(Swarm):
    neighbours: Ints  # empty unless the topology is a fixed table


class Pso(Ordered[Options, Network]):
    """Each particle is pulled towards its own best and the best in its neighbourhood."""

    name = "pso"
    summary = "The classic swarm, with a choice of velocity rule and topology"
    many_optima = False
    options_type = Options
    swarm_type = Network

    def start(self) -> Evaluating[Network]:
        swarm = yield from self.scatter()
        neighbours = np.empty((0, 0), dtype=np.int64)
        match self.options.topology:
            case "ring":
                neighbours = topology.ring(len(swarm))
            case "von-neumann":
                neighbours = topology.von_neumann(len(swarm))
            case "small-world":
                neighbours = topology.small_world(len(swarm), self.rng)
        return Network(**vars(swarm), neighbours=neighbours)

    def step(self, swarm: Network) -> Step:
        return self.sweep(swarm, partial(self.move, swarm, self.rule()))

    def move(self, swarm: Network, rule: Rule, which: slice) -> Floats:
        """Gives the bars. Unless all follow one leader, any new personal best may become a guide."""
        guides = self.guides(swarm)[which]
        self.motion.follow(swarm.part(which), swarm.best_position[guides], rule)
        return swarm.best_score[guides if self.options.topology == "gbest" else which]

    def guides(self, swarm: Network) -> Ints:
        match self.options.topology:
            case "gbest":
                return np.full(len(swarm), swarm.leader)
            case "wheel":
                return topology.wheel_guides(swarm.best_score)
            case "cognition-only":
                return np.arange(len(swarm))
            case "nearest":
                neighbours = topology.nearest(self.space, swarm.position, self.options.neighbours)
                return topology.best_neighbour(neighbours, swarm.best_score)
        return topology.best_neighbour(swarm.neighbours, swarm.best_score)

    def rule(self) -> Rule:
        options = self.options
        given = {"inertia": options.inertia, "cognitive": options.cognitive, "social": options.social}
        rule = _RULES[options.velocity]._replace(**{key: w for key, w in given.items() if w is not None})
        if options.velocity == "falling-inertia":
            rule = rule._replace(inertia=falling(self.progress, float(rule.inertia), options.final_inertia))
        return rule._replace(social=0.0) if options.topology == "cognition-only" else rule
