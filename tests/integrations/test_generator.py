"""The generator, called as the standard gest-api describes."""

import copy
import itertools
import math
import multiprocessing
import pickle

import numpy as np
import pytest

from tests.support.objectives import assert_found

standard = pytest.importorskip("gest_api.vocs")

from manypeaks.integrations.gest import ManypeaksGenerator  # noqa: E402

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def made(variables=None, objectives=None, settings=None, **rest):
    objectives = {"f": "MINIMIZE"} if objectives is None else objectives
    vocs = standard.VOCS(variables=variables or {"x": [-2, 2]}, objectives=objectives, **rest)
    return ManypeaksGenerator(vocs, seed=1, **settings or {})


def two_wells(point):
    return {"f": (point["x"] ** 2 - 1) ** 2}


def run(generator, function, rounds, size=1):
    """Each round's results come back in reverse."""
    results = []
    for _ in range(rounds):
        batch = [point | function(point) for point in generator.suggest(size)]
        generator.ingest(batch[::-1])
        results += batch
    return results


def test_each_optimum_has_its_id_and_its_outputs():
    generator = made(objectives={"f": "MAXIMIZE"}, constants={"top": 3}, observables={"label", "curve"})

    def function(point):
        return {"f": point["top"] - two_wells(point)["f"], "label": "run", "curve": np.full(2, point["x"])}

    results = {each["_id"]: each for each in run(generator, function, 14, size=3)}
    generator.finalize()
    assert generator.returns_id and len(results) == 42
    assert_found(generator.optima(), [(-1,), (1,)], 1e-2)
    for optimum in generator.optima():
        x, value = results[optimum.trial]["x"], results[optimum.trial]["f"]
        assert (optimum.params, optimum.value) == ({"x": x}, value)
        assert optimum.outputs == {"f": value, "label": "run", "curve": [x, x]}


def test_it_suggests_as_many_as_are_asked_for_without_any_result():
    generator = made()
    assert [len(generator.suggest(count)) for count in (None, 0, 300, np.int64(2))] == [1, 0, 300, 2]
    assert generator.optima() == []
    with pytest.raises(ValueError, match="at least 0"):
        generator.suggest(-1)


def test_a_refusal_for_too_many_points_loses_none_of_them():
    generator = made({"kind": {"a", None, 3}, "flag": {True, False}})
    first = generator.suggest(4)
    with pytest.raises(ValueError, match="only 2"):
        generator.suggest(3)
    assert len({(each["kind"], each["flag"]) for each in first + generator.suggest(2)}) == 6
    assert generator.suggest() == []


