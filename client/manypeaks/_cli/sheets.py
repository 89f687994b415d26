"""The commands that read and write sheets."""

import contextlib
import dataclasses
import json as json_module
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress

from manypeaks._cli import common, output
from manypeaks._cli.common import Db, Server, StudyName
from manypeaks._sheets import exporting, importing
from manypeaks_files.importing import planning
from manypeaks_files.importing.storing import Imported
from manypeaks_files.sheets import writing
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name

app = typer.Typer()

_ROWS_WORTH_SHOWING = 2000


@app.command("import")
def import_file(
    study: StudyName,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, xlsx, ods or JSON file.")],
    column: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=HEADING", help="A column that has another heading, such as value=Yield."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar=".|,", help="The decimal mark, if the file leaves it in doubt.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page, such as cp1250, if it is not Unicode.")
    ] = None,
    percent: Annotated[
        list[str] | None,
        typer.Option(
            metavar="[NAME=]SCALE",
            help="Whether 82.8% is the 'number' 82.8 or the 'fraction' 0.828, if the study does not show it.",
        ),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The worksheet, if several have results.")
    ] = None,
    db: Db = None,
    server: Server = None,
    json: Annotated[bool, typer.Option("--json", help="Print the counts as JSON.")] = False,
) -> None:
    """Store the results in a file. It is safe to import the same file again."""
    options = planning.Options(
        common.pairs("--column", column), encoding, decimal, sheet, _scales(percent or [])
    )
    with common.opened(study, db, server) as opened, _progress() as progress:
        imported = importing.import_file(
            opened.connection, opened.message, file, options, output.warn, progress
        )
    if json:
        print(json_module.dumps(dataclasses.asdict(imported), indent=2))
    else:
        output.note(_summary(imported))


def _scales(given: list[str]) -> str | dict[str, str]:
    """One scale for the whole file, or one for each column that is named."""
    if len(given) == 1 and "=" not in given[0]:
        return given[0]
    return common.pairs("--percent, given more than once,", given)


def _summary(imported: Imported) -> str:
    edited = f" ({imported.edited} with changed settings)" if imported.edited else ""
    parts = [
        (imported.told, f"{output.counted(imported.told, 'trial')} told{edited}"),
        (imported.added, f"{output.counted(imported.added, 'outside result')} added"),
        (imported.known, f"{imported.known} already stored"),
        (imported.blank, f"{output.counted(imported.blank, 'row')} without a value"),
    ]
    listed = ", ".join(text for count, text in parts if count) or "the file has no rows"
    notes = f" Kept as notes: {', '.join(imported.notes)}." if imported.notes else ""
    return f"{'Imported' if imported.told or imported.added else 'Nothing new'}: {listed}.{notes}"


@contextlib.contextmanager
def _progress() -> Iterator[planning.Progress]:
    """A bar on a terminal. In a log, a line for each quarter of a stage."""
    on_terminal = output.stderr.is_terminal
    bar = Progress(
        "{task.description}", BarColumn(), MofNCompleteColumn(), console=output.stderr, transient=True
    )
    task, logged = bar.add_task("", visible=False), set()

    def show(stage: str, done: int, total: int) -> None:
        if total < _ROWS_WORTH_SHOWING:
            return
        if on_terminal:
            bar.update(task, description=stage, completed=done, total=total, visible=True)
        elif (stage, 4 * done // total) not in logged:
            logged.add((stage, 4 * done // total))
            output.note(f"{stage} {done}/{total} rows")

    with bar if on_terminal else contextlib.nullcontext():
        yield show


@app.command()
def export(
    study: StudyName,
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The same as --out.")] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            "--out", "-o", metavar="FILE", help="A .csv, .tsv, .xlsx or .jsonl file. Default: stdout."
        ),
    ] = None,
    optima: Annotated[bool, typer.Option("--optima", help="The optima, rather than every trial.")] = False,
    kind: Annotated[
        str | None,
        typer.Option("--format", metavar="FORMAT", help="For stdout: csv (default), tsv or jsonl."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace FILE even if it holds what the study does not.")
    ] = False,
    db: Db = None,
    server: Server = None,
) -> None:
    """Write the trials or the optima as a sheet."""
    if file and out:
        raise InvalidArgumentError("give FILE or --out, not both")
    out = out or file
    if kind is not None and kind not in writing.FORMATS:
        raise InvalidArgumentError(unknown_name("format", kind, list(writing.FORMATS)))
    if out and kind not in (None, exporting.format_of(out)):
        raise InvalidArgumentError(f"--format {kind} does not go with the name {out}")
    if not out and kind == "xlsx":
        raise InvalidArgumentError("a workbook needs a file: give --out FILE.xlsx")
    with common.opened(study, db, server) as opened:
        if out:
            count = exporting.export(
                opened.connection, opened.message, out, optima=optima, overwrite=overwrite
            )
            rows = output.counted(count, "optimum", "optima") if optima else output.counted(count, "trial")
            output.note(f"Wrote {rows} to {out}.")
            return
        sheet = exporting.sheet_of(opened.connection, opened.message, optima=optima)
    content = writing.to_bytes(sheet, kind or "csv")
    if sys.stdout.isatty():
        print(output.printable(content.decode("utf-8-sig").replace("\r\n", "\n")), end="")
    else:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
