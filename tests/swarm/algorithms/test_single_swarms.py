"""The rule that sets each one-swarm algorithm apart."""

import numpy as np
import pytest

from manypeaks_swarm.options import OptionError
from manypeaks_swarm.parts.motion import CHI
from tests.swarm.bench import Bench, bowl, cube
from tests.swarm.by_hand import algorithm, at_rest, column, drive, fix_r, started

TOPOLOGIES = ["gbest", "ring", "von-neumann", "wheel", "small-world", "nearest", "cognition-only"]


def test_pso_moves_by_the_constriction_equation():
    search = algorithm("pso", particles=2)
    swarm = started(search, column(0.5, 0.6), [1, 2])
    swarm.position[1], swarm.velocity[1] = 0.7, 0.01
    fix_r(search, 0.5)
    drive(search.step(swarm))
    assert swarm.position[1, 0] == pytest.approx(0.7 + CHI * (0.01 + 1.025 * -0.1 + 1.025 * -0.2))


@pytest.mark.parametrize(
    ("topology", "guides"),
    [
        ("gbest", [2, 2, 2, 2, 2]),
        ("ring", [4, 2, 2, 2, 4]),
        ("wheel", [2, 0, 2, 0, 4]),
        ("nearest", [0, 0, 2, 2, 4]),
        ("cognition-only", [0, 1, 2, 3, 4]),
    ],
)
def test_pso_topologies_choose_these_guides(topology, guides):
    search = algorithm("pso", particles=5, topology=topology, neighbours=1)
    swarm = started(search, column(0.1, 0.15, 0.5, 0.55, 0.9), [3, 4, 1, 5, 2])
    assert search.guides(swarm).tolist() == guides


@pytest.mark.parametrize("topology", TOPOLOGIES[:-1])
@pytest.mark.parametrize("velocity", ["constriction", "constant-inertia", "falling-inertia"])
def test_pso_converges_with_each_rule_and_social_topology(topology, velocity):
    options = {"particles": 10, "topology": topology, "velocity": velocity}
    assert min(Bench("pso", bowl, cube(2), 600, options=options).run().values) < 1e-4


def test_pso_inertia_falls_over_the_budget():
    search = algorithm("pso", velocity="falling-inertia", final_inertia=0.3)
    inertias = []
    for spent in (0, 500, 1000, 2000):
        search.pace(spent, 1000)
        inertias.append(search.rule().inertia)
    assert inertias == pytest.approx([0.9, 0.6, 0.3, 0.3])


def test_pso_refuses_weights_that_constriction_would_ignore():
    with pytest.raises(OptionError, match="constriction fixes option 'social'"):
        algorithm("pso", social=1.0)


def test_gcpso_leader_searches_around_the_best_when_all_others_have_collapsed_on_it():
    search = algorithm("gcpso", particles=3)
    swarm = started(search, column(0.5, 0.5, 0.5), [1, 1, 1])
    fix_r(search, 0.25)
    drive(search.step(swarm))
    assert swarm.position[:, 0] == pytest.approx([0.5 + 0.1 * (1 - 2 * 0.25), 0.5, 0.5])


@pytest.mark.parametrize(("improving", "steps", "factor"), [(True, 15, 2), (False, 5, 0.5)])
def test_gcpso_radius_changes_only_after_a_long_enough_run(improving, steps, factor):
    search = algorithm("gcpso", particles=2)
    swarm = started(search, column(0.4, 0.6), [0, 0])
    radii = []
    for step in range(1, steps + 2):
        drive(search.step(swarm), lambda points, step=step: np.full(2, -step if improving else 1.0))
        radii.append(swarm.radius[0])
    assert radii == [0.1] * steps + [0.1 * factor]


def test_fips_is_pulled_by_every_neighbour_and_not_by_its_own_best():
    search = algorithm("fips", particles=4, topology="ring")
    swarm = started(search, column(0.5, 0.6, 0.0, 0.45), [1, 9, 0, 2])
    swarm.best_position[0] = 0.9
    fix_r(search, 0.5)
    drive(search.step(swarm))
    assert swarm.position[0, 0] == pytest.approx(0.5 + CHI * 4.1 / 2 * 0.5 * (0.1 - 0.05))


@pytest.mark.parametrize(
    ("replace", "personal", "neighbourhood"),
    [
        ("personal", [0.15, 0.15, 0.85, 0.85], 0.9),
        ("neighbourhood", [0.1, 0.2, 0.8, 0.9], 0.85),
        ("both", [0.15, 0.15, 0.85, 0.85], 0.85),
    ],
)
def test_stereotyping_puts_cluster_centres_in_place_of_bests(replace, personal, neighbourhood):
    search = algorithm("stereotyping-pso", particles=4, clusters=2, replace=replace)
    p, g = search.targets(at_rest(column(0.1, 0.2, 0.8, 0.9), [4, 3, 2, 1]))
    assert (p[:, 0], g[0]) == (pytest.approx(personal), pytest.approx(neighbourhood))
