"""What one transaction can read from a study, and the changes that it gathers."""

import dataclasses
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Self

from manypeaks_storage.batches import alike_runs, fresh_rows
from manypeaks_storage.compiled import Statement
from manypeaks_storage.errors import NoStudyError, RaceError
from manypeaks_storage.rows import (
    COMPLETED,
    PENDING,
    Annotation,
    Handout,
    Receipt,
    Start,
    StudyRow,
    TrialRow,
    outputs_bytes,
    outputs_key,
)
from manypeaks_storage.statements import ById, Statements

_PAGE = 2_000
_STARTS_PAGE = 100
_OUTPUTS_PAGE_BYTES = 1024 * 1024
_CHECKPOINT_PART_BYTES = 4 * 1024 * 1024


def _go_on() -> None:
    pass


class Reading:
    """One study as it stood at one moment."""

    def __init__(self, cursor: Any, sql: Statements, record: Sequence[Any]) -> None:
        self._cursor, self._sql = cursor, sql
        self.study = StudyRow(*record[:-1])
        self._clock_offset: float = record[-1] - time.monotonic()
        #: Call before computing at length. A slow reading or an unlocked change may then end its transaction,
        #: and its next query sees a later moment.
        self.pause: Callable[[], None] = _go_on

    @classmethod
    def of(
        cls,
        name: str,
        cursor: Any,
        sql: Statements,
        *,
        lock: bool = False,
        pause: Callable[[], None] = _go_on,
    ) -> Self:
        statement = sql.study_locked if lock else sql.study
        found = cursor.execute(statement.sql, [name]).fetchall() if "\0" not in name else None
        if not found:
            raise NoStudyError(name)
        reading = cls(cursor, sql, found[0])
        reading.pause = pause
        return reading

    def renewed(self) -> "Reading":
        """The stored study, as of the moment that a query now sees."""
        return Reading.of(self.study.name, self._cursor, self._sql)

    @property
    def now(self) -> float:
        """The database's clock, which all servers share."""
        return time.monotonic() + self._clock_offset

    def _run(self, statement: Statement, **values: Any) -> Any:
        return self._cursor.execute(statement.sql, statement.given(study_id=self.study.id, **values))

    def _trials(self, statement: Statement, **values: Any) -> list[TrialRow]:
        return [TrialRow(*record) for record in self._run(statement, **values).fetchall()]

    def _by_id(self, query: ById, ids: Sequence[int]) -> list[Any]:
        if not ids:
            return []
        first, last = min(ids), max(ids)
        if last - first < 2 * len(ids):
            cursor = self._run(query.between, first=first, last=last)
        else:
            cursor = self._run(query.among, items=self._sql.listed(ids))
        found: list[Any] = cursor.fetchall()
        return found

    def trials(self, ids: Sequence[int]) -> dict[int, TrialRow]:
        """Those of the trials that exist, and perhaps a few others."""
        found = (TrialRow(*record) for record in self._by_id(self._sql.trials_by_id, ids))
        return {trial.id: trial for trial in found}

    def trials_by_key(self, keys: Sequence[str]) -> dict[str | None, TrialRow]:
        found = self._trials(self._sql.trials_keyed, items=self._sql.listed(keys)) if keys else []
        return {trial.key: trial for trial in found}

    def page(self, *, after: int = 0, limit: int, state: str | None = None) -> list[TrialRow]:
        """Trials in order of id."""
        special = {None: self._sql.trials, COMPLETED: self._sql.trials_completed}
        return self._trials(
            special.get(state, self._sql.trials_unfinished), after=after, limit=limit, state=state
        )

    def pages(
        self, state: str | None = None, *, after: int = 0, size: int = _PAGE
    ) -> Iterator[list[TrialRow]]:
        while page := self.page(after=after, limit=size, state=state):
            yield page
            after = page[-1].id

    def each(self, state: str) -> list[TrialRow]:
        return [trial for page in self.pages(state) for trial in page]

    def lapsed(self, now: float) -> list[TrialRow]:
        """Pending trials whose lease has run out."""
        if self.study.next_deadline is None or self.study.next_deadline >= now:
            return []
        return sorted(self._trials(self._sql.lapsed, state=PENDING, now=now), key=lambda trial: trial.id)

    def outputs(self, keys: Iterable[str | None]) -> Iterator[bytes | None]:
        """The content under each key, fetched a few at a time as it is needed."""
        for page in _within_bytes(keys):
            found = self._outputs(list(set(filter(None, page))))
            yield from (found[key] if key else None for key in page)

    def _outputs(self, keys: list[str]) -> dict[str, bytes]:
        return dict(self._run(self._sql.outputs, items=self._sql.listed(keys)).fetchall()) if keys else {}

    def attachment(self, key: str) -> bytes:
        """One that the study's definition names. It is gone only if a query now sees a later moment."""
        found = self._run(self._sql.attachment, key=key).fetchall()
        if not found:
            raise RaceError(self.study.name)
        return bytes(found[0][0])

    def annotations(self, ids: Sequence[int]) -> dict[int, Annotation]:
        """The stored ones of these trials, and perhaps of a few others."""
        return {record[0]: Annotation(*record) for record in self._by_id(self._sql.annotations, ids)}

    def starred(self) -> list[Annotation]:
        """As stored, in order of trial."""
        return [Annotation(*record) for record in self._run(self._sql.starred).fetchall()]

    def journal(self, after: int, last: int) -> list[bytes]:
        return [entry for (entry,) in self._run(self._sql.journal, after=after, last=last).fetchall()]

    def checkpoint(self) -> bytearray:
        """A part at a time, since PostgreSQL's driver holds a whole reply, at twice its size."""
        content, part = bytearray(), 0
        while found := self._run(self._sql.checkpoint_part, part=part).fetchall():
            content += found[0][0]
            part += 1
        return content


