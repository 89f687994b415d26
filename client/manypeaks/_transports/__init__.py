"""The three ways to reach the service. Each is imported only when it is used."""

import ipaddress
import re
from dataclasses import dataclass
from typing import Any, Protocol
from urllib.parse import urlsplit

from google.protobuf.message import Message

from manypeaks._transports.process import forks
from manypeaks_proto.errors import InternalError, InvalidArgumentError, UnavailableError

_DEFAULT_PORTS = {"grpc": 7470, "grpcs": 7470, "http": 80, "https": 443}


class CutOffError(UnavailableError):
    """The connection broke with no reply. Some proxies refuse a large request in this way."""


class ServerInternalError(InternalError, UnavailableError):
    """A server's INTERNAL. It may pass, or its operator may mend it, so a worker waits as for any 5xx."""


class Transport(Protocol):
    def call(self, request: Message, timeout: float) -> Any:
        """The reply. Raises the contract's errors, with `UnavailableError` for any fault on the way."""

    def close(self) -> None: ...


@dataclass(frozen=True)
class Address:
    """A server's URL."""

    scheme: str
    host: str
    port: int
    prefix: str  # of every HTTP path, behind a reverse proxy

    @classmethod
    def parse(cls, url: str) -> "Address":
        problem = InvalidArgumentError(
            "a server's address is grpc://, grpcs://, http:// or https://, then HOST:PORT"
        )
        try:
            parts = urlsplit(url.strip())
            host, port = parts.hostname, parts.port
        except ValueError:
            raise problem from None
        if parts.scheme not in _DEFAULT_PORTS or not host or re.search(r"[^!-~]", host + parts.path):
            raise problem
        if parts.username:
            raise InvalidArgumentError(
                "a server's address cannot hold a user or password; give a token instead"
            )
        return cls(parts.scheme, host, port or _DEFAULT_PORTS[parts.scheme], parts.path.rstrip("/"))

    @property
    def secure(self) -> bool:
        return self.scheme.endswith("s")

    @property
    def authority(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    @property
    def is_local(self) -> bool:
        """A proxy must never see such a call: to it, the address would mean its own machine."""
        try:
            address = ipaddress.ip_address(self.host)
        except ValueError:
            return self.host == "localhost" or self.host.endswith(".localhost")
        return address.is_loopback or address.is_unspecified

    def __str__(self) -> str:
        return f"{self.scheme}://{self.authority}{self.prefix}"


def is_server(target: str) -> bool:
    return target.strip().lower().partition("://")[0] in _DEFAULT_PORTS and "://" in target


def open_remote(url: str, token: str | None, trusted: bytes | None) -> Transport:
    """`trusted` is the PEM of the authorities to believe, in place of the system's."""
    address = Address.parse(url)
    with forks:
        if address.scheme.startswith("grpc"):
            from manypeaks._transports.over_grpc import GrpcTransport

            return GrpcTransport(address, token, trusted)
        from manypeaks._transports.over_http import HttpTransport

        return HttpTransport(address, token, trusted)
