import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manypeaks_swarm.results import Results, feasible
from tests.swarm.strategies import seeded

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
numbers = st.floats(allow_nan=False, allow_infinity=False)


def results(values, constraints=None):
    constraints = None if constraints is None else np.array(constraints, dtype=float)
    return Results.of(
        np.arange(len(values)), np.zeros((len(values), 1)), np.array(values, dtype=float), constraints
    )


@seeded
@given(numbers, numbers, st.floats(min_value=5e-324))
def test_feasible_beats_infeasible_beats_failed(good, bad, violation):
    scores = results([good, bad, np.nan], [[0], [violation], [-1]]).scores
    assert scores[0] < scores[1] < scores[2] == np.inf
    assert feasible(scores).tolist() == [True, False, False]


@seeded
@given(st.lists(numbers, min_size=2, max_size=6))
def test_scores_keep_the_order_of_values_and_can_be_subtracted(values):
    assert (np.diff(results(sorted(values)).scores) >= 0).all()


def test_ordinary_values_are_their_own_scores():
    values = [0.12345678901234566, 1e-300, -1e150]
    assert results(values).scores.tolist() == values


def test_infeasible_results_rank_by_their_total_violation_whatever_their_values():
    batch = results([9, 0, -9], [[0.5, -7], [0.4, 0.4], [np.nan, 1]])
    assert batch.violations.tolist() == [0.5, 0.8, 1]
    assert batch.scores.argsort().tolist() == [0, 1, 2]


def test_any_value_that_is_not_finite_is_a_failure():
    assert results([-np.inf, np.inf, np.nan]).scores.tolist() == [np.inf] * 3


def test_a_part_of_a_batch_scores_as_it_did_in_the_whole():
    batch = results([1e200, 2, 3], [[0], [1], [5]])
    assert batch.take(slice(1, 2)).scores == batch.scores[1]
