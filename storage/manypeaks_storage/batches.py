"""Reading and writing many trials at once, in the way that is quickest for each database.

Nothing here knows why a trial changed: the effect is always that of reading or writing each row whole.
"""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Sequence
from itertools import count, groupby, repeat
from typing import Any, Protocol

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from manypeaks_storage.compiled import Statement, bound
from manypeaks_storage.rows import CHANGING_TRIAL_FIELDS, PENDING, Handout, TrialRow
from manypeaks_storage.tables import trials

_OURS = trials.c.study_id == bound("study_id")
_MOST_SEARCHED = 250  # `array_position` is a linear search
_FRESH = ("id", "asked", "worker", "created_at", "ticket", "point", "lease_seconds", "deadline")
_SHARED = [name for name in CHANGING_TRIAL_FIELDS if name != "value"]
_shared = operator.attrgetter(*_SHARED)


class Batches(Protocol):
    def add(self, cursor: Any, study_id: int, handout: Handout) -> None: ...

    def save(self, cursor: Any, alike: list[TrialRow]) -> None:
        """Update one of the runs that `alike_runs` finds."""


def alike_runs(changed: Iterable[TrialRow]) -> tuple[list[list[TrialRow]], list[TrialRow]]:
    """The runs of trials whose changing fields differ only in a value, and the other trials."""
    runs, others = [], []
    for _, group in groupby(changed, _shared):
        run = list(group)
        if len(run) > 1 and all(trial.value is not None for trial in run):
            runs.append(run)
        else:
            others += run
    return runs, others


def select_fresh() -> sa.Select[Any]:
    """A few columns of the trials whose other fields have their defaults, as those of a `Handout` do.

    A driver takes about as long over a NULL as over any other cell.
    """
    defaults = [
        trials.c[field.name] == sa.literal_column(repr(field.default))
        if field.default is not None
        else trials.c[field.name].is_(None)
        for field in dataclasses.fields(TrialRow)
        if field.name not in ("study_id", *_FRESH)
    ]
    return sa.select(*(trials.c[name] for name in _FRESH)).where(_OURS, *defaults)


def fresh_rows(study_id: int, records: Iterable[Sequence[Any]]) -> dict[int, TrialRow]:
    """The trials that `select_fresh` found, by id."""
    found = {}
    for number, asked, worker, created_at, ticket, point, lease_seconds, deadline in records:
        trial = found[number] = TrialRow(study_id, number, asked, worker, created_at)
        trial.ticket, trial.point, trial.lease_seconds, trial.deadline = (
            ticket,
            point,
            lease_seconds,
            deadline,
        )
    return found


def _shared_fields(trial: TrialRow) -> dict[str, Any]:
    """Those that are not None."""
    return {name: each for name, each in zip(_SHARED, _shared(trial), strict=True) if each is not None}


def _constant(sql: str) -> sa.ColumnElement[Any]:
    return sa.literal_column(sql)


def each_in_turn(select: sa.Select[Any], column: sa.Column[Any], parameter: str) -> sa.Select[Any]:
    """For PostgreSQL: the row of `select`, if any, for each item of an array, each by a look-up of its own.

    Given `= ANY` or a join, it reads the whole study whenever its statistics make the study seem small.
    """
    array = sa.cast(bound(parameter), postgresql.ARRAY(column.type))
    wanted = sa.func.unnest(array).table_valued("item").render_derived("wanted")
    found = select.where(column == wanted.c.item).limit(_constant("1")).correlate(wanted).lateral("found")
    return sa.select(found).select_from(wanted.join(found, sa.true()))


def _pending(**columns: sa.ColumnElement[Any]) -> dict[str, sa.ColumnElement[Any]]:
    fixed = {"state": _constant(f"'{PENDING}'"), "outside": sa.false(), "lapses": _constant("0")}
    return {name: bound(name) for name in ("study_id", "worker", "created_at")} | fixed | columns


def _update(given: Iterable[str], value: sa.ColumnElement[Any]) -> sa.Update:
    """Sets every changing column: those `given` from parameters, and the others to NULL."""
    shared = dict.fromkeys(_SHARED, sa.null()) | {name: bound(name) for name in given}
    return trials.update().values(value=value, **shared)


