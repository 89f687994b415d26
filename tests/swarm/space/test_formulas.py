"""Rules are read as arithmetic, and all else is refused. FUZZ_FACTOR=20 runs for longer."""

import math
import os
import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from manypeaks_swarm.space.expressions import DEEPEST_NESTING, FUNCTIONS, LONGEST_RULE
from manypeaks_swarm.space.formulas import MOST_RULES, Formulas
from manypeaks_swarm.space.parameters import ParameterError

pytestmark = pytest.mark.filterwarnings("error")

FACTOR = int(os.environ.get("FUZZ_FACTOR", "1"))
NAMES = ["a", "b", "flow rate", "g", "solvent"]
POINTS = np.random.default_rng(1).uniform(-2, 3, (4, len(NAMES)))


def read(*rules):
    return Formulas(rules, NAMES, [True, True, True, True, False], {"g": 2.0})


def at(a, b, flow=0.0):
    return np.array([[a, b, flow, np.nan, np.nan]])


def examples(count):
    options = settings(
        max_examples=count * FACTOR, deadline=None, database=None, suppress_health_check=list(HealthCheck)
    )
    return lambda test: seed(1)(options(test))


def test_each_comparison_is_a_row_that_holds_at_or_below_zero():
    formulas = read("g * a == 3", "0.1 <= a + b < 0.5", "`flow rate` * b^2 + a > 40", "g >= 1")
    assert formulas.rule.tolist() == [0, 1, 1, 2, 3]
    assert formulas.is_equality.tolist() == [True, False, False, False, False]
    assert formulas.is_strict.tolist() == [False, False, True, True, False]
    assert formulas.is_linear.tolist() == [True, True, True, False, True]
    assert [np.flatnonzero(row).tolist() for row in formulas.uses] == [[0, 3], [0, 1], [0, 1], [0, 1, 2], [3]]
    assert formulas.matrix[:, :2].tolist() == [[2, 0], [-1, -1], [1, 1], [-1, 0], [0, 0]]
    assert formulas.offsets.tolist() == [-3, 0.1, -0.5, 40, -1]
    assert formulas.levels(at(2, 3, 4))[0] == pytest.approx([1, -4.9, 4.5, 2, -1])
    assert formulas.sizes(at(2, 3, 4))[0] == pytest.approx([7, 5.1, 5.5, 78, 1])


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-a**2", -4),
        ("a**-1", 0.5),
        ("a^b^a", 512),
        ("a - b - 1", -2),
        ("12 / a / b * a", 4),
        ("+a - -b", 5),
        ("1.e1 * a + .5E-1", 20.05),
        ("max(1, a, b) * min(a, 7)", 6),
        ("a * cos(pi)", -2),
    ],
)
def test_operators_bind_as_in_python(text, value):
    assert read(f"{text} <= 0").levels(at(2, 3)).item() == pytest.approx(value)


