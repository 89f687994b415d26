"""The classic swarm: its velocity rules, its topologies, and the motion that all the swarms share."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.options import OptionError
from manypeaks_swarm.parts.motion import CHI, TOP_SPEED
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench, bowl, cube
from tests.swarm.by_hand import POOR, PULL, Staged, algorithm, displaced


@pytest.mark.parametrize(
    ("options", "share", "rule"),
    [
        ({}, 0.5, (CHI, PULL, PULL)),
        ({"velocity": "constant-inertia"}, 0.5, (0.729, 1.494, 1.494)),
        ({"velocity": "constant-inertia", "inertia": 0.5, "cognitive": 1, "social": 3}, 0.5, (0.5, 1, 3)),
        ({"velocity": "falling-inertia"}, 0.5, (0.65, 2, 2)),
        ({"velocity": "falling-inertia", "final_inertia": 0.3}, 1, (0.3, 2, 2)),
        ({"velocity": "falling-inertia", "final_inertia": 0.3}, 2, (0.3, 2, 2)),
    ],
)
def test_a_particle_moves_by_the_chosen_velocity_rule(options, share, rule):
    stage = displaced("pso", [0.5, 0.6], [1, 2], [0.3, 0.9], speed=0.01, **options)
    stage.pace(share)
    assert stage.guides([0.5, 0.6], rule) == approx([0.5, 0.5])


def test_weights_that_constriction_would_ignore_are_refused():
    with pytest.raises(OptionError, match="constriction fixes option 'social'"):
        algorithm("pso", social=1.0)


@pytest.mark.parametrize(
    ("options", "guides"),
    [
        ({"topology": "gbest"}, [4] * 9),
        ({"topology": "ring"}, [8, 0, 2, 4, 4, 4, 6, 8, 8]),
        ({"topology": "von-neumann"}, [8, 4, 8, 4, 4, 4, 6, 4, 8]),
        ({"topology": "wheel"}, [4, 0, 0, 0, 4, 0, 6, 0, 8]),
        ({"topology": "nearest", "neighbours": 1}, [0, 0, 2, 2, 4, 4, 6, 6, 8]),
        ({"topology": "nearest", "neighbours": 2}, [0, 0, 2, 4, 4, 4, 6, 8, 8]),
    ],
)
def test_a_particle_follows_the_best_of_its_neighbourhood(options, guides):
    bests, positions = np.arange(1, 10) * 0.4 % 0.9 + 0.05, np.linspace(0.5, 0.9, 9) ** 2
    stage = displaced("pso", bests, [3, 8, 4, 7, 0, 6, 2, 5, 1], positions, **options)
    assert stage.guides(bests) == approx(bests[guides])


def test_with_cognition_only_a_particle_is_pulled_by_its_own_best_alone():
    stage = displaced("pso", [0.2, 0.9], [1, 2], [0.3, 0.6], topology="cognition-only")
    assert stage.pulls() == approx([PULL * -0.1, PULL * 0.3])


@pytest.mark.parametrize("seed", range(2))
def test_a_small_world_is_a_ring_with_a_few_two_way_shortcuts(seed):
    points, own = np.linspace(0.1, 0.9, 150), np.eye(150, dtype=bool)
    stage, hears = Staged("pso", points, 0, seed=seed, topology="small-world"), []
    for best, marked in enumerate(own):
        stage.step(0, np.where(marked, -1 - best, POOR), points)
        hears.append(np.isclose(stage.guides(), points[best]))
    ring = own | np.roll(own, 1, axis=0) | np.roll(own, -1, axis=0)
    assert (hears == np.transpose(hears)).all()
    assert np.array(hears)[ring].all()
    assert 0 < np.array(hears)[~ring].sum() < 100


@pytest.mark.parametrize("topology", ["gbest", "ring", "von-neumann", "wheel", "small-world", "nearest"])
@pytest.mark.parametrize("velocity", ["constriction", "constant-inertia", "falling-inertia"])
def test_it_converges_with_each_rule_and_social_topology(topology, velocity):
    options = {"particles": 10, "topology": topology, "velocity": velocity}
    assert min(Bench("pso", bowl, cube(2), 600, options=options).run().values) < 1e-4


@pytest.mark.parametrize("seed", range(3))
def test_each_axis_of_a_pull_has_a_random_weight_of_its_own(seed):
    stage = Staged("pso", np.full((2, 100), [[0.6], [0.5]]), [1, 2], seed=seed)
    weights = stage.kicks(None)[1] / (PULL * 0.1)
    assert 0 <= weights.min() < 0.25 < 0.75 < weights.max() <= 1


@pytest.mark.parametrize("seed", range(3))
def test_even_the_best_particle_starts_in_motion(seed):
    assert Staged("pso", [0.5, 0.5], [1, 2], speed=None, seed=seed).step(None)[0] != 0.5


def test_only_a_strict_gain_replaces_a_personal_best():
    stage = Staged("pso", [0.2, 0.8], [1, 2])
    stage.step(0, [1, 2], [0.3, 0.7])
    assert stage.guides([0.2, 0.8]) == approx([0.2, 0.2])


def test_a_particle_has_a_top_speed_and_rebounds_from_a_bound_at_half_of_its_speed():
    stage = Staged("pso", [0.1, 0.9], [1, 2], speed=7.0)
    assert stage.step() == approx([0.1 + TOP_SPEED, 1])
    assert stage.step()[1] == approx(1 - CHI * TOP_SPEED / 2)


def test_a_particle_crosses_the_seam_of_a_periodic_axis():
    problem = {"space": Space([Range("angle", 0, 360, periodic=True)])}
    assert Staged("pso", [0.1, 0.95], [1, 2], problem=problem).step(1 / PULL) == approx([0.1, 0.1])
