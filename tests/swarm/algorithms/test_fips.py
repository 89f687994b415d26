"""FIPS: every neighbour pulls."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.parts.motion import CHI
from tests.swarm.by_hand import Staged, displaced


@pytest.mark.parametrize(("topology", "offsets"), [("ring", [-1, 1]), ("von-neumann", [-3, -1, 1, 3])])
def test_a_particle_is_pulled_equally_by_the_best_of_every_neighbour_and_not_by_its_own(topology, offsets):
    bests, positions = np.linspace(0.3, 0.9, 9) ** 2, np.linspace(0.8, 0.2, 9)
    stage = displaced("fips", bests, range(9), positions, speed=0.01, topology=topology)
    middle = np.mean([np.roll(bests, offset) for offset in offsets], axis=0)
    assert stage.pulls() == approx(CHI * 4.1 * (middle - positions))


@pytest.mark.parametrize("seed", range(3))
def test_each_neighbour_has_a_random_weight_of_its_own_so_that_opposite_pulls_do_not_cancel(seed):
    stage = Staged("fips", [0.25, 0.5, 0.75], range(3), seed=seed, topology="ring")
    assert abs(stage.kicks(None)[1]) > 1e-9
