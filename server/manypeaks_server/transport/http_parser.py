"""Requests from the bytes of one HTTP connection.

httptools does the parsing. By itself it limits nothing, and it skips the body of a request that offers an
`Upgrade`, since it expects the server to accept. We never do, which RFC 9110 section 7.8 allows.
"""

from typing import NamedTuple, Protocol

import httptools

from manypeaks_proto import errors, limits

_FRAMING_HEADERS = (b"content-length", b"transfer-encoding")
_HEADER_PUNCTUATION = len(b": \r\n")
_HEAD_BYTES = limits.URL_BYTES + limits.HEADER_BYTES + 1024  # with the method, the version and stray spaces


class Refusal(NamedTuple):
    status: int
    error: errors.ManypeaksError


class Receiver(Protocol):
    """httptools' callbacks, and one more."""

    def on_message_begin(self) -> None: ...
    def on_url(self, url: bytes) -> None: ...
    def on_header(self, name: bytes, value: bytes) -> None: ...
    def on_headers_complete(self) -> None: ...
    def on_body(self, body: bytes) -> None: ...
    def on_message_complete(self) -> None: ...

    def on_refusal(self, refusal: Refusal, *, is_new: bool) -> None:
        """Of the last request whose headers were complete, unless it `is_new`. Nothing follows."""


class RequestParser:
    """Takes the place of `httptools.HttpRequestParser`."""

    def __init__(self, receiver: Receiver) -> None:
        self._receiver = receiver
        self._pieces: list[bytes] = []
        self.on_body = self._pieces.append  # a body may come in a million chunks, so no Python runs for each
        self._parser = httptools.HttpRequestParser(self)
        self._method, self._version, self._keep_alive = b"GET", "1.1", False
        self._url, self._header_count, self._header_bytes = b"", 0, 0
        self._framing: list[bytes] = []  # the headers that say where the body ends
        self._in_body = False
        self._lacks_length = False  # of a POST or PATCH that ended in the present packet
        self._overhead = 0  # bytes of this head, or around the chunks of this body; up to one packet too few
        self._refusal: Refusal | None = None

    def get_method(self) -> bytes:
        return self._method

    def get_http_version(self) -> str:
        return self._version

    def should_keep_alive(self) -> bool:
        return self._keep_alive

    def should_upgrade(self) -> bool:
        return False

    def feed_data(self, data: bytes) -> None:
        if self._refusal:
            return
        self._overhead += len(data)
        self._lacks_length = False
        try:
            self._parse(data)
            self._pass_body_on()
            self._check_overhead()
        except httptools.HttpParserError as error:
            self._refuse(error)

    def _parse(self, data: bytes) -> None:
        """After an offer to upgrade, a new parser starts from a head that has only the same framing."""
        while True:
            try:
                self._parser.feed_data(data)
                return
            except httptools.HttpParserUpgrade as upgrade:
                data = b"".join([b"POST / HTTP/1.1\r\n", *self._framing, b"\r\n", data[upgrade.args[0] :]])
                self._parser = httptools.HttpRequestParser(self)

    def on_message_begin(self) -> None:
        if not self._in_body:
            self._url, self._header_count, self._header_bytes, self._framing = b"", 0, 0, []
            self._receiver.on_message_begin()

    def on_url(self, url: bytes) -> None:
        if not self._in_body:
            self._url += url
            if len(self._url) > limits.URL_BYTES:
                self._stop(
                    414, f"the URL is longer than {limits.URL_BYTES} bytes; put its fields in the body"
                )

    def on_header(self, name: bytes, value: bytes) -> None:
        self._header_count += 1
        self._header_bytes += len(name) + len(value) + _HEADER_PUNCTUATION
        if self._header_count > limits.HEADERS or self._header_bytes > limits.HEADER_BYTES:
            self._stop_headers()
        if not self._in_body:  # a trailer must not pass for a header
            if name.lower() in _FRAMING_HEADERS:
                self._framing.append(b"%b: %b\r\n" % (name, value))
            self._receiver.on_header(name, value)

    def on_headers_complete(self) -> None:
        if not self._in_body:
            parser = self._parser
            self._method, self._version = parser.get_method(), parser.get_http_version()
            self._keep_alive, self._lacks_length = parser.should_keep_alive(), False
            self._receiver.on_url(self._url)
            self._receiver.on_headers_complete()
            self._in_body, self._overhead = True, 0

    def on_message_complete(self) -> None:
        if not self._parser.should_upgrade():
            self._pass_body_on()
            self._in_body, self._overhead = False, 0
            self._lacks_length = not self._framing and self._method in (b"POST", b"PATCH")
            self._receiver.on_message_complete()

    def _pass_body_on(self) -> None:
        if self._pieces:
            body = b"".join(self._pieces)
            self._pieces.clear()
            self._overhead -= len(body)
            self._receiver.on_body(body)

    def _check_overhead(self) -> None:
        """httptools gathers a header without a word until it ends, and skips a chunk's extensions."""
        if not self._in_body and self._overhead > _HEAD_BYTES:
            self._stop_headers()
        if self._overhead > limits.CHUNKING_BYTES:
            self._stop(413, f"the chunks' sizes, extensions and trailers pass {limits.CHUNKING_BYTES} bytes")

    def _stop_headers(self) -> None:
        self._stop(431, f"the headers are past the limit of {limits.HEADERS}, or {limits.HEADER_BYTES} bytes")

    def _stop(self, status: int, message: str) -> None:
        self._refusal = Refusal(status, errors.TooLargeError(message))
        raise httptools.HttpParserError(message)

    def _refuse(self, error: httptools.HttpParserError) -> None:
        cause = "its URL is malformed" if isinstance(error, httptools.HttpParserCallbackError) else str(error)
        stray_body = self._lacks_length and not self._refusal
        if stray_body:
            cause = "its body needs a Content-Length header"
        if not self._refusal:
            self._refusal = Refusal(
                400, errors.InvalidArgumentError(f"the request is not valid HTTP: {cause}")
            )
        is_new = not (self._in_body or stray_body)
        if is_new:
            self._method, self._version = b"GET", "1.1"
        self._receiver.on_refusal(self._refusal, is_new=is_new)
