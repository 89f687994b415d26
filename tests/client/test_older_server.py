"""gRPC passes over fields that a server does not know, so the client must not send them to an older one."""

import pytest

import manypeaks
from manypeaks_proto.errors import UnimplementedError
from manypeaks_server.transport import grpc_adapter
from tests.access.serving import in_process

BOX = {"a": (0, 1), "b": {"choices": [1, 2]}}


def test_a_server_from_before_spaces_is_sent_nothing_that_it_would_ignore(monkeypatch):
    routes = {name: route for name, route in grpc_adapter.ROUTES.items() if name != "Enqueue"}
    monkeypatch.setattr(grpc_adapter, "ROUTES", routes)
    with in_process() as server, manypeaks.connect(server.grpc_url) as client:
        study = client.create_study("s", BOX, 9)
        conditional = {"a": {"low": 0, "high": 1, "when": {"b": [1]}}}
        for field, call in [
            ("rules", lambda: client.create_study("t", BOX, 9, rules=["a <= 0.5"])),
            ("start", lambda: client.create_study("t", BOX, 9, start=[{"a": 0.5}])),
            ("when", lambda: client.create_study("t", BOX | conditional, 9)),
            ("candidates", lambda: study.update(candidates=[{"a": 0.5, "b": 1}])),
            ("fixed", lambda: study.update(parameters={"a": {"fixed": 0}})),
            ("fixed", lambda: study.ask(fixed={"a": 0})),
            ("same", lambda: study.ask(same=["a"])),
            ("start", lambda: study.enqueue([{"a": 0.5}])),
        ]:
            with pytest.raises(UnimplementedError, match=f"does not know '{field}'"):
                call()
        assert [each.name for each in client.studies()] == ["s"]
        assert [trial.id for trial in study.ask()] == [1]
