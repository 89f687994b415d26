"""The service over gRPC, with health and reflection."""

import functools
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import NoReturn
from urllib.parse import quote

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import status_pb2

from manypeaks_proto import errors, limits, refusals, standard
from manypeaks_proto.routes import ROUTES, SERVICE, Route
from manypeaks_proto.v1 import service_pb2
from manypeaks_server.transport import grpc_health, grpc_reflection
from manypeaks_server.transport.gateway import LARGE_BYTES, THREADS, Gateway

_MOST_QUEUED = 10_000  # calls that the server has yet to take up; by default a burst of 1,000 can fail
_OPTIONS = [
    ("grpc.so_reuseport", 0),  # or a port in use goes unnoticed
    ("grpc.max_receive_message_length", limits.DEFINING_REQUEST_BYTES),  # most calls take less
    # Between the two of each pair, which differ by default, gRPC refuses calls at random.
    ("grpc.max_metadata_size", limits.GRPC_METADATA_BYTES),
    ("grpc.absolute_max_metadata_size", limits.GRPC_METADATA_BYTES),
    ("grpc.server.max_pending_requests", _MOST_QUEUED),
    ("grpc.server.max_pending_requests_hard_limit", _MOST_QUEUED),
    ("grpc.keepalive_permit_without_calls", 1),
    ("grpc.http2.min_ping_interval_without_data_ms", 10_000),
]
# An error travels in the trailers, twice, and gRPC clients drop trailers of more than 8 KiB.
_TRAILER_BYTES = 7 * 1024  # the rest is for the names of the trailers, and for what a proxy adds
_ERROR_TEXT_BYTES = 900
_MOST_POSITIONS = 400
_VARINT, _DELIMITED, _FIXED_BYTES = 0, 2, {1: 8, 5: 4}  # protobuf's wire types
# By field of a request, how many fields it and the request may have together, and what to say of more.
_INNER_LIMITS = {
    "parameters": (
        limits.CHOICES_IN_ALL,
        f"parameters have more choices than the limit of {limits.CHOICES_IN_ALL} in all",
    ),
    "start": (
        limits.START_VALUES + 2 * limits.BATCH,
        f"start has more values than the limit of {limits.START_VALUES} in all",
    ),
    "candidates": (
        3 * limits.BATCH,
        f"candidates has more columns than the limit of {limits.PARAMETERS + limits.FURTHER_COLUMNS}",
    ),
}


class GrpcAdapter:
    def __init__(self, gateway: Gateway) -> None:
        self._gateway = gateway
        self.server = grpc.server(ThreadPoolExecutor(THREADS, "grpc"), options=_OPTIONS)
        handlers = {name: self._handler(route) for name, route in ROUTES.items()}
        self.server.add_generic_rpc_handlers(
            [grpc.method_handlers_generic_handler(SERVICE.full_name, handlers)]
        )
        if hasattr(self.server, "add_registered_method_handlers"):  # a quicker way to them, in newer grpcio
            self.server.add_registered_method_handlers(SERVICE.full_name, handlers)
        self._health = grpc_health.Health([SERVICE.full_name])
        reflection = grpc_reflection.handler(
            [SERVICE.full_name, standard.HEALTH, standard.REFLECTION],
            functools.partial(self._admit, "Reflection", read_only=True),
        )
        self.server.add_generic_rpc_handlers([self._health.handler(), reflection])

    def set_healthy(self, healthy: bool) -> None:
        self._health.set(healthy)

    def _handler(self, route: Route) -> "grpc.RpcMethodHandler[bytes, bytes]":
        if not self._gateway.access.has_tokens:
            return grpc.unary_unary_rpc_method_handler(functools.partial(self._answer, route))

        # On the wire this is the same. But it runs before the request is read, so a caller with no token can
        # neither fill the memory nor keep a thread waiting.
        def admit_and_answer(requests: Iterator[bytes], context: grpc.ServicerContext) -> bytes:
            self._admit(route.name, context, read_only=route.read_only)
            if (data := next(requests, None)) is None:
                _abort(context, errors.InvalidArgumentError("the call came without a request"))
            return self._answer(route, data, context)

        return grpc.stream_unary_rpc_method_handler(admit_and_answer)

    def _admit(self, call: str, context: grpc.ServicerContext, *, read_only: bool) -> None:
        if self._gateway.access.has_tokens:
            authorization = str(dict(context.invocation_metadata()).get("authorization", ""))
            try:
                self._gateway.admit(call, "grpc", authorization, read_only=read_only)
            except errors.ManypeaksError as error:
                _abort(context, error)

    def _answer(self, route: Route, data: bytes, context: grpc.ServicerContext) -> bytes:
        try:
            if len(data) > route.most_bytes:
                raise route.too_large()
            return self._gateway.answer(
                route, "grpc", len(data), lambda: _decode(route, data), _encode, context.is_active
            )
        except errors.ManypeaksError as error:
            _abort(context, error)


