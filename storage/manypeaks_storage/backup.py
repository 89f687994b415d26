"""A consistent copy of a SQLite database that is in use."""

import contextlib
import os
import sqlite3
from pathlib import Path

from manypeaks_storage.database import Database
from manypeaks_storage.errors import UnusableError


def back_up(source: str, target: Path, *, overwrite: bool = False) -> None:
    """`target` appears only once it is whole and on the disk."""
    if source.startswith("postgres"):
        raise UnusableError("backup copies SQLite files; back up PostgreSQL with pg_dump")
    with contextlib.closing(Database(source, create=False)) as database:
        if not database.file:
            raise UnusableError("a database in memory cannot be backed up")
        if target.exists() and target.samefile(database.file):
            raise UnusableError(f"{target} is the database itself; choose another name for the copy")
        if target.exists() and not overwrite:
            raise UnusableError(f"{target} exists; choose another name, or replace it with --force")
        if Path(f"{target}-wal").exists():
            raise UnusableError(f"{target} is a database that is in use; choose another name for the copy")
        partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
        try:
            _copy(database.file, partial)
            partial.replace(target)
        except (OSError, sqlite3.Error) as error:
            raise UnusableError(f"cannot write {target}: {error}") from None
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()


def _copy(source: Path, target: Path) -> None:
    with (
        contextlib.closing(sqlite3.connect(source)) as live,
        contextlib.closing(sqlite3.connect(target)) as copy,
    ):
        copy.execute("PRAGMA synchronous = FULL")
        live.backup(copy)  # in one step, and so of one moment, while writers carry on in the write-ahead log
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, which a read-only disk can hold
