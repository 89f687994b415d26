"""Rules, conditions, levels, fixed parameters and candidates, as the space sees them."""

import itertools

import numpy as np
import pytest
from scipy import stats

from manypeaks_swarm.space import Space
from manypeaks_swarm.space.parameters import Choice, Fixed, Levels, ParameterError, Range
from manypeaks_swarm.space.sobol import engine
from tests.swarm.space.random_spaces import assert_allowed, random_space


def shares(names="abcd", **grid):
    return [Range(name, 0, 1, **grid) for name in names]


def mixture(**grid):
    return Space(shares(**grid), ["a + b + c + d == 1"])


def sample(space, count=2048):
    return np.array(space.decode(space.spread(engine("Sobol", space.dimensions, 0).random(count))))


def solvents():
    parameters = [Choice("solvent", ["water", "oil"]), Range("ph", 2, 9), Choice("buffer", ["none", "tris"])]
    when = {"ph": {"solvent": ["water"]}, "buffer": {"solvent": ["water"]}, "dose": {"buffer": ["tris"]}}
    return Space([*parameters, Range("dose", 1, 3, integer=True)], when=when)


@pytest.mark.parametrize("seed", range(25))
def test_whatever_a_random_space_gives_keeps_its_rules_and_comes_back_the_same(seed):
    space = random_space(seed)
    units = np.random.default_rng(seed).random((100, space.dimensions))
    for points in (space.snap(1.4 * units - 0.2), space.spread(units)):
        assert_allowed(space, rows := space.decode(points))
        assert (space.snap(points) == points).all()
        again, beyond = space.encode(rows)
        assert not beyond.any() and np.abs(space.difference(again, points)).max() < 1e-9
    position = seed % len(space.names)
    hold = space.hold_like(points[0], [space.names[position]])
    for held in (hold.snap(units[:10]), hold.spread(units[:10])):
        assert_allowed(space, found := hold.decode(held))
        assert hold.contains(held).all() and {row[position] for row in found} == {rows[0][position]}
    assert_allowed(space, space.decode(space.exchanged(points[:10], points[10:20], position)))


def test_an_equality_and_a_fixed_parameter_each_cost_no_dimension():
    space = Space([*shares(), Fixed("g", 9.81)], ["a + b + c + d == 1"])
    assert space.dimensions == 3
    assert space.decode(np.array([[0.3, 0.2, 0.1]])) == [[0.3, 0.2, 0.1, 0.4, 9.81]]


def test_a_sample_covers_the_simplex_evenly():
    for share in sample(mixture()).T:
        assert stats.kstest(share, stats.beta(1, 3).cdf).statistic < 0.05


def test_a_sample_covers_one_part_in_40320_of_its_box_evenly():
    rows = sample(Space(shares("abcdefgh"), [" <= ".join("abcdefgh")]))
    assert (np.diff(rows) >= 0).all() and len(np.unique(rows, axis=0)) > 0.97 * len(rows)
    for rank, column in enumerate(rows.T, 1):
        assert stats.kstest(column, stats.beta(rank, 9 - rank).cdf).statistic < 0.08


def test_a_sample_reaches_each_separate_part_by_its_size():
    x = sample(Space(shares("xy"), ["max(0.001 - x, x - 0.997) >= 0"]))[:, 0]
    assert 0.15 < np.mean(x < 0.5) < 0.5


def test_every_corner_of_a_mixture_is_reached_exactly():
    space = mixture()
    assert space.decode(space.snap(np.vstack([3 * np.eye(3) - 1, -np.ones(3)]))) == np.eye(4).tolist()
    assert space.decode(space.snap(np.array([[0.9, 0.6, 0.0]])))[0] == pytest.approx(
        [0.65, 0.35, 0, 0], abs=1e-12
    )


@pytest.mark.parametrize(
    ("rule", "holds"),
    [
        ("a + b + c == 1", lambda a, b, c: a + b + c == 10),
        ("a + b <= 0.3", lambda a, b, c: a + b <= 3),
        ("a < b < c", lambda a, b, c: a < b < c),
        ("2*a + 3*b + 5*c == 3", lambda a, b, c: 2 * a + 3 * b + 5 * c == 30),
        ("a * b >= c**2 + 0.25", lambda a, b, c: a * b >= c * c + 25),
    ],
)
def test_a_grid_has_exactly_the_points_that_keep_the_rule_in_decimals(rule, holds):
    space = Space(shares("abc", step=0.1), [rule])
    found = {
        tuple(round(10 * value) for value in row) for row in space.decode(space.numbered(range(space.size)))
    }
    assert found == {each for each in itertools.product(range(11), repeat=3) if holds(*each)}
    assert len(found) == space.size


