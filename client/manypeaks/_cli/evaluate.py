"""`manypeaks evaluate`: one evaluation, shown in full and not stored."""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from manypeaks._cli import common, output, transcript
from manypeaks._cli.common import Db, Opened, Server, StudyPath
from manypeaks._cli.rehearsal import Rehearsal, rehearsal
from manypeaks._records import Trial
from manypeaks._worker import fingerprint
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.keeping.shelf import Shelf
from manypeaks._worker.keeping.sweeping import Sweeper
from manypeaks._worker.objectives import Objective, objective_of, prepare
from manypeaks._worker.scratch import Scratch
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.errors import InvalidArgumentError

app = typer.Typer()

_NO_TRIAL = 0  # the id that a new setting's command sees

#: Takes an evaluation's folder, outcome and score, and returns where it has saved the folder.
_Save = Callable[[Scratch, Outcome, Trial], Path | None]


@app.command()
def evaluate(
    file: StudyPath,
    param: Annotated[
        list[str] | None,
        typer.Option("--param", "-p", metavar="NAME=VALUE", help="A setting to use. May be repeated."),
    ] = None,
    trial: Annotated[
        int | None, typer.Option("--trial", metavar="N", help="Use the settings of this stored trial.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="FOLDER", help="Save the files in this new folder.")
    ] = None,
    keep: Annotated[
        bool,
        typer.Option("--keep", help="Save the files as the kept files of --trial, and note their place."),
    ] = False,
    db: Db = None,
    server: Server = None,
    json: Annotated[bool, typer.Option("--json", help="Print it all as JSON, with nothing cut.")] = False,
) -> None:
    """Evaluate one setting and show every step, to check a set-up. No result is stored.

    A parameter that you leave out comes from the file's first start, or else from the middle of its range.
    The exit status is 1 if the evaluation fails.
    """
    if keep and (trial is None or param or out):
        raise InvalidArgumentError("--keep needs --trial N, and no --param or --out; or use --out FOLDER")
    described = StudyFile.read(file)
    with contextlib.ExitStack() as stack:
        objective = stack.enter_context(contextlib.closing(objective_of(described)))
        study = stack.enter_context(rehearsal(described))
        stored, save = None, _saving_in(out)
        if trial is not None:
            opened = stack.enter_context(common.opened(described, db, server))
            stored = opened.study.trial(trial)
            if fingerprint.differs(opened.message, described.digest(objective.sources())):
                output.warn("the objective has been edited since the study last ran")
            save = _keeping(opened, stored, described) if keep else save
        given = common.settings("--param", param, study.specs)
        with common.interruptible("Nothing is stored."):
            scored = _evaluate(objective, study, given, stored, save, transcript.of(study.study, json))
    raise typer.Exit(1 if scored.error else 0)


def _evaluate(
    objective: Objective,
    study: Rehearsal,
    given: dict[str, object],
    stored: Trial | None,
    save: _Save,
    shown: transcript.Transcript,
) -> Trial:
    for warning in prepare(objective, study.study):
        output.warn(warning)
    repeated = None if given else stored
    if repeated:  # as it was, even if the file's bounds or rules have changed since
        asked, source = repeated, f"trial {repeated.id}"
    else:
        asked, source = study.setting(given, stored)
    shown.setting(asked.params, list(given), source)
    with Scratch(repeated.id if repeated else _NO_TRIAL, recording=True, on_launch=shown.launch) as scratch:
        outcome = objective.evaluate_in(scratch, asked.params, asked.metadata)
        shown.printed(scratch)
        scored = study.score(asked.params, outcome)
        shown.result(outcome, scored, repeated)
        place = None
        try:
            place = save(scratch, outcome, scored)
        finally:
            shown.end(place)
    return scored


def _saving_in(folder: Path | None) -> _Save:
    """Whatever is wrong with the folder is said before the evaluation."""
    if folder and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InvalidArgumentError(f"--out: {folder} exists already; give a new folder, or an empty one")
    if folder:
        folder.mkdir(parents=True, exist_ok=True)

    def save(scratch: Scratch, outcome: Outcome, scored: Trial) -> Path | None:
        if folder:
            scratch.save(folder, outcome)
        return folder

    return save


def _keeping(opened: Opened, stored: Trial, file: StudyFile) -> _Save:
    shelf = Shelf(file.folder, opened.message.name, opened.message.uid)

    def save(scratch: Scratch, outcome: Outcome, scored: Trial) -> Path | None:
        if scored.error and stored.value is not None:
            output.warn("the files are not kept, since the trial worked and this evaluation did not")
            return None
        if scored.value != stored.value:
            output.warn("the files are of this evaluation, whose value is not the stored one")
        place = shelf.put(scratch, outcome, frozenset([scratch.trial]))
        Sweeper(opened.connection, opened.message, shelf, frozenset()).note_places()
        return place

    return save
