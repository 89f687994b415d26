"""An open database, and the transactions on it."""

import contextlib
import itertools
import os
import sqlite3
import threading
import time
from collections.abc import Iterator
from typing import Any

import sqlalchemy as sa

from manypeaks_storage import engines, schema
from manypeaks_storage.connections import Connections, Held
from manypeaks_storage.errors import NoStudyError, RaceError, StorageError, UnreachableError, UnusableError
from manypeaks_storage.hosts import HostMark
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.statements import Statements
from manypeaks_storage.transactions import Change, Reading

_CONTENDED_SECONDS = 30
_STUDIES_AT_ONCE = 50
_STUDY_LOCKED, _READ_ONLY = "55P03", "25006"  # PostgreSQL's codes
_HOPELESS = ("password authentication failed", "no password supplied", "does not exist", "permission denied")


class Database:
    """Safe to share between threads. Any number of processes may have one database open."""

    def __init__(self, target: str, *, create: bool = True) -> None:
        self._place = place = engines.locate(target, create=create)
        self.label, self.file = place.label, place.file
        self._engine, self._sqlite = place.engine, place.is_sqlite
        self._connections = Connections(self._engine)
        self._sql = Statements(self._sqlite)
        self._driver_errors = (self._engine.dialect.loaded_dbapi.Error, sa.exc.SQLAlchemyError)
        # SQLite has one writer, and its own way of waiting is to sleep, so our threads queue here instead.
        # A database in memory has one connection, so there the readers queue too.
        self._writer: Any = threading.RLock() if self._sqlite else contextlib.nullcontext()
        self._reader: Any = self._writer if self._sqlite and not self.file else contextlib.nullcontext()
        self._begin_read = "BEGIN" if self._sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        self._begin_write = "BEGIN IMMEDIATE" if self._sqlite else "BEGIN"
        self._contended_until: dict[str, float] = {}
        #: How often the database was found unreachable.
        self.outages = 0
        try:
            self._prepare()
        except BaseException:
            self._connections.discard_all()
            raise
        self._path = self.file and str(self.file)
        self._inode = self._current_inode()
        self._host_mark = HostMark(self.file) if self.file else None

    def _prepare(self) -> None:
        try:
            with self._engine.connect() as connection:
                revision = schema.stored_revision(connection, self.label)
                if self.file:
                    engines.use_write_ahead_log(connection)
                if revision != schema.REVISIONS[-1]:
                    schema.upgrade(connection, self.label)
        except self._driver_errors as error:
            cause = self._place.explain(error)
            if "not a database" in cause:
                raise UnusableError(f"{self.label} is not a manypeaks database") from None
            if any(words in cause for words in _HOPELESS):
                raise UnusableError(f"cannot open the database {self.label}: {cause}") from None
            raise self._translate(error) from None

    def _current_inode(self) -> int | None:
        try:
            return os.stat(self._path).st_ino if self._path else None
        except (FileNotFoundError, NotADirectoryError):
            return None

    def _check_still_there(self) -> None:
        """SQLite would go on writing to a file that has lost its name, and so to nowhere."""
        try:
            if self._current_inode() == self._inode:
                return
            cause = (
                "the file was moved, removed or replaced while it was open. If you can, put it back before "
                "you restart, since its newest results are in the -wal file that belongs beside it"
            )
        except OSError as error:
            cause = str(error.strerror)
        self.outages += 1
        raise UnreachableError(f"the database {self.label} is unavailable: {cause}")

    def close(self) -> None:
        with self._writer:
            self._connections.discard_all()
        if self._host_mark:
            self._host_mark.close()

    @contextlib.contextmanager
    def read(self, name: str) -> Iterator[Reading]:
        with self._reader, self._transaction(self._begin_read) as cursor:
            yield Reading(cursor, self._sql, self._find(cursor, name, lock=False))

    @contextlib.contextmanager
    def change(self, name: str, *, slow: bool = False) -> Iterator[Change]:
        """Commits when the block ends, and not at all if it raises.

        PostgreSQL locks the study's row. SQLite can lock only the whole file, so a block that may be `slow`
        runs without the lock, and ends in `RaceError` if another process changed the study meanwhile. After
        such a race, its slow blocks take the lock too for a while, so that trying again succeeds.
        """
        unlocked = slow and self.file is not None and time.monotonic() > self._contended_until.get(name, 0)
        lock, begin = (self._reader, self._begin_read) if unlocked else (self._writer, self._begin_write)
        late_lock = False
        try:
            with lock, self._transaction(begin) as cursor:
                change = Change(cursor, self._sql, self._find(cursor, name, lock=True))
                yield change
                if not change.has_writes:
                    return
                if unlocked:
                    cursor.execute("ROLLBACK")
                    late_lock = self._writer.acquire()
                    cursor.execute(self._begin_write)
                change.write()
        except RaceError:
            self._contended_until[name] = time.monotonic() + _CONTENDED_SECONDS
            raise
        finally:
            if late_lock:
                self._writer.release()

    def add_study(self, study: StudyRow) -> bool:
        """False if the name is taken."""
        with self._writer, self._transaction(self._begin_write) as cursor:
            return bool(cursor.execute(self._sql.add_study.sql, self._sql.add_study.of(study)).rowcount == 1)

    def delete_study(self, name: str) -> None:
        with self._writer, self._transaction(self._begin_write) as cursor:
            if "\0" in name or not cursor.execute(self._sql.delete_study.sql, [name]).rowcount:
                raise NoStudyError(name)

    @contextlib.contextmanager
    def read_studies(self, *, after: int, limit: int) -> Iterator[Iterator[Reading]]:
        """Studies in order of id, fetched only as they are needed."""
        with self._reader, self._transaction(self._begin_read) as cursor:
            yield itertools.islice(self._studies(cursor, after, min(limit, _STUDIES_AT_ONCE)), limit)

    def _studies(self, cursor: Any, after: int, at_once: int) -> Iterator[Reading]:
        statement = self._sql.studies
        while records := cursor.execute(
            statement.sql, statement.given(after=after, limit=at_once)
        ).fetchall():
            readings = [Reading(cursor, self._sql, record) for record in records]
            yield from readings
            after = readings[-1].study.id

    def ping(self) -> None:
        with self.read_studies(after=0, limit=1) as readings:
            next(readings, None)

    def _find(self, cursor: Any, name: str, *, lock: bool) -> Any:
        statement = self._sql.study_locked if lock else self._sql.study
        found = cursor.execute(statement.sql, [name]).fetchall() if "\0" not in name else None
        if not found:
            raise NoStudyError(name)
        return found[0]

    @contextlib.contextmanager
    def _transaction(self, begin: str) -> Iterator[Any]:
        self._check_still_there()
        try:
            held = self._begin(begin)
            try:
                yield held.cursor
                held.cursor.execute("COMMIT")
            except BaseException:
                self._roll_back(held.connection)
                raise
            self._connections.give_back(held)
        except self._driver_errors as error:
            raise self._translate(error) from None

    def _begin(self, begin: str, *, last_try: bool = False) -> Held:
        held = self._connections.take()
        try:
            held.cursor.execute(begin)
            return held
        except BaseException as error:
            self._roll_back(held.connection)
            if self._sqlite or last_try or not isinstance(error, self._driver_errors):
                raise
        # The pooled connections have outlived a restart of PostgreSQL.
        self.outages += 1
        self._connections.discard_all()
        return self._begin(begin, last_try=True)

    def _roll_back(self, connection: Any) -> None:
        try:
            connection.rollback()
        except self._driver_errors:
            connection.invalidate()
        finally:
            connection.close()

    def _translate(self, error: BaseException) -> StorageError:
        cause = self._place.explain(error)
        original, driver = getattr(error, "orig", error), self._engine.dialect.loaded_dbapi
        if type(original) is sqlite3.DatabaseError:
            return UnusableError(f"the database {self.label} is damaged ({cause}); restore it from a backup")
        if isinstance(original, driver.IntegrityError | driver.DataError):
            return StorageError(f"the database {self.label} refused a change: {cause}")
        state = getattr(original, "sqlstate", None)
        if state != _STUDY_LOCKED:
            self.outages += 1
        if self.file or state == _READ_ONLY:
            self._connections.discard_all()  # a connection opened while the database was read-only stays so
        return UnreachableError(f"the database {self.label} is unavailable: {cause}")
