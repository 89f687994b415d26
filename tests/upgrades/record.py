"""Writes the databases of the current schema that every later release must open and continue.

Run `python -m tests.upgrades.record` once for each new schema. An old recording is never rewritten.
"""

import contextlib
import gzip
import json
import re
import sqlite3
import subprocess
import tempfile
import warnings
from pathlib import Path

import manypeaks
from manypeaks_proto import json_writer
from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_storage.schema import REVISIONS
from tests.support.postgres import Postgres, find_programs

PARAMETERS = {
    "gap": (-5, 5),
    "c1": {"low": 1e-9, "high": 1e-5, "log": True},
    "turns": {"low": 1, "high": 20, "integer": True},
    "dose": {"low": 0, "high": 0.3, "step": 0.1},
    "angle": {"low": 0, "high": 360, "periodic": True},
    "fuel": {"choices": ["CH4", 2, 2.5, True]},
}


def recording(revision, suffix):
    return Path(__file__).with_name(f"schema-{revision}.{suffix}.gz")


def objective(params):
    return (abs(params["gap"]) - 2) ** 2 + params.get("dose", 0)


def simulate(params):
    """The outputs of the study "fitted"."""
    gap, time = abs(params["gap"]), [0, 0.25 + params["dose"] / 2, 1]
    curve = [gap * each for each in time]
    return {"curve": curve, "time": time, "errors": [gap - 2, params["dose"]], "mass": gap, "Ω": -0.0}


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
    study.star(trials[0], "the cheapest, in Ω")
    study.star(trials[3])
    study._annotate([{"trial": each.id, "files": f"/data/eventful/{each.id}"} for each in trials[:2]])
    study.update(paused=True)


def settled(client):
    """One study that stopped early, and one that is to."""
    for name, budget in (("settled", 300), ("settling", 12)):
        client.create_study(name, {"gap": (-5, 5)}, budget, seed=1, stop_when_settled=True).work(objective)


def fitted(client):
    """One study with outputs and goals of every kind, which have changed, and a journal of residuals."""
    outputs = {
        "curve": {"target": [0.2, 1], "sigma": [0.1, 0.2], "axis": "time", "at": [0.1, 0.5], "unit": "V"},
        "errors": {"target": 0},
        "mass": {"at_least": 0.5, "at_most": 4},
    }
    study = client.create_study("fitted", {"gap": (-5, 5), "dose": (0, 1)}, 20, seed=1, outputs=outputs)
    trials = study.ask(6)
    given = [simulate(trial.params) for trial in trials]
    given[1]["curve"][1], given[2]["Ω"] = float("nan"), [float("inf"), 5e-324]
    del given[3]["Ω"]
    with warnings.catch_warnings(action="ignore"):
        study.tell_many(
            {"trial": trial, "outputs": each, "constraints": [-1], "keep_usable": True}
            for trial, each in zip(trials, given, strict=True)
        )
        study.retract(trials[4], reason="misread")
        study.update(outputs={"Ω": {"at_least": -1}})
    study.tell_many((trial, {"outputs": simulate(trial.params)}) for trial in study.ask(6)[:4])


def formulated(client):
    """One study with rules, conditions and starts, and one with candidates and descriptors."""
    parameters = {
        "gap": {"low": -5, "high": 5, "unit": "mm"},
        "share": (0, 1),
        "rest": (0, 1),
        "bore": {"levels": [1, 2, 5]},
        "dose": {"low": 0, "high": 1, "when": {"bore": [5]}},
        "g": {"fixed": 9.81},
    }
    settings = {"rules": ["share + rest == 1", "gap * share <= 3"], "start": [{"gap": 2, "bore": 1}]}
    study = client.create_study("formulated", parameters, 12, seed=1, **settings)
    study.tell_many((trial, objective(trial.params)) for trial in study.ask(4, same=["bore"]))
    study.ask(2, fixed={"bore": 5})
    study.enqueue([{"gap": -2}, {"share": 0.25}])
    fuel = {"choices": ["CH4", "H2"], "descriptors": {"CH4": [16, float("nan")], "H2": [2, 0.5]}}
    rows = [{"gap": n / 4, "fuel": fuel["choices"][n % 2], "jar": f"Ω{n}"} for n in range(20)]
    study = client.create_study("listed", {"gap": (-5, 5), "fuel": fuel}, 8, seed=1, candidates=rows)
    evaluate(study, 4)
    study.ask()


def fill(database):
    """Returns the contents, as JSON."""
    with manypeaks.connect(database) as client:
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
        settled(client)
        fitted(client)
        formulated(client)
        return json.dumps(contents(client)).encode()


def on_sqlite():
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "recorded.db")
        expected = fill(file)
        with contextlib.closing(sqlite3.connect(file)) as connection:
            connection.execute("VACUUM")
        return file.read_bytes(), expected


def on_postgres():
    with contextlib.closing(Postgres()) as cluster:
        database = cluster.new_database()
        expected = fill(database)
        dump = subprocess.check_output([find_programs() / "pg_dump", "--no-owner", database])
    # Only some releases of psql know \restrict.
    return re.sub(rb"(?m)^(--|\\(un)?restrict ).*\n", b"", dump), expected


def main():
    for record, suffixes in (
        (on_sqlite, ("sqlite", "json")),
        (on_postgres, ("postgres.sql", "postgres.json")),
    ):
        files = [recording(REVISIONS[-1], suffix) for suffix in suffixes]
        if not files[0].exists():
            for file, content in zip(files, record(), strict=True):
                file.write_bytes(gzip.compress(content, mtime=0))


if __name__ == "__main__":
    main()
