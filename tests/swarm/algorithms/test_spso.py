"""SPSO: species of one radius, each led by its fittest particle."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Staged, displaced, first_points


def test_a_particle_follows_the_fittest_seed_in_range_rather_than_the_nearest():
    stage = Staged("spso", [0.3, 0.45, 0.55, 0.9], [1, 4, 2, 3], radius=0.2)
    assert stage.guides() == approx([0.3, 0.3, 0.55, 0.9])


def test_a_member_of_a_species_is_no_seed_for_others():
    stage = Staged("spso", [0.6, 0.45, 0.3], [3, 2, 1], radius=0.2)
    assert stage.guides() == approx([0.6, 0.3, 0.3])


def test_the_species_are_formed_again_in_every_step():
    stage = Staged("spso", [0.3, 0.4, 0.8], [1, 3, 2], radius=0.2)
    stage.step(0, [POOR, 2.5, POOR], [0.3, 0.7, 0.8])
    assert stage.guides() == approx([0.3, 0.8, 0.8])


@pytest.mark.parametrize(
    ("options", "guides"),
    [
        ({}, [0.2, 0.2, 0.8]),
        ({"species": "bests"}, [0.2, 0.2, 0.8]),
        ({"species": "positions"}, [0.2, 0.8, 0.8]),
    ],
)
def test_either_form_ranks_by_personal_bests_and_follows_the_seeds_best(options, guides):
    bests, positions = [0.2, 0.3, 0.8], [0.1, 0.6, 0.7]
    stage = displaced("spso", bests, [1, 3, 2], positions, radius=0.15, **options)
    assert stage.guides(bests) == approx(guides)


def test_a_particle_keeps_the_constricted_share_of_its_speed():
    stage = Staged("spso", [0.2, 0.6], [1, 2], speed=0.1, radius=0.1)
    assert stage.step() == approx([0.273, 0.673], abs=1e-4)


@pytest.mark.parametrize(("dimensions", "radius"), [(1, 1 / 8), (2, 2**0.5 / 4)])
def test_the_default_radius_is_half_the_diagonal_of_a_cube_that_holds_five_particles(dimensions, radius):
    points = np.full((20, dimensions), 0.5)
    points[1:3, 0] += 0.99 * radius, -1.01 * radius
    guides = Staged("spso", points, range(20)).guides()
    assert guides[1:3] == approx(points[[0, 2]])


@pytest.mark.parametrize("seed", range(5))
def test_the_swarm_starts_evenly_spread(seed):
    cells = np.floor(4 * first_points("spso", 2, seed, particles=16))
    assert len(np.unique(cells, axis=0)) == 16
