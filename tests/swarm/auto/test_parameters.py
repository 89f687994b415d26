"""Integers, steps, choices and angles."""

import numpy as np
import pytest

from manypeaks_swarm.space.parameters import Choice, Range
from tests.swarm.auto.cases import HIMMELBLAU_MINIMA, answers, himmelblau, run, space_of
from tests.swarm.bench import matches

pytestmark = pytest.mark.filterwarnings("error")


def whole(name, low, high):
    return Range(name, low, high, integer=True)


def test_an_integer_takes_part_in_niching():
    bench = run(lambda x, n: (abs(x) - 2) ** 2 + (n - 3) ** 2, space_of((-5, 5), whole("n", 0, 6)), 200)
    assert matches(answers(bench), [(-2, 3), (2, 3)], 1e-4)
    assert bench.distinct_settings() == 200


def test_a_valley_that_slants_across_the_levels_has_one_optimum():
    bench = run(
        lambda x, n: 10 * (x - n / 2) ** 2 + 0.1 * (n - 3) ** 2, space_of((-5, 5), whole("n", 0, 9)), 250
    )
    assert matches(answers(bench), [(1.5, 3)], 1e-4)


def test_stepped_parameters_end_on_the_nearest_levels():
    bench = run(himmelblau, space_of(Range("a", -6, 6, step=0.1), Range("b", -6, 6, step=0.1)), 300)
    assert matches(answers(bench), np.round(HIMMELBLAU_MINIMA, 1), 0.11)
    assert all(each.converged for each in bench.search.optima())


def test_each_choice_has_an_optimum_of_its_own():
    space = space_of(Choice("c", ["a", 2, True]), (-1, 1))
    shapes = {"a": (0.5, 0), 2: (0.5, 1), True: (-0.2, 5)}
    bench = run(lambda c, x: (x - shapes[c][0]) ** 2 + shapes[c][1], space, 120)
    assert answers(bench) == [["a", pytest.approx(0.5)], [2, pytest.approx(0.5)], [True, pytest.approx(-0.2)]]


def test_among_many_combinations_the_budget_goes_to_the_promising_ones():
    space = space_of(*(Choice(name, range(8)) for name in "abc"), (-1, 1))
    bench = run(lambda a, b, c, x: (x - a / 10) ** 2 + abs(a - 3) + abs(b - 2) + abs(c - 5), space, 400)
    assert answers(bench)[0] == [3, 2, 5, pytest.approx(0.3, abs=1e-4)]


def test_an_angle_wraps_into_one_optimum():
    bench = run(lambda angle: -np.cos(np.radians(angle)), space_of(Range("a", 0, 360, periodic=True)), 150)
    [[angle]] = answers(bench)
    assert min(angle, 360 - angle) < 1e-3


@pytest.mark.parametrize("workers", [1, 20])
def test_a_small_grid_is_exhausted_and_its_optima_are_final(workers):
    space = space_of(whole("a", 0, 2), whole("b", 0, 2))
    bench = run(lambda a, b: -abs(a - 1) + (b - 1) ** 2, space, 20, workers=workers)
    assert (len(bench.asked), bench.search.exhausted) == (9, True)
    assert sorted(answers(bench)) == [[0, 1], [2, 1]]
    assert all(each.converged for each in bench.search.optima())


def test_a_range_only_a_few_floats_wide_is_exhausted_without_a_repeat():
    bench = run(lambda x: x, space_of((1, 1 + 2e-14)), 100)
    assert bench.search.exhausted
    assert bench.distinct_settings() == len(bench.asked)


@pytest.mark.parametrize(("limited", "count"), [(False, 8), (True, 5)], ids=["free", "with a limit on CO"])
def test_the_flame_answers(limited, count):
    gas = pytest.importorskip("cantera").Solution("gri30.yaml", transport_model=None)

    def burn(fuel, ratio):
        gas.TP = 300, 101325
        gas.set_equivalence_ratio(ratio, fuel, "O2:1, N2:3.76")
        gas.equilibrate("HP")
        return gas

    bench = run(
        lambda fuel, ratio: (burn(fuel, ratio).T - 2000) ** 2,
        space_of(Choice("fuel", ["CH4", "C2H6", "C3H8", "H2"]), (0.4, 3)),
        300,
        constraints=(lambda fuel, ratio: [burn(fuel, ratio)["CO"].X[0] - 0.01]) if limited else None,
    )
    ratios = [0.802, 0.777, 0.773, 0.692, 2.183, 1.374, 1.450, 1.464][:count]
    assert sorted(ratio for _, ratio in answers(bench, 1)) == pytest.approx(sorted(ratios), abs=1e-3)
