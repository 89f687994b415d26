"""The rules of enqueue."""

from manypeaks_proto.errors import InvalidArgumentError
from manypeaks_proto.v1 import service_pb2
from manypeaks_server import checks
from manypeaks_server.definition import Definition
from manypeaks_server.studies import starts
from manypeaks_server.trials import receipts
from manypeaks_storage.transactions import Change


class Enqueueing:
    """One request. Its starts can take seconds to check, so `prepare` does that without the lock."""

    def __init__(self, request: service_pb2.EnqueueRequest) -> None:
        if not request.start:
            raise InvalidArgumentError('start is empty; give at least one, as in [{"x": 0.5}]')
        starts.check_size(request.start)
        checks.label("request_id", request.request_id)
        self._request = request
        self._checked: tuple[Definition, starts.Rows] | None = None

    def prepare(self, definition: Definition) -> starts.Rows:
        if not self._checked or self._checked[0] != definition:
            self._checked = definition, starts.checked(definition.space, starts.rows_of(self._request.start))
        return self._checked[1]

    def make(self, change: Change) -> service_pb2.EnqueueResponse:
        study = change.study
        reply = receipts.earlier_reply(change, self._request)
        if reply is None:
            starts.add(change, self.prepare(Definition.of(change)))
            reply = {"queued": study.queued, "warnings": []}
            if (needed := study.spent + study.queued) > study.budget:
                reply["warnings"].append(f"the budget has no room for all the starts; raise it to {needed}")
            receipts.keep(change, self._request, reply)
        return service_pb2.EnqueueResponse(**reply)
