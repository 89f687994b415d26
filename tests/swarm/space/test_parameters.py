import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manypeaks_swarm.space.parameters import Choice, ParameterError, Range
from tests.swarm.strategies import ranges, seeded, units

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def values_at(parameter, *unit):
    return parameter.values(parameter.settings(np.array(unit, dtype=float)))


@seeded
@given(ranges(), st.lists(units, min_size=1, max_size=8))
def test_a_value_is_always_inside_its_bounds_and_exactly_on_its_grid(parameter, unit):
    for value in values_at(parameter, *unit):
        assert parameter.low <= value <= parameter.high
        assert not (parameter.periodic and value == parameter.high)
        assert type(value) is (int if parameter.integer else float)
        if parameter.step:
            assert (Decimal(repr(value)) - Decimal(repr(parameter.low))) % Decimal(repr(parameter.step)) == 0


@seeded
@given(ranges(), units)
def test_a_value_finds_its_way_back_to_its_setting(parameter, unit):
    setting = parameter.settings(np.array([unit]))
    located, beyond = parameter.locate(parameter.values(setting))
    assert (located[0], beyond[0]) == (setting[0], 0)
    if parameter.levels:
        assert parameter.settings(parameter.unit(setting)) == setting


def test_the_ends_of_the_unit_interval_are_the_bounds_exactly():
    assert values_at(Range("c", 1e-9, 1e-5, log=True), 0, 0.5, 1) == [1e-9, pytest.approx(1e-7), 1e-5]
    assert values_at(Range("angle", 0, 360, periodic=True), 0, 1, 1.25) == [0, 0, 90]


def test_every_level_has_an_equal_share_of_the_unit_interval():
    values = values_at(Range("dose", 0, 0.3, step=0.1), *(np.arange(400) + 0.5) / 400)
    assert [values.count(level) for level in (0, 0.1, 0.2, 0.3)] == [100] * 4


@pytest.mark.parametrize(
    ("bounds", "kinds", "cause"),
    [
        ((1, 1), {}, "must be below high"),
        ((0, math.inf), {}, "must be finite"),
        ((math.nan, 1), {}, "must be finite"),
        ((0, 1), {"log": True}, "above zero"),
        ((1, 2), {"log": True, "periodic": True}, "both log and periodic"),
        ((0, 1), {"step": 0.3}, "does not divide the range 0 to 1; change the step, or set high to 0.9"),
        ((0, 1), {"step": 0}, "positive"),
        ((0, 1), {"step": 1e-15}, "too fine"),
        ((0, 2.5), {"integer": True}, "whole number"),
    ],
)
def test_a_wrong_range_is_refused_by_name(bounds, kinds, cause):
    with pytest.raises(ParameterError, match=f"'gap'.*{cause}"):
        Range("gap", *bounds, **kinds)


def test_an_integer_accepts_whole_numbers_only():
    turns = Range("turns", 1, 20, integer=True)
    assert [repr(turns.checked(value)) for value in (3, 3.0)] == ["3", "3"]
    for wrong in (3.5, True, "3", math.nan):
        with pytest.raises(ParameterError, match="'turns'"):
            turns.checked(wrong)


def test_a_value_outside_the_bounds_is_clipped_or_wrapped():
    assert np.array_equal(Range("x", 0, 10).locate([-5, 12]), [[0, 10], [0.5, 0.2]])
    assert np.array_equal(Range("angle", 0, 360, periodic=True).locate([-90, 360]), [[270, 0], [0, 0]])


def test_choices_keep_their_types_and_true_is_not_one():
    choice = Choice("c", ["1", 1, True, 2.5])
    assert list(map(repr, values_at(choice, 0, 0.3, 0.6, 1))) == ["'1'", "1", "True", "2.5"]
    assert np.array_equal(choice.locate([True, 1.0, "gone"]), [[2, 1, 0], [0, 0, np.inf]])
    with pytest.raises(ParameterError, match="'c': 'gone' is not one of its choices"):
        choice.checked("gone")


@pytest.mark.parametrize(("choices", "cause"), [([], "empty"), ([1, 1.0], "twice"), ([math.nan], "nan")])
def test_wrong_choices_are_refused_by_name(choices, cause):
    with pytest.raises(ParameterError, match=f"'fuel'.*{cause}"):
        Choice("fuel", choices)
