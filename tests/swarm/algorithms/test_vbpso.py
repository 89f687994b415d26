"""The rules of the vector-based PSO."""

import numpy as np
import pytest

from manypeaks_swarm.algorithms.vbpso import Vectors
from tests.swarm.by_hand import algorithm, at_rest, column, drive


def test_vbpso_ends_a_niche_at_the_first_particle_that_heads_away_and_fills_each_to_three():
    search = algorithm("vbpso", particles=5)
    swarm = at_rest(column(0.1, 0.26, 0.4, 0.6, 0.8), [4, 1, 5, 3, 2])
    swarm.best_position += column(0.01, -0.01, -0.01, 0.01, -0.01)
    niche, radius = search.identify_niches(swarm)
    assert niche.tolist() == [0, 0, 0, 1, 1]
    assert radius == pytest.approx([0.6 - 0.25, 0.79 - 0.4])
    grown, _ = drive(search.extend(swarm, niche, radius))
    assert grown.niche.tolist() == [0, 0, 0, 1, 1, 1]
    assert abs(grown.position[5, 0] - 0.79) <= radius[1]


def test_vbpso_merges_the_near_members_first_and_the_leader_last():
    search = algorithm("vbpso", granularity=0.05)
    swarm = Vectors(**vars(at_rest(column(0.5, 0.52, 0.53, 0.7), [1, 2, 3, 4])), niche=np.array([0, 1, 1, 1]))
    search.merge(swarm)
    assert swarm.niche.tolist() == [0, 1, 0, 1]
    swarm.position[3] = 0.54
    search.merge(swarm)
    assert swarm.niche.tolist() == [0, 0, 0, 0]
