"""A consistent copy of a SQLite database that is in use."""

import contextlib
import os
import re
import sqlite3
from pathlib import Path

from manypeaks_storage import engines, schema
from manypeaks_storage.errors import UnusableError


def back_up(source: str, target: Path, *, overwrite: bool = False) -> None:
    """`target` appears only once it is whole and on the disk.

    The source is only read, and its schema may be of any release: a backup is what precedes an upgrade.
    """
    if re.match(r"postgres[\w+]*://", source):
        raise UnusableError("backup copies SQLite files; back up PostgreSQL with pg_dump")
    file = engines.locate(source, create=False).file
    if not file:
        raise UnusableError("a database in memory cannot be backed up")
    _check_target(file, target, overwrite)
    partial = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        with contextlib.closing(_open(file)) as live:
            partial.touch(file.stat().st_mode & 0o666 | 0o600)  # no more public than the original
            _copy(live, partial)
        partial.replace(target)
    except (OSError, sqlite3.Error) as error:
        raise UnusableError(f"cannot write {target}: {getattr(error, 'strerror', error)}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()
    _sync_folder(target.parent)


def _check_target(source: Path, target: Path, overwrite: bool) -> None:
    if target.is_dir():
        raise UnusableError(f"{target} is a folder; name the file to write, such as {target / 'copy.db'}")
    if str(target.resolve()) in (f"{source}-wal", f"{source}-shm") or (
        target.exists() and target.samefile(source)
    ):
        raise UnusableError(f"{target} is the database itself; choose another name for the copy")
    if target.exists() and not overwrite:
        raise UnusableError(f"{target} exists; choose another name, or replace it with --force")
    if Path(f"{target}-wal").exists():
        raise UnusableError(f"{target} is a database that is in use; choose another name for the copy")


def _open(file: Path) -> sqlite3.Connection:
    with contextlib.ExitStack() as stack:
        try:
            live = sqlite3.connect(file, timeout=engines.WAIT_SECONDS)
            stack.callback(live.close)
            ours = live.execute(
                "SELECT 1 FROM sqlite_master WHERE name = ?", [schema.VERSION_TABLE]
            ).fetchall()
        except sqlite3.Error as error:
            raise UnusableError(f"cannot read {file}: {error}") from None
        if not ours:
            raise UnusableError(f"{file} is not a manypeaks database")
        stack.pop_all()
        return live


def _copy(live: sqlite3.Connection, target: Path) -> None:
    with contextlib.closing(sqlite3.connect(target)) as copy:
        copy.execute("PRAGMA synchronous = FULL")
        live.backup(copy)  # in one step, and so of one moment, while writers carry on in the write-ahead log
        copy.execute("PRAGMA journal_mode = DELETE")  # one file, which a read-only disk can hold
        # Pages are copied unread, so a damaged database would otherwise replace the last good copy.
        try:
            verdict = copy.execute("PRAGMA quick_check(1)").fetchone()[0]
        except sqlite3.DatabaseError as error:
            verdict = str(error)
        if verdict != "ok":
            raise UnusableError(f"the database is damaged ({' '.join(verdict.split())}), so no copy was made")


def _sync_folder(folder: Path) -> None:
    """Makes the new name durable, where the system allows that."""
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
