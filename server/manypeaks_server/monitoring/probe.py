"""Whether the database answers, found out in good time even when it hangs."""

import threading
import time
from concurrent.futures import Future

from manypeaks_server.monitoring import stalls
from manypeaks_storage.database import Database
from manypeaks_storage.errors import StorageError

_PATIENCE_SECONDS = 4
_MOST_HANGING = 8  # each holds a connection


class Probe:
    """Callers share one query, in a thread of its own. If that hangs, the next goes by another connection."""

    def __init__(self, database: Database, held_up: stalls.Stalls) -> None:
        self._database, self._stalls = database, held_up
        self._lock = threading.Lock()
        self._unanswered: list[Future[str | None]] = []
        self._latest: Future[str | None] = Future()
        self._started = 0.0

    def fault(self) -> str | None:
        """What is wrong, if anything."""
        with self._lock:
            unanswered = self._unanswered = [each for each in self._unanswered if not each.done()]
            overdue = time.monotonic() - self._started >= _PATIENCE_SECONDS
            if (overdue or self._latest not in unanswered) and len(unanswered) < _MOST_HANGING:
                self._latest, self._started = Future(), time.monotonic()
                unanswered.append(self._latest)
                self._stalls.begin(stalls.DATABASE)
                threading.Thread(target=self._ping, args=[self._latest], name="probe", daemon=True).start()
            verdict = self._latest
        try:
            return verdict.result(_PATIENCE_SECONDS)
        except TimeoutError:
            return f"the database {self._database.label} has not answered for {_PATIENCE_SECONDS} s"

    def _ping(self, verdict: "Future[str | None]") -> None:
        fault: str | None = "the database could not be asked"
        try:
            self._database.ping()
            fault = None
        except StorageError as error:
            fault = str(error)
        finally:
            self._stalls.end(stalls.DATABASE)
            verdict.set_result(fault)
