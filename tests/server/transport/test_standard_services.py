"""gRPC's health, reflection and status details, as gRPC's own clients see them."""

import contextlib

import grpc
import pytest
from google.api import annotations_pb2
from google.protobuf.descriptor_pool import DescriptorPool
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub
from grpc_status import rpc_status

from manypeaks_proto.routes import SERVICE
from manypeaks_proto.v1 import service_pb2, service_pb2_grpc
from manypeaks_server.server import Server, Settings
from manypeaks_server.transport.gateway import THREADS


@pytest.fixture(scope="module")
def running():
    with contextlib.closing(Server(Settings(":memory:", grpc_port=0, http_port=0))) as server:
        yield server


@pytest.fixture
def channel(running):
    address = running.grpc_url.removeprefix("grpc://")
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        yield channel


def test_watchers_hear_of_each_change_and_hold_no_thread(running, channel, monkeypatch):
    set_healthy = running._grpc.set_healthy
    monkeypatch.setattr(
        running._grpc, "set_healthy", lambda _: None
    )  # the server's own probe would interfere
    health = HealthStub(channel)
    watches = [health.Watch(HealthCheckRequest(), timeout=60) for _ in range(THREADS + 1)]
    assert {next(each).status for each in watches} == {HealthCheckResponse.SERVING}
    watches.pop().cancel()
    for healthy, status in [(False, HealthCheckResponse.NOT_SERVING), (True, HealthCheckResponse.SERVING)]:
        set_healthy(healthy)
        set_healthy(healthy)
        assert {next(each).status for each in watches} == {status}
        assert health.Check(HealthCheckRequest(service=SERVICE.full_name), timeout=60).status == status


def test_no_call_of_a_burst_is_cancelled(channel):
    check = HealthStub(channel).Check
    calls = [check.future(HealthCheckRequest(), timeout=120) for _ in range(4_000)]
    assert {each.code() for each in calls} == {grpc.StatusCode.OK}


def test_the_health_of_an_unknown_service(channel):
    health, request = HealthStub(channel), HealthCheckRequest(service="other")
    assert next(health.Watch(request)).status == HealthCheckResponse.SERVICE_UNKNOWN
    with pytest.raises(grpc.RpcError, match="NOT_FOUND"):
        health.Check(request)


def test_reflection_describes_every_service_that_it_lists(channel):
    database = ProtoReflectionDescriptorDatabase(channel)
    pool, names = DescriptorPool(database), database.get_services()
    assert len(names) == 3
    assert all(pool.FindServiceByName(name).methods for name in names)
    with pytest.raises(KeyError):
        database.FindFileContainingSymbol("no.such.Symbol")


def test_reflection_finds_files_and_extensions(channel):
    database, options = ProtoReflectionDescriptorDatabase(channel), "google.protobuf.MethodOptions"
    http_rule = 72295728
    assert http_rule in database.FindAllExtensionNumbers(options)
    question = {"containing_type": options, "extension_number": http_rule}
    request = ServerReflectionRequest(file_containing_extension=question)
    [reply] = ServerReflectionStub(channel).ServerReflectionInfo(iter([request]))
    assert reply.file_descriptor_response.file_descriptor_proto[0] == annotations_pb2.DESCRIPTOR.serialized_pb
    assert database.FindFileByName(SERVICE.file.name).service[0].name == SERVICE.name


def test_a_refusal_has_the_standard_details(channel):
    with pytest.raises(grpc.RpcError) as refusal:
        service_pb2_grpc.StudyServiceStub(channel).GetStudy(service_pb2.GetStudyRequest(study="s"))
    detail = service_pb2.Error()
    assert rpc_status.from_call(refusal.value).details[0].Unpack(detail)
    assert detail.status == "NOT_FOUND"
