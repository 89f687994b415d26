"""The commands about single trials."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _optima_table, _records, _replies, _requests
from manypeaks._cli import common, output, typed_outputs
from manypeaks._cli.common import Db, Json, Opened, Server, StudyName
from manypeaks._sheets import exporting
from manypeaks_files.sources import curves_among
from manypeaks_files.space import resolving
from manypeaks_files.text import setting_text
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()

_NEGATIVE_NUMBERS = {"ignore_unknown_options": True}  # or -3.5 would be taken for an option

Ids = Annotated[list[int] | None, typer.Argument(metavar="[TRIAL...]", help="The trials' ids.")]
Value = Annotated[
    str | None, typer.Argument(metavar="[VALUE]", help="The objective's value; nan for a failure.")
]
Error = Annotated[str | None, typer.Option("--error", help="Why there is no value.")]
Params = Annotated[
    list[str] | None,
    typer.Option("--param", "-p", metavar="NAME=VALUE", help="A setting as it was really used."),
]
Constraints = Annotated[
    list[str] | None,
    typer.Option("--constraint", metavar="NUMBER", help="A constraint's value: feasible when at most 0."),
]
Outputs = Annotated[
    list[str] | None,
    typer.Option(
        "--output",
        metavar="NAME=NUMBERS",
        help="An output: mass=1.7, a curve as gain=[1,2,3], or a curve from a table as gain=@FILE.",
    ),
]
Metadata = Annotated[
    list[str] | None, typer.Option("--metadata", "-m", metavar="KEY=TEXT", help="A note, such as sample=A7.")
]


@app.command()
def ask(
    study: StudyName,
    count: Annotated[int, typer.Option("--count", "-n", help="How many trials.")] = 1,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="Write them to a new .csv or .xlsx sheet to fill in."
        ),
    ] = None,
    fixed: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=VALUE", help="A setting that all these trials must have."),
    ] = None,
    same: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME", help="A parameter that has one value in all of them. The search chooses it."
        ),
    ] = None,
    lease_seconds: Annotated[
        float | None, typer.Option(help="They expire after this long. Default: never.")
    ] = None,
    wait_seconds: Annotated[
        float | None, typer.Option(help="Wait this long for a trial if there is none yet.")
    ] = None,
    worker: Annotated[str | None, typer.Option(help="Who is asking.")] = None,
    request_id: Annotated[
        str | None, typer.Option(help="Asking again with the same id gives the same trials.")
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Get settings to evaluate."""
    reply = pb.AskResponse()

    def call() -> _records.Batch:
        nonlocal reply
        reply = opened.call(
            pb.AskRequest,
            count=count,
            lease_seconds=lease_seconds,
            wait_seconds=wait_seconds,
            worker=worker,
            request_id=request_id or _requests.new_id(),
            fixed=common.settings("--fixed", fixed, status.parameters),
            same=same,
        )
        return _replies.batch(reply)

    with common.opened(study, db, server) as opened:
        status = _replies.status(opened.message)
        batch = exporting.ask_into(opened.connection, opened.message, out, call) if out else call()
    if json:
        output.print_json(reply)
    elif batch and out:
        fewer = ", all that there are for now," if len(batch) < count else ""
        written = f"Wrote {output.counted(len(batch), 'trial')}{fewer} to {out}."
        wanted = "results" if opened.message.outputs else "value column"
        output.note(f"{written} Fill in the {wanted}, and give the file to `manypeaks import`.")
    elif batch:
        _print_proposals(batch, status)
    else:
        output.note(f"{'The study is done' if reply.done else 'No trials for now'}: {reply.message}.")


def _print_proposals(batch: _records.Batch, status: _records.Status) -> None:
    """With every digit, so that shares add up."""
    further = _optima_table.further_columns(batch, status.candidate_columns)
    rows = [
        [
            str(trial.id),
            *(setting_text(trial.params.get(name, "")) for name in status.parameters),
            *(trial.metadata.get(name, "") for name in further),
        ]
        for trial in batch
    ]
    output.print_table(["trial", *output.parameter_headings(status), *further], rows)


