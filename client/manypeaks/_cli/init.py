"""`manypeaks init`: a study file to start from."""

import enum
import json
import os
import re
import shlex
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from manypeaks._cli import output
from manypeaks_proto import limits
from manypeaks_proto.errors import AlreadyExistsError, InvalidArgumentError

app = typer.Typer()

_STUDY_FILE = "study.toml"
_STARTER = ".starter"  # ends the name of each file in `starters`, so that no tool takes it for our code
_NAME_LINE = re.compile(r'^name = "\w*"', re.MULTILINE)


class Kind(enum.StrEnum):
    FUNCTION = "function"
    COMMAND = "command"
    BENCH = "bench"


@app.command()
def init(
    kind: Annotated[
        Kind,
        typer.Argument(
            metavar="KIND",
            help="What evaluates a setting: a Python function, a command, or you at a bench.",
        ),
    ] = Kind.FUNCTION,
    file: Annotated[Path, typer.Argument(metavar="STUDY_FILE", help="The file to write.")] = Path(
        _STUDY_FILE
    ),
) -> None:
    """Write a commented study file that works as it is, to start from. No file is ever overwritten."""
    if file.suffix.lower() != ".toml":
        raise InvalidArgumentError(f"a study file's name ends in .toml, as in {file / _STUDY_FILE}")
    texts = _starters(kind, file)
    if taken := [str(path) for path in texts if os.path.lexists(path)]:
        raise AlreadyExistsError(
            f"nothing was written, since there is already {' and '.join(taken)}. Start in another folder, as "
            f"in `manypeaks init {kind} new/{_STUDY_FILE}`"
        )
    file.parent.mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        with path.open("x", encoding="utf-8") as stream:
            stream.write(text)
    output.note(f"Wrote {', '.join(map(str, texts))}. Put in your own problem, or try it as it is:\n")
    steps = _next_steps(kind, file)
    width = max(map(len, steps))
    output.note("\n".join(f"  {command:<{width}}  # {purpose}" for command, purpose in steps.items()))
    if kind is Kind.FUNCTION:
        output.note(
            "\nFor a simulator or for experiments, use `manypeaks init command` or `manypeaks init bench`."
        )


def _starters(kind: Kind, file: Path) -> dict[Path, str]:
    """By where to write them, the study file first."""
    found = (resources.files(__package__) / "starters" / kind).iterdir()
    texts = {each.name.removesuffix(_STARTER): each.read_text("utf-8") for each in found}
    named = f"name = {json.dumps(_study_name(file), ensure_ascii=False)}"
    study = _NAME_LINE.sub(lambda _: named, texts.pop(_STUDY_FILE), count=1)
    return {file: study} | {file.parent / name: texts[name] for name in sorted(texts)}


def _study_name(file: Path) -> str:
    """That of the file, or of its folder if the file has the usual name."""
    name = Path(os.path.abspath(file)).parent.name if file.name == _STUDY_FILE else file.stem
    return re.sub(r"\W+", "-", name).strip("-")[: limits.NAME_LENGTH] or "study"


def _next_steps(kind: Kind, file: Path) -> dict[str, str]:
    study = shlex.quote(str(file))
    if kind is not Kind.BENCH:
        return {
            f"manypeaks evaluate {study}": "try one setting",
            f"manypeaks run {study}": "find all the optima",
        }
    sheet = shlex.quote(str(file.parent / "round-1.xlsx"))
    return {
        f"manypeaks create {study}": "create the study",
        f"manypeaks ask {study} --count 8 --out {sheet}": "get a sheet of experiments",
        f"manypeaks import {study} {sheet}": "store the results, once you have filled them in",
        f"manypeaks optima {study}": "see the best recipes so far",
    }
