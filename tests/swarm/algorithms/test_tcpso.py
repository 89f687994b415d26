"""The rules of TCPSO, and of its clustered form."""

import numpy as np
import pytest

from manypeaks_swarm.algorithms.tcpso import cooperative_velocity
from tests.swarm.bench import cube
from tests.swarm.by_hand import Fixed, algorithm, at_rest, column, drive, fix_r, started


def test_tcpso_masters_keep_inertia_and_hear_the_best_slave_but_slaves_do_neither():
    swarm = at_rest(column(0.2, 0.5, 0.7, 0.9), [0, 3, 1, 2])  # two masters, then two slaves
    swarm.velocity[:] = 0.01
    velocity = cooperative_velocity(swarm, cube(1), Fixed(0.5))[:, 0]
    assert velocity[1] == pytest.approx(0.9 * 0.01 + 2.2 / 8 * ((0.7 - 0.5) + (0.2 - 0.5)))
    assert velocity[3] == pytest.approx(1.6 / 4 * (0.2 - 0.9))


def test_clustered_tcpso_cycles_k_whenever_progress_stops():
    search = algorithm("clustered-tcpso", dimensions=2, particles=20, patience=2)
    swarm, _ = drive(search.start())
    swarm.record, counts = swarm.best_score.min(), []
    for _ in range(18):
        counts.append(swarm.cluster.max() + 1)
        drive(search.step(swarm), lambda points: np.full(len(points), 9.0))
    assert counts == np.repeat([2, 1, 3, 1, 4, 1, 5, 1, 2], 2).tolist()


def test_clustered_tcpso_pulls_a_master_to_its_cluster_and_a_slave_to_the_mean_of_the_clusters():
    search = algorithm("clustered-tcpso", particles=8)
    swarm = started(search, column(0.1, 0.2, 0.8, 0.9, 0.5, 0.5, 0.5, 0.5), [2, 1, 3, 4, 0, 0, 0, 0])
    swarm.cluster = np.array([0, 0, 1, 1])
    swarm.position[4] = swarm.best_position[4:] = 0.6
    fix_r(search, 0.5)
    drive(search.step(swarm))
    assert swarm.velocity[3, 0] == pytest.approx(2.2 / 16 * (2 * (0.6 - 0.9) + (0.8 - 0.9)))
    assert swarm.velocity[4, 0] == pytest.approx(1.6 / 8 * ((0.2 + 0.8) / 2 - 0.6))
