"""A server reached over gRPC."""

import contextlib
import os
import ssl
from pathlib import Path
from typing import Any

import grpc
from google.protobuf.message import Message
from grpc_status import rpc_status

from manypeaks._transports import Address
from manypeaks_proto import errors
from manypeaks_proto.routes import ROUTES, SERVICE
from manypeaks_proto.v1 import service_pb2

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


class GrpcTransport:
    def __init__(self, address: Address, token: str | None, trusted: bytes | None) -> None:
        self._address = address
        self._metadata = (("authorization", f"Bearer {token}"),) if token else None
        options = [*_OPTIONS, ("grpc.enable_http_proxy", int(not address.is_local))]
        target = f"dns:///{address.authority}"
        if address.secure:
            self._channel = grpc.secure_channel(
                target, grpc.ssl_channel_credentials(trusted or _usual_authorities()), options
            )
        else:
            self._channel = grpc.insecure_channel(target, options)
        self._calls: dict[type[Message], Any] = {
            route.request_type: self._channel.unary_unary(  # type: ignore[call-arg]
                f"/{SERVICE.full_name}/{name}",
                route.request_type.SerializeToString,
                route.response_type.FromString,
                _registered_method=True,  # as in gRPC's generated stubs
            )
            for name, route in ROUTES.items()
        }

    def call(self, request: Message, timeout: float) -> Any:
        try:
            return self._calls[type(request)](request, timeout=timeout, metadata=self._metadata)
        except grpc.RpcError as error:
            raise self._translate(error) from None

    def close(self) -> None:
        self._channel.close()

    def _translate(self, error: grpc.RpcError) -> errors.ManypeaksError:
        status, detail = rpc_status.from_call(error), service_pb2.Error()
        if status and status.details and status.details[0].Unpack(detail):
            detail.message = status.message
            return errors.from_message(detail)
        if error.code() in _FINAL:
            return _FINAL[error.code()](f"{self._address} refused the call: {error.details()}")
        cause = (error.details() or error.code().name).rpartition("last error: ")[2]
        return errors.UnavailableError(f"cannot reach a manypeaks server at {self._address} ({cause})")
