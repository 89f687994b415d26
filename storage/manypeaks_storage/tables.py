"""The current schema. `rows` explains the columns, and a change here needs a migration."""

from typing import Any

import sqlalchemy as sa

from manypeaks_storage.rows import STATES
from manypeaks_storage.types import EXACT_DOUBLE

metadata = sa.MetaData()


def _study_id() -> sa.Column[int]:
    return sa.Column(
        "study_id",
        sa.Integer,
        sa.ForeignKey("manypeaks_studies.id", ondelete="CASCADE"),
        primary_key=True,
        autoincrement=False,
    )


def _required(kind: type[sa.types.TypeEngine[Any]], *names: str) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=False) for name in names]


studies = sa.Table(
    "manypeaks_studies",
    metadata,
    sa.Column("id", sa.Integer, primary_key=True),
    *_required(sa.Text, "name", "uid"),
    *_required(sa.Double, "created_at", "updated_at"),
    *_required(sa.Boolean, "paused", "stale", "exhausted"),
    *_required(sa.BigInteger, "revision", "checkpoint_at", "journal_end", "journal_weight"),
    *_required(sa.Integer, "budget", "generation", "last_trial", "pending", "completed", "failed"),
    *_required(sa.Integer, "expired", "retracted", "outside", "offers"),
    sa.Column("next_deadline", sa.Double),
    sa.Column("definition", sa.Text, nullable=False),
    sa.Column("settled_at", sa.Integer),
    sa.Column("next_verdict", sa.BigInteger, nullable=False, server_default=sa.text("0")),
    sa.Column("queued", sa.Integer, nullable=False, server_default=sa.text("0")),
    sa.Column("last_start", sa.BigInteger, nullable=False, server_default=sa.text("0")),
    sa.UniqueConstraint("name", name="manypeaks_studies_name"),
    sa.CheckConstraint(
        "last_trial = pending + completed + failed + expired + retracted", name="manypeaks_studies_tallies"
    ),
)

trials = sa.Table(
    "manypeaks_trials",
    metadata,
    _study_id(),
    sa.Column("id", sa.Integer, primary_key=True, autoincrement=False),
    *_required(sa.Text, "state", "asked", "worker"),
    sa.Column("created_at", sa.Double, nullable=False),
    sa.Column("outside", sa.Boolean, nullable=False),
    sa.Column("key", sa.Text),
    sa.Column("ticket", sa.BigInteger),
    sa.Column("point", sa.LargeBinary),
    sa.Column("lease_seconds", sa.Double),
    sa.Column("deadline", sa.Double),
    sa.Column("lapses", sa.Integer, nullable=False),
    sa.Column("successor", sa.Integer),
    sa.Column("value", EXACT_DOUBLE),
    *(sa.Column(name, sa.Text) for name in ("error", "used", "constraints", "notes", "retractions")),
    sa.Column("finished_at", sa.Double),
    sa.Column("origin", sa.BigInteger, nullable=False, server_default=sa.text("0")),
    sa.Column("proposed", sa.LargeBinary),
    sa.Column("outputs", sa.Text),
    sa.CheckConstraint(
        " OR ".join(f"state = '{state}'" for state in STATES),  # SQLite builds a table for each IN list
        name="manypeaks_trials_state",
    ),
    sa.CheckConstraint("(state = 'COMPLETED') = (value IS NOT NULL)", name="manypeaks_trials_value"),
    sa.CheckConstraint("state = 'PENDING' OR deadline IS NULL", name="manypeaks_trials_deadline"),
    sa.CheckConstraint("(ticket IS NULL) = (point IS NULL)", name="manypeaks_trials_ticket"),
)

# A new trial holds its proposed point in `point` alone, and every update of a row copies it from there.
PROPOSED = sa.func.coalesce(trials.c.proposed, trials.c.point)

# The indexes are partial, so that the mass of completed trials costs them nothing.
UNFINISHED = "state <> 'COMPLETED'"
OFFERED = "ticket IS NOT NULL AND state <> 'PENDING'"


def _partial_index(name: str, where: str, *columns: str, unique: bool = False) -> None:
    sa.Index(
        f"manypeaks_trials_{name}",
        trials.c.study_id,
        *(trials.c[column] for column in columns),
        unique=unique,
        sqlite_where=sa.text(where),
        postgresql_where=sa.text(where),
    )


_partial_index("unfinished", UNFINISHED, "state", "id")
_partial_index("offered", OFFERED, "id")
_partial_index("keyed", "key IS NOT NULL", "key", unique=True)

# Apart from the trials, since most reads have no use for long curves. A row is never changed or removed,
# so a retracted result keeps its outputs.
outputs = sa.Table(
    "manypeaks_outputs",
    metadata,
    _study_id(),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# The large parts of a definition, which names them by key, since every call reads the definition.
attachments = sa.Table(
    "manypeaks_attachments",
    metadata,
    _study_id(),
    sa.Column("key", sa.Text, primary_key=True),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

# A start's row is removed when it is handed out.
starts = sa.Table(
    "manypeaks_starts",
    metadata,
    _study_id(),
    sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("settings", sa.Text, nullable=False),
    sqlite_with_rowid=False,
)

# Apart from the trials, since few have any, and a change to one is no change to a result.
annotations = sa.Table(
    "manypeaks_annotations",
    metadata,
    _study_id(),
    sa.Column("trial", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("starred_at", sa.Double),
    *_required(sa.Text, "reason", "files"),
    sa.CheckConstraint("starred_at IS NOT NULL OR reason = ''", name="manypeaks_annotations_reason"),
)
STARRED = "starred_at IS NOT NULL"
sa.Index(
    "manypeaks_annotations_starred",
    annotations.c.study_id,
    annotations.c.trial,
    sqlite_where=sa.text(STARRED),
    postgresql_where=sa.text(STARRED),
)

journal = sa.Table(
    "manypeaks_journal",
    metadata,
    _study_id(),
    sa.Column("position", sa.BigInteger, primary_key=True, autoincrement=False),
    sa.Column("entry", sa.LargeBinary, nullable=False),
    sqlite_with_rowid=False,
)

# A checkpoint is stored in parts, since both databases cap a value at about a gigabyte.
checkpoints = sa.Table(
    "manypeaks_checkpoints",
    metadata,
    _study_id(),
    sa.Column("part", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("content", sa.LargeBinary, nullable=False),
)

receipts = sa.Table(
    "manypeaks_receipts",
    metadata,
    _study_id(),
    *(sa.Column(name, sa.Text, primary_key=True) for name in ("call", "worker", "request_id")),
    sa.Column("digest", sa.LargeBinary, nullable=False),
    sa.Column("reply", sa.Text, nullable=False),
    sqlite_with_rowid=False,
)
