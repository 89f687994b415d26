"""Trials record where they came from, and studies whether they have settled."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    zero = sa.text("0")
    op.add_column("manypeaks_trials", sa.Column("origin", sa.BigInteger, nullable=False, server_default=zero))
    op.add_column("manypeaks_trials", sa.Column("proposed", sa.LargeBinary))
    op.add_column("manypeaks_studies", sa.Column("settled_at", sa.Integer))
    op.add_column(
        "manypeaks_studies", sa.Column("next_verdict", sa.BigInteger, nullable=False, server_default=zero)
    )
    # No search of this release can resume from what the last one saved, so each is rebuilt from its trials.
    op.execute("UPDATE manypeaks_studies SET stale = TRUE, checkpoint_at = journal_end, journal_weight = 0")
    op.execute("DELETE FROM manypeaks_journal")
    op.execute("DELETE FROM manypeaks_checkpoints")
