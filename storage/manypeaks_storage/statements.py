"""Every query, compiled for one database."""

import dataclasses
import json
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from manypeaks_storage import batches, tables
from manypeaks_storage.compiled import Statement, bound
from manypeaks_storage.rows import CHANGING_TRIAL_FIELDS, TRIAL_FIELDS, Annotation, StudyRow
from manypeaks_storage.tables import (
    PROPOSED,
    annotations,
    attachments,
    checkpoints,
    journal,
    outputs,
    receipts,
    starts,
    studies,
    trials,
)

STUDY_FIELDS = [field.name for field in dataclasses.fields(StudyRow)]
_CHANGING_STUDY_FIELDS = [name for name in STUDY_FIELDS if name not in ("id", "name", "uid", "definition")]


def _assign(names: Iterable[str]) -> dict[str, sa.BindParameter[Any]]:
    return {name: bound(name) for name in names}


def _ours(table: sa.Table) -> sa.ColumnElement[bool]:
    return table.c.study_id == bound("study_id")


class ById(NamedTuple):
    """One query for trials whose ids are close together, and for any others."""

    between: Statement
    among: Statement


class Statements:
    def __init__(self, is_sqlite: bool) -> None:
        self._is_sqlite = is_sqlite
        if is_sqlite:
            dialect: sa.Dialect = sqlite.dialect()
            now: sa.ColumnElement[float] = sa.literal_column("(julianday('now') - 2440587.5) * 86400.0")
        else:
            dialect = postgresql.psycopg.dialect(paramstyle="format")  # type: ignore[no-untyped-call]
            now = sa.literal_column("date_part('epoch', clock_timestamp())")
        self._dialect = dialect
        self.batches: batches.Batches = batches.AsLists(dialect) if is_sqlite else batches.AsArrays(dialect)
        self._studies(now)
        self._trials()
        self._outputs()
        self._attachments_and_starts()
        self._annotations()
        self._search_state()

    def listed(self, items: Sequence[int] | Sequence[str]) -> Any:
        """The parameter for a statement that takes a list, however long."""
        return json.dumps(items) if self._is_sqlite else list(items)

    def _compile(self, statement: sa.ClauseElement) -> Statement:
        return Statement(statement, self._dialect)

    def _among(self, select: sa.Select[Any], column: sa.Column[Any]) -> Statement:
        """`column` must be unique within a study."""
        if self._is_sqlite:
            items: sa.Select[Any] = sa.select(sa.column("value")).select_from(
                sa.func.json_each(bound("items"))
            )
            return self._compile(select.where(column.in_(items)))
        return self._compile(batches.each_in_turn(select, column, "items"))

    def _by_id(self, select: sa.Select[Any], column: sa.Column[Any] = trials.c.id) -> ById:
        return ById(
            self._compile(select.where(column.between(bound("first"), bound("last")))),
            self._among(select, column),
        )

    def _studies(self, now: sa.ColumnElement[float]) -> None:
        columns = [studies.c[name] for name in STUDY_FIELDS]
        by_name = sa.select(*columns, now).where(studies.c.name == bound("name"))
        this = studies.c.id == bound("id")
        insert = (sqlite if self._is_sqlite else postgresql).insert(studies)
        new = _assign(name for name in STUDY_FIELDS if name != "id") | {"created_at": now, "updated_at": now}
        self.study = self._compile(by_name)
        self.study_locked = self._compile(by_name.with_for_update(key_share=True))
        self.studies = self._compile(
            sa.select(*columns, now)
            .where(studies.c.id > bound("after"))
            .order_by(studies.c.id)
            .limit(bound("limit"))
        )
        self.add_study = self._compile(
            insert.values(new).on_conflict_do_nothing(index_elements=["name"]).inline()
        )
        unchanged = (
            studies.c.uid == bound("uid"),
            studies.c.revision == bound("revision") - sa.literal_column("1"),
        )
        self.save_study = self._compile(
            studies.update().where(this, *unchanged).values(_assign(_CHANGING_STUDY_FIELDS))
        )
        self.save_definition = self._compile(studies.update().where(this).values(_assign(["definition"])))
        self.delete_study = self._compile(studies.delete().where(studies.c.name == bound("name")))

    def _trials(self) -> None:
        ours = trials.c.study_id == bound("study_id")
        columns = {name: trials.c[name] for name in TRIAL_FIELDS} | {"proposed": PROPOSED.label("proposed")}
        select = sa.select(*columns.values()).where(ours)
        page = select.where(trials.c.id > bound("after")).order_by(trials.c.id).limit(bound("limit"))
        in_state = sa.and_(sa.text(tables.UNFINISHED), trials.c.state == bound("state"))
        self.trials_by_id = self._by_id(select)
        self.fresh_by_id = self._by_id(batches.select_fresh())
        self.trials_keyed = self._among(select, trials.c.key)
        self.trials = self._compile(page)
        self.trials_completed = self._compile(page.where(trials.c.value.is_not(None)))
        self.trials_unfinished = self._compile(page.where(in_state))
        self.offers = self._compile(page.where(sa.text(tables.OFFERED)))
        self.lapsed = self._compile(select.where(in_state, trials.c.deadline < bound("now")))
        self.next_deadline = self._compile(
            sa.select(sa.func.min(trials.c.deadline)).where(ours, in_state, trials.c.deadline >= bound("now"))
        )
        self.add_trial = self._compile(trials.insert().values(_assign(TRIAL_FIELDS)))
        this = trials.update().where(ours, trials.c.id == bound("id"))
        self.save_trial = self._compile(this.values(proposed=PROPOSED, **_assign(CHANGING_TRIAL_FIELDS)))

    def _outputs(self) -> None:
        select = sa.select(outputs.c.key, outputs.c.content).where(outputs.c.study_id == bound("study_id"))
        self.outputs = self._among(select, outputs.c.key)
        insert = (sqlite if self._is_sqlite else postgresql).insert(outputs)
        self.add_outputs = self._compile(insert.values(_assign(outputs.c.keys())).on_conflict_do_nothing())

    def _insert(self, table: sa.Table) -> Statement:
        return self._compile(table.insert().values(_assign(table.c.keys())))

    def _attachments_and_starts(self) -> None:
        self.attachment = self._compile(
            sa.select(attachments.c.content).where(_ours(attachments), attachments.c.key == bound("key"))
        )
        self.add_attachment = self._insert(attachments)
        self.clear_attachments = self._compile(attachments.delete().where(_ours(attachments)))
        self.starts = self._compile(
            sa.select(starts.c.position, starts.c.settings)
            .where(_ours(starts), starts.c.position > bound("after"))
            .order_by(starts.c.position)
            .limit(bound("limit"))
        )
        self.add_start = self._insert(starts)
        self.remove_start = self._compile(
            starts.delete().where(_ours(starts), starts.c.position == bound("position"))
        )

    def _annotations(self) -> None:
        ours, trial = _ours(annotations), annotations.c.trial
        select = sa.select(*(annotations.c[each.name] for each in dataclasses.fields(Annotation))).where(ours)
        self.annotations = self._by_id(select, trial)
        self.starred = self._compile(select.where(sa.text(tables.STARRED)).order_by(trial))
        self.add_annotation = self._insert(annotations)
        self.remove_annotation = self._compile(annotations.delete().where(ours, trial == bound("trial")))

    def _search_state(self) -> None:
        self.journal = self._compile(
            sa.select(journal.c.entry)
            .where(_ours(journal), journal.c.position > bound("after"), journal.c.position <= bound("last"))
            .order_by(journal.c.position)
        )
        self.add_entry = self._insert(journal)
        self.clear_journal = self._compile(journal.delete().where(_ours(journal)))
        self.checkpoint_part = self._compile(
            sa.select(checkpoints.c.content).where(_ours(checkpoints), checkpoints.c.part == bound("part"))
        )
        self.add_checkpoint_part = self._insert(checkpoints)
        self.cut_journal = self._compile(
            journal.delete().where(_ours(journal), journal.c.position > bound("after"))
        )
        self.clear_checkpoint = self._compile(checkpoints.delete().where(_ours(checkpoints)))
        same_request = [receipts.c[name] == bound(name) for name in ("call", "worker", "request_id")]
        self.receipt = self._compile(
            sa.select(receipts.c.digest, receipts.c.reply).where(_ours(receipts), *same_request)
        )
        self.add_receipt = self._insert(receipts)
