from dataclasses import dataclass
from typing import Any

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from manypeaks_swarm.snapshot import SnapshotError, dumps, flatten, loads, restore
from tests.swarm.strategies import seeded


@dataclass
class Box:
    content: Any


def round_trip(state):
    return restore(loads(dumps(flatten(Box(state)))), [Box]).content


leaves = st.none() | st.booleans() | st.integers() | st.floats() | st.text("ab é")
states = st.recursive(
    leaves,
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.tuples(inner, inner)
        | st.builds(Box, inner)
        | st.dictionaries(st.integers() | st.text("ab"), inner, max_size=3)
    ),
    max_leaves=8,
)


@seeded
@given(states)
def test_nested_state_comes_back_exactly(state):
    assert repr(round_trip(state)) == repr(state)


@seeded
@given(arrays(st.sampled_from(["f8", "i8", "i1", "?"]), array_shapes(min_side=0, max_side=3)), st.booleans())
def test_an_array_comes_back_bit_for_bit_and_writable_in_its_memory_order(array, transposed):
    array = array.T if transposed else array
    back = round_trip(array)
    assert (back.dtype, back.shape, back.tobytes()) == (array.dtype, array.shape, array.tobytes())
    assert (back.flags.writeable, back.flags.c_contiguous) == (True, array.flags.c_contiguous)


def test_a_generator_goes_on_where_it_was():
    rng = np.random.default_rng(1)
    rng.integers(10, size=3, dtype=np.uint32)  # leaves half of a word in hand
    assert np.array_equal(
        round_trip(rng).integers(1000, size=9, dtype=np.uint32), rng.integers(1000, size=9, dtype=np.uint32)
    )


def test_any_damage_is_noticed():
    data = dumps({"format": 1, "x": np.arange(3.0)})
    for place in range(len(data)):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]):
            with pytest.raises(SnapshotError, match="damaged"):
                loads(damaged)


def test_only_the_given_classes_are_built_and_objects_are_never_saved():
    with pytest.raises(SnapshotError, match="Box"):
        restore(flatten(Box(1)), [])
    with pytest.raises(TypeError, match="cannot save"):
        flatten(object())
    with pytest.raises(TypeError, match="cannot save"):
        dumps({"x": np.array([object()])})
