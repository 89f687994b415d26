"""Recognises a database as ours, and brings it up to the current schema."""

import logging
import threading
from pathlib import Path

import sqlalchemy as sa

from manypeaks_storage.errors import UnusableError

VERSION_TABLE = "manypeaks_schema"
# Listed here so that opening an up-to-date database need not import Alembic.
REVISIONS = ("0001", "0002", "0003", "0004", "0005")

_log = logging.getLogger("manypeaks.storage")
_MIGRATION_LOCK = 0x6D616E797065616B  # "manypeak", as the key of a PostgreSQL advisory lock
_alembic = threading.Lock()  # Alembic keeps its context in a module global


def stored_revision(connection: sa.Connection, label: str) -> str | None:
    """None for a database that is ready to take our tables. Only reads."""
    names = sa.inspect(connection).get_table_names()
    if VERSION_TABLE not in names:
        # A PostgreSQL database may be shared with other programs, but a file is somebody's own.
        if names and connection.dialect.name == "sqlite":
            raise UnusableError(
                f"{label} is not a manypeaks database: it holds other tables, such as {names[0]!r}"
            )
        return None
    revision = connection.scalar(sa.select(sa.column("version_num")).select_from(sa.table(VERSION_TABLE)))
    if revision not in REVISIONS:
        raise UnusableError(
            f"{label} was written by a newer release of manypeaks (schema {revision}; this release reads up "
            f"to {REVISIONS[-1]}). It was not changed: upgrade manypeaks to open it"
        )
    return str(revision)


def upgrade(connection: sa.Connection, label: str) -> None:
    """Migrate in one transaction, under a lock, so that servers which start together do it once."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(Path(__file__).with_name("migrations")).replace("%", "%%"))
    with _alembic:
        if connection.dialect.name == "sqlite":
            connection.exec_driver_sql("BEGIN IMMEDIATE")
        else:
            connection.exec_driver_sql("BEGIN")
            connection.execute(sa.select(sa.func.pg_advisory_xact_lock(_MIGRATION_LOCK)))
        try:
            before = stored_revision(connection, label)
            if before != REVISIONS[-1]:
                command.upgrade(config, "head")
            connection.exec_driver_sql("COMMIT")
        except BaseException:
            connection.invalidate()  # closing the connection rolls back
            raise
    if before != REVISIONS[-1]:
        _log.info("schema migrated from %s to %s in %s", before or "nothing", REVISIONS[-1], label)
