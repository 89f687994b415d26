"""Tribe-PSO, RMS-PSO and AMT-PSO."""

import numpy as np
import pytest

from manypeaks_swarm.algorithms.tribes import TYPES
from tests.swarm.bench import bowl
from tests.swarm.by_hand import algorithm, column, drive, fix_r, started


def two_tribes(name, **options):
    """Particles 0 and 2 form the better swarm, led by 0; 1 and 3 the other, led by 1."""
    search = algorithm(name, particles=4, swarm_size=2, **options)
    swarm = started(search, column(0.4, 0.6, 0.3, 0.7), [-4, -3, -2, -1])
    fix_r(search, 0.5)
    return search, swarm


@pytest.mark.parametrize(
    ("spent", "targets"), [(199, [0.4, 0.6, 0.4, 0.6]), (200, [0.4, 0.4, 0.4, 0.6]), (500, [0.4] * 4)]
)
def test_tribe_pso_searches_apart_then_through_elites_then_as_one(spent, targets):
    search, swarm = two_tribes("tribe-pso")
    before = swarm.position[:, 0].copy()
    search.pace(spent, 1000)
    drive(search.step(swarm))
    assert swarm.velocity[:, 0] == pytest.approx(1.494 * 0.5 * (targets - before))


@pytest.mark.parametrize(("kind", "inertia", "social"), [("A", 0.5, 1.85), ("B", 0.6, 1.0)])
def test_rms_pso_elites_follow_the_global_best_and_the_others_their_swarm(kind, inertia, social):
    search, swarm = two_tribes("rms-pso", type=kind)
    swarm.velocity[:] = 0.01
    drive(search.step(swarm))
    assert swarm.velocity[:, 0] == pytest.approx(
        inertia * 0.01 + social * 0.5 * np.array([0, -0.2, 0.1, -0.1])
    )


def test_rms_pso_restarts_a_slow_elite_with_a_new_velocity_and_keeps_its_swarm_best():
    search, swarm = two_tribes("rms-pso")
    fix_r(search, 0.9)
    search.motion.random_velocity = lambda position: np.full_like(position, 0.05)
    swarm.velocity[:, 0] = [0.0009, 0.0011, 0.01, 0.01]
    drive(search.step(swarm))
    assert (swarm.best_position[0, 0], swarm.velocity[0, 0], swarm.best_score[0]) == (
        0.9,
        0.05,
        bowl(column(0.9)),
    )
    assert swarm.restarts == 1
    assert swarm.elect().tolist() == [2, 1]
    assert (swarm.tribe_position[0, 0], swarm.global_score) == (0.4, -4)


@pytest.mark.parametrize(("restarts", "factor"), [(7, 1.07), (8, 1), (16, 1), (17, 0.8)])
def test_rms_pso_threshold_follows_the_number_of_restarts_in_twenty_steps(restarts, factor):
    search = algorithm("rms-pso", dimensions=5)
    swarm, _ = drive(search.start())
    swarm.steps, swarm.restarts = 18, restarts
    swarm.advance(search.motion, TYPES["A"])
    assert swarm.threshold == 1e-3
    swarm.advance(search.motion, TYPES["A"])
    assert (swarm.threshold, swarm.restarts) == (pytest.approx(1e-3 * factor), 0)


def test_amt_pso_prefers_the_type_that_gained_most_for_each_particle_lately():
    search, swarm = two_tribes("amt-pso")
    assert search.chance_of_b(swarm) == 0.5
    swarm.elect()
    swarm.steps, swarm.score = 100, np.array([-5.0, -7.0, 0, np.inf])  # A gains 1 and B gains 3
    search.credit(swarm)
    assert search.chance_of_b(swarm) == 0.75
    swarm.tribe[2] = 1
    assert search.chance_of_b(swarm) == 0.5
    swarm.tribe[2], swarm.steps = 0, 126
    assert search.chance_of_b(swarm) == 0.5


def test_amt_pso_forms_a_swarm_of_the_growing_type_and_deletes_one_of_the_other():
    search = algorithm("amt-pso")
    swarm, _ = drive(search.start())
    type_a = np.flatnonzero(swarm.tribe_type[swarm.tribe] == 0)
    for particle in type_a[:10]:
        search.assign(swarm, particle, 1)
    assert sorted(np.bincount(swarm.tribe)[swarm.tribe_type == 1]) == [12, 12, 13, 13]
    search.assign(swarm, type_a[10], 1)  # eq. 11: 51 / 10 - 4 > 1
    sizes = np.bincount(swarm.tribe)
    assert sorted(sizes[swarm.tribe_type == 1]) == [10, 10, 10, 10, 11]
    assert sorted(sizes[swarm.tribe_type == 0]) == [9, 10, 10]
    new = sizes.argmax()
    swarm.elect()
    assert swarm.tribe_score[new] == swarm.best_score[swarm.tribe == new].min()


def test_amt_pso_never_drains_the_last_swarm_of_a_type():
    search = algorithm("amt-pso")
    swarm, _ = drive(search.start())
    for particle in range(80):
        search.assign(swarm, particle, 1)
    assert np.bincount(swarm.tribe_type).tolist() == [1, 7]
    assert np.count_nonzero(swarm.tribe_type[swarm.tribe] == 0) == 9
