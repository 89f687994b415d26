"""The rules of SPSO."""

import numpy as np

from manypeaks_swarm.algorithms.spso import species_seeds
from tests.swarm.bench import cube
from tests.swarm.by_hand import column


def test_spso_joins_the_fittest_seed_in_range_rather_than_the_nearest():
    seeds = species_seeds(cube(1), column(0.3, 0.45, 0.55, 0.9), np.array([1.0, 4, 2, 3]), radius=0.2)
    assert seeds.tolist() == [0, 0, 2, 3]
