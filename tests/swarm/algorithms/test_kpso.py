"""kPSO: niches from k-means, cut to the average size."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.parts.motion import CHI
from tests.swarm.by_hand import PULL, Staged, blobs, displaced


def test_each_cluster_of_personal_bests_follows_its_own_best():
    bests, positions = [0.1, 0.2, 0.8, 0.9], [0.3, 0.7, 0.31, 0.71]
    stage = displaced("kpso", bests, [2, 1, 3, 4], positions, clusters=2, period=1)
    assert stage.guides(bests) == approx([0.2, 0.2, 0.8, 0.8])


@pytest.mark.parametrize(
    ("options", "leaders"),
    [
        ({}, [0.1, 0.14, 0.86, 0.9]),
        ({"criterion": "silhouette"}, [0.1, 0.86]),
        ({"clusters": 2}, [0.1, 0.86]),
    ],
)
def test_the_number_of_niches_is_chosen_by_the_criterion_unless_it_is_given(options, leaders):
    stage = Staged("kpso", blobs(0.1, 0.14, 0.86, 0.9), range(16), **options)
    assert stage.guides() == approx(np.repeat(leaders, 16 // len(leaders)))


def test_bic_does_not_split_loose_niches_into_single_particles():
    stage = Staged("kpso", np.add.outer([0.1, 0.7], [0, 0.03, 0.06, 0.09, 0.18]).ravel(), range(10))
    assert stage.guides() == approx(np.repeat([0.1, 0.7], 5))


@pytest.mark.parametrize("options", [{}, {"clusters": 2}])
def test_a_particle_belongs_to_the_nearest_centre(options):
    """Hierarchical clustering would put the fourth with the first three."""
    stage = Staged("kpso", [0.15, 0.22, 0.41, 0.64, 0.83, 0.92], range(6), **options)
    assert stage.guides() == approx(np.repeat([0.15, 0.64], 3))


def test_a_niche_larger_than_the_average_restarts_its_worst_with_no_memory():
    stage = Staged("kpso", [0.10, 0.11, 0.12, 0.13, 0.14, 0.8, 0.9], [1, 9, 2, 3, 4, 20, 21], clusters=2)
    assert np.flatnonzero(stage.step(0.5) == 0.5).tolist() == [1]  # ceil(7 / 2) stay


def test_a_cluster_of_failures_restarts():
    stage = Staged("kpso", [0.1, 0.2, 0.8, 0.9], [1, 2, np.nan, np.nan], clusters=2)
    assert stage.step().tolist() == [0.1, 0.2, 0, 0]


def test_restarted_particles_follow_a_lattice_of_their_own_at_full_speed():
    points = np.append(0.95, blobs(0.1, size=19))
    stage = Staged("kpso", points, range(20), clusters=2)
    points[11:] = free = np.linspace(0.3, 0.7, 9)
    stage.step(0, range(20), points)
    stage.moved[:] = 0  # they were put there, not thrown
    assert stage.guides(r=0.5)[11:] == approx(free[[0, 0, 1, 0, 1, 2, 0, 1, 0]])


def test_a_niche_moves_no_faster_than_twice_its_deviation_and_a_niche_of_one_still_moves():
    points = np.array([0.1, 0.12, 0.14, 0.4, 0.41, 0.42, 0.8])
    moves = Staged("kpso", points, range(7), speed=4.0, clusters=3).step() - points
    assert moves == approx([0.04] * 3 + [0.02] * 3 + [1e-3])


def test_particles_start_and_restart_slowly():
    stage = Staged("kpso", [0.1, 0.2, 0.3, 0.9], range(4), speed=0.005, clusters=2)
    assert stage.step() - [0.1, 0.2, 0, 0.9] == approx([CHI * 0.0005] * 4)


def test_niches_stay_as_they_are_for_a_period():
    stage = Staged("kpso", [0.1, 0.2, 0.8, 0.9], [1, 2, 9, 4], clusters=2, period=4)
    stage.step(0, [1, 2, 3, 4], [0.1, 0.2, 0.3, 0.9])
    assert stage.kicks(0.1, at=stage.position)[3] == approx(0.1 * PULL * (0.3 - 0.9))
    assert [stage.step(at=stage.position)[2] == 0 for _ in range(3)] == [False, False, True]
