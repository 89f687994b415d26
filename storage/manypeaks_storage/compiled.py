"""A query that is written in SQLAlchemy Core, compiled once, and then run on the driver's own cursor.

SQLAlchemy's work per execution would otherwise cost as much as the rest of a call.
"""

import operator
from collections.abc import Callable
from typing import Any

import sqlalchemy as sa


class Statement:
    """SQL with positional parameters, and the names that those stand for."""

    def __init__(self, statement: sa.ClauseElement, dialect: sa.Dialect) -> None:
        compiled: Any = statement.compile(dialect=dialect)
        self.sql = str(compiled)
        self._names: list[str] = compiled.positiontup
        self._constants: dict[str, Any] = compiled.params
        #: The parameters for a row object, whose attributes have their names.
        self.of: Callable[[object], Any] = operator.attrgetter(*self._names or ["id"])

    def given(self, **values: Any) -> list[Any]:
        return [values[name] if name in values else self._constants[name] for name in self._names]


def bound(name: str) -> sa.BindParameter[Any]:
    return sa.bindparam(name, None, required=False)
