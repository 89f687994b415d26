"""An open database, and the transactions on it."""

import contextlib
import itertools
import os
import sqlite3
import threading
import time
import weakref
from collections.abc import Callable, Iterator
from typing import Any

import sqlalchemy as sa

from manypeaks_storage import engines, images
from manypeaks_storage.connections import Held
from manypeaks_storage.descriptors import LockError
from manypeaks_storage.errors import NoStudyError, RaceError, StorageError, UnreachableError, UnusableError
from manypeaks_storage.opening import Opening, recover_from_closed_descriptors
from manypeaks_storage.rows import StudyRow
from manypeaks_storage.statements import Statements
from manypeaks_storage.transactions import Change, Reading
from manypeaks_storage.turns import Session, Turn, key_of

_CONTENDED_SECONDS = 30
_LOG_LOOK_SECONDS = 0.25
_STUDIES_AT_ONCE = 50
_STUDY_LOCKED, _READ_ONLY = "55P03", "25006"  # PostgreSQL's codes
_HOPELESS = ("password authentication failed", "no password supplied", "does not exist", "permission denied")
_GONE = (
    "the file was moved, removed or replaced while it was open. If you can, put it back before you restart, "
    "since its newest results are in the -wal file that belongs beside it"
)


def _state(error: object) -> str | None:
    return getattr(error, "sqlstate", None)


