"""The messages of gRPC's standard health and reflection services.

gRPC's own packages for them ask for the newest protobuf, so pip would upgrade it and break whatever else in
the environment needs an older one. These have a descriptor pool of their own, so a program may load both.
"""

from importlib import resources
from typing import Any

from google.protobuf import message_factory
from google.protobuf.descriptor_pb2 import FileDescriptorSet

_FILES = FileDescriptorSet.FromString((resources.files(__name__) / "descriptors.binpb").read_bytes()).file
_MESSAGES: dict[str, Any] = message_factory.GetMessages(list(_FILES))

HEALTH = "grpc.health.v1.Health"
HealthCheckRequest = _MESSAGES["grpc.health.v1.HealthCheckRequest"]
HealthCheckResponse = _MESSAGES["grpc.health.v1.HealthCheckResponse"]

REFLECTION = "grpc.reflection.v1alpha.ServerReflection"
ServerReflectionRequest = _MESSAGES["grpc.reflection.v1alpha.ServerReflectionRequest"]
ServerReflectionResponse = _MESSAGES["grpc.reflection.v1alpha.ServerReflectionResponse"]

POOL = HealthCheckRequest.DESCRIPTOR.file.pool
