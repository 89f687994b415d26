"""TImPSO's own steps: k-means, local search and sub-clustering. Three particles or fewer are one cluster."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.bench import Bench, bowl
from tests.swarm.by_hand import Fixed, Staged, blobs, two_wells

# Two clusters, each with two wells, of which the second is a little the worse.
WELLS = {0.10: 0, 0.14: 0.0005, 0.86: 0.01, 0.90: 0.0105}
CROWD = [0.10, 0.105, 0.11, 0.09, 0.085, 0.14, 0.15, 0.86, 0.90]


def four_wells(points):
    return (np.abs(points - list(WELLS)) + list(WELLS.values())).min(axis=1)


def stalled(points, objective, **options):
    """A swarm at the end of its preliminary search."""
    stage = Staged("timpso", points, objective, speed=1e-4, preliminary="cognitive", patience=1, **options)
    stage.step(0, objective, points)
    return stage


def until_the_fine_search(stage, objective, r=0.0):
    """The batches up to the first that has a point for each particle."""
    batches = [stage.step(r, objective)]
    while len(batches[-1]) != len(stage.position):
        batches.append(stage.step(r, objective))
    return batches


def niches(points, objective, **options):
    """The head of each particle's niche, in order of place. The particles are dealt out very near to them."""
    stage = stalled(points, objective, local_search="none", rng=Fixed(1e-4), **options)
    return np.sort(until_the_fine_search(stage, objective, r=0.1)[-1]).round(3).tolist()


def test_without_sub_clustering_each_cluster_by_silhouette_follows_its_own_best():
    stage = stalled(blobs(*WELLS), four_wells, local_search="none", subclustering=False)
    assert stage.guides(rule=(0.9, 2, 2)) == approx(np.repeat([0.1, 0.86], 8))


@pytest.mark.parametrize("scale", [1e-3, 1e3])
def test_a_cluster_is_split_at_its_hills_and_shared_out_equally_with_the_remainder_to_the_best(scale):
    assert niches(CROWD, lambda x: scale * four_wells(x)) == [0.1] * 4 + [0.14] * 3 + [0.86, 0.9]


@pytest.mark.parametrize("given", [{"margin": 1e-4}, {"problem": {"within": 1e-4}}])
def test_a_well_that_is_worse_than_the_best_of_its_cluster_by_the_margin_is_given_up(given):
    assert niches(CROWD, four_wells, **given) == [0.1] * 7 + [0.86] * 2


def test_particles_on_one_slope_are_one_niche():
    assert niches([0.3, 0.4, 0.5], bowl, margin=1) == [0.3] * 3


def test_clusters_stay_apart_even_in_one_valley():
    assert niches([0.3, 0.31, 0.8, 0.81], bowl, margin=1) == [0.3, 0.3, 0.8, 0.8]


def test_a_particle_joins_a_distant_head_if_a_hill_parts_it_from_the_nearest():
    def wide_and_narrow(points):
        return np.minimum(np.abs(points[:, 0] - 0.3), 20 * np.abs(points[:, 0] - 0.7) + 0.01)

    assert niches([0.3, 0.62, 0.7], wide_and_narrow, margin=1) == [0.3, 0.3, 0.7]


@pytest.mark.parametrize(("height", "heads"), [(0.1, 2), (1e-12, 1)])
def test_a_hill_need_not_be_half_way_but_must_be_more_than_rounding(height, heads):
    def ridge(points):
        return height * (np.abs(points[:, 0] - 0.4) < 0.02) + (points[:, 0] > 0.9)

    assert len(set(niches([0.3, 0.7, 0.95], ridge))) == heads


def test_particles_are_dealt_out_up_to_half_way_to_the_next_head_with_no_memory_and_heading_back():
    stage = stalled(CROWD, four_wells, local_search="none", rng=Fixed(1.0))
    *_, dealt, moved = until_the_fine_search(stage, four_wells, r=0.05)
    assert np.abs(dealt[:, None] - list(WELLS)).min(axis=1) == approx([0.02] * 5)
    assert (
        np.isclose(moved[:, None], list(WELLS)).sum() == 5
    )  # inertia takes 0.9 of the way, and 2 r the rest


@pytest.mark.parametrize(("method", "refined"), [("quasi-newton", True), ("pattern", True), ("none", False)])
def test_every_particle_is_refined_before_the_fine_search(method, refined):
    stage = stalled([0.2, 0.31, 0.83], two_wells, problem={"noisy": False}, local_search=method, margin=1)
    asked = np.concatenate([stage.step(0, two_wells) for _ in range(40)])
    assert all(np.abs(asked - minimum).min() < 1e-6 for minimum in (0.25, 0.75)) == refined


def test_the_fine_search_starts_from_the_refined_points():
    stage = stalled([0.2, 0.31, 0.83], two_wells, subclustering=False)
    assert until_the_fine_search(stage, two_wells)[-1] == approx([0.25, 0.25, 0.75], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "problem", "probes"),
    [
        ({}, {}, 2),
        ({"local_search": "pattern"}, {}, 4),
        ({}, {"noisy": True}, 4),
        ({}, {"space": Space([Range("n", 0, 999, integer=True), Range("x", 0, 1)])}, 4),
    ],
)
def test_it_takes_finite_differences_unless_noise_or_a_grid_calls_for_a_pattern(options, problem, probes):
    stage = stalled([(0.2005, 0.4), (0.7005, 0.6)], bowl, problem={"noisy": False} | problem, **options)
    assert len(stage.step(0, bowl)) == 2 * probes


def test_the_local_search_follows_a_curved_valley():
    def rosenbrock(points):
        x, y = (points * 4 - 2).T
        return 100 * (y - x * x) ** 2 + (1 - x) ** 2

    stage = stalled([(0.2, 0.75), (0.25, 0.7)], rosenbrock, problem={"noisy": False})
    assert rosenbrock(np.concatenate([stage.step(0, rosenbrock) for _ in range(150)])).min() < 1e-8


def test_the_local_search_takes_half_of_the_budget_at_most():
    stage = stalled([0.2, 0.31, 0.83], two_wells, problem={"budget": 100}, subclustering=False)
    assert 40 < sum(map(len, until_the_fine_search(stage, two_wells)[:-1])) <= 50


def test_it_refines_on_a_grid_too():
    space = Space([Range("n", 0, 999, integer=True), Range("x", 0, 1)])
    bench = Bench("timpso", lambda x: bowl(x, (0.3005, 0.3)), space, 800, options={"particles": 4}).run()
    assert space.decode(bench.optima()[:1]) == [[300, approx(0.3, abs=1e-6)]]
