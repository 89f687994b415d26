"""The phases that TImPSO and EDHC-PSO share."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Staged, displaced, first_points

pytestmark = pytest.mark.parametrize("name", ["timpso", "edhc-pso"])

PLAIN = {"timpso": {"local_search": "none", "subclustering": False}, "edhc-pso": {}}
RADIUS = 0.5**0.5 / 2  # eq. 18, for two particles in one dimension


def in_one_niche(name, values=(1, 2), speed=1e-4):
    """Two particles that have stalled at 0.4 and 0.5."""
    stage = Staged(name, [0.4, 0.5], values, speed=speed, preliminary="cognitive", patience=1, **PLAIN[name])
    stage.step(0, values, [0.4, 0.5])
    return stage


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_starts_evenly_spread(name, seed):
    assert len(np.unique(first_points(name, 1, seed, particles=16) // (1 / 16))) == 16


@pytest.mark.parametrize("seed", range(3))
def test_a_scout_samples_a_cube_around_its_start_wherever_it_is(name, seed):
    stage = Staged(name, np.full((64, 3), 0.5), 0, seed=seed, preliminary="scouting")
    offsets = np.array([stage.step(at=np.ones((64, 3)))[0] for _ in range(8)]) - 0.5
    radius = 0.5**0.5 / 64 ** (1 / 3)
    assert np.abs(offsets).max() <= radius
    assert np.ptp(offsets, axis=0).min() > radius


@pytest.mark.parametrize("seed", range(3))
def test_a_scout_that_has_stalled_searches_alone_before_the_niches_form(name, seed):
    stage = Staged(name, [0.4, 0.6], [1, 2], seed=seed, preliminary="scouting", patience=3, **PLAIN[name])
    for _ in range(3):
        stage.step(at=[0.4, 0.6])
    stage.step(at=[0.4, 0.6])
    assert [stage.pulls(0.729)[1] for _ in range(2)] == approx([0, 0], abs=1e-9)
    assert stage.pulls(0.9)[1] == approx(2 * (0.4 - 0.6))


def test_a_particle_that_searches_alone_is_pulled_only_by_its_own_best(name):
    stage = displaced(name, [0.2, 0.9], [1, 2], [0.3, 0.6], speed=0.01, preliminary="cognitive")
    assert stage.pulls(0.729) == approx([2 * -0.1, 2 * 0.3])


def test_a_particle_rests_when_it_has_made_no_real_gain_for_a_while_and_the_others_go_on(name):
    stage = Staged(name, [0.2, 0.5, 0.8], [1, 2, 3], preliminary="cognitive", patience=2)

    def values(step):
        """The first keeps gaining, the second gains too little, and the third gains once."""
        return lambda x: np.interp(x[:, 0], [0.2, 0.5, 0.8], [1 - step, 2 - 1e-6 * step, 2.5])

    asked = [stage.step(0, values(step)).tolist() for step in range(1, 6)]
    assert asked == [[0.2, 0.5, 0.8]] * 2 + [[0.2, 0.8]] + [[0.2]] * 2


@pytest.mark.parametrize(("share", "pull"), [(0.2, 0), (0.25, 2 * (0.4 - 0.5))])
def test_the_niches_form_after_a_quarter_of_the_budget_at_the_latest(name, share, pull):
    stage = Staged(name, [0.4, 0.5], [1, 2], speed=1e-8, preliminary="cognitive", **PLAIN[name])
    stage.pace(share)
    assert stage.pulls()[1] == approx(pull, abs=1e-4)


@pytest.mark.parametrize(("share", "inertia"), [(0.5, 0.65), (1, 0.4)])
def test_a_niche_follows_its_latest_best_with_falling_inertia(name, share, inertia):
    stage = in_one_niche(name)
    stage.step(0, [POOR, 0], [0.3, 0.6])
    stage.pace(share)
    assert stage.guides([0.4, 0.6], (inertia, 2, 2)) == approx([0.6, 0.6])


def test_no_particle_moves_further_than_the_scouting_radius_in_either_phase(name):
    stage = Staged(name, [0.05, 0.5], [1, 2], speed=1.0, preliminary="cognitive", patience=1, **PLAIN[name])
    assert stage.step(at=[0.05, 0.5]) == approx([0.05 + RADIUS, 0.5 + RADIUS])
    assert stage.step(1)[1] == approx(0.5 - RADIUS)


@pytest.mark.parametrize(
    ("values", "speed", "restarts"), [((1, 2), 1e-4, False), ((1, 2), 0, True), (np.nan, 1e-4, True)]
)
def test_a_new_swarm_starts_when_the_niches_are_at_rest_or_have_only_failed(name, values, speed, restarts):
    stage = in_one_niche(name, values, speed)
    asked = [stage.step(0, values) for _ in range(2)]
    assert np.allclose(asked, [0.4, 0.5], atol=1e-3) != restarts
