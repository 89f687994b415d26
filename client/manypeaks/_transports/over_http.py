"""A server reached over HTTP. The standard library's client is used because it costs the least per call."""

import base64
import contextlib
import http.client
import json
import ssl
import urllib.request
from typing import Any
from urllib.parse import quote, unquote, urlencode, urlsplit

import orjson
from google.protobuf.message import Message

from manypeaks._transports import Address, CutOffError, ServerInternalError
from manypeaks._transports.process import NoSigpipe, forks
from manypeaks_proto import errors, json_reader, json_writer
from manypeaks_proto.routes import BY_REQUEST, Route
from manypeaks_proto.v1 import service_pb2

_CONNECT_SECONDS = 10
_PASSING_STATUSES = (408, 429)  # as well as every 5xx
# Fields that only save time. A server of an earlier release refuses them, and its plain reply will do.
_HINTS = {"Ask": "as_table", "GetStudy": "skip_settled"}
_BROKEN = (
    BrokenPipeError,
    ConnectionResetError,
    ConnectionAbortedError,
    ssl.SSLEOFError,
    ssl.SSLZeroReturnError,
)


class _Connection(http.client.HTTPConnection):
    """Sends a request's head and body in one write, so that the server is woken once."""

    _pieces: list[bytes] | None = None

    def request(self, *arguments: Any, **options: Any) -> None:
        pieces: list[bytes] = []
        self._pieces = pieces
        try:
            super().request(*arguments, **options)
        finally:
            self._pieces = None
        self.send(b"".join(pieces))

    def send(self, data: Any) -> None:
        if self._pieces is None:
            super().send(data)
        else:
            self._pieces.append(data)


class _TlsConnection(_Connection, http.client.HTTPSConnection):
    pass


