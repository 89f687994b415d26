"""One fault run, from an empty database to the audit."""

import itertools
import logging
import random
import time
from collections import Counter
from pathlib import Path

from benchmarks.faults import audit, injections
from benchmarks.faults.cluster import Cluster, Load
from benchmarks.faults.injections import Fault
from tests.support.databases import execute
from tests.support.postgres import Postgres

_log = logging.getLogger(__name__)
_MOST_MISSES = 50  # in a row, before a fault is taken to have no effect at all


def schedule(kinds: list[Fault], count: int, rng: random.Random) -> list[Fault]:
    """Every kind once, and then the kinds in proportion to their weights, in random order."""
    repeats = [kind for kind in kinds for _ in range(kind.weight - 1)]
    planned = list(itertools.islice(itertools.cycle(kinds + repeats), count))
    rng.shuffle(planned)
    return planned


def run(
    folder: Path, postgres: Postgres | None, load: Load, count: int, seed: int
) -> tuple[Counter[str], audit.Findings]:
    """The faults that were injected, and the audit. The seed fixes their order, but cannot fix the timing."""
    rng, injected = random.Random(seed), Counter[str]()
    with Cluster(folder, load, postgres) as cluster:
        cluster.start()
        for fault in schedule(injections.ON_POSTGRES if postgres else injections.ON_SQLITE, count, rng):
            _inject(cluster, fault, rng)
            injected[fault.name] += 1
            _log.info("fault %d: %s", injected.total(), fault.name)
        cluster.finish()
        log = cluster.log
    # The servers have now been killed too, so what the audit reads is what survives that.
    findings = audit.audit(audit.read_ledgers(folder), audit.read_tables(cluster.database))
    findings.expect(not cluster.crashes, audit.CRASHED, cluster.crashes)
    findings.expect("Traceback" not in log, audit.CRASHED, log.partition("Traceback")[2][:2000])
    if not postgres:
        verdict = execute(cluster.database, "PRAGMA integrity_check")
        findings.expect(verdict == [{"integrity_check": "ok"}], audit.CRASHED, verdict)
    return injected, findings


def _inject(cluster: Cluster, fault: Fault, rng: random.Random) -> None:
    for _ in range(_MOST_MISSES):
        cluster.await_progress()
        time.sleep(rng.uniform(0, cluster.load.evaluation_seconds))
        if fault.inject(cluster, rng):
            return
    raise RuntimeError(f"the fault {fault.name!r} never hit anything")
