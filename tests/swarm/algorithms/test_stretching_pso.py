"""Function stretching. Which of two results leads the swarm shows how they were stretched."""

import numpy as np
import pytest
from pytest import approx

from manypeaks_swarm.algorithms import stretching_pso
from manypeaks_swarm.parts.swarm import Evaluated
from tests.swarm.by_hand import Staged, algorithm, column, displaced, drive


def having_found(*results):
    """Two particles that have stalled on a minimum of 1 at 0.2, then on these results. The spread is 1."""
    stage = Staged("stretching-pso", [0.2, 0.9], [1, 3], patience=1)
    stage.step()
    stage.step()
    for point, value in results:
        stage.step(0, value, [point, point])
        stage.step()
    return stage


def restarted_on(stage, *results):
    points, values = zip(*results, strict=True)
    stage.step(0, values, points)
    stage.moved[:] = 0  # they were put there, not thrown
    return stage


def test_until_a_minimum_is_found_it_is_a_plain_swarm():
    stage = displaced("stretching-pso", [0.5, 0.6], [1, 2], [0.3, 0.9], speed=0.01)
    assert stage.guides([0.5, 0.6]) == approx([0.5, 0.5])


@pytest.mark.parametrize(("gain", "restart"), [(0, 4), (1e-9, 4), (1e-5, 7)])
def test_the_swarm_restarts_when_it_has_made_no_real_gain_for_a_while(gain, restart):
    stage = Staged("stretching-pso", [0.2, 0.9], [1, 3], patience=3)
    asked = [stage.step(0, [1 - gain * min(step, 3), 3])[0] for step in range(restart + 1)]
    assert asked == [0.2] * restart + [0]


def test_a_gain_on_stretched_ground_must_be_large_beside_the_stretching():
    stage = restarted_on(having_found(), (0.8, 2), (0.9, 2))
    stage.step(0, 2 - 1e-5)
    assert stage.step().tolist() == [0, 0]


@pytest.mark.parametrize(
    ("better", "worse"),
    [
        pytest.param((0.22, 0.5), (0.7, 1.01), id="lower ground is spared"),
        pytest.param((0.7, 1.05), (0.22, 1.01), id="equal ground is lifted near the minimum"),
        pytest.param((0.9, 1.05), (0.45, 1.2), id="equal ground is spared far from it"),
        pytest.param((0.45, 3), (0.9, 2), id="G rises with the distance"),
        pytest.param((0.45, 3), (0.32, 2), id="H rises towards the minimum"),
    ],
)
def test_the_objective_is_stretched_around_a_found_minimum(better, worse):
    assert restarted_on(having_found(), worse, better).guides() == approx([better[0]] * 2)


@pytest.mark.parametrize("beside", [0.22, 0.72])
def test_every_found_minimum_stays_stretched(beside):
    stage = restarted_on(having_found((0.7, 1.01)), (beside, 1.02), (0.5, 1.05))
    assert stage.guides() == approx([0.5, 0.5])


def test_a_stall_on_stretched_ground_is_not_taken_for_a_minimum():
    stage = restarted_on(having_found((0.45, 2)), (0.45, 1e5), (0.1, 1e5))
    assert stage.guides() == approx([0.1, 0.1])  # stretching around 0.45 too would lift 0.1 above it


@pytest.mark.parametrize(("value", "guide"), [(1.01, 0.7), (0.5, 0.22)])
def test_an_outside_result_is_stretched_too(value, guide):
    stage = restarted_on(having_found(), (0.5, 1.06), (0.7, 1.05))
    stage.observe([0.22], value)
    assert stage.guides()[1] == approx(guide)


def test_the_stretching_starts_afresh_after_the_most_minima(monkeypatch):
    monkeypatch.setattr(stretching_pso, "_MOST_MINIMA", 1)
    stage = having_found()
    stage.step()
    assert restarted_on(stage, (0.7, 1.05), (0.22, 1.01)).guides() == approx([0.22, 0.22])


def test_the_stretched_values_are_those_of_the_equations_and_failures_stay_failures():
    search = algorithm("stretching-pso")
    swarm, _ = drive(search.start())
    swarm.minima, swarm.minimum_scores, swarm.spread = column(0.2), np.array([1.0]), 1.0
    raw = Evaluated(column(0.2, 0.22, 0.7, 0.22, 0.7, 0.7), np.array([1, 1.01, 2, 0.5, 1.01, np.inf]))
    scores = search.stretch(swarm, raw).scores
    mu = 1 / (1e4 / 4) ** 2
    assert scores[0] > scores[1] > scores[2]
    assert scores[2] == approx(2 + 1e4 * 0.5 + 1 / np.tanh(mu * (1 + 1e4 * 0.5)))
    assert scores[3:].tolist() == [0.5, 1.01, np.inf]
