"""Whether the database answers, found out in good time even when it hangs."""

import threading
from concurrent.futures import Future

from manypeaks_server import stalls
from manypeaks_storage.database import Database
from manypeaks_storage.errors import StorageError

_PATIENCE_SECONDS = 4


class Probe:
    """Callers share one query at a time, in a thread of its own."""

    def __init__(self, database: Database, held_up: stalls.Stalls) -> None:
        self._database, self._stalls = database, held_up
        self._lock = threading.Lock()
        self._verdict: Future[str | None] | None = None

    def fault(self) -> str | None:
        """What is wrong, if anything."""
        with self._lock:
            if self._verdict is None or self._verdict.done():
                self._verdict = Future()
                threading.Thread(target=self._ping, args=[self._verdict], name="probe", daemon=True).start()
            verdict = self._verdict
        try:
            return verdict.result(_PATIENCE_SECONDS)
        except TimeoutError:
            return f"the database {self._database.label} has not answered for {_PATIENCE_SECONDS} s"

    def _ping(self, verdict: "Future[str | None]") -> None:
        try:
            with self._stalls.during(stalls.DATABASE):
                self._database.ping()
        except StorageError as error:
            verdict.set_result(str(error))
        except Exception as error:
            verdict.set_exception(error)
        else:
            verdict.set_result(None)
