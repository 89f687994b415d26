"""Any number of results, as requests that a server takes."""

from collections.abc import Iterator, Mapping
from typing import Any

from manypeaks_proto import json_reader, limits
from manypeaks_proto.v1 import service_pb2 as pb

#: Of a request. A result's JSON can be several times its protobuf, and both must fit the server's limit.
MOST_BYTES = limits.REQUEST_BYTES // 7


def tell_requests(results: list[Mapping[str, Any]], **fields: Any) -> list[pb.TellRequest]:
    """The results in requests of a modest size, for callers that note their progress after each."""
    whole = json_reader.from_dict(pb.TellRequest, {key: x for key, x in fields.items() if x is not None})
    if faults := json_reader.add_results(whole, results):
        raise faults.refusal()
    return list(_within_size(whole))


def _within_size(request: pb.TellRequest) -> Iterator[pb.TellRequest]:
    count = len(request.results)
    if count < 2 or (count <= limits.BATCH and request.ByteSize() <= MOST_BYTES):
        yield request
        return
    half, second = count // 2, pb.TellRequest()
    second.CopyFrom(request)
    del request.results[half:], second.results[:half]
    yield from _within_size(request)
    yield from _within_size(second)
