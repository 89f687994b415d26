"""A refused batch names every position at fault."""

import base64
import random
from urllib.parse import quote

import grpc
import pytest
from google.rpc import status_pb2

import manypeaks
from manypeaks_proto import limits, refusals
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_proto.v1 import study_pb2
from tests.access.serving import method, stock_channel
from tests.support.http import fetch


@pytest.fixture
def study(server, name):
    """Trial 1 has the value 1, and trial 2 is pending."""
    with manypeaks.connect(server.http) as client:
        study = client.create_study(name, {"x": (0, 1)}, 9, algorithm="pso", seed=1)
        study.tell(study.ask(2)[0], 1.0)
        yield study


@pytest.mark.parametrize("way", ["database", "grpc", "http"])
@pytest.mark.parametrize("count", [400, 401, 1_500])
def test_every_position_is_named_on_every_transport(server, study, way, count):
    wrong = sorted(random.Random(count).sample(range(2_000), count))
    results = [(2, 1.0)] * 2_000
    for position in wrong:
        results[position] = (100 + position, 1.0)
    with manypeaks.connect(getattr(server, way)) as client, pytest.raises(manypeaks.NotFoundError) as caught:
        client.study(study.name).tell_many(results)
    assert list(caught.value.results) == wrong
    assert list(caught.value.trials) == [100 + position for position in wrong]


@pytest.mark.parametrize("count", [400, limits.BATCH])
def test_the_longest_refusal_fits_in_the_trailers_of_any_client(server, study, count):
    wordy = [{"params": {"語" * 128: study_pb2.Value(number=0)}, "value": 1}] * 5
    results = wordy + [{"trial": -1, "value": 1}] * (count - 5)  # a negative id takes ten bytes
    with stock_channel(server.grpc) as channel, pytest.raises(grpc.RpcError) as caught:
        method(channel, "Tell")(pb.TellRequest(study=study.name, results=results))
    packed = dict(caught.value.trailing_metadata())["grpc-status-details-bin"]
    assert len(base64.b64encode(packed)) + len(quote(caught.value.details(), safe=" ")) < 7_500
    at_fault = pb.ResultsAtFault()
    assert status_pb2.Status.FromString(packed).details[1].Unpack(at_fault)
    assert refusals.from_bitmap(at_fault.bitmap) == list(range(count))


@pytest.mark.parametrize("padding", [0, 300, 1_100], ids=["small", "large", "huge"])
def test_unreadable_results_and_refused_ones_are_named_together(server, study, padding):
    results = [
        {"trial": 2, "value": 5},
        {"trial": 1, "value": "high"},
        {"trial": 1, "value": 7},
        {"trial": 99, "value": 1},
        "nonsense",
    ]
    good = [{"params": {"x": 0.5}, "value": 1, "metadata": {"note": "n" * 1_000}}] * padding
    url = f"{server.http}/v1/studies/{study.name}/tell"
    reply = fetch(url, "POST", {"results": results + good, "request_id": "once"})
    assert (reply.status, reply.json["error"]["results"]) == (400, [1, 2, 3, 4])
    assert reply.json["error"]["trials"] == [1, 1, 99]
    assert "results[1].value: expected a number" in reply.error
    assert "results[2]: trial 1 already has" in reply.error
    assert study.status().completed == 1
    assert fetch(url, "POST", {"results": results[:1], "request_id": "once"}).json["stored"] == 1


def test_good_results_beside_an_unreadable_one_are_not_stored(server, study):
    results = [{"trial": 2, "value": 5}, {"trial": 1, "valeu": 1}]
    reply = fetch(f"{server.http}/v1/studies/{study.name}/tell", "POST", {"results": results})
    assert (reply.json["error"]["results"], study.status().pending) == ([1], 1)
