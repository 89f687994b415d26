"""The service over gRPC, with health and reflection."""

import functools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NoReturn

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import status_pb2
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection, reflection_pb2_grpc
from grpc_status import rpc_status

from manypeaks_proto import errors, limits
from manypeaks_proto.routes import ROUTES, SERVICE, Route
from manypeaks_server.gateway import THREADS, Gateway

_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a port in use goes unnoticed
    ("grpc.max_receive_message_length", limits.REQUEST_BYTES),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
]
# An error travels in the trailers, twice, and gRPC clients drop trailers of more than 8 KiB.
_ERROR_TEXT_BYTES = 900
_MOST_POSITIONS = 400


class GrpcAdapter:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self.server = grpc.server(ThreadPoolExecutor(THREADS, "grpc"), options=_OPTIONS)
        handlers: dict[str, grpc.RpcMethodHandler[bytes, bytes]] = {
            name: grpc.unary_unary_rpc_method_handler(functools.partial(self._answer, route))
            for name, route in ROUTES.items()
        }
        self.server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)]
        )
        self._health = health.HealthServicer()
        health_pb2_grpc.add_HealthServicer_to_server(self._health, self.server)
        servicer = reflection.ReflectionServicer(
            [SERVICE.full_name, health.SERVICE_NAME, reflection.SERVICE_NAME]
        )
        reflection_pb2_grpc.add_ServerReflectionServicer_to_server(
            _Reflection(servicer, self._admit), self.server
        )

    def set_healthy(self, healthy: bool) -> None:
        statuses = health_pb2.HealthCheckResponse
        for name in ("", SERVICE.full_name):
            self._health.set(name, statuses.SERVING if healthy else statuses.NOT_SERVING)

    def _admit(self, call: str, context: grpc.ServicerContext, *, read_only: bool) -> None:
        if self._gateway.access.has_tokens:
            authorization = str(dict(context.invocation_metadata()).get("authorization", ""))
            try:
                self._gateway.admit(call, "grpc", authorization, read_only=read_only)
            except errors.ManypeaksError as error:
                _abort(context, error)

    def _answer(self, route: Route, data: bytes, context: grpc.ServicerContext) -> bytes:
        self._admit(route.name, context, read_only=route.read_only)
        try:
            return self._gateway.answer(
                route, "grpc", len(data), lambda: _decode(route, data), _encode, context.is_active
            )
        except errors.ManypeaksError as error:
            _abort(context, error)


class _Reflection:
    """Reflection for those who hold a token."""

    def __init__(self, servicer: Any, admit: Callable[..., None]) -> None:
        self._servicer, self._admit = servicer, admit

    def ServerReflectionInfo(self, requests: Iterator[Any], context: grpc.ServicerContext) -> Iterator[Any]:
        self._admit("Reflection", context, read_only=True)
        yield from self._servicer.ServerReflectionInfo(requests, context)


def _decode(route: Route, data: bytes) -> Message:
    try:
        return route.request_type.FromString(data)
    except DecodeError:
        raise errors.InvalidArgumentError(
            f"the request is not a valid {route.request_type.__name__}"
        ) from None


def _encode(reply: Message) -> bytes:
    return reply.SerializeToString()


def _abort(context: grpc.ServicerContext, error: errors.ManypeaksError) -> NoReturn:
    detail = errors.to_message(error)
    text = detail.message.encode()
    if len(text) > _ERROR_TEXT_BYTES:
        half = _ERROR_TEXT_BYTES // 2
        detail.message = (text[:half] + b" ... " + text[-half:]).decode(errors="ignore")
    del detail.results[_MOST_POSITIONS:], detail.trials[_MOST_POSITIONS:]
    status = status_pb2.Status(code=grpc.StatusCode[error.status].value[0], message=detail.message)
    detail.message = ""
    status.details.add().Pack(detail)
    context.abort_with_status(rpc_status.to_status(status))
