"""Writes the database of the current schema that every later release must open and continue.

Run `python -m tests.upgrades.record` once for each new schema. An old recording is never rewritten.
"""

import contextlib
import gzip
import json
import sqlite3
import tempfile
from pathlib import Path

import manypeaks
from manypeaks_proto import json_writer
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_storage.schema import REVISIONS

PARAMETERS = {
    "gap": (-5, 5),
    "c1": {"low": 1e-9, "high": 1e-5, "log": True},
    "turns": {"low": 1, "high": 20, "integer": True},
    "dose": {"low": 0, "high": 0.3, "step": 0.1},
    "angle": {"low": 0, "high": 360, "periodic": True},
    "fuel": {"choices": ["CH4", 2, 2.5, True]},
}


def objective(params):
    return (abs(params["gap"]) - 2) ** 2 + params.get("dose", 0)


def contents(client):
    """Every study and trial, as the HTTP API gives them."""
    connection = client._connection
    return {
        study.name: json_writer.to_dict(study)
        | json_writer.to_dict(connection.whole(pb.ListTrialsRequest(study=study.name)))
        for study in connection.whole(pb.ListStudiesRequest()).studies
    }


def evaluate(study, count):
    for _ in range(count):
        [trial] = study.ask()
        study.tell(trial, objective(trial.params))


def eventful(client):
    """One study with a trial of every kind."""
    settings = {
        "seed": 1,
        "maximize": True,
        "noisy": True,
        "within": 9,
        "tolerance": 1e-6,
        "metadata": {"lab": "Ω"},
    }
    study = client.create_study("eventful", PARAMETERS, 20, **settings)
    trials = study.ask(8, worker="bench", request_id="first")
    study.tell(trials[0], -0.0, params={"gap": 2.47}, constraints=[-1, 0], metadata={"sample": "A7"})
    study.tell(trials[1], 99.0, constraints=[float("inf")])
    study.tell_many([(trials[2], 7.0), (trials[3], 8.0), (trials[4], {"error": "mesh failed"})])
    study.retract(trials[2:4], reason="misread")
    study.tell(trials[2], 1e-300)
    study.tell(None, 0.5, params=trials[0].params, key="notebook")
    study.update(parameters={"turns": (1, 30)})
    study.release(trials[5])
    study.retry()
    study.update(paused=True)


def main():
    stem = Path(__file__).with_name(f"schema-{REVISIONS[-1]}")
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "recorded.db")
        with manypeaks.connect(file) as client:
            for algorithm in (each.name for each in client.algorithms()):
                finished, pending = (
                    client.create_study(
                        f"{algorithm} {state}",
                        {"gap": (-5, 5), "dose": (0, 1)},
                        budget,
                        seed=1,
                        algorithm=algorithm,
                    )
                    for state, budget in (("finished", 12), ("pending", 20))
                )
                evaluate(finished, 12)
                evaluate(pending, 6)
                pending.ask(3)
            eventful(client)
            expected = json.dumps(contents(client)).encode()
        with contextlib.closing(sqlite3.connect(file)) as connection:
            connection.execute("VACUUM")
        for suffix, content in ((".sqlite.gz", file.read_bytes()), (".json.gz", expected)):
            with stem.with_suffix(suffix).open("xb") as target:
                target.write(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
