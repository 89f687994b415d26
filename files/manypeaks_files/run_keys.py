"""The keys of a study file that say how to run it: what to keep, and when to stop."""

import contextlib
import math
import numbers
from typing import Any

from manypeaks_proto.errors import InvalidArgumentError

OPTIMA, FAILED, ALL = "optima", "failed", "all"
STOP_AT, STOP_AFTER_SECONDS = STOPS = ("stop_at", "stop_after_seconds")

#: Some of `OPTIMA`, `FAILED` and `ALL`, and ids of trials.
Keep = frozenset[str | int]


def keep_of(given: Any, what: str = "objective: keep") -> Keep:
    """From one word or id, or a list of them."""
    items = given if isinstance(given, list) else [given]
    for item in items:
        if item not in (OPTIMA, FAILED, ALL) and not (type(item) is int and item > 0):
            raise InvalidArgumentError(
                f'{what} must be "{OPTIMA}", "{FAILED}", "{ALL}", or a list of these words and of '
                f"trial ids, not {item!r}"
            )
    return frozenset(items)


def take_stops(content: dict[str, Any]) -> dict[str, float]:
    """Remove them from a study file's top-level keys."""
    return {key: checked_stop(key, content.pop(key)) for key in STOPS if key in content}


def checked_stop(key: str, given: Any) -> float:
    number = math.nan
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        with contextlib.suppress(OverflowError):
            number = float(given)
    if key == STOP_AT and not math.isfinite(number):
        raise InvalidArgumentError(f"{key} must be a finite number, not {given!r}")
    if key == STOP_AFTER_SECONDS and not number >= 0:
        raise InvalidArgumentError(f"{key} must be a number of at least 0, not {given!r}")
    return number
