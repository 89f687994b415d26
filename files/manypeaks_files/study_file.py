"""A study file: the study's definition, and how to evaluate its objective."""

import hashlib
import json
import re
import tomllib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from manypeaks_files import run_keys, targets
from manypeaks_files.blame import blamed
from manypeaks_files.folders import Folder, Found, Upload, Uploads
from manypeaks_files.parameters import parameter_fields
from manypeaks_files.sources import SOURCE_KEYS, Source, source_of
from manypeaks_files.space import resolving
from manypeaks_files.text import encoding_of, setting_text
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import from_dict, unknown_name
from manypeaks_proto.v1.service_pb2 import CreateStudyRequest
from manypeaks_proto.v1.study_pb2 import Output

T = TypeVar("T")

_KEYS = [
    "name",
    "budget",
    "maximize",
    "algorithm",
    "seed",
    "noisy",
    "within",
    "tolerance",
    "stop_when_settled",
    "rules",
    "start",
    "candidates",
    *run_keys.STOPS,
]
_LOCAL = ("db", "server", *run_keys.STOPS)  # keys that mean nothing in an upload
_READ_LATER = ("parameters", "start", "candidates")  # which may name files
_TABLES = ["parameters", "outputs", "options", "metadata", "objective"]
_OBJECTIVE_KEYS = ["command", "function", "timeout_seconds", "templates", "pattern", "cwd", "keep"]
_OUTPUT_KEYS = [*(each.name for each in Output.DESCRIPTOR.fields if each.name != "name"), *SOURCE_KEYS]
_BACKSLASHES = "a text with backslashes, such as a Windows path, needs 'single quotes'"
_ESCAPED = re.compile(r"[\b\t\n\f\r]")  # what TOML makes of "C:\bin\test" without complaint
_HINTS = (
    ("\ufffd", "the line is not UTF-8 text, so save the file as UTF-8"),
    (
        "[\xa0\u2000-\u200f\u202f\u3000\ufeff]",
        "the line has an invisible or no-break space, so type it again",
    ),
    ("[“”„‘’−–]", "the line has a typeset quote or minus sign, so type a plain one"),
    (r'"[^"]*\\', _BACKSLASHES),
    (r"\b(True|False|TRUE|FALSE)\b", "write true and false in lower case"),
    (
        r"= *-?\d+,\d|[= \[]-?\.\d|\d\.(?!\w)",
        "write a number with a point and a digit on each side, as in 0.5",
    ),
)


