"""Bytes to text. A Windows code page leaves no mark, so the study's own words have to tell which it is."""

import contextlib
import re
from collections.abc import Iterable

from manypeaks_files.sheets.sheet_format import fold
from manypeaks_files.text import encoding_of
from manypeaks_proto.errors import InvalidArgumentError

_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258", "cp874"),
    *("cp932", "cp936", "cp949", "cp950", "mac_roman", "cp850", "cp437", "cp866"),
)


def decode(content: bytes, encoding: str | None, words: Iterable[str]) -> tuple[str, list[str]]:
    """The text, and any warning. `words` are those whose spelling matters: headings and choices."""
    name = encoding or encoding_of(content)
    try:
        return content.decode(name), []
    except UnicodeDecodeError as error:
        line = _line(content, error.start, name)
    except (LookupError, ValueError):
        raise InvalidArgumentError(f"unknown encoding {name!r}; try one such as cp1252 or utf-16") from None
    if encoding or name != "utf-8":
        raise InvalidArgumentError(f"line {line} is not {name} text; save the file again as CSV UTF-8")
    return _from_code_page(content, {fold(word) for word in words if not word.isascii()}, line)


def _line(content: bytes, offset: int, encoding: str) -> int:
    with contextlib.suppress(ValueError):
        return len(re.findall(r"\r\n?|\n", content[:offset].decode(encoding, errors="replace"))) + 1
    return 1


def _from_code_page(content: bytes, words: set[str], line: int) -> tuple[str, list[str]]:
    samples = [cell for cell in dict.fromkeys(re.split(rb"[\r\n,;\t]", content)) if not cell.isascii()]
    telling = b"\n".join(samples)
    found = {}
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            cells = fold(telling.decode(page).replace("\n", "\0")).split("\0") if words else []
            content.decode(page)
            found[page] = {(place, word) for place, cell in enumerate(cells) for word in _held(cell, words)}
    best = max(found, key=lambda page: len(found[page]))
    in_utf8 = [text for cell in samples if "\ufffd" not in (text := cell.decode(errors="replace"))]
    if any(_held(fold(text), words) for text in in_utf8) or (
        not found[best] and 2 * len(in_utf8) >= len(samples)
    ):
        raise InvalidArgumentError(f"line {line} is not UTF-8, though other lines are; type that line again")
    for page, reading in found.items():
        if reading != found[best] and (len(reading) == len(found[best]) or _clash(reading, found[best])):
            ours, theirs = min(found[best] - reading)[1], min(reading - found[best])[1]
            raise InvalidArgumentError(
                f"line {line}: the file does not say which code page it is in, and has {ours!r} as {best} "
                f"but {theirs!r} as {page}; give --encoding, or save it as CSV UTF-8"
            )
    doubt = (
        f"line {line} is not UTF-8, so the file was read as {best}; if notes come out wrong, give --encoding"
    )
    return content.decode(best), [doubt]


def _held(cell: str, words: set[str]) -> set[str]:
    """The word that a cell is, apart from quotes and a unit."""
    bare = re.sub(r'^\{? ?"[^"]*" ?: ?|"\}+$', "", cell.strip()).strip(" \"'")  # as JSON has it, too
    key = cell.strip('{ "').partition('"')[0]
    return words & {bare, key, re.split(r" ?[(\[/]", bare)[0]}


def _clash(one: set[tuple[int, str]], other: set[tuple[int, str]]) -> bool:
    """Whether some cell is one of the study's words either way, but not the same one."""
    return bool({place for place, _ in one - other} & {place for place, _ in other - one})
