"""The result in what a command has printed."""

import collections
import json
import locale
import os
import re
from dataclasses import dataclass
from typing import IO, Any

from manypeaks._worker import cut_numbers
from manypeaks._worker.evaluation import Outcome, SetUpFault, failure, outcome_of
from manypeaks_files.text import exact_encoding_of, parse_number
from manypeaks_proto.errors import InvalidArgumentError

_OUTPUT_BYTES = 32 * 1024 * 1024  # how much of the end of the output is searched for the result
_HEAD_BYTES = 400  # enough to tell the encoding
_SHOWN_CHARACTERS = 2_000
_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_NOT_FINITE = re.compile(r"\.?#(?:INF|IND|[QS]NAN)")  # after a 1, from Microsoft's older C libraries
_CLOSELY_CHECKED = 100  # matches of one curve; each takes half a millisecond


class UnreadableError(Exception):
    """What was looked for is not there. Its `outcome` is the failure that says why."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome["error"])
        self.outcome = outcome


@dataclass(frozen=True)
class Printed:
    """The ends of a command's stdout and stderr."""

    output: str
    complaints: str

    @classmethod
    def read(cls, stdout: IO[bytes], stderr: IO[bytes]) -> "Printed":
        return cls(tail(stdout), tail(stderr))

    @property
    def both(self) -> str:
        return f"{self.output}\n{self.complaints}"

    def failure(self, problem: str) -> Outcome:
        return _failure(problem, self.complaints or self.output)

    def result(self, pattern: re.Pattern[str] | None) -> Outcome:
        """Of a study with no outputs."""
        try:
            return outcome_of(self.returned(pattern))
        except UnreadableError as error:
            return error.outcome

    def returned(self, pattern: re.Pattern[str] | None, *, lists: bool = False) -> Any:
        """The number or JSON object in the last line or match. With `lists`, a [list] of numbers too."""
        return _matched(self._last_match(pattern), lists) if pattern else self._last_line(lists)

    def curve(self, pattern: re.Pattern[str]) -> list[float]:
        """A number from each match, unless the last match holds the whole list."""
        last = self._last_match(pattern)
        if (listed := _list(last[min(1, pattern.groups)] or "")) is not None:
            return listed
        matches = enumerate(pattern.finditer(last.string))
        return [_matched(match, False, closely=place < _CLOSELY_CHECKED) for place, match in matches]

    def _last_line(self, lists: bool) -> Any:
        if not self.output:
            raise UnreadableError(self.failure("the command printed no result"))
        line = self.output.rpartition("\n")[2]
        if line == "}" or (lists and line == "]"):  # the end of JSON that is printed over several lines
            line = self.output[self.output.rfind("\n{" if line == "}" else "\n[") + 1 :]
        return _parse(line, lists, "the command's last line", "`pattern` can pick the value out")

    def _last_match(self, pattern: re.Pattern[str]) -> re.Match[str]:
        if match := _last(pattern, self.output) or _last(pattern, self.complaints):
            return match
        problem = f"the output has no match for the pattern {pattern.pattern!r}"
        if "\ufffd" in self.both and not pattern.pattern.isascii():
            problem += " (the output is not UTF-8, so write .+ for a character that is not ASCII)"
        raise UnreadableError(_failure(problem, self.both))


def compiled(pattern: str, owner: str = "objective") -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InvalidArgumentError(
            f"{owner}: pattern {pattern!r} is not a regular expression: {error}"
        ) from None


def _matched(match: re.Match[str], lists: bool, *, closely: bool = True) -> Any:
    """Unless it looks `closely`, a number with a space on each side is taken to be whole."""
    group = min(1, match.re.groups)
    found = _parse(
        match[group] or "", lists, "what the pattern matched", "its first group must hold just the value"
    )
    start, end = match.span(group)
    is_suspect = closely or (match.string[start - 1 : start] + match.string[end : end + 1]).strip()
    if isinstance(found, float) and is_suspect and (cut := _cut_short(match, group)):
        raise UnreadableError(cut)
    return found


def _last(pattern: re.Pattern[str], text: str) -> re.Match[str] | None:
    return next(iter(collections.deque(pattern.finditer(text), maxlen=1)), None)


def _cut_short(match: re.Match[str], group: int) -> Outcome | None:
    if special := _NOT_FINITE.match(match.string, match.end(group)):
        return failure(f"the value was {match[group].strip()}{special[0]}")
    if cut := cut_numbers.cut_of(match, group):
        problem = (
            f"the pattern {match.re.pattern!r} matched {match[group]!r}, which is only part of the number"
        )
        return SetUpFault(failure(f"{problem} {cut.whole!r}; {cut.remedy}"))
    return None


def _parse(text: str, lists: bool, what: str, advice: str) -> Any:
    if lists and text.lstrip().startswith("[") and (listed := _list(text)) is not None:
        return listed
    try:
        return json.loads(text) if text.lstrip().startswith("{") else parse_number(text)
    except (ValueError, RecursionError):
        raise UnreadableError(_unreadable(what, text, advice)) from None


def _list(text: str) -> list[float] | None:
    """Several numbers, or any in brackets. Outside brackets, 1,5 may be one number with a decimal comma."""
    bare = text.strip().removeprefix("[").removesuffix("]").strip()
    in_brackets, items = bare != text.strip(), re.split(r"\s*(?:,\s|;)\s*|\s+", bare)
    if len(items) == 1 and (in_brackets or bare.count(".") > 1 or ("." not in bare and bare.count(",") > 1)):
        items = bare.split(",")
    try:
        return list(map(parse_number, items)) if in_brackets or items[1:] else None
    except ValueError:
        return None


def _unreadable(what: str, text: str, advice: str) -> Outcome:
    """Words such as "diverged" are news about the point. A number in another notation is not."""
    shown = text[-_SHOWN_CHARACTERS:]
    remedy = cut_numbers.remedy_for(shown.strip())
    outcome = failure(f"{what}, {shown!r}, is neither a number nor a JSON object; {remedy or advice}")
    return SetUpFault(outcome) if remedy else outcome


def _failure(problem: str, printed: str) -> Outcome:
    return failure(f"{problem}:\n{printed.strip()[-_SHOWN_CHARACTERS:]}" if printed.strip() else problem)


def tail(stream: IO[bytes]) -> str:
    stream.seek(0)
    encoding = exact_encoding_of(stream.read(_HEAD_BYTES))
    skipped = max(0, stream.seek(0, os.SEEK_END) - _OUTPUT_BYTES)
    stream.seek(skipped - skipped % 4)  # a character of UTF-16 or UTF-32 starts there
    text = _decode(stream.read(), encoding).lstrip("\ufeff")
    text = _COLOURS.sub("", text).replace("\r\n", "\n").replace("\r", "\n").strip()
    if skipped:  # what is left of the first line must not pass for a whole line, nor for a whole number
        text = text.partition("\n")[2] or "…" + re.sub(r"^[-+.,\deEdD]*", "", text)
    return text


def _decode(content: bytes, encoding: str) -> str:
    """A line that is not UTF-8 is taken to be in this machine's code page, as is usual on Windows."""
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8" or locale.getencoding().lower() in ("utf-8", "ansi_x3.4-1968"):
            return content.decode(encoding, "replace")
    return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode(locale.getencoding(), "replace")
