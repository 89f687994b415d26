"""JSON text as plain Python values, within limits."""

import json
import re
from typing import Any

from manypeaks_proto import limits

_STRINGS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))


class Ambiguous(dict[str, Any]):
    """An object that gives one name two different values, of which it holds the last."""

    name: str


def loads(text: str) -> Any:
    """Raises ValueError."""
    _check_brackets(text)
    return json.loads(text, parse_int=_parse_int, object_pairs_hook=_parse_object)


def _parse_int(text: str) -> int | float:
    if len(text) > limits.JSON_DIGITS:
        raise ValueError(f"a whole number has more than {limits.JSON_DIGITS} digits")
    return -0.0 if text == "-0" else int(text)  # "-0" is how most languages write a negative zero


def _parse_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields = dict(pairs)
    if len(fields) < len(pairs):
        for name, content in pairs:
            if content is not fields[name] and content != fields[name]:
                ambiguous = Ambiguous(fields)
                ambiguous.name = name
                return ambiguous
    return fields


def _check_brackets(text: str) -> None:
    """Before parsing, since an empty list takes thirty times as much memory as its text."""
    if text.count("[") + text.count("{") <= limits.JSON_DEPTH:
        return
    brackets = _STRINGS.sub("", text).encode("ascii", "ignore").translate(None, _NOT_BRACKETS)
    depth = 0
    for bracket in brackets[: 2 * limits.JSON_CONTAINERS]:
        depth += 1 if bracket in b"[{" else -1
        if depth > limits.JSON_DEPTH:
            raise ValueError(f"it is nested more than {limits.JSON_DEPTH} deep")
    if len(brackets) > 2 * limits.JSON_CONTAINERS:
        raise ValueError(f"it has more than {limits.JSON_CONTAINERS} lists and objects")
