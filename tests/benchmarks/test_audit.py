"""The audit's judges flag entries that were planted to be wrong, and pass true ones."""

import dataclasses
import math
from collections.abc import Iterable
from types import SimpleNamespace
from typing import Any

import pytest

from benchmarks.quality.audit import judges, studies, tuning
from benchmarks.quality.audit.figures import Figure, Verdict
from benchmarks.quality.audit.truth import Truth, truth_of
from manypeaks import Optimum


def truth_named(name: str) -> Truth:
    return truth_of(next(each for each in tuning.PROBLEMS if each.name == name))


def entry(truth: Truth, *settings: Any, **fields: Any) -> Any:
    params = dict(zip(truth.problem.parameters, settings, strict=True))
    value = truth.problem.function(*settings)
    return SimpleNamespace(params=params, value=value, trial=1, converged=True, **fields)


def values(verdicts: Iterable[Verdict], figure: Figure) -> list[float]:
    return [each.value for each in verdicts if each.figure is figure]


@pytest.mark.parametrize(
    ("name", "true", "false"),
    [
        ("camel", (1.6071, 0.5687), (0.0, 0.0)),  # a lesser optimum, and a saddle
        ("penalty_ellipse", (50.0, 0.0), (0.0, 2.0)),
        ("absolute_errors", (4.0, 90.0), (4.4, 100.0)),
        ("slow_arc", (40 * math.cos(2.2), 40 * math.sin(2.2)), (0.0, 40.0)),
        ("turns", (13, 120 / 13), (12, 10.0)),
        ("shell", (0.0, -30.0, 40.0), (0.0, -30.0, 41.0)),
    ],
)
def test_only_a_false_converged_entry_is_flagged(name: str, true: tuple, false: tuple) -> None:
    truth = truth_named(name)
    verdicts = judges.convergence(truth, [entry(truth, *true), entry(truth, *false)])
    assert values(verdicts, Figure.FALSE_CONVERGED) == [False, True]


def test_a_second_entry_on_one_continuum_is_a_duplicate() -> None:
    truth = truth_named("idle_stirrer")
    entries = [entry(truth, 5.5, 2.55, 200), entry(truth, -5.5, 1.45, 200), entry(truth, 5.5, 2.55, 900)]
    assert values(judges.duplicates(truth, entries), Figure.DUPLICATES) == [False, False, True]


def test_an_optimum_that_was_found_must_be_listed() -> None:
    truth = truth_named("banana")
    found = entry(truth, 20.0, 5.0)
    assert values(judges.completeness(truth, [found], [found.params]), Figure.UNLISTED) == [False]
    assert values(judges.completeness(truth, [], [found.params]), Figure.UNLISTED) == [True]


def test_a_noisy_list_needs_every_good_region_and_a_good_lead() -> None:
    truth = truth_named("noisy_buffers")
    best, good, poor = (entry(truth, *truth.problem.optima[i]) for i in (1, 2, 0))

    def wrong(*entries: Any) -> list[Figure]:
        verdicts = judges.noisy_list(truth, entries, [best.params, good.params, poor.params])
        return [each.figure for each in verdicts if each.fault]

    assert wrong(good, best) == []
    assert wrong(best, poor) == [Figure.NOISY_OMITS]
    assert wrong(poor, best, good) == [Figure.NOISY_POOR_LEAD]


def test_ranges_and_flat_directions_are_compared_with_the_formula() -> None:
    truth = truth_named("time_constant")
    factor = math.exp(math.sqrt(truth.margin))
    ranges = {"kilohms": (5.5 / factor, 5.5 * factor), "microfarads": (4 / factor, 4 * factor**1.5)}
    entries = [entry(truth, 5.5, 4.0, ranges=ranges, flat_directions=1)]
    assert values(judges.ranges(truth, entries), Figure.RANGES_AIM) == [True, False]
    assert values(judges.flat_directions(truth, entries), Figure.FLAT) == [True]
    entries[0].flat_directions = 0
    assert values(judges.flat_directions(truth, entries), Figure.FLAT) == [False]


def test_settling_is_measured_from_the_last_find() -> None:
    truth = truth_named("absolute_errors")
    left, right = entry(truth, -4.0, 90.0), entry(truth, 4.0, 90.0)
    polls = [judges.Poll(20, False, [left]), judges.Poll(50, False, [left, right])]
    verdicts = list(judges.settling(truth, [*polls, judges.Poll(150, True, [left, right])]))
    assert values(verdicts, Figure.SETTLING_RATIO) == [3]
    assert values(verdicts, Figure.SETTLED_COMPLETE) == [True]
    assert values(judges.settling(truth, [judges.Poll(20, True, [left])]), Figure.SETTLED_COMPLETE) == [False]


def test_a_rebuild_may_change_no_field() -> None:
    before = Optimum(params={"x": 1.0}, value=0.0, trial=1, converged=True, width=0.2)
    assert values(judges.rebuild([before], [dataclasses.replace(before)]), Figure.REBUILD) == [False]
    assert values(judges.rebuild([before], [dataclasses.replace(before, width=0.3)]), Figure.REBUILD) == [
        True
    ]


def test_a_real_study_of_an_easy_problem_lists_a_true_optimum() -> None:
    verdicts = studies.audit(truth_named("resonances").problem, 1, "auto", studies.GROUPS)
    assert any(values(verdicts["list"], Figure.CONVERGED))
