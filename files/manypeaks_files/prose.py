"""Numbers and lists inside sentences that people read."""

import math
from collections.abc import Sequence

from manypeaks_proto.values import Scalar, as_text

MOST_DIGITS = 15  # any more would show how a float is rounded
_DIGITS = 4
_PLAIN_BELOW = 1e9  # 12000, not 1.2e+04


def number(setting: Scalar, digits: int = _DIGITS) -> str:
    if not isinstance(setting, float):
        return as_text(setting)
    text = f"{setting:.{digits}g}"
    return f"{float(text):.0f}" if "e+" in text and abs(setting) < _PLAIN_BELOW else text


def distinct(settings: Sequence[Scalar], most_digits: int = MOST_DIGITS) -> list[str]:
    """With as many digits as it takes to tell apart those that differ."""
    for digits in range(_DIGITS, most_digits + 1):
        texts = [number(each, digits) for each in settings]
        if len(set(texts)) >= len(set(settings)):
            break
    return texts


def with_error(value: float, error: float) -> str:
    """With the digits that the error leaves meaningful."""
    has_digits = 0 < abs(value) < math.inf and 0 < error < math.inf
    spare = math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) if has_digits else _DIGITS
    return f"{number(value, min(max(spare + 2, 3), MOST_DIGITS))} ± {number(error, 2)}"


def with_unit(text: str, unit: str | None) -> str:
    return f"{text} {unit}" if unit else text


def joined(texts: Sequence[str], most: int = 6) -> str:
    """Such as "a, b and c", or "a, b and 5 more"."""
    *first, last = [*texts[:most], f"{len(texts) - most:,} more"] if len(texts) > most + 1 else texts
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, one: str, many: str = "") -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
