"""A server reached over gRPC."""

import contextlib
import os
import re
import ssl
import threading
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.message import DecodeError, Message
from google.rpc import status_pb2

from manypeaks._transports import Address, CutOffError, ServerInternalError
from manypeaks._transports.process import forks
from manypeaks_proto import errors, refusals
from manypeaks_proto.routes import ROUTES, SERVICE
from manypeaks_proto.v1 import service_pb2, study_pb2

_OPTIONS = [
    # gRPC's own back-off would leave a restarted server unused for up to two minutes.
    ("grpc.initial_reconnect_backoff_ms", 100),
    ("grpc.max_reconnect_backoff_ms", 1_000),
    ("grpc.use_local_subchannel_pool", 1),
    ("grpc.keepalive_time_ms", 30_000),
    ("grpc.http2.max_pings_without_data", 0),
    ("grpc.max_receive_message_length", -1),
]
_FINAL = {
    grpc.StatusCode.RESOURCE_EXHAUSTED: errors.TooLargeError,
    grpc.StatusCode.UNIMPLEMENTED: errors.UnimplementedError,
    grpc.StatusCode.UNAUTHENTICATED: errors.UnauthenticatedError,
    grpc.StatusCode.PERMISSION_DENIED: errors.PermissionDeniedError,
}
_VERSION = tuple(map(int, grpc.__version__.split(".")[:2]))
_REGISTERED = {"_registered_method": True} if _VERSION >= (1, 63) else {}  # as in gRPC's generated stubs
_FORKS_SINCE = (1, 86)  # the oldest release that we have seen start afresh in a child
# Fields that came with the call Enqueue. A server from before that would pass over them without a word.
_OF_SPACES = {
    service_pb2.CreateStudyRequest: ("rules", "start", "candidates"),
    service_pb2.UpdateStudyRequest: ("rules", "candidates"),
    service_pb2.AskRequest: ("fixed", "same"),
    service_pb2.EnqueueRequest: ("start",),
    study_pb2.Parameter: ("levels", "fixed", "when", "unit", "descriptors"),
}

_first_process: int | None = None  # in which a channel was made, which starts gRPC's threads
_inherited: list[object] = []  # kept for good, since closing the parent's channel could end its calls


def _check_usable() -> None:
    """Without its support for forks, gRPC waits for ever on threads that the child does not have."""
    global _first_process
    _first_process = _first_process or os.getpid()
    if _first_process == os.getpid():
        return
    if _VERSION < _FORKS_SINCE:
        remedy = "upgrade grpcio to {}.{} or later".format(*_FORKS_SINCE)
    elif os.environ.get("GRPC_ENABLE_FORK_SUPPORT", "1").lower() not in ("1", "t", "true", "y", "yes"):
        remedy = "unset GRPC_ENABLE_FORK_SUPPORT"
    else:
        return
    raise errors.FailedPreconditionError(
        "gRPC cannot be used after a fork here; connect to the server's http:// address, or start processes "
        f'with multiprocessing.get_context("spawn"), or {remedy}'
    )


def _usual_authorities() -> bytes | None:
    """gRPC's own, and also the system's, of which it knows nothing."""
    if os.environ.get("GRPC_DEFAULT_SSL_ROOTS_FILE_PATH"):
        return None  # gRPC then trusts those alone
    files = [Path(grpc.__file__).parent / "_cython/_credentials/roots.pem"]
    if folder := ssl.get_default_verify_paths().capath:
        files += Path(folder).glob("*.[0-9]")
    loaded = ssl.create_default_context().get_ca_certs(binary_form=True)
    found = [ssl.DER_cert_to_PEM_cert(each).encode() for each in loaded]
    for file in files:
        with contextlib.suppress(OSError):
            found.append(file.read_bytes())
    return b"\n".join(found) or None


def _field_of_spaces(message: Message) -> str | None:
    """The first that is set, in a request or in one of its parameters."""
    if names := _OF_SPACES.get(type(message)):
        for field, content in message.ListFields():
            if field.name in names:
                return field.name
            for parameter in content if field.name == "parameters" else ():
                if inner := _field_of_spaces(parameter):
                    return inner
    return None


