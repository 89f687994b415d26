"""A unit in a heading. It is compared with the study's, and never converted."""

import re
import unicodedata

_SIMPLE = re.compile(r"(.+?) ?(?:\(([^()]*)\)|\[([^\[\]]*)\]|[/,] ?([^\s/,]+))")
_COMPOUND = re.compile(r"(.+?) ?(?:\((.*)\)|\[(.*)\]|[/,] ?(.+))")  # as in "flow / mL/min"
_LONGEST_HEADING = 300
_FULL_WIDTH = str.maketrans("（）［］", "()[]")  # as Chinese and Japanese keyboards type them
#: Other ways to type the same unit, once it has no spaces and is in lower case.
_SPELLINGS = (
    (r"°|deg(?:rees?)?(?=[cf]$)|(?<=^)o(?=[cf]$)|[\^·⋅*.]", ""),
    ("μ", "u"),
    ("percent", "%"),
    ("ohms?", "ω"),
)


def with_unit(name: str, unit: str | None) -> str:
    return f"{name} ({unit})" if unit else name


def split(heading: str, *, compound: bool = False) -> tuple[str, str] | None:
    """The name and the unit, if the heading may have one. A `compound` unit has its own brackets or /."""
    plain = " ".join(heading[:_LONGEST_HEADING].translate(_FULL_WIDTH).split())
    found = (_COMPOUND if compound else _SIMPLE).fullmatch(plain)
    return (found[1], found[found.lastindex or 0].strip()) if found else None


def is_same(one: str, other: str) -> bool:
    return _plain(one) == _plain(other)


def _plain(unit: str) -> tuple[bool, str]:
    """Letter case counts only where it tells milli from mega."""
    text = "".join(unicodedata.normalize("NFKC", unit.replace("º", "°")).split())
    folded = text.casefold()
    for pattern, spelling in _SPELLINGS:
        folded = re.sub(pattern, spelling, folded)
    return text[:1] == "M" and not folded.startswith(("mol", "min")), folded or text


def is_percent(unit: str) -> bool:
    return "%" in unit or "percent" in unit.casefold()


def mismatch(name: str, given: str, unit: str) -> str:
    return f"the study has {name!r} in {unit}, not in {given}; convert the numbers, and write {unit} there"


def doubt(name: str, given: str, unit: str) -> str:
    """For an output, whose heading often has a word that is no unit, as in "yield (isolated)"."""
    return f"the study has {name!r} in {unit}, and the file says {given!r}; the numbers were not converted"
