"""The command that changes a study."""

from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _replies, _requests
from manypeaks._cli import common, goals, output, studies
from manypeaks._cli.common import Db, Json, Server, StudyName
from manypeaks_files.parameters import Specs, named_values, specs_of
from manypeaks_files.space import resolving
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()


@app.command()
def update(
    study: StudyName,
    budget: Annotated[int | None, typer.Option(help="A new budget.")] = None,
    bounds: Annotated[
        list[str] | None, typer.Option(metavar="NAME=LOW:HIGH[:STEP]", help="New bounds for a parameter.")
    ] = None,
    choices: Annotated[
        list[str] | None, typer.Option(metavar="NAME=A,B,...", help="New choices for a parameter.")
    ] = None,
    levels: Annotated[
        list[str] | None, typer.Option(metavar="NAME=A,B,...", help="New levels for a parameter.")
    ] = None,
    fix: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="Hold a parameter at this value from now on."),
    ] = None,
    free: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Let a fixed parameter vary as it did before.")
    ] = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(metavar="TEXT", help="A rule. Give each of them, since they replace all the old ones."),
    ] = None,
    candidates: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A table of candidates, in place of the old one.")
    ] = None,
    space: Annotated[
        bool, typer.Option("--space", help="Take the parameters, rules and candidates from the study file.")
    ] = False,
    algorithm: Annotated[
        str | None, typer.Option(help="Another algorithm, which starts from the results so far.")
    ] = None,
    option: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="An option of the algorithm.")
    ] = None,
    paused: Annotated[
        bool | None, typer.Option("--pause/--resume", help="Hold back new trials, or stop doing so.")
    ] = None,
    maximize: Annotated[
        bool | None, typer.Option("--maximize/--minimize", help="Which values are better.")
    ] = None,
    noisy: Annotated[
        bool | None, typer.Option("--noisy/--not-noisy", help="Whether repeats may differ.")
    ] = None,
    within: Annotated[
        float | None,
        typer.Option(
            help="Optima further than this from the best are of no interest. With several objectives, this "
            "and --tolerance are shares of the front's span."
        ),
    ] = None,
    tolerance: Annotated[
        float | None, typer.Option(help="A gain too small to be worth more evaluations.")
    ] = None,
    stop_when_settled: Annotated[
        bool | None,
        typer.Option(
            "--stop-when-settled/--no-stop-when-settled",
            help="Whether to end the study once more evaluations are unlikely to change its optima.",
        ),
    ] = None,
    clear: Annotated[
        list[str] | None,
        typer.Option(
            metavar="SETTING",
            help="Remove within, tolerance, rules, candidates, start (those still queued) or outputs.NAME.",
        ),
    ] = None,
    outputs: Annotated[
        bool,
        typer.Option(
            "--outputs", help="Take the outputs and their goals from the study file, and reuse every result."
        ),
    ] = False,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Change a study's budget, space, goals or algorithm, or pause it. Every result is kept."""
    with common.opened(study, db, server) as opened:
        stored = _replies.status(opened.message).parameters
        parameters = _new_parameters(stored, bounds, choices, levels, fix)
        given = {"parameters": parameters or None, "rules": rule or None, "candidates": candidates}
        changes: dict[str, Any] = {
            "budget": budget,
            "algorithm": algorithm,
            "options": {name: common.scalar(text) for name, text in common.pairs("--option", option).items()}
            or None,
            "paused": paused,
            "maximize": maximize,
            "noisy": noisy,
            "within": within,
            "tolerance": tolerance,
            "stop_when_settled": stop_when_settled,
        }
        if space and any(given.values()):
            raise InvalidArgumentError(
                "--space takes the whole space from the file, so make that change there"
            )
        resolved, removed = (
            _space_of_file(study, stored) if space else (resolving.resolved(given, Path(), stored), [])
        )
        changes |= resolved.fields
        removed += [*(clear or ()), *(f"parameters.{name}.fixed" for name in free or ())]
        if outputs:
            changes["outputs"], dropped = goals.changes(opened.message, _file_with_outputs(study).request)
            removed += dropped
        changes["clear"] = removed or None
        if all(change is None for change in changes.values()):
            example = "--budget N" + ", or --outputs for new goals" * bool(opened.message.outputs)
            raise InvalidArgumentError(
                f"say what to change, as with {example}; `manypeaks update --help` lists the rest"
            )
        with resolved.naming_rows():
            reply = opened.call(pb.UpdateStudyRequest, **changes)
    goals.report(reply.study, goals.news(opened.message, reply.study))
    if json:
        output.print_json(reply.study)
    else:
        studies.print_lines(studies.describe(_replies.status(reply.study)))


def _file_with_outputs(study: str) -> StudyFile:
    file = common.study_file(study)
    if file is None or not file.outputs:
        raise InvalidArgumentError(
            "--outputs needs a study file with [outputs], as in `manypeaks update study.toml --outputs`"
        )
    return file


def _space_of_file(study: str, stored: Specs) -> tuple[resolving.Resolved, list[str]]:
    """The fields and the `clear` of an update that leaves the study with just the file's space."""
    file = common.study_file(study)
    if file is None:
        raise InvalidArgumentError("--space needs a study file, as in `manypeaks update study.toml --space`")
    request, specs = file.request, specs_of(file.request.parameters)
    if lacking := [name for name in stored if name not in specs]:
        raise InvalidArgumentError(
            f"{file.path}: the parameter {lacking[0]!r} cannot be removed, but it can be fixed"
        )
    unset = dict.fromkeys(("when", "unit", "descriptors"))  # an update keeps the keys that it is not given
    flags = dict.fromkeys(("log", "integer", "periodic"), False)
    given = file.resolved.fields
    parameters = {
        keys["name"]: unset | (flags if "low" in keys else {}) | keys for keys in given["parameters"]
    }
    fields, clear = _requests.space_changes(
        parameters, rules=list(request.rules), candidates=given.get("candidates", [])
    )
    return resolving.Resolved(fields, file.resolved.files), clear


def _new_parameters(
    stored: Specs,
    bounds: list[str] | None,
    choices: list[str] | None,
    levels: list[str] | None,
    fix: list[str] | None,
) -> list[dict[str, Any]]:
    changes = [(name, _new_bounds(name, text)) for name, text in common.pairs("--bounds", bounds).items()]
    for key, typed in (("choices", choices), ("levels", levels)):
        changes += [
            (name, _new_list(key, name, text, stored))
            for name, text in common.pairs(f"--{key}", typed).items()
        ]
    changes += [(name, {"fixed": each}) for name, each in common.settings("--fix", fix, stored).items()]
    merged: dict[str, dict[str, Any]] = {}
    for name, keys in changes:
        merged.setdefault(name, {"name": name}).update(keys)
    return list(merged.values())


def _new_bounds(name: str, text: str) -> dict[str, Any]:
    numbers = text.split(":")
    if len(numbers) not in (2, 3):
        raise InvalidArgumentError(f"--bounds takes NAME=LOW:HIGH, such as {name}=2:5, not {name}={text}")
    return {
        key: common.number(f"--bounds: {key}", each)
        for key, each in zip(("low", "high", "step"), numbers, strict=False)
    }


def _new_list(key: str, name: str, text: str, stored: Specs) -> dict[str, Any]:
    known = named_values(common.spec_of(name, stored))
    return {key: [each if each in known else common.scalar(each) for each in map(str.strip, text.split(","))]}
