"""The commands for whoever runs the service. Each imports the server only when it is called."""

import contextlib
import ctypes
import gc
import logging
import os
import platform
import re
import signal
import threading
from pathlib import Path
from typing import Annotated

import typer

from manypeaks._cli import common, output
from manypeaks._cli.common import Db
from manypeaks_files.text import encoding_of
from manypeaks_proto.errors import InvalidArgumentError

app = typer.Typer()

_LAST_SECONDS = 5  # to close the database, after the calls have had their time
_OPEN_FILES = 65_536


@app.command()
def serve(
    db: Db = None,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Any but loopback needs a token.")
    ] = "127.0.0.1",
    grpc_port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = 7470,
    http_port: Annotated[int, typer.Option(min=0, max=65535, help="Also serves the dashboard.")] = 7471,
    token_file: Annotated[
        Path | None, typer.Option(help="Tokens that may do everything, one a line. Default: MANYPEAKS_TOKEN.")
    ] = None,
    read_only_token_file: Annotated[
        Path | None, typer.Option(help="Tokens that may only look, one a line.")
    ] = None,
    tls_cert: Annotated[
        Path | None, typer.Option(help="A PEM certificate chain, for TLS on both ports.")
    ] = None,
    tls_key: Annotated[Path | None, typer.Option(help="Its unencrypted PEM key.")] = None,
    allow_host: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Another name by which browsers reach this server."),
    ] = None,
    allow_anyone: Annotated[
        bool, typer.Option("--allow-anyone", help="Listen beyond loopback without a token.")
    ] = False,
) -> None:
    """Serve a database over gRPC and HTTP, with a dashboard."""
    tokens = _read_tokens(token_file) if token_file else _environment_tokens()
    viewers = _read_tokens(read_only_token_file) if read_only_token_file else []
    if viewers and not tokens:
        raise InvalidArgumentError(
            "--read-only-token-file needs --token-file too, or nobody could change a study"
        )
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM)):
        signal.signal(number, lambda *_: threading.Thread(target=stop.set).start())
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # the matrices are small, and more threads only spin
    _allow_many_connections()
    _return_large_blocks()
    logging.raiseExceptions = False  # the log may be on the very disk that is full
    log = logging.getLogger("manypeaks")
    log.handlers.clear()
    log.setLevel(logging.INFO)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%S%z")

    from manypeaks_server.server import GRACE_SECONDS, Server, Settings
    from manypeaks_server.transport.access import Access

    access = Access(tokens, viewers, allow_host or ())
    settings = Settings(_database(db), host, grpc_port, http_port, access, allow_anyone, tls_cert, tls_key)
    with contextlib.closing(Server(settings)) as server:
        gc.freeze()  # or each full collection walks through every imported library, and stalls all calls
        database = server.service.database
        log.info("serving %s at %s and %s", database.file or database.label, server.grpc_url, server.http_url)
        server.watch(stop)
        log.info("stopping")
        _exit_at_the_latest(GRACE_SECONDS + _LAST_SECONDS)
    log.info("stopped")


def _exit_at_the_latest(seconds: float) -> None:
    """A call that hangs on the database would hold up the exit for ever. It has not been acknowledged."""

    def leave() -> None:
        logging.getLogger("manypeaks").warning("stopped, with calls unanswered after %g s", seconds)
        os._exit(0)

    timer = threading.Timer(seconds, leave)
    timer.daemon = True
    timer.start()


def _return_large_blocks() -> None:
    """Left to itself, glibc comes to keep freed blocks of up to 32 MB, and apart for each thread."""
    if platform.libc_ver()[0] == "glibc":
        mallopt, trim_threshold, mmap_threshold = ctypes.CDLL(None).mallopt, -1, -3
        mallopt(mmap_threshold, 1024 * 1024)
        mallopt(trim_threshold, 4 * 1024 * 1024)


def _allow_many_connections() -> None:
    """Each worker takes a file descriptor, and the usual soft limit is 1,024, or 256 on macOS."""
    with contextlib.suppress(ImportError, OSError, ValueError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        wanted = _OPEN_FILES if hard == resource.RLIM_INFINITY else min(hard, _OPEN_FILES)
        if 0 <= soft < wanted:
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))


def _environment_tokens() -> list[str]:
    return [_checked(token, "MANYPEAKS_TOKEN") for token in os.environ.get("MANYPEAKS_TOKEN", "").split()]


def _checked(token: str, source: str) -> str:
    if re.search(r"[^!-~]", token):
        raise InvalidArgumentError(f"{source}: a token must be one word of plain ASCII characters")
    return token


def _database(db: str | None) -> str:
    return db or os.environ.get("MANYPEAKS_DB") or common.DEFAULT_DB


def _read_tokens(file: Path) -> list[str]:
    content = file.read_bytes()
    tokens = []
    for number, line in enumerate(content.decode(encoding_of(content), "replace").splitlines(), start=1):
        token = line.strip()
        if token and not token.startswith("#"):
            tokens.append(_checked(token, f"{file}, line {number}"))
    if not tokens:
        raise InvalidArgumentError(f"{file} holds no token; write one on each line")
    return tokens


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Where to write the copy.")],
    force: Annotated[bool, typer.Option("--force", help="Replace FILE if it exists.")] = False,
    db: Db = None,
) -> None:
    """Copy a SQLite database consistently, even while it is in use."""
    from manypeaks_server.service import back_up

    back_up(_database(db), file, overwrite=force)
    output.note(f"Copied {_database(db)} to {file}.")


@app.command()
def proto(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to write them.")]) -> None:
    """Write the .proto files, to generate a client from."""
    from manypeaks_proto.sources import write_protos

    for file in write_protos(folder):
        print(file)
