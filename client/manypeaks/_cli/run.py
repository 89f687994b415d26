"""The commands that evaluate: run and work."""

import contextlib
import dataclasses
import shlex
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from pathlib import Path
from typing import Annotated, Any

import typer

from manypeaks import _records, _replies, _transports
from manypeaks._cli import common, insight, output, studies
from manypeaks._cli.common import Db, Json, Opened, Server, StudyName, StudyPath
from manypeaks._cli.progress import Progress
from manypeaks._cli.rounding_watch import RoundingWatch
from manypeaks._worker import fingerprint, loop, processes
from manypeaks._worker.command import Command
from manypeaks._worker.evaluation import Outcome
from manypeaks._worker.keeping.keeper import Keeper
from manypeaks._worker.objectives import Objective, objective_of, prepare
from manypeaks._worker.stopping import Stops
from manypeaks_files import run_keys
from manypeaks_files.study_file import StudyFile
from manypeaks_proto.errors import InvalidArgumentError, UnavailableError
from manypeaks_proto.v1 import service_pb2 as pb

app = typer.Typer()

_ENDING_SECONDS = 10
_MOST_TRIALS_NAMED = 10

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
StopAt = Annotated[
    float | None,
    typer.Option("--stop-at", metavar="VALUE", help="Stop once the best value is this good or better."),
]
StopAfter = Annotated[
    float | None,
    typer.Option("--stop-after-seconds", metavar="SECONDS", help="Start no evaluation after this long."),
]
Keep = Annotated[
    list[str] | None,
    typer.Option(
        "--keep",
        metavar="WHICH",
        help="Save the folders of these trials: optima, failed, all or an id. May be repeated.",
    ),
]


@dataclasses.dataclass(frozen=True)
class _Plan:
    """What the flags and any study file ask of a run."""

    typed: str  # the study's name or file
    file: StudyFile | None
    settings: loop.Settings
    keep: run_keys.Keep
    dask: str | None
    json: bool


def _as_in_file(
    settings: loop.Settings, file: StudyFile | None, stop_at: float | None, stop_after_seconds: float | None
) -> loop.Settings:
    """With the study file's folder and stops. A flag beats the file."""
    flags = zip(run_keys.STOPS, (stop_at, stop_after_seconds), strict=True)
    stops: dict[str, Any] = (file.stops if file else {}) | {
        key: each for key, each in flags if each is not None
    }
    return dataclasses.replace(
        settings, stops=Stops(**stops), folder=file.folder if file else settings.folder
    )


def _keep(file: StudyFile | None, flags: list[str] | None) -> run_keys.Keep:
    if not flags:
        return file.keep if file else frozenset()
    return run_keys.keep_of(
        [common.scalar(each.strip()) for flag in flags for each in flag.split(",")], "--keep"
    )


@app.command()
def run(
    file: StudyPath,
    workers: Workers = None,
    stop_at: StopAt = None,
    stop_after_seconds: StopAfter = None,
    keep: Keep = None,
    dask: Dask = None,
    lease_seconds: Lease = loop.LEASE_SECONDS,
    max_failures: MaxFailures = loop.MAX_FAILURES,
    db: Db = None,
    server: Server = None,
    json: Json = False,
) -> None:
    """Create or resume a study, evaluate it, and print its optima."""
    described = StudyFile.read(file)
    settings = loop.Settings(workers, None, lease_seconds, max_failures)
    settings = _as_in_file(settings, described, stop_at, stop_after_seconds)
    plan = _Plan(str(file), described, settings, _keep(described, keep), dask, json)
    _work_on_file(described, plan, common.target(db, server, described))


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
    stop_at: StopAt = None,
    stop_after_seconds: StopAfter = None,
    keep: Keep = None,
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
    described = common.study_file(study)
    settings = loop.Settings(workers, None, lease_seconds, max_failures)
    settings = _as_in_file(settings, described, stop_at, stop_after_seconds)
    plan = _Plan(study, described, settings, _keep(described, keep), dask, json)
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
            _work(opened, objective, executor, plan)
        return
    if described is None:
        raise InvalidArgumentError(
            f"give a study file, or the objective: manypeaks work {study} -- COMMAND..."
        )
    if timeout_seconds is not None or pattern is not None:
        raise InvalidArgumentError(
            "--timeout-seconds and --pattern go with a COMMAND; a study file has its own"
        )
    where = common.target(db, server, described)
    _await_server(where, connect_seconds)
    _work_on_file(described, plan, where, joining=True)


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


def _work_on_file(file: StudyFile, plan: _Plan, where: str, *, joining: bool = False) -> None:
    with (
        contextlib.closing(objective_of(file)) as objective,
        _executor(plan.dask) as executor,
        studies.created(file, where, joining=joining, new_goals=not joining) as opened,
    ):
        if edited := fingerprint.check(opened.study, file.digest(objective.sources())):
            output.warn(edited)
        _work(opened, objective, executor, plan)


