"""TCPSO and its clustered form. The first half of the particles are masters, and the rest are slaves."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench, bowl, cube
from tests.swarm.by_hand import POOR, Fixed, Staged, displaced

BOTH = pytest.mark.parametrize("name", ["tcpso", "clustered-tcpso"])
R, INERTIA = 1e-3, 0.9  # so small an r that no particle meets a limit
MASTER_PULL = 2.2 * R * (1 - R) ** 2  # the weight of each of three terms
SLAVE_PULL = 1.6 * R * (1 - R)  # of each of two
SPOTS = np.tile([0.1, 0.22, 0.4, 0.63, 0.9], 2)  # on each, a master and a slave


def kicks(stage, values=POOR):
    """Take a step and put the particles back. Gives the kicks of the masters, and those of the slaves."""
    inertia = np.repeat([INERTIA, 0], len(stage.position) // 2)
    return np.split(stage.kicks(values=values, at=stage.position, inertia=inertia), 2)


def cluster_bests(stage, best, values=POOR):
    """Take a step, and give the best of each master's cluster. The masters are on their own bests."""
    position = np.split(stage.position, 2)[0]
    guide = kicks(stage, values)[0] / MASTER_PULL + 2 * position - best  # a slave holds the swarm's best
    return 2 * guide - best


def on_spots(**options):
    return Staged("clustered-tcpso", SPOTS, np.arange(10, 0, -1), rng=Fixed(R), **options)


def cluster_counts(stage, gains):
    """k in each step, where the best slave gains in some steps and no particle does in the others."""
    values = [[POOR] * 9 + [-step if gain else POOR] for step, gain in enumerate(gains)]
    return [len(np.unique(cluster_bests(stage, SPOTS[-1], each).round(6))) for each in values]


@BOTH
def test_masters_have_inertia_and_slaves_have_none(name):
    stage = Staged(name, [0.2, 0.4, 0.6, 0.8], [1, 2, 3, 4], speed=0.01, rng=Fixed(0.0))
    stage.step()
    assert stage.moved == approx([0.009, 0.009, 0, 0])


def test_a_master_follows_its_own_best_the_best_slave_and_the_best_of_all():
    bests, x = np.array([0.2, 0.5, 0.9, 0.7]), np.array([0.3, 0.45, 0.6, 0.85])
    stage = displaced("tcpso", bests, [0, 3, 2, 1], x, rng=Fixed(R))
    assert kicks(stage)[0] == approx(MASTER_PULL * (bests + 0.7 + 0.2 - 3 * x)[:2])


def test_a_slave_follows_its_own_best_and_the_best_of_all():
    bests, x = np.array([0.2, 0.5, 0.9, 0.7]), np.array([0.3, 0.45, 0.6, 0.85])
    stage = displaced("tcpso", bests, [0, 3, 2, 1], x, rng=Fixed(R))
    assert kicks(stage)[1] == approx(SLAVE_PULL * (bests + 0.2 - 2 * x)[2:])


@pytest.mark.parametrize("seed", range(3))
def test_each_term_and_axis_has_a_random_number_of_its_own(seed):
    """The last slave is midway between its two targets, so only chance decides which way it goes."""
    bests, x = (np.outer(each, np.ones(40)) for each in ([0.4, 0.6], [0.4, 0.5]))
    stage = displaced("tcpso", bests, [0, 1], x, seed=seed)
    stage.step()
    assert stage.moved[1].min() < -1e-3 and stage.moved[1].max() > 1e-3


@pytest.mark.parametrize("seed", range(3))
def test_the_pull_to_the_clusters_has_a_random_number_of_its_own(seed):
    """The slave is on the best of all, so the other cluster's best alone moves it."""
    stage = Staged("clustered-tcpso", np.outer([0.4, 0.5], np.ones(4000)), [1, 0], seed=seed)
    stage.step()
    weights = stage.moved[1] / (1.6 * -0.1)  # r3 (1 - r1) (1 - r2)
    assert (weights.mean(), np.square(weights).mean()) == approx((1 / 8, 1 / 27), rel=0.15)