def _decode(route: Route, data: bytes) -> Message:
    if len(data) > LARGE_BYTES:
        _check_counts(route, data)
    try:
        return route.request_type.FromString(data)
    except DecodeError:
        raise errors.InvalidArgumentError(
            f"the request is not a valid {route.request_type.__name__}"
        ) from None


def _check_counts(route: Route, data: bytes) -> None:
    """An empty message is two bytes as it comes and up to a hundred once parsed, so the count goes first."""
    if _has_more_fields(data, 2 * limits.BATCH):
        raise errors.InvalidArgumentError(f"the request has more items than the limit of {limits.BATCH}")
    for name, (most, problem) in _INNER_LIMITS.items():
        field = route.request_type.DESCRIPTOR.fields_by_name.get(name)
        if field and _has_more_fields(data, most, inside=field.number):
            raise errors.InvalidArgumentError(problem)


def _has_more_fields(data: bytes, most: int, inside: int | None = None) -> bool:
    """Steps over the outermost fields of a message, and over those `inside` the field of that number.

    A malformed message is left for the parser to refuse.
    """
    position = 0

    def varint() -> int:
        nonlocal position
        number = 0
        for place, byte in enumerate(data[position : position + 10]):
            number |= (byte & 0x7F) << 7 * place
            position += 1
            if byte < 0x80:
                break
        return number

    for _ in range(most):
        field, wire_type = divmod(varint(), 8)
        if wire_type in (_VARINT, _DELIMITED):
            number = varint()
            position += number if wire_type == _DELIMITED and field != inside else 0
        else:
            position += _FIXED_BYTES.get(wire_type, 0)
        if position >= len(data):
            return False
    return True


def _encode(reply: Message) -> bytes:
    return reply.SerializeToString()


def _abort(context: grpc.ServicerContext, error: errors.ManypeaksError) -> NoReturn:
    positions = _MOST_POSITIONS
    while _trailer_bytes(status := _status(error, positions)) > _TRAILER_BYTES and positions:
        positions //= 2
    context.set_trailing_metadata((("grpc-status-details-bin", status.SerializeToString()),))
    context.abort(grpc.StatusCode[error.status], status.message)


def _status(error: errors.ManypeaksError, most_positions: int) -> status_pb2.Status:
    detail = errors.to_message(error)
    text = detail.message.encode()
    if len(text) > _ERROR_TEXT_BYTES:
        half = _ERROR_TEXT_BYTES // 2
        detail.message = (text[:half] + b" ... " + text[-half:]).decode(errors="ignore")
    del detail.results[most_positions:], detail.trials[most_positions:]
    status = status_pb2.Status(code=grpc.StatusCode[error.status].value[0], message=detail.message)
    detail.message = ""
    status.details.add().Pack(detail)
    if len(error.results) > most_positions:
        status.details.add().Pack(service_pb2.ResultsAtFault(bitmap=refusals.to_bitmap(error.results)))
    return status


def _trailer_bytes(status: status_pb2.Status) -> int:
    """On the wire the message is percent-encoded, and the whole status is in base 64."""
    return len(quote(status.message, safe=" ")) + len(status.SerializeToString()) * 4 // 3
