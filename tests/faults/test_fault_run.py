"""A short fault run with every kind of fault, and proof that its audit notices what it is meant to."""

import contextlib
import copy
import sys

import pytest

from benchmarks.faults import audit, injections
from benchmarks.faults.cluster import Load
from benchmarks.faults.run import run
from tests.support.postgres import Postgres

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="limits the file sizes of another process")
LOAD = Load(workers=8, budget=30, evaluation_seconds=0.05, lease_seconds=1.0, algorithms=("pso",))


def assert_sound(folder, postgres, kinds):
    injected, findings = run(folder, postgres, LOAD, len(kinds), seed=1)
    assert findings.violations == {}
    assert set(injected) == {kind.name for kind in kinds}
    assert findings.counts["acknowledged results"] >= LOAD.budget


def test_two_servers_on_postgres(tmp_path, postgres):
    with contextlib.closing(Postgres()) as own:  # since it is crashed
        assert_sound(tmp_path, own, injections.ON_POSTGRES)


def test_sqlite_and_the_audit_itself(tmp_path):
    assert_sound(tmp_path, None, injections.ON_SQLITE)
    records = audit.read_ledgers(tmp_path), audit.read_tables(str(tmp_path / "case/faults.db"))
    for check, spoil in SPOILERS:
        ledger, studies = copy.deepcopy(records)
        study = studies[0]
        tell = next(
            entry
            for entry in ledger
            if (entry["call"], entry["study"]) == ("tell", study["name"]) and entry["results"][0]["trial"]
        )
        spoil(ledger, study, study["trials"][tell["trials"][0]])
        assert check in audit.audit(ledger, studies).violations


def add_trial(study, trial, **fields):
    study["trials"][len(study["trials"]) + 1] = trial | fields


def ask_again(ledger, *_):
    ledger.append(next(entry for entry in ledger if entry["call"] == "ask") | {"request": "another"})


SPOILERS = [
    (audit.LOST, lambda _, study, trial: trial.update(state="PENDING")),
    (audit.LOST, lambda _, study, trial: study["trials"].pop(trial["id"])),
    (audit.LOST, lambda _, study, trial: study.update(name="another")),
    (audit.CHANGED, lambda _, study, trial: trial.update(value=-1.0)),
    (audit.CHANGED, lambda _, study, trial: trial.update(asked="[0, 0]")),
    (audit.TWICE, lambda _, study, trial: add_trial(study, trial, outside=True)),
    (audit.SHARED, ask_again),
    (audit.INVENTED, lambda _, study, trial: add_trial(study, trial, tag="unknown")),
    (audit.REPEATED, lambda _, study, trial: [add_trial(study, trial, successor=None) for _ in range(2)]),
    (audit.UNFINISHED, lambda _, study, trial: study.update(budget=study["budget"] + 100)),
    (audit.UNFINISHED, lambda _, study, trial: study.update(completed=study["completed"] + 1)),
    (audit.REBUILT, lambda _, study, trial: study.update(generation=2)),
]
