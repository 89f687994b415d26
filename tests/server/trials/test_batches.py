"""Storage has quick ways with a batch, which must have the very effect that it would have row by row."""

import contextlib
import dataclasses
import json
import random
import struct
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import manypeaks
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_storage.rows import COMPLETED
from tests.support.databases import execute
from tests.support.http import fetch
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau

EXTREMES = [-0.0, 0.0, 5e-324, -1.7976931348623157e308, 0.1 + 0.2, 2.0**63, 1e22]


def swarm(client, name, particles, **settings):
    options = {"particles": particles}
    return client.create_study(
        name, HIMMELBLAU_BOX, 5000, seed=3, algorithm="pso", options=options, **settings
    )


def stored(database, name):
    """Every column of a study's trials and journal, but for notes and what depends on the clock."""
    [study] = execute(database, "SELECT * FROM manypeaks_studies WHERE name = ?", name)
    rows = execute(database, "SELECT * FROM manypeaks_trials WHERE study_id = ? ORDER BY id", study["id"])
    for row in rows:
        del row["study_id"], row["notes"]
        row |= {column: row[column] is None for column in ("created_at", "finished_at", "deadline")}
        row["value"] = repr(row["value"])
    journal = execute(
        database, "SELECT entry FROM manypeaks_journal WHERE study_id = ? ORDER BY position", study["id"]
    )
    return rows, journal, [study[tally] for tally in ("pending", "completed", "offers", "journal_end")]


@pytest.mark.parametrize("maximize", [False, True])
def test_bare_values_are_stored_as_those_with_notes_of_their_own_are(database, maximize):
    with manypeaks.connect(database) as client:
        for name in ("bare", "noted"):
            study, rng = swarm(client, name, 300, maximize=maximize), random.Random(1)
            trials = study.ask(280, worker="w") + study.ask(20, lease_seconds=600)
            rng.shuffle(trials)
            values = EXTREMES + [himmelblau(trial.params) for trial in trials[len(EXTREMES) :]]
            results = [
                (trial, value if name == "bare" else {"value": value, "metadata": {"of": str(trial.id)}})
                for trial, value in zip(trials, values, strict=True)
            ]
            for part in (results[:1], results[1:9], results[9:]):
                assert study.tell_many(part) == [trial.id for trial, _ in part]
            assert len(study.ask(7, lease_seconds=600)) == 7
            told = {trial.id: struct.pack("d", trial.value) for trial in study.trials(COMPLETED)}
            assert [told[trial.id] for trial in trials] == [struct.pack("d", value) for value in values]
    assert stored(database, "bare") == stored(database, "noted")


def test_calls_that_share_a_transaction_see_each_other_s_batches(database):
    def tell(*results):
        return pb.TellRequest(
            study="s", results=[{"trial": trial, "value": value} for trial, value in results]
        )

    def ask(count, request_id):
        return pb.AskRequest(study="s", count=count, request_id=request_id, lease_seconds=600)

    with manypeaks.connect(database) as client:
        study = swarm(client, "s", 6)
        service = client._connection._transports[0].service
        study.ask(3)
        (first, *_), (second, *_) = service._tell_all([tell((1, 1.5)), tell((1, 1.5), (2, 2.5))])
        asked, again, rest, none = service._ask_in_group([ask(2, "a"), ask(2, "a"), ask(9, "b"), ask(1, "c")])
        assert (first.stored, second.stored) == (1, 1)
        assert asked == again and [each.id for each in [*asked.trials, *rest.trials]] == [4, 5, 6]
        assert list(none.waiting_for) == [3, 4, 5, 6]
        with pytest.raises(manypeaks.ConflictError):  # each is then made alone
            service._tell_all([tell((3, 1.0)), tell((3, 2.0))])
        trials = study.trials()
        assert [trial.value for trial in trials] == [1.5, 2.5, None, None, None, None]
        assert [trial.lease_expires_at is not None for trial in trials] == [False] * 3 + [True] * 3


def test_a_trial_named_twice_in_a_batch_counts_once(new_study):
    study = new_study()
    first, second = study.ask(2)
    with pytest.raises(manypeaks.ConflictError):
        study.tell_many([(first, 1.0), (second, 2.0), (first, 3.0)])
    assert study.tell_many([(first, 1.0), (first, 1.0)]) == [1, 1]
    assert (study.status().completed, study.status().pending) == (1, 1)


@pytest.mark.parametrize(
    "other", [(1e-300, 2e-300), {"low": 1, "high": 3, "integer": True}, {"choices": ["é\n", 2]}]
)
def test_a_batch_has_the_settings_that_are_stored_with_their_types(new_study, other):
    study = new_study({"b": (-1e16, 1e22), "a": other})
    study.release(study.ask(2))
    asked = study.ask(5, request_id="once", wait_seconds=60)
    expected = [manypeaks.Trial(trial.id, trial.params) for trial in study.trials("PENDING")]
    for trials in (asked, study.ask(5, request_id="once")):
        assert trials == expected and repr(list(trials)) == repr(expected)
    assert asked[0].metadata is not asked[1].metadata
    with pytest.raises(dataclasses.FrozenInstanceError):
        asked[0].id = 9


def test_a_table_is_given_only_on_request(server, name):
    with manypeaks.connect(server.grpc) as client:
        swarm(client, name, 6)
    url, request = f"{server.http}/v1/studies/{name}/ask", {"count": 2, "request_id": "r"}
    plain, tabled = fetch(url, "POST", request).json, fetch(url, "POST", request | {"as_table": True}).json
    numbers = [number for trial in plain["trials"] for number in trial["params"].values()]
    assert (plain["table"], len(numbers)) == (None, 4)
    assert (tabled["trials"], tabled["table"]) == (
        [],
        {"ids": [1, 2], "numbers": numbers, "origins": ["swarm"] * 2},
    )


def test_a_server_that_lacks_the_hints_for_speed_still_serves(server, name):
    class Earlier(BaseHTTPRequestHandler):
        """Passes calls on, but under another name for the fields, which the server then refuses."""

        def answer(self):
            body = self.rfile.read(int(self.headers.get("content-length", 0)))
            path = self.path.replace("skip_settled", "unheard_of")
            reply = fetch(server.http + path, self.command, body.replace(b"as_table", b"no_such"))
            self.send_response_only(reply.status)
            self.end_headers()
            text = json.dumps(reply.json).replace("no_such", "as_table")
            self.wfile.write(text.replace("unheard_of", "skip_settled").encode())

        do_GET = do_POST = answer

    with contextlib.ExitStack() as stack:
        earlier = stack.enter_context(HTTPServer(("127.0.0.1", 0), Earlier))
        threading.Thread(target=earlier.serve_forever, args=[0.01]).start()
        stack.callback(earlier.shutdown)
        client = stack.enter_context(manypeaks.connect(f"http://127.0.0.1:{earlier.server_port}"))
        assert [trial.id for trial in swarm(client, name, 6).ask(3)] == [1, 2, 3]
        assert client.study(name).release() == [1, 2, 3]


def test_any_choice_can_be_handed_out_from_a_database_that_is_not_unicode(postgres):
    execute(postgres.url("postgres"), "CREATE DATABASE latin ENCODING LATIN1 TEMPLATE template0")
    with manypeaks.connect(postgres.url("latin")) as client:
        study = client.create_study("s", {"phase": {"choices": ["α", "β"]}}, 2)
        study.ask(2)
        assert {trial.params["phase"] for trial in study.trials()} == {"α", "β"}