def test_a_parameter_may_have_any_name():
    formulas = Formulas(
        ["pi + min + min(Δt, `a-b (mm)`) <= 0"], ["pi", "min", "Δt", "a-b (mm)"], [True] * 4, {}
    )
    assert formulas.levels(np.array([[1.0, 20, 300, 4000]])).item() == 321


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("a + flow_rate <= 1", 5, "nearest name is 'flow rate', in `backticks`"),
        ("flow rate <= 1", 6, "`backticks`"),
        ("solvent <= 1", 1, "not a number"),
        ("a.real <= 1", 2, "no attributes"),
        ("round(a) <= 1", 1, "not a function"),
        ("sqrt <= a", 1, "write sqrt(...)"),
        ("min(a) <= 1", 1, "two or more arguments"),
        ("log(a, 2) <= 1", 1, "one argument"),
        ("a + b = 1", 7, "write =="),
        ("a != b", 3, "use < or >"),
        ("a ≤ b", 3, "write <="),
        ("a < 1 and b < 1", 7, "a rule of its own"),
        ("a < 1 or b < 1", 7, "one of two limits"),
        ("a + b", 6, "no comparison"),
        ("", 1, "ends too soon"),
        ("2a <= 1", 2, "write * to multiply"),
        ("a <= 0,5", 7, "decimals take a point"),
        ("a <= (b", 6, "never closed"),
        ("a) <= b", 2, "no bracket is open"),
        ("`a <= b", 1, "two backticks"),
        ("a <= 9**9**9", 7, "exponent"),
        ("a**101 <= 1", 2, "exponent"),
        ("a <= 1e99**9", 6, "finite"),
        ("a <= 1e999", 6, "finite"),
        ("1e200 * a * 1e200 <= 1", 1, "finite"),
        ("a <= sqrt(1 - g)", 6, "undefined"),
        ("a / (g - 2) <= 1", 3, "divides by zero"),
        ("a * b == 1", 7, "must be linear"),
        ("1 <= pi", 3, "name a parameter"),
        ("(" * 1000 + "a" + ")" * 1000 + " <= 1", DEEPEST_NESTING + 2, "nest at most"),
        ("-" * 1000 + "a <= 1", DEEPEST_NESTING + 2, "nest at most"),
        ("a^" * 1000 + "a <= 1", 2 * DEEPEST_NESTING + 3, "nest at most"),
        ("a + " * LONGEST_RULE + "a <= 1", LONGEST_RULE + 1, "characters"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_refusal_gives_the_place_and_the_remedy(text, column, words):
    with pytest.raises(
        ParameterError, match=rf"^rule 2 \(.*\), column {column}: .*{re.escape(words)}"
    ) as caught:
        read("a <= b", text)
    assert text[:20] in str(caught.value)
    assert len(str(caught.value)) < 250


def test_the_limits_themselves_are_allowed():
    nested = "abs(" * DEEPEST_NESTING + "a" + ")" * DEEPEST_NESTING + " <= 0"
    long = "*".join("a" * (LONGEST_RULE // 2 - 1)) + "<=0"
    rules = [nested, long, *["a <= 0"] * (MOST_RULES - 2)]
    assert read(*rules).levels(at(-1, 0))[0, :3].tolist() == [1, -1, -1]
    with pytest.raises(ParameterError, match=f"at most {MOST_RULES} rules"):
        read(*rules, "a <= 1")


def test_an_undefined_row_is_broken_and_spoils_no_other():
    formulas = read("sqrt(a) <= 5", "log(b) <= 5", "b / b <= 5", "exp(-999 * a) <= 5", "a * b + a <= 5")
    assert formulas.levels(at(-1, 0))[0].tolist() == [np.inf] * 4 + [-6]
    assert formulas.slopes(at(-1, 0), np.eye(5)[4:])[0].tolist() == [1, -1, 0, 0, 0]
    assert np.isfinite(formulas.slopes(at(-1, 0), np.ones((1, 5)))).all()


def test_many_points_give_what_each_gives_alone():
    formulas = read("a * b + sin(a) <= 1", "a <= b")
    points = np.tile(POINTS, (5000, 1))
    assert (formulas.levels(points)[-4:] == formulas.levels(POINTS)).all()
    assert (formulas.slopes(points, points[:, :2])[-4:] == formulas.slopes(POINTS, POINTS[:, :2])).all()
    assert formulas.levels(points[:0]).shape == (0, 2)
    assert read().levels(POINTS).shape == (4, 0)


WORDS = [*NAMES, *FUNCTIONS, *"+-*/^(),<>=`. 019", "**", "<=", "==", "1e308", "1e-320", "pi", "`flow rate`"]
SOUP = st.lists(st.sampled_from(WORDS) | st.characters(), max_size=12).map("".join)

# A tree is its text, and a function of a point that does the same in Python's own arithmetic.
UNARY = {name: getattr(math, name) for name in ("sqrt", "exp", "log", "log10", "sin", "cos", "tan")}
UNARY |= {"abs": abs, "-": lambda x: -x}
BINARY = {
    "({} + {})": lambda x, y: x + y,
    "({} - {})": lambda x, y: x - y,
    "({} * {})": lambda x, y: x * y,
    "({} / {})": lambda x, y: x / y,
    "(({}) ** {})": math.pow,
    "min({}, {})": min,
    "max({}, {})": max,
}
LEAVES = [(f"`{name}`", lambda point, n=n: point[n]) for n, name in enumerate(NAMES[:3])] * 2
LEAVES += [(text, lambda _, x=x: x) for text, x in [("g", 2.0), ("3", 3.0), ("0.7", 0.7), ("pi", math.pi)]]


def unary(name, x):
    return f"{name}({x[0]})", lambda point: UNARY[name](x[1](point))


def binary(form, x, y):
    return form.format(x[0], y[0]), lambda point: BINARY[form](x[1](point), y[1](point))


TREES = st.recursive(
    st.sampled_from(LEAVES),
    lambda trees: (
        st.builds(binary, st.sampled_from(list(BINARY)), trees, trees)
        | st.builds(unary, st.sampled_from(list(UNARY)), trees)
    ),
    max_leaves=8,
)


def tame_cases(trees):
    """The trees as rules, with each point where Python finds them all defined and smooth, and its answers."""
    try:
        formulas = read(*(f"{text} <= a" for text, _ in trees))
    except ParameterError as error:
        assert re.search("finite|by zero|exponent", str(error))
        return
    for point in POINTS:
        nearby = point + 1e-6 * np.vstack([np.zeros(5), np.eye(5), -np.eye(5)])
        try:
            levels = np.array([[work(each) - each[0] for _, work in trees] for each in nearby.tolist()])
        except (ValueError, ArithmeticError):
            continue
        if np.abs(levels).max() < 1e3 and np.abs(levels[1:6] + levels[6:] - 2 * levels[0]).max() < 1e-9:
            yield formulas, point[None], levels[0], (levels[1:6] - levels[6:]) / 2e-6


@examples(300)
@given(TREES, SOUP, st.integers(0, 60), st.sampled_from(["", " <= b", " == 1"]))
def test_any_text_is_read_or_refused(tree, soup, place, end):
    for text in (soup + end, tree[0][:place] + soup[:2] + tree[0][place:] + end):
        try:
            formulas = read(text)
        except ParameterError as error:
            assert 1 <= int(re.findall(r"\), column (\d+): ", str(error))[-1]) <= len(text) + 1
        else:
            assert (formulas.levels(POINTS) > -np.inf).all()
            assert np.isfinite(formulas.slopes(POINTS, np.ones((4, len(formulas.rule))))).all()


@examples(200)
@given(st.lists(TREES, min_size=1, max_size=3))
def test_levels_agree_with_python_and_slopes_with_finite_differences(trees):
    weights = np.array([1.0, -0.5, 2.0])[: len(trees)]
    for formulas, point, levels, slopes in tame_cases(trees):
        assert formulas.levels(point)[0] == pytest.approx(levels, rel=1e-8, abs=1e-8)
        assert formulas.slopes(point, weights[None])[0] == pytest.approx(slopes @ weights, rel=1e-4, abs=1e-4)
        linear = formulas.is_linear
        assert (formulas.matrix @ point[0] + formulas.offsets)[linear] == pytest.approx(levels[linear])
