"""TImPSO and EDHC-PSO."""

import numpy as np
import pytest

from manypeaks_swarm.algorithms.phased import RESTING, SCOUTING, SEARCHING
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench, bowl
from tests.swarm.by_hand import algorithm, column, drive, fix_r, started, two_wells


def level(points):
    return np.zeros(len(points))


def test_the_scouting_radius_takes_the_nth_root():
    assert 10 * algorithm("timpso", dimensions=10).scouting_radius == pytest.approx(5.03, abs=0.005)


def test_a_particle_scouts_around_its_start_then_searches_alone_then_rests():
    search = algorithm("timpso", dimensions=2, patience=3)
    swarm, _ = drive(search.start(), level)
    stages = []
    for _ in range(6):
        stages.append(swarm.stage[0])
        drive(search.step(swarm), level)
        assert stages[-1] != SCOUTING or np.abs(swarm.position - swarm.home).max() <= search.scouting_radius
    assert [*stages, swarm.stage[0]] == [SCOUTING] * 3 + [SEARCHING] * 3 + [RESTING]


def test_a_resting_particle_is_not_evaluated():
    search = algorithm("timpso", particles=5)
    swarm, _ = drive(search.start())
    swarm.stage[:3] = RESTING
    assert [len(batch) for batch in drive(search.step(swarm))[1]] == [2]


@pytest.mark.parametrize(("margin", "heads"), [(1, [1, 3]), (1e-5, [1])])
def test_timpso_splits_a_cluster_at_its_hill_among_particles_within_the_margin(margin, heads):
    points = column(0.2, 0.25, 0.3, 0.76, 0.8)
    search = algorithm("timpso", particles=5, margin=margin)
    swarm = started(search, points, two_wells(points))
    assert drive(search.niche_heads(swarm, np.zeros(5, dtype=int)), two_wells)[0].tolist() == heads


def test_timpso_deals_a_cluster_out_equally_with_the_remainder_to_the_best():
    points = column(0.25, 0.45, 0.2, 0.21, 0.22, 0.23, 0.24)
    search = algorithm("timpso", particles=7)
    swarm = started(search, points, [-2, -1, 5, 5, 5, 5, 5])
    drive(search.allocate(swarm, np.zeros(7, dtype=int), np.array([0, 1])))
    assert np.bincount(swarm.niche).tolist() == [4, 3]
    assert np.abs(swarm.best_position - points[swarm.niche]).max() <= 0.1
    assert swarm.best_score[:2].tolist() == [-2, -1]


@pytest.mark.parametrize(("method", "refined"), [("quasi-newton", True), ("pattern", True), ("none", False)])
def test_timpso_refines_every_particle_before_forming_niches(method, refined):
    points = column(0.2, 0.31, 0.7, 0.83)
    search = algorithm("timpso", particles=4, local_search=method, subclustering=False)
    swarm = started(search, points, two_wells(points))
    drive(search.form_niches(swarm), two_wells)
    assert swarm.niche.tolist() in ([0, 0, 1, 1], [1, 1, 0, 0])
    assert np.allclose(swarm.best_position, column(0.25, 0.25, 0.75, 0.75), atol=1e-6) == refined


def test_timpso_refines_on_a_grid_too():
    space = Space([Range("n", 0, 999, integer=True), Range("x", 0, 1)])
    bench = Bench("timpso", lambda x: bowl(x, (0.3005, 0.3)), space, 800, options={"particles": 4}).run()
    assert space.decode(bench.optima()[:1]) == [[300, pytest.approx(0.3, abs=1e-6)]]


def test_edhc_pso_first_follows_its_nearest_neighbour_only():
    search = algorithm("edhc-pso", particles=4)
    swarm = started(search, column(0.1, 0.15, 0.8, 0.85), [4, 3, 1, 2])
    fix_r(search, 0.5)
    drive(search.step(swarm))
    assert swarm.velocity[:, 0] == pytest.approx([0.05, 0, 0, -0.05])


def test_edhc_pso_then_hears_only_a_small_world_inside_its_own_cluster():
    search = algorithm("edhc-pso", particles=20)
    points = column(*np.linspace(0.1, 0.2, 10), *np.linspace(0.8, 0.9, 10))
    swarm = started(search, points, -np.arange(20))
    drive(search.form_niches(swarm))
    assert (swarm.neighbours // 10 == np.arange(20)[:, None] // 10).all()
    assert len(set(search.guides(swarm).tolist())) > 8  # a gbest topology would have 2
