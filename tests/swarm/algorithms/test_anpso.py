"""ANPSO: niches from particles that stay close. Five or fewer free particles all hear each other."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, PULL, Staged, displaced


@pytest.mark.parametrize("scale", [1, 0.1])
def test_a_chain_of_particles_closer_than_the_mean_spacing_for_two_steps_is_a_niche(scale):
    stage = Staged("anpso", scale * np.array([0.1, 0.2, 0.3, 0.6, 0.9]), [4, 3, 2, 1, 0])
    assert stage.guides() / scale == approx([0.9] * 5)
    assert stage.guides() / scale == approx([0.3, 0.3, 0.3, 0.9, 0.9])


def test_closeness_is_that_of_the_personal_bests():
    bests, positions = [0.1, 0.15, 0.5, 0.9], [0.1, 0.5, 0.85, 0.9]
    assert displaced("anpso", bests, [3, 2, 1, 0], positions).guides(bests) == approx([0.15, 0.15, 0.9, 0.9])


def test_free_particles_follow_a_lattice():
    points = np.linspace(0.1, 0.9, 9)
    assert Staged("anpso", points, range(9)).guides() == approx(points[[0, 0, 1, 0, 1, 2, 0, 1, 0]])


@pytest.mark.parametrize(
    ("history", "linked"),
    [("++", True), ("+++-", False), ("+++-+", True), ("++--+", False), ("++++++++----+", False)],
)
def test_a_pair_is_linked_if_it_is_close_and_has_lately_been_close_more_often_than_not(history, linked):
    places = [[0.1, 0.12 if close == "+" else 0.35, 0.6, 0.61, 0.95] for close in history]
    stage = Staged("anpso", places[0], [1, 100, 2, 3, 0])
    for step, points in enumerate(places[1:]):
        stage.step(0, [POOR, 99 - step, POOR, POOR, POOR], points)
    assert stage.guides()[1] == approx(0.1 if linked else 0.95)


def test_a_niche_that_is_too_large_restarts_its_worst_as_a_free_particle_with_no_links():
    points, values = [0.1, 0.11, 0.12, 0.9], [1, 3, 2, 4]
    stage = Staged("anpso", points, values, max_niche_size=2)
    stage.step()
    assert stage.step(0.5, values, points)[1] == approx(0.5 + 0.5 * PULL * (0.9 - 0.5))
    assert stage.pulls()[3] < 0  # back where it was, it is still free, and leads the other free one
