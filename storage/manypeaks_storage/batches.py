"""Reading and writing many trials at once, in the way that is quickest for each database.

Nothing here knows why a trial changed: the effect is always that of reading or writing each row whole.
"""

import dataclasses
import functools
import operator
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, count, groupby, islice
from typing import Any, Protocol

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql

from manypeaks_storage.compiled import Statement, bound
from manypeaks_storage.rows import CHANGING_TRIAL_FIELDS, PENDING, Handout, TrialRow
from manypeaks_storage.tables import PROPOSED, trials

_OURS = trials.c.study_id == bound("study_id")
_MOST_SEARCHED = 250  # `array_position` is a linear search
_MOST_LISTED = 64  # and so is `CASE`
_FRESH = ("id", "asked", "worker", "created_at", "origin", "ticket", "point", "lease_seconds", "deadline")
_SHARED = [name for name in CHANGING_TRIAL_FIELDS if name != "value"]
_shared = operator.attrgetter(*_SHARED)
_value, _id_and_value = operator.attrgetter("value"), operator.attrgetter("id", "value")


class Batches(Protocol):
    def add(self, cursor: Any, study_id: int, handout: Handout) -> None: ...

    def save(self, cursor: Any, alike: list[TrialRow]) -> None:
        """Update one of the runs that `alike_runs` finds."""


def alike_runs(changed: Iterable[TrialRow]) -> tuple[list[list[TrialRow]], list[TrialRow]]:
    """The runs, however short, of trials that have a value and are otherwise changed alike, and the rest."""
    runs, others = [], []
    for _, group in groupby(changed, _shared):
        run = list(group)
        if None not in map(_value, run):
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
    for number, asked, worker, created_at, origin, ticket, point, lease_seconds, deadline in records:
        trial = found[number] = TrialRow(study_id, number, asked, worker, created_at)
        trial.origin, trial.proposed = origin, point
        trial.ticket, trial.point = ticket, point
        trial.lease_seconds, trial.deadline = lease_seconds, deadline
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
    shared = {name: bound(name) for name in ("study_id", "worker", "created_at")}
    return shared | fixed | columns


def _update(given: Iterable[str], value: sa.ColumnElement[Any]) -> sa.Update:
    """Sets every changing column: those `given` from parameters, and the others to NULL."""
    shared = dict.fromkeys(_SHARED, sa.null()) | {name: bound(name) for name in given}
    return trials.update().ordered_values(*shared.items(), ("value", value), ("proposed", PROPOSED))


def _parts(rows: Iterable[tuple[Any, ...]], total: int) -> Iterator[tuple[int, list[Any]]]:
    """The size and the cells of each part. The sizes are powers of two, so that few statements serve."""
    rest = iter(rows)
    while total:
        size = min(1 << (total.bit_length() - 1), _MOST_LISTED)
        yield size, list(chain.from_iterable(islice(rest, size)))
        total -= size


class AsLists:
    """For SQLite, where starting a statement costs as much as writing a row, so each lists many rows.

    Its driver is slow to bind None and bytes, so the statements avoid both.
    """

    def __init__(self, dialect: sa.Dialect) -> None:
        new = sa.table("new", *map(sa.column, ("place", "asked", "origin", "ticket")))
        size = bound("point_bytes")
        columns = _pending(
            id=new.c.place + bound("first"),
            asked=new.c.asked,
            origin=new.c.origin,
            ticket=new.c.ticket,
            point=sa.func.substr(bound("points"), new.c.place * size + _constant("1"), size),
            **{name: sa.func.nullif(bound(name), _constant("0")) for name in ("lease_seconds", "deadline")},
        )
        self._add = Statement(
            trials.insert().from_select(list(columns), sa.select(*columns.values())), dialect
        )

        def with_new(rows: int) -> str:
            listed = ", ".join(["(?, ?, ?, ?)"] * rows)
            return f"WITH new (place, asked, origin, ticket) AS (VALUES {listed}) {self._add.sql}"

        def save(rows: int, *given: str) -> Statement:
            """Its parameters are those `given`, pairs of an id and a value, the ids, and the study."""
            value = _constant(f"CASE id {'WHEN ? THEN ? ' * rows}END")
            named = sa.text(f"id IN ({', '.join('?' * rows)})")
            return Statement(_update(given, value).where(named, _OURS), dialect)

        self._with_new, self._save = functools.cache(with_new), functools.cache(save)

    def add(self, cursor: Any, study_id: int, handout: Handout) -> None:
        same = ("first", "point_bytes", "worker", "created_at")
        shared = self._add.given(
            study_id=study_id,
            points=bytearray(handout.points),
            lease_seconds=handout.lease_seconds or 0,
            deadline=handout.deadline or 0,
            **{name: getattr(handout, name) for name in same},
        )
        rows = zip(count(), handout.asked, handout.origins, handout.tickets, strict=False)
        for size, cells in _parts(rows, len(handout.asked)):
            cursor.execute(self._with_new(size), cells + shared)

    def save(self, cursor: Any, alike: list[TrialRow]) -> None:
        shared = _shared_fields(alike[0])
        for size, pairs in _parts(map(_id_and_value, alike), len(alike)):
            given = [*shared.values(), *pairs, *pairs[::2], alike[0].study_id]
            cursor.execute(self._save(size, *shared).sql, given)


class AsArrays:
    """For PostgreSQL, where each statement is a message to another process."""

    def __init__(self, dialect: sa.Dialect) -> None:
        def array(name: str, kind: type[sa.types.TypeEngine[Any]]) -> sa.ColumnElement[Any]:
            return sa.cast(bound(name), postgresql.ARRAY(kind))

        lines = sa.func.string_to_array(bound("asked"), sa.func.chr(_constant("10")))
        new = (
            sa.func.unnest(lines, array("origins", sa.BigInteger), array("tickets", sa.BigInteger))
            .table_valued("asked", "origin", "ticket", with_ordinality="number")
            .render_derived("new")
        )
        place, size = sa.cast(new.c.number, sa.Integer) - _constant("1"), bound("point_bytes")
        columns = _pending(
            id=place + bound("first"),
            asked=new.c.asked,
            origin=new.c.origin,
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
            origins=_array(handout.origins),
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
