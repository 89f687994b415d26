"""A request's body counts or is refused, however it is sent. It is never ignored."""

import gzip
import json
import random
import subprocess

import pytest

from tests.support.http import fetch
from tests.support.programs import need
from tests.support.wire import Wire, chunked, request

UPGRADES = {
    "none": [],
    "h2c": [
        "Connection: Upgrade, HTTP2-Settings",
        "Upgrade: h2c",
        "HTTP2-Settings: AAMAAABkAAQCAAAAAAIAAAAA",
    ],
    "websocket": ["connection: keep-alive, upgrade", "upgrade: websocket", "Sec-WebSocket-Version: 13"],
    "tls": ["Upgrade: TLS/1.2", "Connection: Upgrade"],
    "unannounced": ["Upgrade: h2c"],
}
JAVA = """
import java.io.ByteArrayInputStream;
import java.net.URI;
import java.net.http.*;
import java.net.http.HttpRequest.BodyPublishers;

class Patch {
  public static void main(String[] arguments) throws Exception {
    var client = HttpClient.newHttpClient();
    for (int way = 0; way < 4; way++) {
      var text = ("{\\"budget\\": " + (50 + way) + "}").getBytes();
      var body = way % 2 == 0
          ? BodyPublishers.ofByteArray(text)
          : BodyPublishers.ofInputStream(() -> new ByteArrayInputStream(text));
      var request = HttpRequest.newBuilder(URI.create(arguments[0])).expectContinue(way > 1);
      request.method("PATCH", body);
      System.out.print(client.send(request.build(), HttpResponse.BodyHandlers.ofString()).body());
    }
  }
}
"""


@pytest.fixture
def path(server, name):
    """That of a study with a budget of 20."""
    study = {
        "name": name,
        "budget": 20,
        "algorithm": "pso",
        "parameters": [{"name": "x", "low": 0, "high": 1}],
    }
    assert fetch(f"{server.http}/v1/studies", "POST", study).status == 200
    return f"/v1/studies/{name}"


@pytest.fixture
def wire(server):
    with Wire(server.http) as opened:
        yield opened


def patch(path, budget, headers=(), in_chunks=False):
    body = json.dumps({"budget": budget}).encode()
    if in_chunks:
        framed = chunked([body[:3], body[3:]], extension=b";a=b", trailer=b"Origin: http://elsewhere\r\n")
        return request("PATCH", path, [*headers, "Transfer-Encoding: chunked"]) + framed
    return request("PATCH", path, headers, body)


@pytest.mark.parametrize("upgrade", UPGRADES)
@pytest.mark.parametrize("in_chunks", [False, True])
def test_a_body_counts_wherever_the_packets_are_cut(wire, path, upgrade, in_chunks):
    size = len(patch(path, 100, UPGRADES[upgrade], in_chunks))
    body_start = patch(path, 100, UPGRADES[upgrade], in_chunks).index(b"\r\n\r\n") + 4
    cuts = [size, *range(body_start - 2, body_start + 2), *random.Random(1).sample(range(1, size), 3)]
    for budget, cut in enumerate(cuts, 100):
        data = patch(path, budget, UPGRADES[upgrade], in_chunks)
        wire.send(data[:cut], data[cut:])
        assert wire.reply().json["budget"] == budget


def test_pipelined_requests_are_answered_in_order(wire, path):
    rng = random.Random(2)
    offers = [rng.choice(list(UPGRADES.values())) for _ in range(30)]
    wire.send(
        b"".join(
            patch(path, budget, offer, rng.random() < 0.5) + request("GET", path, offer)
            for budget, offer in enumerate(offers, 100)
        )
    )
    assert [wire.reply().json["budget"] for _ in range(60)] == sorted(2 * list(range(100, 130)))


def test_a_large_body_may_wait_in_the_pipeline(wire, path):
    large = request("PATCH", path, UPGRADES["h2c"], b'{"budget": 31}'.rjust(1_000_000))
    wire.send(patch(path, 30) + large + patch(path, 32))
    assert [wire.reply().json["budget"] for _ in range(3)] == [30, 31, 32]


@pytest.mark.parametrize("upgrade", ["none", "h2c"])
@pytest.mark.parametrize("in_chunks", [False, True])
def test_a_body_may_wait_for_leave_to_continue(wire, path, upgrade, in_chunks):
    head, gap, body = patch(path, 30, [*UPGRADES[upgrade], "Expect: 100-continue"], in_chunks).partition(
        b"\r\n\r\n"
    )
    wire.send(head + gap)
    assert wire.reply().status == 100
    wire.send(body)
    assert wire.reply().json["budget"] == 30


