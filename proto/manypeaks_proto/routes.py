"""The service's calls and their HTTP routes, read from the proto."""

import re
from dataclasses import dataclass

from google.api import annotations_pb2
from google.protobuf.descriptor import MethodDescriptor
from google.protobuf.message import Message

from manypeaks_proto import errors, limits
from manypeaks_proto.v1 import service_pb2

SERVICE = service_pb2.DESCRIPTOR.services_by_name["StudyService"]
_DEFINING = ("CreateStudy", "UpdateStudy")  # the calls that may hold candidates and descriptors


@dataclass(frozen=True)
class Route:
    name: str  # "ListOptima"
    request_type: type[Message]
    response_type: type[Message]
    verb: str  # "GET"
    path: str  # "/v1/studies/{study}/optima"
    has_body: bool  # otherwise the fields that are not in the path go in the query
    response_field: str  # the field that stands for the whole response over HTTP, if any
    read_only: bool  # it changes nothing

    @property
    def method(self) -> str:
        """The name of the service's method: "list_optima"."""
        return re.sub("(?<!^)(?=[A-Z])", "_", self.name).lower()

    @property
    def path_fields(self) -> list[str]:
        return re.findall(r"{(\w+)}", self.path)

    @property
    def most_bytes(self) -> int:
        """Of a request."""
        return limits.DEFINING_REQUEST_BYTES if self.name in _DEFINING else limits.REQUEST_BYTES

    def too_large(self) -> errors.TooLargeError:
        remedy = (
            "leave out columns of the candidates" if self.name in _DEFINING else "send fewer results at once"
        )
        return errors.TooLargeError(f"the request is larger than {self.most_bytes} bytes; {remedy}")


def _route(method: MethodDescriptor) -> Route:
    options = method.GetOptions()
    rule = options.Extensions[annotations_pb2.http]
    verb = rule.WhichOneof("pattern")
    return Route(
        name=method.name,
        request_type=getattr(service_pb2, method.input_type.name),
        response_type=getattr(service_pb2, method.output_type.name),
        verb=verb.upper(),
        path=getattr(rule, verb),
        has_body=bool(rule.body),
        response_field=rule.response_body,
        read_only=verb == "get" or options.idempotency_level == options.NO_SIDE_EFFECTS,
    )


ROUTES = {method.name: _route(method) for method in SERVICE.methods}
BY_REQUEST = {route.request_type: route for route in ROUTES.values()}
