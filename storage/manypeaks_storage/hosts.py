"""Warns when a SQLite file is open on two machines, which cannot see each other's locks."""

import contextlib
import logging
import os
import secrets
import socket
import threading
import time
from pathlib import Path

_log = logging.getLogger("manypeaks.storage")
_REFRESH_SECONDS = 30
_FRESH_SECONDS = 120


class HostMark:
    """Keeps this machine's name in a file beside the database, for as long as the database is open."""

    def __init__(self, database: Path) -> None:
        self._database = database
        self._file = database.with_name(database.name + "-host")
        self._host = socket.gethostname()
        self._warned_of: set[str] = set()
        self._closed = threading.Event()
        self._mark()
        self._thread = threading.Thread(target=self._keep_fresh, name="manypeaks-host-mark", daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._closed.set()
        if self._thread is not threading.current_thread():  # the garbage collector runs in any thread
            self._thread.join()
        with contextlib.suppress(OSError):
            if self._file.read_text("utf-8", errors="replace") == self._host:
                self._file.unlink()

    def _keep_fresh(self) -> None:
        while not self._closed.wait(_REFRESH_SECONDS):
            self._mark()

    def _mark(self) -> None:
        with contextlib.suppress(OSError):
            other = self._file.read_text("utf-8", errors="replace")
            fresh = time.time() - self._file.stat().st_mtime < _FRESH_SECONDS
            if other == self._host:
                # A draft that comes and goes would trip up an objective that is copying the folder.
                os.utime(self._file)
                return
            if fresh and other not in ("", *self._warned_of):
                self._warned_of.add(other)
                _log.warning(
                    "%s is also open on the machine %r. SQLite serves one machine, and two can corrupt it: "
                    "run `manypeaks serve` on one and use --server on the others, or use PostgreSQL",
                    self._database,
                    other,
                )
        # Written in place, two machines' names could run into each other.
        draft = self._file.with_name(f"{self._file.name}.{secrets.token_hex(4)}")
        with contextlib.suppress(OSError):
            try:
                draft.write_text(self._host, "utf-8", errors="replace")
                draft.replace(self._file)
            finally:
                draft.unlink(missing_ok=True)
