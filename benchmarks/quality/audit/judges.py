"""Compares lists of optima with the truth. Each judge states its criterion, and yields verdicts."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from benchmarks.quality.audit.figures import Figure, Verdict
from benchmarks.quality.audit.problem import Params
from benchmarks.quality.audit.truth import EXACT, GOOD, Truth
from manypeaks import Optimum

POOR = 4  # standard deviations: a difference that the noise does not excuse
END_ALLOWANCE = 0.01  # of a true range, added to both reaches, so that an end on a bound has a ratio


class Poll(NamedTuple):
    """A study after `spent` evaluations."""

    spent: int
    settled: bool
    entries: Sequence[Optimum]


def _name(entry: Optimum) -> str:
    settings = (f"{k}={v:.6g}" if isinstance(v, float) else f"{k}={v}" for k, v in entry.params.items())
    return f"trial {entry.trial} ({', '.join(settings)}; value {entry.value:.6g})"


def _optimum_name(truth: Truth, basin: int) -> str:
    settings = truth.landscape.settings(truth.optima[basin])
    return "the optimum at " + ", ".join(
        each if isinstance(each, str) else f"{each:.4g}" for each in settings
    )


def _true_entries(truth: Truth, entries: Sequence[Optimum]) -> dict[int, Optimum]:
    """By basin, its first entry that is called converged, and rightly so."""
    found: dict[int, Optimum] = {}
    for entry in entries:
        point = truth.landscape.point(entry.params)
        if entry.converged and truth.gain(point) <= truth.slack and (basin := truth.basin(point)) is not None:
            found.setdefault(basin, entry)
    return found


def convergence(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """A converged entry is false if its basin holds a point that is better by more than the slack.

    The slack is the largest of `tolerance`, 1e-4 of the depth, and two standard deviations of the noise.
    """
    for entry in entries:
        if entry.converged:
            gain = truth.gain(truth.landscape.point(entry.params))
            false = not gain <= truth.slack
            why = f"{_name(entry)} can gain {gain:.3g}, and the slack is {truth.slack:.3g}"
            yield Verdict(Figure.FALSE_CONVERGED, false, why if false else "")
            if truth.problem.noise:
                yield Verdict(Figure.FALSE_CONVERGED_NOISY, false)


def duplicates(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """An entry, converged or not, is a duplicate if an earlier one lies in the same true basin.

    A connected curve or surface of equal solutions is one basin.
    """
    firsts: dict[int | None, Optimum] = {}
    for entry in entries:
        basin = truth.basin(truth.landscape.point(entry.params))
        first = firsts.setdefault(basin, entry)
        twice = basin is not None and first is not entry
        yield Verdict(Figure.DUPLICATES, twice, f"{_name(entry)} repeats {_name(first)}" if twice else "")


def completeness(truth: Truth, entries: Sequence[Optimum], tried: Sequence[Params]) -> Iterator[Verdict]:
    """An optimum of interest was found if a result in its basin is within 1% of the depth of it.

    Its basin must then have an entry, converged or not. Noisy studies are left to `noisy_list`.
    """
    if truth.problem.noise:
        return
    found = truth.best_in_basins(map(truth.landscape.point, tried), truth.margin)
    listed = {truth.basin(truth.landscape.point(entry.params)) for entry in entries}
    converged = _true_entries(truth, entries)
    admitted = min(found.values(), default=math.inf) + (truth.problem.within or math.inf)
    for basin in sorted(truth.of_interest):
        yield Verdict(Figure.CONVERGED, basin in converged)
        if basin in found and found[basin] <= admitted:
            gap = found[basin] - truth.costs[basin]
            why = f"{_optimum_name(truth, basin)} has a result within {gap:.3g}, and no entry"
            yield Verdict(Figure.UNLISTED, basin not in listed, "" if basin in listed else why)


def noisy_list(truth: Truth, entries: Sequence[Optimum], tried: Sequence[Params]) -> Iterator[Verdict]:
    """Judges a noisy study by the true values of its settings.

    A setting is good if it is within a fifth of the depth of the global optimum. A basin in which one was
    measured is omitted unless it has an entry that is good, or within four standard deviations of good.
    The first entry is poor if it is more than four standard deviations worse than the best setting tried.
    """
    if not truth.problem.noise:
        return
    landscape, excused = truth.landscape, POOR * truth.problem.noise
    good = truth.best + GOOD * truth.depth
    points, listed = [landscape.point(each) for each in tried], [landscape.point(e.params) for e in entries]
    shown = {truth.basin(each) for each in listed if landscape.cost(each) <= good + excused}
    omitted = [
        f"{_optimum_name(truth, basin)} has a result within {cost - truth.costs[basin]:.3g}, no good entry"
        for basin, cost in truth.best_in_basins(points, GOOD * truth.depth).items()
        if cost <= good and basin not in shown
    ]
    behind = (landscape.cost(listed[0]) if listed else math.inf) - min(map(landscape.cost, points))
    poor = behind > excused
    why = f"{_name(entries[0]) if entries else 'an empty list'} is {behind:.3g} behind the best setting tried"
    yield Verdict(Figure.NOISY_WRONG, bool(omitted) or poor)
    yield Verdict(Figure.NOISY_OMITS, bool(omitted), "; ".join(omitted))
    yield Verdict(Figure.NOISY_POOR_LEAD, poor, why if poor else "")


def widths(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """The largest width over the smallest, among the truly converged entries of identical basins."""
    if not truth.problem.identical:
        return
    level = truth.best + EXACT * truth.depth
    twins = [entry for basin, entry in _true_entries(truth, entries).items() if truth.costs[basin] <= level]
    yield from (Verdict(Figure.WIDTHS_GIVEN, bool(entry.width)) for entry in twins)
    given = sorted(entry.width for entry in twins if entry.width)
    if len(given) > 1:
        ratio = given[-1] / given[0]
        why = "widths " + ", ".join(f"{each:.3g}" for each in given)
        yield Verdict(Figure.WIDTH_RATIO, ratio)
        yield Verdict(Figure.WIDTHS_MUST, ratio <= 1.5, why if ratio > 1.5 else "")
        yield Verdict(Figure.WIDTHS_AIM, ratio <= 1.15)


def ranges(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """Judges each numeric parameter of each truly converged entry of a smooth problem.

    The distance from the entry to each end of its range, on the parameter's own scale, is compared with the
    one that bisection finds. The worse end counts.
    """
    for entry in _true_entries(truth, entries).values() if truth.is_smooth else ():
        if not hasattr(entry, "ranges"):
            continue
        point = truth.landscape.point(entry.params)
        for index in truth.landscape.free_axes:
            axis = truth.landscape.axes[index]
            ends = (entry.ranges or {}).get(axis.name)
            yield Verdict(Figure.RANGES_GIVEN, ends is not None)
            if ends is None:
                continue
            given = point[index] - axis.coordinate(ends[0]), axis.coordinate(ends[1]) - point[index]
            true = truth.reach(point, index, -1), truth.reach(point, index, 1)
            extra = END_ALLOWANCE * sum(true)
            ratios = [(max(a, 0) + extra) / (b + extra) for a, b in zip(given, true, strict=True)]
            factor = max(*ratios, 1 / min(ratios))
            low, high = axis.setting(point[index] - true[0]), axis.setting(point[index] + true[1])
            why = (
                f"{_name(entry)}: {axis.name} is {ends[0]:.6g} to {ends[1]:.6g}, not {low:.6g} to {high:.6g}"
            )
            yield Verdict(Figure.RANGES_MUST, factor <= 1.3, why if factor > 1.3 else "")
            yield Verdict(Figure.RANGES_AIM, factor <= 1.1)


def flat_directions(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """Each truly converged entry of a study without noise must give the known number. None is wrong."""
    expected = truth.problem.flat_directions
    for entry in () if truth.problem.noise else _true_entries(truth, entries).values():
        if hasattr(entry, "flat_directions"):
            right = entry.flat_directions == expected
            why = f"{_name(entry)} has {entry.flat_directions}, not {expected}"
            yield Verdict(Figure.FLAT, right, "" if right else why)
            if expected:
                yield Verdict(Figure.FLAT_CONTINUA, right)


def estimates(truth: Truth, entries: Sequence[Optimum]) -> Iterator[Verdict]:
    """With noise, the true value should lie within two `estimate_error`s of `estimate`, 19 times in 20."""
    for entry in entries if truth.problem.noise else ():
        estimate, error = getattr(entry, "estimate", None), getattr(entry, "estimate_error", None)
        if estimate is not None and error is not None:
            value = truth.problem.function(*(entry.params[name] for name in truth.problem.parameters))
            yield Verdict(Figure.ESTIMATES, abs(estimate - value) <= 2 * error)


def whole_list(truth: Truth, entries: Sequence[Optimum], tried: Sequence[Params]) -> Iterator[Verdict]:
    """All that can be said of one list, given the settings of the study's results."""
    for judge in (convergence, duplicates, widths, ranges, flat_directions, estimates):
        yield from judge(truth, entries)
    yield from completeness(truth, entries, tried)
    yield from noisy_list(truth, entries, tried)


