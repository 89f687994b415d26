"""Connections from the engine's pool, with the last one used kept at hand."""

import contextlib
import os
import threading
import weakref
from typing import Any, NamedTuple

import sqlalchemy as sa


class Held(NamedTuple):
    connection: Any
    cursor: Any
    pool: sa.Pool


class Connections:
    """Going to the pool and back would be a twentieth of the work of a small call."""

    def __init__(self, engine: sa.Engine) -> None:
        self._engine = engine
        self._lock = threading.Lock()
        self._spare: Held | None = None
        self._at_the_pool = 0  # threads that may be waiting there, and would not see a spare
        self._with_sockets: weakref.WeakSet[Any] = weakref.WeakSet()
        if engine.dialect.name != "sqlite":
            add = self._with_sockets.add
            sa.event.listen(engine, "connect", lambda connection, _: add(connection))

    def take(self) -> Held:
        with self._lock:
            spare, self._spare = self._spare, None
            if spare:
                return spare
            self._at_the_pool += 1
        try:
            pool = self._engine.pool
            connection = pool.connect()
            return Held(connection, connection.cursor(), pool)
        finally:
            with self._lock:
                self._at_the_pool -= 1

    def give_back(self, held: Held) -> None:
        """For one whose transaction was committed."""
        with self._lock:
            if self._spare is None and not self._at_the_pool and held.pool is self._engine.pool:
                self._spare = held
                return
        self._return(held)

    def roll_back(self, held: Held) -> None:
        """For any other."""
        try:
            held.cursor.close()  # a query that was not read to its end would outlast the rollback
            held.connection.rollback()
        except self._engine.dialect.loaded_dbapi.Error:
            held.connection.invalidate()
        finally:
            self._return(held)

    def _return(self, held: Held) -> None:
        with self._lock:
            if held.pool is not self._engine.pool and held.connection.is_valid:
                held.connection.invalidate()  # a discarded pool would keep it open
            held.connection.close()

    def discard_all(self) -> None:
        """Later calls get new connections."""
        with self._lock:
            if self._spare:
                self._spare.connection.close()
            self._spare = None
            self._engine.dispose()

    def disown(self) -> None:
        """In a forked child, whose copy of a socket would keep a dead parent's transaction open."""
        for connection in list(self._with_sockets):
            with (
                contextlib.suppress(self._engine.dialect.loaded_dbapi.Error, OSError),
                open(os.devnull) as null,
            ):
                os.dup2(null.fileno(), connection.fileno(), inheritable=False)