class HttpTransport:
    def __init__(self, address: Address, token: str | None, trusted: bytes | None) -> None:
        self._address = address
        self._headers = {"Content-Type": "application/json"} | (
            {"Authorization": f"Bearer {token}"} if token else {}
        )
        self._tls = (
            ssl.create_default_context(cadata=trusted and trusted.decode()) if address.secure else None
        )
        self._idle: list[http.client.HTTPConnection] = []
        self._unknown_hints: set[str] = set()
        self._origin = ""  # a plain HTTP proxy wants the whole URL
        proxy = urllib.request.getproxies().get(address.scheme, "")
        direct = not proxy or address.is_local or urllib.request.proxy_bypass(address.host)
        self._proxy = None if direct else urlsplit(proxy if "://" in proxy else f"//{proxy}")
        self._proxy_headers = {}
        if self._proxy and self._proxy.username:
            login = unquote(f"{self._proxy.username}:{self._proxy.password or ''}")
            self._proxy_headers["Proxy-Authorization"] = "Basic " + base64.b64encode(login.encode()).decode()
        if self._proxy and not address.secure:
            self._origin = f"http://{address.authority}"
            self._headers |= self._proxy_headers
        forks.watchers.add(self)

    def call(self, request: Message, timeout: float) -> Any:
        route, fields = BY_REQUEST[type(request)], json_writer.to_sparse_dict(request)
        hint = _HINTS.get(route.name, "")
        if hint not in self._unknown_hints:
            try:
                return self._call(route, dict(fields), timeout)
            except errors.InvalidArgumentError as error:
                if not (hint and str(error).startswith(f"unknown field {hint!r}")):
                    raise
                self._unknown_hints.add(hint)
        fields.pop(hint, None)
        return self._call(route, fields, timeout)

    def _call(self, route: Route, fields: dict[str, Any], timeout: float) -> Any:
        segments = {name: quote(fields.pop(name, ""), safe="") for name in route.path_fields}
        if any(not segment or "%2F" in segment for segment in segments.values()):
            raise errors.NotFoundError(f"unknown study {unquote(segments['study'])!r}")
        path = self._origin + self._address.prefix + route.path.format(**segments)
        if fields and not route.has_body:
            path += "?" + urlencode(fields, doseq=True)
        body = _body(fields) if route.has_body else None
        try:
            with forks, NoSigpipe():
                response, content = self._exchange(route.verb, path, body, timeout)
        except (OSError, http.client.HTTPException) as error:
            cause = (
                "it does not speak HTTP"
                if type(error) is http.client.BadStatusLine
                else getattr(error, "strerror", None) or error
            )
            kind = CutOffError if isinstance(error, _BROKEN) else errors.UnavailableError
            raise kind(f"cannot reach a manypeaks server at {self._address} ({cause})") from None
        if response.status == 200 and (reply := _reply(route, content)) is not None:
            return reply
        raise _our_refusal(response.status, content) or self._foreign_refusal(response)

    def close(self) -> None:
        """Closing a socket sends nothing while another process has it open, even over TLS."""
        with contextlib.suppress(IndexError):
            while True:
                self._idle.pop().close()

    after_fork = close

    def _exchange(
        self, verb: str, path: str, body: bytes | None, timeout: float
    ) -> tuple[http.client.HTTPResponse, bytes]:
        connection = None
        with contextlib.suppress(IndexError):
            connection = self._idle.pop()
        reused, connection = connection is not None, connection or self._new_connection()
        try:
            if connection.sock is None:
                connection.connect()
            connection.sock.settimeout(timeout)
            sent = self._send(connection, verb, path, body)
            response = connection.getresponse()
            content = response.read()
        except BaseException as error:
            connection.close()
            if not (reused and isinstance(error, _BROKEN)):
                raise
            self.close()  # the server closed it while it was idle, and so the others too
            return self._exchange(verb, path, body, timeout)
        if sent and not response.will_close:
            self._idle.append(connection)
        else:
            connection.close()
        return response, content

    def _send(self, connection: http.client.HTTPConnection, verb: str, path: str, body: bytes | None) -> bool:
        """False if the other end stopped listening. It may have answered first, as with a 413."""
        try:
            connection.request(verb, path, body, self._headers)
        except _BROKEN:
            return False
        return True

    def _new_connection(self) -> http.client.HTTPConnection:
        address, proxy = self._address, self._proxy
        host, port = (proxy.hostname or "", proxy.port or 80) if proxy else (address.host, address.port)
        if not self._tls:
            return _Connection(host, port, timeout=_CONNECT_SECONDS)
        connection = _TlsConnection(host, port, timeout=_CONNECT_SECONDS, context=self._tls)
        if proxy:
            connection.set_tunnel(address.host, address.port, self._proxy_headers)
        return connection

    def _foreign_refusal(self, response: http.client.HTTPResponse) -> errors.ManypeaksError:
        """For an answer from a proxy, or from some other kind of server."""
        status = response.status
        answered = f"{self._address} answered with status {status}"
        if status == 413:
            return errors.TooLargeError(
                f"{answered}: the request is too large for a proxy on the way; raise its limit "
                "(in nginx, client_max_body_size)"
            )
        if 300 <= status < 400 and (place := response.headers["location"]):
            return errors.FailedPreconditionError(
                f"{answered}, a redirect to {place[:200]}; give the server's own address"
            )
        passing = status >= 500 or status in _PASSING_STATUSES
        kind = errors.UnavailableError if passing else errors.FailedPreconditionError
        return kind(f"{answered}, and not as a manypeaks server does")


def _reply(route: Route, content: bytes) -> Any:
    """None unless it is ours, which has every field. Any other would be read as an empty success."""
    with contextlib.suppress(ValueError, TypeError):
        parsed = orjson.loads(content)
        fields = {route.response_field: parsed} if route.response_field else parsed
        declared = route.response_type.DESCRIPTOR.fields
        if not declared or declared[0].name in fields:
            return json_reader.from_dict(route.response_type, fields, skip_unknown=True)
    return None


def _our_refusal(status: int, content: bytes) -> errors.ManypeaksError | None:
    """Other servers' errors have a code, a status and a message too, but no `results`."""
    with contextlib.suppress(ValueError, KeyError, TypeError):
        fields = orjson.loads(content)["error"]
        refusal = errors.from_message(json_reader.from_dict(service_pb2.Error, fields, skip_unknown=True))
        if status >= 500 and not isinstance(refusal, errors.UnavailableError):
            return ServerInternalError(str(refusal)) if "results" in fields else None
        if "results" in fields:
            return refusal
    return None


def _body(fields: dict[str, Any]) -> bytes:
    """A NaN among the params is sent as it is, so that the server's own check names it."""
    return json.dumps(fields, separators=(",", ":"), check_circular=False).encode()
