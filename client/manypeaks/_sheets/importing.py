"""Importing a file on this machine. The importer itself is `manypeaks_files.importing`."""

from collections.abc import Callable
from pathlib import Path

from manypeaks._connection import Connection
from manypeaks_files import locks
from manypeaks_files.importing.planning import Options, Planner, Progress, quietly
from manypeaks_files.importing.storing import Delivery, Imported  # old pickles look for `Imported` here
from manypeaks_proto.errors import InvalidArgumentError, ManypeaksError
from manypeaks_proto.v1 import study_pb2


def import_file(
    connection: Connection,
    study: study_pb2.Study,
    path: Path,
    options: Options,
    warn: Callable[[str], None],
    progress: Progress = quietly,
) -> Imported:
    try:
        content = content_of(path)
        delivery = Delivery(study, Planner(connection.call, study, options).plan(content, progress))
        delivery.check(connection.call, progress)
    except ManypeaksError as error:
        raise type(error)(f"{path}: {error}\nNothing was imported.") from None
    for warning in delivery.plan.warnings:
        warn(warning)
    try:
        imported, remarks = delivery.store(connection.call, progress)
    except ManypeaksError as error:
        raise type(error)(f"{path}: {error}") from None
    for remark in remarks:
        warn(remark)
    return imported


def content_of(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InvalidArgumentError(f"cannot read it: {locks.reason(error)}") from None
