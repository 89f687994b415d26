"""What an import would do with each row of a sheet, as the page shows it."""

import collections
import hashlib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from manypeaks_files.importing.matching import Plan
from manypeaks_files.importing.stored import Trial
from manypeaks_files.sheets.sheet_writer import plain
from manypeaks_proto.v1 import service_pb2 as pb

MOST_ROWS_SHOWN = 500
#: What may become of a row. In a long sheet, the first kinds are the ones that are shown.
_KINDS = ("correction", "changed", "failed", "repeat", "outside", "result", "retracted", "blank", "known")

_Row = dict[str, Any]


def preview(plan: Plan, trials: list[Trial], replies: Sequence[pb.TellResponse]) -> dict[str, Any]:
    """`replies` are those that storing would get. The `digest` changes if what is stored would."""
    by_id = {trial.id: trial for trial in trials}
    scores = [each for reply in replies for each in reply.scores or [None] * len(reply.trials)]
    changes = [
        _change(plan, number, result, by_id.get(result.get("trial", 0)), score)
        for (number, result), score in zip(plan.results, scores, strict=True)
    ]
    rows, remarks = [*changes, *_skipped(plan)], list(_remarks(plan, replies))
    shown = sorted(rows, key=lambda row: _KINDS.index(row["kind"]))[:MOST_ROWS_SHOWN]
    return {
        "rows": sorted(shown, key=lambda row: row["row"]),
        "counts": collections.Counter(row["kind"] for row in rows),
        "new": len(changes),
        "warnings": plan.warnings + remarks,
        "digest": hashlib.sha256(ascii([plan.results, changes, remarks]).encode()).hexdigest(),
    }


def _change(
    plan: Plan, number: int, result: Mapping[str, Any], trial: Trial | None, score: pb.Score | None
) -> _Row:
    given, asked = result.get("params", {}), trial.asked if trial else {}
    row = {
        "row": number,
        "trial": trial.id if trial else plan.repeats.get(number),
        "params": _cells(asked | given),
        "asked": _cells({name: asked[name] for name in given if name in asked}),
        "outputs": _cells(result.get("outputs", {})),
        "constraints": list(map(_cell, result["constraints"])),
        "notes": result["metadata"],
        **_outcome(result, score),
    }
    if trial is None:
        return row | {"kind": "repeat" if number in plan.repeats else "outside"}
    if trial.id in plan.corrections:
        old = {"value": trial.value, "params": _cells(trial.params), "outputs": _cells(trial.outputs)}
        return row | {"kind": "correction", "old": old}
    return row | {"kind": "failed" if row["error"] else "changed" if given else "result"}


def _outcome(result: Mapping[str, Any], score: pb.Score | None) -> _Row:
    """Only a study with outputs has scores."""
    if score is not None:
        value = score.value if score.HasField("value") else None
        return {"value": value, "error": score.error, "feasible": score.feasible}
    value, constraints = result.get("value", math.nan), result["constraints"]
    if not math.isfinite(value) or any(map(math.isnan, constraints)):
        return {"value": None, "error": result.get("error") or "it has no finite number", "feasible": False}
    return {"value": value, "error": "", "feasible": all(each <= 0 for each in constraints)}


def _cells(items: Mapping[str, Any]) -> dict[str, Any]:
    return {name: _cell(each) for name, each in items.items()}


def _cell(item: Any) -> Any:
    if isinstance(item, list):
        return f"{len(item):,} points"
    return plain(item) if isinstance(item, float) and not math.isfinite(item) else item


def _skipped(plan: Plan) -> Iterator[_Row]:
    retracted = set(plan.retracted)
    for number, known in plan.known.items():
        yield {"row": number, "kind": "retracted" if number in retracted else "known", "trial": known}
    for number, waiting in plan.blank.items():
        yield {"row": number, "kind": "blank", "trial": waiting}


def _remarks(plan: Plan, replies: Sequence[pb.TellResponse]) -> Iterator[str]:
    """The service's warnings name rows here, since an outside result has no trial yet."""
    numbers = (number for number, _ in plan.results)
    for reply in replies:
        rows = dict(zip(map(str, reply.trials), numbers, strict=False))
        for warning in reply.warnings:
            found = re.search(r"\btrial (\d+)", warning)
            is_ours = found and found[1] in rows
            yield warning.replace(found[0], f"row {rows[found[1]]}", 1) if found and is_ours else warning
