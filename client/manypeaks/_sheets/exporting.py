"""Writing sheets, without ever costing a result that exists only in a file."""

import contextlib
import os
import stat
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from manypeaks import _requests
from manypeaks._connection import Connection
from manypeaks._records import Trial
from manypeaks._sheets import importing
from manypeaks_files import locks
from manypeaks_files.importing import stored
from manypeaks_files.importing.planning import Options, Planner
from manypeaks_files.sheets import sheet_writer
from manypeaks_files.sheets.columns import VALUE
from manypeaks_files.sheets.sheet_writer import Sheet
from manypeaks_files.sheets.writing import FORMATS, to_bytes
from manypeaks_proto import limits
from manypeaks_proto.errors import (
    AlreadyExistsError,
    FailedPreconditionError,
    InvalidArgumentError,
    ManypeaksError,
    UnavailableError,
)
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2

TrialsT = TypeVar("TrialsT", bound=Sequence[Trial])


def format_of(path: Path) -> str:
    kind = path.suffix.lower().removeprefix(".").replace("ndjson", "jsonl")
    if kind not in FORMATS:
        raise InvalidArgumentError(f"{path}: the name must end in .csv, .tsv, .xlsx or .jsonl")
    return kind


def sheet_of(connection: Connection, study: study_pb2.Study, *, optima: bool) -> Sheet:
    if not optima:
        return sheet_writer.of_trials(study, stored.messages(connection.call, study.name))
    found = connection.whole(pb.ListOptimaRequest(study=study.name))
    return sheet_writer.of_optima(
        study, found, stored.messages(connection.call, study.name, skip_outputs=True)
    )


def to_dataframe(sheet: Sheet) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("to_dataframe needs pandas; install it with `pip install pandas`") from None
    frame = pandas.DataFrame(sheet.rows, columns=sheet.keys)
    for role, heading in zip(sheet.roles, sheet.keys, strict=True):
        if role == VALUE:
            frame[heading] = frame[heading].astype(float)
        elif role.kind == "own" and role.name in ("created_at", "finished_at"):
            frame[heading] = pandas.to_datetime(frame[heading], utc=True)
    return frame


def export(
    connection: Connection, study: study_pb2.Study, path: Path, *, optima: bool, overwrite: bool
) -> int:
    """Returns the number of rows. A reader sees the old file or the new one, never a part."""
    kind = format_of(path)
    if not overwrite:
        _check_expendable(connection, study, path)
    sheet = sheet_of(connection, study, optima=optima)
    real = Path(os.path.realpath(path))
    draft = real.with_name(f".{_requests.new_id()}.tmp")
    try:
        _write(draft, to_bytes(sheet, kind))
        with contextlib.suppress(FileNotFoundError):
            draft.chmod(real.stat().st_mode)
        locks.replace(draft, real)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with contextlib.suppress(OSError):
            draft.chmod(stat.S_IREAD | stat.S_IWRITE)  # Windows does not remove a read-only file
        with contextlib.suppress(OSError):
            draft.unlink()
    return len(sheet.rows)


def _check_expendable(connection: Connection, study: study_pb2.Study, path: Path) -> None:
    """An earlier export may go, since the study holds all that it says."""
    if not os.path.isfile(path) or not path.stat().st_size:
        return
    try:
        path.open("rb").close()
    except OSError as error:  # it may well be expendable, or hold the only copy of a result
        raise _unwritable(path, error) from None
    problem = "holds more than an export of this study; choose another name"
    try:
        plan = Planner(connection.call, study, Options()).plan(importing.content_of(path))
    except UnavailableError:
        raise
    except ManypeaksError:
        pass
    else:
        if plan.is_expendable:
            return
        if plan.results:
            problem = "has results that the study lacks; import it, choose another name"
    raise AlreadyExistsError(f"{path} {problem}, or give --overwrite")


def ask_into(
    connection: Connection, study: study_pb2.Study, path: Path, ask: Callable[[], TrialsT]
) -> TrialsT:
    """Write the trials that `ask` returns to a new file. If that fails, they are given back."""
    kind = format_of(path)
    try:
        path.touch(exist_ok=False)
    except FileExistsError:
        raise AlreadyExistsError(f"{path} exists, and may hold results; choose another name") from None
    except OSError as error:
        raise _unwritable(path, error) from None
    ids, written = [], False
    try:
        trials = ask()
        if ids := [trial.id for trial in trials]:
            sheet = sheet_writer.of_proposals(
                study, [(trial.id, trial.params, trial.metadata) for trial in trials]
            )
            _write(path, to_bytes(sheet, kind))
            written = True
        return trials
    except OSError as error:
        if isinstance(error, ManypeaksError):
            raise
        raise FailedPreconditionError(f"{_unwritable(path, error)}; its trials were given back") from None
    finally:
        if not written:
            with contextlib.suppress(OSError):
                path.unlink()
            for start in range(0, len(ids), limits.BATCH):
                connection.call(pb.ReleaseRequest(study=study.name, trials=ids[start : start + limits.BATCH]))


def _write(path: Path, content: bytes) -> None:
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _unwritable(path: Path, error: OSError) -> FailedPreconditionError:
    return FailedPreconditionError(f"cannot write {path}: {locks.reason(error)}")
