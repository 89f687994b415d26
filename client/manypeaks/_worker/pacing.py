"""Reading a large study's optima is slow, and watching a run must not slow its work."""

import contextlib
import math
import time
from collections.abc import Iterator

_REST = 20  # times as long as the last look took


class Pace:
    """The pause before the next look at a study, between `least` and `most` seconds."""

    def __init__(self, least: float, most: float = math.inf) -> None:
        self._least, self._most = least, most
        self.pause, self._ended = least, -math.inf

    @property
    def is_due(self) -> bool:
        return time.monotonic() - self._ended >= self.pause

    @contextlib.contextmanager
    def timing(self) -> Iterator[None]:
        """Around a look. One that raises does not count."""
        started = time.monotonic()
        yield
        self._ended = time.monotonic()
        self.pause = max(self._least, min(self._most, _REST * (self._ended - started)))