def rebuild(before: Sequence[Optimum], after: Sequence[Optimum]) -> Iterator[Verdict]:
    """The lists must be equal in their order and in every field, to the last bit."""
    if [each.trial for each in before] != [each.trial for each in after]:
        why = f"trials {[each.trial for each in before]} became {[each.trial for each in after]}"
    else:
        changed = {
            field.name
            for old, new in zip(before, after, strict=True)
            for field in dataclasses.fields(old)
            if getattr(old, field.name) != getattr(new, field.name)
        }
        why = ", ".join(sorted(changed))
    yield Verdict(Figure.REBUILD, bool(why), why)


def optima_held(truth: Truth, entries: Sequence[Optimum]) -> set[int]:
    """The optima of interest that have an entry within the slack of them, converged or not."""
    points = (truth.landscape.point(entry.params) for entry in entries)
    return set(truth.best_in_basins(points, truth.slack)) & truth.of_interest


def settling(truth: Truth, polls: Sequence[Poll]) -> Iterator[Verdict]:
    """Judges a study that was polled until it first settled, or had spent three times its problem's need.

    A find is the first poll at which the list holds an optimum of interest, in the sense of `optima_held`.
    """
    last, noisy = polls[-1], bool(truth.problem.noise)
    why = "" if last.settled or noisy else f"not settled after {last.spent}"
    yield Verdict(Figure.SETTLES_NOISY if noisy else Figure.SETTLES, last.settled, why)
    if not last.settled:
        return
    held, wanted = len(optima_held(truth, last.entries)), len(truth.of_interest)
    enough = 10 * held >= 9 * wanted
    why = f"settled after {last.spent} with {held} of {wanted} optima"
    yield Verdict(Figure.SETTLED_COMPLETE, enough, "" if enough else why)
    finds = {basin: poll.spent for poll in reversed(polls) for basin in optima_held(truth, poll.entries)}
    if finds:
        yield Verdict(Figure.SETTLING_RATIO, last.spent / max(finds.values()))
