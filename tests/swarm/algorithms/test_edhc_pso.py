"""EDHC-PSO: nearest neighbours, then hierarchical clusters, each a small world."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import Fixed, Staged, blobs, displaced


def guides_in_niches(bests, positions=None, **options):
    """Whom each particle follows once all have stalled. The earlier ones are the better."""
    stage = Staged("edhc-pso", bests, range(len(bests)), patience=1, **options)
    stage.step(at=positions)
    return np.abs(stage.guides(bests, (0.9, 2, 2))[:, None] - bests).argmin(axis=1)


def test_a_particle_first_follows_the_one_that_is_nearest_if_that_has_the_better_best():
    bests, positions = [0.3, 0.7, 0.35, 0.75], [0.1, 0.15, 0.8, 0.85]
    stage = displaced("edhc-pso", bests, [4, 3, 1, 2], positions)
    assert stage.guides(bests, (0.729, 2, 2)) == approx([0.7, 0.7, 0.35, 0.35])


@pytest.mark.parametrize(
    ("options", "guides"),
    [({}, [0, 0, 0, 3, 3, 3, 6, 6, 6]), ({"clusters": 2}, [0, 0, 1, 2, 3, 0, 6, 6, 6])],
)
def test_each_cluster_of_personal_bests_is_then_a_ring_of_its_own(options, guides):
    bests, positions = blobs(0.1, 0.4, 0.9, size=3), np.tile([0.2, 0.5, 0.8], 3)
    assert guides_in_niches(bests, positions, rng=Fixed(0.5), **options).tolist() == guides  # no shortcuts


def test_the_clustering_is_hierarchical():
    """k-means would put the fourth with the last two."""
    bests = [0.15, 0.22, 0.41, 0.64, 0.83, 0.92]
    assert guides_in_niches(bests, rng=Fixed(0.5), clusters=2).tolist() == [0, 0, 1, 0, 4, 4]


@pytest.mark.parametrize("seed", range(3))
def test_a_ring_has_a_few_shortcuts_and_none_leaves_the_niche(seed):
    guides, own = guides_in_niches(blobs(0.1, 0.7, size=80), seed=seed, clusters=2), np.arange(160)
    assert (guides // 80 == own // 80).all()
    assert 0 < np.count_nonzero((guides < own - 1) & (own % 80 != 79)) < 50
