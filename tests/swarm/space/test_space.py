import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, ParameterError, Range
from tests.swarm.strategies import seeded, spaces, units


@seeded
@given(spaces(), st.lists(units, min_size=3, max_size=3))
def test_snapping_is_final_and_values_encode_back_to_their_point(space, unit):
    point = space.snap(np.array([unit[: space.dimensions]]))
    assert ((point >= 0) & (point <= 1)).all()
    assert np.array_equal(space.snap(point), point)
    encoded, beyond = space.encode(space.decode(point))
    assert space.distance(encoded, point)[0] < 1e-9
    assert beyond[0] == 0


def test_the_size_counts_the_settings_of_a_finite_space_only():
    finite = [Range("n", 1, 3, integer=True), Choice("c", "ab"), Range("a", 0, 360, step=90, periodic=True)]
    assert Space(finite).size == 3 * 2 * 4
    assert Space([*finite, Range("x", 0, 1)]).size is None


def test_distance_wraps_and_holds_all_choices_one_apart():
    space = Space([Range("angle", 0, 360, periodic=True), Choice("c", "abc")])
    points, _ = space.encode([[18, "a"], [342, "a"], [18, "b"], [18, "c"]])
    assert space.distance(points, points[0]) == pytest.approx([0, 0.1, 1, 1])


def test_encoding_says_how_far_out_of_bounds_a_row_is():
    points, beyond = Space.box([(0, 10), (2, 4)]).encode([[5, 3], [11, 1]])
    assert (points.tolist(), beyond.tolist()) == ([[0.5, 0.5], [1, 0]], [0, 0.5])


@pytest.mark.parametrize(
    ("names", "cause"),
    [([], "at least one"), (["a", " "], "2 has an empty name"), (["a", "a"], "'a'.*twice")],
)
def test_wrong_names_are_refused(names, cause):
    with pytest.raises(ParameterError, match=cause):
        Space([Range(name, 0, 1) for name in names])
