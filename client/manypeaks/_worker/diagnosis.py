"""Tells a fault of a command's set-up from a failure of its point, and finds the remedy.

Both may look alike, and a set-up that is taken for faulty stops its worker. So a fault needs evidence from
the evaluation itself, and a mere suspicion gives only a hint.
"""

import codecs
import contextlib
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePath

from manypeaks._worker import placeholders, processes, programs
from manypeaks._worker.printed import Printed
from manypeaks._worker.templates import Input
from manypeaks_files.text import exact_encoding_of
from manypeaks_proto.values import Scalar

TRIAL_DIR = f"{{{placeholders.TRIAL_DIR}}}"

_SEARCHED_CHARACTERS = 20_000  # at the end of each stream
_WORD = r"""[^\s"'`‘’=<>|;&(),@]+"""  # of a command line, or of a message
_NOT_FOUND = re.compile(
    r"no such file|not found|(?:does ?n.t|does not) exist"
    r"|(?:can.?t|can ?not|could ?n.t|could not|unable to|failed to|error) (?:open|find|read)",
    re.IGNORECASE,
)
_OUTPUT_NAME = re.compile(r"out|result|\.(?:log|raw|res|lis|tmp)$", re.IGNORECASE)
_CANNOT_RUN_CODES = (126, 127)  # of a POSIX shell
_CANNOT_RUN = re.compile(
    r"not found|no such file|permission denied|cannot execute|exec format|bad interpreter|shared librar"
    r"|^\S+: \w* ?\d+: ",  # how a shell starts a complaint, in any language
    re.IGNORECASE | re.MULTILINE,
)
_MISSING_PART = re.compile(  # as a last line, whatever the exit status
    r"^\S+: (?:line )?\d+: \S+: (?:command )?not found$|^ModuleNotFoundError: "
    r"|^operable program or batch file"
)
_UNKNOWN_WORD = re.compile(r"no such command|unknown subckt")  # in a SPICE deck
_UNKNOWN_VECTOR = re.compile(r"no such vector|vector \S+ is not available")
_ANALYSIS_FAILED = re.compile(r"abort|fail|interrupt|singular|converge|too small|out of", re.IGNORECASE)
_WINDOWS_CANNOT_RUN_CODES = (9009, 0xC0000135)  # no such command; no such DLL
_ECHOED_MARK = re.compile(r"\ufffd\ufffd|ÿþ|þÿ|\ufeff|\\ufeff|\\xff|0xff|null bytes|\$'[^']*\\r'")
_SHELL_SCRIPT = re.compile(rb"(?:\xef\xbb\xbf)?#!")


@dataclass(frozen=True)
class Run:
    """One evaluation that has ended, while its folder is still there."""

    command: Sequence[str]  # with its placeholders
    settings: Mapping[str, Scalar | None]  # those of the placeholders, folders included; None if absent
    cwd: Path
    inputs: Sequence[Input]
    knows_trial_dir: bool
    given_otherwise: set[str]  # the parameters that it had from its arguments, its folder or stdin
    printed: Printed
    code: int

    @property
    def trial_dir(self) -> Path:
        return Path(str(self.settings[placeholders.TRIAL_DIR]))

    @property
    def study_dir(self) -> Path:
        return Path(str(self.settings[placeholders.STUDY_DIR]))

    def words(self) -> list[str]:
        """Whatever in its arguments may be a path, within a shell's command line or after an = too."""
        text = " ".join(self.command).replace(f"{self.study_dir}{os.sep}", f"{{{placeholders.STUDY_DIR}}}/")
        return re.findall(_WORD, text)

    def mentions(self, name: str) -> bool:
        """Whether its arguments or templates name this file."""
        texts = (*self.command, *(each.template.text for each in self.inputs))
        return any(re.search(rf"(?<!\w){re.escape(name)}(?!\w)", text) for text in texts)

    def path(self, word: str) -> Path:
        moves = any(
            re.search(rf"\b(?:cd|pushd)\s[^;&|]*{re.escape(TRIAL_DIR)}", each) for each in self.command
        )
        folder = self.trial_dir if moves else self.cwd
        return Path(os.path.normpath(folder / placeholders.fill(word, self.settings)))

    def missing_files(self) -> list[str]:
        """The words of those printed lines that say that something was not found."""
        ends = (self.printed.output[-_SEARCHED_CHARACTERS:], self.printed.complaints[-_SEARCHED_CHARACTERS:])
        lines = filter(_NOT_FOUND.search, "\n".join(ends).splitlines())
        return [word.rstrip(":.") for line in lines for word in re.findall(_WORD, line)]

    def says_missing(self, path: str) -> bool:
        return PurePath(path).name in (PurePath(word).name for word in self.missing_files())

    def unused(self, missed: Sequence[Input]) -> list[str]:
        """The parameters that only these files hold."""
        others = [each for each in self.inputs if each not in missed]
        return sorted(self._held(missed) - self._held(others) - self.given_otherwise) if missed else []

    def _held(self, inputs: Sequence[Input]) -> set[str]:
        present = {name for name, setting in self.settings.items() if setting is not None}
        names = present - {placeholders.TRIAL_DIR, placeholders.STUDY_DIR}
        return {found.name for each in inputs for found in placeholders.find(each.template.text, names)}


