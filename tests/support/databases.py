"""Plain SQL on either kind of database, behind the service's back."""

import contextlib
import sqlite3

import psycopg


def execute(database, statement, *parameters):
    """The rows, as dicts. Write each parameter as a question mark."""
    if "://" in str(database):
        connection, statement = psycopg.connect(database, autocommit=True), statement.replace("?", "%s")
    else:
        connection = sqlite3.connect(database, isolation_level=None, timeout=60)
    with contextlib.closing(connection):
        cursor = connection.execute(statement, parameters)
        names = [column[0] for column in cursor.description or ()]
        return [dict(zip(names, record, strict=True)) for record in cursor] if names else []
