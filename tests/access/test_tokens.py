"""Every route and call, against a missing, a wrong and a read-only token."""

import re
import threading

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from grpc_reflection.v1alpha.reflection_pb2 import ServerReflectionRequest
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub

import manypeaks
from manypeaks._cli import operate
from manypeaks_proto.routes import ROUTES, SERVICE
from manypeaks_server.dashboard import routes as dashboard
from manypeaks_server.transport import http_adapter
from manypeaks_server.transport.access import Access
from manypeaks_server.transport.gateway import Gateway
from tests.access.serving import (
    SECOND_TOKEN,
    TOKEN,
    VIEWER,
    WRONG,
    bearer,
    in_process,
    method,
    status_of,
    stock_channel,
)
from tests.support.http import fetch

# Told by name rather than by verb, so that a call which changes a study cannot become a GET unnoticed.
READS = {name for name in ROUTES if name.startswith(("Get", "List", "Predict"))}
# The refusals of an empty request, or for a study with one result, once the token has passed.
REFUSALS = {
    "Predict": "INVALID_ARGUMENT",
    "GetSlices": "INVALID_ARGUMENT",
    "GetImportance": "FAILED_PRECONDITION",
}


@pytest.fixture
def study(guarded, name):
    with manypeaks.connect(guarded.grpc, token=TOKEN) as client:
        study = client.create_study(name, [(0, 1)], 10, algorithm="pso")
        study.tell(study.ask(2)[0], 1.0)
        yield study


def over_http(server, route, study, token):
    reply = fetch(server.http + route.path.format(study=study), route.verb, token=token)
    assert (reply.status == 401) == (reply.headers["www-authenticate"] == "Bearer")
    return "OK" if reply.status == 200 else reply.json["error"]["status"]


def over_grpc(server, route, study, token):
    request = route.request_type(**dict.fromkeys(route.path_fields, study))
    with stock_channel(server.grpc) as channel:
        return status_of(method(channel, route.name), request, metadata=bearer(token))


@pytest.mark.parametrize("send", [over_http, over_grpc])
@pytest.mark.parametrize("call", ROUTES)
def test_each_call_needs_the_right_kind_of_token(guarded, study, send, call):
    route, before = ROUTES[call], study.status()
    for token in (None, WRONG, TOKEN[:-1], TOKEN + "x", TOKEN.upper()):
        assert send(guarded, route, study.name, token) == "UNAUTHENTICATED"
    assert send(guarded, route, "no-such-study", None) == "UNAUTHENTICATED"
    answer = REFUSALS.get(call, "OK")
    assert send(guarded, route, study.name, VIEWER) == (answer if call in READS else "PERMISSION_DENIED")
    assert study.status() == before
    assert send(guarded, route, study.name, SECOND_TOKEN) in (answer, "INVALID_ARGUMENT")


def test_no_other_path_shows_a_study_without_a_token(guarded, study):
    with in_process() as server:
        gateway = Gateway(server.service, Access())
        routes = http_adapter.application(gateway, dashboard.routes(gateway)).routes
    paths = {re.sub(r"{.*?}", study.name, route.path) for route in routes}
    assert {"/metrics", "/openapi.json", "/healthz"} <= paths
    for path in paths:
        for token in (None, WRONG):
            reply = fetch(guarded.http + path, token=token)
            assert reply.status != 200 or study.name.encode() not in reply.content, path
    for path in ("/metrics", "/openapi.json"):
        statuses = [fetch(guarded.http + path, token=token).status for token in (None, WRONG, VIEWER, TOKEN)]
        assert statuses == [401, 401, 200, 200]


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (f"bearer  {TOKEN} ", 200),
        (TOKEN, 401),
        (f"Basic {TOKEN}", 401),
        ("Bearer", 401),
        ("Bearer # the cluster", 401),
        ("Bearer \xe9\xff", 401),
    ],
)
def test_forms_of_the_header(guarded, header, status):
    assert fetch(f"{guarded.http}/v1/studies", headers={"Authorization": header}).status == status


def test_a_caller_without_a_token_is_refused_before_it_sends_its_request(guarded):
    finished = threading.Event()

    def never():
        finished.wait()
        yield b""

    with stock_channel(guarded.grpc) as channel:
        tell = channel.stream_unary(f"/{SERVICE.full_name}/Tell")
        try:
            assert status_of(tell, never()) == "UNAUTHENTICATED"
        finally:
            finished.set()
        assert status_of(tell, iter([]), metadata=bearer(TOKEN)) == "INVALID_ARGUMENT"
    assert fetch(f"{guarded.http}/v1/studies", "POST", headers={"Content-Length": "1000"}).status == 401


def test_health_is_open_to_all(guarded):
    assert fetch(f"{guarded.http}/healthz").json == {"status": "ok"}
    with stock_channel(guarded.grpc) as channel:
        for service in ("", SERVICE.full_name):
            reply = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=service))
            assert reply.status == reply.SERVING


def test_reflection_needs_a_token(guarded):
    with stock_channel(guarded.grpc) as channel:

        def services(token):
            requests = iter([ServerReflectionRequest(list_services="")])
            [reply] = ServerReflectionStub(channel).ServerReflectionInfo(requests, metadata=bearer(token))
            return [each.name for each in reply.list_services_response.service]

        assert SERVICE.full_name in services(VIEWER)
        for token in (None, WRONG):
            with pytest.raises(grpc.RpcError, match="UNAUTHENTICATED"):
                services(token)


def test_reflection_describes_every_call(server):
    with stock_channel(server.grpc) as channel:
        file = ProtoReflectionDescriptorDatabase(channel).FindFileContainingSymbol(SERVICE.full_name)
    assert [each.name for each in file.service[0].method] == list(ROUTES)


@pytest.mark.parametrize("way", ["grpc", "http"])
def test_the_client_says_what_is_wrong_and_no_token_is_shown(guarded, study, way, monkeypatch):
    for token, kind, words in [
        ("", manypeaks.UnauthenticatedError, "MANYPEAKS_TOKEN"),
        (WRONG, manypeaks.UnauthenticatedError, "not one of this server's"),
        (VIEWER, manypeaks.PermissionDeniedError, "read-only"),
        (f"{WRONG} {WRONG}", manypeaks.InvalidArgumentError, "one word"),
    ]:
        monkeypatch.setenv("MANYPEAKS_TOKEN", token)
        with pytest.raises(kind, match=words) as caught, manypeaks.connect(getattr(guarded, way)) as client:
            client.study(study.name).ask()
        assert not token or token.split()[0] not in str(caught.value)
    shown = guarded.log + fetch(f"{guarded.http}/metrics", token=TOKEN).content.decode()
    assert "refused (UNAUTHENTICATED)" in shown
    assert not [token for token in (TOKEN[:-1], SECOND_TOKEN, VIEWER, WRONG) if token in shown]


@pytest.mark.parametrize(
    ("content", "words"), [("# none\n", "holds no token"), ("a\nsecret two\n", "line 2")]
)
def test_a_faulty_token_file_stops_the_server_without_being_quoted(tmp_path, content, words):
    (tmp_path / "tokens").write_text(content)
    with pytest.raises(manypeaks.InvalidArgumentError, match=words) as caught:
        operate.serve(":memory:", grpc_port=0, http_port=0, token_file=tmp_path / "tokens")
    assert "secret" not in str(caught.value)
