"""The `manypeaks` command."""

import contextlib
import logging
import os
import sys
import warnings
from typing import Annotated

import typer

import manypeaks
from manypeaks._cli import (
    evaluate,
    init,
    insight,
    operate,
    output,
    report,
    run,
    sheets,
    studies,
    trials,
    update,
)
from manypeaks._worker import processes
from manypeaks_proto.errors import ManypeaksError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for commands in (init, evaluate, run, studies, update, insight, trials, sheets, report, operate):
    app.add_typer(commands.app)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"manypeaks {manypeaks.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_print_version)
    ] = False,
) -> None:
    """Find all the good solutions of an expensive black-box objective.

    Start with `manypeaks init`, which writes a study file. `manypeaks evaluate study.toml` checks it, and
    `manypeaks run study.toml` runs it. Wherever a command takes STUDY, give a study's name or its file.
    """


def _arguments() -> list[str]:
    """Left to find them itself, Typer on Windows expands *, ? and %NAME%, even in a pattern or a note.

    Only a leading ~ is expanded here, since the shells of Windows leave that to the program.
    """
    homes = ("~/", "~\\") if processes.WINDOWS else ()
    return [os.path.expanduser(each) if each.startswith(homes) else each for each in sys.argv[1:]]


def main() -> None:
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # every gRPC fault that matters is reported in our words
    logging.getLogger("manypeaks").addHandler(output.WarningHandler())
    warnings.showwarning = lambda message, *_, **__: output.warn(str(message))
    output.escape_what_stdout_lacks()
    try:
        app(_arguments(), prog_name="manypeaks")
    except BrokenPipeError:
        with contextlib.suppress(OSError):
            sys.stdout.close()
        sys.exit(1)
    except ManypeaksError as error:
        output.note(f"error: {error}")
        sys.exit(1)
    except OSError as error:
        output.note(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        sys.exit(1)
