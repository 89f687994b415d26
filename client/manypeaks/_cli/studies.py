"""The commands about whole studies."""

import contextlib
import copy
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _families, _replies, _transports
from manypeaks._cli import common, goals, insight, output
from manypeaks._cli.common import Db, Json, Opened, Server, StudyName
from manypeaks._optima_table import interval, summary
from manypeaks._records import Optimum, Status
from manypeaks_files.parameters import Spec, condition, without
from manypeaks_files.prose import with_error
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.errors import AlreadyExistsError, InvalidArgumentError, NotFoundError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()

_STATES = {
    "PAUSED": "paused",
    "BUDGET_SPENT": "budget spent",
    "SPACE_EXHAUSTED": "space exhausted",
    "SETTLED": "settled",
}


@contextlib.contextmanager
def created(
    file: StudyFile, where: str, *, joining: bool = False, new_goals: bool = False
) -> Iterator[Opened]:
    """The file's study, created, or opened if the file agrees with it.

    `joining` accepts a larger budget, and `new_goals` gives the study the file's goals.
    """
    request = copy.deepcopy(file.request)
    is_file = "://" not in where and where != ":memory:"
    with contextlib.ExitStack() as stack:
        try:
            if is_file and not Path(where).exists():  # a bad study file must not leave a database behind
                with common.connect(":memory:") as rehearsal, file.resolved.naming_rows():
                    rehearsal.call(request)
            connection = stack.enter_context(common.connect(where, create=True))
            if joining:
                with contextlib.suppress(NotFoundError):
                    stored = connection.call(pb.GetStudyRequest(study=request.name, skip_settled=True)).study
                    if stored.budget > request.budget:
                        request.ClearField("budget")
            with file.resolved.naming_rows():
                study, news = goals.create(connection, request, file.path, renewing=new_goals)
        except (InvalidArgumentError, AlreadyExistsError) as error:
            raise type(error)(f"{file.path}: {error}") from None
        place = f" in {where}" if is_file else f" on {where}" if _transports.is_server(where) else ""
        so_far = f", {study.spent - study.pending} evaluated so far" if study.spent else ""
        output.note(
            f"Study {study.name!r}{place}: {study.algorithm}, seed {study.seed}, budget "
            f"{study.budget}{so_far}"
        )
        goals.report(study, news)
        yield Opened(connection, study)


