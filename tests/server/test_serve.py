"""`manypeaks serve` starting and stopping."""

import json
import urllib.request
from concurrent.futures import ThreadPoolExecutor

import pytest

import manypeaks
from tests.support.processes import Server, free_port, run


def test_sigterm_ends_long_polls_and_stops_cleanly(tmp_path):
    with Server(tmp_path / "s.db") as server, ThreadPoolExecutor() as pool:
        clients = [manypeaks.connect(url, retry_seconds=0) for url in (server.grpc, server.http)]
        clients[0].create_study("s", [(0, 1)], 1).ask()
        polls = [pool.submit(client.study("s").ask, wait_seconds=250) for client in clients]
        with urllib.request.urlopen(f"{server.http}/healthz") as reply:
            assert json.load(reply) == {"status": "ok"}
        assert server.stop() == 0
        for poll, client in zip(polls, clients, strict=True):
            assert isinstance(poll.exception(), manypeaks.UnavailableError)
            client.close()
        assert "127.0.0.1" in server.grpc
        assert server.log.endswith("stopped\n")
        assert "Traceback" not in server.log
    assert [file.name for file in tmp_path.iterdir()] == ["s.db"]


@pytest.mark.parametrize("protocol", ["grpc", "http"])
def test_a_port_in_use_is_named_and_no_database_is_made(server, tmp_path, protocol):
    ports = {"grpc": 0, "http": 0} | {protocol: getattr(server, protocol).rpartition(":")[2]}
    done = run("serve", "--grpc-port", ports["grpc"], "--http-port", ports["http"], cwd=tmp_path, status=1)
    assert f"{ports[protocol]}: address already in use; choose another --{protocol}-port" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("scheme", ["grpc", "http"])
def test_a_server_that_is_not_there_is_named(scheme):
    address = f"{scheme}://127.0.0.1:{free_port()}"
    with (
        manypeaks.connect(address, retry_seconds=0.1) as client,
        pytest.raises(ConnectionError, match=f"cannot reach.*{address}"),
    ):
        client.studies()


def test_the_wrong_port_of_a_server_is_an_error_too(server):
    for address in (server.grpc.replace("grpc", "http"), server.http.replace("http", "grpc")):
        with manypeaks.connect(address, retry_seconds=0) as client, pytest.raises(manypeaks.UnavailableError):
            client.studies()
