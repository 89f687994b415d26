"""What the niching algorithms have in common. Each one's own rules are in the file of its name."""

import numpy as np
import pytest

from manypeaks_swarm.options import OptionError
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, cube, himmelblau, matches
from tests.swarm.by_hand import algorithm


def lists(name, budget):
    """Of three runs, since a swarm now and then misses a minimum."""
    benches = (Bench(name, himmelblau, cube(2), budget, seed=seed) for seed in range(3))
    return [bench.run(workers=1000).optima(within=0.1) for bench in benches]


@pytest.mark.parametrize("name", ["kpso", "timpso", "vbpso", "spso", "nichepso", "edhc-pso"])
def test_with_no_options_it_reports_all_four_of_himmelblaus_minima(name):
    assert sum(matches(found, HIMMELBLAU_MINIMA, 0.005) for found in lists(name, 10_000)) >= 2


@pytest.mark.parametrize("name", ["anpso", "fer-pso", "nbest-pso", "stretching-pso", "wosp"])
def test_with_no_options_it_reports_several_of_himmelblaus_minima(name):
    runs = lists(name, 6000)
    for found in runs:
        nearest = np.linalg.norm(found[:, None] - HIMMELBLAU_MINIMA, axis=2).argmin(axis=1)
        assert len(set(nearest)) == len(found)
    assert sum(len(found) >= 2 for found in runs) >= 2


@pytest.mark.parametrize("name", ["kpso", "edhc-pso"])
def test_more_clusters_than_particles_are_refused(name):
    with pytest.raises(OptionError, match=r"from 1 to 'particles' \(10\), not 11"):
        algorithm(name, particles=10, clusters=11)