def test_inequalities_that_leave_no_room_are_an_equality():
    space = Space(shares("xyz"), ["x + y <= 1", "x + y >= 1"])
    assert space.dimensions == 2 and np.allclose(sample(space, 64)[:, :2].sum(axis=1), 1)


def test_an_axis_spans_only_what_the_rules_leave_of_it():
    space = Space(shares("xy"), ["x + y <= 0.001"])
    assert space.spread(np.random.default_rng(0).random((64, 2))).max() > 0.7
    assert space.encode([[0.5, 0.0]])[1][0] == pytest.approx(0.499)


@pytest.mark.parametrize(
    ("parameters", "rules", "when", "message"),
    [
        (
            shares(),
            ["a <= b", "a + b >= 3"],
            None,
            "no settings within the bounds satisfy the rule 'a . b >= 3'",
        ),
        (shares(), ["a <= b - 0.1", "b <= a"], None, "'a <= b - 0.1', 'b <= a' together"),
        (shares(), ["a < b", "b < a"], None, "together"),
        (shares(), ["a + b == 1", "a + b == 0.5"], None, "together"),
        (shares(), ["a * b >= 2"], None, "satisfy the rule 'a . b >= 2'"),
        (shares(), ["sqrt(a - 2) <= 1"], None, "satisfy the rule"),
        (shares(step=0.25), ["a + b + c == 0.9"], None, "satisfy the rule"),
        ([*shares(), Fixed("g", 2)], ["g <= 1"], None, "the fixed values break the rule 'g <= 1'"),
        ([Choice(n, [0, 1]) for n in "ab"], [], {"a": {"b": [1]}, "b": {"a": [1]}}, "go in a circle"),
        ([Choice("a", [0, 1])], [], {"a": {"a": [1]}}, "go in a circle"),
        (shares(), [], {"a": {"b": [1]}}, "'b', which needs choices"),
        (shares(), [], {"a": {"e": [1]}}, "'e', which is no parameter"),
        ([*shares(), Choice("k", "xy")], [], {"a": {"k": ["z"]}}, "'z' is not one of its choices"),
        (
            [*shares(), Choice("k", "xy")],
            ["a >= b + 0.1"],
            {"a": {"k": ["x"]}},
            "where 'a' is absent it counts as 0",
        ),
    ],
)
def test_a_space_that_is_wrong_or_empty_is_refused_with_the_cause(parameters, rules, when, message):
    with pytest.raises(ParameterError, match=message):
        Space(parameters, rules, when)


def test_levels_are_in_order_and_a_measured_one_is_as_far_out_as_it_is_off():
    space = Space([Levels("bore", [10, 1, 5, 2]), Levels("grade", ["low", "mid", "high"])])
    assert space.decode(np.array([[0.0, 0.0], [0.6, 0.5], [1, 1]])) == [[1, "low"], [5, "mid"], [10, "high"]]
    assert space.encode([[5.05, "mid"], [7, "mid"]])[1] == pytest.approx([0.01, 0.4])
    with pytest.raises(ParameterError, match=r"the level 2\.0 is listed twice"):
        Levels("bore", [1, 2, 2.0])


def test_an_absent_parameter_makes_no_two_points_distinct():
    space = solvents()
    points = space.snap(np.array([[0.9, 0.1, 0.9, 0.1], [0.9, 0.7, 0.1, 0.9], [0.1, 0.0, 0.1, 0.9]]))
    assert (points[0] == points[1]).all()
    assert space.decode(points[1:]) == [["oil", None, None, None], ["water", 2.0, "none", None]]
    assert space.encode([["oil", 99.0, "tris", None], ["water", None, "none", None]])[1].tolist() == [
        0,
        np.inf,
    ]


