"""What `manypeaks evaluate` prints: each step as it happens, or all of them as JSON at the end."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Protocol

from manypeaks._cli import output
from manypeaks._optima_table import summary
from manypeaks._records import Trial
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.printed import tail
from manypeaks._worker.scratch import Launch, Scratch, as_json, entries, is_folder
from manypeaks_files.text import setting_text
from manypeaks_proto import values
from manypeaks_proto.v1.study_pb2 import Study

_END_LINES = 40  # shown at each end of a long text
_LINE_LENGTH = 500
_MOST_FILES = 20
_DIGITS = 10


class Transcript(Protocol):
    """Its methods are called in this order. `launch` is left out if nothing could be started."""

    def setting(self, params: Mapping[str, Any], given: Sequence[str], source: str) -> None: ...
    def launch(self, launch: Launch) -> None: ...
    def printed(self, scratch: Scratch) -> None: ...
    def result(self, outcome: Outcome, scored: Trial, stored: Trial | None) -> None: ...
    def end(self, folder: Path | None) -> None: ...


def of(study: Study, json: bool) -> Transcript:
    return _Json() if json else _Text(study)


class _Json:
    def __init__(self) -> None:
        self._content: dict[str, Any] = {}

    def setting(self, params: Mapping[str, Any], given: Sequence[str], source: str) -> None:
        self._content["params"] = params

    def launch(self, launch: Launch) -> None:
        self._content |= launch.record() | {"inputs": launch.inputs}

    def printed(self, scratch: Scratch) -> None:
        self._content |= _streams(scratch) | {"files": _files(scratch)}

    def result(self, outcome: Outcome, scored: Trial, stored: Trial | None) -> None:
        self._content |= {"read": outcome, "result": _verdict(scored)}
        if stored:
            self._content["stored"] = {"trial": stored.id} | _verdict(stored)

    def end(self, folder: Path | None) -> None:
        print(as_json(self._content | {"folder": folder and str(folder)}))


def _verdict(trial: Trial) -> dict[str, Any]:
    return {name: getattr(trial, name) for name in ("state", "value", "feasible", "constraints", "error")}


class _Text:
    def __init__(self, study: Study) -> None:
        self._study, self._declared = study, values.get_declared(study.outputs)
        self._has_cut = self._has_started = False

    def setting(self, params: Mapping[str, Any], given: Sequence[str], source: str) -> None:
        if given:
            source = "as given" + f", and otherwise {source}" * (len(given) < len(params))
        self._section(
            f"Setting ({source})", [f"{name} = {setting_text(each)}" for name, each in params.items()]
        )

    def launch(self, launch: Launch) -> None:
        for name, text in launch.inputs.items():
            self._section(f"Input file {name}", ["(not text)"] if "\0" in text else text.splitlines())
        if launch.function:
            self._section(f"Function (in {launch.cwd})", [launch.function])
        else:
            self._section(f"Command (in {launch.cwd})", [shlex.join(launch.command)])

    def printed(self, scratch: Scratch) -> None:
        for stream, text in _streams(scratch).items():
            self._section(f"Printed to {stream}", text.splitlines() or ["(nothing)"])
        if files := _files(scratch):
            more = [f"and {len(files) - _MOST_FILES} more"] * (len(files) > _MOST_FILES)
            self._section("Files in the trial's folder", [", ".join([*files[:_MOST_FILES], *more])])

    def result(self, outcome: Outcome, scored: Trial, stored: Trial | None) -> None:
        if read := _read(outcome):
            self._section("Read", read)
        lines = f"failed: {scored.error}".splitlines() if scored.error else self._judgement(scored)
        if stored:
            has = f"the value {_number(stored.value)}" if stored.value is not None else "no value"
            lines.append(f"The stored trial {stored.id} has {has}.")
        self._section("Result", lines, whole=True)

    def end(self, folder: Path | None) -> None:
        if folder:
            output.note(f"\nThe files are in {folder}. No result is stored.")
        else:
            cut = ", with the whole of each text" * self._has_cut
            output.note(f"\nNothing is stored. --out FOLDER saves the files{cut}.")

    def _judgement(self, trial: Trial) -> list[str]:
        """What the goals and limits make of a result that has a value."""
        direction = "maximize" if self._study.maximize else "minimize"
        return [
            f"value = {_number(trial.value)}{self._meaning()}, to {direction}",
            *(f"another objective: {name}" for name in self._study.objectives[1:]),
            *(
                f"{name}: {'met' if excess <= 0 else 'not met'}"
                for name, excess in zip(self._limits(trial), trial.constraints, strict=True)
            ),
            *["infeasible, so it cannot be an optimum"] * (not trial.feasible),
        ]

    def _meaning(self) -> str:
        for name, keys in self._declared.items():
            if "goal" in keys or "target" in keys:
                return f" ({name if 'goal' in keys else 'the misfit to the targets'})"
        return ""

    def _limits(self, trial: Trial) -> list[str]:
        """A name for each of its constraints. Those of the outputs' limits come last."""
        limits = [
            f"{name} {key.replace('_', ' ')} {_number(keys[key])}"
            for name, keys in self._declared.items()
            for key in ("at_least", "at_most")
            if key in keys
        ]
        told = len(trial.constraints) - len(limits)
        return [*(f"constraint {number} at most 0" for number in range(1, told + 1)), *limits]

    def _section(self, heading: str, lines: list[str], *, whole: bool = False) -> None:
        shown = (
            lines if whole else [each[:_LINE_LENGTH] + "..." * (len(each) > _LINE_LENGTH) for each in lines]
        )
        if (left_out := len(lines) - 2 * _END_LINES) > 1 and not whole:
            shown[_END_LINES:-_END_LINES] = [f"[{left_out} lines are left out]"]
        self._has_cut |= shown != lines
        text = "\n".join([f"{heading}:", *(f"  {line}".rstrip() for line in shown)])
        print("\n" * self._has_started + output.printable(text), flush=True)
        self._has_started = True


def _streams(scratch: Scratch) -> dict[str, str]:
    """As the worker reads them."""
    texts = {}
    for stream, log in scratch.logs.items():
        if log.exists():
            with log.open("rb") as file:
                texts[stream] = tail(file)
    return texts


def _files(scratch: Scratch) -> list[str]:
    paths = (path for path, status in entries(scratch.folder) if not is_folder(status))
    return sorted(path.relative_to(scratch.folder).as_posix() for path in paths)


def _read(outcome: Outcome) -> list[str]:
    own = {key: outcome[key] for key in ("value", "constraints") if key in outcome}
    return [
        *(f"{name} = {_shown(each)}" for name, each in (*own.items(), *outcome.get("outputs", {}).items())),
        *(
            f"{name} is missing: {why.strip().splitlines()[0]}"
            for name, why in outcome.get("output_errors", {}).items()
            if why.strip()
        ),
        *(f"setting really used: {name} = {each}" for name, each in outcome.get("params", {}).items()),
        *(f"note: {name} = {text}" for name, text in outcome.get("metadata", {}).items()),
    ]


def _number(number: Any) -> str:
    return output.number(float(number), _DIGITS)


def _shown(numbers: Any) -> str:
    return f"[{summary(list(map(float, numbers)))}]" if isinstance(numbers, list) else _number(numbers)
