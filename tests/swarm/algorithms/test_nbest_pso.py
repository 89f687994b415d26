"""nbest PSO: the guide is the middle of the nearest particles."""

import pytest
from pytest import approx

from tests.swarm.by_hand import displaced


@pytest.mark.parametrize(
    ("share", "inertia", "guides"), [(1e-12, 0.7, [0.3, 0.25, 0.15, 0.3]), (1, 0.1, [0.2, 0.1, 0.2, 0.4])]
)
def test_a_particle_follows_ever_fewer_of_the_nearest_positions_with_ever_less_inertia(
    share, inertia, guides
):
    bests, positions = [0.5, 0.8, 0.55, 0.7], [0.1, 0.2, 0.4, 0.9]
    stage = displaced("nbest-pso", bests, [3, 2, 1, 0], positions, speed=0.01, neighbours=2)
    stage.pace(share)
    assert stage.guides(bests, (inertia, 2, 2)) == approx(guides)