def test_an_upgrade_may_be_the_last_request(wire, path):
    wire.send(patch(path, 30, ["Connection: close", "Connection: Upgrade", "Upgrade: h2c"]))
    assert (wire.reply().json["budget"], wire.is_closed()) == (30, True)


@pytest.mark.parametrize("flags", [[], ["-H", "Transfer-Encoding: chunked"], ["-H", "Expect: 100-continue"]])
def test_curl_may_offer_http2(server, path, flags):
    command = [need("curl"), "-s", "--noproxy", "*", "--http2", "-X", "PATCH", "-d", '{"budget": 30}', *flags]
    output = subprocess.run([*command, server.http + path], capture_output=True, check=True).stdout
    assert json.loads(output)["budget"] == 30


def test_the_default_client_of_java_works(server, path, tmp_path):
    (source := tmp_path / "Patch.java").write_text(JAVA)
    command = [need("java", "default-jdk-headless"), source, server.http + path]
    output = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout
    assert [json.loads(line)["budget"] for line in output.splitlines()] == [50, 51, 52, 53]


@pytest.mark.parametrize("upgrade", ["none", "h2c"])
@pytest.mark.parametrize(
    ("headers", "body", "cause"),
    [
        ([], b'{"count": 3}', "needs a Content-Length"),
        (["Transfer-Encoding: chunked"], b'c\r\n{"count": 3}\r\nnonsense\r\n', "not valid HTTP"),
        (["Transfer-Encoding: gzip"], b'{"count": 3}', "not valid HTTP"),
        (["Transfer-Encoding: chunked", "Content-Length: 5"], b"0\r\n\r\n", "not valid HTTP"),
    ],
)
def test_a_body_with_no_clear_end_is_refused_in_its_turn(server, wire, path, upgrade, headers, body, cause):
    wire.send(patch(path, 30) + request("POST", f"{path}/ask", UPGRADES[upgrade] + headers) + body)
    assert wire.reply().json["budget"] == 30
    refusal = wire.reply()
    assert (refusal.status, cause in refusal.error, wire.is_closed()) == (400, True, True)
    assert fetch(server.http + path).json["pending"] == 0


def test_a_body_that_breaks_off_late_is_refused(server, wire, path):
    head = request("PATCH", path, ["Transfer-Encoding: chunked", "Expect: 100-continue"])
    wire.send(head)
    assert wire.reply().status == 100
    wire.send(b'e\r\n{"budget": 30}\r\n', b"nonsense\r\n")
    assert (wire.reply().status, fetch(server.http + path).json["budget"]) == (400, 20)


def test_a_compressed_body_is_refused_by_name(server, path):
    body = b'{"budget": 30}'
    refusal = fetch(server.http + path, "PATCH", gzip.compress(body), {"Content-Encoding": "gzip"})
    assert (refusal.status, "send it uncompressed" in refusal.error) == (400, True)
    assert fetch(server.http + path, "PATCH", body, {"Content-Encoding": "UTF-8"}).json["budget"] == 30


def test_the_body_of_a_get_or_delete_is_read(server, path):
    url = server.http + path
    fetch(f"{url}/ask", "POST", {"count": 3})
    assert len(fetch(f"{url}/trials", "GET", {"page_size": 2}).json["trials"]) == 2
    assert "unknown field 'trials'" in fetch(url, "DELETE", {"trials": [1]}).error
    assert fetch(url, "DELETE", {}).status == 200


def test_a_change_with_no_body_is_refused(server, path):
    url = server.http + path
    assert "no body" in fetch(url, "PATCH").error
    assert "no body" in fetch(f"{url}/heartbeat?always_200", "POST").error
    assert fetch(url, "PATCH", {}).json["budget"] == 20
    assert fetch(f"{url}?budget=30", "PATCH").json["budget"] == 30


def test_the_query_does_not_overrule_the_body(server, path):
    url = server.http + path
    assert "in the body as something else" in fetch(f"{url}?budget=30", "PATCH", {"budget": 40}).error
    assert fetch(f"{url}?budget=30", "PATCH", {"budget": 30}).json["budget"] == 30
    assert fetch(f"{url}?budget=", "PATCH", {"budget": 40}).json["budget"] == 40
    assert fetch(f"{url}?budget=50", "PATCH", {"budget": None}).json["budget"] == 50
