"""Connections from the engine's pool, with the last one used kept at hand."""

import threading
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
        """For one whose transaction was committed. Any other is closed by its holder."""
        with self._lock:
            if self._spare is None and not self._at_the_pool and held.pool is self._engine.pool:
                self._spare = held
                return
        held.connection.close()

    def discard_all(self) -> None:
        """Later calls get new connections."""
        with self._lock:
            if self._spare:
                self._spare.connection.close()
            self._spare = None
            self._engine.dispose()
