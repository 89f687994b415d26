"""A database in memory as bytes, and back. They are a compressed SQLite file, so later releases migrate it.

It goes by way of a file, since not every build of SQLite can serialise.
"""

import contextlib
import sqlite3
import tempfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import sqlalchemy as sa


def take(engine: sa.Engine) -> bytes:
    with _scratch(engine) as (memory, file):
        with contextlib.closing(sqlite3.connect(file)) as copy:
            memory.backup(copy)
        return zlib.compress(file.read_bytes(), level=1)


def fill(engine: sa.Engine, image: bytes) -> None:
    with _scratch(engine) as (memory, file):
        file.write_bytes(zlib.decompress(image))
        with contextlib.closing(sqlite3.connect(file)) as copy:
            copy.backup(memory)


@contextlib.contextmanager
def _scratch(engine: sa.Engine) -> Iterator[tuple[Any, Path]]:
    with tempfile.TemporaryDirectory(prefix="manypeaks-") as folder, engine.connect() as connection:
        yield connection.connection.dbapi_connection, Path(folder) / "image.db"