class RowByRow:
    """For SQLite. Its driver is slow to bind None and bytes, so the statements avoid both."""

    def __init__(self, dialect: sa.Dialect) -> None:
        columns = _pending(
            **{name: bound(name) for name in ("id", "asked", "ticket", "point")},
            **{name: sa.func.nullif(bound(name), _constant("0")) for name in ("lease_seconds", "deadline")},
        )
        self._add = Statement(trials.insert().values(columns), dialect)
        this = (_OURS, trials.c.id == bound("id"))
        self._save = functools.cache(
            lambda *given: Statement(_update(given, bound("value")).where(*this), dialect)
        )

    def add(self, cursor: Any, study_id: int, handout: Handout) -> None:
        points, size = bytearray(handout.points), handout.point_bytes
        columns = self._add.given(
            study_id=repeat(study_id),
            id=count(handout.first),
            asked=handout.asked,
            worker=repeat(handout.worker),
            created_at=repeat(handout.created_at),
            ticket=handout.tickets,
            point=[points[start : start + size] for start in range(0, len(points), size)],
            lease_seconds=repeat(handout.lease_seconds or 0),
            deadline=repeat(handout.deadline or 0),
        )
        cursor.executemany(self._add.sql, zip(*columns, strict=False))

    def save(self, cursor: Any, alike: list[TrialRow]) -> None:
        statement = self._save(*_shared_fields(alike[0]))
        cursor.executemany(statement.sql, map(statement.of, alike))


class AsArrays:
    """For PostgreSQL, where each statement is a message to another process."""

    def __init__(self, dialect: sa.Dialect) -> None:
        def array(name: str, kind: type[sa.types.TypeEngine[Any]]) -> sa.ColumnElement[Any]:
            return sa.cast(bound(name), postgresql.ARRAY(kind))

        lines = sa.func.string_to_array(bound("asked"), sa.func.chr(_constant("10")))
        new = (
            sa.func.unnest(lines, array("tickets", sa.BigInteger))
            .table_valued("asked", "ticket", with_ordinality="number")
            .render_derived("new")
        )
        place, size = sa.cast(new.c.number, sa.Integer) - _constant("1"), bound("point_bytes")
        columns = _pending(
            id=place + bound("first"),
            asked=new.c.asked,
            ticket=new.c.ticket,
            point=sa.func.substr(bound("points"), place * size + _constant("1"), size),
            **{name: sa.cast(bound(name), sa.Double) for name in ("lease_seconds", "deadline")},
        )
        self._add = Statement(
            trials.insert().from_select(list(columns), sa.select(*columns.values())), dialect
        )
        # A row's ctid is its place on the disk, which holds for as long as the statement runs.
        places = each_in_turn(
            sa.select(sa.column("ctid")).select_from(trials).where(_OURS), trials.c.id, "ids"
        )
        value = sa.Grouping(array("values", sa.Double))[
            sa.func.array_position(array("ids", sa.Integer), trials.c.id)
        ]
        named = sa.column("ctid") == sa.any_(sa.func.array(places.scalar_subquery()))
        self._save = functools.cache(lambda *given: Statement(_update(given, value).where(named), dialect))

    def add(self, cursor: Any, study_id: int, handout: Handout) -> None:
        same = ("first", "points", "point_bytes", "worker", "created_at", "lease_seconds", "deadline")
        given = self._add.given(
            study_id=study_id,
            asked="\n".join(handout.asked),  # compact JSON holds no line break
            tickets=_array(handout.tickets),
            **{name: getattr(handout, name) for name in same},
        )
        cursor.execute(self._add.sql, given)

    def save(self, cursor: Any, alike: list[TrialRow]) -> None:
        shared = _shared_fields(alike[0])
        statement = self._save(*shared)
        for start in range(0, len(alike), _MOST_SEARCHED):
            part = alike[start : start + _MOST_SEARCHED]
            ids, values = _array(trial.id for trial in part), _array(trial.value for trial in part)
            given = statement.given(study_id=part[0].study_id, ids=ids, values=values, **shared)
            cursor.execute(statement.sql, given)


def _array(numbers: Iterable[float | None]) -> str:
    """The text of an array, which the driver would write several times more slowly."""
    return "{" + ",".join(map(repr, numbers)) + "}"
