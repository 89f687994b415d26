"""What the niching algorithms have in common. Each one's own rules are in the file of its name."""

import numpy as np
import pytest

from manypeaks_swarm.options import OptionError
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, cube, himmelblau, matches
from tests.swarm.by_hand import algorithm


@pytest.mark.parametrize("name", ["kpso", "timpso", "vbpso", "spso", "nichepso", "edhc-pso"])
def test_with_no_options_it_reports_all_four_of_himmelblaus_minima(name):
    bench = Bench(name, himmelblau, cube(2), 10_000).run(workers=1000)
    assert matches(bench.optima(within=0.1), HIMMELBLAU_MINIMA, 0.005)


@pytest.mark.parametrize("name", ["anpso", "fer-pso", "nbest-pso", "stretching-pso", "wosp"])
def test_with_no_options_it_reports_several_of_himmelblaus_minima(name):
    found = Bench(name, himmelblau, cube(2), 6000).run(workers=1000).optima(within=0.1)
    nearest = np.linalg.norm(found[:, None] - HIMMELBLAU_MINIMA, axis=2).argmin(axis=1)
    assert len(set(nearest)) == len(found) >= 2


@pytest.mark.parametrize("name", ["kpso", "edhc-pso"])
def test_more_clusters_than_particles_are_refused(name):
    with pytest.raises(OptionError, match=r"from 1 to 'particles' \(10\), not 11"):
        algorithm(name, particles=10, clusters=11)
