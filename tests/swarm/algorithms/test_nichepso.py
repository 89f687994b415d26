"""NichePSO: lone particles found subswarms, which absorb and merge."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Fixed, Staged, displaced, first_points

RULE = (0.7, 1.2, 1.2)


def settling(points, values, founders, steps=2, scale=1.0, **options):
    """The founders' values stay the same, and the others' get worse. A leader's random search is nil."""
    values, changing = np.array(values, dtype=float), ~np.isin(range(len(points)), founders)
    stage = Staged("nichepso", points, scale * values, rng=Fixed(0.5), **options)
    for step in range(1, steps + 1):
        stage.step(0, scale * (values + step * changing))
    return stage


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_starts_evenly_spread(seed):
    assert len(np.unique(first_points("nichepso", 2, seed, particles=16) // 0.25, axis=0)) == 16


def test_a_particle_of_the_main_swarm_is_pulled_only_by_its_own_best():
    stage = displaced("nichepso", [0.2, 0.9], [1, 2], [0.3, 0.6])
    assert stage.pulls() == approx([1.2 * -0.1, 1.2 * 0.3])


@pytest.mark.parametrize(("share", "inertia"), [(0.5, 0.45), (1, 0.2)])
def test_the_inertia_falls_over_the_budget(share, inertia):
    stage = Staged("nichepso", [0.2, 0.8], [1, 2], speed=0.01)
    stage.pace(share)
    assert stage.kicks(inertia=inertia) == approx([0, 0])


@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
@pytest.mark.parametrize(("steps", "guide"), [(1, 0.6), (2, 0.5)])
def test_a_particle_with_three_equal_values_founds_a_subswarm_with_its_nearest_neighbour(scale, steps, guide):
    stage = settling([0.1, 0.5, 0.6, 0.9, 0.95], [0, 2, 3, 4, 5], [1], steps, scale)
    assert stage.guides(rule=RULE) == approx([0.1, 0.5, guide, 0.9, 0.95])


def test_a_particle_that_keeps_failing_has_not_settled():
    assert settling([0.1, 0.2, 0.9], [np.nan, 1, 2], [0]).guides(rule=RULE) == approx([0.1, 0.2, 0.9])


@pytest.mark.parametrize(
    ("options", "guides"),
    [
        ({"max_radius": 100}, [0.45, 0.45, 0.45]),
        ({"max_radius": 100, "merge": False}, [0.3, 0.3, 0.45]),
        ({"max_radius": 0.01}, [0.3, 0.3, 0.38]),
        ({"max_radius": 0.01, "merge_distance": 0.2}, [0.45, 0.45, 0.38]),
    ],
)
def test_a_subswarm_absorbs_within_its_radius_and_merges_with_one_that_it_overlaps(options, guides):
    """Two subswarms, of radius 0.1 around 0.3 and 0.45. Then a free particle comes between them."""
    stage = settling([0.3, 0.2, 0.05, 0.45, 0.55, 0.9], [2, 3, 9, 1, 4, 6], [0, 3], **options)
    stage.step(0, [POOR, POOR, 5, POOR, POOR, POOR], [0.3, 0.2, 0.38, 0.45, 0.55, 0.9])
    assert stage.guides(rule=RULE) == approx([*guides, 0.45, 0.45, 0.9])


@pytest.mark.parametrize(("gain", "steps", "factor"), [(1, 16, 2), (0, 6, 0.5)])
def test_a_leader_searches_around_its_best_within_a_radius_that_follows_its_success(gain, steps, factor):
    stage = settling([0.5, 0.6], [0, 1], [0])
    stage.search.rng = Fixed(0.45)  # 1 - 2r = 0.1
    kicks = [stage.kicks(0, [-gain * step, 1], [0.5, 0.6], inertia=0.7)[0] for step in range(1, steps + 2)]
    assert kicks == approx([0.01] * steps + [0.01 * factor])
