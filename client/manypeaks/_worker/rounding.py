"""The setting that a command really gets when a placeholder's format rounds it.

All the placeholders of a parameter, and stdin, get one and the same setting: the nearest that each of its
formats can write and that is within its bounds. The service would set aside a result beyond a bound, and
offer its point again.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from manypeaks._worker.placeholders import Placeholder
from manypeaks_files.parameters import Spec, fixed_value, is_fixed, named_values
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.values import Scalar

_LOST_SHARE = 0.05  # of a log scale, beyond which a format that cannot reach a bound gets a warning
_HARMLESS_SHARE = 2e-4  # of a range; rounding to four decimals in 0 to 1 is well within a weighing error
_STEPS_TRIED = 3


def rounded(setting: Scalar, formatted: Sequence[Placeholder], spec: Spec) -> Scalar:
    """Raises if no setting will do. `spec` is empty if it is not known."""
    if isinstance(setting, str):
        raise InvalidArgumentError(
            f"{formatted[0]} is a number format, but {setting!r} is text; write {{{formatted[0].name}}}"
        )
    if isinstance(setting, bool):  # written as 0 or 1
        return setting
    unit, coarsest = max(((_unit(each, setting), each) for each in formatted), key=lambda pair: pair[0])
    count = Fraction(setting) / unit
    nearest, *neighbours = (_number(way(count) * unit, setting) for way in (round, math.floor, math.ceil))
    if nearest == setting:
        return setting
    if _only_values(spec):
        what = "fixed value" if is_fixed(spec) else "level" if "levels" in spec else "choice"
        raise InvalidArgumentError(f"{coarsest} cannot write the {what} {setting!r}; {_finer(coarsest)}")
    low, high = spec.get("low", -math.inf), spec.get("high", math.inf)
    if not low <= setting <= high:  # the bounds have been changed since they were read
        return nearest
    for candidate in (nearest, *neighbours):
        if low <= candidate <= high and math.isfinite(candidate):
            return candidate
    raise InvalidArgumentError(
        f"{coarsest} can write no number from {low:.15g} to {high:.15g}; {_finer(coarsest)}"
    )


def _only_values(spec: Spec) -> list[Scalar]:
    """Those of a parameter that is no range."""
    return [fixed_value(spec)] if is_fixed(spec) else named_values(spec)


def review(formatted: Sequence[Placeholder], spec: Spec, bound_by: str = "") -> list[str]:
    """Raises if these formats cannot serve this parameter. Returns warnings if they serve it badly.

    `bound_by` names a rule or a table that its settings must keep to, as well as to its bounds.
    """
    if listed := _only_values(spec):
        for setting in listed:
            rounded(setting, formatted, spec)
        return []
    low, high = spec["low"], spec["high"]
    first, last = (float(rounded(float(bound), formatted, spec)) for bound in (low, high))
    coarsest = max(formatted, key=lambda each: _unit(each, high))
    if first == last:
        return [f"{coarsest} makes every setting {first:.15g}; {_finer(coarsest)}"]
    if spec.get("log") and math.log(last / first) < (1 - _LOST_SHARE) * math.log(high / low):
        return [
            f"{coarsest} can write only the settings from {first:.15g} to {last:.15g}; {_finer(coarsest)}"
        ]
    for level in _some_levels(spec):
        if (used := rounded(level, formatted, spec)) != level:
            return [f"{coarsest} rounds the step {level:.15g} to {used:.15g}; {_finer(coarsest)}"]
    if bound_by and not _some_levels(spec) and _unit(coarsest, high) > _HARMLESS_SHARE * (high - low):
        return [
            f"{coarsest} rounds, so the command may get settings that {bound_by} does not allow; "
            + _finer(coarsest)
        ]
    return []


def _some_levels(spec: Spec) -> list[float]:
    """The lowest and the highest few of a parameter with steps."""
    if not (spec.get("step") or spec.get("integer")):
        return []
    low, high, step = (Fraction(repr(each)) for each in (spec["low"], spec["high"], spec.get("step", 1)))
    levels = [each for count in range(_STEPS_TRIED) for each in (low + count * step, high - count * step)]
    return [float(level) for level in levels if low <= level <= high]


def _unit(placeholder: Placeholder, setting: float) -> Fraction:
    """What 1 in the last digit that it writes is worth."""
    leading, precision = Decimal(setting).adjusted(), placeholder.precision
    powers = {"d": 0, "f": -precision, "e": leading - precision, "g": leading - max(precision, 1) + 1}
    return Fraction(10) ** powers[placeholder.kind]


def _number(exact: Fraction, like: float) -> float:
    try:
        return int(exact) if isinstance(like, int) else float(exact)
    except OverflowError:
        return math.inf


def _finer(placeholder: Placeholder) -> str:
    return f"give it more digits, or write {{{placeholder.name}}} for all of them"
