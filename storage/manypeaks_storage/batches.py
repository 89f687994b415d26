"""Writing a `Handout` or a `Completion`, in the way that is quickest for each database."""

from itertools import count, repeat
from typing import Any, Protocol

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from manypeaks_storage.compiled import Statement, bound
from manypeaks_storage.rows import COMPLETED, PENDING, Completion, Handout
from manypeaks_storage.tables import trials

_OURS = trials.c.study_id == bound("study_id")
_MOST_SEARCHED = 250  # `array_position` is a linear search


class Batches(Protocol):
    def add(self, cursor: Any, study_id: int, handout: Handout) -> None: ...

    def complete(self, cursor: Any, study_id: int, completion: Completion) -> None: ...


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


def _completed(value: sa.ColumnElement[Any]) -> sa.Update:
    return (
        trials.update()
        .values(state=_constant(f"'{COMPLETED}'"), value=value, finished_at=bound("finished_at"))
        .values(ticket=sa.null(), point=sa.null(), deadline=sa.null())
    )


class RowByRow:
    """For SQLite. Its driver is slow to bind None and bytes, so it gets zero and bytearrays for them."""

    def __init__(self, dialect: sa.Dialect) -> None:
        columns = _pending(
            **{name: bound(name) for name in ("id", "asked", "ticket", "point")},
            **{name: sa.func.nullif(bound(name), _constant("0")) for name in ("lease_seconds", "deadline")},
        )
        self._add = Statement(trials.insert().values(columns), dialect)
        self._complete = Statement(
            _completed(bound("value")).where(_OURS, trials.c.id == bound("id")), dialect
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

    def complete(self, cursor: Any, study_id: int, completion: Completion) -> None:
        columns = self._complete.given(
            study_id=repeat(study_id),
            id=completion.ids,
            value=completion.values,
            finished_at=repeat(completion.finished_at),
        )
        cursor.executemany(self._complete.sql, zip(*columns, strict=False))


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
        self._complete = Statement(_completed(value).where(named), dialect)

    def add(self, cursor: Any, study_id: int, handout: Handout) -> None:
        same = ("first", "points", "point_bytes", "worker", "created_at", "lease_seconds", "deadline")
        given = self._add.given(
            study_id=study_id,
            asked="\n".join(handout.asked),  # compact JSON holds no line break
            tickets=_array(handout.tickets),
            **{name: getattr(handout, name) for name in same},
        )
        cursor.execute(self._add.sql, given)

    def complete(self, cursor: Any, study_id: int, completion: Completion) -> None:
        for start in range(0, len(completion.ids), _MOST_SEARCHED):
            given = self._complete.given(
                study_id=study_id,
                ids=_array(completion.ids[start : start + _MOST_SEARCHED]),
                values=_array(completion.values[start : start + _MOST_SEARCHED]),
                finished_at=completion.finished_at,
            )
            cursor.execute(self._complete.sql, given)


def _array(numbers: list[int] | list[float]) -> str:
    """The text of an array, which the driver would write several times more slowly."""
    return "{" + ",".join(map(repr, numbers)) + "}"
