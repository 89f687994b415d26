"""The command that writes a report."""

import re
from pathlib import Path
from typing import Annotated

import typer

from manypeaks._cli import common, output
from manypeaks._worker import processes
from manypeaks_proto.errors import FailedPreconditionError

app = typer.Typer()

_RESERVED_CHARACTERS = re.compile(r'[<>:"|?*]')
_DEVICE = re.compile(r"^(?=(?:CON|PRN|AUX|NUL|CONIN\$|CONOUT\$|(?:COM|LPT)[\d¹²³]) *\.)", re.IGNORECASE)


@app.command()
def report(
    study: common.StudyName,
    file: Annotated[
        Path | None,
        typer.Option("--out", "-o", metavar="FILE", help="Where to write it. Default: STUDY.html."),
    ] = None,
    compare: Annotated[
        str,
        typer.Option(
            "--compare",
            metavar="TRIAL,TRIAL[,TRIAL]",
            help="The trials to set side by side. Default: the starred ones, or else the best optima.",
            show_default=False,
        ),
    ] = "",
    x: Annotated[
        str | None, typer.Option("--x", metavar="NAME", help="The parameter across the map.")
    ] = None,
    y: Annotated[str | None, typer.Option("--y", metavar="NAME", help="The parameter up the map.")] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace FILE even if it is not a report.")
    ] = False,
    db: common.Db = None,
    server: common.Server = None,
) -> None:
    """Write what a study found and what you chose as one web page that needs no server and no internet."""
    from manypeaks._report import OPENING, page  # no other command needs it loaded

    with common.opened(study, db, server) as opened:
        file = file or _file_for(opened.message.name)
        if not overwrite and _holds_something_else(file, OPENING.encode()):
            raise FailedPreconditionError(
                f"{file} exists and is not a report; name another file, or give --overwrite"
            )
        text = page(opened.study, x, y, compare)
    file.write_bytes(text.encode())
    output.note(f"Wrote {file}")


def _file_for(study: str) -> Path:
    """Windows would take "a:b" for a drive or a hidden stream, and "aux" for a device."""
    name = f"{study}.html"
    return Path(_DEVICE.sub("_", _RESERVED_CHARACTERS.sub("_", name)) if processes.WINDOWS else name)


def _holds_something_else(file: Path, opening: bytes) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as existing:
        return existing.read(len(opening)) not in (opening, b"")
