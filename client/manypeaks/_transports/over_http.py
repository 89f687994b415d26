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

from manypeaks._transports import Address
from manypeaks_proto import errors, json_reader, json_writer
from manypeaks_proto.routes import BY_REQUEST, Route
from manypeaks_proto.v1 import service_pb2

_CONNECT_SECONDS = 10
_PASSING_STATUSES = (408, 429, 502, 503, 504)  # what a reverse proxy says while the server is away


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
        self._has_tables = True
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

    def call(self, request: Message, timeout: float) -> Any:
        route, fields = BY_REQUEST[type(request)], json_writer.to_sparse_dict(request)
        if self._has_tables:
            try:
                return self._call(route, dict(fields), timeout)
            except errors.InvalidArgumentError as error:
                if not str(error).startswith("unknown field 'as_table'"):
                    raise
                self._has_tables = False  # the server is of an earlier release, and its plain reply will do
        fields.pop("as_table", None)
        return self._call(route, fields, timeout)

    def _call(self, route: Route, fields: dict[str, Any], timeout: float) -> Any:
        segments = {name: quote(fields.pop(name, ""), safe="") for name in route.path_fields}
        if any(not segment or "%2F" in segment for segment in segments.values()):
            raise errors.NotFoundError(f"unknown study {unquote(segments['study'])!r}")
        path = self._origin + self._address.prefix + route.path.format(**segments)
        if fields and not route.has_body:
            path += "?" + urlencode(fields, doseq=True)
        try:
            status, content = self._exchange(
                route.verb, path, _body(fields) if route.has_body else None, timeout
            )
        except (OSError, http.client.HTTPException) as error:
            cause = (
                "it does not speak HTTP"
                if type(error) is http.client.BadStatusLine
                else getattr(error, "strerror", None) or error
            )
            raise errors.UnavailableError(
                f"cannot reach a manypeaks server at {self._address} ({cause})"
            ) from None
        return self._reply(route, status, content)

    def close(self) -> None:
        while self._idle:
            self._idle.pop().close()

    def _exchange(self, verb: str, path: str, body: bytes | None, timeout: float) -> tuple[int, bytes]:
        connection = None
        with contextlib.suppress(IndexError):
            connection = self._idle.pop()
        reused, connection = connection is not None, connection or self._new_connection()
        try:
            if connection.sock is None:
                connection.connect()
            connection.sock.settimeout(timeout)
            connection.request(verb, path, body, self._headers)
            response = connection.getresponse()
            reply = response.status, response.read()
        except BaseException as error:
            connection.close()
            if not (reused and isinstance(error, ConnectionError | ssl.SSLEOFError)):
                raise
            self.close()  # the server closed it while it was idle, and so the others too
            return self._exchange(verb, path, body, timeout)
        self._idle.append(connection)
        return reply

    def _new_connection(self) -> http.client.HTTPConnection:
        address, proxy = self._address, self._proxy
        host, port = (proxy.hostname or "", proxy.port or 80) if proxy else (address.host, address.port)
        if not self._tls:
            return http.client.HTTPConnection(host, port, timeout=_CONNECT_SECONDS)
        connection = http.client.HTTPSConnection(host, port, timeout=_CONNECT_SECONDS, context=self._tls)
        if proxy:
            connection.set_tunnel(address.host, address.port, self._proxy_headers)
        return connection

    def _reply(self, route: Route, status: int, content: bytes) -> Any:
        try:
            parsed = orjson.loads(content)
            if status == 200:
                fields = {route.response_field: parsed} if route.response_field else parsed
                return json_reader.from_dict(route.response_type, fields, skip_unknown=True)
            refusal = errors.from_message(
                json_reader.from_dict(service_pb2.Error, parsed["error"], skip_unknown=True)
            )
        except (ValueError, KeyError, TypeError):
            kind = errors.UnavailableError if status in _PASSING_STATUSES else errors.FailedPreconditionError
            refusal = kind(
                f"{self._address} answered with status {status}, and not as a manypeaks server does"
            )
        raise refusal


def _body(fields: dict[str, Any]) -> bytes:
    """A NaN among the params is sent as it is, so that the server's own check names it."""
    return json.dumps(fields, separators=(",", ":"), check_circular=False).encode()
