"""Each limit admits what reaches it and refuses what passes it, on a server whose memory is capped."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest

import manypeaks
from manypeaks_proto import json_reader, limits
from manypeaks_proto.routes import ROUTES, SERVICE
from manypeaks_proto.v1 import service_pb2 as pb
from tests.access.serving import method, status_of, stock_channel
from tests.support.databases import execute
from tests.support.http import fetch
from tests.support.processes import ROOT, Server

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="caps another process's memory")
MIB = 2**20
X = {"name": "x", "low": 0, "high": 1}


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("limits") / "s.db") as server:
        process = psutil.Process(server.process.pid)
        cap = process.memory_info().data + 768 * MIB  # this counts thread stacks, used or not
        process.rlimit(psutil.RLIMIT_DATA, (cap, cap))
        yield server
        peak_kib = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
        assert int(peak_kib) < 500 * 1024
        assert "Traceback" not in server.log


@pytest.fixture(scope="module")
def channel(capped):
    with stock_channel(capped.grpc) as opened:
        yield opened


def create(**fields):
    return "CreateStudy", {"parameters": [X], "budget": 20_000, "algorithm": "pso"} | fields


def tell(**fields):
    return "Tell", {"results": [{"params": {"x": 0.5}, "value": 1} | fields]}


def numbered(count, text=""):
    return {str(number): text for number in range(count)}


# The limit, and the call that has a size of n.
SIZES = {
    "parameters": (limits.PARAMETERS, lambda n: create(parameters=[X | {"name": f"x{i}"} for i in range(n)])),
    "choices": (limits.CHOICES, lambda n: create(parameters=[{"name": "c", "choices": list(range(n))}])),
    "choice": (limits.TEXT_LENGTH, lambda n: create(parameters=[{"name": "c", "choices": ["a", "b" * n]}])),
    "parameter name": (limits.NAME_LENGTH, lambda n: create(parameters=[X | {"name": "x" * n}])),
    "particles": (10_000, lambda n: create(options={"particles": n})),
    "count": (limits.BATCH, lambda n: ("Ask", {"count": n})),
    "worker": (limits.ID_LENGTH, lambda n: ("Ask", {"worker": "w" * n})),
    "request id": (limits.ID_LENGTH, lambda n: ("Ask", {"request_id": "r" * n})),
    "lease": (limits.LEASE_SECONDS, lambda n: ("Ask", {"lease_seconds": n})),
    "results": (limits.BATCH, lambda n: ("Tell", {"results": [{"trial": 1, "value": 1}] * n})),
    "key": (limits.ID_LENGTH, lambda n: tell(key="k" * n)),
    "constraints": (limits.CONSTRAINTS, lambda n: tell(constraints=[0] * n)),
    "metadata keys": (limits.METADATA_KEYS, lambda n: tell(metadata=numbered(n))),
    "metadata key": (limits.NAME_LENGTH, lambda n: tell(metadata={"k" * n: ""})),
    "metadata text": (limits.TEXT_LENGTH, lambda n: tell(metadata={"k": "t" * n})),
    "metadata bytes": (
        limits.METADATA_BYTES,
        lambda n: tell(metadata=dict.fromkeys("abcdefghijklmnop", "t" * 3999) | {"z": "t" * (n - 64_001)}),
    ),
    "study metadata": (limits.METADATA_KEYS, lambda n: ("UpdateStudy", {"metadata": numbered(n, "t")})),
    "heartbeats": (limits.BATCH, lambda n: ("Heartbeat", {"trials": [1] * n})),
    "releases": (limits.BATCH, lambda n: ("Release", {"trials": [1] * n})),
    "released worker": (limits.ID_LENGTH, lambda n: ("Release", {"worker": "w" * n})),
    "updated parameters": (limits.PARAMETERS, lambda n: ("UpdateStudy", {"parameters": [X] * n})),
    "cleared settings": (limits.BATCH, lambda n: ("UpdateStudy", {"clear": ["within"] * n})),
    "removed metadata": (limits.BATCH, lambda n: ("UpdateStudy", {"metadata": numbered(n)})),
    "reason": (limits.TEXT_LENGTH, lambda n: ("Retract", {"trials": [1], "reason": "r" * n})),
}


def post(server, call, study, fields):
    route = ROUTES[call]
    return fetch(server.http + route.path.format(study=study), route.verb, fields)


@pytest.fixture
def study(capped, name):
    """The name of a study whose trial 1 has the value 1."""
    assert post(capped, "CreateStudy", "", create(name=name)[1]).status == 200
    post(capped, "Ask", name, {})
    assert post(capped, "Tell", name, {"results": [{"trial": 1, "value": 1}]}).status == 200
    return name


@pytest.mark.parametrize("what", SIZES)
def test_a_limit_is_reached_but_not_passed(capped, channel, study, what, monkeypatch):
    limit, make = SIZES[what]
    call, past = make(limit + 1)
    named = {"name": f"{study}-new"} if call == "CreateStudy" else {"study": study}
    refusal = post(capped, call, study, past | named)
    assert (refusal.status, str(limit) in refusal.error) == (400, True), refusal.error
    monkeypatch.setattr(limits, "BATCH", limits.INT32)  # or this process would not build the message
    request = json_reader.from_dict(ROUTES[call].request_type, past | named)
    assert status_of(method(channel, call), request) == "INVALID_ARGUMENT"
    assert post(capped, call, study, make(limit)[1] | named).status == 200


def test_a_name_and_a_whole_definition_have_limits(capped):
    assert post(capped, "CreateStudy", "", create(name="é" * limits.NAME_LENGTH)[1]).status == 200
    assert "limit is 128" in post(capped, "CreateStudy", "", create(name="n" * 129)[1]).error
    wordy = [{"name": "c", "choices": [f"{number:04000}" for number in range(140)]}]
    refusal = post(capped, "CreateStudy", "", create(name="wordy", parameters=wordy)[1])
    assert f"limit is {limits.DEFINITION_BYTES}" in refusal.error


def test_a_request_has_a_limit_in_bytes(capped, channel, study):
    url = f"{capped.http}/v1/studies/{study}/ask"
    assert fetch(url, "POST", b"{}".ljust(limits.REQUEST_BYTES)).status == 200
    assert fetch(url, "POST", headers={"Content-Length": str(10**12)}).status == 413
    assert fetch(url, "POST", iter([b" " * limits.REQUEST_BYTES, b"{}"])).status == 413  # of unstated length
    request = pb.AskRequest(study=study, worker="w" * limits.REQUEST_BYTES)
    assert status_of(method(channel, "Ask"), request) == "RESOURCE_EXHAUSTED"


@pytest.mark.parametrize("depth", [limits.JSON_DEPTH, 2_000_000])
def test_json_has_a_limit_in_depth(capped, study, depth):
    body = b'{"count":' + b"[" * depth + b"1" + b"]" * depth + b"}"
    assert "nested more than 16 deep" in post(capped, "Ask", study, body).error


def test_many_requests_that_swell_when_parsed_are_refused_within_the_cap(capped, channel, study):
    as_json = b'{"results":[' + b"{}," * (limits.REQUEST_BYTES // 3 - 10) + b"{}]}"
    as_protobuf = b"\x12\x00" * (limits.REQUEST_BYTES // 2)
    raw_tell = channel.unary_unary(f"/{SERVICE.full_name}/Tell")
    choices = b"\x42\x00" * 2_000_000
    nested = b"\x12\x80\x92\xf4\x01" + choices  # one parameter, of 4,000,000 bytes
    raw_create = channel.unary_unary(f"/{SERVICE.full_name}/CreateStudy")
    with ThreadPoolExecutor(12) as pool:
        over_grpc = [pool.submit(status_of, raw_tell, as_protobuf) for _ in range(6)]
        over_grpc += [pool.submit(status_of, raw_create, b"\x0a\x01n\x18\x01" + nested) for _ in range(2)]
        over_http = [pool.submit(post, capped, "Tell", study, as_json) for _ in range(2)]
    assert {each.result() for each in over_grpc} == {"INVALID_ARGUMENT"}
    assert {each.result().status for each in over_http} == {400}


def test_a_history_of_retractions_has_a_limit_and_stays_readable(capped, channel, study):
    with manypeaks.connect(capped.grpc) as client:
        opened = client.study(study)
        with pytest.raises(manypeaks.FailedPreconditionError, match="retracted too often"):
            for value in range(2, 30):
                opened.retract(1)
                opened.tell(1, value, metadata=numbered(15, "t" * limits.TEXT_LENGTH))
    [trial] = method(channel, "ListTrials")(pb.ListTrialsRequest(study=study)).trials
    assert (trial.value, len(trial.retractions)) == (value - 1, value - 2)


def test_a_history_of_many_parameters_stays_readable(capped, channel, name):
    parameters = {f"{axis:0128}": (0, 1) for axis in range(limits.PARAMETERS)}
    with manypeaks.connect(capped.grpc) as client:
        opened = client.create_study(name, parameters, 1, algorithm="pso")
        opened.ask()
        with pytest.raises(manypeaks.FailedPreconditionError, match="retracted too often"):
            for value in range(40):
                opened.tell(1, value)
                opened.retract(1)
    assert len(method(channel, "ListTrials")(pb.ListTrialsRequest(study=name)).trials[0].retractions) == value


def test_one_result_with_many_constraints_does_not_swell_the_rest(capped, name):
    results = [{"params": {"x0": number / 1e4}, "value": number} for number in range(limits.BATCH)]
    results[0]["constraints"] = [-1] * (limits.CONSTRAINTS - 1) + [1]
    with manypeaks.connect(capped.grpc) as client:
        opened = client.create_study(name, [(0, 1)], 9, algorithm="pso")
        opened.ask()
        opened.tell_many(results)
        [(largest,)] = map(
            dict.values, execute(capped.database, "SELECT max(length(entry)) FROM manypeaks_journal")
        )
        assert (opened.optima()[0].value, largest < 10 * MIB) == (1, True)
        opened.retract(3)
        assert opened.optima()[0].value == 2


def test_replies_fit_a_stock_channel_and_our_client_splits_batches(capped, channel, name):
    parameters = {f"{number:0128}": (0, 1) for number in range(limits.PARAMETERS)}
    with manypeaks.connect(capped.grpc) as client:
        study = client.create_study(name, parameters, 100, algorithm="pso", options={"particles": 100})
        first = method(channel, "Ask")(pb.AskRequest(study=name, count=100))
        assert first.full
        trials = study.ask(40)
        assert len(trials) == 40 > len(first.trials)
        moved = dict.fromkeys(parameters, 0.5)
        study.tell_many((trial, {"value": trial.id, "params": moved}) for trial in trials)  # 5.8 MB
        assert study.status().completed == 40
    assert len(pages(channel, "ListTrials", study=name)) == len(first.trials) + 40


def test_heavy_trials_and_studies_come_in_pages(capped, channel, study):
    with manypeaks.connect(capped.http) as client:
        result = {"params": {"x": 0.5}, "value": 2, "metadata": numbered(15, "t" * limits.TEXT_LENGTH)}
        client.study(study).tell_many([result] * 80)
        wordy = {"c": {"choices": [f"{number:04000}" for number in range(125)]}}
        names = {client.create_study(f"{study}-{n}", wordy, 1, algorithm="pso").name for n in range(9)}
    assert [trial.id for trial in pages(channel, "ListTrials", study=study)] == list(range(1, 82))
    assert names <= {each.name for each in pages(channel, "ListStudies")}


def pages(channel, call, **fields):
    request, items = ROUTES[call].request_type(page_size=limits.BATCH, **fields), []
    while True:
        page = method(channel, call)(request)
        items += getattr(page, page.DESCRIPTOR.fields[0].name)
        if not page.next_page_token:
            return items
        request.page_token = page.next_page_token


def test_an_error_about_ten_thousand_results_fits_a_stock_channel(channel, study):
    results = [{"trial": limits.INT32 - number, "value": 1} for number in range(limits.BATCH)]
    assert status_of(method(channel, "Tell"), pb.TellRequest(study=study, results=results)) == "NOT_FOUND"


def test_the_manual_gives_every_limit():
    manual = (ROOT / "docs/operations.md").read_text().partition("## Limits")[2].partition("\n## ")[0]
    for name, limit in vars(limits).items():
        if name.isupper() and name != "LEASE_SECONDS":
            forms = (f"{limit:,}", f"{limit / 1024:g} KiB", f"{limit / MIB:g} MiB")
            assert any(re.search(rf"\b{form}\b", manual) for form in forms), name
