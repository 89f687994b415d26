"""Calls that outlast a fault: they are sent again, with back-off, to each of the servers in turn."""

import copy
import functools
import os
import random
import re
import ssl
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from google.protobuf.message import Message

from manypeaks import _batches, _transports
from manypeaks_proto import limits, paging
from manypeaks_proto.errors import (
    FailedPreconditionError,
    InvalidArgumentError,
    NotFoundError,
    UnavailableError,
)
from manypeaks_proto.routes import BY_REQUEST
from manypeaks_proto.v1 import service_pb2

Target = str | os.PathLike[str] | Sequence[str]

_CALL_SECONDS = 120  # after which a call is taken for lost, and sent again
_HEARTBEAT_SECONDS = 10  # a server that hangs must be left before the others take its workers for dead
_RETRY_SECONDS = 60.0
_FIRST_CONTACT_SECONDS = 2.0  # a server that has never answered is more likely a wrong address than an outage
_INTERNAL_SECONDS = 2.0  # a fault in the server that lasts longer needs its operator
_LONG_POLL_SECONDS = 30.0  # nginx and most load balancers give up on a reply after 60
_DEFINING = (service_pb2.CreateStudyRequest, service_pb2.UpdateStudyRequest)
_jitter = random.SystemRandom()  # the user's seeded generator is not ours to draw from


def pauses(longest: float = 2.0) -> Iterator[float]:
    """Growing waits, varied so that workers which failed together do not return together."""
    pause = 0.05
    while True:
        yield pause * _jitter.uniform(0.5, 1.0)
        pause = min(2 * pause, longest)


