"""A result's metadata, made to fit the service's limits, so that no note costs another or the result."""

import re
from collections.abc import Mapping
from typing import Any

from manypeaks_proto import limits

#: The note that says what was wrong with a part of the result.
REMARK = "manypeaks.warning"

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_REMARK_LENGTH = 1_000
_ROOM_BYTES = limits.METADATA_BYTES - 4 * (_REMARK_LENGTH + len(REMARK))


def text_of(item: Any) -> str:
    """Whatever `item` is, and whatever its methods do."""
    try:
        if isinstance(item, bool):
            return "true" if item else "false"
        text = f"{type(item).__name__}: {item}" if isinstance(item, BaseException) else str(item)
    except Exception:
        return f"<a {type(item).__name__} that cannot be printed>"
    return text.encode(errors="replace").decode()


def shortened(text: str, length: int) -> str:
    half = (length - 3) // 2
    return text if len(text) <= length else f"{text[:half]}...{text[len(text) - half :]}"


def fitted(given: Mapping[Any, Any], remarks: list[str]) -> dict[str, str]:
    """The notes that can be stored. What had to be changed is added to `remarks`, which become a note too."""
    notes: dict[str, str] = {}
    for key, item in given.items():
        name, text = shortened(_CONTROL.sub(" ", text_of(key)), limits.NAME_LENGTH) or "note", text_of(item)
        while name in notes:
            name = shortened(f"{name} {len(notes)}", limits.NAME_LENGTH)
        if name != text_of(key):
            remarks.append(
                f"a note is renamed {name!r}: a name is one line of 1 to {limits.NAME_LENGTH} characters"
            )
        if len(text) > limits.TEXT_LENGTH:
            remarks.append(f"the metadata {name!r} is cut to the limit of {limits.TEXT_LENGTH} characters")
        notes[name] = shortened(text, limits.TEXT_LENGTH)
    if not _fit(
        notes, limits.METADATA_KEYS - bool(remarks), _ROOM_BYTES if remarks else limits.METADATA_BYTES
    ):
        remarks.append(_drop_longest(notes))
    if remarks:
        notes[REMARK] = shortened("; ".join(filter(None, [notes.get(REMARK), *remarks])), _REMARK_LENGTH)
    return notes


def _size(name: str, text: str) -> int:
    return len(name.encode()) + len(text.encode())


def _fit(notes: dict[str, str], keys: int, size: int) -> bool:
    return len(notes) <= keys and sum(_size(*each) for each in notes.items()) <= size


def _drop_longest(notes: dict[str, str]) -> str:
    room, dropped = _ROOM_BYTES, []
    for place, name in enumerate(sorted(notes, key=lambda name: len(notes[name]))):
        room -= _size(name, notes[name])
        if room < 0 or place >= limits.METADATA_KEYS - 1:
            dropped.append(name)
            del notes[name]
    return (
        f"the metadata is past the limit of {limits.METADATA_KEYS} keys and {limits.METADATA_BYTES} bytes, "
        f"so {len(dropped)} notes are left out: {', '.join(dropped[:10])}"
    )
