"""A running server: one service behind a gRPC port and an HTTP port."""

import contextlib
import logging
import os
import socket
import ssl
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

import grpc
import uvicorn

from manypeaks_proto.errors import FailedPreconditionError, InvalidArgumentError
from manypeaks_server.dashboard import routes as dashboard
from manypeaks_server.monitoring import stalls
from manypeaks_server.service import Service
from manypeaks_server.transport import http_adapter
from manypeaks_server.transport.access import Access, is_loopback
from manypeaks_server.transport.gateway import Gateway
from manypeaks_server.transport.grpc_adapter import GrpcAdapter
from manypeaks_server.transport.http_connection import HttpConnection

_log = logging.getLogger("manypeaks.server")
GRACE_SECONDS = 20
_WATCH_SECONDS = 5


@dataclass(frozen=True)
class Settings:
    database: str
    host: str = "127.0.0.1"
    grpc_port: int = 7470  # 0 takes any free port
    http_port: int = 7471
    access: Access = field(default_factory=Access)
    allow_anyone: bool = False  # serve beyond loopback without a token
    tls_cert: Path | None = None
    tls_key: Path | None = None


class Server:
    """Serves from the moment that it is made until it is closed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._check_exposure()
        credentials = self._credentials()
        with contextlib.ExitStack() as stack:
            # The ports come first, so that a server which cannot start has not touched the database.
            listener = stack.enter_context(_listen(settings.host, settings.http_port, "HTTP", "--http-port"))
            _listen(settings.host, settings.grpc_port, "gRPC", "--grpc-port").close()
            self.service = stack.enter_context(contextlib.closing(Service(settings.database)))
            gateway = Gateway(self.service, settings.access)
            self.service.leases.note_outage()
            grpc_port = self._start_grpc(gateway, credentials, stack)
            self._start_http(gateway, listener, stack)
            stack.callback(self.service.stop_waiting)
            self._stack = stack.pop_all()
        secure = "s" if credentials else ""
        self.grpc_url = f"grpc{secure}://{_address(settings.host, grpc_port)}"
        self.http_url = f"http{secure}://{_address(settings.host, listener.getsockname()[1])}"

    def watch(self, stop: threading.Event) -> None:
        """Keep the health status true and the cache lean, until `stop` is set."""
        healthy = True
        while not self._pause(stop):
            self.service.slots.drop_idle()
            fault = self.service.probe.fault()
            if fault and healthy:
                _log.error("%s", fault)
            elif not (fault or healthy):
                _log.info("the database answers again")
            healthy = not fault
            self._grpc.set_healthy(healthy)

    def _pause(self, stop: threading.Event) -> bool:
        started = time.monotonic()
        with self.service.leases.stalls.during(stalls.PROCESS, after_seconds=_WATCH_SECONDS):
            stopped = stop.wait(_WATCH_SECONDS)
        if (overslept := time.monotonic() - started - _WATCH_SECONDS) > _WATCH_SECONDS:
            self.service.leases.note_outage()  # suspended or swapped out, it heard no heartbeat
            _log.warning("the server stood still for at least %.0f s; leases get a fresh term", overslept)
        return stopped

    def close(self) -> None:
        """Finish the calls in progress, and stop."""
        self._grpc.set_healthy(False)
        self._stack.close()

    def _check_exposure(self) -> None:
        settings = self._settings
        if is_loopback(settings.host):
            return
        if not (settings.access.has_tokens or settings.allow_anyone):
            raise InvalidArgumentError(
                f"--host {settings.host} would let anyone on the network change your studies; "
                f"give --token-file, or --allow-anyone if that is meant"
            )
        if not settings.tls_cert:
            _log.warning(
                "serving beyond this machine without TLS, so the network can read every call and token"
            )

    def _credentials(self) -> grpc.ServerCredentials | None:
        cert, key = self._settings.tls_cert, self._settings.tls_key
        if not cert and not key:
            return None
        if not cert or not key:
            raise InvalidArgumentError("TLS needs both --tls-cert and --tls-key")
        try:
            pair = key.read_bytes(), cert.read_bytes()
            ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(cert, key, password="")
        except OSError as error:
            raise InvalidArgumentError(
                f"{cert} and {key} must be a PEM certificate and its unencrypted key: {error}"
            ) from None
        return grpc.ssl_server_credentials([pair])

    def _start_grpc(
        self, gateway: Gateway, credentials: grpc.ServerCredentials | None, stack: contextlib.ExitStack
    ) -> int:
        self._grpc = GrpcAdapter(gateway)
        server, address = self._grpc.server, _address(self._settings.host, self._settings.grpc_port)
        try:
            port = (
                server.add_secure_port(address, credentials)
                if credentials
                else server.add_insecure_port(address)
            )
        except RuntimeError:
            raise FailedPreconditionError(
                f"cannot serve gRPC on {address}; choose another --grpc-port"
            ) from None
        self._grpc.set_healthy(True)
        server.start()
        stack.callback(lambda: server.stop(GRACE_SECONDS).wait())
        return port

    def _start_http(self, gateway: Gateway, listener: socket.socket, stack: contextlib.ExitStack) -> None:
        config = uvicorn.Config(
            http_adapter.application(gateway, dashboard.routes(gateway)),
            ssl_certfile=self._settings.tls_cert,
            ssl_keyfile=self._settings.tls_key,
            lifespan="off",
            http=HttpConnection,
            ws="none",
            log_config=None,
            log_level="error",
            access_log=False,
            proxy_headers=False,
            server_header=False,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=GRACE_SECONDS,
        )
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), name="http", daemon=True)
        thread.start()
        stack.callback(thread.join)
        stack.callback(setattr, server, "should_exit", True)
        while not server.started:
            if not thread.is_alive():
                raise FailedPreconditionError("the HTTP server could not start")
            time.sleep(0.01)


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _listen(host: str, port: int, protocol: str, flag: str) -> socket.socket:
    with contextlib.ExitStack() as stack:
        try:
            found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM, proto=socket.IPPROTO_TCP)
            family, kind, tcp, _, address = min(found, key=lambda each: each[0] != socket.AF_INET)
            # asyncio turns off Nagle's delay only on a socket whose protocol is given as TCP.
            listener = stack.enter_context(socket.socket(family, kind, tcp))
            if os.name == "posix":
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen()
        except (OSError, UnicodeError) as error:
            cause = str(getattr(error, "strerror", None) or error).lower()
            raise FailedPreconditionError(
                f"cannot serve {protocol} on {_address(host, port)}: {cause}; choose another {flag} or --host"
            ) from None
        stack.pop_all()
        return listener
