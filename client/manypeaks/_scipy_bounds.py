"""The bounds `(lower, upper)` that SciPy's `least_squares` takes, which can look like two pairs."""

import numbers
from typing import Any

from manypeaks._requests import Parameters
from manypeaks_proto.errors import InvalidArgumentError

_REVERSED, _SOME_FIXED, _ALL_RANGES = range(3)


def as_pairs(bounds: Parameters) -> Parameters:
    """A pair for each parameter. Bounds in any other form come back as they are."""
    if not (isinstance(bounds, tuple | list) and len(bounds) == 2):
        return bounds
    lower, upper = sides = [each.tolist() if hasattr(each, "tolist") else each for each in bounds]
    lengths = {len(each) for each in sides if isinstance(each, list | tuple)}
    is_usual = isinstance(bounds, list) and isinstance(lower, tuple)
    if is_usual or not all(map(_is_numeric, sides)):
        return bounds
    if len(lengths) != 1:
        raise InvalidArgumentError(
            f"bounds must be a pair (low, high) for each parameter, as in [(0, 5), (1, 6)], or "
            f"(lower, upper) with a number for each in both, not {bounds!r:.200}. No starting point is needed"
        )
    [count] = lengths
    spread = [each if isinstance(each, list | tuple) else [each] * count for each in sides]
    pairs = list(zip(*spread, strict=True))
    if count != 2 or spread != sides:
        return pairs
    given = [tuple(lower), tuple(upper)]
    if isinstance(bounds, list) or _fitness(pairs) < max(_fitness(given), _SOME_FIXED):
        return bounds
    if _fitness(pairs) == _fitness(given) and given != pairs:
        raise InvalidArgumentError(
            f"these bounds can be read in two ways. Write {pairs} if they are SciPy's (lower, upper), or "
            f"{given} if they are a pair for each parameter"
        )
    return pairs


def _is_numeric(side: Any) -> bool:
    return all(
        isinstance(each, numbers.Real) for each in (side if isinstance(side, list | tuple) else [side])
    )


def _fitness(pairs: list[tuple[Any, ...]]) -> int:
    """Equal bounds fix a parameter, but a reading that fixes none is the likelier."""
    if all(low < high for low, high in pairs):
        return _ALL_RANGES
    return _SOME_FIXED if all(low <= high for low, high in pairs) else _REVERSED
