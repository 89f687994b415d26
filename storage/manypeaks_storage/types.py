"""Column types that the tables and the migrations share."""

from typing import Any

import sqlalchemy as sa


class _Untyped(sa.types.UserDefinedType[float]):
    cache_ok = True

    def get_col_spec(self, **_: Any) -> str:
        return "BLOB"


# SQLite stores a whole REAL as an integer, which loses the sign of -0.0. A BLOB column keeps any float.
EXACT_DOUBLE: sa.types.TypeEngine[float] = sa.Double().with_variant(_Untyped(), "sqlite")
