"""Rounds that hold some parameters: at the user's values, or at shared ones."""

import numpy as np
import pytest

from manypeaks_swarm import snapshot
from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.bench import HIMMELBLAU_MINIMA, Bench, bowl, cube, himmelblau, matches

_BOX = cube(3).parameters
_TABLE = Space([Choice("x0", list("abc")), Choice("x1", list("defg")), Choice("x2", list("hijkl"))])
_ROWS = np.random.default_rng(0).integers(0, [4, 50, 50], (400, 3)) / [4, 50, 50]
CASES = {
    "box": (cube(3), bowl, {}),
    "noise": (cube(3), lambda x: bowl(x) + 0.01 * np.sin(1e6 * x.sum(axis=1)), {"noisy": True}),
    "constraint": (cube(3), bowl, {"constraints": lambda x: 0.8 - x[:, :2].sum(axis=1, keepdims=True)}),
    "fit": (cube(3), lambda x: (x - 0.3) * (x + 1), {"residuals": 3}),
    "mixture": (Space(_BOX, ["x0 + x1 + x2 == 1"]), bowl, {}),
    "rule": (Space(_BOX, ["x0 + x1**2 >= 0.6"]), bowl, {}),
    "condition": (Space([*_BOX, Choice("c", ["a", "b"])], when={"x0": {"c": ["a"]}}), bowl, {}),
    "candidates": (Space(_BOX, candidates={f"x{k}": _ROWS[:, k].tolist() for k in range(3)}), bowl, {}),
}


def plate(bench, count, fixed=None, same=()):
    """Evaluate one, and give its rows."""
    tickets, points, _ = bench.search.ask_holding(count, fixed or {}, same)
    bench.tell(tickets, points)
    return bench.space.decode(points)


def state(bench):
    return snapshot.dumps(bench.search.save())


@pytest.mark.parametrize("case", CASES)
def test_plates_are_full_and_hold_and_resume_exactly(case):
    space, objective, problem = CASES[case]
    bench, twin = (Bench("auto", objective, space, 120, **problem) for _ in range(2))
    for turn in range(6):
        fixed, same = ({"x0": 0.25}, []) if turn % 3 == 2 else ({}, ["x0"])
        rows = plate(bench, 6, fixed, same)
        assert len(rows) == 6 and space.allows(np.array(bench.points)).all()
        assert [row[0] for row in rows] == pytest.approx([fixed.get("x0", rows[0][0])] * 6)
        twin.reload()
        assert plate(twin, 6, fixed, same) == rows
    assert problem.get("noisy") or len(np.unique(bench.points, axis=0)) == 36


def test_shared_values_vary_and_every_optimum_converges():
    bench = Bench("auto", lambda x: (bowl(x[:, :1], 0.5) - 0.09) ** 2 + 0.1 * bowl(x[:, 1:]), cube(2), 2000)
    shared = [plate(bench, 4, same=["x0"])[0][0] for _ in range(60)]
    assert np.diff(np.sort([0, *shared[:4], 1])).max() < 0.5
    assert matches(bench.optima(1e-6), [(0.2, 0.3), (0.8, 0.3)], 1e-4)
    assert all(each.converged for each in bench.search.optima()[:2])


def test_a_value_that_is_always_fixed_has_its_slice_refined_and_can_be_freed():
    bench = Bench("auto", lambda x: himmelblau(x[:, 1:]) + x[:, 0], cube(3), 2000)
    for _ in range(45):
        assert len(plate(bench, 8, {"x0": 0.5})) == 8
    finest = np.array(bench.points)[np.array(bench.values) < 0.5 + 1e-8, 1:]
    assert (np.linalg.norm(finest[:, None] - HIMMELBLAU_MINIMA, axis=2).min(axis=0) < 1e-4).all()
    assert min(bench.run(60, workers=1).values) < 0.01


def test_a_fixed_choice_has_its_optimum_converged():
    space = Space([Choice("c", ["a", "b"]), Range("x", 0, 1), Range("y", 0, 1)])
    bench = Bench("auto", bowl, space, 150).run(12)
    for _ in range(34):
        plate(bench, 4, {"c": "b"})
    (best,) = (
        each for each in bench.search.optima() if space.decode(bench.points[each.id][None])[0][0] == "b"
    )
    assert best.converged and bench.points[best.id][1:] == pytest.approx([0.3, 0.3], abs=1e-5)


def test_plates_use_up_a_table_and_an_empty_one_changes_nothing():
    bench = Bench("auto", bowl, _TABLE, 1000)
    assert [len(plate(bench, 8, {"x0": "a"})) for _ in range(3)] == [8, 8, 4]
    before = state(bench)
    assert not plate(bench, 8, {"x0": "a"}, ["x1"])
    assert state(bench) == before
    while rows := plate(bench, 8, same=["x1"]):
        assert len({row[1] for row in rows}) == 1
    assert bench.search.exhausted and len(np.unique(bench.points, axis=0)) == len(bench.points) == 60


def test_plates_are_full_long_after_the_model_is_out():
    bench = Bench("auto", himmelblau, cube(2), 10_000).run(1500, workers=30)
    for fixed, same in [({}, ["x1"]), ({"x1": 0.3}, [])] * 4:
        rows = np.array(plate(bench, 24, fixed, same))
        assert len(np.unique(rows[:, 0])) == 24 and np.ptp(rows[:, 1]) < 1e-12
