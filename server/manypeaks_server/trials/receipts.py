"""Request ids: a call that is repeated gets the answer that it got before."""

import hashlib
import json
from typing import Any

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1.service_pb2 import AskRequest, TellRequest
from manypeaks_storage.rows import Receipt
from manypeaks_storage.transactions import Change


def earlier_reply(change: Change, request: AskRequest | TellRequest) -> Any:
    """What `keep` stored for this request, or None if it is new."""
    receipt = (
        change.receipt(_call(request), request.worker, request.request_id) if request.request_id else None
    )
    if receipt is None:
        return None
    if receipt.digest != _digest(request):
        raise InvalidArgumentError(
            f"request_id {request.request_id!r} was already used for a different {receipt.call}; "
            f"give each new call a new request_id"
        )
    return json.loads(receipt.reply)


def keep(change: Change, request: AskRequest | TellRequest, reply: Any) -> None:
    if request.request_id:
        change.keep(
            Receipt(_call(request), request.worker, request.request_id, _digest(request), json.dumps(reply))
        )


def _call(request: AskRequest | TellRequest) -> str:
    return "ask" if isinstance(request, AskRequest) else "tell"


def _digest(request: AskRequest | TellRequest) -> bytes:
    """Covers the arguments that decide the call's effect, which `wait_seconds` does not."""
    if isinstance(request, AskRequest):
        content = repr((request.count or 1, request.lease_seconds)).encode()
    else:
        content = TellRequest(results=request.results).SerializeToString(deterministic=True)
    return hashlib.blake2b(content, digest_size=8).digest()