@dataclass(frozen=True)
class StudyFile:
    path: Path
    settings: CreateStudyRequest  # all but the outputs and `space`
    space: dict[str, Any]  # the parameters, starts and candidates, with their files not yet read
    outputs: dict[str, dict[str, Any]]  # without their sources, and with their files not yet read
    sources: dict[str, Source]  # of the outputs that have one
    objective_table: dict[str, Any]  # without `keep`
    keep: run_keys.Keep  # whose folders a worker saves
    stops: dict[str, float]  # when a worker stops. Like `keep`, they are no part of the stored study
    files: Folder  # where the files that it names are found
    ignored: tuple[str, ...]  # the parts of an upload that were passed over, as they are written

    @classmethod
    def read(cls, path: Path) -> "StudyFile":
        with blamed(path):
            return cls._of(path, _parse(path), path.parent)

    @classmethod
    def uploaded(cls, file: Upload, beside: Uploads) -> "StudyFile":
        """Without all that is about a worker's machine, which is not even checked."""
        with blamed(file):
            content = _parse(file)
            return cls._of(Path(file.name), content, beside, tuple(_drop_running(content)))

    @classmethod
    def _of(
        cls, path: Path, content: dict[str, Any], files: Folder, ignored: tuple[str, ...] = ()
    ) -> "StudyFile":
        _check_keys(content)
        objective = content.pop("objective", {})
        _check_objective(objective)
        keep, stops = run_keys.keep_of(objective.pop("keep", [])), run_keys.take_stops(content)
        outputs, sources = _split_outputs(content.pop("outputs", {}), objective)
        content["parameters"] = [parameter_fields(*each) for each in content["parameters"].items()]
        space = {key: content.pop(key) for key in _READ_LATER if key in content}
        settings = from_dict(CreateStudyRequest, content | {"exist_ok": True})
        return cls(path, settings, space, outputs, sources, objective, keep, stops, files, ignored)

    @cached_property
    def resolved(self) -> resolving.Resolved:
        return resolving.resolved(self.space, self.files)

    @cached_property
    def request(self) -> CreateStudyRequest:
        """Reads the files that it names, which a mere look at the study does not need."""
        try:
            fields = self.resolved.fields
            request = from_dict(
                CreateStudyRequest, fields | {"outputs": targets.resolved(self.outputs, self.files)}
            )
        except InvalidArgumentError as error:
            tables = [self.space, *self.space["parameters"], *self.outputs.values()]
            files = [item for keys in tables for item in keys.values() if isinstance(item, str)]
            hint = f"; {_BACKSLASHES}" if any(map(_ESCAPED.search, files)) else ""
            raise InvalidArgumentError(f"{self.path}: {error}{hint}") from None
        request.MergeFrom(self.settings)
        return request

    @property
    def folder(self) -> Path:
        return self.path.parent

    def objective(self, make: Callable[..., T]) -> T:
        """`make(folder, **table)` for the [objective] table. If it refuses, the error names this file."""
        try:
            if not self.objective_table:
                raise InvalidArgumentError(
                    "there is no [objective] table, with a command or a function to evaluate"
                )
            return make(self.folder, **self.objective_table)
        except InvalidArgumentError as error:
            hint = f"; {_BACKSLASHES}" if any(map(_ESCAPED.search, self._paths())) else ""
            raise InvalidArgumentError(f"{self.path}: {error}{hint}") from None

    def _paths(self) -> list[str]:
        table = self.objective_table
        named = [table.get("function", ""), table.get("cwd", ""), *table.get("templates", {}).values()]
        return named + list(table.get("command", ())[:1])

    def digest(self, sources: Iterable[bytes]) -> str:
        """Changes when an edit may change the objective's values. `sources` are the files that it runs."""
        table = {key: item for key, item in self.objective_table.items() if key != "timeout_seconds"}
        if self.sources:
            table["outputs"] = {name: vars(source) for name, source in self.sources.items()}
        digest = hashlib.sha256(json.dumps(table, sort_keys=True).encode())
        for source in sources:
            digest.update(source.replace(b"\r\n", b"\n"))
        return digest.hexdigest()[:16]


def _drop_running(content: dict[str, Any]) -> Iterator[str]:
    """Takes out what says how and where to evaluate, and names each part.

    A key of the study that has slipped under [objective] stays, to be refused, since it would be lost.
    """
    objective = content.pop("objective", None)
    if isinstance(objective, dict):
        _check_objective({key: objective[key] for key in _KEYS if key in objective and key not in _LOCAL})
    if objective is not None:
        yield "[objective]"
    yield from (key for key in _LOCAL if content.pop(key, None) is not None)
    outputs = content.get("outputs")
    for name, keys in outputs.items() if isinstance(outputs, dict) else ():
        # Beside a target with no pattern or file, `column` is more likely a slip, which is refused.
        if isinstance(keys, dict) and keys.keys() & {"pattern", "file"}:
            yield from (f"outputs.{name}.{key}" for key in SOURCE_KEYS if keys.pop(key, None) is not None)


def _parse(path: Found) -> dict[str, Any]:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read it: {error.strerror}") from None
    encoding = encoding_of(content)
    text = re.sub(r"\r\n?", "\n", content.decode(encoding, errors="replace")).lstrip("\ufeff")
    try:
        parsed = tomllib.loads(text)
        unreadable = "\ufffd" in text and "\ufffd" in repr(parsed)
    except (ValueError, RecursionError) as error:
        raise InvalidArgumentError(f"it is not valid TOML: {error}{_hint(text, str(error))}") from None
    if unreadable:  # in a comment, a code page does no harm
        suspects = [
            (each.lstrip()[:1] == "#", n) for n, each in enumerate(text.split("\n"), 1) if "\ufffd" in each
        ]
        line = min(suspects)[1]
        raise InvalidArgumentError(f"line {line} is not UTF-8 text; save the file as UTF-8")
    return parsed


def _hint(text: str, complaint: str) -> str:
    """The likely cause, where TOML's own words would not lead anyone to it."""
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1 if place else -1]
    return next((f"; {hint}" for pattern, hint in _HINTS if re.search(pattern, line)), "")


