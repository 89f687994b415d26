"""What both adapters do around a call: check the token, bound the memory, count it and log what matters."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable
from typing import TypeVar

from google.protobuf.message import Message

from manypeaks_proto import errors
from manypeaks_proto.routes import Route
from manypeaks_server.access import Access
from manypeaks_server.metrics import Metrics
from manypeaks_server.service import MOST_LONG_POLLS, Service

T = TypeVar("T")

# Threads are started only as they are needed, and the long polls can never take them all.
THREADS = MOST_LONG_POLLS + 200
_LARGE_BYTES = 256 * 1024
_REPEAT_SECONDS = 10

_log = logging.getLogger("manypeaks.server")


class Gateway:
    def __init__(self, service: Service, access: Access) -> None:
        self.service, self.access, self.metrics = service, access, Metrics(service)
        self._large_request = threading.Semaphore(2)  # parsed, one can take thirty times its size
        self._logged_at: dict[str, float] = {}

    def admit(self, call: str, transport: str, authorization: str, *, read_only: bool) -> None:
        try:
            self.access.check_token(authorization, read_only=read_only)
        except errors.ManypeaksError as error:
            self._note(call, transport, error, 0.0)
            raise

    def answer(
        self,
        route: Route,
        transport: str,
        size: int,
        decode: Callable[[], Message],
        encode: Callable[[Message], T],
        listening: Callable[[], bool],
    ) -> T:
        """For a caller who has been admitted. `size` is that of the request, in bytes."""
        started = time.monotonic()
        try:
            with contextlib.ExitStack() as turn:
                if size > _LARGE_BYTES:
                    turn.enter_context(self._large_request)
                request = decode()
                if route.name == "Ask":
                    turn.close()  # it may wait for minutes
                reply = encode(self.service.call(request, listening))
        except errors.ManypeaksError as error:
            self._note(route.name, transport, error, time.monotonic() - started)
            raise
        self.metrics.record(route.name, transport, "OK", time.monotonic() - started)
        return reply

    def _note(self, call: str, transport: str, error: errors.ManypeaksError, seconds: float) -> None:
        self.metrics.record(call, transport, error.status, seconds)
        serious = (
            errors.UnauthenticatedError
            | errors.PermissionDeniedError
            | errors.UnavailableError
            | errors.ConflictError
        )
        now = time.monotonic()
        # An outage or a wrong token fails every call in the same way, so a line now and then is enough.
        if (
            isinstance(error, serious)
            and now >= self._logged_at.get(error.status, now - _REPEAT_SECONDS) + _REPEAT_SECONDS
        ):
            self._logged_at[error.status] = now
            _log.warning("%s over %s refused (%s): %s", call, transport, error.status, error)
