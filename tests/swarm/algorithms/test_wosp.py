"""WoSP: close particles throw each other into a new wave."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Staged, displaced

SCALE = 0.02  # of the search, so the short-range force is (SCALE / 50)^3 / distance^2
CLOSE = 5e-5  # a pair with this gap is thrown a little beyond the scale
SPEED = 1e-4  # a particle at rest would be promoted by any force at all


def waves(points, values, **options):
    return Staged("wosp", points, values, speed=SPEED, search_scale=SCALE, **options)


def pair(place, gap=CLOSE):
    return [place, place + gap]


def near(points):
    """Distant particles pull a little too."""
    return approx(points, abs=1e-3)


def test_a_wave_follows_its_best():
    stage = displaced("wosp", [0.5, 0.6], [1, 2], [0.3, 0.9], speed=0.01, search_scale=SCALE)
    assert stage.guides([0.5, 0.6]) == near([0.5, 0.5])


@pytest.mark.parametrize(("gap", "force"), [(1e-4, 0.0064), (2e-4, 0.0016)])
def test_close_particles_attract_each_other_by_the_inverse_square(gap, force):
    assert waves([*pair(0.5, gap), 0.1, 0.9], range(4)).kicks()[:2] == approx([force, -force])


def test_particles_of_different_waves_do_not_attract_each_other():
    stage = waves([*pair(0.5), 0.1, 0.9], range(4))
    stage.step(at=[0.1 + CLOSE, 0.7, 0.1, 0.9])
    assert stage.kicks() == approx([0] * 4, abs=1e-8)


@pytest.mark.parametrize(("factor", "push"), [(2, SCALE), (10, 0)])
def test_a_force_that_outweighs_the_velocity_promotes_and_the_place_then_repels_at_short_range(factor, push):
    stage = waves([*pair(0.5, 4e-4), 0.1, 0.9], range(4), promotion_factor=factor)  # 5.5 times the velocity
    stage.step(at=[0.5 - 0.9 * SCALE, 0.5 + 1.1 * SCALE, 0.1, 0.9])
    assert stage.kicks()[:2] == approx([-push, 0], abs=1e-6)


def test_promoted_particles_forget_their_best_and_the_wave_that_they_left_keeps_it():
    stage = waves([*pair(0.5), 0.1, 0.3], [-2, -1, 3, 4])
    stage.step(0, [6, 5, POOR, POOR], [0.7, 0.9, 0.1, 0.3])
    assert stage.guides() == near([0.9, 0.9, 0.5, 0.5])


def test_a_particle_ignores_results_near_where_it_was_promoted():
    stage = waves([*pair(0.5, 2 * CLOSE), *pair(0.8), 0.1, 0.3], range(6))
    asked = stage.step(0, [-9, -8, 5, 6, POOR, POOR])
    assert stage.guides()[3] == near(asked[2])


def test_a_promoted_particle_joins_the_newest_wave_or_from_there_founds_another():
    stage = waves([*pair(0.5), 0.3, 0.4, 0.1, 0.2], range(6))
    stage.step(0, [1, 2, POOR, POOR, POOR, POOR], [0.7, 0.8, *pair(0.3), 0.1, 0.2])
    stage.step(0, [POOR, POOR, 3, 4, POOR, POOR], [*pair(0.85, CLOSE / 2), 0.35, 0.4, 0.1, 0.2])
    assert stage.kicks(0.1, [5, 6, POOR, POOR, POOR, POOR], [0.6, 0.8, 0.35, 0.4, 0.1, 0.2])[2] > 0.05
    assert stage.guides() == near([0.6, 0.6, 0.7, 0.7, 0.5, 0.5])


def test_a_particle_is_repelled_by_its_earlier_promotion_points_too():
    stage = waves([*pair(0.5), *pair(0.3), 0.1, 0.2], range(6))
    stage.step(at=[*pair(0.85, CLOSE / 2), 0.35, 0.4, 0.1, 0.2])
    stage.step(at=[0.51, 0.84, 0.35, 0.4, 0.1, 0.2])
    assert stage.kicks()[:2] == near([SCALE, -SCALE])


def test_a_particle_that_is_barred_from_the_best_of_its_wave_moves_on_once_there_is_a_newer_one():
    stage = waves([*pair(0.5), *pair(0.3), *pair(0.7), 0.05, 0.1], range(8))
    apart = [0.6, 0.65, 0.51, 0.4, 0.8, 0.85, 0.05, 0.1]
    stage.step(0, [5, 6, -1, 7, 8, 9, POOR, POOR], [*apart[:4], *pair(0.85, CLOSE / 2), *apart[6:]])
    stage.step(0, [POOR] * 4 + [1, 2, POOR, POOR], apart)  # the third pair founds a wave
    assert [stage.guides()[0] for _ in range(2)] == near([0.51, 0.8])


def test_a_particle_left_alone_moves_on_and_the_best_of_the_emptied_wave_is_polished():
    stage = waves([*pair(0.5), 0.1], [0.003, 1, 2])
    stage.step(0, [5, 6, POOR], [0.7, 0.9, 0.1])
    probes = []
    while len(asked := stage.step(0, lambda x: np.abs(x[:, 0] - 0.503) + 9 * (x[:, 0] < 0.4))) == 2:
        probes.extend(asked)
    assert len(asked) == 3
    assert np.abs(np.subtract(probes, 0.503)).min(initial=1) < 1e-5
    assert stage.pulls()[2] > 0.5
