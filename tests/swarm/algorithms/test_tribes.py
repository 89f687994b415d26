"""Tribe-PSO, RMS-PSO and AMT-PSO. Particle i starts in swarm i modulo the number of swarms."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Staged, algorithm, displaced, drive

PLACES, VALUES = [0.4, 0.6, 0.3, 0.7], [-4, -3, -2, -1]  # so 0 and 1 are the elites, and 0 is the best
A, B, TRIBE = (0.5, 1.85, 1.85), (0.6, 1.85, 1.0), (0.729, 1.494, 1.494)


@pytest.mark.parametrize(
    ("share", "guides"),
    [
        (0.19, [0.4, 0.6, 0.4, 0.6]),
        (0.21, [0.4, 0.4, 0.4, 0.6]),
        (0.49, [0.4, 0.4, 0.4, 0.6]),
        (0.51, [0.4] * 4),
    ],
)
def test_tribe_pso_searches_apart_then_through_elites_then_as_one(share, guides):
    stage = displaced("tribe-pso", PLACES, VALUES, [0.45] * 4, speed=0.01, swarm_size=2)
    for _ in range(20):
        stage.step(at=stage.position)
    stage.pace(share)
    assert stage.guides(PLACES, TRIBE) == approx(guides)


@pytest.mark.parametrize(("kind", "rule"), [("A", A), ("B", B)])
def test_rms_pso_elites_follow_the_global_best_and_the_others_their_swarm(kind, rule):
    stage = displaced("rms-pso", PLACES, VALUES, [0.45] * 4, speed=0.01, swarm_size=2, type=kind)
    assert stage.guides(PLACES, rule) == approx([0.4, 0.4, 0.4, 0.6])


def test_a_slow_particle_starts_afresh_and_its_swarm_keeps_its_best_and_gets_another_elite():
    stage = Staged("rms-pso", PLACES, VALUES, speed=0.0011, swarm_size=2)
    stage.step(0.01, at=PLACES)  # which speeds up all but the best
    stage.search.motion.random_velocity = lambda position: np.full(position.shape, 0.02)
    assert stage.step(0.05, 0, [0.05, *PLACES[1:]])[0] == 0.05
    stage.moved[0] = 0.02
    # The one has only its swarm's best to go back to. The other has that and the global best, not its own.
    assert stage.pulls(0.5)[[0, 2]] == approx([1.85 * (0.4 - 0.05), 2 * 1.85 * (0.4 - 0.3)])


@pytest.mark.parametrize(("speed", "step"), [(2.5e-3, 280), (1.1e-3, 40)])
def test_the_threshold_rises_by_seven_percent_in_twenty_steps_with_few_restarts(speed, step):
    stage = Staged("rms-pso", [0.5] * 10, 0, speed=2 * speed)
    stage.step(0, POOR, [0.25] * 10)
    r = speed / 1.85  # then the pulls make up for what the inertia loses
    assert next(n for n in range(1, 400) if stage.step(r, POOR, [0.25] * 10)[0] == r) == step


def test_the_threshold_falls_by_a_fifth_in_twenty_steps_with_many_restarts():
    stage = Staged("rms-pso", [0.5] * 10, 0, speed=7e-4)
    restarted = [stage.step(0.9, POOR, [0.5] * 10)[0] == 0.9 for _ in range(41)]
    assert restarted.index(False) == 40  # 0.001 x 0.8 x 0.8 is the first below that speed


@pytest.mark.parametrize(("restarts", "factor"), [(7, 1.07), (8, 1), (16, 1), (17, 0.8)])
def test_the_threshold_holds_while_a_tenth_to_a_fifth_of_the_particles_restart(restarts, factor):
    swarm, _ = drive(algorithm("rms-pso").start())
    for count in [restarts] + [0] * 19:
        swarm.count(count)
    assert (swarm.threshold, swarm.restarts) == (approx(1e-3 * factor), 0)


def test_amt_pso_starts_with_swarms_of_both_types():
    stage = Staged("amt-pso", PLACES, VALUES, speed=0.01, swarm_size=2)
    assert stage.pulls(np.array([0.5, 0.6] * 2)) == approx([0, 1.0 * -0.2, 1.85 * 0.1, 1.0 * -0.1])


def share_of_b(gains, particles=80, seed=0):
    """Every particle restarts in the step after these gains, which one particle of each type makes."""
    record = 0.0
    stage = Staged("amt-pso", [0.5] * particles, record, speed=0.1, seed=seed)
    for gain in gains:
        values = np.full(particles, POOR)
        values[:2] = record - np.array(gain)
        record = values.min()
        stage.search._run.swarm.velocity[:] = 0.1
        stage.step(0, values, [0.25] * particles)
    stage.search._run.swarm.velocity[:] = 0
    stage.step(0.5)
    stage.step(0)
    return np.isclose(stage.moved, 0.6 * 0.1).mean()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("gain", "share"), [((0, 1), 71 / 80), ((1, 0), 9 / 80)])
def test_a_restarted_particle_takes_the_type_that_gains_but_each_type_keeps_a_swarm(gain, share, seed):
    assert share_of_b([gain] * 4, seed=seed) == approx(share, abs=0.02)


def test_only_the_gains_of_the_last_fifth_of_the_steps_count():
    assert share_of_b([(100, 0)] * 15 + [(0, 1)] * 4) > 0.85
    assert share_of_b([(100, 0)] * 16 + [(0, 1)] * 3) < 0.3
    assert share_of_b([(0, 1)] * 15 + [(0, 0)] * 4, particles=1000) == approx(0.5, abs=0.06)


def test_a_gain_counts_for_less_the_more_particles_its_type_has():
    # With three times the gain, the chance of B is 3/4 at first. It falls as B grows, to its share at 0.63.
    assert share_of_b([(1, 3)] * 4, particles=1000) == approx(0.65, abs=0.05)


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


def test_the_last_particle_of_a_type_keeps_it():
    search = algorithm("amt-pso", particles=3, swarm_size=1)
    swarm, _ = drive(search.start())
    swarm.tribe[:] = [0, 1, 1]  # of the two swarms of type A, one is empty
    search.assign(swarm, 0, 1)
    assert swarm.tribe.tolist() == [0, 1, 1]


def test_the_global_best_outlives_the_swarm_that_found_it():
    swarm, _ = drive(algorithm("amt-pso").start())
    swarm.elect()
    best = swarm.global_position.tolist()
    swarm.tribe_score[:], swarm.best_score[:] = np.inf, np.arange(80.0) + 1
    swarm.elect()
    assert swarm.global_position.tolist() == best


@pytest.mark.parametrize(("speed", "restarts"), [(0.0009, True), (0.0011, False)])
def test_the_threshold_is_a_speed_on_each_axis(speed, restarts):
    stage = Staged("rms-pso", np.full((2, 9), 0.5), 0, speed=speed)
    assert (stage.step(0.9) == 0.9).all() == restarts