def wrong_folder(name: str, word: str | None = None) -> str:
    """The remedy for a command that looks elsewhere for the file of a template."""
    if word is None:
        return (
            f"the template writes {name} into the trial's folder; give the command {TRIAL_DIR}/{name}, or "
            f'set cwd = "{TRIAL_DIR}" if it opens the file by a fixed name'
        )
    return f"the command names {word}, but the template writes {TRIAL_DIR}/{name}; name that instead" + (
        f', or set cwd = "{TRIAL_DIR}"' if PurePath(word) == PurePath(name) else ""
    )


def missed_input(run: Run) -> str | None:
    """The remedy, if some parameters cannot have reached the command since it never had their file."""
    missed = [each for each in run.inputs if _is_missed(run, each)]
    if not (unused := run.unused(missed)):
        return None
    culprit = max(missed, key=lambda each: len(run.unused([each])))
    remedy = wrong_folder(culprit.template.name, _misnomer(run, culprit))
    return f"the command never got {', '.join(unused)}: {remedy}"


def fault(run: Run) -> str | None:
    """For a run that failed: the remedy, if its set-up is plainly to blame."""
    checks = (_input_not_found, missed_input, _cannot_run, _file_not_found, _unknown_name)
    return next(filter(None, (check(run) for check in checks)), None)


def _mentions(run: Run, given: Input) -> list[str]:
    names = {PurePath(given.template.name).name, PurePath(given.template.source).name}
    return [word for word in run.words() if PurePath(word).name in names]


def _is_named_rightly(run: Run, given: Input) -> bool:
    return given.file in map(run.path, _mentions(run, given))


def _misnomer(run: Run, given: Input) -> str | None:
    return next((word for word in _mentions(run, given) if run.path(word) != given.file), None)


def _is_missed(run: Run, given: Input) -> bool:
    """It could not be found, or it lay unread while there was another file to be taken for it."""
    if given.was_read() or _is_named_rightly(run, given):
        return False
    if not run.knows_trial_dir:
        return True
    word = _misnomer(run, given)
    if given.was_read() is None or (word is None and any(each.was_read() for each in run.inputs)):
        return False
    with contextlib.suppress(OSError, ValueError):
        return run.path(word or given.template.name).read_bytes() != given.content  # or it is a copy
    return False


def _input_not_found(run: Run) -> str | None:
    for given in run.inputs:
        word = _misnomer(run, given)
        if given.was_read() or _is_named_rightly(run, given) or (word is None and run.cwd == run.trial_dir):
            continue
        if run.says_missing(word or given.template.name):
            return wrong_folder(given.template.name, word)
    return None


