"""The rule by which each niching algorithm forms its niches."""

import numpy as np
import pytest

from manypeaks_swarm.options import OptionError
from manypeaks_swarm.parts.swarm import Evaluated
from manypeaks_swarm.parts.topology import FREE, niche_leaders
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, cube, himmelblau, matches
from tests.swarm.by_hand import algorithm, at_rest, column, drive, fix_r, started, two_wells


@pytest.mark.parametrize("name", ["kpso", "timpso", "vbpso", "spso", "nichepso", "edhc-pso"])
def test_with_no_options_it_reports_all_four_of_himmelblaus_minima(name):
    bench = Bench(name, himmelblau, cube(2), 10_000).run(workers=1000)
    assert matches(bench.optima(within=0.1), HIMMELBLAU_MINIMA, 0.005)


@pytest.mark.parametrize("name", ["anpso", "fer-pso", "nbest-pso", "stretching-pso", "wosp"])
def test_with_no_options_it_reports_several_of_himmelblaus_minima(name):
    found = Bench(name, himmelblau, cube(2), 6000).run(workers=1000).optima(within=0.1)
    nearest = np.linalg.norm(found[:, None] - HIMMELBLAU_MINIMA, axis=2).argmin(axis=1)
    assert len(set(nearest)) == len(found) >= 2


def test_kpso_cuts_an_overcrowded_niche_and_restarts_its_worst():
    search = algorithm("kpso", particles=7, clusters=2)
    points = column(0.10, 0.11, 0.12, 0.13, 0.14, 0.8, 0.9)
    swarm = started(search, points, [1, 9, 2, 3, 4, 20, 21])
    search.identify_niches(swarm)
    assert (swarm.niche == FREE).tolist() == [
        False,
        True,
        False,
        False,
        False,
        False,
        False,
    ]  # ceil(7 / 2) stay
    assert swarm.best_score[1] == np.inf
    assert swarm.position[1] != points[1]
    assert swarm.speed_limit[[0, 5]] == pytest.approx(
        [2 * points[:5].std(ddof=1), 2 * points[5:].std(ddof=1)]
    )


def test_kpso_clusters_at_the_first_step_and_then_once_a_period():
    search, steps = algorithm("kpso", particles=8, period=4), []
    swarm, _ = drive(search.start())
    identify = search.identify_niches
    search.identify_niches = lambda swarm: (steps.append(swarm.steps), identify(swarm))
    for _ in range(9):
        drive(search.step(swarm))
    assert steps == [0, 4, 8]


@pytest.mark.parametrize("name", ["kpso", "edhc-pso"])
def test_more_clusters_than_particles_are_refused(name):
    with pytest.raises(OptionError, match=r"from 1 to 'particles' \(10\), not 11"):
        algorithm(name, particles=10, clusters=11)


def test_anpso_links_particles_that_stay_closer_than_the_mean_spacing_for_two_steps():
    search = algorithm("anpso", particles=5)
    swarm = started(search, column(0.1, 0.18, 0.26, 0.6, 0.9), range(5))
    assert search.niches(swarm).tolist() == [FREE] * 5
    assert search.niches(swarm).tolist() == [0, 0, 0, FREE, FREE]
    swarm.best_position[0] = 0.0
    swarm.best_position[3] = 0.8
    assert search.niches(swarm).tolist() == [FREE, 1, 1, FREE, FREE]


def test_anpso_restarts_the_worst_of_a_niche_that_is_too_large():
    search = algorithm("anpso", particles=4, max_niche_size=2)
    swarm = started(search, column(0.1, 0.11, 0.12, 0.9), [1, 3, 2, 4])
    search.niches(swarm)
    assert search.niches(swarm).tolist() == [0, FREE, 0, FREE]
    assert swarm.best_score.tolist() == [1, np.inf, 2, 4]


def test_nichepso_founds_a_subswarm_where_a_particle_settles_with_its_nearest_neighbour():
    search = algorithm("nichepso", particles=4)
    swarm = started(search, column(0.1, 0.5, 0.6, 0.9), [1, 1, 1, 1])
    swarm.recent, swarm.spread = np.array([[3.0, 1, 3, 3]]), 1.0
    search.partition(swarm)
    assert swarm.niche.tolist() == [FREE] * 4
    search.partition(swarm)
    assert swarm.niche.tolist() == [FREE, 1, 1, FREE]


