"""An objective that is an external command."""

import json
import os
import re
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePath
from typing import IO, Any

from manypeaks import _text
from manypeaks._worker.evaluation import Outcome, failure, outcome_of
from manypeaks._worker.processes import Children, exit_text, wait
from manypeaks_proto.errors import InvalidArgumentError

_OUTPUT_BYTES = 32 * 1024 * 1024  # how much of the end of the output is searched for the result
_SHOWN_CHARACTERS = 2_000
_SCRIPT_SUFFIXES = (".py", ".sh", ".m", ".r", ".jl", ".js", ".pl", ".rb", ".tcl", ".jar", ".ps1", ".bat")


class Command:
    """Runs without a shell. Paths are relative to `folder`."""

    def __init__(
        self,
        folder: Path,
        command: Sequence[str],
        templates: Mapping[str, str] | None = None,
        pattern: str | None = None,
        cwd: str = ".",
        timeout_seconds: float | None = None,
    ) -> None:
        self._folder, self._cwd, self._timeout = folder.resolve(), cwd, timeout_seconds
        self._templates = {name: self._template(name, source) for name, source in (templates or {}).items()}
        self._pattern = _compile(pattern) if pattern else None
        self._command = [self._program(command[0]), *map(self._script, command[1:])]
        if "{" not in cwd and not (self._folder / cwd).is_dir():
            raise InvalidArgumentError(f"objective: cwd {cwd!r} is not a folder")
        self._children = Children()

    def _template(self, name: str, source: str) -> bytes:
        if PurePath(name).is_absolute() or ".." in PurePath(name).parts or not PurePath(name).name:
            raise InvalidArgumentError(
                f"objective: templates writes {name!r}, which is not a file inside the trial's folder"
            )
        try:
            return (self._folder / source).read_bytes()
        except (OSError, ValueError) as error:
            raise InvalidArgumentError(f"objective: cannot read the template {source}: {error}") from None

    def _program(self, name: str) -> str:
        if "{" in name:
            return name
        has_folder = "/" in name or os.sep in name
        found = shutil.which(self._folder / os.path.expanduser(name) if has_folder else name)
        if found is None and name in ("python", "python3"):
            return sys.executable
        if found is None and (self._folder / name).is_file():
            remedy = "make it executable" if has_folder else f"write ./{name}"
            raise InvalidArgumentError(
                f"objective: cannot run {name!r}; {remedy}, or put its interpreter before it"
            )
        if found is None:
            raise InvalidArgumentError(
                f"objective: there is no program {name!r} "
                + (f"in {self._folder}" if has_folder else "on the PATH")
            )
        return os.fspath(found) if has_folder else name

    def _script(self, argument: str) -> str:
        """A script beside the study file is found from any working folder."""
        is_script = argument.lower().endswith(_SCRIPT_SUFFIXES) and argument not in self._templates
        return (
            str(self._folder / argument)
            if is_script and os.path.isfile(self._folder / argument)
            else argument
        )

    def sources(self) -> list[bytes]:
        """The contents of the files that decide its results, as far as they are known."""
        programs = [
            Path(each)
            for each in self._command
            if each.startswith(f"{self._folder}{os.sep}") and os.path.isfile(each)
        ]
        return [
            *self._templates.values(),
            *(file.read_bytes() for file in programs if os.access(file, os.R_OK)),
        ]

    def close(self) -> None:
        self._children.close()

    def __call__(self, trial: int, params: dict[str, Any]) -> Outcome:
        with (
            tempfile.TemporaryDirectory(
                prefix=f"manypeaks-trial-{trial}-", ignore_cleanup_errors=True
            ) as scratch,
            tempfile.TemporaryFile() as stdin,
            tempfile.TemporaryFile() as stdout,
            tempfile.TemporaryFile() as stderr,
        ):
            texts = {"trial_dir": scratch, "study_dir": str(self._folder)}
            texts |= {name: _text.setting_text(setting) for name, setting in params.items()}
            self._write_inputs(Path(scratch), texts)
            stdin.write(json.dumps(params).encode() + b"\n")
            stdin.seek(0)
            try:
                process = self._children.start(
                    [_fill(argument, texts) for argument in self._command],
                    self._folder / _fill(self._cwd, texts),
                    {"MANYPEAKS_TRIAL": str(trial)},
                    stdin=stdin,
                    stdout=stdout,
                    stderr=stderr,
                )
            except (OSError, ValueError) as error:
                return failure(f"the command could not start: {error}")
            with self._children.time_limit(process, self._timeout) as timed_out:
                code = wait(process)
            self._children.forget(process)
            output, complaints = _tail(stdout), _tail(stderr)
        if timed_out.is_set():
            return _failure(f"the command timed out after {self._timeout:g} s", complaints or output)
        if code:
            return _failure(f"the command {exit_text(code)}", complaints or output)
        return (
            self._match(self._pattern, output, complaints)
            if self._pattern
            else _last_line(output, complaints)
        )

    def _write_inputs(self, scratch: Path, texts: dict[str, str]) -> None:
        for name, template in self._templates.items():
            encoding = _text.encoding_of(template)
            # A byte that is not valid text passes through unchanged.
            errors = "surrogateescape" if encoding.startswith("utf-8") else "replace"
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            (scratch / name).write_bytes(
                _fill(template.decode(encoding, errors), texts).encode(encoding, errors)
            )

    @staticmethod
    def _match(pattern: re.Pattern[str], output: str, complaints: str) -> Outcome:
        matches = list(pattern.finditer(output)) or list(pattern.finditer(complaints))
        if not matches:
            return _failure(
                f"the output has no match for the pattern {pattern.pattern!r}", f"{output}\n{complaints}"
            )
        return _parse(matches[-1][min(1, pattern.groups)] or "", "what the pattern matched")


def _compile(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.MULTILINE)
    except (re.error, OverflowError, RecursionError) as error:
        raise InvalidArgumentError(
            f"objective: pattern {pattern!r} is not a regular expression: {error}"
        ) from None


def _fill(text: str, texts: dict[str, str]) -> str:
    """Only the names in `texts` are replaced, so other braces in a netlist or JSON stay as they are."""
    return re.sub(r"\{([^{}]+)\}", lambda match: texts.get(match[1], match[0]), text)


def _tail(stream: IO[bytes]) -> str:
    stream.seek(max(0, stream.seek(0, os.SEEK_END) - _OUTPUT_BYTES))
    content = stream.read()
    text = content.decode(_text.encoding_of(content), errors="replace")
    return re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text).replace("\r\n", "\n").replace("\r", "\n").strip()


def _failure(problem: str, printed: str) -> Outcome:
    return failure(f"{problem}:\n{printed.strip()[-_SHOWN_CHARACTERS:]}" if printed.strip() else problem)


def _last_line(output: str, complaints: str) -> Outcome:
    if not output:
        return _failure("the command printed no result", complaints)
    line = output.rpartition("\n")[2]
    if line == "}":  # the end of a JSON object that is printed over several lines
        line = output[output.rfind("\n{") + 1 :]
    return _parse(line, "the command's last line")


def _parse(text: str, what: str) -> Outcome:
    try:
        return outcome_of(json.loads(text) if text.lstrip().startswith("{") else _text.parse_number(text))
    except (ValueError, RecursionError):
        return failure(
            f"{what}, {text[-_SHOWN_CHARACTERS:]!r}, is neither a number nor a JSON object; `pattern` can "
            "pick the value out"
        )