def _cannot_run(run: Run) -> str | None:
    complaints = run.printed.complaints[-_SEARCHED_CHARACTERS:]
    if (
        (run.code in _CANNOT_RUN_CODES and _CANNOT_RUN.search(complaints))
        or run.code in _WINDOWS_CANNOT_RUN_CODES
        or _MISSING_PART.match(complaints.rpartition("\n")[2])
    ):
        return _left_behind(run, outputs_too=True) or (
            "a program or library that the command needs is missing or cannot be run; check its name, its "
            "permissions and the PATH"
        )
    return None


def _file_not_found(run: Run) -> str | None:
    """Only of an input: a simulator that fails at some point leaves its output files missing."""
    is_idle = bool(run.inputs) and not any(
        each.was_read() is not False or _is_named_rightly(run, each) for each in run.inputs
    )
    for argument in run.command[1:]:
        is_input = argument.lower().endswith(programs.SCRIPT_SUFFIXES) or (is_idle and TRIAL_DIR in argument)
        if is_input and _is_absent(run, argument) and not _is_output(run, argument):
            written = ", ".join(f"{TRIAL_DIR}/{each.template.name}" for each in run.inputs)
            return _left_behind(run) or f"the command names {argument}, which does not exist" + (
                f"; the templates write {written}" if written else "; check its name"
            )
    return _left_behind(run)


def _unknown_name(run: Run) -> str | None:
    """An analysis that fails leaves its vectors unknown too, but then the simulator says so."""
    said = run.printed.complaints[-_SEARCHED_CHARACTERS:]
    if _UNKNOWN_WORD.search(said) or (
        _UNKNOWN_VECTOR.search(said) and not _ANALYSIS_FAILED.search(run.printed.both)
    ):
        return "the simulator does not know a name in its input; check its spelling"
    return None


def _is_absent(run: Run, argument: str) -> bool:
    is_word = re.fullmatch(_WORD, argument)
    return bool(is_word) and run.says_missing(argument) and not os.path.exists(run.path(argument))


def _is_output(run: Run, word: str) -> bool:
    name = PurePath(word).name
    written = rf"(?:>|\s-o|\s--?out\w*)[\s=]*\S*{re.escape(name)}"
    is_script = name.lower().endswith(programs.SCRIPT_SUFFIXES)
    return bool((_OUTPUT_NAME.search(name) and not is_script) or re.search(written, " ".join(run.command)))


def _left_behind(run: Run, *, outputs_too: bool = False) -> str | None:
    """The remedy for a file that lies beside the study file while the command runs in another folder."""
    for word in run.missing_files():
        name = word.removeprefix(f"{run.cwd}{os.sep}").removeprefix("./")
        lies_beside = os.path.isfile(run.study_dir / name) and not os.path.exists(run.cwd / name)
        if lies_beside and (outputs_too or not _is_output(run, name)):
            return (
                f"{name} lies beside the study file, but the command runs in another folder (cwd); write "
                f"{{{placeholders.STUDY_DIR}}}/{name}, or add it to the templates"
            )
    return None


def saving_hints(files: Mapping[str, bytes]) -> Iterator[str]:
    """For templates and scripts, by name: the ways of saving them that many programs cannot read."""
    for name, content in files.items():
        encoding = exact_encoding_of(content)[:6].upper()
        is_shell_script = bool(_SHELL_SCRIPT.match(content)) or re.search(r"\.(?:ba)?sh\b", name)
        if encoding != "UTF-8":
            yield f"{name} is saved as {encoding}, which most programs cannot read; save it as UTF-8"
        elif content.startswith(codecs.BOM_UTF8) and not name.lower().endswith((".py", ".ps1")):
            yield f"{name} starts with a byte-order mark (BOM), which many programs misread; save it without"
        elif b"\r" in content and b"\n" not in content:
            yield f"{name} has old Mac line ends (CR), which most programs cannot read; save it with LF"
        elif b"\r\n" in content and is_shell_script and not processes.WINDOWS:
            yield f"{name} has Windows line ends (CRLF), which break a script here; save it with LF"


def shows_saving(printed: Printed) -> bool:
    """Whether a program has shown a byte-order mark or a CR as if it were text."""
    return bool(_ECHOED_MARK.search(printed.both[-_SEARCHED_CHARACTERS:]))
