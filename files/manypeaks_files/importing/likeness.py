"""Whether a row says what a trial already says, once a spreadsheet's rounding is allowed for."""

import bisect
import functools
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from manypeaks_files.importing.stored import Retraction, Trial
from manypeaks_files.parameters import Specs, span
from manypeaks_files.sheets.numbers import MACHINE_DIGITS, Format, Shown, evident_number, shown
from manypeaks_files.sheets.output_cells import points_of
from manypeaks_files.sheets.row import Row
from manypeaks_files.sheets.sheet_format import fold
from manypeaks_proto import score_errors

FINISHED = ("COMPLETED", "FAILED")

_SAMPLE = 200  # rows, to tell a column's format
_COARSEST = 0.01  # of a parameter's range: a number that has moved further was changed, however it was done

_IsLike = Callable[[Shown, float], bool]


def results_of(trial: Trial) -> list[Trial | Retraction]:
    """Its result, if it has one, and those that were taken back."""
    return [*([trial] if trial.state in FINISHED else []), *trial.retractions]


class Likeness:
    """Compares rows with the trials that they name."""

    def __init__(self, specs: Specs, rows: list[Row]) -> None:
        sample = rows[:: len(rows) // _SAMPLE + 1]
        self._specs = specs
        self._formats = {name: Format(row.params.get(name) for row in sample) for name in specs}
        self._value_format = Format(row.value for row in sample)
        self._output_formats = {
            name: Format(each for row in sample for each in points_of(row.outputs.get(name))[:_SAMPLE])
            for name in {name for row in sample for name in row.outputs}
        }

    def changed(self, row: Row, params: Mapping[str, Any]) -> list[str]:
        """The parameters that were really edited, as against being rounded."""
        return [
            name
            for name, setting in row.params.items()
            if not self._is_same(name, setting, params.get(name), self._formats[name])
        ]

    def _is_same(self, name: str, setting: Any, exact: Any, column: Format | None) -> bool:
        if not isinstance(setting, Shown) or not isinstance(exact, int | float):
            return bool(setting == exact) and isinstance(setting, bool) == isinstance(exact, bool)
        spec, gap = self._specs[name], abs(setting - exact)
        if not gap or not setting.is_rounding_of(exact):
            return not gap
        step = spec.get("step", 1 if spec.get("integer") else math.inf)
        if setting.digits >= MACHINE_DIGITS:
            return gap < step or "e" in setting.text.lower()
        if 2 * gap > step or (column and not column.may_show(exact, setting)):
            return False
        if spec.get("log"):  # it cannot really have been zero
            return setting <= 0 or abs(math.log(setting / exact)) <= _COARSEST * _log_range(spec)
        return bool(gap <= _COARSEST * span(spec))

    def holds(self, row: Row, result: Trial | Retraction) -> bool:
        """Whether `result` is what the row reports. Notes and the wording of an error do not count."""
        if not all(
            self._is_same(name, each, result.params.get(name), None) for name, each in row.params.items()
        ):
            return False
        if row.outputs or (result.outputs and not row.failed):
            return not self.other_output(row, result) and _agrees_beside_outputs(row, result, self._is_like)
        if row.value is None or row.failed or result.value is None:
            return row.failed and result.value is None
        if row.constraints and len(row.constraints) != len(result.constraints):
            return False
        return _is_same_outcome(row.value, result.value, self._value_format) and all(
            _is_same_outcome(*pair, None) for pair in zip(row.constraints, result.constraints, strict=False)
        )

    def _is_like(self, told: Shown, stored: float) -> bool:
        return _is_same_outcome(told, stored, self._value_format)

    def other_output(self, row: Row, result: Trial | Retraction) -> str | None:
        """The first of the row's outputs that `result` lacks, or has with other numbers."""
        for name, output in row.outputs.items():
            is_like = functools.partial(_is_same_outcome, column=self._output_formats.get(name))
            if not _is_same_output(output, result.outputs.get(name), is_like):
                return name
        return None


def is_same_note(told: str, stored: str) -> bool:
    """Also after a spreadsheet has made 7 of "007", or rounded a number."""
    if fold(told) == fold(stored):
        return True
    number, exact = evident_number(told), evident_number(stored)
    return number is not None and exact is not None and number.is_rounding_of(exact, MACHINE_DIGITS)


def repeats(row: Row, result: Trial | Retraction) -> bool:
    """Whether a row that names no trial has the outputs of `result`, to six digits or more."""

    def is_like(told: Shown, stored: float) -> bool:
        return told.is_rounding_of(stored, MACHINE_DIGITS)

    return _agrees_beside_outputs(row, result, is_like) and all(
        _is_same_output(output, result.outputs.get(name), is_like) for name, output in row.outputs.items()
    )


def _is_same_output(told: Any, stored: Any, is_like: _IsLike) -> bool:
    points, exact = points_of(told), points_of(stored)
    if stored is None or len(points) != len(exact):
        return False
    return points == exact or all(
        a == b or (math.isnan(b) if math.isnan(a) else math.isfinite(b) and is_like(_as_shown(a), b))
        for a, b in zip(points, exact, strict=True)
    )


def _agrees_beside_outputs(row: Row, result: Trial | Retraction, is_like: _IsLike) -> bool:
    """The goals may have failed the result, and have put constraints after those that were told."""
    if row.failed:
        return result.value is None
    if row.value is not None and result.value is not None and not is_like(row.value, result.value):
        return False
    if result.value is None and not score_errors.is_from_goals(result.error):
        return False
    return _is_same_output(row.constraints, list(result.constraints[: len(row.constraints)]), is_like)


def _as_shown(number: float) -> Shown:
    return number if isinstance(number, Shown) else shown(number, repr(number))


def _log_range(spec: Mapping[str, Any]) -> float:
    return math.log(spec["high"]) - math.log(spec["low"])


def _is_same_outcome(told: Shown, stored: float, column: Format | None) -> bool:
    """12.3 for a stored 12.34 is a correction; for a stored 12.3456789 it is a column's format."""
    is_long = told != stored and shown(stored, repr(stored)).digits > MACHINE_DIGITS
    if not is_long:
        return told.is_rounding_of(stored, MACHINE_DIGITS)
    return column.may_show(stored, told) if column else told.is_rounding_of(stored)


class Lookup:
    """Finds a trial for a row that names none, by numbers that agree to at least six digits.

    Rounding defeats hashing. So the trials are sorted by a weighted sum of their numbers, which rounding
    moves by a known amount at most.
    """

    def __init__(self, specs: Specs, entries: Iterable[tuple[Trial, Mapping[str, Any], list[float]]]) -> None:
        """Each entry is a trial, with the settings and any further numbers by which to find it."""
        self._ranges = [name for name, spec in specs.items() if "choices" not in spec]
        self._choices = [name for name, spec in specs.items() if "choices" in spec]
        self._scales = [span(specs[name]) for name in self._ranges]
        self._groups: dict[Any, list[tuple[float, int, list[float], Trial]]] = {}
        for order, (trial, params, further) in enumerate(entries):
            group, numbers = self._split(params, further)
            # The earliest trial goes last, where it is the cheapest to take.
            self._groups.setdefault(group, []).append((self._place(numbers), -order, numbers, trial))
        for listed in self._groups.values():
            listed.sort(key=lambda entry: entry[:2])

    def _split(self, params: Mapping[str, Any], further: list[Any]) -> tuple[Any, list[Any]]:
        choices = [(isinstance(each, bool), each) for each in map(params.get, self._choices)]
        absent = [name for name in self._ranges if name not in params]
        return (len(further), *choices, *absent), [params.get(name, 0.0) for name in self._ranges] + further

    def _sum(self, numbers: Iterable[float]) -> float:
        """The weights are irrational, so that the points of a grid stay apart."""
        pairs = enumerate(zip(numbers, self._scales, strict=False))
        total = sum(number / scale * math.log(axis + math.pi) for axis, (number, scale) in pairs)
        return total if math.isfinite(total) else 0.0

    def _place(self, numbers: list[float]) -> float:
        """The value, of unknown scale, adds its logarithm. Constraints may be infinite, so add nothing."""
        value = numbers[len(self._scales)] if len(numbers) > len(self._scales) else 0.0
        return self._sum(numbers) + math.log(abs(value) or 1.0)

    def take(
        self,
        params: Mapping[str, Any],
        further: list[Shown],
        taken: set[int],
        accepts: Callable[[Trial], bool] = bool,
    ) -> Trial | None:
        """A trial that is not among `taken`, to which it is added."""
        group, numbers = self._split(params, further)
        if not (listed := self._groups.get(group)):
            return None
        slacks = [_as_shown(each).slack(MACHINE_DIGITS) for each in numbers]
        middle, reach = self._place(numbers), self._sum(slacks) + 1e-15 * self._sum(map(abs, numbers)) + 1e-12
        if further and further[0]:
            reach += 2 * slacks[len(self._scales)] / abs(further[0])
        start = bisect.bisect_left(listed, middle - reach, key=lambda entry: entry[0])
        stop = bisect.bisect_right(listed, middle + reach, key=lambda entry: entry[0])
        for place in reversed(range(start, stop)):
            _, _, exact, trial = listed[place]
            if trial.id in taken:
                del listed[place]
            elif all(
                a == b or abs(a - b) <= slack for a, b, slack in zip(numbers, exact, slacks, strict=True)
            ) and accepts(trial):
                taken.add(trial.id)
                return trial
        return None


class StoredResults:
    """Finds the trial that has, or has had, the result in a row that names no trial."""

    def __init__(self, specs: Specs, results: Iterable[tuple[Trial, Trial | Retraction]]) -> None:
        self._lookup = Lookup(specs, ((trial, each.params, _findable(each)) for trial, each in results))

    def take(self, row: Row, taken: set[int]) -> Trial | None:
        def accepts(trial: Trial) -> bool:
            return any(
                repeats(row, each) if row.outputs else row.failed == (each.value is None)
                for each in results_of(trial)
            )

        return self._lookup.take(row.params, _findable(row), taken, accepts)


def outcome(result: Row | Trial | Retraction) -> list[Any]:
    """Its value and constraints, unless it failed."""
    failed = result.failed if isinstance(result, Row) else result.value is None
    return [] if failed else [result.value, *result.constraints]


def _findable(result: Row | Trial | Retraction) -> list[Any]:
    """With outputs, these depend on the goals."""
    return [] if result.outputs else outcome(result)
