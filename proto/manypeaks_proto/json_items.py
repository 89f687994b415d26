"""One number, text or object from whatever stands for it in JSON, R, MATLAB or NumPy."""

import json
import math
import numbers
import re
from collections.abc import Mapping, Sized
from typing import Any

from manypeaks_proto import json_text, limits, values

_NO_NUMBER = (None, "NA", "null")  # R's missing value and jq's NaN, once they are text
_BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


class MisfitError(Exception):
    """Gathers the path to a wrong field on its way up."""

    def __init__(self, problem: object) -> None:
        self.problem = problem
        self.path: list[str | int] = []

    def under(self, step: str | int) -> "MisfitError":
        self.path.insert(0, step)
        return self

    def __str__(self) -> str:
        path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in self.path)
        return f"{path}: {self.problem}"


def unpacked(content: Any) -> Any:
    """The list or object that `content` holds as JSON text, or else `content` as it is."""
    text = unboxed(content)
    if not (isinstance(text, str) and text.lstrip().startswith(("[", "{"))):
        return content
    try:
        return json_text.loads(text)
    except ValueError as error:
        raise MisfitError(f"the text is not valid JSON: {error}") from None


def expected(what: str, content: Any) -> MisfitError:
    try:
        shown = repr(content)
    except ValueError:
        shown = "a number with thousands of digits"
    return MisfitError(f"expected {what}, got {shown if len(shown) <= 60 else shown[:57] + '...'}")


def unboxed(content: Any) -> Any:
    """Takes off NumPy's types and R's boxes. An empty list or object is None."""
    if type(content) in (float, int, str, bool):
        return content
    if hasattr(content, "tolist"):
        content = content.tolist()
    if isinstance(content, list | tuple) and len(content) == 1:
        return unboxed(content[0])
    return None if isinstance(content, list | tuple | Mapping) and not content else content


def as_double(content: Any) -> float:
    if type(content) is float:
        return content
    try:
        if not isinstance(content, bool):
            return math.nan if content in _NO_NUMBER else float(content)
    except OverflowError:
        return math.inf if content > 0 else -math.inf
    except (TypeError, ValueError):
        if type(content).__name__ == "NAType":  # pandas's missing value
            return math.nan
    raise expected("a number", content)


def as_int32(content: Any) -> int:
    try:
        number = as_double(content)
        if number == int(number) and abs(number) <= limits.INT32:
            return int(number)
    except (MisfitError, OverflowError, ValueError):
        pass
    raise expected(f"a whole number of at most {limits.INT32}", content)


def as_bool(content: Any) -> bool:
    if isinstance(content, int | str) and str(content).lower() in _BOOLEANS:
        return _BOOLEANS[str(content).lower()]
    raise expected("true or false", content)


def as_text(content: Any) -> str:
    if not isinstance(content, str | int | float):
        raise expected("text", content)
    text = content if isinstance(content, str) else json.dumps(content)
    if not text.isascii() and re.search("[\ud800-\udfff]", text):
        raise expected("valid Unicode", content)
    return str.__str__(text)


def as_scalar(content: Any) -> values.Scalar:
    if type(content) in (float, bool):
        return content  # type: ignore[no-any-return]
    if isinstance(content, str):
        return as_text(content)
    if isinstance(content, numbers.Integral) and abs(int(content)) < 2**63:
        return int(content)
    if isinstance(content, numbers.Number):
        return as_double(content)
    raise expected("a number, text, true or false", content)


def as_mapping(content: Any) -> Mapping[Any, Any]:
    if type(content) is dict:
        return content
    mapping = as_any_mapping(content)
    if isinstance(mapping, json_text.Ambiguous):
        raise MisfitError(f"{mapping.name[: limits.NAME_LENGTH]!r} is given twice, with different values")
    return mapping


def as_any_mapping(content: Any) -> Mapping[Any, Any]:
    plain = unboxed(unpacked(content))
    if plain is None:
        return {}
    if isinstance(plain, Mapping):
        return plain
    raise expected("an object with named fields", content)


def check_length(items: Sized, skip_unknown: bool, most: int | None = None) -> None:
    most = most or limits.BATCH
    if len(items) > most and not skip_unknown:
        raise MisfitError(f"{len(items)} items are more than the limit of {most}")
