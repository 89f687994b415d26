"""Run by Alembic on the connection, and inside the transaction, that `schema.upgrade` gives it."""

from alembic import context

from manypeaks_storage.schema import VERSION_TABLE

context.configure(connection=context.config.attributes["connection"], version_table=VERSION_TABLE)
context.run_migrations()
