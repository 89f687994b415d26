"""Compares the workers' ledgers with the tables, which it reads by plain SQL and not through the service."""

import json
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from tests.support.databases import execute

Row = dict[str, Any]
CHECKS = LOST, CHANGED, TWICE, SHARED, INVENTED, REPEATED, UNFINISHED, REBUILT, CRASHED = (
    "acknowledged results, trials or studies lost",
    "acknowledged results, trials or studies changed",
    "results counted twice",
    "trials given to two workers",
    "stored results that no worker sent",
    "points handed out twice without having expired",
    "studies unfinished, over budget or with wrong tallies",
    "searches that could not be resumed exactly",
    "tracebacks, worker crashes or damaged files",
)


@dataclass
class Findings:
    counts: Counter[str] = field(default_factory=Counter)
    violations: dict[str, list[str]] = field(default_factory=dict)

    def expect(self, holds: object, check: str, *evidence: object) -> None:
        if not holds:
            self.violations.setdefault(check, []).append(" ".join(map(str, evidence)))


def read_ledgers(folder: Path) -> list[Row]:
    """A last line with no end was being written when its worker was killed."""
    return [
        json.loads(line) for file in folder.glob("*.ledger") for line in file.read_text().split("\n")[:-1]
    ]


def read_tables(database: str) -> list[Row]:
    """The studies, each with its trials by id under "trials"."""
    studies = {
        row["id"]: row | {"trials": {}} for row in execute(database, "SELECT * FROM manypeaks_studies")
    }
    for trial in execute(database, "SELECT * FROM manypeaks_trials"):
        trial["tag"] = json.loads(trial["notes"] or "{}").get("tag") or trial["key"] or f"trial {trial['id']}"
        studies[trial["study_id"]]["trials"][trial["id"]] = trial
    return list(studies.values())


def audit(ledger: list[Row], studies: list[Row]) -> Findings:
    findings = Findings()
    calls: dict[str, dict[str, list[Row]]] = defaultdict(lambda: defaultdict(list))
    for entry in ledger:
        calls[entry["study"]][entry["call"]].append(entry)
    for name in calls.keys() - {study["name"] for study in studies}:
        findings.expect(False, LOST, name)
    for study in studies:
        ours = calls[study["name"]]
        findings.expect({entry["uid"] for entry in ours["create"]} <= {study["uid"]}, CHANGED, study["name"])
        _check_asks(findings, study, ours["ask"])
        _check_tells(findings, study, ours["tell"])
        _check_results(findings, study, ours["sent"])
        _check_end(findings, study)
    return findings


def _check_asks(findings: Findings, study: Row, asks: list[Row]) -> None:
    holders = defaultdict(set)
    for ask in asks:
        for number, settings in ask["trials"]:
            holders[number].add((ask["worker"], ask["request"]))
            trial = study["trials"].get(number)
            findings.expect(trial, LOST, study["name"], ask)
            same = not trial or (json.loads(trial["asked"]), trial["worker"]) == (settings, ask["worker"])
            findings.expect(same, CHANGED, study["name"], ask, trial)
    for number, callers in holders.items():
        findings.expect(len(callers) == 1, SHARED, study["name"], number, callers)
    findings.counts["acknowledged asks"] += len(asks)
    last_offers = Counter(
        trial["asked"]
        for trial in study["trials"].values()
        if trial["successor"] is None and not trial["outside"]
    )
    for settings, count in last_offers.items():
        findings.expect(count == 1, REPEATED, study["name"], settings)


def _check_tells(findings: Findings, study: Row, tells: list[Row]) -> None:
    tags = set()
    for tell in tells:
        for result, number in zip(tell["results"], tell["trials"], strict=True):
            tags.add(result["tag"])
            trial = study["trials"].get(number)
            if not trial or trial["state"] not in ("COMPLETED", "FAILED"):
                findings.expect(False, LOST, study["name"], result, trial)
                continue
            same = all(trial[key] == result[key] for key in ("value", "error", "tag"))
            findings.expect(same and result["trial"] in (0, number), CHANGED, study["name"], result, trial)
        findings.counts["results sent again after their commit"] += len(tell["results"]) - tell["stored"]
    findings.expect(sum(tell["stored"] for tell in tells) <= len(tags), TWICE, study["name"], "stored twice")
    findings.counts["acknowledged results"] += len(tags)


def _check_results(findings: Findings, study: Row, sent: list[Row]) -> None:
    offered = {(each["tag"], each["value"], each["error"]) for entry in sent for each in entry["results"]}
    finished = [trial for trial in study["trials"].values() if trial["state"] in ("COMPLETED", "FAILED")]
    for trial in finished:
        findings.expect(
            (trial["tag"], trial["value"], trial["error"]) in offered, INVENTED, study["name"], trial
        )
    for tag, count in Counter(trial["tag"] for trial in finished).items():
        findings.expect(count == 1, TWICE, study["name"], tag)


def _check_end(findings: Findings, study: Row) -> None:
    trials, name = study["trials"].values(), study["name"]
    states = Counter(trial["state"].lower() for trial in trials)
    tallies = {state: study[state] for state in ("pending", "completed", "failed", "expired", "retracted")}
    findings.expect(Counter(tallies) == states, UNFINISHED, name, tallies, states)
    findings.expect(
        study["trials"].keys() == set(range(1, study["last_trial"] + 1)), LOST, name, "a gap in ids"
    )
    spent = [trial for trial in trials if trial["state"] != "EXPIRED" and not trial["outside"]]
    late = sum(trial["lapses"] > 0 or trial["successor"] is not None for trial in spent)
    within = study["budget"] <= len(spent) <= study["budget"] + late
    findings.expect(within and not states["pending"], UNFINISHED, name, states, "late:", late)
    findings.expect(study["generation"] == 1, REBUILT, name, study["generation"])
    findings.counts.update({"studies": 1, "leases that ran out": states["expired"]})
