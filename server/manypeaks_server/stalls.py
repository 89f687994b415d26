"""Spells in which a heartbeat could not have got through, though nothing failed."""

import contextlib
import math
import time
from collections.abc import Iterator

# These hold up every study. No study's name has a slash.
DATABASE, PROCESS = "/database", "/process"
_SHORTEST_SECONDS = 0.1


class Stalls:
    def __init__(self) -> None:
        self._since: dict[str, float] = {}
        self._past: dict[str, list[tuple[float, float]]] = {}  # lengths and ends, the longest first

    @contextlib.contextmanager
    def during(self, what: str, after_seconds: float = 0) -> Iterator[None]:
        """`what`, such as a study's name, is held up for as long as the block outlasts `after_seconds`.

        There must be only one such block for it at a time.
        """
        self._since[what] = since = time.monotonic() + after_seconds
        try:
            yield
        finally:
            now = time.monotonic()
            if now - since >= _SHORTEST_SECONDS:
                longer = [each for each in self._past.get(what, ()) if each[0] > now - since]
                self._past[what] = [*longer, (now - since, now)]
            self._since.pop(what, None)

    def last_end(self, study: str, seconds: float) -> float:
        """When this study was last held up for at least so long, on the monotonic clock."""
        now, seconds, last = time.monotonic(), max(seconds, _SHORTEST_SECONDS), -math.inf
        for what in (study, DATABASE, PROCESS):
            if now - self._since.get(what, now) >= seconds:
                return now
            last = max([last, *(end for length, end in self._past.get(what, ()) if length >= seconds)])
        return last
