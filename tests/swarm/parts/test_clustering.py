import numpy as np
import pytest
from scipy.stats import norm
from sklearn.cluster import KMeans

from manypeaks_swarm.parts import clustering

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("criterion", clustering.CRITERIA)
@pytest.mark.parametrize("seed", range(5))
def test_four_clear_blobs_are_four_clusters(criterion, seed):
    truth = np.repeat(np.arange(4), 8)
    corners = np.array([(0.2, 0.2), (0.2, 0.8), (0.8, 0.2), (0.8, 0.8)])
    labels = clustering.best_clustering(
        corners[truth] + np.random.default_rng(seed).normal(0, 0.02, (32, 2)), criterion
    )
    assert ((labels[:, None] == labels) == (truth[:, None] == truth)).all()


def test_bic_is_the_likelihood_of_spherical_gaussians_less_the_penalty():
    points, labels = np.random.default_rng(1).random((10, 3)), np.repeat([0, 1], [4, 6])
    likelihood = 0.0
    for own in (points[:4], points[4:]):
        sigma = np.sqrt(own.var(axis=0, ddof=1).mean())
        likelihood += norm.logpdf(own, own.mean(axis=0), sigma).sum() + len(own) * np.log(len(own) / 10)
    assert clustering.bic(points, labels) == pytest.approx(likelihood - (1 + 2 * 3 + 2) / 2 * np.log(10))


@pytest.mark.parametrize("clusters", [3, 10, 25])
def test_one_start_from_the_tree_is_about_as_good_as_ten_random_ones(clusters):
    points = np.random.default_rng(2).random((100, 2))
    ours = clustering.squared_errors(points, clustering.k_means(points, clusters)).sum()
    assert ours < 1.1 * KMeans(clusters, n_init=10, random_state=0).fit(points).inertia_


@pytest.mark.parametrize("criterion", clustering.CRITERIA)
def test_collapsed_and_tiny_swarms_can_be_clustered(criterion):
    collapsed = np.full((12, 2), 0.3) + np.random.default_rng(1).random((12, 2)) * 1e-12
    assert not clustering.best_clustering(collapsed, criterion).any()
    assert not clustering.k_means(collapsed, 5).any()
    assert not clustering.best_clustering(np.eye(3), criterion).any()
    collapsed[6:] += 0.5
    assert sorted(np.bincount(clustering.best_clustering(collapsed, criterion))) == [6, 6]
