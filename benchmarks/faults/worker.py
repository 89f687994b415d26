"""One worker process: the product's own worker loop, with a ledger of all that it sends and is answered."""

import contextlib
import functools
import itertools
import json
import logging
import multiprocessing
import os
import random
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import manypeaks
from benchmarks.faults.habits import Habits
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
    servers: list[str]  # or the database itself
    pooled: bool  # it evaluates in a pool of forked processes
    environment: dict[str, str]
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
        "tag": result.metadata.get("tag") or result.key or f"trial {result.trial}",  # a crash has none
    }


def work(job: Job) -> None:
    os.setsid()  # so that what it forks can be found after its death
    os.chdir(job.folder)  # where the worker keeps results that it cannot send
    os.environ |= job.environment | {"GRPC_VERBOSITY": "NONE"}
    logging.getLogger("manypeaks").addHandler(logging.NullHandler())
    ledger = os.open(f"{os.getpid()}-{time.time_ns()}.ledger", os.O_WRONLY | os.O_CREAT | os.O_APPEND)

    def connect() -> manypeaks.Client:
        while True:
            with contextlib.suppress(manypeaks.UnavailableError):  # a database must be there to be opened
                return manypeaks.Client(
                    RecordingConnection(random.sample(job.servers, len(job.servers)), ledger)
                )
            time.sleep(job.evaluation_seconds)

    habits = Habits(job.folder, job.evaluation_seconds, connect, _outside_result)
    while True:
        with connect() as client:
            series = [study for study in client.studies() if study.name.startswith(f"{job.algorithm}-")]
            number = len(series) + (not series or series[-1].status().done)
            if number > len(series) and Path("stop").exists():
                return
            study = client.create_study(
                f"{job.algorithm}-{number}",
                HIMMELBLAU_BOX,
                job.budget,
                algorithm=job.algorithm,
                seed=number,
                exist_ok=True,
            )
            habits.current = client, study
            _work_on(study, job)


def _work_on(study: manypeaks.Study, job: Job) -> None:
    if not job.pooled:
        study.work(_objective(study, job), lease_seconds=job.lease_seconds)
        return
    objective = functools.partial(_evaluate, job.evaluation_seconds)
    pool = ProcessPoolExecutor(2, multiprocessing.get_context("fork"))
    # The run stops if the first of the new processes is killed too. The caller then starts it again.
    with pool, contextlib.suppress(BrokenExecutor):
        study.work(objective, executor=pool, lease_seconds=job.lease_seconds)


def _measure(params: dict[str, float], failure_rate: float = 0) -> dict[str, Any]:
    """Every evaluation has a tag of its own, and its own last digits, so none can pass for another."""
    tag = f"{random.getrandbits(96):x}"
    if random.random() < failure_rate:
        return {"error": f"no result for {tag}", "metadata": {"tag": tag}}
    return {"value": himmelblau(params) + 1e-6 * random.random(), "metadata": {"tag": tag}}


def _evaluate(seconds: float, params: dict[str, float], failure_rate: float = 0) -> dict[str, Any]:
    time.sleep(seconds * random.uniform(0.2, 1.8))
    return _measure(params, failure_rate)


def _outside_result() -> dict[str, Any]:
    """With no trial and no key, nothing but its request id keeps such a result from counting twice."""
    params = {name: random.uniform(*bounds) for name, bounds in HIMMELBLAU_BOX.items()}
    return {"params": params, **_measure(params)}


def _objective(study: manypeaks.Study, job: Job):
    # The first never fails, since the failures of a study in which nothing has worked are given back.
    rates = itertools.chain([0], itertools.repeat(_FAILURE_RATE))

    def objective(params: dict[str, float]) -> dict[str, Any]:
        outcome = _evaluate(job.evaluation_seconds, params, next(rates))
        if random.random() < _OUTSIDE_RATE:
            study.tell(**_outside_result())
        return outcome

    return objective