@app.command()
def enqueue(
    study: StudyName,
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="A CSV, xlsx or ods table with a start in each row."),
    ] = None,
    param: Annotated[
        list[str] | None,
        typer.Option(
            "--param", "-p", metavar="NAME=VALUE", help="A setting of one start. The search chooses the rest."
        ),
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Have some settings handed out next, such as a known recipe."""
    if (file is None) == (not param):
        raise InvalidArgumentError("give either a FILE of starts, or one start with --param NAME=VALUE")
    with common.opened(study, db, server) as opened:
        parameters = _replies.status(opened.message).parameters
        given = {"start": file or [common.settings("--param", param, parameters)]}
        resolved = resolving.resolved(given, Path(), parameters)
        with resolved.naming_rows():
            reply = opened.call(pb.EnqueueRequest, request_id=_requests.new_id(), **resolved.fields)
    added = len(resolved.fields["start"])
    _report(
        reply,
        json,
        f"Queued {output.counted(added, 'start')}"
        + f", {reply.queued} in all" * (reply.queued != added)
        + ".",
    )


@app.command(context_settings=_NEGATIVE_NUMBERS)
def tell(
    study: StudyName,
    trial: Annotated[int, typer.Argument(metavar="TRIAL", help="The trial's id.")],
    value: Value = None,
    error: Error = None,
    param: Params = None,
    constraint: Constraints = None,
    metadata: Metadata = None,
    outputs: Outputs = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Store a trial's result."""
    with common.opened(study, db, server) as opened:
        _tell(
            opened,
            {"trial": trial} | _result(opened, value, error, param, constraint, metadata, outputs),
            json,
        )


@app.command(context_settings=_NEGATIVE_NUMBERS)
def add(
    study: StudyName,
    value: Value = None,
    error: Error = None,
    param: Params = None,
    constraint: Constraints = None,
    metadata: Metadata = None,
    outputs: Outputs = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Store a result that was not asked for. Give every parameter with --param."""
    with common.opened(study, db, server) as opened:
        _tell(opened, _result(opened, value, error, param, constraint, metadata, outputs), json)


def _result(
    opened: Opened,
    value: str | None,
    error: str | None,
    params: list[str] | None,
    constraints: list[str] | None,
    metadata: list[str] | None,
    outputs: list[str] | None,
) -> dict[str, Any]:
    status = _replies.status(opened.message)
    if (value is None) == (not error) and (value is not None or not outputs):
        wanted = "each output with --output NAME=NUMBERS" if status.outputs else "a VALUE"
        raise InvalidArgumentError(f"give either {wanted}, or --error with the reason why there is none")
    outcome: dict[str, Any] = {"error": error} if value is None else {"value": common.number("VALUE", value)}
    if outputs:
        outcome["outputs"] = typed_outputs.read(common.pairs("--output", outputs), status.outputs)
    return outcome | {
        "params": common.settings("--param", params, status.parameters),
        "constraints": [common.number("--constraint", text) for text in constraints or ()],
        "metadata": common.pairs("--metadata", metadata),
    }


def _value_heading(objectives: Sequence[str]) -> str:
    return f"value ({objectives[0]})" if objectives[1:] else "value"


def _tell(opened: Opened, result: dict[str, Any], json: bool) -> None:
    reply = opened.call(pb.TellRequest, results=[result], request_id=_requests.new_id())
    news = "stored" if reply.stored else "nothing changed, since it has had this result before"
    for score in reply.scores if reply.stored and not result.get("error") else ():
        worth = (
            f"the {_value_heading(opened.message.objectives)} {output.number(score.value, 7)}"
            + ", and infeasible" * (not score.feasible)
        )
        news += f" as failed, since {score.error}" if score.error else f", with {worth}"
    _report(reply, json, f"Trial {reply.trials[0]}: {news}." + " The study is done." * reply.done)


@app.command()
def release(
    study: StudyName,
    trials: Ids = None,
    worker: Annotated[str | None, typer.Option(help="Every pending trial of this worker.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every pending trial.")] = False,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Give back pending trials, to be offered again."""
    if not (trials or worker or everything):
        raise InvalidArgumentError("say what to release: give the trials' ids, --worker NAME, or --all")
    with common.opened(study, db, server) as opened:
        reply = opened.call(pb.ReleaseRequest, trials=trials, worker=worker, all=everything)
    _report(reply, json, f"Released {output.counted(len(reply.trials), 'pending trial')}.")


@app.command()
def retry(
    study: StudyName, trials: Ids = None, db: Db = None, server: Server = None, json: Json = False
) -> None:
    """Offer failed trials again: those named, or else all."""
    with common.opened(study, db, server) as opened:
        reply = opened.call(pb.RetryRequest, trials=trials)
    _report(reply, json, f"{output.counted(len(reply.trials), 'failed trial')} will be offered again.")


@app.command()
def retract(
    study: StudyName,
    trials: Annotated[list[int], typer.Argument(metavar="TRIAL...", help="The trials' ids.")],
    reason: Annotated[str | None, typer.Option(help="Why, for the record.")] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Take back wrong results, so that the right ones can be told."""
    with common.opened(study, db, server) as opened:
        reply = opened.call(pb.RetractRequest, trials=trials, reason=reason)
    _report(reply, json, f"Retracted {output.counted(len(reply.trials), 'result')}.")


@app.command()
def star(
    study: StudyName,
    trial: Annotated[int, typer.Argument(help="The trial's id, as the list of optima gives it.")],
    why: Annotated[str | None, typer.Option(help="Why you chose it. The report quotes this.")] = None,
    remove: Annotated[bool, typer.Option("--remove", help="Remove its star.")] = False,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Mark an optimum, or any other trial, as one that you have chosen."""
    if remove and why is not None:
        raise InvalidArgumentError("--remove also removes the reason, so leave out --why")
    with common.opened(study, db, server) as opened:
        chosen = next((each for each in opened.study.optima() if each.trial == trial), trial)
        if remove:
            opened.study.unstar(chosen)
        else:
            opened.study.star(chosen, why)
    _report(pb.AnnotateResponse(), json, f"Trial {trial} {'has no star now' if remove else 'is starred'}.")


@app.command("trials")
def list_trials(
    study: StudyName,
    state: Annotated[
        str | None, typer.Option(help="Only pending, completed, failed, expired or retracted ones.")
    ] = None,
    where: Annotated[
        list[str] | None,
        typer.Option(
            metavar="CONDITION", help="Only those that meet it, such as 'params.x < 3'. Repeatable."
        ),
    ] = None,
    sort: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="Such as value, params.NAME or outputs.NAME.")
    ] = None,
    descending: Annotated[bool, typer.Option("--descending", help="The largest first.")] = False,
    starred: Annotated[bool, typer.Option("--starred", help="Only those that have a star.")] = False,
    limit: Annotated[int | None, typer.Option(help="At most this many.")] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """List a study's trials."""
    with common.opened(study, db, server) as opened:
        status = _replies.status(opened.message)
        declared = status.outputs
        has_only_curves = bool(declared) and set(declared) <= curves_among(declared)
        choice = {"where": where, "order_by": sort, "descending": descending, "starred": starred}
        pages = opened.study._trial_pages(state, limit, skip_outputs=has_only_curves and not json, **choice)
        reply = next(pages)
        for page in pages:
            reply.trials.extend(page.trials)
        reply.ClearField("next_page_token")
    if json:
        output.print_json(reply)
        return
    names = list(reply.parameter_names)
    trials = [_replies.trial(each, names) for each in reply.trials]
    headings, left_out = _optima_table.output_columns([each.outputs for each in trials], declared)
    further = (
        _optima_table.further_columns(trials, status.candidate_columns) if status.candidate_columns else []
    )
    rows = [
        [
            str(trial.id),
            "infeasible" if trial.state == "COMPLETED" and not trial.feasible else trial.state.lower(),
            *(output.number(trial.params.get(name)) for name in names),
            *(trial.metadata.get(name, "") for name in further),
            output.number(trial.value, 7),
            *(output.number(trial.outputs.get(name)) for name in headings),
            trial.origin,
            trial.error.strip().rpartition("\n")[2] or (trial.worker if trial.state == "PENDING" else ""),
        ]
        for trial in trials
    ]
    output.print_table(
        [
            "trial",
            "state",
            *output.parameter_headings(status),
            *further,
            _value_heading(status.objectives),
            *headings.values(),
            "origin",
            "error or worker",
        ],
        rows,
    )
    output.print_sections(_optima_table.annotations(trials), follows=True)
    if left_out or has_only_curves:
        output.note(f"{left_out or 'Curves are not shown.'} --json and `manypeaks export` have them.")


def _report(reply: Any, json: bool, summary: str) -> None:
    for warning in getattr(reply, "warnings", ()):
        output.warn(warning)
    if json:
        output.print_json(reply)
    else:
        output.note(summary)
