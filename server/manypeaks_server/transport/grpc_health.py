"""gRPC's standard health service."""

import threading
from collections.abc import Callable, Collection
from typing import Any

import grpc

from manypeaks_proto.standard import HEALTH, HealthCheckRequest, HealthCheckResponse

_Send = Callable[[Any], None]  # None ends the stream


class Health:
    """One status, for the server as a whole and for each of these services."""

    def __init__(self, services: Collection[str]) -> None:
        self._names = {"", *services}
        self._reply = HealthCheckResponse(status="SERVING")
        self._watchers: set[_Send] = set()
        self._lock = threading.Lock()  # keeps each watcher's replies in order

    def set(self, healthy: bool) -> None:
        reply = HealthCheckResponse(status="SERVING" if healthy else "NOT_SERVING")
        with self._lock:
            if reply != self._reply:
                self._reply = reply
                for send in self._watchers.copy():
                    send(reply)

    def handler(self) -> grpc.GenericRpcHandler:
        def watch(request: Any, context: grpc.ServicerContext, send: _Send) -> None:
            self._watch(request.service, context, send)

        # grpcio then passes `send`, and a watcher, who needs no token, holds none of the server's threads.
        vars(watch)["experimental_non_blocking"] = True
        coding = HealthCheckRequest.FromString, HealthCheckResponse.SerializeToString
        return grpc.method_handlers_generic_handler(
            HEALTH,
            {
                "Check": grpc.unary_unary_rpc_method_handler(self._check, *coding),
                "Watch": grpc.unary_stream_rpc_method_handler(watch, *coding),
            },
        )

    def _check(self, request: Any, context: grpc.ServicerContext) -> Any:
        if request.service not in self._names:
            context.abort(grpc.StatusCode.NOT_FOUND, "unknown service")
        return self._reply

    def _watch(self, service: str, context: grpc.ServicerContext, send: _Send) -> None:
        def leave() -> None:
            # With no lock: grpcio calls this in the thread for which `send` waits.
            self._watchers.discard(send)
            send(None)

        with self._lock:
            if service in self._names:
                self._watchers.add(send)
            send(self._reply if service in self._names else HealthCheckResponse(status="SERVICE_UNKNOWN"))
        if not context.add_callback(leave):  # the caller has gone already
            leave()
