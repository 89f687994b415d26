"""What both adapters do around a call: check the token, bound the memory, count it and log what matters."""

import logging
import threading
import time
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from google.protobuf.message import Message

from manypeaks_proto import errors
from manypeaks_proto.refusals import Faults
from manypeaks_proto.routes import Route
from manypeaks_server.monitoring.metrics import Metrics
from manypeaks_server.service import MOST_LONG_POLLS, Service
from manypeaks_server.transport.access import Access

T = TypeVar("T")
_Decode = Callable[[], Message | Faults]  # the faults are those of a tell with results that cannot be read

# Threads are started only as they are needed, and the long polls can never take them all.
THREADS = MOST_LONG_POLLS + 200
LARGE_BYTES = 256 * 1024
_HUGE_BYTES = 1024 * 1024
_REPEAT_SECONDS = 10

_log = logging.getLogger("manypeaks.server")


class Gateway:
    def __init__(self, service: Service, access: Access) -> None:
        self.service, self.access = service, access
        self.metrics = Metrics(service.database, service.probe, service.slots, lambda: service.rebuilds)
        # Parsed, a request can take forty times its size.
        self._large_turn, self._huge_turn = threading.Semaphore(2), threading.Semaphore(1)
        # The allocator keeps freed memory for the thread that used it, so one thread parses the large ones.
        self._parser = ThreadPoolExecutor(1, "parser")
        self._logged_at: dict[str, float] = {}

    def admit(self, call: str, transport: str, authorization: str, *, read_only: bool) -> None:
        try:
            self.access.check_token(authorization, read_only=read_only)
        except errors.ManypeaksError as error:
            self._note(call, transport, error, 0.0)
            raise

    def check_site(self, host: str, origin: str | None) -> None:
        try:
            self.access.check_site(host, origin)
        except errors.ManypeaksError as error:
            self._note("Request", "http", error, 0.0)
            raise

    def answer(
        self,
        route: Route,
        transport: str,
        size: int,
        decode: _Decode,
        encode: Callable[[Message], T],
        listening: Callable[[], bool],
    ) -> T:
        """For a caller who has been admitted. `size` is that of the request, in bytes."""
        started = time.monotonic()
        try:
            if size <= LARGE_BYTES:
                reply = encode(self._call(decode(), listening))
            else:
                reply = encode(self._call_in_turn(route, size, decode, listening))
        except errors.ManypeaksError as error:
            self._note(route.name, transport, error, time.monotonic() - started)
            raise
        except Exception as error:
            _log.exception("%s over %s failed", route.name, transport)
            failure = errors.InternalError(
                f"manypeaks failed with {type(error).__name__}; see the server's log"
            )
            self._note(route.name, transport, failure, time.monotonic() - started)
            raise failure from None
        self.metrics.record(route.name, transport, "OK", time.monotonic() - started)
        return reply

    def _call_in_turn(self, route: Route, size: int, decode: _Decode, listening: Callable[[], bool]) -> Any:
        with self._huge_turn if size > _HUGE_BYTES else self._large_turn:
            try:
                if route.name != "Ask":
                    return self._call(self._parser.submit(decode).result(), listening)
                request = self._parser.submit(decode).result()
            except errors.ManypeaksError as error:
                error.__context__ = None
                traceback.clear_frames(error.__traceback__)  # or they hold the parsed request after its turn
                raise
        return self._call(request, listening)  # it may wait for minutes

    def _call(self, request: Message | Faults, listening: Callable[[], bool]) -> Any:
        """Never on the parser's thread, where a wait for one study would hold up the others."""
        if isinstance(request, Faults):
            request.check_the_rest(self.service.call)
            raise request.refusal()
        return self.service.call(request, listening)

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
