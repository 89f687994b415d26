"""An objective that is an external command."""

import json
import logging
import os
import re
import tempfile
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path, PurePath
from typing import Any

from manypeaks._worker import diagnosis, placeholders, printed, programs, rounding
from manypeaks._worker.collecting import WRITE_IN_TRIAL_DIR, Collector, Problems
from manypeaks._worker.evaluation import Outcome, SetUpFault, error_of, failure
from manypeaks._worker.placeholders import STUDY_DIR, TRIAL_DIR, Placeholder
from manypeaks._worker.printed import Printed
from manypeaks._worker.processes import Children, exit_text, wait
from manypeaks._worker.scratch import Launch, Scratch
from manypeaks._worker.templates import Template
from manypeaks_files.parameters import Specs, is_fixed, rules_on, specs_of
from manypeaks_files.sources import Source
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1.study_pb2 import Output, Study

_log = logging.getLogger("manypeaks.worker")
_MOST_NEAR_MISSES = 5  # that are warned of
_SUSPICIOUS_REPEATS = 3  # of the very first value
_NAMES_STDIN = re.compile(rb"stdin|/fd/0", re.IGNORECASE)
_REOPENS_STDIN = re.compile(rb"/dev/stdin|/fd/0|file\(.stdin.\)")  # which leaves no trace on our own handle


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
        output_sources: Mapping[str, Source] | None = None,
    ) -> None:
        self._folder, self._cwd, self._timeout = programs.working_folder(folder), cwd, timeout_seconds
        self._templates = [Template.read(self._folder, *pair) for pair in (templates or {}).items()]
        self._pattern = printed.compiled(pattern) if pattern else None
        self._command = [self._program(command[0]), *map(self._argument, command[1:])]
        if "{" not in cwd and not os.path.isdir(self._folder / cwd):
            raise InvalidArgumentError(f"objective: cwd {cwd!r} is not a folder")
        self._knows_trial_dir = any(diagnosis.TRIAL_DIR in each for each in (*self._command, cwd))
        self._output_sources = dict(output_sources or {})
        self._check_output_sources()
        self._collector: Collector | None = None
        self._hints = list(diagnosis.saving_hints(self._text_files()))
        self._reopens_stdin = self._mentions(_REOPENS_STDIN)
        self._children = Children()
        self._first_values: list[Any] = []  # or the outputs, where a study has them
        self._parameters: Specs = {}
        self._rules: Sequence[str] = ()
        self._columns: Sequence[str] = ()  # the further ones of the candidates
        self._has_candidates = False

    def adapt(self, study: Study) -> None:
        """Give it the study's space, once that is known. Rounding stays within its bounds."""
        self._parameters, self._rules = specs_of(study.parameters), list(study.rules)
        self._columns = [name for name in study.candidate_columns if name not in (TRIAL_DIR, STUDY_DIR)]
        self._has_candidates = bool(study.candidate_count)

    def expect(self, outputs: Sequence[Output]) -> None:
        """Give it the study's outputs, once they are known."""
        self._collector = Collector(outputs, self._output_sources, self._pattern) if outputs else None

    def _check_output_sources(self) -> None:
        for name, source in self._output_sources.items():
            if source.pattern:
                printed.compiled(source.pattern, f"output {name!r}")
            elif not any(diagnosis.TRIAL_DIR in text for text in self._texts().values()):
                raise InvalidArgumentError(
                    f"output {name!r}: {source.file} is read from the trial's own folder, so that it cannot "
                    f"be another trial's, but the command is not told of that folder; {WRITE_IN_TRIAL_DIR}"
                )

    def _is_written(self, path: str) -> bool:
        return PurePath(path).as_posix() in (each.name for each in self._templates)

    def _program(self, name: str) -> str:
        if self._cwd == diagnosis.TRIAL_DIR and name.startswith("./") and self._is_written(name):
            return f"{diagnosis.TRIAL_DIR}/{name[2:]}"
        return programs.find(self._folder, name)

    def _argument(self, argument: str) -> str:
        return argument if self._is_written(argument) else programs.script(self._folder, argument)

    def _own_files(self) -> dict[str, bytes]:
        """Its program and scripts, if they are in the study's folder."""
        inside = os.path.join(self._folder, "")
        return {
            each.removeprefix(inside): Path(each).read_bytes()
            for each in self._command
            if each.startswith(inside) and os.path.isfile(each) and os.access(each, os.R_OK)
        }

    def _text_files(self) -> dict[str, bytes]:
        scripts = {
            name: content
            for name, content in self._own_files().items()
            if b"#!" in content[:5]
            or (name.lower().endswith(programs.SCRIPT_SUFFIXES) and content[:2] != b"PK")
        }
        return {each.source: each.content for each in self._templates} | scripts

    def _mentions(self, what: re.Pattern[bytes]) -> bool:
        return any(map(what.search, (*map(os.fsencode, self._command), *self._text_files().values())))

    def sources(self) -> list[bytes]:
        """The contents of the files that decide its results, as far as they are known."""
        return [*(each.content for each in self._templates), *self._own_files().values()]

    def close(self) -> None:
        self._children.close()

    def _texts(self) -> dict[str, str]:
        """All that is filled, by where it is."""
        own = {"the command": "\n".join(self._command), "cwd": self._cwd}
        return own | {f"the template {each.source}": each.text for each in self._templates}

    def _placeholders(self, names: Collection[str]) -> list[Placeholder]:
        return [found for text in self._texts().values() for found in placeholders.find(text, names)]

    def _formats(self, names: Collection[str]) -> dict[str, list[Placeholder]]:
        formats: dict[str, list[Placeholder]] = {}
        for found in self._placeholders(names):
            if found.format:
                formats.setdefault(found.name, []).append(found)
        return formats

    def review(self) -> Iterator[str]:
        """Warnings about how it fits the study's space. Raises if it cannot."""
        for name, formatted in self._formats(self._parameters).items():
            yield from rounding.review(formatted, self._parameters[name], self._bound_by(name))
        for name, formatted in self._formats(self._columns).items():
            raise InvalidArgumentError(
                f"{formatted[0]} is a number format, but a further column of the candidates is text; "
                f"write {{{name}}}"
            )
        names = [*self._parameters, *self._columns, TRIAL_DIR, STUDY_DIR]
        misses = {
            braces: f"{braces} in {where} is not filled; for {name} write {{{name}}}"
            + (f", or with a number format {{{name}:8.3f}}" if name in self._parameters else "")
            for where, text in self._texts().items()
            for braces, name in placeholders.near_misses(text, names)
        }
        yield from list(misses.values())[:_MOST_NEAR_MISSES]
        used = {each.name for each in self._placeholders([*self._parameters, *self._columns])}
        unused = [name for name, spec in self._parameters.items() if name not in used and not is_fixed(spec)]
        # A further column, such as the name of a file, may stand for the whole candidate.
        if unused and used.isdisjoint(self._columns) and not self._may_use_only_stdin():
            yield _unused(unused, "unless the command reads the JSON on stdin")
        if self._templates and not self._knows_trial_dir:
            yield "the command cannot find its input: " + diagnosis.wrong_folder(self._templates[0].name)

    def _bound_by(self, name: str) -> str:
        if self._has_candidates:
            return "the table of candidates"
        return next((f"the rule {rule!r}" for rule in rules_on(name, self._rules)), "")

    def _may_use_only_stdin(self, names: Collection[str] = ()) -> bool:
        """If so, only its first result shows whether it gets the parameters."""
        has_placeholders = self._placeholders([*names, *self._parameters, *self._columns])
        return not has_placeholders and (not self._templates or self._mentions(_NAMES_STDIN))

    def __call__(
        self, trial: int, params: dict[str, Any], metadata: Mapping[str, str] | None = None
    ) -> Outcome:
        with Scratch(trial) as scratch:
            return self.evaluate_in(scratch, params, metadata)

    def evaluate_in(
        self, scratch: Scratch, params: dict[str, Any], metadata: Mapping[str, str] | None = None
    ) -> Outcome:
        others = dict.fromkeys(self._parameters) | {
            name: (metadata or {}).get(name) for name in self._columns
        }
        try:
            used = params | {
                name: rounding.rounded(params[name], formatted, self._parameters.get(name, {}))
                for name, formatted in self._formats(params).items()
            }
            programs.check_arguments(self._command[0], _filled(self._command, others | used))
        except InvalidArgumentError as error:
            return SetUpFault(failure(str(error)))
        outcome = self._evaluate(scratch, used, others)
        if changed := {name: setting for name, setting in used.items() if setting != params[name]}:
            outcome["params"] = changed | outcome.get("params", {})  # the command knows best what it used
        return outcome

    def _evaluate(self, scratch: Scratch, params: dict[str, Any], others: dict[str, Any]) -> Outcome:
        """`others` fill placeholders too: a candidate's further columns, and None for what is absent."""
        settings = {TRIAL_DIR: str(scratch.folder), STUDY_DIR: str(self._folder)} | others | params
        inputs = [each.write(scratch.folder, settings) for each in self._templates]
        command = [placeholders.fill(argument, settings) for argument in self._command]
        cwd = self._folder / placeholders.fill(self._cwd, settings)
        scratch.announce(
            Launch(params, cwd, command, inputs={each.template.name: each.text for each in inputs})
        )
        with (
            tempfile.TemporaryFile(buffering=0) as stdin,
            scratch.open_log("stdout") as stdout,
            scratch.open_log("stderr") as stderr,
        ):
            stdin.write(json.dumps(params).encode() + b"\n")
            stdin.seek(0)
            try:
                process = self._children.start(
                    command, cwd, scratch.environment, stdin=stdin, stdout=stdout, stderr=stderr
                )
            except (OSError, ValueError) as error:
                return self._not_started(error, others | params)
            with self._children.time_limit(process, self._timeout) as timed_out:
                code = wait(process)
            self._children.forget(process)
            said = Printed.read(stdout, stderr)
            read_stdin = self._reopens_stdin or stdin.tell() > 0  # the command shared our place in the file
        given = {*(params if read_stdin else ()), *_filled([*self._command, self._cwd], others | params)}
        run = diagnosis.Run(self._command, settings, cwd, inputs, self._knows_trial_dir, given, said, code)
        if timed_out.is_set():
            return self._explained(said.failure(f"the command timed out after {self._timeout:g} s"), run)
        if code:
            return self._explained(said.failure(f"the command {exit_text(code)}"), run)
        outcome, problems = (
            self._collector.collect(run) if self._collector else (said.result(self._pattern), {})
        )
        if error_of(outcome):
            return self._explained(outcome, run)
        if self._collector and self._collector.needed & problems.keys():
            return self._lacking(outcome, problems, run, self._collector.needed)
        return self._checked(_with_reasons(outcome, problems), run, params)

    def _lacking(self, outcome: Outcome, problems: Problems, run: diagnosis.Run, needed: set[str]) -> Outcome:
        """The service fails it, and keeps its other outputs for goals that can use them."""
        if remedy := diagnosis.missed_input(run):
            return SetUpFault(failure(remedy))
        explained = {name: self._explained(each, run) for name, each in problems.items() if name in needed}
        outcome = _with_reasons(outcome, problems | explained)
        return (
            SetUpFault(outcome)
            if any(isinstance(each, SetUpFault) for each in explained.values())
            else outcome
        )

    def _not_started(self, error: Exception, params: dict[str, Any]) -> Outcome:
        remedy = (
            "check its name and cwd. A script needs its interpreter before it, or else permission to run and "
            "a first line such as #!/bin/sh"
        )
        outcome = self._hinted(failure(f"the command could not start: {error}\n{remedy}"))
        depends_on_point = isinstance(error, ValueError) or _filled([self._command[0], self._cwd], params)
        return outcome if depends_on_point else SetUpFault(outcome)

    def _explained(self, outcome: Outcome, run: diagnosis.Run) -> Outcome:
        """A failure, with what is known of its cause at the end, which is the part that is always shown."""
        if isinstance(outcome, SetUpFault):
            return outcome
        if remedy := diagnosis.fault(run):
            return SetUpFault(self._hinted(outcome | failure(f"{error_of(outcome)}\n{remedy}")))
        plainly = self._hints and not self._first_values and diagnosis.shows_saving(run.printed)
        return SetUpFault(self._hinted(outcome)) if plainly else self._hinted(outcome)

    def _hinted(self, outcome: Outcome) -> Outcome:
        if not self._hints or self._first_values:  # once it has worked, its files are readable
            return outcome
        return outcome | failure("\nA likely cause: ".join([error_of(outcome), *self._hints]))

    def _checked(self, outcome: Outcome, run: diagnosis.Run, params: dict[str, Any]) -> Outcome:
        """A value says nothing about its point unless the command has had the parameters."""
        if remedy := diagnosis.missed_input(run):
            what = "its outputs are" if self._collector else f"its value {outcome['value']} is"
            return SetUpFault(failure(f"{what} not kept, since {remedy}"))
        if len(self._first_values) < _SUSPICIOUS_REPEATS:
            self._first_values.append(
                (outcome.get("value"), outcome["outputs"]) if self._collector else outcome["value"]
            )
            if doubt := self._doubt(run, params):
                _log.warning("%s", doubt)
        return outcome

    def _doubt(self, run: diagnosis.Run, params: dict[str, Any]) -> str | None:
        """What only the first results can show."""
        values = self._first_values
        if len(values) == 1 and params and not run.given_otherwise and self._may_use_only_stdin(params):
            return _unused(list(params), "since the command does not read the JSON on stdin either")
        if len(values) < _SUSPICIOUS_REPEATS or any(each != values[0] for each in values):
            return None
        unread = [each for each in run.inputs if each.was_read() is False and run.unused([each])]
        causes = [f"the command did not read {diagnosis.TRIAL_DIR}/{each.template.name}" for each in unread]
        same = f"the first {len(values)} " + (
            "results have the same outputs" if self._collector else f"values are all {values[0]}"
        )
        return "\nA likely cause: ".join([same, *causes, *self._hints]) if causes or self._hints else None


def _with_reasons(outcome: Outcome, problems: Problems) -> Outcome:
    reasons = {name: error_of(each) for name, each in problems.items()}
    return outcome | {"output_errors": reasons | outcome.get("output_errors", {})} if reasons else outcome


def _filled(texts: Sequence[str], params: dict[str, Any]) -> dict[str, Any]:
    """Those of `params` that go into these texts."""
    return {each.name: params[each.name] for text in texts for each in placeholders.find(text, params)}


def _unused(names: Sequence[str], stdin: str) -> str:
    listed = ", ".join(map(repr, names[:10])) + (", ..." if len(names) > 10 else "")
    return (
        f"no placeholder uses the parameter{'s' * (len(names) > 1)} {listed}, which will have no "
        f"effect {stdin}; write {{{names[0]}}} in the command or a template"
    )
