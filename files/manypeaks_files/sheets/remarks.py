"""The lines of a table that are not among its rows."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from manypeaks_files.sheets import cells
from manypeaks_files.sheets.numbers import is_number
from manypeaks_files.sheets.sheet_format import Headings, Role, fold
from manypeaks_files.sheets.table import Cell, is_blank, text_of

_DATA = re.compile(r"[-+<>~(]?\s*\.?\d(?!/)")
_UNIT = re.compile(r"[(\[]?(\S{1,12}?)[)\]]?")  # anything longer describes its column
_WORDS_OF_A_SENTENCE = 3


def is_header_again(texts: Sequence[str], titles: Iterable[str]) -> bool:
    return [fold(text) for text in texts if text] == [fold(title) for title in titles if title]


def is_comment(texts: Sequence[str]) -> bool:
    """A cell such as #N/A or #12 is data."""
    first = texts[0]
    is_marked = first.startswith("#") and not cells.is_failure(first) and not is_number(first[1:])
    return is_marked and (not any(texts[1:]) or first[1:2] in (" ", "#"))


def is_between_rows(line: Sequence[Cell], header: Sequence[Cell], *, needs_several: bool) -> bool:
    """An empty line, a comment, the header again, or a sentence where a row `needs_several` cells."""
    if not line or is_blank(line[0]):
        return all(map(is_blank, line)) or (line[1:2] == header[1:2] and list(line) == list(header))
    first = line[0] if isinstance(line[0], str) else ""
    if first.startswith("#") or first == header[0]:
        texts = list(map(text_of, line))
        return is_comment(texts) or is_header_again(texts, map(text_of, header))
    return needs_several and len(first.split()) >= _WORDS_OF_A_SENTENCE and all(map(is_blank, line[1:]))


def is_data(text: str) -> bool:
    return cells.is_failure(text) or bool(_DATA.match(text))


def is_units(line: Sequence[Cell], numeric: Iterable[int]) -> bool:
    """Whether the line below a header has words, and no numbers, in the `numeric` columns."""
    texts = [text_of(line[place]) for place in numeric if place < len(line)]
    return any(texts) and not any(is_data(text_of(cell)) for cell in line)


def wrong_units(
    line: Sequence[Cell], places: Mapping[Role, int], headings: Headings
) -> Iterator[tuple[Role, str]]:
    """What to say of each cell in a line of units that differs from the study's."""
    for role, place in places.items():
        unit = _UNIT.fullmatch(text_of(line[place])) if place < len(line) else None
        if unit and not cells.is_absence(unit[1]) and (wrong := headings.wrong_unit(role, unit[1])):
            yield role, wrong
