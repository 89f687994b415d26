"""Opening and closing a database, and what a fork does to it."""

import contextlib
import functools
import os
import sqlite3
import weakref
from collections.abc import Iterator

import sqlalchemy as sa

from manypeaks_storage import descriptors, engines, forks, guards, schema
from manypeaks_storage.connections import Connections
from manypeaks_storage.descriptors import Identity, LockError, identity
from manypeaks_storage.engines import WAIT_SECONDS, Place
from manypeaks_storage.hosts import HostMark

_PARTING_SECONDS = 2  # how long a close, or a fork beside PostgreSQL, waits for others


class Opening:
    """All that one process holds of a database. A transaction runs inside `gate`, under `guard`."""

    def __init__(self, place: Place, *, embedded: bool) -> None:
        recover_from_closed_descriptors()
        self._place, self._pid = place, os.getpid()
        self._path = place.file and str(place.file)
        self.connections, self.gate = Connections(place.engine), forks.Gate()
        if self._path and not os.path.exists(self._path):
            sqlite3.connect(self._path).close()  # makes the file, which the guard locks
        self._identity = identity(self._path) if self._path else None
        self.guard = guards.guard_for(place.file, embedded=embedded)
        self._host_mark: HostMark | None = None
        self.is_open = False
        self.needs_migration = False
        self._sqlites_files: dict[int, Identity | None] = {}  # by descriptor
        forks.watch(self)
        if self._path and embedded and not self.guard.closes_idle:
            sa.event.listen(
                place.engine, "connect", functools.partial(_note, self._path, self._sqlites_files)
            )
            with forks.lock:
                _on_files.add(self)

    def is_still_there(self) -> bool:
        """SQLite would go on writing to a file that has lost its name, and so to nowhere."""
        return not self._path or identity(self._path) == self._identity

    def open(self) -> None:
        """Check the schema, bring it up to date, and put the guard in place. Does nothing if that holds."""
        with self.gate.shut():
            if self.is_open and self.guard.is_in_place():
                return
            self.is_open = False
            with self.guard.door(WAIT_SECONDS):
                self.guard.restore_log()
                self._discard_connections_to_file()
                self.guard.let_go()
                revision = self._enter()
            self.needs_migration = revision != schema.REVISIONS[-1]
            if self.needs_migration:
                with self.guard.writing(), self._place.engine.connect() as connection:
                    schema.upgrade(connection, self._place.label)
                self.needs_migration = False
            if self._place.file and not self._host_mark:
                self._host_mark = HostMark(self._place.file)
            self.is_open = True
            self.after_use()

    def _enter(self) -> str | None:
        try:
            with self._place.engine.connect() as connection:
                revision = schema.stored_revision(connection, self._place.label)
                has_log = bool(self._path) and engines.use_write_ahead_log(connection)
            self.guard.hold_database(has_log=has_log)
            if has_log:
                self.connections.discard_all()  # it was made unguarded, and its log may be gone
                self._open_log()
                self.guard.hold_log()
        except BaseException:
            self._discard_connections_to_file()
            self.guard.let_go()
            raise
        return revision

    def _open_log(self) -> None:
        with self._place.engine.connect() as connection:
            connection.exec_driver_sql("PRAGMA schema_version").all()

    def after_use(self) -> None:
        if self.guard.closes_idle:
            self.connections.discard_all()

    def close(self) -> None:
        if self._pid != os.getpid():
            return
        recover_from_closed_descriptors()
        with self.gate.shut(_PARTING_SECONDS) as quiet:
            if quiet and self.is_open and self._path:
                with contextlib.suppress(
                    LockError, OSError, sa.exc.SQLAlchemyError
                ):  # the log then stays, whole
                    self._fold_in_log()
            if quiet or not self._place.is_memory:  # memory's one connection may be in use
                self.connections.discard_all()
            if quiet:
                self.guard.close()
            self.is_open = False
        if mark := self._host_mark:
            self._host_mark = None
            mark.close()

    def _fold_in_log(self) -> None:
        """The last connection to close does that, if no guard is in its way."""
        if not self.is_still_there():
            return
        with self.guard.door(_PARTING_SECONDS):
            if not self.guard.is_in_place():
                self.guard.restore_log()
                self.connections.discard_all()
            self._open_log()
            self.guard.let_go()
            self.connections.discard_all()

    def _discard_connections_to_file(self) -> None:
        if self._path:
            self.connections.discard_all()

    @contextlib.contextmanager
    def at_rest(self) -> Iterator[None]:
        recover_from_closed_descriptors()
        # SQLite's waits all have a limit, but PostgreSQL may hang.
        with self.gate.shut(None if self._place.is_sqlite else _PARTING_SECONDS):
            self._discard_connections_to_file()
            yield

    def disown(self) -> bool:
        self.connections.disown()
        return not self._place.is_memory


_on_files: weakref.WeakSet[Opening] = weakref.WeakSet()


def _note(path: str, noted: dict[int, Identity | None], *_: object) -> None:
    ours = {identity(path + suffix) for suffix in ("", "-wal", "-shm")} - {None}
    noted |= {number: file for number, file in (descriptors.files_by_number() or {}).items() if file in ours}


def recover_from_closed_descriptors() -> None:
    """If the program has closed SQLite's descriptors, SQLite would write to whatever took their numbers.

    Connections to one file share descriptors, so all in the process are dropped together.
    """
    if not descriptors.were_closed():
        return
    with forks.lock, contextlib.ExitStack() as held:
        openings = [each for each in _on_files if each._pid == os.getpid()]
        for each in openings:
            held.enter_context(each.gate.shut())
        if not descriptors.were_closed():
            return
        former = {number: file for each in openings for number, file in each._sqlites_files.items()}
        with descriptors.stand_ins(former):
            for each in openings:
                each.connections.discard_all()
        descriptors.forget_closed()
        for each in openings:
            each.guard.close()
            each.is_open = False