class GrpcTransport:
    def __init__(self, address: Address, token: str | None, trusted: bytes | None) -> None:
        self._address = address
        self._metadata = (("authorization", f"Bearer {token}"),) if token else None
        self._authorities = (trusted or _usual_authorities()) if address.secure else None
        self._channel: grpc.Channel | None = None  # made at the first call in each process
        self._calls: dict[type[Message], Any] = {}
        self._opening, self._closed = threading.Lock(), False
        self._knows_spaces = False
        forks.watchers.add(self)

    def call(self, request: Message, timeout: float) -> Any:
        if not self._knows_spaces and (field := _field_of_spaces(request)):
            self._check_knows_spaces(field, timeout)
        return self._send(request, timeout)

    def _check_knows_spaces(self, field: str, timeout: float) -> None:
        """An empty Enqueue changes nothing, and is refused as invalid by any server that has the call."""
        try:
            with contextlib.suppress(errors.InvalidArgumentError):
                self._send(service_pb2.EnqueueRequest(), timeout)
        except errors.UnimplementedError as error:
            raise errors.UnimplementedError(
                f"{self._address} does not know {field!r}; if it is a manypeaks server, upgrade it"
            ) from error
        self._knows_spaces = True

    def _send(self, request: Message, timeout: float) -> Any:
        with forks:
            try:
                call = (self._calls or self._open())[type(request)]
                return call(request, timeout=timeout, metadata=self._metadata)
            except grpc.RpcError as error:
                raise _our_refusal(error, request) or self._foreign_refusal(error) from None

    def close(self) -> None:
        with forks, self._opening:
            self._closed = True
            if self._channel:
                self._channel.close()

    def after_fork(self) -> None:
        _inherited.append((self._channel, self._calls))
        self._channel, self._calls, self._opening = None, {}, threading.Lock()

    def _open(self) -> dict[type[Message], Any]:
        with self._opening:
            if self._closed:
                raise errors.UnavailableError("the client was closed during the call")
            if not self._calls:
                _check_usable()
                self._channel = channel = self._new_channel()
                self._calls = {
                    route.request_type: channel.unary_unary(
                        f"/{SERVICE.full_name}/{name}",
                        route.request_type.SerializeToString,
                        route.response_type.FromString,
                        **_REGISTERED,
                    )
                    for name, route in ROUTES.items()
                }
            return self._calls

    def _new_channel(self) -> grpc.Channel:
        address = self._address
        options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not address.is_local))]
        target = f"dns:///{address.authority}"
        if address.secure:
            return grpc.secure_channel(target, grpc.ssl_channel_credentials(self._authorities), options)
        return grpc.insecure_channel(target, options)

    def _foreign_refusal(self, error: grpc.RpcError) -> errors.ManypeaksError:
        """For an error from gRPC itself, or from a proxy."""
        code, details = error.code(), error.details() or error.code().name
        if details.endswith("status: 413"):
            return errors.TooLargeError(
                f"{self._address} answered with status 413: the request is too large for a proxy on the way; "
                "raise its limit (in nginx, client_max_body_size)"
            )
        if code in _FINAL and not re.search(r"status: 5\d\d", details):
            return _FINAL[code](f"{self._address} refused the call: {details}")
        answered = code is grpc.StatusCode.DEADLINE_EXCEEDED or "with status: " in details
        kind = errors.UnavailableError if answered else CutOffError
        cause = details.rpartition("last error: ")[2]
        return kind(f"cannot reach a manypeaks server at {self._address} ({cause})")


def _our_refusal(error: grpc.RpcError, request: Message) -> errors.ManypeaksError | None:
    trailers: dict[str, Any] = dict(error.trailing_metadata() or ())  # type: ignore[arg-type]
    detail, at_fault = service_pb2.Error(), service_pb2.ResultsAtFault()
    try:
        status = status_pb2.Status.FromString(trailers.get("grpc-status-details-bin", b""))
        if not (status.details and status.details[0].Unpack(detail)):
            return None
        was_cut = any(each.Unpack(at_fault) for each in status.details[1:])
    except DecodeError:
        return None
    detail.message = status.message
    refusal = errors.from_message(detail)
    if was_cut and isinstance(request, service_pb2.TellRequest):
        refusal.results = tuple(refusals.from_bitmap(at_fault.bitmap))
        refusal.trials = tuple(refusals.trials_at(request, refusal.results))
    return ServerInternalError(detail.message) if isinstance(refusal, errors.InternalError) else refusal
