"""k-means, and the choice of k.

The papers run k-means from ten random starts for every k up to N/2. Ward's tree, which greedily minimises the
same squared error, gives a good start for every k at once. So the criterion is first read off the tree, and
scikit-learn's k-means then runs only for the few most promising k.
"""

import functools
from typing import Any

import numpy as np

from manypeaks_swarm.arrays import Floats, Ints
from manypeaks_swarm.options import OptionError, option
from manypeaks_swarm.parts.swarm import MOST_PAIRED

CRITERIA = ("bic", "silhouette")

_SHORTLIST = 3
_SMALLEST_VARIANCE = 1e-6
_MOST_SILHOUETTES = 32
_RESOLUTION = 1e-6  # k-means works with dot products, which cannot tell nearer points apart


def clusters_option() -> int | None:
    return option(None, "a fixed number of clusters (k; default: chosen each time)", low=1, high=MOST_PAIRED)


def check_clusters(clusters: int | None, particles: int) -> None:
    if (clusters or 0) > particles:
        raise OptionError(f"option 'clusters' must be from 1 to 'particles' ({particles}), not {clusters}")


class Tree:
    """Ward's hierarchical clustering of some points."""

    def __init__(self, points: Floats) -> None:
        from scipy.cluster.hierarchy import linkage

        self._count = len(points)
        self._merges: Floats = linkage(points, "ward") if len(points) > 1 else np.empty((0, 4))
        #: The number of points that can be told apart.
        self.distinct = 1 + int((self._merges[:, 2] > _RESOLUTION).sum())

    def cut(self, clusters: int) -> Ints:
        """Labels from 0 for this many clusters, or for as many as there are distinct points."""
        merges = self._count - min(clusters, self.distinct)
        root = np.arange(self._count + merges)
        root[self._merges[:merges, :2].astype(np.int64)] = root[self._count :, None]
        while (root[root] != root).any():
            root = root[root]
        return np.unique(root[: self._count], return_inverse=True)[1]


def k_means(points: Floats, clusters: int) -> Ints:
    """Labels from 0 for at most this many clusters."""
    return _lloyd(points, Tree(points).cut(clusters))


def best_clustering(points: Floats, criterion: str) -> Ints:
    """The k-means clustering, for k from 2 to N/2, that does best by the criterion."""
    tree = Tree(points)
    counts = _counts(len(points), tree, criterion)
    if not counts:
        return np.zeros(len(points), dtype=np.int64)
    merit = functools.partial(bic if criterion == "bic" else silhouette, points)
    shortlist = sorted(map(tree.cut, counts), key=merit, reverse=True)[:_SHORTLIST]
    return max((_lloyd(points, labels) for labels in shortlist), key=merit)


def best_cut(points: Floats) -> Ints:
    """The hierarchical clustering with the best silhouette."""
    tree = Tree(points)
    cuts = map(tree.cut, _counts(len(points), tree, "silhouette") or [1])
    return max(cuts, key=functools.partial(silhouette, points))


def centres(points: Floats, labels: Ints) -> Floats:
    sums = np.zeros((labels.max() + 1, points.shape[1]))
    np.add.at(sums, labels, points)
    means: Floats = sums / np.bincount(labels)[:, None]
    return means


def squared_errors(points: Floats, labels: Ints) -> Floats:
    """Each cluster's sum of squared distances from its centre."""
    offsets = points - centres(points, labels)[labels]
    return np.bincount(labels, np.einsum("ij,ij->i", offsets, offsets)).astype(np.float64)


def bic(points: Floats, labels: Ints) -> float:
    """Passaro and Starita's eqs. 13 to 18, with the variance of each cluster taken per axis.

    As printed, a cluster of one, or one that has collapsed, has infinite likelihood. Here the first has the
    variance of all the points, and the second a floor. One pooled variance would avoid both, but it keeps
    splitting niches that have converged, which then refine more slowly. Rejecting every clustering with a
    cluster of one would lose the optima that a single particle holds.
    """
    (count, dimensions), sizes = points.shape, np.bincount(labels)
    errors = squared_errors(points, labels)
    variance = np.where(
        sizes > 1, errors / (dimensions * np.maximum(sizes - 1, 1)), points.var(axis=0).mean()
    )
    variance = np.maximum(variance, _SMALLEST_VARIANCE)
    likelihood = sizes * (np.log(sizes / count) - dimensions / 2 * np.log(2 * np.pi * variance))
    parameters = len(sizes) * (dimensions + 2) - 1  # eq. 18
    return float((likelihood - errors / (2 * variance)).sum() - parameters / 2 * np.log(count))


def silhouette(points: Floats, labels: Ints) -> float:
    """Matanga, Sun and Wang's eqs. 9 to 11, averaged. A cluster of one scores 0, as does a lone cluster."""
    from sklearn.metrics import silhouette_score

    return float(silhouette_score(points, labels, metric="minkowski")) if labels.any() else 0.0


def _counts(points: int, tree: Tree, criterion: str) -> list[int]:
    most = min(points // 2, tree.distinct)
    if criterion == "silhouette" and most > _MOST_SILHOUETTES:  # each costs N^2
        return sorted({round(count) for count in np.geomspace(2, most, _MOST_SILHOUETTES).tolist()})
    return list(range(2, most + 1))


def _lloyd(points: Floats, labels: Ints) -> Ints:
    from sklearn.cluster import KMeans

    start = centres(points, labels)
    offsets = points[:, None] - start if len(points) * start.size < 1e6 else None
    if offsets is not None and (np.einsum("ijk,ijk->ij", offsets, offsets).argmin(axis=1) == labels).all():
        return labels  # already a fixed point, as it usually is once niches have formed
    # Threads would add up the centres in an order of their own. OpenMP keeps this limit for each thread.
    with _thread_pools().limit(limits=1, user_api="openmp"):
        model = KMeans(len(start), init=start, n_init=1, tol=0, random_state=0).fit(points)
    return np.unique(model.labels_, return_inverse=True)[1]


@functools.cache
def _thread_pools() -> Any:
    """Finding the loaded libraries takes longer than the clustering."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