@app.command()
def create(
    file: Annotated[Path, typer.Argument(metavar="STUDY_FILE", help="A study file, such as study.toml.")],
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Create a study from its file, without evaluating it."""
    described = StudyFile.read(file)
    with created(described, common.target(db, server, described)) as opened:
        if json:
            output.print_json(opened.message)


@app.command()
def status(study: StudyName, db: Db = None, server: Server = None, json: Json = False) -> None:
    """Show a study's definition and progress."""
    with common.opened(study, db, server) as opened:
        if json:
            output.print_json(opened.call(pb.GetStudyRequest).study)
            return
        found, now = opened.study.optima(), opened.study.status()
        lines = describe(now)
        if found:
            lines |= _describe_front(found) if len(now.objectives) > 1 else _describe_best(found)
            if now.settled is not None:
                lines["settled"] = f"yes: {what_settled_means(now)}" if now.settled else "not yet"
        print_lines(lines)
        insight.mention_noise(study, now)


def what_settled_means(study: Status) -> str:
    gain = "add a family or improve a trade-off" if len(study.objectives) > 1 else "add or improve an optimum"
    return f"more evaluations are unlikely to {gain}"


def _describe_best(found: Sequence[Optimum]) -> dict[str, str]:
    best = f"{output.number(found[0].value, 7)} (trial {found[0].trial})"
    if (estimate := found[0].estimate) is not None:
        best += f", estimated at {with_error(estimate, found[0].estimate_error or 0.0)}"
    return {
        "best": best,
        "optima": f"{len(found)}, of which {sum(each.converged for each in found)} converged",
    }


def _describe_front(found: Sequence[Optimum]) -> dict[str, str]:
    levels = {name: [_families.level(each, name) for each in found] for name in found[0].objectives}
    return {
        "front": "\n".join(f"{name}: {interval(min(each), max(each))}" for name, each in levels.items()),
        "optima": f"{_families.count(found)}; {sum(each.converged for each in found)} converged",
    }


def describe(study: Status) -> dict[str, str]:
    states = ("completed", "failed", "pending", "expired", "retracted")
    settings = {
        "seed": study.seed,
        "noisy": study.noisy or None,
        "within": study.within,
        "tolerance": study.tolerance,
        "stop_when_settled": study.stop_when_settled or None,
    }
    direction = "maximize" if study.maximize else "minimize"
    if len(study.objectives) > 1:
        direction = _families.aims(study.objectives, study.outputs) + ","
    return {
        "study": f"{study.name} ({_state(study)})",
        "budget": f"{study.spent} of {study.budget} used",
        "trials": ", ".join(f"{getattr(study, state)} {state}" for state in states)
        + (f"; {study.outside} of them added from outside" if study.outside else ""),
        "search": f"{direction} with {study.algorithm}; {_settings(settings | study.options)}",
        "parameters": "\n".join(_describe_parameter(*each) for each in study.parameters.items()),
    } | {label: text for label, text in _optional_lines(study).items() if text}


def _optional_lines(study: Status) -> dict[str, str]:
    further = f", with the further columns {', '.join(study.candidate_columns)}" * bool(
        study.candidate_columns
    )
    return {
        "rules": "\n".join(study.rules),
        "candidates": f"{output.counted(study.candidate_count, 'row')}{further}"
        * bool(study.candidate_count),
        "starts": f"{study.queued} queued" * bool(study.queued),
        "outputs": "\n".join(_describe_output(*each) for each in study.outputs.items()),
    }


def _describe_parameter(name: str, spec: Spec) -> str:
    keys = _settings(without(spec, "when", "fixed"))
    if "fixed" in spec:
        keys = f"fixed at {output.number(spec['fixed'], 15)}" + f" ({keys})" * bool(keys)
    return f"{name}: {keys}" + (f"; only when {condition(spec)}" if "when" in spec else "")


def _describe_output(name: str, keys: dict[str, Any]) -> str:
    shown = {key: f"[{summary(item)}]" if isinstance(item, list) else item for key, item in keys.items()}
    return f"{name}: {_settings(shown) or 'only recorded'}"


def print_lines(lines: dict[str, str]) -> None:
    for label, text in lines.items():
        print(f"{label:<12}" + output.printable(text).replace("\n", "\n" + " " * 12))


def _settings(settings: dict[str, Any]) -> str:
    return ", ".join(
        f"{key} = {output.number(each, 15)}" for key, each in settings.items() if each is not None
    )


def _state(study: Status) -> str:
    reason = _STATES.get(study.reason or "", "open")
    return f"done: {reason}" if study.done else reason


@app.command()
def optima(
    study: StudyName,
    within: Annotated[
        float | None,
        typer.Option(
            help="Only those this near the best in value; inf for all. With several objectives, this near "
            "the front, as a share of its span. Default: the study's."
        ),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(help="At most this many. Trade-offs are thinned evenly.")
    ] = None,
    rows: Annotated[
        bool, typer.Option("--rows", help="List every trade-off, in place of a line for each family.")
    ] = False,
    margin: Annotated[
        float | None,
        typer.Option(help="The loss of value at which the ranges end. Default: within, or 1% of the depth."),
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """List a study's distinct solutions so far, best first, or its families of trade-offs."""
    with common.opened(study, db, server) as opened:
        reply = opened.call(pb.ListOptimaRequest, within=within, limit=limit, margin=margin)
        now = opened.study.status()
    if json:
        output.print_json(reply)
    else:
        output.print_optima(_replies.optima(reply), now, study, rows=rows or limit is not None)
    if margin is not None and len(now.objectives) > 1:
        output.warn("--margin is ignored: with several objectives the optima have no ranges")
    insight.mention_noise(study, now)


@app.command("list")
def list_studies(db: Db = None, server: Server = None, json: Json = False) -> None:
    """List the studies."""
    with common.connect(common.target(db, server)) as connection:
        reply = connection.whole(pb.ListStudiesRequest())
    if json:
        output.print_json(reply)
    elif not reply.studies:
        output.note("There are no studies.")
    else:
        rows = [
            [
                each.name,
                _state(each),
                f"{each.spent}/{each.budget}",
                str(each.pending),
                str(each.failed),
                each.algorithm,
                f"{each.updated_at.astimezone():%Y-%m-%d %H:%M}",
            ]
            for each in map(_replies.status, reply.studies)
        ]
        output.print_table(
            ["study", "state", "budget used", "pending", "failed", "algorithm", "changed"], rows
        )


@app.command()
def delete(
    study: StudyName,
    yes: Annotated[
        bool, typer.Option("--yes", "-y", help="Do not ask first, as it does on a terminal.")
    ] = False,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Delete a study and all its results for good."""
    with common.opened(study, db, server) as opened:
        doomed = f"study {opened.message.name!r} and its {output.counted(opened.message.completed, 'result')}"
        if not yes and sys.stdin and sys.stdin.isatty():
            typer.confirm(f"Delete {doomed} for good?", abort=True, err=True)
        reply = opened.call(pb.DeleteStudyRequest)
    if json:
        output.print_json(reply)
    else:
        output.note(f"Deleted {doomed}.")


@app.command()
def algorithms(
    name: Annotated[str | None, typer.Argument(help="Show this algorithm's options.")] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """List the algorithms, or the options of one."""
    where = common.target(db, server)
    with common.connect(where if _transports.is_server(where) else ":memory:") as connection:
        reply = connection.call(pb.ListAlgorithmsRequest())
    if name is not None:
        chosen = [each for each in reply.algorithms if each.name == name]
        if not chosen:
            raise InvalidArgumentError(
                unknown_name("algorithm", name, [each.name for each in reply.algorithms])
            )
        reply = pb.ListAlgorithmsResponse(algorithms=chosen)
    listed = [_replies.algorithm(each) for each in reply.algorithms]
    if json:
        output.print_json(reply)
    elif name is None:
        rows = [
            [each.name + " (default)" * each.is_default, "many" if each.many_optima else "one", each.summary]
            for each in listed
        ]
        output.print_table(["algorithm", "optima", "what it is for"], rows, wrap_last=True)
        output.note("`manypeaks algorithms NAME` shows the options of one.")
    else:
        print(f"{name}: {listed[0].summary}\n")
        for each in listed[0].options:
            default = output.number(each.default) or "(from the problem)"
            print(f"{each.name} = {default}\n    {each.help}\n    {each.allowed}")
        if not listed[0].options:
            print("It has no options.")
