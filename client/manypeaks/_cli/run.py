"""The commands that evaluate: run and work."""

import contextlib
import dataclasses
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _records, _transports
from manypeaks._cli import common, insight, output, studies
from manypeaks._cli.common import Db, Json, Opened, Server, StudyName
from manypeaks._cli.progress import Progress
from manypeaks._cli.rounding_watch import RoundingWatch
from manypeaks._worker import fingerprint, loop, processes
from manypeaks._worker.command import Command
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.objectives import Objective, objective_of
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.errors import InvalidArgumentError, UnavailableError
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()

_INTERRUPTED = 130
_ENDING_SECONDS = 10

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", "-j", metavar="N", help="Evaluations at once. Default: 1, or all that Dask has room for."
    ),
]
Dask = Annotated[
    str | None,
    typer.Option("--dask", metavar="ADDRESS", help="Evaluate on the workers of this Dask scheduler."),
]
Lease = Annotated[
    float, typer.Option("--lease-seconds", help="How soon this worker's trials go to others if it dies.")
]
MaxFailures = Annotated[
    int, typer.Option("--max-failures", help="Stop after this many failures in a row; 0 never does.")
]


@app.command()
def run(
    file: Annotated[Path, typer.Argument(metavar="STUDY_FILE", help="A study file, such as study.toml.")],
    workers: Workers = None,
    dask: Dask = None,
    lease_seconds: Lease = loop.LEASE_SECONDS,
    max_failures: MaxFailures = loop.MAX_FAILURES,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Create or resume a study, evaluate it, and print its optima."""
    described = StudyFile.read(file)
    settings = loop.Settings(workers, None, lease_seconds, max_failures, described.folder)
    with _evaluated(described, settings, dask, common.target(db, server, described)) as opened:
        _print_optima(opened, str(file), json)


@app.command()
def work(
    study: StudyName,
    command: Annotated[
        list[str] | None,
        typer.Argument(metavar="[-- COMMAND...]", help="The objective, unless a study file gives it."),
    ] = None,
    workers: Workers = None,
    timeout_seconds: Annotated[
        float | None, typer.Option(help="End a COMMAND that takes longer, and fail its trial.")
    ] = None,
    pattern: Annotated[
        str | None, typer.Option(help="A regular expression that picks the value out of COMMAND's output.")
    ] = None,
    connect_seconds: Annotated[
        float, typer.Option(min=0, help="How long to wait for a server that does not answer at the start.")
    ] = 60,
    dask: Dask = None,
    lease_seconds: Lease = loop.LEASE_SECONDS,
    max_failures: MaxFailures = loop.MAX_FAILURES,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Evaluate a study's trials, beside any other workers.

    COMMAND gets the parameters as {name} placeholders and as JSON on stdin, and prints its result last:
    a number, or a JSON object with the study's outputs by name.
    """
    settings = loop.Settings(workers, None, lease_seconds, max_failures)
    described = common.study_file(study)
    if command:
        if timeout_seconds is not None and not timeout_seconds > 0:
            raise InvalidArgumentError("--timeout-seconds must be a positive number")
        objective = Command(
            Path.cwd(),
            command,
            pattern=pattern,
            timeout_seconds=timeout_seconds,
            output_sources=described.sources if described else None,
        )
        _await_server(common.target(db, server), connect_seconds)
        with (
            contextlib.closing(objective),
            _executor(dask) as executor,
            common.opened(study, db, server) as opened,
        ):
            _work(opened, objective, dataclasses.replace(settings, executor=executor))
            _print_optima(opened, study, json)
        return
    if described is None:
        raise InvalidArgumentError(
            f"give a study file, or the objective: manypeaks work {study} -- COMMAND..."
        )
    if timeout_seconds is not None or pattern is not None:
        raise InvalidArgumentError(
            "--timeout-seconds and --pattern go with a COMMAND; a study file has its own"
        )
    settings = dataclasses.replace(settings, folder=described.folder)
    where = common.target(db, server, described)
    _await_server(where, connect_seconds)
    with _evaluated(described, settings, dask, where, joining=True) as opened:
        _print_optima(opened, study, json)


def _await_server(where: str, seconds: float) -> None:
    """A batch job may start while the server is being restarted."""
    if not (_transports.is_server(where) and seconds > 0):
        return
    request = pb.ListStudiesRequest(page_size=1)
    with common.connect(where) as connection:
        try:
            connection.call(request, retry_seconds=0)
        except UnavailableError as error:
            output.warn(f"{error}; trying again for {seconds:g} s")
            connection.call(request, retry_seconds=seconds)


@contextlib.contextmanager
def _evaluated(
    file: StudyFile, settings: loop.Settings, dask: str | None, where: str, *, joining: bool = False
) -> Iterator[Opened]:
    with (
        contextlib.closing(objective_of(file)) as objective,
        _executor(dask) as executor,
        studies.created(file, where, joining=joining, new_goals=not joining) as opened,
    ):
        if edited := fingerprint.check(opened.study, file.digest(objective.sources())):
            output.warn(edited)
        _work(opened, objective, dataclasses.replace(settings, executor=executor))
        yield opened


def _work(opened: Opened, objective: Objective, settings: loop.Settings) -> None:
    study = opened.message
    if study.pending and not study.done:
        _mention_open_ended(opened)
    progress = Progress(opened.connection, study.name)
    rounding = RoundingWatch(opened, objective) if isinstance(objective, Command) else None

    def on_result(trial: _records.Trial, outcome: Outcome) -> None:
        progress.on_result(trial, outcome)
        if rounding:
            rounding.on_result(trial, outcome)

    if isinstance(objective, Command):
        objective.adapt(study)
        for warning in objective.review():
            output.warn(warning)
    objective.expect(study.outputs)
    settings = dataclasses.replace(settings, on_result=on_result, on_unusable=progress.on_failure)
    # A scheduler's SIGTERM, a closed terminal and Ctrl-Break deserve the same care as Ctrl-C.
    for name in ("SIGTERM", "SIGHUP", "SIGBREAK"):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), signal.default_int_handler)
    try:
        with progress.shown():
            loop.Worker(opened.connection, study.name, study.uid, objective, settings).run()
    except KeyboardInterrupt:
        output.note("Interrupted. Every result is kept, and the same command resumes the study.")
        raise typer.Exit(_INTERRUPTED) from None


