"""GCPSO: the best particle searches around the best position."""

import numpy as np
import pytest
from pytest import approx

from tests.swarm.by_hand import POOR, Fixed, Staged, displaced


def radii(history, **options):
    """Rho in each step, and after the last. In a step marked "+", the particle that does not lead gains."""
    stage = Staged("gcpso", [0.5, 0.5], [0, 1], rng=Fixed(0.45), **options)  # 1 - 2r = 0.1
    found, leader = [], 0
    for step, outcome in enumerate(history + "-", start=1):
        values = np.where((np.arange(2) != leader) & (outcome == "+"), -step, POOR)
        found.append(10 * stage.kicks(0, values, [0.5, 0.5])[leader])
        leader ^= outcome == "+"
    return found


def test_the_others_follow_the_best():
    bests, positions = [0.5, 0.2, 0.9], [0.5, 0.3, 0.7]
    stage = displaced("gcpso", bests, range(3), positions, speed=0.01)
    assert stage.guides(bests)[1:] == approx([0.5, 0.5])


def test_the_leader_goes_back_to_the_best_and_searches_around_it():
    stage = displaced("gcpso", [0.5, 0.9], [1, 2], [0.6, 0.9], rng=Fixed(0.25))
    assert stage.kicks()[0] == approx((0.5 - 0.6) + 0.1 * (1 - 2 * 0.25))


@pytest.mark.parametrize(("history", "factor"), [("+" * 16, 2), ("-" * 6, 0.5)])
def test_the_radius_changes_after_a_long_enough_run(history, factor):
    assert radii(history) == approx([0.1] * len(history) + [0.1 * factor])


@pytest.mark.parametrize(("history", "factor"), [("--+++", 2), ("++---", 0.5), ("++-++--+--", 1)])
def test_a_run_is_counted_from_its_own_first_step(history, factor):
    assert radii(history, successes=2, failures=2)[-1] == approx(0.1 * factor)


@pytest.mark.parametrize(("history", "radius"), [("+" * 4, 0.5), ("-" * 60 + "+" * 40, 1e-15 * 2**40)])
def test_the_radius_has_a_cap_and_a_floor_from_which_it_can_recover(history, radius):
    assert radii(history, successes=0, failures=0)[-1] == approx(radius)
