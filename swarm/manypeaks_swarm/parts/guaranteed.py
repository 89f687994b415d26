"""The guaranteed-convergence rule of van den Bergh and Engelbrecht, for any number of subswarms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Bools, Floats, Ints
from manypeaks_swarm.parts.swarm import Swarm
from manypeaks_swarm.space import Space

SUCCESSES = 15  # s_c
FAILURES = 5  # f_c

_FIRST_RADIUS = 0.1  # the paper's rho = 1 is in the units of its problems; ours is a share of the range
_SMALLEST_RADIUS, _LARGEST_RADIUS = 1e-15, 0.5


@dataclass
class Guaranteed(Swarm):
    """The added fields have one entry for each subswarm."""

    radius: Floats  # rho
    streak: Ints  # successes in a row, or minus the failures in a row

    @staticmethod
    def fields(subswarms: int) -> dict[str, Any]:
        return {"radius": np.full(subswarms, _FIRST_RADIUS), "streak": np.zeros(subswarms, dtype=np.int64)}

    def leader_velocity(
        self, leaders: Ints, subswarms: Ints, inertia: float, space: Space, rng: np.random.Generator
    ) -> Floats:
        """v' = -x + g + w v + rho (1 - 2r): a random search around the subswarm's best."""
        home = space.difference(self.best_position[leaders], self.position[leaders])
        search = self.radius[subswarms, None] * (1 - 2 * rng.random(home.shape))
        return home + inertia * self.velocity[leaders] + search

    def adapt(
        self, subswarms: Ints, improved: Bools, successes: int = SUCCESSES, failures: int = FAILURES
    ) -> None:
        """Double rho in a long run of successes, and halve it in a long run of failures."""
        streak = self.streak[subswarms]
        streak = np.where(improved, np.maximum(streak, 0) + 1, np.minimum(streak, 0) - 1)
        factor = np.where(streak > successes, 2.0, np.where(-streak > failures, 0.5, 1.0))
        self.radius[subswarms] = np.clip(self.radius[subswarms] * factor, _SMALLEST_RADIUS, _LARGEST_RADIUS)
        self.streak[subswarms] = streak
