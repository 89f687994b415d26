"""What an update would do to a study's results. Nothing is changed."""

import collections
import contextlib
import json
from typing import Any

from manypeaks_proto.v1 import service_pb2 as pb
from manypeaks_server.definition import Definition
from manypeaks_server.searches import observations
from manypeaks_server.service import Service, storage_errors
from manypeaks_server.studies import declarations, lifecycle, starts
from manypeaks_server.trials import rereading
from manypeaks_storage.rows import COMPLETED, PENDING
from manypeaks_storage.transactions import Reading

_PAGE_VALUES = 200_000


class _RollBackError(Exception):
    """`Change.abandon` would not do, since new goals are written a page at a time."""


def of_update(service: Service, request: pb.UpdateStudyRequest) -> dict[str, Any]:
    """The counts of `_standing` before and after it, and its warnings. It refuses what the update would."""
    lifecycle.check_update(request)
    service.call(pb.GetStudyRequest(study=request.study, skip_settled=True, skip_outputs=True))
    with storage_errors():
        with service.database.read(request.study) as reading:
            old = Definition.of(reading)
            new = lifecycle.updated(old, request, reading.study.budget)
            before, after = _standing(reading, old), _standing(reading, new)
            has_starts = reading.study.queued and "start" not in request.clear
        reply = {"before": before, "after": after, "warnings": list(declarations.remarks(old, new))}
        if has_starts or not new.has_goals_of(old):
            with contextlib.suppress(_RollBackError), service.database.change(request.study) as change:
                change.study.definition = new.to_json()
                remarks = list(starts.drop_impossible(change, new.space) if has_starts else ())
                if not new.has_goals_of(old):
                    remarks += rereading.reread(change)
                    reply["after"] = _standing(change, new)
                reply["warnings"] = [*reply["warnings"], *remarks]
                raise _RollBackError
    return reply


def _standing(reading: Reading, definition: Definition) -> dict[str, int]:
    """How many results are usable, infeasible, set aside or failed, and how many trials wait outside."""
    counts = collections.Counter({"failed": reading.study.failed})
    size = max(1, _PAGE_VALUES // (len(definition.parameters) + 8))
    for page in reading.pages(COMPLETED, size=size):
        for trial, is_inside in zip(page, observations.locate(definition, page, {})[1], strict=True):
            is_feasible = all(each <= 0 for each in json.loads(trial.constraints or "[]"))
            counts["aside" if not is_inside else "usable" if is_feasible else "infeasible"] += 1
    for page in reading.pages(PENDING, size=size):
        counts["stranded"] += int((~observations.locate(definition, page, {})[1]).sum())
    return dict(counts)