def _mention_open_ended(opened: Opened) -> None:
    """Trials that were asked for by hand never expire, and a worker would wait for them without a word."""
    if waiting := [trial.id for trial in opened.study.trials("PENDING") if trial.lease_expires_at is None]:
        listed = ", ".join(map(str, waiting[:10])) + (", ..." if len(waiting) > 10 else "")
        output.warn(
            f"the study cannot finish until trials {listed} are told, or given back with `manypeaks release`"
        )


def _print_optima(opened: Opened, typed: str, json: bool) -> None:
    reply, status = opened.call(pb.ListOptimaRequest), opened.study.status()
    if status.reason == "SPACE_EXHAUSTED":
        what = "candidate" if status.candidate_count else "setting"
        output.note(f"The space is exhausted: every {what} has been evaluated.")
    elif status.reason == "SETTLED":
        left = status.budget - status.spent
        output.note(
            f"The study has settled, with {left} of its budget left: {studies.what_settled_means(status)}."
        )
    if json:
        output.print_json(reply)
    else:
        output.print_optima(_records.optima(reply), status, typed)
    insight.mention_noise(typed, status)
    if status.failed and not status.completed:
        last = opened.study.trials("FAILED", outputs=not status.outputs)[-1]
        raise loop.ObjectiveError(f"every evaluation failed; the last with:\n{last.error}")


@contextlib.contextmanager
def _executor(address: str | None) -> Iterator[Executor | None]:
    if address is None:
        yield None
        return
    try:
        import distributed
    except ImportError:
        raise InvalidArgumentError("--dask needs Dask: install manypeaks with its `dask` extra") from None
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UnavailableError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, distributed.comm.core.CommClosedError):
            raise UnavailableError(
                f"lost the Dask scheduler at {address}. Every result is kept, and the same command resumes "
                "the study"
            ) from None
        except BaseException:
            _end_evaluations(client)
            raise


def _end_evaluations(client: Any) -> None:
    """Dask cannot cancel a task that has started, and its trial has been given back."""

    def end() -> None:
        with contextlib.suppress(Exception):
            client.run(processes.close_all, processes.ORIGIN, on_error="ignore")

    thread = threading.Thread(target=end, daemon=True)
    thread.start()
    thread.join(_ENDING_SECONDS)