def test_a_clustered_master_follows_the_best_of_its_cluster_and_of_all_by_halves():
    bests = np.array([0.15, 0.25, 0.75, 0.35, 0.65, 0.95])
    x = np.array([0.1, 0.2, 0.8, 0.3, 0.7, 0.9])
    stage = displaced("clustered-tcpso", bests, [5, 0, 4, 1, 2, 3], x, rng=Fixed(R))
    of_cluster = np.array([0.25, 0.25, 0.65])  # a slave holds the last
    expected = bests[:3] + 0.35 + (of_cluster + 0.25) / 2 - 3 * x[:3]
    assert kicks(stage)[0] == approx(MASTER_PULL * expected)


def test_a_clustered_slave_is_also_pulled_by_the_best_of_every_cluster():
    bests = np.array([0.15, 0.25, 0.75, 0.35, 0.65, 0.95])
    x = np.array([0.1, 0.2, 0.8, 0.3, 0.7, 0.9])
    stage = displaced("clustered-tcpso", bests, [5, 0, 4, 1, 2, 3], x, rng=Fixed(R))
    expected = (bests + 0.25 - 2 * x) + (1 - R) * ((0.25 - x) + (0.65 - x))
    assert kicks(stage)[1] == approx(SLAVE_PULL * expected[3:])


def test_clusters_are_formed_anew_from_where_the_particles_are_and_not_from_their_bests():
    bests = np.array([0.1, 0.12, 0.5, 0.52, 0.9, 0.92])
    stage = Staged("clustered-tcpso", bests, [2, 3, 4, 1, 5, 0], rng=Fixed(R), period=1, max_clusters=2)
    x = np.array([0.2, 0.8, 0.2, 0.8, 0.2, 0.8])
    stage.step(at=x)
    stage.step(at=x)
    expected = bests[:3] + 0.92 + (np.array([0.1, 0.92, 0.1]) + 0.92) / 2 - 3 * x[:3]
    assert kicks(stage)[0] == approx(MASTER_PULL * expected)


def test_a_cluster_may_lie_across_the_ends_of_a_periodic_range():
    space = Space([Range("angle", 0, 360, periodic=True)])
    x = [0.02, 0.45, 0.97, 0.4]
    stage = Staged("clustered-tcpso", x, [3, 2, 0, 1], rng=Fixed(R), problem={"space": space})
    assert kicks(stage)[0][0] == approx(MASTER_PULL * 2 * -0.05)


@pytest.mark.parametrize(
    ("options", "cycle"), [({}, [2, 1, 3, 1, 4, 1, 5, 1, 2]), ({"max_clusters": 3}, [2, 1, 3, 1, 2, 1, 3])]
)
def test_k_returns_to_one_between_its_rises_and_starts_again_after_the_largest(options, cycle):
    assert cluster_counts(on_spots(period=1, **options), [False] * len(cycle)) == cycle


@pytest.mark.parametrize("gain", [False, True])
@pytest.mark.parametrize(("options", "period"), [({}, 15), ({"period": 4}, 4)])
def test_k_changes_periodically_whether_or_not_the_best_improves(options, period, gain):
    counts = cluster_counts(on_spots(**options), [gain] * 3 * period)
    assert counts == np.repeat([2, 1, 3], period).tolist()


def test_with_patience_k_changes_only_after_so_many_steps_in_a_row_without_gain():
    gains = [True, False, True, True, False, False, False, False, False]
    assert cluster_counts(on_spots(patience=2, period=1), gains) == [2, 2, 2, 2, 2, 2, 1, 1, 3]


@BOTH
@pytest.mark.parametrize("particles", [2, 3])
def test_the_smallest_swarms_run_through_every_k(name, particles):
    options = {"particles": particles} | ({"period": 1} if name == "clustered-tcpso" else {})
    assert len(Bench(name, bowl, cube(2), 60, options=options).run().values) == 60


@pytest.mark.parametrize("seed", range(3))
def test_the_clustered_swarm_solves_a_sphere_in_about_the_published_steps(seed):
    """The paper's 22 steps in 2-D, with half as many again. Its 1e-10 on a range of 200 is 2.5e-15 here."""
    assert min(Bench("clustered-tcpso", bowl, cube(2), 60 * 33, seed=seed).run().values) < 2.5e-15
