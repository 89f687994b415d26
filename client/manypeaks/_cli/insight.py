"""The commands that put a question to a model of the results."""

import itertools
import math
import shlex
from collections.abc import Mapping
from typing import Annotated, Any

import typer

from manypeaks import _insight, _optima_table, _replies
from manypeaks._cli import common, output
from manypeaks._cli.common import Db, Json, Server, StudyName
from manypeaks._records import Prediction, Status
from manypeaks_files.importing.presence import only_present
from manypeaks_files.parameters import is_fixed
from manypeaks_files.prose import MOST_DIGITS, with_error
from manypeaks_proto import limits
from manypeaks_proto.declared import Declared
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()


@app.command()
def predict(
    study: StudyName,
    param: Annotated[
        list[str] | None,
        typer.Option(
            "--param",
            "-p",
            metavar="NAME=VALUE",
            help="A setting. Give every parameter. Give one several times for a row with each value.",
        ),
    ] = None,
    outputs: Annotated[
        list[str] | None,
        typer.Option("--output", metavar="NAME", help="An output to predict. Default: the first 20."),
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Predict the value and the outputs at some settings, from the results so far."""
    with common.opened(study, db, server) as opened:
        status = _replies.status(opened.message)
        points = _combinations(param or [], status.parameters)
        reply = _insight.predict(opened.connection, opened.message, points, outputs or True)
    if json:
        output.print_json(reply)
    else:
        _print_predictions(_replies.predictions(reply), status, outputs or [])
    for warning in reply.warnings:
        output.warn(warning)


def _combinations(typed: list[str], parameters: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    settings: dict[str, list[Any]] = {name: [] for name in parameters}
    for item in typed:
        [(name, text)] = common.pairs("--param", [item]).items()
        value = common.setting(name, text, parameters)
        settings[name].append(value)
    settings = {
        name: given
        for name, given in settings.items()
        if given or not ("when" in parameters[name] or is_fixed(parameters[name]))
    }
    if missing := [name for name, given in settings.items() if not given]:
        raise InvalidArgumentError(
            f"give every parameter with --param NAME=VALUE; missing: {', '.join(missing[:10])}"
        )
    if (count := math.prod(map(len, settings.values()))) > limits.BATCH:
        raise InvalidArgumentError(
            f"these settings make {count} combinations, and the limit is {limits.BATCH}"
        )
    points = (dict(zip(settings, row, strict=True)) for row in itertools.product(*settings.values()))
    present = [only_present(point, parameters) for point in points]
    return (
        list({repr(each): each for each in present}.values())
        if any("when" in each for each in parameters.values())
        else present
    )


def _print_predictions(predictions: list[Prediction], status: Status, named: list[str]) -> None:
    columns, rest = _optima_table.output_columns([each.outputs for each in predictions], status.outputs)
    risky = predictions[0].feasible_chance is not None
    value = ["value"]
    if len(status.objectives) > 1:  # then it is only the first of them, and may be among the outputs
        value = [] if status.objectives[0] in columns else [status.objectives[0]]
    rows = [
        [
            *(output.number(each.params.get(name), MOST_DIGITS) for name in status.parameters),
            *(with_error(each.value, each.standard_error) for _ in value),
            *(with_error(each.outputs[name], each.output_standard_errors[name]) for name in columns),
            *([f"{each.feasible_chance:.0%}"] if risky else []),
        ]
        for each in predictions
    ]
    output.print_table(
        [*output.parameter_headings(status), *value, *columns.values(), *["feasible"] * risky], rows
    )
    for name in dict.fromkeys(named):
        if isinstance(predictions[0].outputs[name], list):
            _print_curves(predictions, name, status.outputs.get(name, {}))
    output.note("± is a standard error, noise aside." + " --json gives every output." * bool(rest))


def _print_curves(predictions: list[Prediction], name: str, keys: Mapping[str, Any]) -> None:
    """A column for each row of the table above."""
    curves = [
        list(map(with_error, each.outputs[name], each.output_standard_errors[name])) for each in predictions
    ]
    has_places = len(at := keys.get("at", ())) == len(curves[0]) and ("target" in keys or "axis" not in keys)
    places = [f"{each:.7g}" for each in (at if has_places else range(1, len(curves[0]) + 1))]
    headings = [f"{name}, row {row + 1}" for row in range(len(curves))] if curves[1:] else [name]
    print()
    output.print_table(
        [keys.get("axis", "at") if has_places else "point", *headings],
        [list(row) for row in zip(places, *curves, strict=True)],
    )


@app.command()
def importance(
    study: StudyName,
    name: Annotated[
        str | None,
        typer.Option("--output", metavar="NAME", help="An output, in place of the value or the objectives."),
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Show how much each parameter matters, over the whole space."""
    with common.opened(study, db, server) as opened:
        if (traded := Declared.of(opened.message).traded) and not (name or json):
            _print_importance_for_each(
                {each: opened.call(pb.GetImportanceRequest, output=each) for each in traded}
            )
            return
        reply = opened.call(pb.GetImportanceRequest, output=name)
    if json:
        output.print_json(reply)
    else:
        ranked = sorted(reply.parameter_names, key=lambda each: -reply.shares[each])
        output.print_table(["parameter", "share"], [[each, f"{reply.shares[each]:.3f}"] for each in ranked])
        if not reply.warnings:
            output.note(f"The model explains {reply.explained:.0%} of the variation.")
    for warning in reply.warnings:
        output.warn(warning)


def _print_importance_for_each(replies: Mapping[str, pb.GetImportanceResponse]) -> None:
    shares = {
        name: [reply.shares[name] for reply in replies.values()]
        for name in next(iter(replies.values())).parameter_names
    }
    ranked = sorted(shares, key=lambda name: -max(shares[name]))
    rows = [[name, *(f"{share:.3f}" for share in shares[name])] for name in ranked]
    output.print_table(["parameter", *(f"share of {objective}" for objective in replies)], rows)
    for objective, reply in replies.items():
        if not reply.warnings:
            output.note(f"The model of {objective} explains {reply.explained:.0%} of the variation.")
        for warning in reply.warnings:
            output.warn(f"{objective}: {warning}")


def mention_noise(study: str, status: Status) -> None:
    """`study` is its name or its file, as it was typed."""
    if status.seems_noisy:
        output.warn(
            f"{_insight.SEEMS_NOISY}. Run `manypeaks update {shlex.quote(study)} --noisy`, and put "
            "`noisy = true` in its study file if it has one"
        )
