"""Whether a pattern's match is only a part of the number that was printed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from manypeaks_files.text import parse_number

_CONTEXT_CHARACTERS = 400  # on each side of a match; the largest double has 309 digits

# After a letter or a digit a dash is a hyphen. Before a fraction it may start a Fortran column.
_SIGN = r"(?:(?<![\w-])[-−–]|(?<=\d)[-−–](?=\d*\.\d))?"
_EXPONENT = r"""(?:
      [eEdDqQ][-+−]?\d+
    | (?<=\d\d)[ED]\ \d\d(?![\d.])                           # old Fortran has a space for the plus
    | \ ?[x×*·]\ ?10(?:(?:\^|\*\*)[({]?[-+−]?\d+|⁻?[⁰¹²³⁴-⁹]+)
    | \*\^-?\d+                                              # Mathematica
)?"""
_SCALE = r"(?:(?i:meg)|[kKMGTmuµμnpf](?:\d{1,2})?(?![^\W_]|/))"  # 4.7k and 4k7, but not the units ms and m/s
_WHOLE_RUN = r"(?<![\w.])(?<!\d,)(?:{})(?![.,]?\d)"  # so that neither 1.5,2.5 nor 1,2,3 is one number
_GROUP_MARK = r"['’_\xa0\u2009\u202f\ufffd]"  # the last is a no-break space in some code page

_WHOLE = r"take in the whole number, as (\S+) does"
_PLAIN = "make the command print plain numbers such as 1234.5 (LC_ALL=C in the environment often does that)"


@dataclass(frozen=True)
class _Notation:
    """A way to write a number. Its group, if it has one, might as well be something else."""

    form: re.Pattern[str]
    remedy: str


def _notation(form: str, remedy: str) -> _Notation:
    return _Notation(re.compile(form, re.VERBOSE), remedy)


_PUNCTUATED = r"""
      [1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?
    | [1-9]\d?(?:,\d\d)+,\d{3}(?:\.\d+)?                     # India
    | [1-9]\d{0,2}(?:\.\d{3})+,\d+
    | [1-9]\d{0,2}(?:\.\d{3}){2,}
    | \d+[,·]\d+
"""
_NOTATIONS = (
    _notation(
        _SIGN + _WHOLE_RUN.format(_PUNCTUATED) + _EXPONENT,
        rf"{_PLAIN}. If these are several numbers, put them all in the pattern, as in (\d+),\d+",
    ),
    _notation(rf"{_SIGN}(?<!\w)\d{{1,3}}(?:{_GROUP_MARK}\d{{3}})+(?!\d)(?:[.,]\d+)?", _PLAIN),
    _notation(
        rf"{_SIGN}(?<![\w.])\d+(?:\.\d*)?{_SCALE}",
        rf"{_PLAIN}. If the letter is a unit that never changes, put it in the pattern, as in ([\d.]+)m",
    ),
    _notation(rf"{_SIGN}(?<![\w.])(?:10|2)(?:\^|\*\*)[({{]?[-+−]?\d+(?:\.\d+)?", _PLAIN),
    # An error bar between a number and its exponent: 1.5(3)e-4 and (1.5+/-0.3)e-4.
    _notation(rf"(?:{_SIGN}[\d.]+\([\d.]+|\([-−]?[\d.]+\ ?(?:\+/?-|±)\ ?[\d.]+)\)[eE][-+−]?\d+", _PLAIN),
    _notation(r"(?<!\w)0[xX][\da-fA-F]+", _PLAIN),
    _notation(
        rf"{_SIGN}(?:\d+\.\d{{2,}}[-+]\d{{3}}(?![\d.])|(?:\d+(?:\.\d*)?|(?<![\w.])\.\d+){_EXPONENT})",
        f"let the pattern {_WHOLE}",
    ),
)
# Only where the match starts it: before a match, and in a row of numbers, a space parts two columns.
_SPACED = _notation(
    r"(?<!\d\ )[-−]?[1-9]\d{0,2}(?:\ \d{3})+(?:[.,]\d+)?(?!\ ?-?\d)",
    rf"{_PLAIN}. If these are several numbers, put them all in the pattern, as in (\d+) \d+",
)
_DOUBTFUL = re.compile(
    r"[-−–, ]|(?<=[\d.])[kKMGTmuµμnpf]"
)  # a pattern may say that it is no part of the number


@dataclass(frozen=True)
class Cut:
    whole: str
    remedy: str


def cut_of(match: re.Match[str], group: int) -> Cut | None:
    """For a group that holds a number: the longer number of which it is a part, if there is one."""
    part = match[group].strip()
    start = match.start(group) + match[group].index(part)
    end = start + len(part)
    for number, notation in _numbers_around(match.string, start, end):
        overlaps = number.start() < end and start < number.end()
        if overlaps and not _is_same(part, number[0]) and not _is_meant(match, number, start, end):
            return Cut(number[0], notation.remedy)
    return None


def remedy_for(text: str) -> str | None:
    """What to do, if `text` is one number in a notation that is not read."""
    is_number = any(each.form.fullmatch(text) for each in (*_NOTATIONS, _SPACED))
    return _PLAIN if is_number else None


def _numbers_around(text: str, start: int, end: int) -> Iterator[tuple[re.Match[str], _Notation]]:
    first, last = max(0, start - _CONTEXT_CHARACTERS), end + _CONTEXT_CHARACTERS
    for notation in _NOTATIONS:
        for number in notation.form.finditer(text, first, last):
            yield number, notation
    if spaced := _SPACED.form.match(text, start, last):
        yield spaced, _SPACED


def _is_same(part: str, whole: str) -> bool:
    """Nothing is lost if 12 is read from 12.0."""
    try:
        return whole in part or parse_number(whole) == parse_number(part)
    except ValueError:
        return False


def _is_meant(match: re.Match[str], number: re.Match[str], start: int, end: int) -> bool:
    """Whether the pattern itself says that the number ends here, on each side where it goes on."""
    text = match.string
    if number.start() < start and not _insists_on(match, start - 1):
        return False
    if number.end() <= end:
        return True
    takes_next_number = text[end].isalpha() or match.end() > end + 1
    return text[end] not in "-−–" and takes_next_number and _insists_on(match, end)


def _insists_on(match: re.Match[str], place: int) -> bool:
    """Whether the pattern would fail with anything but this comma, space, dash or letter in its place."""
    text = match.string
    if not _DOUBTFUL.match(text, place):
        return False
    others = (text[:place] + other + text[place + 1 :] for other in "0;z")
    return not any(match.re.match(other, match.start()) for other in others)
