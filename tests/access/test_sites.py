"""Web pages cannot drive a server, and a server is not exposed by accident."""

import pytest

import manypeaks
from manypeaks_proto.routes import ROUTES
from manypeaks_server import server as server_module
from manypeaks_server.transport.access import Access
from tests.access.serving import TOKEN, in_process
from tests.support.http import fetch


@pytest.fixture(scope="module")
def url():
    with in_process(access=Access(hosts=["Lab.example", "https://front.example:8443"])) as server:
        yield server.http_url


@pytest.mark.parametrize("headers", [{"Origin": "https://other.example"}, {"Host": "other.example"}])
def test_every_route_refuses_another_site(url, headers):
    others = [("GET", path) for path in ("/", "/metrics", "/openapi.json", "/healthz")]
    for verb, path in [(route.verb, route.path.format(study="s")) for route in ROUTES.values()] + others:
        reply = fetch(url + path, verb, headers=headers)
        assert (reply.status, "--allow-host" in reply.error) == (403, True), path
        assert "access-control-allow-origin" not in reply.headers


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:7471", None, 200),
        ("LOCALHOST:7471", "http://localhost:7471", 200),
        ("[::1]:7471", "http://[::1]:7471", 200),
        ("app.localhost:7471", None, 200),
        ("lab.example", "https://lab.example", 200),
        ("127.0.0.1:7471", "https://front.example:8443", 200),  # behind a reverse proxy
        ("localhost:7471", "http://localhost:8888", 403),  # another program on this machine
        ("localhost:7471", "null", 403),  # a sandboxed frame, or a file
        ("localhost:7471", "https://lab.example.other.example", 403),
        ("localhost.other.example", None, 403),
        ("127.0.0.1.other.example", None, 403),
        ("other.example:7471", "http://other.example:7471", 403),  # a name that has been pointed at us
        ("[", None, 403),
    ],
)
def test_hosts_and_origins(url, host, origin, status):
    headers = {"Host": host} | ({"Origin": origin} if origin else {})
    assert fetch(f"{url}/v1/studies", headers=headers).status == status


def test_with_a_token_any_host_name_will_do_but_no_other_origin(guarded):
    url = f"{guarded.http}/v1/studies"
    assert fetch(url, headers={"Host": "lab.example"}, token=TOKEN).status == 200
    assert fetch(url, headers={"Origin": "https://other.example"}, token=TOKEN).status == 403


class WouldListenError(Exception):
    pass


@pytest.fixture
def no_listening(monkeypatch):
    """So that not even a broken guard opens a port to the network."""

    def refuse(*_):
        raise WouldListenError

    monkeypatch.setattr(server_module, "_listen", refuse)


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "192.0.2.1", "lab.example"])
def test_beyond_loopback_needs_a_token_or_the_override(no_listening, host, caplog):
    with pytest.raises(manypeaks.InvalidArgumentError, match=r"--token-file.*--allow-anyone"):
        in_process(host=host)
    for settings in ({"access": Access([TOKEN])}, {"allow_anyone": True}):
        caplog.clear()
        with pytest.raises(WouldListenError):
            in_process(host=host, **settings)
        assert "without TLS" in caplog.text


@pytest.mark.parametrize("host", ["127.0.0.1", "::1", "localhost"])
def test_loopback_needs_neither(no_listening, host, caplog):
    with pytest.raises(WouldListenError):
        in_process(host=host)
    assert not caplog.text
