"""VBPSO: niches that are found and kept by dot products, and merged when they meet."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Range
from tests.swarm.by_hand import POOR, Staged, first_points

RULE = (0.8, 1.0, 1.0)
EPSILON = 0.01
# Two niches of three, with their bests at 0.205 and 0.485.
POSITIONS = np.array([0.1, 0.2, 0.3, 0.4, 0.48, 0.6])
BESTS = POSITIONS + 0.005 * np.array([1, 1, -1, 1, 1, -1])
VALUES = np.array([3.0, 1, 4, 5, 2, 6])
LEFT, RIGHT = BESTS[[1, 4]]

seeds = pytest.mark.parametrize("seed", range(5))


def paired(positions=POSITIONS, bests=BESTS, values=VALUES, **options):
    """A search whose first points and their probes have been told. The probes are the worse of each pair."""
    stage = Staged("vbpso", bests, values, **options)
    stage.step(0, np.add(values, 0.5), positions)
    stage.moved[:] = 0
    return stage


def changed(array, index, value):
    return np.where(np.arange(len(array)) == index, value, array)


@seeds
def test_the_swarm_starts_evenly_spread(seed):
    cells = np.floor(4 * first_points("vbpso", 2, seed, particles=16))
    assert len(np.unique(cells, axis=0)) == 16


@seeds
def test_each_first_point_is_probed_within_epsilon(seed):
    points = np.linspace(0.1, 0.9, 40)
    offsets = Staged("vbpso", points, range(40), seed=seed).step() - points
    assert -EPSILON <= offsets.min() < -EPSILON / 2 < EPSILON / 2 < offsets.max() <= EPSILON


@seeds
def test_a_probe_reaches_the_next_whole_number(seed):
    space = Space([Range("n", 0, 4, integer=True)])
    probes = Staged("vbpso", [0.5] * 100, 1, seed=seed, problem={"space": space}).step()
    assert np.unique(space.settings(probes[:, None])).tolist() == [1, 2, 3]


def test_the_better_of_each_pair_is_the_personal_best_and_the_particle_rests_on_the_other():
    assert paired(speed=0.05).step() == approx(POSITIONS)
    stage = Staged("vbpso", POSITIONS, VALUES + 0.5)
    stage.step(0, VALUES, BESTS)
    assert stage.step() == approx(POSITIONS)


def test_a_niche_ends_at_the_nearest_particle_that_heads_away_from_its_best():
    """The last particle heads towards the best of all, but from beyond that boundary."""
    assert paired().guides(BESTS, RULE) == approx([LEFT] * 3 + [RIGHT] * 3)


def test_a_later_niche_takes_no_particle_from_an_earlier_one():
    positions = np.array([0.1, 0.15, 0.2, 0.33, 0.4, 0.45, 0.55])
    bests = positions + 0.005 * np.array([1, 1, -1, 1, 1, -1, -1])
    bests[3] = positions[3]  # with no heading, it is within the radius of both
    stage = paired(positions, bests, [3, 1, 4, 5, 6, 2, 7])
    assert stage.guides(bests, RULE) == approx(bests[[1, 1, 1, 1, 5, 5, 5]])


def test_a_seed_is_in_its_own_niche_even_if_the_boundary_is_nearer_than_it_is():
    stage = paired([0.3, 0.312], [0.309, 0.317], [1, 2])
    assert len(stage.step()) == 4  # two more for each of two niches


def test_with_no_particle_heading_away_there_is_one_niche():
    positions, bests = [0.05, 0.1, 0.95], [0.055, 0.095, 0.945]
    assert paired(positions, bests, [1, 2, 3]).guides(bests, RULE) == approx([0.055] * 3)


@seeds
def test_a_small_niche_is_brought_up_to_three_particles_within_its_radius(seed):
    stage = paired(POSITIONS[:4], BESTS[:4], VALUES[:4], seed=seed)
    added = stage.step(0, 9)
    assert len(added) == 2
    assert (np.abs(added - BESTS[3]) <= BESTS[3] - POSITIONS[2]).all()
    assert added[0] != added[1]
    assert stage.step(1)[4:] == approx([BESTS[3]] * 2)


def test_a_niche_follows_its_best_member_of_the_moment():
    stage, positions = paired(), changed(POSITIONS, 2, 0.25)
    stage.step(0, changed([POOR] * 6, 2, 0), positions)
    stage.step(0, POOR, [0.255])
    stage.moved[:] = 0
    assert stage.guides(changed(BESTS, 2, 0.25), RULE) == approx([0.25] * 3 + [RIGHT] * 3)


def test_a_move_that_improves_no_personal_best_costs_one_evaluation():
    stage = paired()
    for _ in range(3):
        assert stage.step() == approx(POSITIONS)


@seeds
def test_only_a_move_that_improves_a_personal_best_is_probed(seed):
    stage = paired(seed=seed)
    stage.step(0, changed(VALUES, 0, 2.5), changed(POSITIONS, 0, 0.15))
    assert stage.step() == approx([0.15], abs=EPSILON)


@pytest.mark.parametrize(
    ("probe", "value", "ends"), [(0.695, -2, 0.695), (0.705, 0, 0.7), (0.705, -2, 0.1), (0.695, 0, 0.1)]
)
def test_an_improving_move_is_kept_only_if_the_way_downhill_points_to_the_best_of_the_niche(
    probe, value, ends
):
    stage = paired()
    stage.step(0, changed([POOR] * 6, 0, -1), changed(POSITIONS, 0, 0.7))
    stage.step(0, value, [probe])
    assert stage.step()[0] == approx(ends)
    stage.position, stage.moved = changed(POSITIONS, 0, ends), np.zeros(6)
    assert stage.guides(BESTS, RULE)[1] == approx(LEFT if ends == 0.1 else ends)


@pytest.mark.parametrize(("lands", "start", "share"), [(0.25, 0.25, 1), (0.15, 0.1, 0.5)])
def test_a_move_to_where_the_two_bests_lie_opposite_ways_is_turned_back_at_half_speed(lands, start, share):
    stage = paired()
    speed = stage.step(0.5, POOR, changed(POSITIONS, 0, lands))[0] - POSITIONS[0]
    assert stage.step()[0] == approx(start + RULE[0] * share * speed)


@pytest.mark.parametrize(("steps", "guide"), [(2, RIGHT), (3, LEFT)])
def test_niches_merge_once_a_period(steps, guide):
    stage = paired(granularity=0.5, period=3)
    for _ in range(steps):
        stage.step()
    assert stage.guides(BESTS, RULE) == approx([LEFT] * 3 + [guide] * 3)


def test_niches_whose_bests_are_further_apart_than_the_granularity_do_not_merge():
    stage = paired(granularity=0.25, period=1)
    stage.step()
    assert stage.guides(BESTS, RULE) == approx([LEFT] * 3 + [RIGHT] * 3)


@pytest.mark.parametrize(("last", "guides"), [(0.6, [LEFT, RIGHT, RIGHT]), (0.45, [LEFT] * 3)])
def test_the_fitter_niche_takes_the_members_within_the_granularity_and_the_leader_last(last, guides):
    stage = paired(granularity=0.3, period=1)
    stage.step(at=changed(POSITIONS, 5, last))
    assert stage.guides(BESTS, RULE) == approx([LEFT] * 3 + guides)