class Database:
    """Safe to share between threads. Any number of processes may have one database open.

    A forked child must open a file or PostgreSQL anew. Of a database in memory it has a copy.
    """

    def __init__(
        self, target: str, *, create: bool = True, embedded: bool = False, image: bytes | None = None
    ) -> None:
        """`embedded` says that the user's code runs in this process. `image` fills a database in memory."""
        self._place = place = engines.locate(target, create=create)
        self.label, self.file, self.is_memory = place.label, place.file, place.is_memory
        self._driver, self._sqlite = place.engine.dialect.loaded_dbapi, place.is_sqlite
        self._sql = Statements(self._sqlite)
        self._faults = (self._driver.Error, sa.exc.SQLAlchemyError, LockError)
        # SQLite has one writer, and its own way of waiting is to sleep, so our threads queue here instead.
        # A database in memory has one connection, so there the readers queue too.
        self._writer: Any = threading.RLock() if self._sqlite else contextlib.nullcontext()
        self._reader: Any = self._writer if self.is_memory else contextlib.nullcontext()
        self._begin_read = "BEGIN" if self._sqlite else "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
        self._begin_write = "BEGIN IMMEDIATE" if self._sqlite else "BEGIN"
        self._contended_until: dict[str, float] = {}
        self._next_look_at_log = 0.0
        #: How often the database was found unreachable.
        self.outages = 0
        self._closed = False
        try:
            self._opening = Opening(place, embedded=embedded)
        except (sqlite3.Error, OSError) as error:
            raise UnreachableError(
                f"the database {self.label} is unavailable: {place.explain(error)}"
            ) from None
        self._connections, self._guard = self._opening.connections, self._opening.guard
        if image:
            images.fill(place.engine, image)
        try:
            self._open()
        except BaseException:
            self.close()
            raise
        if self.file:
            weakref.finalize(self, self._opening.close)  # for a program that never closes its client

    def _open(self) -> None:
        try:
            self._opening.open()
        except (LockError, OSError, self._driver.Error, sa.exc.SQLAlchemyError) as error:
            cause = self._place.explain(error)
            if "not a database" in cause:
                raise UnusableError(f"{self.label} is not a manypeaks database") from None
            if self._opening.needs_migration and "readonly database" in cause:
                raise UnusableError(
                    f"cannot open the database {self.label}: it is read-only, and this release must first "
                    f"bring its tables up to date. Copy it to a folder that you can write to"
                ) from None
            if any(words in cause for words in _HOPELESS):
                raise UnusableError(f"cannot open the database {self.label}: {cause}") from None
            raise self._translate(error) from None

    def close(self) -> None:
        self._closed = True
        self._opening.close()

    def image(self) -> bytes:
        """The whole of a database in memory."""
        with self._opening.gate.passage(), self._writer:
            return images.take(self._place.engine)

    @contextlib.contextmanager
    def read(self, name: str, *, slow: bool = False) -> Iterator[Reading]:
        """A database in memory has one connection, which a `slow` reading gives up at each `pause`."""
        if slow and self.is_memory:
            with self._ready(), self._sqlite_session() as session:
                yield Reading.of(name, session, self._sql, pause=session.pause)
        else:
            with self._ready(), self._transaction(writing=False) as cursor:
                yield Reading.of(name, cursor, self._sql)

    @contextlib.contextmanager
    def change(self, name: str) -> Iterator[Change]:
        """Commits when the block ends, and not at all if it raises.

        PostgreSQL locks the study's row. SQLite can lock only the whole file.
        """
        with self._ready(), self._transaction(writing=True) as cursor:
            change = Change.of(name, cursor, self._sql, lock=True)
            yield change
            if change.has_writes:
                change.write(cursor)

    @contextlib.contextmanager
    def turn(self, name: str, *, locked: bool = False) -> Iterator[Turn]:
        """Like `change`, but unless it is `locked`, it holds up only other processes' turns at this study.

        Our own threads must take turns by themselves. Where a file has no lock for this, a block that ends in
        `RaceError` has the study's turns locked for a while, so that trying again succeeds.
        """
        key = key_of(name)
        if self._sqlite:
            session = self._sqlite_session()
        else:
            begin = f"BEGIN; SELECT pg_advisory_xact_lock({key})"
            session = Session(lambda _: self._transaction(writing=True, begin=begin), is_one=True)
        locked = locked or time.monotonic() < self._contended_until.get(name, 0)
        try:
            with self._ready(), self._guard.study(key), session:
                yield Turn(session, self._sql, name, locked=locked)
        except LockError as error:
            raise self._translate(error) from None
        except RaceError:
            if self.file and not self._guard.has_turns:
                self._contended_until[name] = time.monotonic() + _CONTENDED_SECONDS
            raise

    def _sqlite_session(self) -> Session:
        is_exclusive = self.is_memory or self._log_is_overgrown()
        return Session(
            lambda writing: self._transaction(writing=writing or is_exclusive), can_pause=is_exclusive
        )

    def _log_is_overgrown(self) -> bool:
        """SQLite starts its log afresh only when nobody reads, which turns that overlap may never allow."""
        if time.monotonic() >= self._next_look_at_log:
            with contextlib.suppress(OSError):
                if os.path.getsize(f"{self.file}-wal") > engines.LOG_BYTES:
                    return True
            self._next_look_at_log = time.monotonic() + _LOG_LOOK_SECONDS
        return False

    def add_study(self, study: StudyRow, furnish: Callable[[Change], None] | None = None) -> bool:
        """False if the name is taken. `furnish` makes a first change to it, in the same transaction."""
        with self._ready(), self._transaction(writing=True) as cursor:
            if cursor.execute(self._sql.add_study.sql, self._sql.add_study.of(study)).rowcount != 1:
                return False
            if furnish:
                furnish(change := Change.of(study.name, cursor, self._sql))
                if change.has_writes:
                    change.write(cursor)
            return True

    def delete_study(self, name: str) -> None:
        with self._ready(), self._transaction(writing=True) as cursor:
            if "\0" in name or not cursor.execute(self._sql.delete_study.sql, [name]).rowcount:
                raise NoStudyError(name)

    @contextlib.contextmanager
    def read_studies(self, *, after: int, limit: int) -> Iterator[Iterator[Reading]]:
        """Studies in order of id, fetched only as they are needed."""
        with self._ready(), self._transaction(writing=False) as cursor:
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

    def _ready(self) -> Any:
        """What to hold around any use of the database."""
        if self._closed:
            raise UnreachableError(f"the database {self.label} has been closed")
        try:
            recover_from_closed_descriptors()
            if not self._opening.is_still_there():
                raise FileNotFoundError(_GONE)
            ready = self._opening.is_open and self._guard.is_in_place()
        except OSError as error:
            raise self._translate(error) from None
        if not ready:
            self._open()
        return self._opening.gate.passage()

    @contextlib.contextmanager
    def _transaction(self, *, writing: bool, begin: str = "") -> Iterator[Any]:
        lock, guard = (self._writer, self._guard.writing) if writing else (self._reader, self._guard.reading)
        try:
            with lock, guard():
                held = self._begin(begin or (self._begin_write if writing else self._begin_read))
                try:
                    yield held.cursor
                    held.cursor.execute("COMMIT")
                except BaseException:
                    self._connections.roll_back(held)
                    raise
                self._connections.give_back(held)
        except self._faults as error:
            raise self._translate(error) from None
        finally:
            self._opening.after_use()

    def _begin(self, begin: str, *, last_try: bool = False) -> Held:
        held = self._connections.take()
        try:
            held.cursor.execute(begin)
            return held
        except BaseException as error:
            self._connections.roll_back(held)
            is_broken = isinstance(error, self._driver.Error) and _state(error) != _STUDY_LOCKED
            if self._sqlite or last_try or not is_broken:
                raise
        # The pooled connections have outlived a restart of PostgreSQL.
        self.outages += 1
        self._connections.discard_all()
        return self._begin(begin, last_try=True)

    def _translate(self, error: BaseException) -> StorageError:
        cause = self._place.explain(error)
        original = getattr(error, "orig", error)
        if type(original) is sqlite3.DatabaseError:
            return UnusableError(f"the database {self.label} is damaged ({cause}); restore it from a backup")
        if isinstance(original, self._driver.IntegrityError | self._driver.DataError):
            return StorageError(f"the database {self.label} refused a change: {cause}")
        state = _state(original)
        if state != _STUDY_LOCKED:
            self.outages += 1
        if (self.file and not isinstance(error, LockError | OSError)) or state == _READ_ONLY:
            self._connections.discard_all()  # a connection opened while the database was read-only stays so
        return UnreachableError(f"the database {self.label} is unavailable: {cause}")
