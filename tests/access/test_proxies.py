"""A proxy in the environment carries calls to other machines, and never those to this one."""

import contextlib
import os
import select
import socket
import socketserver
import threading

import pytest

import manypeaks
from tests.access.serving import TOKEN


class Forward(socketserver.BaseRequestHandler):
    """Notes what was asked for, and connects the caller to the test's own server whatever that was."""

    def handle(self):
        head = self.request.recv(65536)
        self.server.seen.append(head.decode("latin-1"))
        with (
            socket.create_connection(("127.0.0.1", self.server.upstream)) as upstream,
            contextlib.suppress(OSError),
        ):
            if head.startswith(b"CONNECT"):
                self.request.sendall(b"HTTP/1.1 200 OK\r\n\r\n")
            else:
                upstream.sendall(head.replace(b"http://lab.invalid:7471", b""))
            other = {self.request: upstream, upstream: self.request}
            while data := (source := select.select(list(other), [], [])[0][0]).recv(65536):
                other[source].sendall(data)


@pytest.fixture(params=["grpc", "http"])
def proxy(request, guarded, monkeypatch):
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Forward) as mock:
        mock.daemon_threads, mock.seen, mock.scheme = True, [], request.param
        mock.upstream = int(getattr(guarded, request.param).rpartition(":")[2])
        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        for name in ("http_proxy", "https_proxy", "all_proxy", "grpc_proxy"):
            for spelling in (name, name.upper()):
                monkeypatch.setenv(spelling, f"http://user:word@127.0.0.1:{mock.server_address[1]}")
        threading.Thread(target=mock.serve_forever, args=(0.01,)).start()
        yield mock
        mock.shutdown()


@pytest.mark.parametrize("host", ["127.0.0.1", "localhost", "LocalHost"])
def test_loopback_calls_go_direct(proxy, host):
    with manypeaks.connect(f"{proxy.scheme}://{host}:{proxy.upstream}", token=TOKEN) as client:
        assert client.algorithms()
    assert not proxy.seen


def test_other_calls_use_the_proxy_and_its_login(proxy):
    with manypeaks.connect(f"{proxy.scheme}://lab.invalid:7471", token=TOKEN) as client:
        assert client.algorithms()
    assert "lab.invalid:7471" in proxy.seen[0].splitlines()[0]
    assert "Basic dXNlcjp3b3Jk" in proxy.seen[0]
