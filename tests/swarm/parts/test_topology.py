import numpy as np
import pytest
from scipy.sparse.csgraph import connected_components

from manypeaks_swarm.parts import topology
from manypeaks_swarm.parts.topology import FREE
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.geometry import distances
from manypeaks_swarm.space.parameters import Choice, Range


def links(neighbours):
    linked = np.zeros((len(neighbours),) * 2, dtype=bool)
    linked[np.arange(len(neighbours))[:, None], neighbours] = True
    return linked


@pytest.mark.parametrize("count", [1, 2, 3, 7, 16, 50])
def test_fixed_topologies_are_two_way_and_connected_for_any_count(count):
    world = topology.small_world(count, np.random.default_rng(1), shortcuts=0.5)
    for neighbours in (topology.ring(count), topology.von_neumann(count), world):
        assert (links(neighbours) == links(neighbours).T).all()
        assert not topology.components(links(neighbours)).any()


def test_a_lattice_has_four_neighbours_and_a_small_world_adds_shortcuts_to_a_ring():
    assert sorted(topology.von_neumann(16)[5]) == [1, 4, 6, 9]
    ring, world = links(topology.ring(100)), links(topology.small_world(100, np.random.default_rng(1)))
    np.fill_diagonal(world, False)
    assert world[ring].all()
    assert 5 <= (world & ~ring).sum() / 2 <= 15


@pytest.mark.parametrize("seed", range(10))
def test_components_agree_with_scipy(seed):
    linked = np.random.default_rng(seed).random((60, 60)) < 0.012
    ours, theirs = topology.components(linked | linked.T), connected_components(linked, directed=False)[1]
    assert ((ours[:, None] == ours) == (theirs[:, None] == theirs)).all()


def test_niches_follow_their_leaders_and_free_particles_only_each_other():
    niche, scores = np.array([7, FREE, 2, 7, FREE, 2]), np.array([3.0, 9, 1, 0, 8, 2])
    assert topology.niche_guides(niche, scores).tolist() == [3, 1, 2, 3, 4, 2]
    assert topology.niche_guides(niche, scores, lattice=True).tolist() == [3, 4, 2, 3, 4, 2]


def test_distances_wrap_and_hold_all_choices_equally_far_apart():
    space = Space([Range("angle", 0, 360, periodic=True), Choice("c", list("abcd"))])
    points = space.points(np.array([[1.8, 0], [358.2, 0], [1.8, 1], [1.8, 3]]))
    assert distances(space, points[:1], points)[0] == pytest.approx([0, 0.01, 1, 1], abs=1e-5)