def test_discrete_numbers_are_in_order_and_texts_are_not():
    whole = standard.ContinuousVariable(domain=[0.5, 9], dtype=int)
    generator = made({"bore": {10, 1, 2.5, 5, 20, 40}, "turns": whole, "fuel": {"H2", "CH4"}})

    def function(point):
        return {"f": math.log(point["bore"] / 5) ** 2 + (point["turns"] - 4) ** 2 + (point["fuel"] == "H2")}

    run(generator, function, 6 * 9 * 2 // 4, size=4)
    found = [each.params for each in generator.optima()]
    assert found[0] == {"bore": 5, "turns": 4, "fuel": "CH4"}
    assert [each for each in found[1:] if each != {"bore": 5, "turns": 4, "fuel": "H2"}] == []
    assert type(found[0]["turns"]) is type(found[0]["bore"]) is int


@pytest.mark.parametrize(
    ("constraint", "slope", "best"),
    [
        (["LESS_THAN", 0], -1, -1),
        (["GREATER_THAN", 3], 1, 4),
        (["BOUNDS", -2, 3], 1, -2),
        (["BOUNDS", -2, 3], -1, 3),
    ],
)
def test_each_kind_of_constraint_ends_where_the_standard_says(constraint, slope, best):
    generator = made({"x": set(range(-6, 7))}, constraints={"c": constraint})
    run(generator, lambda point: {"f": slope * point["x"], "c": point["x"]}, 1, size=13)
    assert [each.params["x"] for each in generator.optima()] == [best]


def test_several_objectives_give_the_families_of_trade_offs():
    generator = made({"x": [-4, 4]}, {"cost": "MINIMIZE", "gain": "MAXIMIZE"})
    run(
        generator,
        lambda point: {"cost": (abs(point["x"]) - 1) ** 2, "gain": -((abs(point["x"]) - 2) ** 2)},
        35,
        2,
    )
    found = generator.optima()
    assert len({each.family for each in found}) == 2
    assert all(0.95 < abs(each.params["x"]) < 2.05 and each.objectives == each.outputs for each in found)


def test_a_result_with_no_value_is_a_failure():
    blanks = itertools.cycle([math.nan, None])
    generator = made({"x": [-2, 6]})
    run(generator, lambda point: two_wells(point) if point["x"] < 2 else {"f": next(blanks)}, 35)
    assert_found(generator.optima(), [(-1,), (1,)], 1e-2)


def test_results_that_it_never_suggested_count():
    generator = made()
    generator.ingest([{"x": x} | two_wells({"x": x}) for x in np.linspace(-2, 2, 17)])
    assert sorted(each.params["x"] for each in generator.optima()) == [-1, 1]


def test_results_that_have_lost_their_ids_are_known_by_their_points():
    without = run(made(), lambda point: two_wells(point) | {"_id": None}, 15)
    assert [each["x"] for each in without] == [each["x"] for each in run(made(), two_wells, 15)]


def test_the_point_that_was_really_used_counts_and_a_second_reading_is_kept():
    generator = made()
    [point] = generator.suggest(1)
    generator.ingest([point | {"x": 0.25, "f": 2.0}])
    assert [(each.params, each.value) for each in generator.optima()] == [({"x": 0.25}, 2)]
    generator.ingest([point | {"x": 0.5, "f": 1.0}])
    assert generator.optima()[0].value == 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"x": 0, "f": 1, "_id": 99}, "no point with the _id 99"),
        ({"x": 0}, "no 'f'"),
        ({"f": 1}, "no 'x'"),
        ({"x": 0, "f": "low"}, "'f' must be a number"),
        ({"x": math.nan, "f": 1}, "'x'"),
    ],
)
def test_a_faulty_result_is_named_and_the_batch_can_be_given_again(fault, message):
    generator = made()
    good = generator.suggest(1)[0] | {"f": 5}
    with pytest.raises(ValueError, match=rf"results\[1\].*{message}"):
        generator.ingest([good, fault])
    assert generator.optima() == []
    generator.ingest([good])
    assert generator.optima()[0].trial == good["_id"]


@pytest.mark.parametrize(
    ("vocs", "message"),
    [
        ({"objectives": {"f": "EXPLORE"}}, "EXPLORE"),
        ({"objectives": {}}, "0 objectives"),
        ({"objectives": dict.fromkeys("abcde", "MINIMIZE")}, "5 objectives"),
        ({"variables": {"x": [0, 1], "t": "CONTEXTUAL"}}, "'t' is contextual"),
        ({"variables": {"x": [0, math.inf]}}, "'x'.*finite"),
        (
            {"variables": {"x": standard.ContinuousVariable(domain=[0, 1], dtype=(float, (3,)))}},
            "'x' is an array",
        ),
    ],
)
def test_what_it_cannot_search_is_refused(vocs, message):
    with pytest.raises(ValueError, match=message):
        made(**vocs)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_pickle_a_copy_and_a_fork_go_on_with_the_same_points():
    generator = made(settings={"budget": 18})
    run(generator, two_wells, 10)
    [pending] = generator.suggest(1)

    def go_on(each):
        each.ingest([pending | two_wells(pending)])
        return run(each, two_wells, 10), each.optima()

    forking = multiprocessing.get_context("fork")
    answers = forking.Queue()
    child = forking.Process(target=lambda: answers.put(go_on(generator)))
    child.start()
    others = [
        answers.get(timeout=120),
        go_on(pickle.loads(pickle.dumps(generator))),
        go_on(copy.deepcopy(generator)),
    ]
    child.join()
    assert others == [go_on(generator)] * 3
