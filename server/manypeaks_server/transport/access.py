"""Who may call: bearer tokens, and the Host and Origin checks that keep web pages out."""

import hashlib
import hmac
import ipaddress
import socket
from collections.abc import Iterable
from urllib.parse import urlsplit

from manypeaks_proto.errors import PermissionDeniedError, UnauthenticatedError


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class Access:
    """With no tokens at all, everyone who can reach the port may do everything."""

    def __init__(
        self, tokens: Iterable[str] = (), read_only: Iterable[str] = (), hosts: Iterable[str] = ()
    ) -> None:
        self._full = [_digest(token) for token in tokens]
        self._read_only = [_digest(token) for token in read_only]
        self._hosts = {_host_name(host if "://" in host else "//" + host) for host in hosts} - {""}

    @property
    def has_tokens(self) -> bool:
        return bool(self._full or self._read_only)

    def check_token(self, authorization: str, *, read_only: bool) -> None:
        if not self.has_tokens:
            return
        scheme, _, token = authorization.strip().partition(" ")
        if scheme.lower() != "bearer" or not token.strip():
            raise UnauthenticatedError(
                'this server needs a token: set MANYPEAKS_TOKEN, or send "Authorization: Bearer TOKEN"'
            )
        given = _digest(token.strip())
        full, viewer = (
            sum(hmac.compare_digest(given, each) for each in kind) for kind in (self._full, self._read_only)
        )
        if not (full or viewer):
            raise UnauthenticatedError("the token is not one of this server's")
        if not (full or read_only):
            raise PermissionDeniedError("the token is read-only, and this call changes a study")

    def check_site(self, host: str, origin: str | None) -> None:
        """Refuse what a browser sends on behalf of another site's page.

        Such a page shows in Origin, or else in Host, if it has pointed its own name at our address. That
        trick gains it nothing where a token is needed, and does not work with a bare address.
        """
        name = _host_name("//" + host)
        if host and not self.has_tokens and not self._is_ours(name):
            raise PermissionDeniedError(f"the host {name!r} is not this server's; allow it with --allow-host")
        if (
            origin is not None
            and origin.partition("://")[2].lower() != host.lower()
            and _host_name(origin) not in self._hosts
        ):
            raise PermissionDeniedError(
                f"a page from {origin[:200]!r} may not call this server; see --allow-host"
            )

    def _is_ours(self, name: str) -> bool:
        try:
            return bool(ipaddress.ip_address(name))
        except ValueError:
            return name.endswith(".localhost") or name in (
                "localhost",
                socket.gethostname().lower(),
                *self._hosts,
            )


def _host_name(url: str) -> str:
    try:
        return (urlsplit(url).hostname or "")[:255]
    except ValueError:
        return ""


def _digest(token: str) -> bytes:
    """Digests are compared, so that not even a token's length shows in the time taken."""
    return hashlib.sha256(token.encode(errors="replace")).digest()