def _check_keys(content: dict[str, Any]) -> None:
    for key, item in content.items():
        if key not in _KEYS + _TABLES:
            raise InvalidArgumentError(unknown_name("key", key, _KEYS + _TABLES))
        if key in _TABLES and not isinstance(item, dict):
            raise InvalidArgumentError(f"{key} must be a table, headed [{key}]")
    for key, item in content.get("parameters", {}).items():
        if key in _KEYS and not _may_be_parameter(item):
            raise InvalidArgumentError(
                f"{key} must come before the first [table], or TOML takes it for a parameter"
            )
    if "name" not in content:
        raise InvalidArgumentError('name is missing; add a line such as name = "my-study" at the top')
    if not content.get("parameters"):
        raise InvalidArgumentError(
            "[parameters] is missing or empty; add a line such as x = { low = 0, high = 1 }"
        )


def _may_be_parameter(item: Any) -> bool:
    """Keys, or a pair of bounds. A list of texts or of tables is more likely rules or starts."""
    is_pair = isinstance(item, list) and not any(isinstance(each, str | dict) for each in item)
    return is_pair or (isinstance(item, dict) and "file" not in item)


def _split_outputs(
    table: dict[str, Any], objective: dict[str, Any]
) -> tuple[dict[str, dict[str, Any]], dict[str, Source]]:
    """What the study is told of each output, and what only the worker needs."""
    outputs, sources = {}, {}
    for name, keys in table.items():
        if name in _KEYS and not isinstance(keys, dict):
            raise InvalidArgumentError(
                f"{name} must come before the first [table], or TOML takes it for an output"
            )
        try:
            if source := _checked_source(keys, objective):
                sources[name] = source
        except InvalidArgumentError as error:
            raise InvalidArgumentError(f"output {name!r}: {error}") from None
        outputs[name] = {key: item for key, item in keys.items() if key not in SOURCE_KEYS}
    return outputs, sources


def _checked_source(keys: Any, objective: dict[str, Any]) -> Source | None:
    if not isinstance(keys, dict):
        raise InvalidArgumentError(
            f'expected keys such as {{ target = "measured.csv" }}, or {{}} only to record it, not {keys!r}'
        )
    for key in keys:
        if key not in _OUTPUT_KEYS:
            raise InvalidArgumentError(unknown_name("key", key, _OUTPUT_KEYS))
        if key in SOURCE_KEYS and "function" in objective:
            raise InvalidArgumentError(
                f"{key} says where a command puts an output, but a function returns its outputs by name"
                + (
                    '. For a target, write target = { file = "measured.csv", column = 2 }'
                    * (key != "pattern")
                )
            )
    return source_of(keys)


def _check_objective(table: dict[str, Any]) -> None:
    for key, item in table.items():
        if key in _KEYS:
            raise InvalidArgumentError(
                f"{key} must come before the first [table], or TOML takes it for part of [objective]"
            )
        if key not in _OBJECTIVE_KEYS:
            raise InvalidArgumentError("objective: " + unknown_name("key", key, _OBJECTIVE_KEYS))
        if "function" in table and key not in ("function", "timeout_seconds", "keep"):
            raise InvalidArgumentError(f"objective: {key} cannot go with function")
        if expected := _misfit(key, item):
            raise InvalidArgumentError(f"objective: {key} must be {expected}, not {item!r}")
    if table and not table.keys() & {"command", "function"}:
        raise InvalidArgumentError("objective: give a command or a function")
    if "command" in table:
        table["command"] = list(map(setting_text, table["command"]))


def _misfit(key: str, item: Any) -> str | None:
    """What `item` should have been, if it is not."""
    match key:
        case "command":
            fits = (
                isinstance(item, list) and item and all(isinstance(each, str | int | float) for each in item)
            )
            return (
                None
                if fits and item[0] and "\0" not in "".join(map(str, item))
                else 'a list, such as ["./simulate", "{gap}"]'
            )
        case "function":
            return (
                None
                if isinstance(item, str) and re.fullmatch(r"[^\0]+:[\w.]+", item)
                else 'like "coating.py:reflectance"'
            )
        case "timeout_seconds":
            return None if type(item) in (int, float) and item > 0 else "a positive number"
        case "templates":
            fits = isinstance(item, dict) and all(isinstance(each, str) for each in item.values())
            return None if fits else 'like { "input.txt" = "input.txt.in" }, with both names in quotes'
        case "keep":
            return None  # `run_keys` checks it
    return None if isinstance(item, str) else "text"
