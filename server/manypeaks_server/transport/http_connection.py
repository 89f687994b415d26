"""uvicorn's handling of one HTTP connection, with our parser and with bounded memory."""

import asyncio
import contextlib
from collections.abc import Sized
from typing import Any

from uvicorn.protocols.http.flow_control import FlowControl
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from manypeaks_server.transport.http_parser import Refusal, RequestParser

#: The key of a `Refusal` in a request's scope. The application sends it, so replies stay in order.
REFUSAL = "manypeaks.refusal"
_LINGER_SECONDS = 5


class HttpConnection(HttpToolsProtocol):
    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self.parser = RequestParser(self)  # type: ignore[assignment]
        self.flow = _PipelineFlow(transport, self.pipeline)

    def on_refusal(self, refusal: Refusal, *, is_new: bool) -> None:
        if is_new:  # it has no legible head, so an empty request stands in for it
            self.on_message_begin()
            self.on_url(b"/")
            self.on_headers_complete()
        cycle: Any = self.cycle
        cycle.scope[REFUSAL], cycle.keep_alive = refusal, False
        cycle.transport = _Lingering(self.transport)
        if cycle.response_complete:
            cycle.transport.close()
        self.on_message_complete()


class _PipelineFlow(FlowControl):
    """Reads no more while requests wait their turn. uvicorn would read a packet for each that it answers."""

    def __init__(self, transport: asyncio.Transport, waiting: Sized) -> None:
        super().__init__(transport)
        self._waiting = waiting

    def resume_reading(self) -> None:
        if not self._waiting:
            super().resume_reading()


class _Lingering:
    """A transport that closes in stages, or a client that is still sending would lose the reply.

    See RFC 9112 section 9.6.
    """

    def __init__(self, transport: asyncio.Transport) -> None:
        self._transport = transport

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def close(self) -> None:
        asyncio.get_running_loop().call_later(_LINGER_SECONDS, self._transport.close)
        if self._transport.can_write_eof():
            with contextlib.suppress(OSError):
                self._transport.write_eof()
