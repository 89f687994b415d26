"""One worker process: the product's own worker loop, with a ledger of all that it sends and is answered."""

import itertools
import json
import logging
import os
import random
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import manypeaks
from manypeaks._connection import Connection
from manypeaks_proto import values
from manypeaks_proto.v1 import service_pb2 as pb
from tests.support.objectives import HIMMELBLAU_BOX, himmelblau

_FAILURE_RATE = 0.03
_OUTSIDE_RATE = 0.1
_FOREVER = 1e9


@dataclass(frozen=True)
class Job:
    """The workers of one algorithm share a series of studies, so that faults also hit starts and ends."""

    folder: Path  # for the ledgers; once it holds a file "stop", no further study is begun
    servers: list[str]
    algorithm: str
    budget: int
    evaluation_seconds: float
    lease_seconds: float


class RecordingConnection(Connection):
    """Each line is written by one system call, and so survives a SIGKILL."""

    def __init__(self, servers: list[str], ledger: int) -> None:
        super().__init__(servers, retry_seconds=_FOREVER)
        self._ledger = ledger

    def call(self, request: Any, **patience: Any) -> Any:
        if isinstance(request, pb.TellRequest):
            self._write("sent", request.study, results=list(map(_result, request.results)))
        reply = super().call(request, **patience)
        if isinstance(request, pb.TellRequest):
            results = list(map(_result, request.results))
            self._write(
                "tell", request.study, results=results, trials=list(reply.trials), stored=reply.stored
            )
        elif isinstance(request, pb.AskRequest) and reply.trials:
            trials = [[each.id, list(values.get_all(each.params).values())] for each in reply.trials]
            self._write(
                "ask", request.study, worker=request.worker, request=request.request_id, trials=trials
            )
        elif isinstance(request, pb.CreateStudyRequest):
            self._write("create", request.name, uid=reply.study.uid)
        return reply

    def _write(self, call: str, study: str, **fields: Any) -> None:
        os.write(self._ledger, json.dumps({"call": call, "study": study, **fields}).encode() + b"\n")


def _result(result: Any) -> dict[str, Any]:
    return {
        "trial": result.trial,
        "value": None if result.error else result.value,
        "error": result.error or None,
        "tag": result.metadata["tag"],
    }


def work(job: Job) -> None:
    os.chdir(job.folder)  # where the worker keeps results that it cannot send
    os.environ["GRPC_VERBOSITY"] = "NONE"
    logging.getLogger("manypeaks").addHandler(logging.NullHandler())
    ledger = os.open(f"{os.getpid()}-{time.time_ns()}.ledger", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
    rng = random.Random()
    for number in itertools.count(1):
        name = f"{job.algorithm}-{number}"
        servers = rng.sample(job.servers, len(job.servers))
        with manypeaks.Client(RecordingConnection(servers, ledger)) as client:
            known = {study.name for study in client.studies()}
            if f"{job.algorithm}-{number + 1}" in known:
                continue
            if name not in known and Path("stop").exists():
                return
            study = client.create_study(
                name, HIMMELBLAU_BOX, job.budget, algorithm=job.algorithm, seed=number, exist_ok=True
            )
            study.work(_objective(study, job, rng), lease_seconds=job.lease_seconds)


def _objective(study: manypeaks.Study, job: Job, rng: random.Random):
    """Every evaluation has a tag of its own, and its own last digits, so none can pass for another."""

    def measure(params: dict[str, float]) -> dict[str, Any]:
        tag = f"{rng.getrandbits(96):x}"
        if rng.random() < _FAILURE_RATE:
            return {"error": f"no result for {tag}", "metadata": {"tag": tag}}
        return {"value": himmelblau(params) + 1e-6 * rng.random(), "metadata": {"tag": tag}}

    def objective(params: dict[str, float]) -> dict[str, Any]:
        time.sleep(job.evaluation_seconds * rng.uniform(0.2, 1.8))
        if rng.random() < _OUTSIDE_RATE:
            # With no trial and no key, nothing but its request id keeps such a result from counting twice.
            extra = {name: rng.uniform(*bounds) for name, bounds in HIMMELBLAU_BOX.items()}
            study.tell(params=extra, **measure(extra))
        return measure(params)

    return objective
