"""Velocity rules, and what happens at the bounds."""

from typing import NamedTuple

import numpy as np

from manypeaks_swarm.arrays import Floats
from manypeaks_swarm.parts.swarm import ALL, Swarm, Which
from manypeaks_swarm.space import Space

Weight = float | Floats  # one for all the particles, or a column with one for each


class Rule(NamedTuple):
    """The weights of v' = w v + c1 r1 (p - x) + c2 r2 (g - x)."""

    inertia: Weight  # w
    cognitive: Weight  # c1
    social: Weight  # c2


CHI = 0.7298437881283576  # Clerc and Kennedy's constriction factor for phi = 4.1
CONSTRICTION = Rule(CHI, CHI * 2.05, CHI * 2.05)
CONSTANT_INERTIA = Rule(0.729, 1.494, 1.494)
# On each axis, as a share of its range. At exactly a half, particles that leave a bound at top speed would
# all land on the middle of the range, which would draw niches together and flatter any test that has its
# optimum there.
TOP_SPEED = 2**0.5 / 3


def falling(progress: float, first: float = 0.9, last: float = 0.4) -> float:
    """A weight that falls in a straight line over the run: by default, Shi and Eberhart's inertia."""
    return first + (last - first) * progress


class Motion:
    """Moves particles about the unit cube."""

    def __init__(self, space: Space, rng: np.random.Generator) -> None:
        self._space, self._rng = space, rng
        self._walled = ~space.periodic
        self._wraps = bool(space.periodic.any())

    def random_velocity(self, position: Floats) -> Floats:
        """Half of the way to another random point, so that the first move stays inside the cube."""
        return (self._rng.random(position.shape) - position) / 2

    def velocity(self, swarm: Swarm, inertia: Weight, *pulls: tuple[Weight, Floats]) -> Floats:
        """w v + the sum of c r (target - x) over the pulls, with a fresh r for each particle and axis."""
        velocity = inertia * swarm.velocity
        for weight, target in pulls:
            pull = self._space.difference(target, swarm.position)
            pull *= self._rng.random(pull.shape)
            pull *= weight
            velocity += pull
        return velocity

    def guided(self, swarm: Swarm, towards: Floats, rule: Rule) -> Floats:
        """The standard velocity, with `towards` as each particle's neighbourhood best."""
        return self.velocity(
            swarm, rule.inertia, (rule.cognitive, swarm.best_position), (rule.social, towards)
        )

    def move(self, swarm: Swarm, velocity: Floats, limit: Weight = TOP_SPEED, which: Which = ALL) -> None:
        """Move by the clamped velocity. A particle that meets a bound stops there and rebounds at half speed.

        Were it to lose that component instead, a swarm would stick to a bound and miss an optimum beside it.
        """
        velocity = np.minimum(np.maximum(velocity, -limit), limit)[which]
        aim = swarm.position[which] + velocity
        position = np.minimum(np.maximum(aim, 0.0), 1.0)
        free = position == aim
        if self._wraps:
            position = np.where(self._walled, position, aim % 1.0)
            free |= ~self._walled
        swarm.position[which], swarm.velocity[which] = position, np.where(free, velocity, -0.5 * velocity)

    def follow(self, swarm: Swarm, towards: Floats, rule: Rule, limit: Weight = TOP_SPEED) -> None:
        """One standard move of the whole swarm."""
        self.move(swarm, self.guided(swarm, towards, rule), limit)

    def restart(self, swarm: Swarm, which: Which) -> None:
        """Give these particles a random position and velocity, and no memory."""
        position = self._rng.random(swarm.position[which].shape)
        swarm.position[which], swarm.velocity[which] = position, self.random_velocity(position)
        swarm.forget(which)