def _work(opened: Opened, objective: Objective, executor: Executor | None, plan: _Plan) -> None:
    """Evaluate the study, and print what it has found."""
    study = opened.message
    if study.pending and not study.done:
        _mention_open_ended(opened)
    for warning in prepare(objective, study):
        output.warn(warning)
    progress = Progress(opened.connection, study.name)
    rounding = RoundingWatch(opened, objective) if isinstance(objective, Command) else None

    def on_result(trial: _records.Trial, outcome: Outcome) -> None:
        progress.on_result(trial, outcome)
        if rounding:
            rounding.on_result(trial, outcome)

    settings = dataclasses.replace(
        plan.settings, executor=executor, on_result=on_result, on_unusable=progress.on_failure
    )
    keeper = Keeper(opened.connection, study, objective, plan.keep, settings.folder) if plan.keep else None
    worker = loop.Worker(opened.study, keeper.evaluate if keeper else objective, settings)
    comfort = "Every result is kept, and the same command resumes the study."
    with common.interruptible(comfort), _keeping(keeper, worker), progress.shown():
        worker.run()
    _print_ending(opened, plan, worker.stopped_by, keeper)


@contextlib.contextmanager
def _keeping(keeper: Keeper | None, worker: loop.Worker) -> Iterator[None]:
    if keeper is None:
        yield
        return
    try:
        with keeper.watching():
            yield
        keeper.finish(spares=worker.stopped_by == run_keys.STOP_AFTER_SECONDS)
    finally:
        if kept := keeper.trials():
            output.note(f"The files of {output.counted(len(kept), 'trial')} are kept in {keeper.shelf.root}.")


def _mention_open_ended(opened: Opened) -> None:
    """Trials that were asked for by hand never expire, and a worker would wait for them without a word."""
    if waiting := [trial.id for trial in opened.study.trials("PENDING") if trial.lease_expires_at is None]:
        output.warn(
            f"the study cannot finish until trials {_listed(waiting)} are told, or given back with "
            "`manypeaks release`"
        )


def _listed(trials: Sequence[int]) -> str:
    return ", ".join(map(str, trials[:_MOST_TRIALS_NAMED])) + ", ..." * (len(trials) > _MOST_TRIALS_NAMED)


def _print_ending(opened: Opened, plan: _Plan, stopped_by: str | None, keeper: Keeper | None) -> None:
    reply, status = opened.call(pb.ListOptimaRequest), opened.study.status()
    optima = _replies.optima(reply)
    if why := _why_it_ended(status, plan.settings.stops, stopped_by):
        output.note(why)
    if plan.json:
        output.print_json(reply)
    else:
        output.print_optima(optima, status, plan.typed)
    insight.mention_noise(plan.typed, status)
    if keeper:
        _mention_lacking_files(keeper, optima, plan)
    if status.failed and not status.completed:
        last = opened.study.trials("FAILED", outputs=not status.outputs)[-1]
        raise loop.ObjectiveError(f"every evaluation failed; the last with:\n{last.error}")


def _why_it_ended(status: _records.Status, stops: Stops, stopped_by: str | None) -> str | None:
    left = f"with {status.budget - status.spent} of its budget left"
    if status.reason == "SPACE_EXHAUSTED":
        what = "candidate" if status.candidate_count else "setting"
        return f"The space is exhausted: every {what} has been evaluated."
    if status.reason == "SETTLED":
        return f"The study has settled, {left}: {studies.what_settled_means(status)}."
    if stopped_by == run_keys.STOP_AT and not status.done:
        goal = output.number(stops.stop_at, 15)
        return f"The study has reached stop_at = {goal}, {left}. To go on, change or remove stop_at."
    if stopped_by and not status.done:
        seconds = output.number(stops.stop_after_seconds, 15)
        return f"The study has run for stop_after_seconds = {seconds}, {left}. The same command resumes it."
    return None


def _mention_lacking_files(keeper: Keeper, optima: Sequence[_records.Optimum], plan: _Plan) -> None:
    kept = keeper.trials()
    lacking = [each.trial for each in optima if not each.files and each.trial not in kept]
    if lacking and plan.keep & {run_keys.OPTIMA, run_keys.ALL}:
        file = shlex.quote(plan.typed) if plan.file else "STUDY_FILE"
        output.note(
            f"No files are kept for {output.counted(len(lacking), 'optimum', 'optima')} "
            f"(trial{'s' * (len(lacking) > 1)} {_listed(lacking)}). To make a trial's files again: "
            f"manypeaks evaluate {file} --trial {lacking[0]} --keep"
        )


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
