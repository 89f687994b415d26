"""What the commands share: their options, and finding the study that they mean."""

import contextlib
import json
import os
import signal
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _requests, _transports
from manypeaks._cli import output
from manypeaks._connection import Connection
from manypeaks._study import Study
from manypeaks_files.parameters import Spec, Specs, for_reading
from manypeaks_files.study_file import StudyFile
from manypeaks_files.text import parse_number
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_proto.v1 import service_pb2 as pb

DEFAULT_DB = "manypeaks.db"
_INTERRUPTED = 130

StudyName = Annotated[str, typer.Argument(metavar="STUDY", help="A study's name, or its study file.")]
StudyPath = Annotated[Path, typer.Argument(metavar="STUDY_FILE", help="A study file, such as study.toml.")]
Db = Annotated[
    str | None,
    typer.Option(
        "--db",
        metavar="FILE_OR_URL",
        help=f"A SQLite file or postgresql:// URL. Default: MANYPEAKS_DB, or {DEFAULT_DB}.",
    ),
]
Server = Annotated[
    str | None,
    typer.Option(
        "--server",
        metavar="URL",
        help="A server, such as grpc://HOST:7470, or several with commas. Default: MANYPEAKS_SERVER. Its "
        "token is MANYPEAKS_TOKEN.",
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print the HTTP API's JSON.")]


def target(db: str | None, server: str | None, file: StudyFile | None = None) -> str:
    """A flag beats the environment, which beats the default."""
    if db and server:
        raise InvalidArgumentError("give --db or --server, not both")
    if not db and not server:
        db, server = os.environ.get("MANYPEAKS_DB"), os.environ.get("MANYPEAKS_SERVER")
    if server and not _transports.is_server(server):
        raise InvalidArgumentError("--server takes an address such as grpc://HOST:7470 or http://HOST:7471")
    return server or db or str(file.folder / DEFAULT_DB if file else DEFAULT_DB)


def connect(where: str, *, create: bool = False) -> contextlib.closing[Connection]:
    """Only a command that makes a study may make a database."""
    return contextlib.closing(Connection(where, create=create))


def study_file(study: str) -> StudyFile | None:
    return (
        StudyFile.read(Path(study))
        if study.lower().endswith(".toml") or "/" in study or os.sep in study
        else None
    )


@dataclass(frozen=True)
class Opened:
    """A study that exists, for calls whose replies are printed as they are."""

    connection: Connection
    message: Any  # the Study, as it was when it was opened

    @property
    def study(self) -> Study:
        return Study(self.connection, self.message)

    def call(self, kind: Any, **fields: Any) -> Any:
        request = _requests.build(kind, study=self.message.name, **fields)
        return (
            self.connection.whole(request)
            if hasattr(request, "page_token")
            else self.connection.call(request)
        )


@contextlib.contextmanager
def opened(study: str | StudyFile, db: str | None, server: str | None) -> Iterator[Opened]:
    file = study_file(study) if isinstance(study, str) else study
    request = _requests.build(
        pb.GetStudyRequest, study=file.settings.name if file else study, skip_settled=True
    )
    with connect(target(db, server, file)) as connection:
        yield Opened(connection, connection.call(request).study)


@contextlib.contextmanager
def interruptible(comfort: str) -> Iterator[None]:
    """A scheduler's SIGTERM, a closed terminal and Ctrl-Break deserve the same care as Ctrl-C."""
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        yield
    except KeyboardInterrupt:
        output.note(f"Interrupted. {comfort}")
        raise typer.Exit(_INTERRUPTED) from None


def pairs(flag: str, items: Iterable[str] | None) -> dict[str, str]:
    found = {}
    for item in items or ():
        name, equals, text = item.partition("=")
        if not equals:
            raise InvalidArgumentError(f"{flag} takes NAME=VALUE, not {item!r}")
        found[name.strip()] = text.strip()
    return found


def number(what: str, text: str) -> float:
    try:
        return parse_number(text)
    except ValueError:
        raise InvalidArgumentError(f"{what} must be a number, not {text!r}") from None


def scalar(text: str) -> Any:
    """What `text` would be in a study file, with quotes needed only to keep a number or boolean as text."""
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(parsed := json.loads(text), str | int | float):
            return parsed
    with contextlib.suppress(ValueError):
        if text[-1:].isdigit():
            return parse_number(text)
    return text


def spec_of(name: str, parameters: Specs) -> Spec:
    if name not in parameters:
        raise InvalidArgumentError(unknown_name("parameter", name, list(parameters)))
    return parameters[name]


def setting(name: str, text: str, parameters: Specs) -> Any:
    """A value typed for a parameter, in that parameter's type."""
    spec = for_reading(spec_of(name, parameters))
    if "choices" not in spec:
        return number(f"parameter {name!r}", text)
    return text if text in spec["choices"] else scalar(text)


def settings(flag: str, items: Iterable[str] | None, parameters: Specs) -> dict[str, Any]:
    return {name: setting(name, text, parameters) for name, text in pairs(flag, items).items()}
