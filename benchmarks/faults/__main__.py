"""python -m benchmarks.faults [sqlite] [postgres]. Needs Linux. Exits with 1 if the audit finds a fault."""

import argparse
import contextlib
import logging
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.faults import audit
from benchmarks.faults.cluster import Load
from benchmarks.faults.run import run
from tests.support.postgres import Postgres

_STORES = ("sqlite", "postgres")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stores", nargs="*", metavar="sqlite|postgres", help="default: both, in turn")
    parser.add_argument("--faults", type=int, default=200, help="on each database")
    parser.add_argument("--workers", type=int, default=Load.workers)
    parser.add_argument("--budget", type=int, default=Load.budget, help="of each study")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    if unknown := set(options.stores) - set(_STORES):
        parser.error(f"unknown database {min(unknown)!r}")
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # as a server does, before its imports
    logging.basicConfig(format="%(asctime)s %(message)s", datefmt="%X", level=logging.INFO)
    return int(sum(_report(store, options) for store in options.stores or _STORES) > 0)


def _report(store: str, options: argparse.Namespace) -> int:
    folder, started = Path(tempfile.mkdtemp(prefix="manypeaks-faults-")), time.monotonic()
    load = Load(options.workers, options.budget)
    with (
        contextlib.closing(Postgres(durable=True))
        if store == "postgres"
        else contextlib.nullcontext() as postgres
    ):
        injected, findings = run(folder, postgres, load, options.faults, options.seed)
    print(f"{store}: {load.workers} workers, {injected.total()} faults, {time.monotonic() - started:.0f} s")
    violations = {check: len(findings.violations.get(check, ())) for check in audit.CHECKS}
    for table in (dict(sorted(injected.items())), findings.counts, violations):
        print("".join(f"{count:8,}  {name}\n" for name, count in table.items()))
    for check, cases in findings.violations.items():
        print(f"{check}, for example: {cases[0]}")
    if findings.violations:
        print(f"The ledgers and logs are kept in {folder}")
    else:
        shutil.rmtree(folder)
    return len(findings.violations)


if __name__ == "__main__":
    sys.exit(main())
