import numpy as np
import pytest

from manypeaks_swarm.history import row_index


def test_it_answers_as_a_dict_does_across_merges_and_a_reload(monkeypatch):
    monkeypatch.setattr(row_index, "_MOST_RECENT", 7)
    rng = np.random.default_rng(1)
    keys = [*rng.integers(-(2**63), 2**63 - 1, 60).tolist(), -(2**63), 2**63 - 1, 0]
    index, model = row_index.RowIndex(), {}
    for row in range(400):
        key = keys[rng.integers(len(keys))]
        assert (index.get(key), key in index, len(index)) == (model.get(key, -1), key in model, len(model))
        if row % 3:
            assert index.setdefault(key, row) == model.setdefault(key, row)
        else:
            index[key] = model[key] = row
        if row % 50 == 0:
            saved, index = index.save(), row_index.RowIndex()
            index.load(*saved)
    assert {key: index[key] for key in model} == model
    with pytest.raises(KeyError):
        index[1]


@pytest.mark.parametrize("size", [3, 20])
def test_many_keys_are_found_and_added_as_each_would_be(monkeypatch, size):
    monkeypatch.setattr(row_index, "_MOST_RECENT", 50)
    keys = np.random.default_rng(1).integers(-(2**63), 2**63 - 1, 6 * size + 60).tolist()
    index, known = row_index.RowIndex(), len(keys) - size
    for start in range(0, known, size):
        assert index.add_if_new(keys[start : start + size], range(start, start + size))
    new = keys[known + 1 :]
    for repeated in (keys[0], keys[known - 1], new[0]):
        assert not index.add_if_new([*new, repeated], range(size))
    assert index.get_all([*keys, 2**63 - 1]) == [*range(known), *[-1] * (size + 1)]