class Change(Reading):
    """Gathers changes to one study, to be written all at once when the transaction ends.

    A trial that is being changed is returned as that very object, so two queries never give rival copies of
    it. The queries defined here also select by the changes so far; the inherited ones, by what is stored.
    """

    def __init__(self, cursor: Any, sql: Statements, record: Sequence[Any]) -> None:
        super().__init__(cursor, sql, record)
        self._stored_study = StudyRow(*record[:-1])
        self._rows: dict[int, TrialRow] = {}
        self._handouts: list[Handout] = []
        self._new_outputs: dict[str, bytes] = {}
        self._attachments: Mapping[str, bytes] | None = None
        self._new_starts: list[Start] = []
        self._removed_starts: set[int] = set()
        self._annotations: dict[int, Annotation] = {}
        self._entries: list[tuple[int, bytes]] = []
        self._journal_kept = self.study.journal_end  # the last stored entry that stays
        self._checkpoint: Iterable[bytes | memoryview] | None = None
        self._receipts: dict[tuple[str, str, str], Receipt] = {}
        self._abandoned = False

    @property
    def _touched(self) -> dict[int, TrialRow]:
        """Every new or changed trial. A handout stays in columns only as long as nothing asks for this."""
        while self._handouts:
            self._rows |= {trial.id: trial for trial in self._handouts.pop().rows(self.study.id)}
        return self._rows

    def _trials(self, statement: Statement, **values: Any) -> list[TrialRow]:
        found, touched = super()._trials(statement, **values), self._touched
        return [touched.get(trial.id, trial) for trial in found] if touched else found

    def _as_changed(self, stored: list[TrialRow], wanted: Callable[[TrialRow], bool]) -> list[TrialRow]:
        merged = {trial.id: trial for trial in stored} | self._touched
        return sorted(filter(wanted, merged.values()), key=lambda trial: trial.id)

    def trials(self, ids: Sequence[int]) -> dict[int, TrialRow]:
        found = fresh_rows(self.study.id, self._by_id(self._sql.fresh_by_id, ids))
        if others := [number for number in ids if number not in found]:
            found |= super().trials(others)
        return found | self._touched

    def _outputs(self, keys: list[str]) -> dict[str, bytes]:
        new = {key: self._new_outputs[key] for key in keys if key in self._new_outputs}
        return new | super()._outputs([key for key in keys if key not in new])

    def first_pending(self, limit: int) -> list[TrialRow]:
        stored = self.page(limit=limit + len(self._touched), state=PENDING) if self.study.pending else []
        return self._as_changed(stored, lambda trial: trial.state == PENDING)[:limit]

    def offers(self, limit: int) -> list[TrialRow]:
        if not self.study.offers:
            return []
        limit = min(limit, self.study.offers)
        stored = self._trials(self._sql.offers, after=0, limit=limit + len(self._touched))
        return self._as_changed(stored, lambda trial: trial.is_offer)[:limit]

    def lapsed(self, now: float) -> list[TrialRow]:
        return [trial for trial in super().lapsed(now) if trial.deadline is not None and trial.deadline < now]

    def next_deadline(self, now: float) -> float | None:
        """When the first of the leases that have not been expired runs out."""
        [(stored,)] = self._run(self._sql.next_deadline, state=PENDING, now=now).fetchall()
        return min(
            filter(None, [stored, *(trial.deadline for trial in self._touched.values())]), default=None
        )

    def receipt(self, call: str, worker: str, request_id: str) -> Receipt | None:
        if kept := self._receipts.get((call, worker, request_id)):
            return kept
        found = self._run(self._sql.receipt, call=call, worker=worker, request_id=request_id).fetchall()
        return Receipt(call, worker, request_id, *found[0]) if found else None

    def journal(self, after: int, last: int) -> list[bytes]:
        kept = self._journal_kept
        stored = super().journal(after, min(last, kept)) if after < kept else []
        return stored + [entry for position, entry in self._entries if after < position <= last]

    def attachment(self, key: str) -> bytes:
        return super().attachment(key) if self._attachments is None else self._attachments[key]

    def starts(self) -> Iterator[Start]:
        """The stored ones that have not been removed, oldest first, fetched as they are needed."""
        after = 0
        while self.study.queued and (
            page := self._run(self._sql.starts, after=after, limit=_STARTS_PAGE).fetchall()
        ):
            yield from (Start(*record) for record in page if record[0] not in self._removed_starts)
            after = page[-1][0]

    def add_start(self, settings: str) -> None:
        self.study.queued += 1
        self.study.last_start += 1
        self._new_starts.append(Start(self.study.last_start, settings))

    def remove_start(self, start: Start) -> None:
        self.study.queued -= 1
        self._removed_starts.add(start.position)

    def set_attachments(self, contents: Mapping[str, bytes]) -> None:
        """In place of all the old ones."""
        self._attachments = contents

    def annotate(self, annotation: Annotation) -> None:
        """In place of the trial's old one."""
        self._annotations[annotation.trial] = annotation

    def save(self, trial: TrialRow) -> None:
        """Note a new or changed trial."""
        self._rows[trial.id] = trial

    def add(self, handout: Handout) -> None:
        self._handouts.append(handout)

    def keep_outputs(self, content: bytes) -> str:
        """Returns their key."""
        key = outputs_key(content)
        self._new_outputs[key] = content
        return key

    def append(self, entry: bytes, weight: int) -> None:
        self.study.journal_weight += weight
        self.study.journal_end += 1
        self._entries.append((self.study.journal_end, entry))

    def cut_journal(self, entries: int, weight: int) -> None:
        """Remove the last stored entries, before any is appended."""
        self.study.journal_weight -= weight
        self._journal_kept = self.study.journal_end = self._journal_kept - entries

    def set_checkpoint(self, content: Iterable[bytes | memoryview]) -> None:
        """Replace the journal so far with a checkpoint, given in pieces."""
        self.study.checkpoint_at = self.study.journal_end
        self.study.journal_weight = 0
        self._entries.clear()
        self._checkpoint = content

    def keep(self, receipt: Receipt) -> None:
        self._receipts[receipt.call, receipt.worker, receipt.request_id] = receipt

    def abandon(self) -> None:
        """Write nothing."""
        self._abandoned = True

    @property
    def has_writes(self) -> bool:
        trials = self._rows or self._handouts
        changed = (
            trials
            or self._receipts
            or self._checkpoint
            or self._attachments
            or self._annotations
            or self.study != self._stored_study
        )
        return bool(changed) and not self._abandoned

    def write(self, cursor: Any) -> None:
        """In the transaction that it was gathered in, or in a later one."""
        study, sql, self._cursor = self.study, self._sql, cursor
        study.revision += 1
        study.updated_at = max(self.now, study.updated_at + 1e-6)
        if cursor.execute(sql.save_study.sql, sql.save_study.of(study)).rowcount != 1:
            raise RaceError(study.name)
        if study.definition != self._stored_study.definition:
            cursor.execute(sql.save_definition.sql, sql.save_definition.of(study))
        if self._attachments is not None:
            self._run(sql.clear_attachments)
            for key, attached in self._attachments.items():
                self._run(sql.add_attachment, key=key, content=attached)
        for position in self._removed_starts:
            self._run(sql.remove_start, position=position)
        for start in self._new_starts:
            self._run(sql.add_start, position=start.position, settings=start.settings)
        for trial, annotation in self._annotations.items():
            self._run(sql.remove_annotation, trial=trial)
            if annotation != Annotation(trial):
                self._run(sql.add_annotation, **dataclasses.asdict(annotation))
        self.write_trials()
        for handout in self._handouts:
            sql.batches.add(cursor, study.id, handout)
        if self._checkpoint is not None:
            self._run(sql.clear_journal)
            self._run(sql.clear_checkpoint)
            for part, content in enumerate(_parts(self._checkpoint)):
                self._run(sql.add_checkpoint_part, part=part, content=content)
        elif self._journal_kept < self._stored_study.journal_end:
            self._run(sql.cut_journal, after=self._journal_kept)
        for position, entry in self._entries:
            self._run(sql.add_entry, position=position, entry=entry)
        for receipt in self._receipts.values():
            self._run(sql.add_receipt, **{name: getattr(receipt, name) for name in receipt.__slots__})

    def write_trials(self) -> None:
        """A change to very many stored trials calls this as it goes, which needs the study's lock."""
        sql, known = self._sql, self._stored_study.last_trial
        if self._rows:
            runs, others = alike_runs([trial for trial in self._rows.values() if trial.id <= known])
            for run in runs:
                sql.batches.save(self._cursor, run)
            self._write_all(sql.save_trial, others)
            self._write_all(sql.add_trial, [trial for trial in self._rows.values() if trial.id > known])
            self._rows = {}
        if self._new_outputs:
            given = (
                sql.add_outputs.given(study_id=self.study.id, key=key, content=content)
                for key, content in self._new_outputs.items()
            )
            self._cursor.executemany(sql.add_outputs.sql, given)
            self._new_outputs = {}

    def _write_all(self, statement: Statement, trials: list[TrialRow]) -> None:
        if len(trials) == 1:
            self._cursor.execute(statement.sql, statement.of(trials[0]))
        elif trials:
            self._cursor.executemany(statement.sql, map(statement.of, trials))


def _within_bytes(keys: Iterable[str | None]) -> Iterator[list[str | None]]:
    page, size = [], 0
    for key in keys:
        page.append(key)
        size += outputs_bytes(key)
        if size >= _OUTPUTS_PAGE_BYTES or len(page) == _PAGE:
            yield page
            page, size = [], 0
    yield page


def _parts(pieces: Iterable[bytes | memoryview]) -> Iterator[bytes]:
    """The same bytes in parts of about equal size, without ever holding a second copy of them all."""
    part = bytearray()
    for piece in pieces:
        for start in range(0, len(piece), _CHECKPOINT_PART_BYTES):
            part += piece[start : start + _CHECKPOINT_PART_BYTES]
            if len(part) >= _CHECKPOINT_PART_BYTES:
                yield bytes(part)
                part.clear()
    yield bytes(part)