@pytest.mark.parametrize(
    ("options", "niches"),
    [
        ({"max_radius": 100}, [2, 2, 2, 2, 2, FREE]),
        ({"max_radius": 100, "merge": False}, [0, 0, 2, 2, 0, FREE]),
        ({"max_radius": 0.01}, [0, 0, 2, 2, FREE, FREE]),
        ({"max_radius": 0.01, "merge_distance": 0.2}, [2, 2, 2, 2, FREE, FREE]),
    ],
)
def test_nichepso_absorbs_within_the_radius_and_merges_overlaps_into_the_fitter(options, niches):
    search = algorithm("nichepso", particles=6, **options)
    swarm = started(search, column(0.3, 0.2, 0.45, 0.55, 0.25, 0.9), [2, 3, 1, 4, 5, 6])
    swarm.niche = np.array([0, 0, 2, 2, FREE, FREE])
    search.absorb_and_merge(swarm, niche_leaders(swarm.niche, swarm.best_score))
    assert swarm.niche.tolist() == niches


def test_fer_pso_follows_a_near_gain_rather_than_a_larger_far_one():
    swarm = at_rest(column(0.1, 0.2, 0.9, 0.1), [5, 4, 0, 5])
    assert algorithm("fer-pso").guides(swarm).tolist() == [1, 2, 1, 1]


def test_nbest_pso_follows_the_middle_of_ever_fewer_nearest_particles():
    search, swarm = algorithm("nbest-pso", neighbours=2), at_rest(column(0.1, 0.2, 0.4, 0.9), [3, 2, 1, 0])
    assert search.guides(swarm)[:, 0] == pytest.approx([0.3, 0.25, 0.15, 0.3])
    search.pace(1000, 1000)
    assert search.guides(swarm)[:, 0] == pytest.approx([0.2, 0.1, 0.2, 0.4])


def test_stretching_lifts_what_is_no_lower_and_spares_lower_ground_and_distant_equals():
    search = algorithm("stretching-pso")
    swarm, _ = drive(search.start())
    swarm.minima, swarm.minimum_scores, swarm.spread = column(0.2), np.array([1.0]), 1.0
    raw = Evaluated(column(0.2, 0.22, 0.7, 0.22, 0.7, 0.7), np.array([1, 1.01, 2, 0.5, 1.01, np.inf]))
    scores = search.stretch(swarm, raw).scores
    mu = 1 / (1e4 / 4) ** 2
    assert scores[0] > scores[1] > scores[2]
    assert scores[2] == pytest.approx(2 + 1e4 * 0.5 + 1 / np.tanh(mu * (1 + 1e4 * 0.5)))
    assert scores[3:].tolist() == [0.5, 1.01, np.inf]


def test_stretching_records_a_true_minimum_but_not_a_false_one():
    search = algorithm("stretching-pso", particles=2)
    swarm = started(search, column(0.2, 0.3), [1, 2])
    swarm.spread = 1.0
    search.record_minimum(swarm)
    swarm.remember(search.stretch(swarm, Evaluated(column(0.45, 0.5), np.array([1.5, 1.6]))))
    search.record_minimum(swarm)
    assert swarm.minima.tolist() == [[0.2]]


def test_wosp_promotes_a_close_pair_to_a_new_wave_and_bars_them_from_where_they_were():
    search = algorithm("wosp", particles=4)
    swarm = started(search, column(0.5, 0.501, 0.9, 0.1), [-2, -1, 3, 4])
    swarm.wave_score[:] = np.inf
    fix_r(search, 0.5)
    drive(search.step(swarm))
    assert swarm.wave.tolist() == [1, 1, 0, 0]
    assert swarm.promoted_at[:2, 0, 0].tolist() == [0.5, 0.501]
    assert swarm.best_score[:2].tolist() == [np.inf] * 2
    assert (swarm.wave_position[2, 0], swarm.wave_score[2]) == (0.5, -2)
    drive(search.step(swarm))
    assert (np.abs(swarm.position[:2] - 0.5) > 0.1).all()


def test_wosp_polishes_the_best_of_a_wave_that_empties():
    search = algorithm("wosp", particles=3)
    swarm = started(search, column(0.26, 0.7, 0.9), two_wells(column(0.26, 0.7, 0.9)))
    swarm.wave, swarm.wave_score[:] = np.array([0, 1, 1]), np.inf
    _, batches = drive(search.step(swarm), two_wells)
    assert swarm.wave[0] == 1
    assert np.abs(np.concatenate(batches) - 0.25).min() < 2e-5
