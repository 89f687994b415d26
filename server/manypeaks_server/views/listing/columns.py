"""What a list of trials can be sorted and filtered by."""

import json
import math
import operator
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from manypeaks_proto import limits
from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.json_reader import unknown_name
from manypeaks_server import checks, told
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.trials import outcomes
from manypeaks_storage.rows import STATES, TrialRow
from manypeaks_storage.transactions import Reading
from manypeaks_swarm import origins
from manypeaks_swarm.arrays import Bools

Read = Callable[[Reading, Sequence[TrialRow]], Iterable[Any]]

_OPERATORS = {
    "<=": operator.le,
    ">=": operator.ge,
    "!=": operator.ne,
    "==": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_TEST = re.compile(rf"\s*({'|'.join(_OPERATORS)})\s*(.*?)\s*", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """Its cells are numbers, with NaN for none. If it `is_text`, they are texts, with "" for none."""

    name: str
    read: Read
    is_text: bool = False
    words: tuple[str, ...] = ()  # if there are any, a cell is the position of one of them


@dataclass(frozen=True)
class Condition:
    column: Column
    test: Callable[[Any, Any], Any]
    operand: float | str

    def holds(self, cells: np.ndarray) -> Bools:
        holds: Bools = self.test(cells, self.operand) & ~are_blank(cells)
        return holds


def are_blank(cells: np.ndarray) -> Bools:
    blank: Bools = cells == "" if cells.dtype == object else np.isnan(cells)
    return blank


def _of_rows(cell: Callable[[TrialRow], Any]) -> Read:
    return lambda _, rows: map(cell, rows)


STATE = Column("state", _of_rows(lambda row: STATES.index(row.state)), words=STATES)
_FIXED = (
    *(
        Column(name, _of_rows(operator.attrgetter(name)))
        for name in ("id", "value", "created_at", "finished_at")
    ),
    STATE,
    Column("feasible", _of_rows(outcomes.is_feasible), words=("false", "true")),
    Column("origin", _of_rows(lambda row: origins.word(row.origin)), is_text=True),
    Column("worker", _of_rows(operator.attrgetter("worker")), is_text=True),
)


def all_of(definition: Definition) -> dict[str, Column]:
    settings = [_setting(position, spec) for position, spec in enumerate(definition.parameters)]
    return {each.name: each for each in (*_FIXED, *settings, *map(_output, definition.outputs))}


def _word(setting: Any) -> str:
    """As users type it."""
    return setting if isinstance(setting, str) else json.dumps(setting)


def _setting(position: int, spec: dict[str, Any]) -> Column:
    """Choices sort as texts, and levels in their own order, unless they are all numbers."""
    listed = spec.get("levels") or spec.get("choices") or [spec.get("fixed", 0)]
    is_numeric = not any(isinstance(each, str | bool) for each in listed)
    words = tuple(map(_word, listed)) if "levels" in spec and not is_numeric else ()
    ranks = {word: rank for rank, word in enumerate(words)}

    def cell(setting: Any) -> Any:
        if is_numeric:
            return None if isinstance(setting, str) else setting  # the choices may have changed
        text = "" if setting is None else _word(setting)
        return ranks.get(text) if words else text

    def read(_: Reading, rows: Sequence[TrialRow]) -> Iterable[Any]:
        return (
            cell(each[position]) for each in observations.parse_all(row.used or row.asked for row in rows)
        )

    return Column(f"params.{spec['name']}", read, not (is_numeric or words), words)


def _output(name: str) -> Column:
    def read(reading: Reading, rows: Sequence[TrialRow]) -> Iterable[float | None]:
        for result in told.of_each(reading, rows):
            numbers = result.outputs.get(name) if result else None
            yield numbers.item() if numbers is not None and numbers.size == 1 else None

    return Column(f"outputs.{name}", read)


def named(field: str, name: str, columns: dict[str, Column]) -> Column:
    if name not in columns:
        raise InvalidArgumentError(f"{field}: {unknown_name('column', name, list(columns))}")
    return columns[name]


def condition(text: str, columns: dict[str, Column]) -> Condition:
    """A name may itself hold spaces and signs, so the longest one that fits is taken."""
    checks.length("where", text, limits.TEXT_LENGTH + 2 * limits.NAME_LENGTH)
    text = text.strip()
    for name in sorted(columns, key=len, reverse=True):
        if text.startswith(name) and (test := _TEST.fullmatch(text, len(name))):
            return Condition(columns[name], _OPERATORS[test[1]], _operand(columns[name], test[2]))
    named("where", re.split("[<>=!]", text)[0].strip(), columns)
    raise InvalidArgumentError(f"where: {text[:60]!r} needs one of < <= = != >= >, as in 'value < 0.5'")


def _operand(column: Column, text: str) -> float | str:
    if column.is_text:
        return text
    if column.words:
        for words, word in ((column.words, text), ([*map(str.casefold, column.words)], text.casefold())):
            if word in words:
                return words.index(word)
        raise InvalidArgumentError(f"where: {unknown_name(column.name, text, list(column.words))}")
    try:
        if not math.isnan(number := float(text)):
            return number
    except ValueError:
        pass
    raise InvalidArgumentError(f"where: {column.name} needs a number such as 0.5, not {text[:60]!r}")


def mentioning(text: str) -> Condition:
    """Only the answer is kept for each trial, since notes can be long."""
    checks.length("search", text, limits.TEXT_LENGTH)
    sought = text.casefold()

    def mentions(row: TrialRow) -> bool:
        notes = json.loads(row.notes) if row.notes else {}
        texts = (row.error, row.worker, row.key, *notes, *notes.values())
        return any(sought in each.casefold() for each in texts if each)

    return Condition(Column(f"search {sought}", _of_rows(mentions)), operator.eq, 1)
