"""A study may have a queue of starts, and large parts of its definition apart from its row."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def _study_id() -> sa.Column[int]:
    return sa.Column(
        "study_id",
        sa.Integer,
        sa.ForeignKey("manypeaks_studies.id", ondelete="CASCADE"),
        primary_key=True,
        autoincrement=False,
    )


def upgrade() -> None:
    for name, kind in (("queued", sa.Integer), ("last_start", sa.BigInteger)):
        op.add_column("manypeaks_studies", sa.Column(name, kind, nullable=False, server_default=sa.text("0")))
    op.create_table(
        "manypeaks_starts",
        _study_id(),
        sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
        sa.Column("settings", sa.Text, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "manypeaks_attachments",
        _study_id(),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("content", sa.LargeBinary, nullable=False),
    )
