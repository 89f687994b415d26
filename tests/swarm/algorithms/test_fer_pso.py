"""FER-PSO: the guide with the most gain for the distance."""

from pytest import approx

from tests.swarm.by_hand import displaced


def test_a_particle_follows_a_near_gain_rather_than_a_larger_far_one_and_never_its_own_place():
    bests, positions = [0.1, 0.2, 0.9, 0.1], [0.8, 0.3, 0.7, 0.5]
    stage = displaced("fer-pso", bests, [5, 4, 0, 5], positions, speed=0.01)
    assert stage.guides(bests) == approx([0.2, 0.9, 0.2, 0.2])
