"""Any text, in a PostgreSQL database whose encoding cannot hold it all.

A character that the encoding lacks is stored as U+001F and then its code point, as three bytes in base 64.
Every other character is stored as itself, so whatever such a database already holds keeps its meaning.
"""

import base64
import contextlib
import re
import sys
from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg.types.string import StrDumperUnknown, TextLoader

_HOLD_ANYTHING = ("UTF8", "SQL_ASCII")
_MARK = "\x1f"
_DOUBTFUL = re.compile(f"[{_MARK}\x80-\U0010ffff]")
_ESCAPED = re.compile(f"{_MARK}([A-E][A-Za-z0-9+/]{{3}})")


class Escapes:
    def __init__(self, engine: sa.Engine) -> None:
        _, self._address = engine.dialect.create_connect_args(engine.url)
        self._stored_as = {_MARK: _escaped(_MARK)}

    def apply_to(self, connection: "psycopg.Connection[Any]") -> None:
        if connection.info.parameter_status("server_encoding") in _HOLD_ANYTHING:
            return
        escape = self._escape

        class Dumper(StrDumperUnknown):
            def dump(self, text: str) -> Any:
                return super().dump(escape(text))

        connection.adapters.register_dumper(str, Dumper)
        connection.adapters.register_loader("text", _Loader)

    def _escape(self, text: str) -> str:
        if unknown := set(_DOUBTFUL.findall(text)) - self._stored_as.keys():
            self._learn(unknown)
        return _DOUBTFUL.sub(lambda match: self._stored_as[match[0]], text)

    def _learn(self, characters: set[str]) -> None:
        """Only the server knows its tables. A refusal would end a transaction, so this has its own line."""
        settings = {"connect_timeout": 10, **self._address, "client_encoding": "utf8", "autocommit": True}
        with psycopg.connect(**settings) as probe:
            for character in characters:
                stored = _escaped(character)
                with contextlib.suppress(psycopg.errors.UntranslatableCharacter):
                    if probe.execute("SELECT %s::text", [character]).fetchone() == (character,):
                        stored = character
                self._stored_as[character] = stored


class _Loader(TextLoader):
    def load(self, data: Any) -> Any:
        return _ESCAPED.sub(_unescaped, str(super().load(data)))


def _escaped(character: str) -> str:
    return _MARK + base64.b64encode(ord(character).to_bytes(3)).decode()


def _unescaped(match: re.Match[str]) -> str:
    point = int.from_bytes(base64.b64decode(match[1]))
    possible = point <= sys.maxunicode and not 0xD800 <= point <= 0xDFFF and _DOUBTFUL.match(chr(point))
    return chr(point) if possible else match[0]
