"""Migrating, and refusing what is not ours to change."""

import contextlib
import logging
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import sqlalchemy as sa
from alembic.script import ScriptDirectory

import manypeaks
from manypeaks_storage import engines, schema, tables
from manypeaks_storage.database import Database
from tests.support.databases import execute


def described(target):
    """All that the database says about our tables."""
    engine = engines.locate(target, create=False).engine
    with engine.connect() as connection:
        inspector = sa.inspect(connection)

        def plain(records):
            return sorted(
                repr(sorted((key, text_of(each)) for key, each in record.items())) for record in records
            )

        def options(name):
            try:
                return inspector.get_table_options(name)
            except NotImplementedError:  # before SQLAlchemy 2.1
                return {}

        found = {
            name: [
                plain(inspector.get_columns(name)),
                plain([inspector.get_pk_constraint(name), options(name)]),
                plain(inspector.get_foreign_keys(name)),
                plain(inspector.get_indexes(name)),
                plain(inspector.get_unique_constraints(name)),
                plain(inspector.get_check_constraints(name)),
            ]
            for name in inspector.get_table_names()
            if name != schema.VERSION_TABLE
        }
    engine.dispose()
    return found


def text_of(item):
    return {key: str(each) for key, each in item.items()} if isinstance(item, dict) else str(item)


def test_the_migrations_give_the_tables_as_they_are_declared(database):
    Database(database).close()
    migrated = described(database)
    engine = engines.locate(database, create=False).engine
    tables.metadata.drop_all(engine)
    assert described(database) == {}
    tables.metadata.create_all(engine)
    engine.dispose()
    assert migrated == described(database)
    assert set(migrated) == set(tables.metadata.tables)


def test_the_listed_revisions_are_alembics_history():
    history = ScriptDirectory(str(Path(schema.__file__).with_name("migrations"))).walk_revisions()
    assert tuple(each.revision for each in history)[::-1] == schema.REVISIONS


def test_opening_an_empty_database_many_times_at_once_migrates_it_once(database, caplog):
    caplog.set_level(logging.INFO, "manypeaks")
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda _: Database(database).close(), range(6)))
    assert caplog.text.count("schema migrated") == 1


def test_a_migration_that_fails_leaves_nothing_behind(database, monkeypatch):
    from alembic import op

    def fail(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(op, "create_index", fail)
        Database(database)
    assert described(database) == {}
    Database(database).close()


def contents(database):
    if "://" not in database:
        return {file.name: file.read_bytes() for file in Path(database).parent.iterdir()}
    return {
        name: execute(database, f"SELECT xmin, * FROM {name}")
        for name in [*tables.metadata.tables, schema.VERSION_TABLE]
    }


def test_a_database_from_a_newer_release_is_refused_untouched(database):
    with manypeaks.connect(database) as client:
        client.create_study("s", [(0, 1)], 5, algorithm="pso").ask()
    execute(database, f"UPDATE {schema.VERSION_TABLE} SET version_num = '9999'")
    before = contents(database)
    with pytest.raises(manypeaks.FailedPreconditionError, match=r"newer release.*9999.*upgrade manypeaks"):
        manypeaks.connect(database)
    assert contents(database) == before


@pytest.mark.parametrize("content", [b"x", b"x,y,value\n1,2,3\n", b"x,y,value\n" * 500, None])
def test_a_foreign_file_is_refused_untouched(tmp_path, content):
    file = tmp_path / "other.db"
    if content:
        file.write_bytes(content)
    else:
        execute(file, "CREATE TABLE recipes (name)")
    before = contents(str(file))
    with pytest.raises(manypeaks.FailedPreconditionError, match="is not a manypeaks database"):
        manypeaks.connect(file)
    assert contents(str(file)) == before


def test_postgres_may_be_shared_with_other_programs(postgres):
    database = postgres.new_database()
    execute(database, "CREATE TABLE alembic_version AS SELECT 'theirs' AS version_num")
    with contextlib.closing(Database(database)) as opened:
        opened.ping()
    assert execute(database, "SELECT * FROM alembic_version") == [{"version_num": "theirs"}]
