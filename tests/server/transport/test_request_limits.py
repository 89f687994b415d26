"""The limits on the parts of a request that lie outside its message, and on what swells when it is read."""

import json
import random
import tracemalloc
from urllib.parse import parse_qsl, quote_plus

import grpc
import pytest

from manypeaks_proto import limits
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.transport import http_fields
from tests.access.serving import method, status_of, stock_channel
from tests.support.http import fetch
from tests.support.wire import Wire, chunked, request

CHUNKED = request("GET", "/v1/algorithms", ["Transfer-Encoding: chunked"])
FLOOD = b"a" * (limits.CHUNKING_BYTES + 2**20)
HOST_BYTES = len("Host: localhost\r\n")
# The limit, the status past it, and the request that has a size of n.
SIZES = {
    "url": (limits.URL_BYTES, 414, lambda n: request("GET", "/healthz?".ljust(n, "a"))),
    "headers": (limits.HEADERS, 431, lambda n: request("GET", "/healthz", ["a: b"] * (n - 1))),
    "header bytes": (
        limits.HEADER_BYTES,
        431,
        lambda n: request("GET", "/healthz", ["Cookie: ".ljust(n - HOST_BYTES - 2, "a")]),
    ),
    "trailers": (limits.HEADERS, 431, lambda n: CHUNKED + chunked([b"{}"], trailer=b"a: b\r\n" * (n - 2))),
    "query": (
        limits.FORM_FIELDS,
        400,
        lambda n: request("GET", "/v1/studies?" + "&".join(["page_size="] * n)),
    ),
}


@pytest.fixture
def wire(server):
    with Wire(server.http) as opened:
        yield opened


@pytest.fixture
def channel(server):
    with stock_channel(server.grpc) as opened:
        yield opened


@pytest.mark.parametrize("what", SIZES)
def test_a_limit_of_http_is_reached_but_not_passed(wire, what):
    limit, status, make = SIZES[what]
    wire.send(make(limit) * 3 + make(limit + 1))
    assert [wire.reply().status for _ in range(3)] == [200] * 3
    refusal = wire.reply()
    assert (refusal.status, str(limit) in refusal.error) == (status, True)


@pytest.mark.parametrize(
    ("start", "status"),
    [
        (b"GET /", 414),
        (b"GET / HTTP/1.1\r\n", 431),
        (b"GET / HTTP/1.1\r\nCookie: ", 431),
        (CHUNKED + b"2;", 413),
        (CHUNKED + b"2\r\n{}\r\n0\r\nTrailer: ", 413),
    ],
    ids=["url", "header name", "header value", "extension", "trailer"],
)
def test_a_part_that_never_ends_is_refused_and_its_sender_is_told(wire, start, status):
    wire.send(start + FLOOD)
    assert (wire.reply().status, wire.is_closed()) == (status, True)


def test_a_streaming_encoder_may_send_each_token_as_a_chunk(wire):
    wire.send(CHUNKED + b"1\r\n \r\n" * 300_000 + chunked([b"{}"]))
    assert wire.reply().status == 200


def test_a_long_pipeline_is_answered_in_full(wire):
    wire.send(request("GET", "/nowhere", ["Padding: " + "a" * 1_000]) * 600)
    assert {wire.reply().status for _ in range(600)} == {404}


def test_grpc_metadata_has_a_limit_that_is_not_left_to_chance(channel):
    def status(size):
        return status_of(
            method(channel, "ListAlgorithms"), pb.ListAlgorithmsRequest(), metadata=[("a", "b" * size)]
        )

    assert {status(limits.GRPC_METADATA_BYTES - 1_000) for _ in range(10)} == {"OK"}
    assert status(limits.GRPC_METADATA_BYTES) == "RESOURCE_EXHAUSTED"


def test_a_compressed_message_counts_at_its_full_size(channel):
    bomb = pb.GetStudyRequest(study="s" * 2 * limits.REQUEST_BYTES)
    assert (
        status_of(method(channel, "GetStudy"), bomb, compression=grpc.Compression.Gzip)
        == "RESOURCE_EXHAUSTED"
    )


@pytest.mark.parametrize(("call", "tag"), [("CreateStudy", b"\x12"), ("UpdateStudy", b"\x1a")])
def test_choices_are_counted_before_they_are_parsed(channel, call, tag):
    parameter = tag + b"\xa0\x1f" + b"\x42\x00" * 2_000  # of 4,000 bytes
    with pytest.raises(grpc.RpcError, match=f"limit of {limits.CHOICES_IN_ALL}"):
        channel.unary_unary(f"/manypeaks.v1.StudyService/{call}")(parameter * 1_000)


def test_choices_in_json_have_the_same_limit(server):
    study = {"name": "n", "budget": 1, "parameters": [{"name": "c", "choices": [1] * limits.CHOICES}] * 21}
    assert f"limit of {limits.CHOICES_IN_ALL}" in fetch(f"{server.http}/v1/studies", "POST", study).error


def test_the_largest_definition_passes_the_count_of_choices(channel, name):
    parameter = {"choices": [{"integer": number} for number in range(100)]}
    parameters = [parameter | {"name": f"c{number}"} for number in range(limits.PARAMETERS)]
    study = pb.CreateStudyRequest(name=name, budget=0, parameters=parameters)
    with pytest.raises(grpc.RpcError, match="budget must be"):
        method(channel, "CreateStudy")(study)


def test_a_name_that_no_study_can_have_is_not_found(channel):
    assert status_of(method(channel, "GetOverview"), pb.GetOverviewRequest(study="s" * 10**6)) == "NOT_FOUND"


def test_a_form_is_read_as_the_standard_library_reads_it():
    rng = random.Random(1)
    for _ in range(500):
        form = "".join(rng.choices(["%", "%C3", "%a9", "%2B", "%26", "4", "a", "+", "=", "&", "é"], k=12))
        expected = {}
        for name, text in parse_qsl(form, keep_blank_values=True):
            expected.setdefault(name, []).extend([text] if text else [])
        assert http_fields._form_fields(form.encode()) == expected


def test_a_long_form_is_read_whole(server, name):
    notes = {str(number): "é+%" * 1_000 for number in range(12)}
    parameters = json.dumps([{"name": "x", "low": 0, "high": 1}])
    form = f"name={name}&budget=1&parameters={parameters}&metadata={quote_plus(json.dumps(notes))}"
    assert fetch(f"{server.http}/v1/studies", "POST", form.encode()).json["metadata"] == notes


@pytest.mark.parametrize("text", [b"%", b"%41"])
def test_a_form_does_not_swell_when_it_is_read(text):
    form = b"worker=" + text * 1_000_000
    tracemalloc.start()
    try:
        http_fields._form_fields(form)
        assert tracemalloc.get_traced_memory()[1] < 10 * len(form)
    finally:
        tracemalloc.stop()
