"""The result in what a command has printed."""

import collections
import json
import locale
import os
import re
from dataclasses import dataclass
from typing import IO

from manypeaks._worker import cut_numbers
from manypeaks._worker.evaluation import Outcome, SetUpFault, failure, outcome_of
from manypeaks_files.text import exact_encoding_of, parse_number
from manypeaks_proto.errors import InvalidArgumentError

_OUTPUT_BYTES = 32 * 1024 * 1024  # how much of the end of the output is searched for the result
_HEAD_BYTES = 400  # enough to tell the encoding
_SHOWN_CHARACTERS = 2_000
_COLOURS = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_NOT_FINITE = re.compile(r"\.?#(?:INF|IND|[QS]NAN)")  # after a 1, from Microsoft's older C libraries


@dataclass(frozen=True)
class Printed:
    """The ends of a command's stdout and stderr."""

    output: str
    complaints: str

    @classmethod
    def read(cls, stdout: IO[bytes], stderr: IO[bytes]) -> "Printed":
        return cls(_tail(stdout), _tail(stderr))

    @property
    def both(self) -> str:
        return f"{self.output}\n{self.complaints}"

    def failure(self, problem: str) -> Outcome:
        return _failure(problem, self.complaints or self.output)

    def result(self, pattern: re.Pattern[str] | None) -> Outcome:
        return self._last_match(pattern) if pattern else self._last_line()

    def _last_line(self) -> Outcome:
        if not self.output:
            return self.failure("the command printed no result")
        line = self.output.rpartition("\n")[2]
        if line == "}":  # the end of a JSON object that is printed over several lines
            line = self.output[self.output.rfind("\n{") + 1 :]
        return _parse(line) or _unreadable(
            "the command's last line", line, "`pattern` can pick the value out"
        )

    def _last_match(self, pattern: re.Pattern[str]) -> Outcome:
        match = _last(pattern, self.output) or _last(pattern, self.complaints)
        if not match:
            problem = f"the output has no match for the pattern {pattern.pattern!r}"
            if "\ufffd" in self.both and not pattern.pattern.isascii():
                problem += " (the output is not UTF-8, so write .+ for a character that is not ASCII)"
            return _failure(problem, self.both)
        group = min(1, pattern.groups)
        text = match[group] or ""
        outcome = _parse(text)
        if outcome is None:
            return _unreadable("what the pattern matched", text, "its first group must hold just the value")
        return outcome if _is_object(text) else _cut_short(match, group) or outcome


def compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InvalidArgumentError(
            f"objective: pattern {pattern!r} is not a regular expression: {error}"
        ) from None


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


def _is_object(text: str) -> bool:
    return text.lstrip().startswith("{")


def _parse(text: str) -> Outcome | None:
    try:
        return outcome_of(json.loads(text) if _is_object(text) else parse_number(text))
    except (ValueError, RecursionError):
        return None


def _unreadable(what: str, text: str, advice: str) -> Outcome:
    """Words such as "diverged" are news about the point. A number in another notation is not."""
    shown = text[-_SHOWN_CHARACTERS:]
    remedy = cut_numbers.remedy_for(shown.strip())
    outcome = failure(f"{what}, {shown!r}, is neither a number nor a JSON object; {remedy or advice}")
    return SetUpFault(outcome) if remedy else outcome


def _failure(problem: str, printed: str) -> Outcome:
    return failure(f"{problem}:\n{printed.strip()[-_SHOWN_CHARACTERS:]}" if printed.strip() else problem)


def _tail(stream: IO[bytes]) -> str:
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
