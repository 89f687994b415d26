"""The first schema. A released migration is never edited, so it spells out what `tables` then held."""

from typing import Any

import sqlalchemy as sa
from alembic import op

from manypeaks_storage.types import EXACT_DOUBLE

revision = "0001"
down_revision = None

_STUDY = {
    sa.Text: "name uid",
    sa.Double: "created_at updated_at next_deadline?",
    sa.Boolean: "paused stale exhausted",
    sa.BigInteger: "revision checkpoint_at journal_end journal_weight",
    sa.Integer: "budget generation last_trial pending completed failed expired retracted outside offers",
}
_TRIAL = {
    sa.Integer: "id lapses successor?",
    sa.BigInteger: "ticket?",
    sa.Boolean: "outside",
    sa.Double: "created_at lease_seconds? deadline? finished_at?",
    EXACT_DOUBLE: "value?",
    sa.Text: "state worker key? asked used? error? constraints? notes? retractions?",
    sa.LargeBinary: "point?",
}
_TRIAL_CHECKS = {
    "state": " OR ".join(
        f"state = '{s}'" for s in ("PENDING", "COMPLETED", "FAILED", "EXPIRED", "RETRACTED")
    ),
    "value": "(state = 'COMPLETED') = (value IS NOT NULL)",
    "deadline": "state = 'PENDING' OR deadline IS NULL",
    "ticket": "(ticket IS NULL) = (point IS NULL)",
}


def _columns(names_by_type: dict[Any, str]) -> list[sa.Column[Any]]:
    """A question mark after a name allows NULL."""
    return [
        sa.Column(name.rstrip("?"), kind, nullable=name.endswith("?"))
        for kind, names in names_by_type.items()
        for name in names.split()
    ]


def _create_child(name: str, key: str, columns: dict[Any, str], *rest: Any, rowid: bool = True) -> None:
    op.create_table(
        f"manypeaks_{name}",
        sa.Column("study_id", sa.Integer, sa.ForeignKey("manypeaks_studies.id", ondelete="CASCADE")),
        *_columns(columns),
        sa.PrimaryKeyConstraint("study_id", *key.split()),
        *rest,
        sqlite_with_rowid=rowid,
    )


def upgrade() -> None:
    op.create_table(
        "manypeaks_studies",
        sa.Column("id", sa.Integer, primary_key=True),
        *_columns(_STUDY),
        sa.Column("definition", sa.Text, nullable=False),
        sa.UniqueConstraint("name", name="manypeaks_studies_name"),
        sa.CheckConstraint(
            "last_trial = pending + completed + failed + expired + retracted",
            name="manypeaks_studies_tallies",
        ),
    )
    checks = [sa.CheckConstraint(sql, name=f"manypeaks_trials_{name}") for name, sql in _TRIAL_CHECKS.items()]
    _create_child("trials", "id", _TRIAL, *checks)
    for name, columns, where in (
        ("unfinished", ["state", "id"], "state <> 'COMPLETED'"),
        ("offered", ["id"], "ticket IS NOT NULL AND state <> 'PENDING'"),
        ("keyed", ["key"], "key IS NOT NULL"),
    ):
        op.create_index(
            f"manypeaks_trials_{name}",
            "manypeaks_trials",
            ["study_id", *columns],
            unique=name == "keyed",
            sqlite_where=sa.text(where),
            postgresql_where=sa.text(where),
        )
    _create_child("journal", "position", {sa.BigInteger: "position", sa.LargeBinary: "entry"}, rowid=False)
    _create_child("checkpoints", "part", {sa.Integer: "part", sa.LargeBinary: "content"})
    receipt = {sa.Text: "call worker request_id reply", sa.LargeBinary: "digest"}
    _create_child("receipts", "call worker request_id", receipt, rowid=False)
