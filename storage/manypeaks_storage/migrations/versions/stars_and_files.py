"""A trial may have a star, and the name of the folder in which its files are kept."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    study = sa.ForeignKey("manypeaks_studies.id", ondelete="CASCADE")
    op.create_table(
        "manypeaks_annotations",
        sa.Column("study_id", sa.Integer, study, primary_key=True, autoincrement=False),
        sa.Column("trial", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("starred_at", sa.Double),
        sa.Column("reason", sa.Text, nullable=False),
        sa.Column("files", sa.Text, nullable=False),
        sa.CheckConstraint("starred_at IS NOT NULL OR reason = ''", name="manypeaks_annotations_reason"),
    )
    starred = sa.text("starred_at IS NOT NULL")
    op.create_index(
        "manypeaks_annotations_starred",
        "manypeaks_annotations",
        ["study_id", "trial"],
        sqlite_where=starred,
        postgresql_where=starred,
    )