class Connection:
    def __init__(
        self,
        target: Target,
        token: str | None = None,
        ca_file: str | os.PathLike[str] | None = None,
        retry_seconds: float | None = None,
        *,
        create: bool = True,
    ) -> None:
        text = os.fsdecode(target) if isinstance(target, str | os.PathLike) else ",".join(target)
        self.is_remote = _transports.is_server(text)
        self._transports: list[_transports.Transport]
        if self.is_remote:
            token, trusted = _checked_token(token), _authorities(ca_file)
            self._transports = [_transports.open_remote(url, token, trusted) for url in text.split(",")]
        else:
            from manypeaks._transports.embedded import EmbeddedTransport

            self._transports = [EmbeddedTransport(text, create=create)]
        self._retry_seconds = retry_seconds
        self._current = 0
        self._reached = not self.is_remote
        self._closed = False

    def call(
        self, request: Message, *, retry_seconds: float | None = None, timeout: float | None = None
    ) -> Any:
        """Every request is safe to repeat, by its nature or by its request id. `timeout` is per attempt.

        A batch may be of any size.
        """
        if self._closed:
            raise FailedPreconditionError("the client is closed; use its studies inside the `with` block")
        if isinstance(request, _DEFINING) and request.ByteSize() > BY_REQUEST[type(request)].most_bytes:
            raise BY_REQUEST[type(request)].too_large()  # gRPC's own refusal would not name the cause
        if isinstance(request, service_pb2.DeleteStudyRequest) and self.is_remote:
            # Only for a study that was there can NOT_FOUND, below, mean that an earlier attempt worked.
            self.call(
                service_pb2.GetStudyRequest(study=request.study, skip_settled=True),
                retry_seconds=retry_seconds,
            )
        if self.is_remote and isinstance(request, service_pb2.AskRequest) and request.wait_seconds > 0:
            return self._long_poll(request, retry_seconds, timeout)
        return _batches.send(functools.partial(self._persist, retry_seconds, timeout), request)

    def _long_poll(
        self, request: service_pb2.AskRequest, retry_seconds: float | None, timeout: float | None
    ) -> Any:
        """In turns that are short enough for a proxy. A retry waits only for what is left of the time."""
        poll, end = copy.copy(request), time.monotonic() + min(request.wait_seconds, limits.WAIT_SECONDS)

        def shorten() -> None:
            poll.wait_seconds = max(0.0, min(end - time.monotonic(), _LONG_POLL_SECONDS))

        while True:
            started = time.monotonic()
            reply = self._persist(retry_seconds, timeout, poll, before_attempt=shorten)
            # A server with too many long polls answers at once.
            waited = time.monotonic() - started > _LONG_POLL_SECONDS / 2
            if not (reply.reason and not reply.done and waited and time.monotonic() < end):
                return reply

    def _persist(
        self,
        retry_seconds: float | None,
        timeout: float | None,
        request: Message,
        divisible: bool = False,
        before_attempt: Callable[[], None] | None = None,
    ) -> Any:
        first_failure, waits, failures = None, None, 0
        while True:
            current = self._current
            if before_attempt:
                before_attempt()
            try:
                reply = _attempt(
                    self._transports[current], request, timeout or self._timeout(request), divisible
                )
            except UnavailableError as error:
                failures += 1
                self._current = (current + 1) % len(self._transports)
                if failures % len(self._transports) == 0:
                    first_failure = first_failure or time.monotonic()
                    if (
                        time.monotonic() - first_failure >= self._patience(retry_seconds, error)
                        or self._closed
                    ):
                        raise
                    waits = waits or pauses()
                    time.sleep(next(waits))
            except NotFoundError:
                if failures and isinstance(request, service_pb2.DeleteStudyRequest):
                    return service_pb2.DeleteStudyResponse()  # it worked, and only its reply was lost
                raise
            else:
                self._reached = True
                return reply

    def pages(self, request: Any) -> Iterator[Any]:
        return paging.pages(self.call, request)

    def whole(self, request: Any) -> Any:
        """All the pages as one reply."""
        pages = self.pages(request)
        first = next(pages)
        items = first.DESCRIPTOR.fields[0].name
        for page in pages:
            getattr(first, items).extend(getattr(page, items))
        first.next_page_token = ""
        return first

    def close(self) -> None:
        if not self._closed:
            self._closed = True
            for transport in self._transports:
                transport.close()

    def _timeout(self, request: Message) -> float:
        if isinstance(request, service_pb2.HeartbeatRequest) and len(self._transports) > 1:
            return _HEARTBEAT_SECONDS
        return _CALL_SECONDS + max(0.0, min(limits.WAIT_SECONDS, getattr(request, "wait_seconds", 0.0)))

    def _patience(self, for_this_call: float | None, error: UnavailableError) -> float:
        usual = _RETRY_SECONDS if self._reached else _FIRST_CONTACT_SECONDS
        if isinstance(error, _transports.ServerInternalError):
            usual = _INTERNAL_SECONDS
        return next(seconds for seconds in (for_this_call, self._retry_seconds, usual) if seconds is not None)


def _attempt(transport: _transports.Transport, request: Any, timeout: float, divisible: bool) -> Any:
    """A proxy may refuse a large request by resetting the connection, which looks like an outage at first."""
    try:
        return transport.call(request, timeout)
    except _transports.CutOffError:
        if not divisible or request.ByteSize() <= _batches.SMALL_BYTES:
            raise
    probe = service_pb2.GetStudyRequest(study=request.study, skip_settled=True)
    transport.call(probe, timeout)
    try:
        return transport.call(request, timeout)
    except _transports.CutOffError as error:
        transport.call(probe, timeout)
        raise _batches.SeemsTooLargeError(str(error)) from None


def _checked_token(token: str | None) -> str | None:
    token = (os.environ.get("MANYPEAKS_TOKEN", "") if token is None else token).strip()
    if re.search(r"[^!-~]", token):
        raise InvalidArgumentError("the token must be one word of plain ASCII characters")
    return token or None


def _authorities(ca_file: str | os.PathLike[str] | None) -> bytes | None:
    ca_file = ca_file or os.environ.get("MANYPEAKS_CA_FILE")
    if not ca_file:
        return None
    try:
        content = Path(ca_file).read_text("ascii", errors="ignore")
        ssl.create_default_context(cadata=content or " ")
    except OSError as error:
        raise InvalidArgumentError(f"cannot read PEM certificates from {ca_file}: {error}") from None
    return content.encode()
