"""Request ids: a call that is repeated gets the answer that it got before."""

import hashlib
import json
from typing import Any

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1.service_pb2 import AskRequest, EnqueueRequest, TellRequest
from manypeaks_storage.rows import Receipt
from manypeaks_storage.transactions import Change

_Request = AskRequest | TellRequest | EnqueueRequest
_CALLS = {AskRequest: "ask", TellRequest: "tell", EnqueueRequest: "enqueue"}


def earlier_reply(change: Change, request: _Request) -> Any:
    """What `keep` stored for this request, or None if it is new."""
    receipt = change.receipt(*_key(request)) if request.request_id else None
    if receipt is None:
        return None
    if receipt.digest != _digest(request):
        raise InvalidArgumentError(
            f"request_id {request.request_id!r} was already used for a different {receipt.call}; "
            f"give each new call a new request_id"
        )
    return json.loads(receipt.reply)


def keep(change: Change, request: _Request, reply: Any) -> None:
    if request.request_id:
        change.keep(Receipt(*_key(request), _digest(request), json.dumps(reply)))


def _key(request: _Request) -> tuple[str, str, str]:
    return _CALLS[type(request)], getattr(request, "worker", ""), request.request_id


def _digest(request: _Request) -> bytes:
    """Covers the arguments that decide the call's effect, which `wait_seconds` does not."""
    if isinstance(request, AskRequest):
        content = repr((request.count or 1, request.lease_seconds)).encode()
        if request.fixed or request.same:
            content += AskRequest(fixed=request.fixed, same=request.same).SerializeToString(
                deterministic=True
            )
    elif isinstance(request, EnqueueRequest):
        content = EnqueueRequest(start=request.start).SerializeToString(deterministic=True)
    else:
        content = TellRequest(results=request.results).SerializeToString(deterministic=True)
    return hashlib.blake2b(content, digest_size=8).digest()