def test_an_absent_share_counts_as_zero():
    parameters = [*shares("ab"), Choice("kind", ["none", "salt"]), Range("salt", 0.05, 0.2)]
    space = Space(parameters, ["a + b + salt == 1"], {"salt": {"kind": ["salt"]}})
    rows = sample(space, 64).tolist()
    assert {row[2] for row in rows} == {"none", "salt"}
    assert [a + b + (salt or 0) for a, b, _, salt in rows] == pytest.approx([1] * 64, abs=1e-12)


def test_how_far_a_result_breaks_a_rule_is_a_share_of_the_range():
    rows = [[0.25, 0.25, 0.25, 0.26], [0.5, 0.5, 0.5, 0.0]]
    assert mixture().encode(rows)[1] == pytest.approx([0.01, 0.4], rel=0.01)
    assert mixture().encode(rows, measured=True)[1] == pytest.approx([0, 0.4], rel=0.01)
    tube = Space([Range("inner", 0, 10), Range("outer", 0, 10)], ["inner <= outer - 0.5"])
    assert tube.encode([[4.5, 5], [4.6, 5]])[1] == pytest.approx([0, 0.01])
    assert tube.fault([4.6, 5]) == "it breaks the rule 'inner <= outer - 0.5'"
    assert (tube.holding([4.5, 5]), tube.holding([4.4, 5])) == (["inner <= outer - 0.5"], [])


@pytest.mark.parametrize(
    "given", [{"d": 0.3}, {"d": 1.0}, {"a": 0.6, "b": 0.4}, {"a": 0.6, "b": 0.3, "c": 0.1, "d": 0}]
)
def test_a_hold_has_its_values_exactly_even_for_a_dependent_share_or_at_a_corner(given):
    space = mixture()
    hold = space.hold(given)
    assert_allowed(space, rows := hold.decode(hold.spread(np.random.default_rng(0).random((20, 3)))))
    assert all(row["abcd".index(name)] == value for row in rows for name, value in given.items())


def test_a_rule_between_two_steps_holds_the_last_one():
    space = Space(shares("xy", step=0.01), ["x <= 0.3 * y"])
    assert (space.holding([0.08, 0.27]), space.holding([0.07, 0.27])) == (["x <= 0.3 * y"], [])


@pytest.mark.parametrize("step", [None, 0.01])
def test_a_mixture_of_a_hundred_is_no_harder(step):
    names = [f"x{each}" for each in range(100)]
    space = Space(shares(names, step=step), [" + ".join(names) + " == 1"])
    assert_allowed(space, space.decode(space.snap(np.random.default_rng(0).random((5, 99)))))


def test_a_point_beside_a_hold_still_adds_up():
    space = mixture()
    assert_allowed(space, space.hold({"a": 0.333}).decode(np.array([[0.33, 0.2, 0.1]])))


def test_a_held_value_of_a_conditional_parameter_decides_its_parents():
    space, units = solvents(), np.random.default_rng(0).random((20, 4))
    hold = space.hold({"dose": 2})
    assert {(row[0], *row[2:]) for row in hold.decode(hold.spread(units))} == {("water", "tris", 2)}
    with pytest.raises(ParameterError, match="by the `when` that names 'solvent'"):
        space.hold({"solvent": "oil", "ph": 7})
    with pytest.raises(ParameterError, match=r"with a = 0\.8, b = 0\.7, no settings"):
        mixture().hold({"a": 0.8, "b": 0.7})


def test_candidates_come_back_exactly_and_are_refused_by_their_row():
    parameters, table = [Range("x", 0, 3), Choice("k", "pq")], {"x": [0.1, 0.7, 0.7, 2.9], "k": list("ppqq")}
    space = Space(parameters, candidates=table)
    points = space.snap(np.array([[0.0, 0.2], [0.3, 0.9], [0.9, 0.9]]))
    assert space.decode(points) == [[0.1, "p"], [0.7, "q"], [2.9, "q"]]
    assert space.size == 4 and space.candidate_rows(points).tolist() == [0, 2, 3]
    assert space.fault([1.5, "p"]) == "it is not one of the candidates"
    with pytest.raises(ParameterError, match="candidates, row 4: it breaks the rule 'x <= 1'"):
        Space(parameters, ["x <= 1"], candidates=table)
    assert Space(parameters, ["x <= 1"], candidates=table, lenient=True).size == 3
