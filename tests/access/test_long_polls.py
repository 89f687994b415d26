"""Waiting workers take nothing from those that have results."""

import contextlib
import http.client
import json

import psutil
import pytest

import manypeaks
from manypeaks_proto.v1 import service_pb2 as pb
from tests.access.serving import TOKEN, bearer, method, stock_channel
from tests.support.processes import wait_until

WAITERS = 500


def over_grpc(server, name, stack):
    ask = method(stack.enter_context(stock_channel(server.grpc)), "Ask")
    request = pb.AskRequest(study=name, wait_seconds=300)
    polls = [ask.future(request, metadata=bearer(TOKEN)) for _ in range(WAITERS)]
    return lambda: [trial.id for poll in polls for trial in poll.result().trials]


def over_http(server, name, stack):
    polls = [http.client.HTTPConnection(server.http.removeprefix("http://")) for _ in range(WAITERS)]
    for poll in polls:
        stack.callback(poll.close)
        poll.request("POST", f"/v1/studies/{name}/ask", '{"wait_seconds": 300}', dict(bearer(TOKEN)))
    return lambda: [trial["id"] for poll in polls for trial in json.load(poll.getresponse())["trials"]]


@pytest.mark.parametrize(("way", "start_polls"), [("grpc", over_grpc), ("http", over_http)])
def test_five_hundred_long_polls_do_not_starve_tells(guarded, name, way, start_polls):
    process = psutil.Process(guarded.process.pid)
    with manypeaks.connect(getattr(guarded, way), token=TOKEN) as client, contextlib.ExitStack() as stack:
        study = client.create_study(name, [(0, 1)] * 5, 1000, algorithm="pso", options={"particles": WAITERS})
        *most, last = study.ask(WAITERS)
        threads = process.num_threads()
        handed_out = start_polls(guarded, name, stack)
        wait_until(lambda: process.num_threads() >= threads + WAITERS - 20)  # a few were there, and idle
        for trial in most[:50]:
            study.tell(trial, trial.params["x0"])
        study.tell_many((trial, trial.params["x0"]) for trial in most[50:])
        assert study.status().spent == WAITERS  # so every poll is still waiting
        study.update(budget=WAITERS + 400)
        study.tell(last, 1.0)
        wait_until(lambda: study.status().pending == 400)
        study.tell_many((number, 1.0) for number in range(WAITERS + 1, WAITERS + 401))
        assert sorted(handed_out()) == list(range(WAITERS + 1, WAITERS + 401))
