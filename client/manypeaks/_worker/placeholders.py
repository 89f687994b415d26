"""`{name}`, `{name:8.3f}` and `{name else 0}` in a command's arguments, working folder and templates."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

from manypeaks_files.text import setting_text
from manypeaks_proto.values import Scalar

TRIAL_DIR, STUDY_DIR = "trial_dir", "study_dir"

_BRACES = re.compile(r"\{([^{}]+)\}")
# Python's format specification. With only a space before the letter, it is more likely code: {x: f}.
_FORMAT = re.compile(
    r"(?! .$)(?:.?[<>=^])?[-+ ]?(?:z(?!.*[dD]))?#?(?P<width>\d{0,3})[,_]?"
    r"(?:\.(?P<precision>\d{1,3})(?![\ddD]))?[defgDEFG]",
    re.ASCII,
)
_OTHERWISE = " else "
_DEFAULT_PRECISION = 6
_FORMAT_LIKE = re.compile(r"(?:![rsa]|=|\s*:\s*%?[-+<>^=#,\d.]*[a-zA-Z%]?\d*(?:\.\d+)?)*\s*$")
_LONGEST_NEAR_MISS = 200  # characters


@dataclass(frozen=True)
class Placeholder:
    name: str
    format: str = ""
    otherwise: str = ""  # what it writes for a parameter that is absent

    def __str__(self) -> str:
        return f"{{{self.name}:{self.format}}}" if self.format else f"{{{self.name}}}"

    @property
    def kind(self) -> str:
        """The format's d, e, f or g."""
        return self.format[-1:].lower()

    @property
    def precision(self) -> int:
        match = _FORMAT.fullmatch(self.format)
        return int(match["precision"]) if match and match["precision"] else _DEFAULT_PRECISION

    @property
    def _width(self) -> int:
        match = _FORMAT.fullmatch(self.format)
        return int(match["width"] or 0) if match else 0

    def text(self, setting: Scalar | None) -> str:
        """With a format, `setting` must be a number that the format does not round."""
        if setting is None:
            return self.otherwise.rjust(self._width)
        if not self.format:
            return setting_text(setting)
        return (
            format(int(setting), self.format[:-1] + "d") if self.kind == "d" else format(setting, self.format)
        )


def _parse(inside: str, names: Collection[str]) -> Placeholder | None:
    if inside in names:
        return Placeholder(inside)
    head, has_otherwise, otherwise = inside.partition(_OTHERWISE)
    if has_otherwise and head in names:
        return Placeholder(head, "", otherwise)
    name, _, spec = head.rpartition(":")
    fits = name in names and name not in (TRIAL_DIR, STUDY_DIR) and _FORMAT.fullmatch(spec)
    return Placeholder(name, spec, otherwise) if fits else None


def find(text: str, names: Collection[str]) -> list[Placeholder]:
    return [found for inside in dict.fromkeys(_BRACES.findall(text)) if (found := _parse(inside, names))]


def fill(text: str, settings: Mapping[str, Scalar | None]) -> str:
    """Only the names in `settings` are replaced, so other braces in a netlist or JSON stay as they are."""

    def replace(match: re.Match[str]) -> str:
        found = _parse(match[1], settings)
        return found.text(settings[found.name]) if found else match[0]

    return _BRACES.sub(replace, text)


def near_misses(text: str, names: Collection[str]) -> Iterator[tuple[str, str]]:
    """Braces that are not filled though they look like a placeholder, each with the name it resembles."""
    known = {_loosely(name): name for name in names}
    filled = {each.name for each in find(text, names)}
    for match in _BRACES.finditer(text):
        if len(match[1]) > _LONGEST_NEAR_MISS or _parse(match[1], names):
            continue
        name = known.get(_loosely(_FORMAT_LIKE.sub("", match[1].partition(_OTHERWISE)[0])))
        is_shell_variable = text[match.start() - 1 : match.start()] == "$" and name in filled
        if name and not is_shell_variable:
            yield match[0], name


def _loosely(name: str) -> str:
    return re.sub(r"[-_\s]", "", unicodedata.normalize("NFKC", name)).casefold()
